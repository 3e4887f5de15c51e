"""Prices as markets publish them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import windlab
from tests.market.conftest import output_table
from windlab import InputError

pytestmark = pytest.mark.usefixtures("in_folder")
SHARED = Path(__file__).parents[3] / "shared" / "data"
STARTS = pd.date_range("2024-06-03", periods=480, freq="1h")


@pytest.fixture(scope="module")
def found():
    return windlab.whatif(output_table(STARTS).assign(start=STARTS.tz_localize("UTC")), [], "persistence", folds=2)


def file(name, *tables):
    pd.concat(pd.DataFrame({"start": STARTS, **columns}) for columns in tables).to_csv(name, index=False)
    return name


def prices_in(costs):
    return costs.bids[["price_over", "price_under"]].mean().round(6).tolist()


@pytest.mark.parametrize(
    ("columns", "expected", "currency"),
    [
        ({"SpotPriceEUR": 70, "ImbalanceMWh": 150, "ImbalancePriceEUR": 82}, [-12, 12], "EUR"),
        ({"Spot": 70, "Imbalance": 150, "Imbalance price": 82}, [-12, 12], ""),
        ({"SpotPriceSEK": 660, "SpotPriceEUR": 60, "ImbalancePriceEUR": 65, "ImbalancePriceSEK": 715}, [-5, 5], "EUR"),
        ({"SpotPriceSEK": 660, "SpotPriceEUR": 60, "ImbalancePriceSEK": 715}, [-55, 55], "SEK"),
        ({"Day-ahead price": 60, "+ Imbalance price": 48, "- Imbalance price": 95}, [12, 35], ""),
        ({"DA (£/MWh)": 60, "systemSellPrice": 48, "systemBuyPrice": 95, "netImbalanceVolume": 7}, [12, 35], "GBP"),
        ({"price_over": 10, "price_under": ["1,450", "30"] * 240, "Currency": "dkk"}, None, "DKK"),
    ],
)
def test_the_columns_that_are_prices(found, columns, expected, currency):
    costs = found.costs(prices=file("market.csv", columns))
    assert costs.currency == currency
    assert prices_in(costs) == expected if expected else set(costs.bids["price_under"]) == {30, 1450}


def test_a_currency_can_be_chosen_and_two_are_never_mixed(found):
    spot = file("spot.csv", {"SpotPriceDKK": 450, "SpotPriceEUR": 60})
    both = [spot, file("both.csv", {"ImbalancePriceEUR": 62, "ImbalancePriceDKK": 465})]
    assert prices_in(found.costs(prices=both, currency="DKK")) == [-15, 15]
    with pytest.raises(InputError, match="not all come in SEK"):
        found.costs(prices=both, currency="SEK")
    with pytest.raises(InputError, match="different currencies.*EUR.*NOK"):
        found.costs(prices=[spot, file("nok.csv", {"Imbalance price (NOK)": 700})])
    with pytest.raises(InputError, match='states no currency.*currency="EUR"'):
        found.costs(prices=[spot, file("bare.csv", {"imbalance": 62})])


@pytest.mark.parametrize(
    "spot",
    [
        {"Spot price (öre/kWh)": 50},
        {"Spot price (kr/MWh)": 500},
        {"Spot price (p/kWh)": 5},
        {"Spot price": 50, "Currency": np.resize(["DKK", "EUR"], len(STARTS))},
    ],
)
def test_crowns_and_pence_are_not_taken_for_euros(found, spot):
    with pytest.raises(InputError, match="currencies"):
        found.costs(prices=[file("spot.csv", spot), file("b.csv", {"Imbalance price (EUR/MWh)": 60})])


def test_ore_go_with_crowns(found):
    files = [file("a.csv", {"Spot price (øre/kWh)": 50}), file("b.csv", {"Imbalance price (DKK/MWh)": 600})]
    assert prices_in(found.costs(prices=files)) == [-100, 100]


@pytest.mark.parametrize(
    ("spot", "area"),
    [({"Spot price": 50, "Area": "IT-Centre-North"}, "IT-North"), ({"Spot price DK-1": 50}, "DK-2")],
)
def test_a_neighbouring_area_does_not_serve(found, spot, area):
    with pytest.raises(InputError, match="no prices for the area"):
        found.costs(prices=[file("a.csv", spot), file("b.csv", {"imbalance": 60})], area=area)


def test_an_area_is_asked_for_whether_it_has_rows_or_columns(found):
    wide = file("day-ahead.csv", {"DK1": 50, "DK2": 70})
    long = file("b.csv", {"Area": "BZN|DK1", "imbalance": 51}, {"Area": "BZN|DK2", "imbalance": 77})
    with pytest.raises(InputError, match='several areas.*area="DK2"'):
        found.costs(prices=[wide, long])
    assert [prices_in(found.costs(prices=[wide, long], area=area)) for area in ("dk1", "DK2")] == [[-1, 1], [-7, 7]]
    with pytest.raises(InputError, match="no prices for the area 'SE3'"):
        found.costs(prices=[wide, long], area="SE3")
    with pytest.raises(InputError, match="several areas"):
        found.costs(prices=[file("a.csv", {"Area": "DK1", "spot": 5}), file("b.csv", {"Area": "DK2", "imbalance": 7})])


def test_a_bare_price_is_asked_about_file_by_file(found):
    files = [file("a.csv", {"Price": 50}), file("b.csv", {"Price": 58})]
    with pytest.raises(InputError, match=r"""What does 'Price' hold.*"a.csv": "columns=Price=day_ahead\""""):
        found.costs(prices=files)
    answers = {"a.csv": "columns=Price=day_ahead", "b.csv": {"columns": {"Price": "imbalance"}}}
    assert prices_in(found.costs(prices=files, read_prices=answers)) == [-8, 8]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ([{"Long": 78, "Short": 96}], "no day-ahead price"),
        ([{"spot": 78}], "no imbalance price"),
        ([{"spot": 70, "imbalance": 80}, {"spot": 71}], "two prices.*70 under 'spot' in 0.csv, and 71"),
        ([{"volume": 5}], "no column of prices"),
    ],
)
def test_what_is_lacking_or_given_twice_is_named(found, tables, message):
    with pytest.raises(InputError, match=message):
        found.costs(prices=[file(f"{number}.csv", columns) for number, columns in enumerate(tables)])


def test_britain_s_settlement_periods_when_the_clocks_go_back():
    starts = pd.date_range("2024-10-14", "2024-11-03", freq="30min", tz="Europe/London", inclusive="left")
    days = pd.Series(starts.date)
    periods = {"Settlement Date": days, "Settlement Period": days.groupby(days).cumcount() + 1}
    prices = pd.DataFrame(periods | {"price_over": np.arange(len(starts)), "price_under": 1})
    bids = windlab.whatif(output_table(starts), [], "persistence", folds=2).costs(prices=prices).bids
    assert prices["Settlement Period"].max() == 50
    assert list(bids["price_over"]) == list(starts.tz_convert(None).get_indexer(bids["start"]))


def test_readings_with_no_zone_are_asked_about_beside_prices_that_have_one():
    prices = pd.DataFrame({"start": STARTS.tz_localize("Europe/Paris"), "price_over": 3, "price_under": 4})
    with pytest.raises(InputError, match='readings state no zone.*timezone="Europe/Paris"'):
        windlab.whatif(output_table(STARTS), [], "persistence", folds=2).costs(prices=prices)


@pytest.mark.skipif(not (SHARED / "markets").is_dir(), reason="needs the public files")
@pytest.mark.parametrize("currency", ["EUR", "DKK"])
def test_energinet_s_files_as_they_are(currency):
    paths = [
        SHARED / "markets" / f"{name}.csv"
        for name in ("ElectricityBalanceNonv", "Elspotprices", "RegulatingBalancePowerdata")
    ]
    output, spot, balance = (
        pd.read_csv(path, sep=";", decimal=",", index_col=0, parse_dates=True).sort_index() for path in paths
    )
    surplus_costs = (spot[f"SpotPrice{currency}"] - balance[f"ImbalancePrice{currency}"]).dropna()
    expected = (output["OnshoreWindPower"].diff() * surplus_costs).dropna()

    data = windlab.load(paths[0])
    site = next(name for name in data.site_names if "onshore" in name.lower())
    found = windlab.whatif(data, [], "persistence", target=site, test_from="2024-10-01")
    costs = found.costs(prices=paths[1:], **({} if currency == "EUR" else {"currency": currency}))
    assert list(costs.bids["start"]) == list(expected.index) and costs.currency == currency
    np.testing.assert_allclose(costs.bids["persistence_cost"], expected, atol=0.005)
    assert costs.table["cost"][0] == pytest.approx(8766 * expected.mean(), abs=0.005)

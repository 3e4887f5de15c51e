"""Prices dropped on What-if, and tomorrow's bid."""

import pandas as pd
from playwright.sync_api import expect

import windlab
from tests.browser import driver
from tests.market.conftest import price_table
from tests.visits import SMALL_NETWORK

LINK = "/whatif?data=la-haute-borne&variable=power&total=true&units=20&period=2014-01-01,2014-01-31&whatif_tab=4"


def test_a_link_asks_for_its_prices_and_the_bid_takes_them_too(visit, farm, tmp_path):
    prices = price_table(pd.date_range("2014-01-01", "2014-02-01", freq="15min", tz="UTC"))
    areas = pd.concat([prices.assign(area="North"), prices.assign(area="South", short=prices["short"] + 9)])
    files = [tmp_path / "spot.csv", tmp_path / "imbalance.csv"]
    prices[["start", "day_ahead"]].to_csv(files[0], index=False)
    areas.drop(columns="day_ahead").to_csv(files[1], index=False)
    task = {"target": "plant", "lead": "3h", "end": "2014-01-31"}
    expected = windlab.whatif(farm, [], SMALL_NETWORK, **task).costs(prices=files, area="South")

    page = visit(LINK + "&prices=spot.csv&prices=imbalance.csv")
    expect(page.get_by_text("These settings were made with the prices in")).to_be_visible()
    expect(page.get_by_text("Imbalance costs")).to_have_count(0)
    page.locator("input[type=file]").last.set_input_files(files)
    driver.click(page, "South")
    expect(page.get_by_text(expected.sentence())).to_be_visible()
    driver.reload(page)
    expect(page.get_by_text(expected.worked_row())).to_be_visible()

    driver.go(page, "Next hours")
    driver.click(page, "Bid for tomorrow")
    expect(driver.answer(page)).to_contain_text("MWh in 96 intervals")
    expect(page.get_by_text("has already begun")).to_be_visible()

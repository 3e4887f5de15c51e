"""Forecast files and power curves, written in every dialect and layout, read back the same."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.data.reading.writing import DIALECTS, TIMES, UNITS, pack
from tests.made_up import dataset, drift
from windlab import InputError, Market
from windlab.data.reading.forecasts import read_vendor_file
from windlab.data.reading.power_curve import read_power_curve
from windlab.data.reading.suggest.forecast_choice import Wanted
from windlab.data.reading.table import File
from windlab.data.reading.vendor_form import VendorForm

DATA = dataset("1h", "2021-03-27", A={"speed": drift(90), "power": 100 * drift(90)}, B=drift(90, 1))
LEADS = [1, 2, 3]


def forecasts(seed):
    rows = pd.MultiIndex.from_product([DATA.times[:80:4], LEADS], names=["issue", "lead"]).to_frame(index=False)
    rows["valid"] = rows.issue + pd.to_timedelta(rows.lead, "h")
    return rows.assign(value=np.random.default_rng(seed).uniform(3, 20, len(rows)).round(2))


def stacked(rows, name, labels):
    return pd.concat([rows.assign(value=rows.value + step, **{name: label}) for label, step in labels.items()])


def both_times(rows):
    return {"Issue time": rows.issue, "Valid time": rows.valid}


def long(rows, *labels):
    return both_times(rows) | {name: rows[name] for name in labels} | {"value*": rows.value}


#: A star marks the columns that carry the unit.
LAYOUTS = {
    "beside the observations": lambda rows: (
        both_times(rows)
        | {"wind speed*": DATA.to_frame()["A", "speed"][rows.valid], "availability": rows.lead / 4, "ws*": rows.value}
    ),
    "run and lead": lambda rows: {"time": rows.issue, "lead_minutes": 60 * rows.lead, "forecast*": rows.value},
    "valid time and lead": lambda rows: {"time": rows.valid, "horizon": rows.lead, "forecast*": rows.value},
    "interval": lambda rows: {
        "From": rows.valid - DATA.step,
        "To": rows.valid,
        "Run": rows.issue,
        "speed*": rows.value,
    },
    "quantile columns": lambda rows: both_times(rows) | {f"P{p}*": rows.value + (p - 50) / 40 for p in (10, 50, 90)},
    "exceedances": lambda rows: both_times(rows) | {f"P{p}*": rows.value - (p - 50) / 40 for p in (10, 50, 90)},
    "quantile rows": lambda rows: long(stacked(rows, "percentile", {10: -1, 50: 0, 90: 1}), "percentile"),
    "member columns": lambda rows: both_times(rows) | {f"member_{at}*": rows.value + at - 1 for at in range(3)},
    "member rows": lambda rows: long(stacked(rows, "member", {1: -1, 2: 0, 3: 1}), "member"),
    "site rows": lambda rows: long(stacked(rows, "name", {"B": 2, "A": 0}), "name"),
    "site columns": lambda rows: both_times(rows) | {"B*": rows.value + 1, "A*": rows.value},
    "variable rows": lambda rows: long(stacked(rows, "parameter", {"gust": 4, "wind speed": 0}), "parameter"),
    "lead columns": lambda rows: {"Run": rows.issue[::3]} | {f"+{n}h*": rows.value[n - 1 :: 3] for n in LEADS},
}


def spelt(columns, dialect):
    time = dialect["time"] if dialect["time"] not in ("two columns", "parts", "serial", "unix") else "offsets"
    found = {}
    for name, values in columns.items():
        if values.dtype.kind == "M":
            values = TIMES[time](values, {"time": name})[name]
        unit = dialect["unit"] if name.endswith("*") else ""
        found[dialect["case"](name.rstrip("*")), unit] = values.to_numpy() * UNITS[unit] if unit else values.to_numpy()
    return File("theirs", pack(found, **dialect))


def read(file, variable="speed", **form):
    return read_vendor_file(file, Wanted(DATA, "A", variable), VendorForm(**form))


@settings(max_examples=150)
@given(st.integers(0, 99), st.sampled_from(list(LAYOUTS)), DIALECTS)
def test_every_forecast_file_reads_back_the_same(seed, layout, dialect):
    rows = forecasts(seed)
    found = read(spelt(LAYOUTS[layout](rows), dialect)).rows.dropna(subset="issue_time").sort_values("valid_time")
    assert list(found.issue_time) == list(rows.issue) and list(found.valid_time) == list(rows.valid)
    np.testing.assert_allclose(found.forecast, rows.value, rtol=1e-9)
    if "quantile" in layout or layout == "exceedances":
        np.testing.assert_allclose(found[[0.1, 0.9]], np.add.outer(rows.value.to_numpy(), [-1, 1]), rtol=1e-9)


def csv(columns):
    table = pd.DataFrame({name.rstrip("*"): values.to_numpy() for name, values in columns.items()})
    return File("theirs.csv", table.to_csv(index=False).encode())


ROWS = forecasts(0)
#: A file, what it is asked, and the answer that makes it read.
QUESTIONS = {
    "versions in rows": (
        long(stacked(ROWS, "version", {1: 2, 2: 0}), "version"),
        "each 'version'",
        {"rows": "version=2"},
    ),
    "versions in columns": (
        both_times(ROWS) | {"forecast_v1": ROWS.value + 1, "forecast_v2": ROWS.value},
        "which column",
        {"column": "forecast_v2"},
    ),
    "no median": (both_times(ROWS) | {"P25": ROWS.value, "P75": ROWS.value + 1}, "no median", {"column": "P25"}),
    "no issue time": ({"time": ROWS.valid, "forecast": ROWS.value}, 'read={"lead": ', {"lead": "24h"}),
}


@pytest.mark.parametrize(("columns", "question", "answer"), QUESTIONS.values(), ids=list(QUESTIONS))
def test_a_doubt_is_asked_and_the_answer_works(columns, question, answer):
    with pytest.raises(InputError, match=question):
        read(csv(columns))
    np.testing.assert_allclose(read(csv(columns), **answer).rows.forecast, ROWS.value)


@pytest.mark.parametrize(("name", "factor"), [("P50_MW", 1000), ("Expected power (kW)", 1), ("forecast_MWh", 1000)])
def test_power_has_the_unit_in_its_name(name, factor):
    file = csv(both_times(ROWS) | {"Available capacity (MW)": ROWS.lead, name: ROWS.value})
    np.testing.assert_allclose(read(file, "power").rows.forecast, factor * ROWS.value)
    with pytest.raises(InputError, match='variable="power"'):
        read(file)


SPEEDS = np.arange(2.0, 26)
KW = np.minimum(1.5 * (SPEEDS**3 - 27), 2400).round()  # below 0 at first


@settings(max_examples=100)
@given(DIALECTS, st.sampled_from([("kW", 1), ("MW", 0.001), ("W", 1000)]), st.permutations(range(3)))
def test_every_power_curve_reads_back_the_same(dialect, power, order):
    rows = slice(None, None, -1 if dialect["newest_first"] else 1)
    columns = [
        ((dialect["case"](dialect["names"]["speed"]), dialect["unit"]), SPEEDS[rows] * UNITS[dialect["unit"]]),
        (("Power", power[0]), KW[rows] * power[1]),
        (("Ct", ""), 2 / SPEEDS[rows]),
    ]
    curve = read_power_curve(File("curve", pack(dict(columns[at] for at in order), **dialect)))
    np.testing.assert_allclose(curve, np.column_stack([SPEEDS, KW.clip(0)]), atol=1e-6)


@pytest.mark.parametrize(
    "given",
    [
        "0,3\n990,9\n2400,12\n2400,25",
        "speed;power\n3;0\n9;990\n12;2.400\n25;2.400",
        'v,P\n3,0\n9,990\n12,"2,400"\n25,"2,400"',
        "Speed (m/s),3,9,12,25\nPower (MW),0,0.99,2.4,2.4",
        "3.0:0.0|9.0:990.0|12.0:2400.0|25.0:2400.0",
        pd.DataFrame({"MW": [0, 0.99, 2.4, 2.4]}, pd.Index([3, 9, 12, 25], name="speed")),
        pd.DataFrame([(3, 0), (9, 990), (12, 2400), (25, 2400)]),
        pd.Series({3: 0, 9: 990, 12: 2400, 25: 2400}),
    ],
)
def test_other_forms_of_a_curve(given):
    assert Market(own_curve=given).own_curve == ((3, 0), (9, 990), (12, 2400), (25, 2400))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"\n", "is empty"),
        (b"speed,power\n", "no rows"),
        (b"3,0\n" * 300_000, "limit for a power curve is 1 MB"),
        (b"speed,mode 1 (kW),mode 2 (kW)\n3,0,0\n9,990,900\n12,2400,2000\n", "not clear which column"),
        (b"speed,power (%)\n3,0\n9,40\n12,100\n", "share of the rated power"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_curve_names_its_cause(content, message):
    with pytest.raises(InputError, match=message):
        read_power_curve(File("curve.csv", content))


@pytest.mark.parametrize(
    "text",
    ["speed,power_W\n3,0\n9,990000\n12,2400000\n25,2400000", "v;P\n3,0;0,0\n9,0;990,0\n12,0;2.400,0\n25,0;2.400,0"],
)
def test_a_curve_in_watts_or_with_both_marks(text):
    assert read_power_curve(File("curve.csv", text.encode())) == ((3, 0), (9, 990), (12, 2400), (25, 2400))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("3,0 6,400 9,990 12,2400 13-25,2400", "'13-25' on line 6 is no speed"),
        ("c.3,20 6,400 9,990 12,2400 25,2400", "'c.3' under the header is no speed"),
        ("3,0 6,400 9,9900 12,2400 25,2400", "at 9 m/s is 9,900 kW"),
        ("3,0 9,990 12,2400 15,240 25,2400", "at 15 m/s is 240 kW"),
        ("3,0 9,990000 12,2400000", r"Write \(W\) or \(kW\)"),
    ],
)
def test_a_mistyped_curve_is_refused(rows, message):
    with pytest.raises(InputError, match=message):
        read_power_curve(File("curve.csv", "\n".join(["speed,power", *rows.split()]).encode()))


def scored(text, variable="speed"):
    return read_vendor_file(
        File("theirs", text.encode()), Wanted(DATA, "A", variable), VendorForm()
    ).rows.forecast.to_numpy()


@pytest.mark.parametrize("orient", ["columns", "split"])
def test_forecasts_in_the_json_of_pandas(orient):
    rows = forecasts(0)
    assert scored(pd.DataFrame(long(rows)).to_json(orient=orient, date_format="iso")) == pytest.approx(rows.value)


def test_the_mean_is_scored_among_rows_of_statistics_and_empty_rows_do_not_count():
    rows = forecasts(0)
    table = pd.DataFrame(long(stacked(rows, "statistic", {"min": -1, "mean": 0, "max": 2}), "statistic"))
    assert scored(table.to_csv(index=False)) == pytest.approx(rows.value)
    assert scored(pd.DataFrame(long(rows)).to_csv(index=False) + ",,\n") == pytest.approx(rows.value)


@pytest.mark.parametrize(("scale", "gaps"), [(100, 1), (600, 0)])
def test_a_power_of_9999_is_a_gap_only_far_above_the_rest(scale, gaps):
    rows = forecasts(0).assign(value=lambda rows: scale * rows.value)
    rows.loc[5, "value"] = 9999
    assert np.isnan(scored(pd.DataFrame(long(rows)).to_csv(index=False), "power")).sum() == gaps


@pytest.mark.parametrize("hour", ["hour", "hour_ending"])
def test_a_delivery_date_beside_its_hour(hour):
    lines = [f"issue_time,delivery_date,{hour},speed", *(f"2021-03-26 08:00,2021-03-27,{at},5" for at in range(1, 25))]
    found = read_vendor_file(File("theirs", "\n".join(lines).encode()), Wanted(DATA, "A", "speed"), VendorForm())
    assert list(found.rows.valid_time) == list(DATA.times[1:25])

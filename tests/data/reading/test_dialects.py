"""One record, written in many dialects, reads back the same; and no damage to it ends in a traceback."""

from pathlib import Path

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.data.reading.writing import DIALECTS, SITES, record, table, write
from tests.made_up import dataset, drift
from windlab import InputError
from windlab.data.reading.forecasts import read_vendor_file
from windlab.data.reading.power_curve import read_power_curve
from windlab.data.reading.prices import read_prices
from windlab.data.reading.reader import read_files
from windlab.data.reading.suggest.forecast_choice import Wanted
from windlab.data.reading.table import File
from windlab.data.reading.vendor_form import VendorForm


def read(content):
    return read_files([File("record", content)])


@settings(max_examples=300)
@given(st.integers(0, 99), DIALECTS)
def test_every_dialect_reads_back_the_same(seed, dialect):
    rows = record(seed)
    data = read(write(rows, **dialect))
    assert sorted(data.site_names) == SITES
    assert list(data.times) == list(rows.time.unique())
    for site, own in rows.groupby("site"):
        for variable in ("speed", "direction"):
            np.testing.assert_allclose(data.series(site, variable), own[variable], rtol=1e-9)


_JUNK = [b"", b'"', b"\n", b",", b";", b"\0", b"\xff", b"9999", b"1e999", b"-", b":", b" ", b"x" * 300, b"\t\t"]


def damaged(content, seed):
    rng = np.random.default_rng(seed)
    for _ in range(rng.integers(1, 12)):
        at = int(len(content) * rng.random() ** 3)
        content = content[:at] + _JUNK[rng.integers(len(_JUNK))] + content[at + rng.choice([0, 1, 1, 5, 80, 10**6]) :]
    return content


_KINDS = {
    "vendor-quantile-rows.csv": lambda file: read_vendor_file(file, Wanted(_WIND, "A", "speed"), VendorForm()),
    "vendor-wide-leads.csv": lambda file: read_vendor_file(file, Wanted(_WIND, "A", "speed"), VendorForm()),
    "curve-with-cp.csv": read_power_curve,
    "forecast-runs-by-lead.csv": lambda file: read_files([file]),
    "frost-two-stations.csv": lambda file: read_files([file]),
    "ndbc-2003.txt": lambda file: read_files([file]),
    "sam-short-names.srw": lambda file: read_files([file]),
    "prices": lambda file: read_prices([file], _WIND, {}),
}
_WIND = dataset("1h", "2023-04-01", A=drift(500))
_PRICES = table("time,day_ahead,imbalance", lambda time, price: f"{time},{price},{2 * price}").encode()


@settings(max_examples=400)
@given(st.sampled_from(list(_KINDS)), st.integers(0, 10**6))
def test_damage_to_any_kind_of_file_gives_an_answer_or_a_foreseen_message(name, seed):
    content = _PRICES if name == "prices" else (Path(__file__).with_name("awkward-2") / name).read_bytes()
    try:
        assert _KINDS[name](File(name, damaged(content, seed))) is not None
    except InputError as error:
        assert "in a form that windlab cannot read" not in str(error), error


@settings(max_examples=400)
@given(DIALECTS, st.integers(0, 10**6))
def test_mutated_files_give_data_or_a_foreseen_message(dialect, seed):
    content = damaged(write(record(0), **dialect), seed)
    try:
        data = read(content)
    except InputError as error:
        assert str(error).startswith(("record", "data.csv", "read me", "export")), error
        assert "in a form that windlab cannot read" not in str(error), error
    else:
        assert len(data) > 1 and not any(np.isinf(values).any() for values in data.readings.values())

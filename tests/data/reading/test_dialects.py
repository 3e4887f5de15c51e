"""One record, written in many dialects, reads back the same; and no damage to it ends in a traceback."""

from unittest.mock import patch

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.data.reading.writing import DIALECTS, SITES, record, write
from windlab import InputError
from windlab.data.reading.corrections import Corrections
from windlab.data.reading.reader import read_files
from windlab.data.reading.table import File, Log
from windlab.data.reading.tables import delimited


def read(content, as_large):
    with patch.object(delimited, "_WORTH_HURRYING", 0 if as_large else 2**20):
        return read_files([File("record", content)], Corrections(), Log())


@settings(max_examples=300)
@given(st.integers(0, 99), DIALECTS, st.booleans())
def test_every_dialect_reads_back_the_same(seed, dialect, as_large):
    rows = record(seed)
    data = read(write(rows, **dialect), as_large)
    assert sorted(data.site_names) == SITES
    assert list(data.times) == list(rows.time.unique())
    for site, own in rows.groupby("site"):
        for variable in ("speed", "direction"):
            np.testing.assert_allclose(data.series(site, variable), own[variable], rtol=1e-9)


_JUNK = [b"", b'"', b"\n", b",", b";", b"\0", b"\xff", b"9999", b"1e999", b"-", b":", b" ", b"x" * 300, b"\t\t"]


@settings(max_examples=400)
@given(DIALECTS, st.integers(0, 10**6))
def test_mutated_files_give_data_or_a_foreseen_message(dialect, seed):
    content, rng = write(record(0), **dialect), np.random.default_rng(seed)
    for _ in range(rng.integers(1, 12)):
        at = int(len(content) * rng.random() ** 3)
        content = content[:at] + _JUNK[rng.integers(len(_JUNK))] + content[at + rng.choice([0, 1, 1, 5, 80, 10**6]) :]
    try:
        data = read(content, as_large=seed % 2)
    except InputError as error:
        assert str(error).startswith(("record", "data.csv", "read me", "export")), error
        assert "in a form that windlab cannot read" not in str(error), error
    else:
        assert len(data) > 1 and not any(np.isinf(values).any() for values in data.readings.values())

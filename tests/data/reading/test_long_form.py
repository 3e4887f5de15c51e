"""Tables with a row for each variable."""

import numpy as np
import pandas as pd
import pytest

from tests.data.reading.writing import record, table
from windlab import InputError


def melted(seed):
    """Shuffled, and without rows for what is missing."""
    rows = record(seed).melt(["time", "site"], var_name="parameter").dropna()
    return rows.sample(frac=1, random_state=seed).assign(quality="good")


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("form", ["csv", "parquet", "tags", "unnamed site column"])
def test_it_reads_as_the_same_table_with_a_column_for_each(read, seed, form):
    rows = melted(seed)
    if form == "tags":
        rows = pd.DataFrame({"Time": rows.time, "TagName": rows.site + "." + rows.parameter, "Value": rows.value})
    elif form == "unnamed site column":
        rows = rows.rename(columns={"site": "where"})
    found = read({"long": rows.to_parquet(index=False) if form == "parquet" else rows.to_csv(index=False)}).to_frame()
    expected = read(record(seed).to_csv(index=False)).to_frame()
    pd.testing.assert_frame_equal(found, expected, check_like=True)


def test_units_and_heights_come_from_their_columns(read):
    def rows(time, speed):
        return f"{time},wind_speed,10,1,m/s\n{time},wind_speed,80,{speed},km/h\n{time},temperature,2,{speed + 280},K"

    data = read(table("date,variable,height,value,unit", rows))
    np.testing.assert_allclose(data.series("mast", "speed")[:2], np.array([5.25, 5.5]) / 3.6)
    assert data.series("mast", "temperature")[0] == pytest.approx(12.1)
    with pytest.raises(InputError, match="repeat a time stamp with other values"):
        read(table("date,variable,height,value,unit", rows).replace(",80,", ",10,"))


def test_sites_with_different_variables_stay_apart(read):
    data = read(table("time,station,element,value", lambda t, v: f"{t},A,speed,{v}\n{t},B,power,{100 * v}"))
    assert list(data.readings) == [("A", "speed"), ("B", "power")]


def test_a_repeated_reading_is_reported_and_the_first_kept(read):
    data = read(table("time,parameter,value", lambda t, v: f"{t},speed,{v}") + "2021-03-13 00:00:00,speed,9\n")
    assert data.series("mast", "speed")[0] == 5.25 and any("1 duplicate row" in note for note in data.notes)


def test_corrections_can_name_a_parameter_or_the_value_column(read):
    text = table("time,signal,value", lambda t, v: f"{t},K7,{v}\n{t},K8,{100 * v}")
    assert list(read(text, columns={"K7": "speed", "K8": "power"}).variables()) == ["speed", "power"]
    assert read(text, columns={"value": "power"}).site_names == ["K7", "K8"]

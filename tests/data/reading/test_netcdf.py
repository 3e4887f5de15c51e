"""NetCDF, as the reference C library writes it."""

import gzip

import h5py
import netCDF4
import numpy as np
import pandas as pd
import pytest

import windlab
from tests.data.reading.writing import plain, zipped
from windlab.data.reading import limits
from windlab.data.reading.tables import archives, json_text

pytestmark = pytest.mark.filterwarnings("ignore:numpy.ndarray size changed")
EAST, NORTH = np.random.default_rng(0).normal(4, 3, (2, 60, 3, 3))


def era5(path, form="NETCDF4", packed=False, streams=False, names=("u100", "v100")):
    with netCDF4.Dataset(path, "w", format=form) as file:
        axes = {"time": 1078200 + np.arange(60), "latitude": [54.2, 54.1, 54], "longitude": [7.9, 8, 8.1]}
        for name, values in (axes | ({"expver": [1, 5]} if streams else {})).items():
            file.createDimension(name, len(values))
            file.createVariable(name, "f4" if "tude" in name else "i4", name)[:] = values
        file["time"].units = "hours since 1900-01-01 00:00:00.0"
        variables = {
            names[0]: (EAST, "m s**-1", "100 metre U wind component"),
            names[1]: (NORTH, "m s**-1", "100 metre V wind component"),
            "i10fg": (EAST + 20, "m s**-1", "Instantaneous 10 metre wind gust"),
            "d2m": (EAST + 270, "K", "2 metre dewpoint temperature"),
            "t2m": (EAST + 280, "K", "2 metre temperature"),
            "sp": (EAST + 100500, "Pa", "Surface pressure"),
        }
        for name, (values, unit, about) in variables.items():
            dimensions = ("time", "expver", "latitude", "longitude") if streams else ("time", "latitude", "longitude")
            variable = file.createVariable(name, "i2" if packed else "f4", dimensions, fill_value=-32767)
            variable.setncatts({"units": unit, "long_name": about})
            variable.setncatts({"scale_factor": 0.001, "add_offset": values.mean()} if packed else {})
            if streams:
                variable[:40, 0], variable[40:, 1] = values[:40], values[40:]
            else:
                variable[:] = values
    return path


@pytest.mark.parametrize(
    "form",
    [
        {},
        {"packed": True},
        {"packed": True, "form": "NETCDF3_64BIT_OFFSET", "streams": True},
        {"form": "NETCDF3_CLASSIC", "names": ("U50M", "V50M")},
    ],
)
def test_a_grid_reads_back(tmp_path, form):
    data = windlab.load(era5(tmp_path / "grid.nc", **form))
    assert len(data.sites) == 9 and data.start == pd.Timestamp("1900-01-01") + pd.Timedelta(hours=1078200)
    assert (data.site("54.2 8.1").latitude, data.site("54.2 8.1").longitude) == (54.2, 8.1)
    for variable, values in (
        ("speed", np.hypot(EAST, NORTH)),
        ("gust", EAST + 20),
        ("temperature", EAST + 6.85),
        ("pressure", EAST / 100 + 1005),
    ):
        np.testing.assert_allclose(data.series("54.2 8.1", variable), values[:, 0, 2], atol=2e-3)


def test_a_mast_with_heights(tmp_path):
    with netCDF4.Dataset(tmp_path / "mast.nc", "w") as file:
        for name, values in {"time": 30.0 * np.arange(60), "height": [50, 100, 200]}.items():
            file.createDimension(name, len(values))
            file.createVariable(name, "f8", name)[:] = values
        file["time"].units = "minutes since 2018-01-01"
        file.createVariable("WS", "f8", ("time", "height"))[:] = np.abs(EAST[:, 0])
        file["WS"].units = "m s-1"
    np.testing.assert_allclose(windlab.load(tmp_path / "mast.nc").series("mast", "speed"), np.abs(EAST[:, 0, 1]))


def test_limits_hold_on_the_unpacked_size(tmp_path, monkeypatch, read):
    content = era5(tmp_path / "grid.nc").read_bytes()
    assert len(read({"cds.zip": zipped({"instant.nc": content})}).sites) == 9
    monkeypatch.setattr(limits, "LARGEST_UNPACKED", 10_000)
    monkeypatch.setattr(json_text, "LARGEST_JSON", 100)
    with pytest.raises(windlab.InputError, match="unpacks to more than the limit"):
        read({"a.nc": content})
    with pytest.raises(windlab.InputError, match="JSON; the limit is"):
        read({"a.json.gz": gzip.compress(b'{"a": [' + b"1," * 100 + b"1]}")})


def test_damage_and_values_kept_elsewhere_are_refused(tmp_path, read):
    content = era5(tmp_path / "grid.nc").read_bytes()
    with pytest.raises(windlab.InputError, match="damaged or cut-off NetCDF"):
        read({"a.nc": content[: len(content) // 2]})
    (tmp_path / "other").write_bytes(bytes(80))
    with h5py.File(tmp_path / "b.nc", "w") as file:
        file.create_dataset("speed", (10,), "f8", external=[(str(tmp_path / "other"), 0, 80)])
    with pytest.raises(windlab.InputError, match="values in other files"):
        windlab.load(tmp_path / "b.nc")


def test_a_sound_archive_that_exhausts_memory_is_not_called_damaged(read, monkeypatch):
    def exhausted(*_):
        raise MemoryError

    monkeypatch.setattr(archives.Unpacker, "_read", exhausted)
    with pytest.raises(windlab.InputError, match="not enough free memory to read .*a.csv.gz"):
        read({"a.csv.gz": gzip.compress(plain().encode())})


def test_valid_times_that_count_hours_from_a_reference_time_are_runs(tmp_path):
    with netCDF4.Dataset(tmp_path / "runs.nc", "w") as file:
        for name, count, unit in (("ref_datetime", 20, "days since 2023-02-06"), ("valid_datetime", 3, "hours")):
            file.createDimension(name, count)
            file.createVariable(name, "f8", name)[:] = np.arange(count)
            file[name].units = unit
        file.createVariable("wind_speed", "f8", ("ref_datetime", "valid_datetime"))[:] = np.abs(EAST[:20, 0])
    (runs,) = windlab.load(tmp_path / "runs.nc").runs.values()
    assert (len(runs.starts), runs.reach) == (20, 2 * 3600)
    np.testing.assert_allclose(runs.values, np.abs(EAST[:20, 0]).ravel())

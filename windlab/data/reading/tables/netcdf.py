"""NetCDF, classic or version 4, as a table with a row for each time and place."""

import io
import re
import warnings
from typing import Any

import numpy as np
import pyarrow as pa

from windlab.data.reading.limits import MOST_SITES, check_unpacked
from windlab.data.reading.table import Cells, File, Log, NotWindDataError, Table
from windlab.data.reading.tables.typed import SAMPLE, Column, damage, table_of
from windlab.errors import InputError
from windlab.text import listing

NETCDF_MARKS = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
_PLACES = ("latitude", "longitude", "lat", "lon", "x", "y", "station", "site", "turbine", "location", "point", "points")
_LEADS = re.compile(r"step|lead(_?time)?|forecast_(period|hour)|horizon|prediction_timedelta")
_HEIGHTS = ("height", "heightaboveground", "z")


def netcdf_table(file: File, height: float, log: Log) -> Table:
    """Packed values and fill values are decoded. A variable is read only if it is used."""
    with damage("It", "NetCDF file"), warnings.catch_warnings(action="ignore"):
        found = _open(file)
        time = max(
            (dimension for dimension in found.dims if _time_along(found, dimension)), key=found.sizes.get, default=None
        )
        if time is None:
            raise NotWindDataError("It is NetCDF with no axis of dates in the ordinary calendar.")
        found = found[
            [name for name, variable in found.data_vars.items() if time in variable.dims or variable.size <= MOST_SITES]
        ]
        measured = [
            name for name, variable in found.data_vars.items() if time in variable.dims and variable.dtype.kind in "fiu"
        ]
        measured = [name for name in measured if not str(name).endswith(("_bnds", "_bounds"))]
        axes = list(dict.fromkeys(axis for name in measured for axis in found[name].dims if axis != time))
        places = [axis for axis in axes if _is_a_place(found, axis)]
        leads = [axis for axis in axes if _LEADS.fullmatch(str(axis)) and found.sizes[axis] > 1]
        sites = int(np.prod([found.sizes[axis] for axis in places]))
        if sites > MOST_SITES:
            raise InputError(
                f"It has {sites:,} grid cells; the limit is {MOST_SITES:,} sites. Download a smaller area."
            )
        check_unpacked("It", 8 * (4 * sites * found.sizes[time] + sum(found[name].size for name in measured)))
        found = _one_level(found, [axis for axis in axes if axis not in (*places, *leads)], height, log)

        shape = {axis: found.sizes[axis] for axis in (*places, *leads, time)}
        labels = [
            name
            for name, variable in found.variables.items()
            if set(variable.dims) <= set(places) and _tells_where(name)
        ]
        dates = _time_along(found, time)
        names = {dates: "time" if not leads else "valid_time" if dates == "valid_time" else "issue_time"}
        names |= {name: str(name) for name in labels} | {name: _title(found[name]) for name in (*leads, *measured)}
        standard = {names[name]: text for name in measured if (text := _standard_name(found[name]))}
        legends = [f"{names[name]}: {_description(found[name])}" for name in measured]
        columns = {heading: _column(found[name].variable, shape) for name, heading in names.items()}
        table = table_of(file.name, columns, legends, standard)
    if "ecmwf" in str(found.attrs).lower() or {"u100", "v100"} <= set(measured):
        log.note(
            "These look like values from a weather model, such as ERA5. Real wind is gustier, and harder to forecast."
        )
    return table


def _open(file: File) -> Any:
    import h5py
    import xarray  # slow to import, and seldom needed

    if file.begins(b"CDF\x05"):
        raise NotWindDataError("It is NetCDF in the rare CDF-5 form. Convert it with `nccopy -k nc4`.")
    content = file.content[:]
    if not file.begins(b"CDF"):
        with h5py.File(io.BytesIO(content)) as opened:
            if _points_outside(opened):
                raise InputError("It is NetCDF that keeps its values in other files. Save it as one with `nccopy`.")
    engine = "scipy" if file.begins(b"CDF") else "h5netcdf"
    return xarray.open_dataset(
        io.BytesIO(content), engine=engine, cache=False, decode_timedelta=False, create_default_indexes=False
    )


def _points_outside(group: Any) -> bool:
    """Whether an HDF5 group refers to other files. An upload must not make the server read its own disk."""
    import h5py

    if not all(isinstance(group.get(name, getlink=True), h5py.HardLink) for name in group):
        return True
    return any(
        _points_outside(member)
        if isinstance(member, h5py.Group)
        else isinstance(member, h5py.Dataset) and bool(member.external or member.is_virtual)
        for member in group.values()
    )


def _time_along(found: Any, axis: Any) -> Any:
    """The name of the dates along an axis, if it has any. In a forecast, those for which it holds."""
    dated = [
        name for name, variable in found.variables.items() if variable.dims == (axis,) and variable.dtype.kind == "M"
    ]
    return min(dated, key=lambda name: name != "valid_time", default=None)


def _tells_where(name: Any) -> bool:
    return str(name).lower().removesuffix("_name").removesuffix("_id").removeprefix("x") in (*_PLACES, "long", "")


def _is_a_place(found: Any, axis: Any) -> bool:
    located = (variable.dims for name, variable in found.variables.items() if _tells_where(name))
    return _tells_where(axis) or any(axis in dims and len(dims) <= 2 for dims in located)


def _one_level(found: Any, axes: list[Any], height: float, log: Log) -> Any:
    """One height, one ensemble member, and ERA5's final and preliminary streams as one."""
    for axis in axes:
        levels = found[axis].to_numpy()
        if axis == "expver" and len(levels) > 1:
            found = found.isel(expver=0, drop=True).fillna(found.isel(expver=1, drop=True))
            continue
        by_height = str(axis).lower() in _HEIGHTS
        lowest = "level" in str(axis) or "isobaric" in str(axis)  # the highest pressure, or the last model level
        at = int(np.abs(levels - height).argmin() if by_height else levels.argmax() if lowest else 0)
        if len(levels) > 1:
            log.heights.update(levels.astype(float).tolist() if by_height else [])
            log.guess(f"Using {axis} {levels[at]}, of {listing(levels, 8)}.")
        found = found.isel({axis: at}, drop=True)
    return found


def _title(variable: Any) -> str:
    unit = str(variable.attrs.get("units", "")).replace("degree_", "deg ").replace("Degree true", "degrees")
    return f"{variable.name} ({unit})" if unit and unit != "1" else str(variable.name)


def _standard_name(variable: Any) -> str:
    return str(variable.attrs.get("standard_name", "")).removeprefix("unknown")


def _description(variable: Any) -> str:
    return str(variable.attrs.get("long_name") or _standard_name(variable) or variable.name)


def _column(variable: Any, shape: dict[Any, int]) -> Column:
    """A variable as one column: place by place, each with all its times."""
    *places, time = shape

    def cells(rows: int | None) -> Cells:
        first = dict.fromkeys(places, slice(1)) | {time: slice(SAMPLE)} if rows else {}
        sizes = {axis: len(range(size)[first.get(axis, slice(None))]) for axis, size in shape.items()}
        with damage("It", "NetCDF file"):
            values = variable.isel(first, missing_dims="ignore").set_dims(sizes).transpose(*shape).to_numpy().ravel()
        if values.dtype.kind == "M":
            return pa.array(values.astype("datetime64[ms]"))
        if time not in variable.dims:  # a coordinate reads as it was meant: 54.1, not 54.099998
            distinct, codes = np.unique(values, return_inverse=True)
            return pa.array(distinct.astype(str)).take(codes)
        return pa.array(values.astype(np.float64), from_pandas=True)

    return cells

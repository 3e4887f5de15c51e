"""NetCDF, classic or version 4, as a table with a row for each time, place and level."""

import io
import math
import re
import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from windlab.data.reading.limits import MOST_SITES, check_unpacked
from windlab.data.reading.notes import NotWindDataError
from windlab.data.reading.table import Cells, File, Table
from windlab.data.reading.tables.typed import damage, table_of
from windlab.errors import InputError

NETCDF_MARKS = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
_PLACE = re.compile(r"(?i)x?(?:lat(?:itude)?|lon(?:g|gitude)?|x|y|station|site|turbine|location|points?)(?:_name|_id)?")
#: However a value is packed in the file, it is read as a float64.
_BYTES_A_VALUE = 8
_FROM_A_MODEL = (
    "These look like values from a weather model, such as ERA5. Real wind is gustier, and harder to forecast."
)


def netcdf_table(file: File) -> Table:
    """Packed values and fill values are decoded. Each variable's description goes above the header, as a legend."""
    with damage("It", "NetCDF file"), warnings.catch_warnings(action="ignore"):
        dataset = _open(file)
        time = _time_axis(dataset)
        measured = _measured_variables(dataset, time)
        shape = _shape(dataset, measured, time)
        labels = _label_variables(dataset, measured, shape, time)
        check_unpacked("It", _BYTES_A_VALUE * math.prod(shape.values()) * len(labels + measured))
        titles = {name: _title(dataset[name]) for name in (*labels, *measured)}
        table = table_of(file.name, {title: _cells(dataset[name].variable, shape) for name, title in titles.items()})
        table = _with_descriptions(table, {titles[name]: dataset[name].attrs for name in measured})
    is_modelled = "ecmwf" in str(dataset.attrs).lower() or {"u100", "v100"} <= set(measured)
    return replace(table, notes=(_FROM_A_MODEL,) if is_modelled else ())


def _time_axis(dataset: Any) -> Any:
    """The name of the longest axis that has dates along it."""
    dated = [variable for variable in dataset.variables.values() if variable.dtype.kind == "M" and variable.ndim == 1]
    if not dated:
        raise NotWindDataError("It is NetCDF with no axis of dates in the ordinary calendar.")
    return max((variable.dims[0] for variable in dated), key=dataset.sizes.get)


def _measured_variables(dataset: Any, time: Any) -> list[Any]:
    """The names of the numbers that vary in time, other than the bounds of an axis."""
    return [
        name
        for name, variable in dataset.data_vars.items()
        if time in variable.dims and variable.dtype.kind in "fiu" and not str(name).endswith(("_bnds", "_bounds"))
    ]


def _shape(dataset: Any, measured: list[Any], time: Any) -> dict[Any, int]:
    """The length of each axis of the measured variables, with time last."""
    shape = {axis: dataset.sizes[axis] for name in measured for axis in dataset[name].dims if axis != time}
    if (cells := math.prod(size for axis, size in shape.items() if _PLACE.fullmatch(str(axis)))) > MOST_SITES:
        raise InputError(f"It has {cells:,} grid cells; the limit is {MOST_SITES:,} sites. Download less.")
    return shape | {time: dataset.sizes[time]}


def _label_variables(dataset: Any, measured: list[Any], shape: dict[Any, int], time: Any) -> list[Any]:
    """The names of what says where and when a row is. An axis with no coordinates labels its rows by their number."""
    coordinates = [
        name
        for name, variable in dataset.variables.items()
        if name not in measured and set(variable.dims) <= set(shape) and _tells_rows_apart(name, variable, dataset)
    ]
    return coordinates + [axis for axis in shape if axis not in dataset.variables and axis != time]


def _with_descriptions(table: Table, attributes: dict[str, Any]) -> Table:
    """From each column's `attributes`, put its long name above the header, and its CF standard name under its title."""
    legends, under = [], {}
    for title, described in attributes.items():
        standard_name = str(described.get("standard_name", "")).removeprefix("unknown")
        legends.append(f"{title}: {described.get('long_name') or standard_name}")
        if standard_name:
            under[title] = (standard_name,)
    return replace(table, preamble=legends, under=under)


def _open(file: File) -> Any:
    import h5py
    import xarray  # slow to import, and seldom needed

    if file.content.startswith(b"CDF\x05"):
        raise NotWindDataError("It is NetCDF in the rare CDF-5 form. Convert it with `nccopy -k nc4`.")
    is_classic = file.content.startswith(b"CDF")
    if not is_classic:
        with h5py.File(io.BytesIO(file.content)) as opened:
            if _points_outside(opened):
                raise InputError("It is NetCDF that keeps its values in other files. Save it as one with `nccopy`.")
    return xarray.open_dataset(
        io.BytesIO(file.content),
        engine="scipy" if is_classic else "h5netcdf",
        cache=False,
        decode_timedelta=False,
        create_default_indexes=False,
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


def _tells_rows_apart(name: Any, variable: Any, dataset: Any) -> bool:
    """Whether it is a place, a time or an axis. ERA5's `expver` is not: its streams fill each other's gaps."""
    is_axis = name in dataset.dims and variable.size > 1 and name != "expver"
    return bool(_PLACE.fullmatch(str(name))) or is_axis or (variable.dtype.kind == "M" and variable.ndim > 0)


def _title(variable: Any) -> str:
    unit = str(variable.attrs.get("units", "")).replace("degree_", "deg ").replace("Degree true", "degrees")
    has_unit = unit not in ("", "1") and not _PLACE.fullmatch(str(variable.name))
    return f"{variable.name} ({unit})" if has_unit else str(variable.name)


def _cells(variable: Any, shape: dict[Any, int]) -> Cells:
    """A variable as one column: place by place, each with all its times."""
    values = variable.set_dims(shape).transpose(*shape).to_numpy().ravel()
    if values.dtype.kind == "M":
        return pa.array(values.astype("datetime64[ms]"))
    if list(shape)[-1] not in variable.dims:  # a coordinate reads as it was meant: 54.1, not 54.099998
        distinct, codes = np.unique(values, return_inverse=True)
        return pa.array(distinct.astype(str)).take(codes)
    return pa.array(values.astype(np.float64), from_pandas=True)

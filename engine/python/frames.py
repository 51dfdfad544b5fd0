"""Between pandas's frames and the engine's plain tables, for the Python interface. Needs GeoPandas."""

from __future__ import annotations

import re
import warnings
from datetime import date, datetime
from functools import lru_cache
from typing import Any, Callable

import geopandas
import numpy as np
import pandas
import pyproj
from shapely import wkb

from .._base.geometry import Move
from ..errors import InputError
from ..inputs.tables.sources import Crs, Source
from ..results.tables import Layer, kept_names, standalone

_PLAIN = (bool, int, float, str, date)


def source_of(frame: Any, name: str) -> Source:
    """A named index counts as a field, so that it can hold the IDs."""
    geometry = frame.geometry if getattr(frame, "_geometry_column_name", None) in frame.columns else None
    fields = [frame.iloc[:, i] for i, label in enumerate(frame.columns) if geometry is None or label != geometry.name]
    fields += [frame.index.get_level_values(level) for level in frame.index.names if level and level not in frame]

    def cells(position: int) -> list[Any]:
        values = fields[position]
        return [None if blank else _plain_cell(value) for value, blank in zip(values.tolist(), values.isna().tolist())]

    blobs = None if geometry is None else list(map(_plain_geometry, geometry))
    crs = plain_crs(None if geometry is None else geometry.crs)
    names = [str(field.name) for field in fields]
    orders = {
        str(field.name): list(map(_plain_cell, field.dtype.categories))
        for field in fields
        if isinstance(field.dtype, pandas.CategoricalDtype) and field.dtype.ordered
    }
    return Source(name, names, frame.index.tolist(), cells, "row", blobs, crs, origin=frame, orders=orders)


def _plain_cell(value: Any) -> Any:
    if isinstance(value, pandas.Period):
        return _days_of(value)
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, datetime):
        return value.date()
    return value if isinstance(value, _PLAIN) else str(value)


@lru_cache(maxsize=4096)
def _days_of(period: Any) -> str:
    """Its first and last day, since the name of a fiscal year or quarter does not tell them."""
    ends = [period.asfreq("D", end) for end in ("start", "end")]
    return "/".join(dict.fromkeys(f"{day.year:04}-{day.month:02}-{day.day:02}" for day in ends))


def _plain_geometry(shape: Any) -> bytes | None:
    return None if shape is None or shape.is_empty else wkb.dumps(shape, output_dimension=2)


def crs_from(given: Any) -> Crs:
    try:
        return plain_crs(pyproj.CRS(given))
    except pyproj.exceptions.CRSError:
        raise InputError(f"`crs` is {given!r}, which is no CRS. Give one such as 'EPSG:32119'.") from None


def plain_crs(crs: Any) -> Crs:
    if crs is None or crs.is_engineering or crs.name.lower().startswith("undefined"):
        return Crs(native=crs)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # that this form loses detail
        projection = "".join(re.findall(r"\+proj=(\w+)", crs.to_proj4() or "")[:1])
    axis = crs.axis_info[0]
    in_degrees = crs.is_geographic and axis.unit_name.lower().startswith("degree")
    return Crs(crs.name, True, crs.is_geographic, in_degrees, projection, axis.unit_conversion_factor, crs, _converter)


def _converter(*ends: Any) -> Move:
    transformer = pyproj.Transformer.from_crs(*(crs or "EPSG:4326" for crs in ends), always_xy=True)
    return lambda xy: np.column_stack(transformer.transform(xy[:, 0].tolist(), xy[:, 1].tolist()))


def _series(values: list[Any], kind: type) -> Any:
    if kind is date and any(
        day and not pandas.Timestamp.min.year < day.year < pandas.Timestamp.max.year for day in values
    ):
        return pandas.Series(values, dtype=object)  # pandas's own dates end in 1677 and 2262
    types = {int: "Int64", float: float, str: object, date: "datetime64[ns]"}
    return pandas.Series(values, dtype=types[kind])


def frame_of(layer: Layer, warn: Callable[[str], object]) -> Any:
    layer = standalone(layer, warn)
    added = {column.name: _series(list(column.values), column.kind) for column in layer.columns}
    if source := layer.extends:
        frame = source.origin.iloc[list(source.origin_rows or range(len(source)))]
        renamed = dict(zip(source.field_names, kept_names(layer, warn)))
        frame = frame.rename(columns=lambda label: renamed.get(label, label))
        return frame.assign(**{name: values.array for name, values in added.items()})
    if layer.shapes is None:
        return pandas.DataFrame(added)
    crs = "EPSG:4326" if layer.crs.is_real and layer.crs.native is None else layer.crs.native
    return geopandas.GeoDataFrame(added, geometry=list(layer.shapes), crs=crs)

"""Between pandas's frames and the engine's plain tables, for the Python interface. Needs GeoPandas."""

from __future__ import annotations

import re
import warnings
from datetime import date, datetime
from typing import Any, Callable

import geopandas
import numpy as np
import pandas
import pyproj
from shapely import wkb

from .analysis.results import Layer, kept_names, standalone
from .geometry import Move
from .inputs.sources import Crs, Source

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
    return Source(
        name, [str(field.name) for field in fields], frame.index.tolist(), cells, "row", blobs, crs, origin=frame
    )


def _plain_cell(value: Any) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    return value.date() if isinstance(value, datetime) else value if isinstance(value, _PLAIN) else str(value)


def _plain_geometry(shape: Any) -> bytes | None:
    return None if shape is None or shape.is_empty else wkb.dumps(shape, output_dimension=2)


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


def frame_of(layer: Layer, warn: Callable[[str], object]) -> Any:
    layer = standalone(layer, warn)
    types = {int: "Int64", float: float, str: object, date: "datetime64[ns]"}
    added = {column.name: pandas.Series(list(column.values), dtype=types[column.kind]) for column in layer.columns}
    if source := layer.extends:
        frame = source.origin.iloc[list(source.origin_rows or range(len(source)))]
        renamed = dict(zip(source.field_names, kept_names(layer, warn)))
        frame = frame.rename(columns=lambda label: renamed.get(label, label))
        return frame.assign(**{name: values.array for name, values in added.items()})
    if layer.shapes is None:
        return pandas.DataFrame(added)
    crs = "EPSG:4326" if layer.crs.is_real and layer.crs.native is None else layer.crs.native
    return geopandas.GeoDataFrame(added, geometry=list(layer.shapes), crs=crs)

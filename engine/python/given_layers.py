"""What a Python call may give for a layer: a frame, or the path of a file."""

from __future__ import annotations

import importlib
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..inputs.checks.capacity import most_rows, require_rows
from ..inputs.tables.files import has_qgis_options, is_table_file, path_and_layer
from ..inputs.tables.sources import NO_CRS, Source
from ..preparing.rasters import RasterSource


def frames_module() -> Any:
    try:
        return importlib.import_module(".frames", __package__)
    except ImportError as error:
        raise ImportError(f"This needs GeoPandas ({error}). Install it with: pip install geopandas") from None


def source_from(value: Any, name: str, *, are_places: bool = False) -> Any:
    """`name` is the keyword that the value was given for."""
    most = most_rows(are_places=are_places)
    if isinstance(value, (str, os.PathLike)):
        value = os.fspath(value)
        return Path(value) if is_table_file(value) else _source_from_file(value, name, most)
    if not hasattr(value, "iloc") or not hasattr(value, "columns"):
        raise InputError(f"`{name}` must be a DataFrame, a GeoDataFrame or a path, and is a {type(value).__name__}.")
    require_rows(name, len(value), most)
    return frames_module().source_of(value.copy(), name)  # the result must not follow later changes


def raster_from(value: Any, name: str) -> RasterSource:
    if not isinstance(value, (str, os.PathLike)):
        raise InputError(f"`{name}` must be the path of a raster, and is a {type(value).__name__}.")
    if not os.path.exists(value):
        raise InputError(f"There is no file {value} for `{name}`.")
    return RasterSource(os.fspath(value), lambda wkt: frames_module().crs_from(wkt) if wkt else NO_CRS)


def _source_from_file(value: str, name: str, most: int) -> Source:
    if has_qgis_options(value):
        raise InputError(
            f"In Python, only |layername= may follow the path for `{name}`. Filter a frame, and give that."
        )
    path, layer = path_and_layer(value)
    if not os.path.exists(path):
        raise InputError(f"There is no file {path} for `{name}`.")
    frames = frames_module()
    from .frame_files import read_frame  # only now, since it needs GeoPandas too

    frame, warnings = read_frame(path, layer, most)
    source = frames.source_of(frame, f"{path.stem}, {layer}" if layer else path.stem)
    return replace(source, warnings=warnings)

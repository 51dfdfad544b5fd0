"""What a Python call may give for a layer: a frame, or the path of a file."""

from __future__ import annotations

import importlib
import os
from pathlib import Path
from typing import Any

from .errors import InputError
from .inputs.files import is_table_file


def frames_module() -> Any:
    try:
        return importlib.import_module(".frames", __package__)
    except ImportError as error:
        raise ImportError(f"This needs GeoPandas ({error}). Install it with: pip install geopandas") from None


def source_from(value: Any, name: str) -> Any:
    if isinstance(value, (str, os.PathLike)):
        path = Path(value)
        if is_table_file(path):
            return path
        if not path.exists():
            raise InputError(f"There is no file {path} for `{name}`.")
        value, name = frames_module().geopandas.read_file(path), path.stem
    if not hasattr(value, "iloc") or not hasattr(value, "columns"):
        raise InputError(f"`{name}` must be a DataFrame, a GeoDataFrame or a path, and is a {type(value).__name__}.")
    return frames_module().source_of(value.copy(), name)  # the result must not follow later changes

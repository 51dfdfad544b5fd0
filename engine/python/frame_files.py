"""The files that a Python call reads through GeoPandas. Their rows are counted before they are read."""

from __future__ import annotations

import importlib
import importlib.util
from pathlib import Path
from typing import Any

import geopandas
import pandas

from ..errors import InputError
from ..inputs.checks.capacity import require_memory, require_rows

_ARROW_FORMATS = {".parquet": "parquet", ".geoparquet": "parquet", ".pq": "parquet", ".feather": "feather"}
_STYLES = "layer_styles"  # the table in which QGIS keeps them
_BYTES_A_CELL = 16  # of memory, at the least


def read_frame(path: Path, layer: str, most_rows: int) -> tuple[Any, list[str]]:
    """The frame, and any warnings. `layer` may be empty."""
    try:
        if kind := _ARROW_FORMATS.get(path.suffix.lower()):
            return _read_arrow(path, kind, most_rows), []
        return _read_layer(path, layer, most_rows)
    except InputError:
        raise
    except (OSError, ValueError, RuntimeError) as error:  # from which the errors of Arrow, Fiona and pyogrio derive
        raise InputError(f"{path} cannot be read ({error}). Save it as a GeoPackage or as CSV.") from None


def _read_arrow(path: Path, kind: str, most_rows: int) -> Any:
    try:
        datasets = importlib.import_module("pyarrow.dataset")
    except ImportError:
        raise InputError(f"Reading {path.name} needs pyarrow. Install it with: pip install pyarrow") from None
    dataset = datasets.dataset(path, format=kind)
    count = dataset.count_rows()
    require_rows(path.name, count, most_rows)
    require_memory(_BYTES_A_CELL * count * len(dataset.schema), f"Read only the columns of {path.name} that you need.")
    library = geopandas if b"geo" in (dataset.schema.metadata or {}) else pandas
    return library.read_parquet(path) if kind == "parquet" else library.read_feather(path)


def _read_layer(path: Path, layer: str, most_rows: int) -> tuple[Any, list[str]]:
    address = f"zip://{path}" if path.suffix.lower() == ".zip" else str(path)
    layers = [name for name in _layer_names(address) if name != _STYLES]
    if not layers:
        raise InputError(f"{path} holds no layer.")
    if layer and layer not in layers:
        raise InputError(f"{path} has no layer “{layer}”. Its layers are {', '.join(layers)}.")
    warnings = []
    if not layer and len(layers) > 1:
        warnings.append(
            f"Only the layer “{layers[0]}” of “{path.name}” was read, though it also has {', '.join(layers[1:])}. "
            f"Name the one that you mean, as in {path.name}|layername={layers[0]}."
        )
    layer = layer or layers[0]
    require_rows(path.name, _count_features(address, layer), most_rows)
    frame = geopandas.read_file(path, layer=layer)
    if isinstance(frame, geopandas.GeoDataFrame) and frame.geometry.isna().all():  # Fiona's form of a plain table
        frame = pandas.DataFrame(frame.drop(columns=frame.geometry.name))
    return frame, warnings


def _layer_names(address: str) -> list[str]:
    """GeoPandas comes with pyogrio from its version 1, and with Fiona before."""
    if importlib.util.find_spec("pyogrio"):
        return [name for name, _ in importlib.import_module("pyogrio").list_layers(address)]
    return importlib.import_module("fiona").listlayers(address)


def _count_features(address: str, layer: str) -> int:
    """Or -1, for a format that cannot tell."""
    if importlib.util.find_spec("pyogrio"):
        return importlib.import_module("pyogrio").read_info(address, layer=layer)["features"]
    with importlib.import_module("fiona").open(address, layer=layer) as features:
        try:
            return len(features)
        except TypeError:
            return -1

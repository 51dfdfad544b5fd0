"""Plain tables and rasters. Layers and data frames are made from these."""

from __future__ import annotations

import enum
import math
import re
import struct
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Callable, NamedTuple

import numpy as np
from shapely.geometry import Point

from .._base.arrays import Floats, Numbers
from .._base.text import tr
from ..inputs.geography.sites import Sites
from ..inputs.tables.cells import as_text
from ..inputs.tables.sources import NO_CRS, Crs, Source

Style = tuple[str, dict[str, Any]]  # the name of a look, and its details


class Level(enum.IntEnum):
    """Where a layer goes in the legend, from the bottom up."""

    GROUND = 0
    AREAS = 1
    RASTER = 2
    SHAPES = 3
    POINTS = 4
    LINES = 5
    CLUSTERS = 6


@dataclass(frozen=True)
class Attribute:
    """`kind` is int, float, str or date. None and NaN are written as NULL, and NumPy scalars are fine."""

    name: str
    alias: str
    kind: type
    values: Any


@dataclass
class Layer:
    title: str
    columns: list[Attribute]
    styles: list[Style] = field(default_factory=list)
    level: Level = Level.SHAPES
    crs: Crs = NO_CRS
    shapes: Sequence[Any] | None = None  # of new features: shapely geometries in that CRS
    shape_type: str = "MultiPolygon"
    extends: Source | None = None  # the input whose rows, fields and geometries come first
    shown: bool = True  # whether it is ticked when loaded


class Grid(NamedTuple):
    left: float
    top: float
    pixel_size: float
    columns: int
    rows: int


@dataclass(frozen=True)
class Raster:
    """Values over polygons, to be drawn on north-up pixels. With no polygons, they are the pixels, and may be NaN."""

    title: str
    values: Numbers
    polygons: Sequence[Any]
    crs: Crs
    grid: Grid
    styles: list[Style]
    shown: bool = True
    homes: Floats | None = None  # points, away from which it fades
    level: Level = Level.RASTER
    opacity: Floats | None = None  # of each pixel, from 0 to 1, in place of `homes`


def look(name: str, /, **details: Any) -> Style:
    return name, details


def per_feature(sites: Sites, column: Attribute) -> Attribute:
    """Spread one value a place over the input's features; those left out get NULL."""
    values = column.values.tolist() if isinstance(column.values, np.ndarray) else column.values
    return replace(column, values=[values[place] if place >= 0 else None for place in sites.place_of.tolist()])


def input_layer(sites: Sites, title: str, columns: list[Attribute], styles: list[Style]) -> Layer:
    """Every input feature unchanged, plus columns that hold one value a place."""
    spread = [per_feature(sites, column) for column in columns]
    level = Level.AREAS if sites.is_polygons else Level.POINTS
    return Layer(title, spread, styles, level, sites.frame.crs, extends=sites.table.source)


def shape_layer(
    sites: Sites, title: str, columns: list[Attribute], shapes: Sequence[Any], *styles: Style, **more: Any
) -> Layer:
    """New features, from shapes in the coordinates of `places.xy`."""
    shapes = list(map(sites.frame.to_layer, sites.feedback.work.each(shapes)))
    return Layer(title, columns, list(styles), crs=sites.frame.crs, shapes=shapes, **more)


def free_name(name: str, taken: set[str]) -> str:
    """A name of at most 10 characters, as in a shapefile, that is not `taken` in lower case."""
    number = 1
    while (free := f"{name[: 9 - len(str(number))]}_{number}").lower() in taken:
        number += 1
    return free


def kept_names(layer: Layer, warn: Callable[[str], object], length: int | None = None) -> list[str]:
    """Ours keep the names that models rely on, so an input field of the same first `length` letters is renamed."""
    names = list(layer.extends.field_names if layer.extends else ())
    ours = {column.name for column in layer.columns}
    taken = ours | {name.lower()[:length] for name in names}
    renamed = []
    for position, name in enumerate(names):
        if name.lower()[:length] in ours:
            names[position] = free_name(name, taken)
            taken.add(names[position].lower())
            renamed.append(f"{name} → {names[position]}")
    if renamed:
        warn(renaming_warning().format(", ".join(renamed)))
    return names


def renaming_warning() -> str:
    return tr("The input has fields with the names of new ones. The output keeps the old values as: {0}.")


def standalone(layer: Layer, warn: Callable[[str], object]) -> Layer:
    """Where the input was a table of coordinates, there are no features to copy: they are made from its cells."""
    source = layer.extends
    if source is None or source.origin is not None:
        return layer
    names = kept_names(layer, warn)
    names = [name if name and name not in names[:i] else f"field_{i + 1}" for i, name in enumerate(names)]
    kept = [_typed(name, source.cells(position)) for position, name in enumerate(names)]
    xy = [struct.unpack_from("<dd", blob or b"", 5) for blob in source.geometries or ()]
    points = [Point(x, y) if math.isfinite(x + y) else Point() for x, y in xy]
    shapes = None if source.geometries is None else points
    return replace(layer, columns=[*kept, *layer.columns], shapes=shapes, shape_type="Point", extends=None)


def _typed(name: str, cells: list[Any]) -> Attribute:
    """Numbers only where nothing is lost, as a leading zero would be."""
    texts = [as_text(cell) or None for cell in cells]
    for kind, form in ((int, r"0|-?[1-9]\d{0,8}"), (float, r"-?(0|[1-9]\d{0,8})(\.\d+)?")):
        if all(re.fullmatch(form, text) for text in set(texts) if text):
            return Attribute(name, "", kind, [text and kind(text) for text in texts])
    return Attribute(name, "", str, texts)

"""Plain tables: what a layer, a data frame or a file becomes before anything is read from it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Callable

import numpy as np

from ..._base.arrays import Bools, Floats
from ..._base.geometry import Move
from ..._base.text import tr
from ...errors import InputError
from .cells import as_text


@dataclass(frozen=True, eq=False)
class Crs:
    """What the engine needs to know of a coordinate reference system. The default is none at all."""

    name: str = ""
    is_real: bool = False  # whether it ties coordinates to the Earth
    is_geographic: bool = False
    in_degrees: bool = False
    projection: str = ""  # PROJ's short name
    metres: float = 1.0  # in a unit, if it is projected
    native: Any = None  # as QGIS or pyproj has it; to them, None stands for WGS 84
    converter: Callable[[Any, Any], Move] | None = None  # from one native CRS to another

    def to(self, other: Crs) -> Move:
        converter: Any = self.converter or other.converter
        move = converter(self.native, other.native)

        def checked(xy: Floats) -> Floats:
            if not np.isfinite(found := move(xy)).all():
                message = tr(
                    "Some coordinates cannot be converted from {0} to {1}. Check that each layer has the right CRS."
                )
                raise InputError(message.format(self.name, other.name))
            return found

        return checked


NO_CRS = Crs()
WGS_84 = Crs("WGS 84", is_real=True, is_geographic=True, in_degrees=True)


@dataclass(frozen=True, eq=False)
class Source:
    name: str
    field_names: list[str]
    row_numbers: Sequence[Any]  # what the user knows each row by
    cells: Callable[[int], list[Any]]  # a field's values by its position, with None for NULL
    row_word: str = "line"  # or feature, or row
    geometries: Sequence[bytes | None] | None = None  # as WKB: flat, with straight edges, little-endian
    crs: Crs = NO_CRS
    keys: Sequence[int] = ()  # the fields that only number the rows
    origin: Any = None  # the layer or frame itself, from which outputs copy their rows
    notes: Sequence[int] = ()  # the lines under the table
    lost_lines: Sequence[int] = ()  # those that QGIS dropped for their coordinates
    origin_rows: Sequence[int] | None = None  # those that are left of it, if not all
    orders: Mapping[str, Sequence[Any]] = field(default_factory=dict)  # the categories of ordered fields, lowest first
    has_decimal_point: bool = False  # whether its format rules out a point between thousands
    warnings: Sequence[str] = ()  # from opening it, before there was a run to warn
    file: Path | None = None  # the text file or sheet, of a layer that shows all of it as QGIS read it

    def __len__(self) -> int:
        return len(self.row_numbers)

    def empty_rows(self) -> Bools:
        """Those that spreadsheets leave: without a geometry or any value."""
        empty = (
            np.ones(len(self), bool) if self.geometries is None else np.array([not g for g in self.geometries], bool)
        )
        for position in range(len(self.field_names)):
            if position not in self.keys and empty.any():
                values = self.cells(position)
                blanks = {value for value in set(values) if not as_text(value)}
                empty &= [value in blanks for value in values] if blanks else False
        return empty

    def only(self, rows: Sequence[int]) -> Source:
        def picked(values: Any) -> list[Any]:
            return [values[row] for row in rows]

        return replace(
            self,
            row_numbers=picked(self.row_numbers),
            cells=lambda position: picked(self.cells(position)),
            geometries=self.geometries and picked(self.geometries),
            origin_rows=picked(self.origin_rows or range(len(self))),
        )

"""Points from the coordinate columns of a table that has no geometry."""

from __future__ import annotations

import re
import struct
from dataclasses import replace

import numpy as np

from ..._base.text import tr
from ..tables.cells import folded
from ..tables.numbers import Quantity, parse_numbers
from ..tables.sources import NO_CRS, WGS_84
from ..tables.table import Table
from .frame import look_like_degrees

# Pairs of names, by precedence: degrees first.
_NAMES = (
    (
        "lon|long|lng|longitude?|longitudine|länge|längengrad|lengtegraad",
        "lat|latitude?|latitudine|breite|breitengrad|breedtegraad",
    ),
    ("x|xcoord|easting|rechtswert", "y|ycoord|northing|hochwert"),
)


def with_points(table: Table) -> Table:
    """The table itself if it has geometry already, or no one pair of columns that are named as coordinates."""
    if table.source.geometries is not None:
        return table
    words = [re.findall(r"[^\W\d_]+", folded(name)) for name in table.field_names]
    for kind, axes in enumerate(_NAMES):
        found = [[i for i, name in enumerate(words) if any(re.fullmatch(axis, word) for word in name)] for axis in axes]
        if list(map(len, found)) != [1, 1] or found[0] == found[1]:
            continue
        columns = [table.at(position) for (position,) in found]
        values = []
        for column in columns:
            with column.explained():
                values.append(parse_numbers(column.values, Quantity.COORDINATE, table.feedback.work.check)[0])
        xy = np.column_stack(values)
        known = xy[np.isfinite(xy).all(axis=1) & xy.any(axis=1)]
        crs = WGS_84 if kind == 0 or (len(known) and look_like_degrees(known)) else NO_CRS
        message = tr("The points of “{0}” are taken from “{1}” and “{2}”.").format(
            table.name, *(c.name for c in columns)
        )
        if crs is WGS_84 and kind:
            advice = tr(
                "They look like degrees, and were read so. If they are not, load the file as a layer with its CRS."
            )
            table.feedback.warn(f"{message} {advice}")
        else:
            table.feedback.info(message)
        points = [struct.pack("<BIdd", 1, 1, x, y) for x, y in xy.tolist()]
        return replace(table, source=replace(table.source, geometries=points, crs=crs, origin=None))
    return table

"""The neighbours of a run's places, from its table, its borders or its points."""

from __future__ import annotations

import numpy as np

from ... import neighbours
from ..._base.arrays import Ints
from ..._base.text import tr
from ...errors import InputError
from ..tables.cells import as_text, folded, loose_id
from ..tables.columns import join
from ..tables.complaints import misread_hint
from ..tables.table import Table
from .sites import Sites

_ROW_NUMBERS = ("", "fid", "ogc_fid", "objectid")  # what a primary key is called once exported to a text file

_MOST_NAMED = 20


def neighbour_graph(sites: Sites, *, queen: bool = False, listed: Table | None = None) -> neighbours.Graph:
    """From the pairs that a table lists, or else from the borders. Warns of places that have no neighbour."""
    work = sites.feedback.work.part(0)
    if listed is not None:
        graph = neighbours.from_pairs(read_adjacency(listed, sites), len(sites.places))
    elif sites.is_polygons:
        graph = neighbours.from_polygons(sites.polygons, queen=queen, geographic=sites.places.geographic, work=work)
    else:
        graph = neighbours.from_cells(sites.places, sites.polygons, queen=queen, work=work)
    alone = neighbours.islands(graph)
    if len(alone):
        names = [sites.labels[place] for place in alone[:_MOST_NAMED]]
        if len(alone) > _MOST_NAMED:
            names.append("…")
        message = tr(
            "Islands, which have no neighbour and are treated on their own ({0} of {1} places): {2}. "
            "To link them, list every pair of neighbours in “Table of neighbours”."
        )
        sites.feedback.warn(message.format(len(alone), len(sites.places), ", ".join(names)))
    return graph


def read_adjacency(table: Table, sites: Sites) -> Ints:
    """The pairs of places that the table lists. Pairs with a place left out are dropped."""
    pairs = listed_pairs(table, sites)
    return pairs[(pairs >= 0).all(axis=1) & (pairs[:, 0] != pairs[:, 1])]


def listed_pairs(table: Table, sites: Sites) -> Ints:
    """The two places of each row, with -1 for one left out. Without a header, the first line's pair comes last."""
    names = table.field_names
    fields = list(range(len(names)))
    if len(fields) > 2:
        if len(table.source.keys) == 1:
            fields.remove(table.source.keys[0])
        elif folded(names[0]) in _ROW_NUMBERS:
            fields.remove(0)
    if len(fields) < 2:
        message = tr("“{0}” needs two fields, with the IDs of two neighbours in each row. {1}")
        raise InputError(message.format(table.name, misread_hint("", names, [])))
    first = table.at(fields[0])
    second = table.at(fields[1])
    # An island may be listed with no neighbour.
    second.values = [other if as_text(other) else own for own, other in zip(first.values, second.values)]
    rows = np.column_stack([join(first, sites.table), join(second, sites.table)])
    # Without a header, the first pair has become the names of the fields.
    heading = [[row for row, text in enumerate(sites.table.ids) if _same(text, c.name)] for c in (first, second)]
    if all(len(found) == 1 for found in heading):
        rows = np.vstack([rows, np.ravel(heading)])
        table.feedback.info(
            tr("“{0}” has no header: {1} and {2} are neighbours too.").format(table.name, first.name, second.name)
        )
    return np.where(rows >= 0, sites.place_of[rows], -1)


def _same(place_id: str, name: str) -> bool:
    """Numbers may have lost their zeros; other names must be exact, since columns are often called a and b."""
    return bool(name) and (place_id == name or (name.isdecimal() and loose_id(place_id) == loose_id(name)))

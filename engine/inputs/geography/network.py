"""A run's network, from a layer of lines or a table of links."""

from __future__ import annotations

import re

import numpy as np
from shapely import wkb

from ..._base.arrays import Floats, Ints
from ..._base.geometry import parts
from ..._base.text import tr
from ...errors import InputError
from ...windows.network import AlongNetwork, links_along
from ..tables.cells import folded, listed
from ..tables.numbers import Quantity, parse_numbers
from ..tables.table import Table
from .adjacency import listed_pairs
from .frame import move_into
from .sites import Sites

_LENGTH = re.compile(r"(length|len|distance|dist)(_m)?")
_MEETING = 1.0  # metres by which a line's end may miss another line


def read_network(table: Table, sites: Sites, reach: float = 0) -> AlongNetwork:
    """Places that lie farther than `reach` from every line stay off the network; 0 for no limit."""
    feedback = table.feedback
    links = _listed(table, sites) if table.source.geometries is None else _drawn(table, sites, reach)
    network = AlongNetwork(sites.places, *links)
    addresses = np.unique(sites.places.xy, axis=0, return_index=True)[1]
    part_of = network.parts()
    sizes = np.bincount(part_of[addresses], minlength=part_of.max() + 1)
    alone = np.flatnonzero(sizes[part_of] < 2)
    if len(alone) == len(part_of):
        message = tr("“{0}” links no two places. Check its CRS, and “Farthest from the network, in metres”.")
        raise InputError(message.format(table.name))
    feedback.note(
        tr("Network"),
        tr("{0}: {1:,} of {2:,} places are linked").format(table.name, len(part_of) - len(alone), len(part_of)),
    )
    if len(alone) and not reach:
        message = tr("“{0}” links these places to no other, so each is scanned on its own: {1}.")
        feedback.warn(message.format(table.name, listed([sites.labels[place] for place in alone])))
    if (count := int((sizes > 1).sum())) > 1:
        message = tr(
            "“{0}” falls into {1:,} separate parts, and no cluster can span two. Lines join only at a shared corner, "
            "or where one ends on another."
        )
        feedback.warn(message.format(table.name, count))
    return network


def _drawn(table: Table, sites: Sites, reach: float) -> tuple[Ints, Floats]:
    feedback = table.feedback
    move = move_into(feedback, table.source, sites.frame)
    places = sites.places
    shapes = [
        part for blob in feedback.work.each(table.source.geometries or ()) if blob for part in parts(wkb.loads(blob))
    ]
    lines = [np.array(shape.coords)[:, :2] for shape in shapes if shape.geom_type == "LineString" and shape.length]
    if not lines:
        raise InputError(tr("“{0}” has no lines. Choose a layer of lines, or a table of links.").format(table.name))
    corners = places.to_plane(sites.frame.coordinates(move(np.concatenate(lines))))
    low = places.plane.min(axis=0)
    high = places.plane.max(axis=0)
    span = np.ptp(places.plane, axis=0).max()
    if (corners.min(axis=0) > high + span).any() or (corners.max(axis=0) < low - span).any():
        raise InputError(tr("“{0}” lies far from all the places. Check the CRS of both layers.").format(table.name))
    lines = np.split(corners, np.cumsum([len(line) for line in lines])[:-1])
    tolerance = _MEETING if sites.frame.crs.is_real else 1e-6 * float(np.ptp(corners, axis=0).max())
    return links_along(places.plane, lines, reach=reach or np.inf, tolerance=tolerance, work=feedback.work.part(0))


def _listed(table: Table, sites: Sites) -> tuple[Ints, Floats]:
    """A link without a length is as long as the straight line."""
    feedback = table.feedback
    pairs = listed_pairs(table, sites)
    lengths = np.full(len(table), np.nan)
    if len(pairs) > len(table) and len(table.field_names) > 2:
        raise InputError(tr("“{0}” needs a header, such as: from, to, length.").format(table.name))
    for position, name in enumerate(table.field_names):
        if _LENGTH.fullmatch(folded(name)):
            with (column := table.at(position)).explained():
                lengths = parse_numbers(column.values, Quantity.OTHER, feedback.work.check)[0]
            column.refuse(lengths < 0, tr("negative lengths"), tr("Correct them."))
            column.warn(np.isnan(lengths), tr("missing lengths"), tr("Those links are taken as straight lines."))
            feedback.info(tr("The links' lengths are taken from “{0}”, in {1}.").format(name, sites.frame.unit))
            break
    else:
        feedback.info(tr("“{0}” has no field “length”, so each link is a straight line.").format(table.name))
    kept = (pairs >= 0).all(axis=1)
    pairs = pairs[kept]
    lengths = np.append(lengths, np.nan)[: len(kept)][kept]
    chords = np.linalg.norm(sites.places.points[pairs[:, 0]] - sites.places.points[pairs[:, 1]], axis=1)
    return pairs, np.where(np.isnan(lengths), list(map(sites.places.ground, chords.tolist())), lengths)

"""The cells, the tree and the circles of influence of a Voronoi scan."""

from __future__ import annotations

import numpy as np

from .._base.arrays import Ints
from .._base.text import tr
from ..studies.tree_findings import TreeFindings
from ..voronoi import shapes
from .scan_layers import period_columns
from .tables import Attribute, Layer, Level, look, shape_layer


def _ranks(findings: TreeFindings) -> Ints:
    """Each person's cluster, or 0."""
    ranks = np.zeros(len(findings.sites.places), int)
    for rank, zone in enumerate(findings.result.clusters, 1):
        ranks[zone.members] = rank
    return ranks


def _cluster_columns(findings: TreeFindings, ranks: Ints) -> list[Attribute]:
    p_values = [None, *(zone.p_value for zone in findings.result.clusters)]
    return [
        Attribute("cluster", tr("Cluster"), int, [rank or None for rank in ranks]),
        Attribute("cl_p", tr("Cluster's p-value"), float, [p_values[rank] for rank in ranks]),
    ]


def _labels(findings: TreeFindings, people: Ints) -> list[str]:
    return [findings.sites.labels[person] for person in people]


def _dated(layer: Layer, findings: TreeFindings, *people: Ints) -> Layer:
    """Show each row from the earliest period of its people to the latest; a control's, throughout."""
    if findings.periods:
        periods = findings.case_periods()[np.array(people)]
        first_day, _ = period_columns(findings.periods, periods.min(axis=0))
        _, last_day = period_columns(findings.periods, periods.max(axis=0))
        layer.columns += [first_day, last_day]
        layer.styles.append(look("dated", periods=findings.periods, first="per_start", last="per_end"))
    return layer


def cells(findings: TreeFindings) -> Layer:
    sites = findings.sites
    columns = [
        Attribute("person", tr("Person"), str, sites.labels),
        Attribute("is_case", tr("Case (1) or control (0)"), int, findings.study.cases),
        *_cluster_columns(findings, _ranks(findings)),
    ]
    style = look("cells")
    layer = shape_layer(sites, tr("Voronoi cells"), columns, sites.polygons, style, level=Level.GROUND)
    return _dated(layer, findings, np.arange(len(sites.places)))


def links(findings: TreeFindings) -> Layer:
    tree = findings.tree
    places = findings.sites.places
    frame = findings.sites.frame
    ranks = _ranks(findings)
    first = tree.cases[tree.first]
    second = tree.cases[tree.second]
    columns = [
        Attribute("from_case", tr("From case"), str, _labels(findings, first)),
        Attribute("to_case", tr("To case"), str, _labels(findings, second)),
        Attribute("vor_dist", tr("Cell borders crossed"), int, tree.distance),
        Attribute("length", tr("Length ({0})").format(frame.unit), float, shapes.edge_lengths(places, tree)),
        *_cluster_columns(findings, np.where(ranks[first] == ranks[second], ranks[first], 0)),
    ]
    lines = shapes.edge_lines(places, tree)
    style = look("tree", alpha=findings.alpha)
    kind = "MultiLineString"  # the date line cuts a link in two
    layer = shape_layer(findings.sites, tr("Spanning tree"), columns, lines, style, shape_type=kind, level=Level.LINES)
    return _dated(layer, findings, first, second)


def influence(findings: TreeFindings) -> Layer:
    tree = findings.tree
    places = findings.sites.places
    frame = findings.sites.frame
    radii = shapes.influence_radii(places, tree)
    columns = [
        Attribute("person", tr("Case"), str, _labels(findings, tree.cases)),
        Attribute("omega", tr("Cell borders to its neighbours (ω)"), float, [omega or None for omega in tree.omega]),
        Attribute("people", tr("People it stands for"), float, [people or None for people in tree.people]),
        Attribute("radius", tr("Radius ({0})").format(frame.unit), float, radii),
        *_cluster_columns(findings, _ranks(findings)[tree.cases]),
    ]
    circles = shapes.circles(places, places.plane[tree.cases], radii)
    style = look("influence", alpha=findings.alpha)
    layer = shape_layer(findings.sites, tr("Circles of influence"), columns, circles, style)
    return _dated(layer, findings, tree.cases)

"""The report's maps, drawn on the study's local plane."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Callable

import numpy as np
from shapely.geometry.polygon import orient

from ..findings import Findings
from ..geometry import parts, rings
from ..inputs.sites import Sites
from ..text import tr
from . import palette
from .charts import embedded, new_axes, plotting
from .classes import Band


def _fill(axes: Any, sites: Sites, shapes: Sequence[Any], **look: Any) -> None:
    path, paths = plotting("path").Path, []
    for shape in sites.table.run.work.each(shapes):
        # Holes show only if they run the other way.
        outlines = [ring for part in parts(shape) if part.geom_type == "Polygon" for ring in rings(orient(part))]
        paths.append(path.make_compound_path(*(path(sites.places.to_plane(ring), closed=True) for ring in outlines)))
    axes.add_collection(plotting("collections").PathCollection(paths, **look))


def map_figure(sites: Sites, draw: Callable[[Any], object], caption: str) -> str:
    width, height = np.ptp(sites.places.plane, axis=0)
    axes = new_axes(height=float(np.clip(9 * height / max(width, 1e-9), 3, 6.5)))
    draw(axes)
    return embedded(axes, caption)


def _finish(axes: Any, sites: Sites, legend: list[Any]) -> None:
    axes.set_aspect("equal")
    axes.set_axis_off()
    axes.autoscale_view()
    (left, right), (bottom, _) = axes.get_xlim(), axes.get_ylim()
    length = float(f"{(right - left) / 6:.1g}")
    in_km = sites.frame.unit == "m" and length >= 1000
    axes.plot([left, left + length], [bottom, bottom], color=palette.INK, linewidth=2, solid_capstyle="butt")
    text = f"{length / 1000:g} km" if in_km else f"{length:g} {sites.frame.unit}"
    axes.annotate(text, (left, bottom), xytext=(0, 4), textcoords="offset points", fontsize=8)
    axes.legend(handles=legend, loc="upper center", bbox_to_anchor=(0.5, -0.01), ncol=3, frameon=False, fontsize=9)


def draw_clusters(findings: Findings, axes: Any) -> None:
    sites = findings.sites
    if sites.is_polygons:
        _fill(axes, sites, sites.polygons, facecolor=palette.GROUND, edgecolor=palette.BORDER, linewidth=0.3)
    else:
        axes.scatter(*sites.places.plane.T, s=4, color=palette.BORDER, linewidths=0)
    legend = {}
    for rank, (zone, shape) in enumerate(zip(findings.result.clusters, findings.shapes), 1):
        significant = zone in findings.result.significant
        colour, dark, pale = (
            (palette.HIGH, palette.HIGH_DARK, palette.HIGH_PALE)
            if zone.is_high
            else (palette.LOW, palette.LOW_DARK, palette.LOW_PALE)
        )
        if significant:
            label = tr("High risk, significant") if zone.is_high else tr("Low risk, significant")
            look = {"facecolor": colour + "b0", "edgecolor": dark, "linewidth": 1.2}
        else:
            label = tr("High risk, could be chance") if zone.is_high else tr("Low risk, could be chance")
            look = {"facecolor": pale + "b0", "edgecolor": colour, "linewidth": 0.7, "linestyle": "--"}
        _fill(axes, sites, [shape], **look)
        legend[label] = plotting("patches").Patch(label=label, **look)
        members = sites.places.plane[zone.members]
        if not sites.is_polygons:
            axes.scatter(*members[findings.cases_in(zone) > 0].T, s=6, color=dark, linewidths=0)
        middle = members[np.argmin(np.hypot(*(members - members.mean(axis=0)).T))]
        axes.annotate(
            str(rank),
            middle,
            xytext=(0, 0) if sites.is_polygons else (9, 9),
            textcoords="offset points",
            ha="center",
            va="center",
            fontsize=11 if significant else 8,
            fontweight="bold" if significant else "normal",
            path_effects=[plotting("patheffects").withStroke(linewidth=2.5, foreground="white")],
        )
    _finish(axes, sites, list(legend.values()))


def draw_values(sites: Sites, values: Any, bands: Sequence[Band], axes: Any) -> None:
    """Each place's polygon in the colour of its band, and blank for zero."""
    polygons = sites.polygons
    colours = ["white", *(band.colour for band in bands)]
    index = np.searchsorted([0, *(band.high for band in bands)], values)
    width = 0.3 if len(polygons) < 500 else 0.1
    _fill(axes, sites, polygons, facecolor=[colours[i] for i in index], edgecolor=palette.BORDER, linewidth=width)
    legend = [
        plotting("patches").Patch(label=band.label, facecolor=band.colour, edgecolor=palette.BORDER) for band in bands
    ]
    _finish(axes, sites, legend)

"""A scene as the report's map: one SVG picture with its legend and scale bar, which report.js brings to life."""

from __future__ import annotations

import math
from collections.abc import Iterable
from html import escape
from typing import Any, Callable

import numpy as np

from .._base.arrays import Floats
from .._base.text import tr
from . import palette
from .charts import captioned
from .scene import LINE, Marks, Scene

_PIXELS = 900  # across the map
_STEPS = 36_000  # across it too. Coordinates are whole steps, which keeps the page small
_LEGEND_COLUMNS = 3
_LEGEND_ROW = 21


def map_figure(scene: Scene, caption: str) -> str:
    left, top, width, height = scene.box

    def steps(xy: Any) -> Any:
        return np.rint((np.asarray(xy) - (left, top)) * (_STEPS / width, -_STEPS / width)).astype(int)

    groups = "".join(_group(index, marks, steps) for index, marks in enumerate(scene.marks))
    entries = [(index, marks) for index, marks in enumerate(scene.marks) if marks.legend][::-1]
    entries.sort(key=lambda entry: not entry[1].shown)
    head = 28 if scene.heading else 0
    map_height = round(_PIXELS * height / width)
    foot = head + map_height + 30
    length, distance = scene.scale_bar()
    picture = (
        f'<svg xmlns="http://www.w3.org/2000/svg" id="map" role="img" aria-label="{escape(caption)}" '
        f'viewBox="0 0 {_PIXELS} {foot + _LEGEND_ROW * math.ceil(len(entries) / _LEGEND_COLUMNS)}" '
        f'font-family="sans-serif" font-size="13" fill="{palette.INK}">'
        "<style>#world path{vector-effect:non-scaling-stroke;stroke-linejoin:round;stroke-linecap:round}</style>"
        '<rect width="100%" height="100%" fill="white"/>'
        f'<text x="{_PIXELS / 2}" y="19" text-anchor="middle" font-size="17" font-weight="bold">'
        f"{escape(scene.heading)}</text>"
        f'<svg id="world" y="{head}" width="{_PIXELS}" height="{map_height}" fill-rule="evenodd" '
        f'viewBox="0 0 {_STEPS} {map_height * _STEPS // _PIXELS}">{groups}{_labels(scene, steps)}</svg>'
        f'<g id="scale" data-across="{width:.6g}" data-unit="{escape(scene.unit)}" '
        f'transform="translate(6 {foot - 10})">'
        f'<rect width="{_PIXELS * length / width:.1f}" height="3"/>'
        f'<text y="-4" font-size="11">{escape(distance)}</text></g>'
        f"{''.join(_legend_entry(position, foot, *entry) for position, entry in enumerate(entries))}</svg>"
    )
    zooms = {"0.5": tr("Zoom in"), "2": tr("Zoom out"), "0": tr("Whole map")}
    buttons = "".join(f'<button data-zoom="{factor}">{escape(label)}</button>' for factor, label in zooms.items())
    use = tr("Point at a place for its counts, drag to move, and click a legend entry to show or hide it.")
    return captioned(picture + '<div id="tip" hidden></div>', f"{caption} {use}".strip(), buttons)


def _look(marks: Marks) -> str:
    if marks.kind == "area":
        dashes = ' stroke-dasharray="5 4"' if marks.dashed else ""
        return f'fill="{marks.colour}" stroke="{marks.border}" stroke-width="{marks.size:g}"{dashes}'
    return f'fill="none" stroke="{marks.colour}" stroke-width="{marks.size:g}" stroke-linecap="round"'


def _path(outlines: Iterable[Floats], end: str, steps: Callable[[Any], Any]) -> str:
    pieces = []
    for corners in map(steps, outlines):
        moves = corners[1:] - corners[:-1]
        line = " ".join(map(str, moves[moves.any(axis=1)].ravel().tolist())).replace(" -", "-")
        pieces.append(f"M{corners[0, 0]} {corners[0, 1]}l{line or '0 0'}{end}")
    return "".join(pieces)


def _group(index: int, marks: Marks, steps: Callable[[Any], Any]) -> str:
    paths = [_path(outlines, "z" if marks.kind == "area" else "", steps) for outlines in marks.outlines]
    if marks.tips:
        ids = [f' id="{anchor}"' for anchor in marks.anchors] or [""] * len(paths)
        body = "".join(f'<path{id_} d="{d}" data-tip="{escape(tip)}"/>' for id_, d, tip in zip(ids, paths, marks.tips))
    else:  # a browser draws a few long paths much faster than many short ones
        chunks = ("".join(paths[start : start + 500]) for start in range(0, len(paths), 500))
        body = "".join(f'<path d="{chunk}" pointer-events="none"/>' for chunk in chunks)
    hidden = "" if marks.shown else ' visibility="hidden"'
    return f'<g id="marks{index}" class="{marks.kind}" {_look(marks)}{hidden}>{body}</g>'


def _labels(scene: Scene, steps: Callable[[Any], Any]) -> str:
    """Each is in pixels about its point, so that zooming need only change one scale."""
    labels = []
    step = _STEPS // _PIXELS
    for (point, lines), foot in zip(scene.labels, scene.label_positions):
        x, y = steps(point)
        dx, dy = (steps(foot) - steps(point)) // step
        rows = enumerate(lines[::-1])
        text = "".join(f'<text x="{dx}" y="{dy - 3 - row * LINE * _PIXELS:.0f}">{escape(s)}</text>' for row, s in rows)
        leader = f'<path d="M0 0L{dx} {dy}" stroke="{palette.INK}" stroke-width="0.8"/>'
        labels.append(
            f'<g transform="translate({x} {y})"><g class="label" transform="scale({step})">{leader}{text}</g></g>'
        )
    look = 'font-weight="bold" text-anchor="middle" stroke="white" stroke-width="3" paint-order="stroke"'
    return f'<g {look} stroke-linejoin="round" pointer-events="none">{"".join(labels)}</g>'


def _legend_entry(position: int, top: int, index: int, marks: Marks) -> str:
    row, column = divmod(position, _LEGEND_COLUMNS)
    swatch = {"area": "M20 2h20v12h-20z", "line": "M20 8h20", "dot": "M30 8h0"}[marks.kind]
    return (
        f'<g class="entry" data-marks="marks{index}" tabindex="0" role="checkbox" '
        f'aria-checked="{str(marks.shown).lower()}" '
        f'transform="translate({6 + column * _PIXELS // _LEGEND_COLUMNS} {top + row * _LEGEND_ROW})">'
        f'<rect y="2" width="12" height="12" fill="white" stroke="{palette.MUTED}"/>'
        f'<path class="tick" d="M2 8l3 3 5-7" fill="none" stroke="{palette.INK}" stroke-width="1.5" '
        f'opacity="{marks.shown:d}"/>'
        f'<path d="{swatch}" {_look(marks)}/><text x="46" y="13">{escape(marks.legend)}</text></g>'
    )

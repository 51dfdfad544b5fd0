"""What a map shows, on the study's local plane. The report draws it as SVG, and Python with matplotlib."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from .._base.arrays import Floats
from . import palette
from .charts import plotting

# As shares of the map's width: a label's letter and its line, and the flattest and the tallest map.
LETTER = 0.0088
LINE = 0.018
_FLATTEST = 0.3
_TALLEST = 0.72


@dataclass(frozen=True)
class Marks:
    """Areas, lines or dots of one look. Each is a list of outlines, and a dot's outline is one point."""

    kind: str
    outlines: Sequence[Sequence[Floats]] | Floats
    colour: str  # an area's may be "none"
    size: float = 0.5  # of a dot, a line or a border, in pixels
    border: str = palette.BORDER
    legend: str = ""
    tips: Sequence[str] = ()
    anchors: Sequence[str] = ()  # what table rows link to
    shown: bool = True
    dashed: bool = False  # of a border


@dataclass(eq=False)
class Scene:
    marks: list[Marks]  # from the bottom up
    unit: str
    labels: list[tuple[Floats, list[str]]] = field(default_factory=list)  # a point, and lines to put above it
    heading: str = ""

    @cached_property
    def _data_box(self) -> tuple[Floats, Floats, float]:
        corners = np.concatenate(
            [ring for marks in self.marks if marks.shown for each in marks.outlines for ring in each]
        )
        low = corners.min(axis=0)
        high = corners.max(axis=0)
        return low, high, 1.06 * (max(high[0] - low[0], (high[1] - low[1]) / _TALLEST) or 1)

    @cached_property
    def label_positions(self) -> list[tuple[float, float]]:
        """The middle of each label's foot: above its point, within the map, and clear of the earlier labels."""
        low, high, width = self._data_box
        taken = np.empty((0, 4))
        for point, lines in self.labels:
            half = LETTER * width * max(map(len, lines)) / 2
            height = LINE * width * len(lines)
            middle = (low[0] + high[0]) / 2
            foot = point[1] + LINE * width
            x = float(np.clip(point[0], middle - width / 2 + half, middle + width / 2 - half))
            for other_x, other_foot, other_half, other_height in taken[taken[:, 1].argsort()]:
                if abs(x - other_x) < half + other_half and other_foot - height < foot < other_foot + other_height:
                    foot = other_foot + other_height
            taken = np.vstack([taken, (x, foot, half, height)])
        return [(x, foot) for x, foot, _, _ in taken.tolist()]

    @cached_property
    def box(self) -> tuple[float, float, float, float]:
        """Left, top, width and height, with room for the labels."""
        low, high, width = self._data_box
        tops = [foot + LINE * width * len(lines) for (_, foot), (_, lines) in zip(self.label_positions, self.labels)]
        top = max([high[1], *tops])
        height = max(top - low[1] + 0.04 * width, _FLATTEST * width)
        return (low[0] + high[0] - width) / 2, (top + low[1] + height) / 2, width, height

    def scale_bar(self) -> tuple[float, str]:
        length = float(f"{self.box[2] / 7:.1g}")
        return length, f"{length / 1000:g} km" if self.unit == "m" and length >= 1000 else f"{length:g} {self.unit}"

    def plot(self, axes: Any) -> None:
        legend = [_plotted(axes, marks, order) for order, marks in enumerate(self.marks) if marks.shown]
        halo = [plotting("patheffects").withStroke(linewidth=2.5, foreground="white")]
        for (point, lines), foot in zip(self.labels, self.label_positions):
            look = {"ha": "center", "va": "bottom", "fontsize": 8, "fontweight": "bold", "path_effects": halo}
            leader = {"arrowstyle": "-", "color": palette.INK, "linewidth": 0.6}
            axes.annotate("\n".join(lines), point, foot, arrowprops=leader, zorder=len(self.marks), **look)
        left, top, width, height = self.box
        length, text = self.scale_bar()
        axes.plot([left, left + length], [top - height] * 2, color=palette.INK, linewidth=3, solid_capstyle="butt")
        axes.annotate(text, (left, top - height), xytext=(0, 4), textcoords="offset points", fontsize=8)
        axes.set(aspect="equal", xlim=(left, left + width), ylim=(top - height, top), title=self.heading)
        axes.set_axis_off()
        if handles := [handle for handle in legend[::-1] if handle.get_label()[:1] not in ("", "_")]:
            axes.legend(handles=handles, loc="upper center", bbox_to_anchor=(0.5, 0), ncol=2, frameon=False, fontsize=9)


def _plotted(axes: Any, marks: Marks, order: int) -> Any:
    """Returns the legend's handle."""
    look: dict[str, Any]
    rings = [ring for each in marks.outlines for ring in each]
    if marks.kind == "area":
        path = plotting("path").Path
        look = {"facecolor": marks.colour, "edgecolor": marks.border, "linestyle": "--" if marks.dashed else "-"}
        paths = [path.make_compound_path(*(path(ring, closed=True) for ring in each)) for each in marks.outlines]
        axes.add_collection(
            plotting("collections").PathCollection(paths, linewidth=0.7 * marks.size, zorder=order, **look)
        )
        return plotting("patches").Patch(label=marks.legend, **look)
    if marks.kind == "dot":
        xy = np.concatenate([np.empty((0, 2)), *rings])
        look = {"marker": "o", "linestyle": "", "markeredgewidth": 0}
    else:
        xy = np.concatenate([np.empty((0, 2)), *(part for ring in rings for part in (ring, [[np.nan] * 2]))])
        look = {}
    size = {"markersize" if marks.kind == "dot" else "linewidth": 0.7 * marks.size}
    return axes.plot(*xy.T, color=marks.colour, label=marks.legend, zorder=order, **size, **look)[0]

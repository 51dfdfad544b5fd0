"""Coloured classes, shared by the report's maps and the layers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._base.arrays import Numbers
from .._base.text import tr
from ..limits import Direction
from . import palette

FREQUENCY_CUTS = (0.05, 0.1, 0.25, 0.5, 0.75)
FULL_LABELS = 3  # later clusters are labelled by their rank alone
QUINTILES = (0.2, 0.4, 0.6, 0.8)
_MARGIN = 1e-7  # more than a raster's single precision rounds a rank by


@dataclass(frozen=True)
class Band:
    """The values above `low`, up to `high`."""

    low: float
    high: float
    label: str
    colour: str


def _colour(position: float) -> str:
    stops = np.array([list(bytes.fromhex(colour[1:])) for colour in palette.SEQUENTIAL])
    return (
        "#" + bytes(int(np.interp(0.85 * position, np.linspace(0, 1, len(stops)), rgb) + 0.5) for rgb in stops.T).hex()
    )


def quantile_bands(values: Numbers, quantiles: Sequence[float] = QUINTILES, *, scale: float = 1) -> list[Band]:
    """Classes of the values above zero. Labels show the values times `scale`."""
    positive = np.sort(np.asarray(values, dtype=float)[np.asarray(values, dtype=float) > 0])
    if not len(positive):
        return []
    tops = np.unique(positive[np.maximum(np.ceil(np.array([*quantiles, 1]) * len(positive)).astype(int) - 1, 0)])
    bands = []
    low = 0.0
    for index, top in enumerate(tops):
        ends = dict.fromkeys(_round(value * scale) for value in (positive[positive > low][0], top))
        above = positive[positive > top]
        # A bound halfway to the next value survives the rounding of shapefiles and rasters.
        high = float(top + above[0]) / 2 if len(above) else float(top) * (1 + 1e-6)
        bands.append(Band(low, high, " – ".join(ends), _colour(index / (len(tops) - 1) if len(tops) > 1 else 1)))
        low = high
    return bands


def rank_bands(cuts: Sequence[float]) -> list[Band]:
    """Classes of a rank from 0 to 1, which is a quantile already, parted at the cuts."""
    edges = sorted({0.0, *cuts, 1.0})
    steps = max(len(edges) - 2, 1)
    return [
        Band(
            low and low + _MARGIN,
            high + _MARGIN,
            f"{low:.3g} – {high:.3g}",
            _colour(1 - (len(edges) - 2 - index) / steps),
        )
        for index, (low, high) in enumerate(zip(edges, edges[1:]))
    ]


def frequency_bands() -> list[Band]:
    edges = (0, *FREQUENCY_CUTS, 1)
    labels = [f"{100 * low:g}–{100 * high:g}%" for low, high in zip(edges, edges[1:])]
    return [replace(band, label=label) for band, label in zip(rank_bands(FREQUENCY_CUTS), labels)]


def cluster_classes(alpha: float, direction: Direction, sides: dict[bool, str]) -> dict[bool, tuple[str, str, str]]:
    """The legend text, colour and dark colour of significant clusters, by whether they are high."""
    colours = {True: (palette.HIGH, palette.HIGH_DARK), False: (palette.LOW, palette.LOW_DARK)}
    return {
        high: (tr("{0}, significant (p ≤ {1:.3g})").format(name, alpha), *colours[high])
        for high, name in sides.items()
        if direction != (Direction.LOW if high else Direction.HIGH)
    }


def striking_legend(side: str) -> str:
    return tr("{0} that stands out").format(side)


def ordinary_legend(side: str = "") -> str:
    """Of clusters that are more than chance, but within the whole map's variation."""
    return tr("{0} that does not stand out").format(side or tr("Cluster"))


def risk_sides() -> dict[bool, str]:
    return {True: tr("High risk"), False: tr("Low risk")}


def leaning_classes(sides: dict[bool, str]) -> dict[bool | None, tuple[str, str]]:
    """The colour and legend text of members that are high or low themselves as their cluster is, and of the others."""
    text = tr("In a cluster: {0}")
    found: dict[bool | None, tuple[str, str]] = {
        high: (palette.HIGH if high else palette.LOW, text.format(name.lower())) for high, name in sides.items()
    }
    return found | {None: (palette.NEUTRAL, tr("In a cluster, but not so itself"))}


def ratio_bands(direction: Direction) -> list[Band]:
    """Of a member's own observed over expected cases, since a window takes in whatever lies within it."""
    above = [
        Band(2, np.inf, tr("In a cluster: over 2 × expected"), palette.HIGH),
        Band(1, 2, tr("In a cluster: 1 to 2 × expected"), palette.HIGH_SOFT),
    ]
    below = [
        Band(0.5, 1, tr("In a cluster: ½ to 1 × expected"), palette.LOW_SOFT),
        Band(-1, 0.5, tr("In a cluster: under ½ × expected"), palette.LOW),
    ]
    if direction == Direction.HIGH:
        return [*above, Band(-1, 1, tr("In a cluster, but not above expected"), palette.LOW_PALE)]
    if direction == Direction.LOW:
        return [*below[::-1], Band(1, np.inf, tr("In a cluster, but above expected"), palette.HIGH_PALE)]
    return above + below


def bands_about_one() -> list[Band]:
    """Of observed over expected, with no colour where the two agree."""
    return [
        Band(0, 0.67, tr("Under 0.67"), palette.LOW),
        Band(0.67, 0.9, "0.67 – 0.9", palette.LOW_SOFT),
        Band(0.9, 1.1, tr("0.9 – 1.1: as expected"), palette.SOFT_GROUND),
        Band(1.1, 1.5, "1.1 – 1.5", palette.HIGH_SOFT),
        Band(1.5, 1e300, tr("Over 1.5"), palette.HIGH),
    ]


def people_classes(features_are: str) -> list[tuple[str, str]]:
    """The colour and legend text of a cluster's cases, of the other cases, and of the rest."""
    rest = tr("Control") if features_are == "people" else tr("No cases")
    return [(palette.HIGH, tr("Case in a significant cluster")), (palette.CASE, tr("Case")), (palette.BORDER, rest)]


def _round(value: float) -> str:
    return f"{value:,.0f}" if value >= 1000 else f"{value:.3g}"

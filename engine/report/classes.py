"""Coloured classes of a value that is never negative, for the report's maps and for layers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Numbers
from . import palette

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
    bands, low = [], 0.0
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


def _round(value: float) -> str:
    return f"{value:,.0f}" if value >= 1000 else f"{value:.3g}"

"""Charts of the inside of a cluster against the outside."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._base.arrays import Bools, Floats
from .._base.periods import Periods
from .._base.text import tr
from . import palette
from .charts import embedded, new_axes, time_axis

_HEIGHT = 2.3
_MOST_STEPS = 1000


def _looks(is_high: bool) -> list[dict[str, str]]:
    inside = palette.HIGH if is_high else palette.LOW
    return [{"color": inside, "label": tr("Inside")}, {"color": palette.MUTED, "label": tr("Outside")}]


def _plain(text: str) -> str:
    """matplotlib would set what stands between dollar signs as a formula."""
    return text.replace("$", r"\$")


def _finished(axes: Any, caption: str) -> str:
    axes.set_ylim(bottom=0)
    axes.legend(frameon=False, loc="lower center", bbox_to_anchor=(0.5, 1), ncol=2, fontsize=9)
    return embedded(axes, caption)


def mix(names: Sequence[str], inside: Floats, outside: Floats, is_high: bool, caption: str) -> str:
    axes = new_axes("", tr("% of people"), height=_HEIGHT)
    positions = np.arange(len(names))
    for shift, shares, look in zip((-0.2, 0.2), (inside, outside), _looks(is_high)):
        axes.bar(positions + shift, shares, 0.38, **look)
    axes.set_xticks(positions)
    axes.set_xticklabels([_plain(name[:30]) for name in names], rotation=60 if sum(map(len, names)) > 70 else 0)
    return _finished(axes, caption)


def distributions(values: Floats, inside: Floats, outside: Floats, label: str, is_high: bool, caption: str) -> str:
    """`inside` and `outside` are the people who have each value."""
    axes = new_axes(_plain(label), tr("% of people"), height=_HEIGHT)
    edges = np.histogram_bin_edges(values, int(np.clip(2 * np.sqrt(inside.sum()), 8, 40)))
    for people, look, kind in zip((inside, outside), _looks(is_high), ("stepfilled", "step")):
        axes.hist(values, edges, weights=100 * people / people.sum(), histtype=kind, linewidth=1.5, alpha=0.8, **look)
    return _finished(axes, caption)


def kaplan_meier(times: Floats, events: Bools, people: Floats) -> tuple[Floats, Floats]:
    """The distinct times of these people, and the share who survive each."""
    distinct, index = np.unique(times[people > 0], return_inverse=True)
    leaving, failing = (np.bincount(index, each[people > 0]) for each in (people, people * events))
    return distinct, np.cumprod(1 - failing / np.cumsum(leaving[::-1])[::-1])


def survival(
    inside: tuple[Floats, Floats], outside: tuple[Floats, Floats], label: str, is_high: bool, caption: str
) -> str:
    axes = new_axes(_plain(label), tr("% surviving"), height=_HEIGHT)
    for (times, surviving), look in zip((inside, outside), _looks(is_high)):
        drawn = np.unique(np.linspace(0, len(times) - 1, _MOST_STEPS).astype(int))
        axes.step(np.append(0, times[drawn]), 100 * np.append(1, surviving[drawn]), where="post", **look)
    axes.set_xlim(left=0)
    return _finished(axes, tr("{0} Kaplan-Meier curves.").format(caption))


def trends(periods: Periods, inside: Any, outside: Any, is_high: bool, caption: str) -> str:
    """Each side is its cases and its expected cases by period, and its slope."""
    axes = new_axes("", tr("Rate over the overall rate"), height=_HEIGHT)
    middles = time_axis(axes, periods)((periods.bounds[:-1] + periods.bounds[1:]) // 2)
    for (cases, expected, slope), look in zip((inside, outside), _looks(is_high)):
        logs = slope * np.arange(len(cases))
        fitted = np.exp(logs - logs.max())
        axes.plot(middles, cases / np.where(expected > 0, expected, np.nan), "o", markersize=3.5, color=look["color"])
        axes.plot(middles, fitted * cases.sum() / max(fitted @ expected, 1e-300), **look)
    return _finished(axes, tr("{0} Each period's rate, and the fitted trends.").format(caption))

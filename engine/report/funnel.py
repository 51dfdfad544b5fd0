"""The funnel plot: each place's observed over expected cases, against the limits that chance would keep it within."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from .._base.arrays import Floats
from .._base.text import tr
from ..certainty.variation import Yardstick
from ..results.findings import Findings
from . import palette
from .charts import embedded, new_axes
from .page import Section, paragraph
from .verdict import why_not_compared

_TAIL = 0.025
_MOST_DOTS = 2000  # more are drawn as one picture, which keeps the page small
_FEWEST_EXPECTED = 0.1  # below it, a single case gives a ratio that would flatten the rest
_ENOUGH_DOTS = 200  # where so many expect a whole case, only they are drawn


@dataclass(frozen=True)
class FunnelPoints:
    """One item a place, or a place in a run of periods."""

    cases: Floats
    expected: Floats
    sides: Floats  # 1 in a high cluster, -1 in a low one, and else 0
    prevalence: float = 0  # under the Bernoulli model
    periods: int = 0  # in each run


def chance_of_as_many(cases: Floats, expected: Floats, prevalence: float) -> Floats:
    """The mid-p value: the chance of more cases, and half that of as many."""

    def at_least(count: Floats) -> Floats:
        some = np.maximum(count, 1e-9)
        if not prevalence:
            return special.gammainc(some, expected)
        return special.betainc(some, np.maximum(expected / prevalence - count + 1, 1e-9), prevalence)

    return (at_least(cases) + at_least(cases + 1)) / 2


def chance_limit(expected: Floats, chance: float, prevalence: float) -> Floats:
    """The ratio of observed to expected whose mid-p value is `chance`. By bisection, for all at once."""
    low = np.zeros(len(expected))
    high = expected + 10 * np.sqrt(expected) + 10
    for _ in range(40):
        middle = (low + high) / 2
        is_above = chance_of_as_many(middle, expected, prevalence) < chance
        high = np.where(is_above, middle, high)
        low = np.where(is_above, low, middle)
    return low / expected


def _plot(points: FunnelPoints) -> str:
    fewest = 1 if np.count_nonzero(points.expected >= 1) >= _ENOUGH_DOTS else _FEWEST_EXPECTED
    is_shown = points.expected >= fewest
    expected = points.expected[is_shown]
    ratios = points.cases[is_shown] / expected
    sides = points.sides[is_shown]
    inside = sides != 0
    grid = np.geomspace(0.9 * expected.min(), 1.1 * expected.max(), 100)
    lower = chance_limit(grid, 1 - _TAIL, points.prevalence)
    upper = chance_limit(grid, _TAIL, points.prevalence)

    axes = new_axes(tr("Expected cases"), tr("Observed / expected"))
    axes.fill_between(grid, lower, upper, color=palette.SOFT_GROUND, label=tr("Chance keeps about 95% in here"))
    axes.axhline(1, color=palette.MUTED, linewidth=0.8)
    is_crowded = len(expected) > _MOST_DOTS
    look = {"s": 4 if is_crowded else 14, "linewidths": 0, "rasterized": is_crowded}
    for side, colour, label in (
        (0, palette.CASE, tr("Outside the clusters")),
        (1, palette.HIGH, tr("In a high cluster")),
        (-1, palette.LOW, tr("In a low cluster")),
    ):
        if (chosen := sides == side).any():
            axes.scatter(expected[chosen], ratios[chosen], color=colour, label=label, **look)
    axes.set(xscale="log", xlim=grid[[0, -1]], ylim=(0, 1.08 * max(ratios.max(), upper[-1])))
    axes.xaxis.set_major_formatter(lambda value, _: f"{value:,.10g}")
    axes.legend(frameon=False, loc="lower center", bbox_to_anchor=(0.5, 1), ncol=4, fontsize=9)

    is_beyond = (ratios < np.interp(expected, grid, lower)) | (ratios > np.interp(expected, grid, upper))
    if points.periods:
        caption = tr("A dot for each place in each run of {0} periods.").format(points.periods)
    else:
        caption = tr("A dot for each place.")
    if not is_shown.all():
        caption += " " + tr("Those whose expected cases are under {0:g} are left out.").format(fewest)
    if not inside.all():
        counted = tr("Outside the clusters, {0:,} of {1:,} lie beyond the funnel ({2:.0%}).")
        caption += " " + counted.format(is_beyond[~inside].sum(), (~inside).sum(), is_beyond[~inside].mean())
    return embedded(axes, caption)


def _how_much(findings: Findings[Any]) -> str:
    whole_map = findings.assessment.whole_map
    if not whole_map or not whole_map.exceeds_chance:
        return tr("Outside the clusters, there is no clear sign that the counts vary more than chance explains.")
    text = tr("Outside the clusters too, the counts vary more than chance explains. Most real maps do.")
    if whole_map.coefficient:
        size = tr("Beyond chance, a place's risk typically differs from that of its part of the map by about {0:.0%}.")
        text += " " + size.format(whole_map.coefficient)
    return text


def _how_compared(findings: Findings[Any]) -> str:
    comparison = findings.assessment.comparison
    if comparison is None:
        return ""
    ways = {
        Yardstick.VARIED_MAPS: tr(
            "Each cluster was also set against {0:,} simulated maps whose places differ as much as these do, but "
            "are scattered at random."
        ),
        Yardstick.HISTORY: tr("Each cluster was also set against the strongest of each of {0:,} earlier periods."),
        Yardstick.RUNNERS_UP: tr(
            "Each cluster was also set against the {0:,} next strongest, at other times and places."
        ),
        Yardstick.CHANCE: tr("So there was nothing more to allow for, and the two p-values are the same."),
    }
    if comparison.yardstick not in ways:
        return why_not_compared(findings)
    text = ways[comparison.yardstick].format(comparison.rivals)
    if comparison.yardstick == Yardstick.CHANCE:
        return text
    meaning = tr(
        "One that does not stand out still departs from what is expected by more than chance. But scattered "
        "differences give such zones too, so it need not have one cause of its own."
    )
    return f"{text} {meaning}"


def variation_section(findings: Findings[Any], points: FunnelPoints) -> Section:
    findings.feedback.work.check()
    html = paragraph(f"{_how_much(findings)} {_how_compared(findings)}".strip())
    if (points.expected >= _FEWEST_EXPECTED).any():
        html += _plot(points)
    return Section(tr("How much does the whole map vary?"), html)

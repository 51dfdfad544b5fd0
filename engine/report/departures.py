"""The report of the global test."""

from __future__ import annotations

import numpy as np

from .._base.text import tr
from ..rates.global_test import Departures
from ..studies.counts import PlaceCounts
from . import palette
from .charts import embedded, new_axes
from .page import Section, table
from .wording import count, figure, probability

_MOST_LISTED = 10


def departure_summary(study: PlaceCounts, result: Departures) -> str:
    zone = result.largest
    text = tr(
        "The place that departs most is {0}, with {1} cases where {2} were expected (M = {3}). The Monte Carlo "
        "p-value, which allows for the number of places, is {4}; the formula gives {5}."
    )
    figures = count(zone.cases), count(zone.expected), figure(zone.score)
    p_values = probability(zone.p_value), probability(result.p_formula)
    return text.format(study.sites.labels[zone.members[0]], *figures, *p_values)


def _funnel(study: PlaceCounts, result: Departures) -> str:
    axes = new_axes(tr("Expected cases"), tr("Z-score"))
    tested = study.model.expected > 0
    axes.scatter(study.model.expected[tested], result.z_scores[tested], s=10, color=palette.MUTED, linewidths=0)
    limit = np.sqrt(np.quantile(result.null_scores, 0.95))
    for level in (-limit, limit):
        axes.axhline(level, color=palette.HIGH, linestyle="--", linewidth=1)
    axes.set_xscale("log")
    caption = tr("Each dot is a place. On 95% of {0} simulated maps with no cluster, all stayed between the lines.")
    return embedded(axes, caption.format(f"{len(result.null_scores):,}"))


def departure_sections(study: PlaceCounts, result: Departures) -> list[Section]:
    expected = study.model.expected
    top = np.argsort(-np.abs(result.z_scores), kind="stable")[: min(_MOST_LISTED, np.count_nonzero(expected))]
    rows = [
        (study.sites.labels[place], count(study.cases[place]), count(expected[place]), f"{result.z_scores[place]:.2f}")
        for place in top
    ]
    header = [tr("Place"), tr("Cases"), tr("Expected"), tr("Z-score")]
    return [
        Section(tr("Could it be chance?"), _funnel(study, result)),
        Section(tr("The places that depart most"), table(header, rows)),
    ]

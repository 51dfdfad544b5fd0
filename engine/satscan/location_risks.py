"""The rows of SaTScan's table of each location's risk (.rr), and the estimates that its other tables share."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy.special import logsumexp

from .._base.arrays import Floats, Numbers
from ..findings import Findings
from ..statistics.trends import fitted_slopes
from ..zones import Zone
from .translation import TRENDS, Translation

Row = dict[str, Any]


def ratio(above: float, below: float) -> float:
    return above / below if below > 0 else math.nan


def risks(cases: float, expected: float, total: float | None) -> Row:
    """With the `total` of all cases, the relative risk too."""
    row = {"OBSERVED": cases, "EXPECTED": expected, "ODE": ratio(cases, expected)}
    if total is not None:
        row["REL_RISK"] = ratio(cases * (total - expected), expected * (total - cases))
    return row


def trends(findings: Findings, inside: Floats, everywhere: Floats) -> Row:
    """Each of the two holds the cases and the expected cases, by period."""
    percents, fits = {}, {}
    for side, (cases, expected) in (("IN", inside), ("OUT", everywhere - inside)):
        level, slope = _fit(cases, expected)
        percents[f"{side}_TREND"] = float(findings.terms.percent(slope))
        fits.update({f"{side}_ITRCPT": level, f"{side}_LINEAR": slope, f"{side}_QUAD": math.nan})
    return percents | fits


def _fit(cases: Floats, expected: Floats) -> tuple[float, float]:
    """The intercept and the slope. There are none of one case, or where all fall in the first or the last period."""
    if cases.sum() < 2 or not cases[1:].any() or not cases[:-1].any():
        return math.nan, math.nan
    times = np.arange(len(cases))
    slope = fitted_slopes(expected[:, None], np.array([cases @ times / cases.sum()]))[0]
    return math.log(cases.sum()) - logsumexp(slope * times, b=expected), slope


def location_risks(findings: Findings, translation: Translation) -> list[Row]:
    """A row for each location, in the order of their IDs. An iterative scan gives those of its first round."""
    if translation.algorithm == "measurements":
        by_set = [_means(findings)]
    elif translation.algorithm == "survival":
        by_set = [_events(findings)]
    elif translation.analysis == TRENDS:
        by_set = [_trends(findings)]
    else:
        by_set = _counts(findings, is_permutation=translation.model == "permutation")
    labels = findings.sites.labels
    order = sorted(range(len(labels)), key=lambda place: translation.prm.names.bytes_of(labels[place]))
    set_numbers = translation.records.set_numbers
    names = list(getattr(findings.study, "sets", None) or [translation.records.first_set_with_cases])
    rows = []
    for name, estimates in zip(names, by_set):
        data_set = {"DATASET": set_numbers[name]} if len(set_numbers) > 1 else {}
        rows += [{"LOC_ID": labels[place], **data_set, **estimates[place]} for place in order]
    return rows


def _risks_by_place(cases: Numbers, expected: Floats, *, is_relative: bool = True) -> list[Row]:
    total = float(cases.sum()) if is_relative else None
    return [risks(own, due, total) for own, due in zip(cases.tolist(), expected.tolist())]


def _counts(findings: Findings, *, is_permutation: bool) -> list[list[Row]]:
    """By data set. In the whole study a permutation expects just what it has, so it takes the first cluster's time."""
    study, search, clusters = findings.study, findings.search, findings.result.clusters
    count = len(findings.sites.places)
    first, last = 0, study.cases.size // count - 1
    if is_permutation and clusters and clusters[0].periods:
        first, last = clusters[0].periods

    def during(cells: Numbers) -> Numbers:
        return cells.reshape(count, -1)[:, first : last + 1].sum(axis=1)

    if sets := getattr(study, "sets", None):
        counts = [(during(each.cases), during(due)) for each, due in zip(sets.values(), search.statistic.shared)]
    else:
        everywhere = Zone(np.arange(count), 0, 0, 0, periods=(first, last) if study.cases.ndim > 1 else None)
        counts = [(during(study.cases), search.expected_in(everywhere))]
    return [_risks_by_place(cases, expected, is_relative=not is_permutation) for cases, expected in counts]


def _trends(findings: Findings) -> list[Row]:
    cases, expected = findings.study.cases, findings.search.statistic.expected
    everywhere = np.array([cases.sum(axis=0), expected.sum(axis=0)])
    rows = _risks_by_place(cases.sum(axis=1), expected.sum(axis=1))
    return [
        row | trends(findings, np.array([cases[place], expected[place]]), everywhere)
        for place, row in enumerate(findings.run.work.each(rows))
    ]


def _events(findings: Findings) -> list[Row]:
    study = findings.study
    events = study.by_cell(study.events).sum(axis=1)
    times = study.by_cell(study.values).sum(axis=1)
    return _risks_by_place(events, times * events.sum() / times.sum())


def _means(findings: Findings) -> list[Row]:
    study = findings.study

    def by_place(amounts: Any, divisors: Floats) -> Floats:
        return study.by_cell(amounts).sum(axis=1) / np.where(divisors > 0, divisors, np.nan)

    people = study.by_cell().sum(axis=1)
    means = by_place(study.values, people)
    if study.weights is not None:
        weighted = by_place(study.values * study.weights, study.by_cell(study.weights).sum(axis=1))
        return [{"MEAN": mean, "W_MEAN": other} for mean, other in zip(means.tolist(), weighted.tolist())]
    own_means = np.nan_to_num(means)[study.cells // study.shape[1]]
    deviations = np.sqrt(by_place((study.values - own_means) ** 2, people - 1))
    return [{"MEAN": mean, "STD": other} for mean, other in zip(means.tolist(), deviations.tolist())]

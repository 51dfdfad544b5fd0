"""The rows of SaTScan's table of each location's risk (.rr), and the estimates that its other tables share."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy.special import logsumexp

from .._base.arrays import Floats, Numbers
from ..results.findings import Findings
from ..statistics.trends import fitted_slopes
from ..studies.count_findings import CountFindings
from ..studies.measurements import MeasurementStudy
from ..studies.survival import SurvivalStudy
from ..studies.trends import TrendFindings
from ..zones import Zone
from .keys import ModelType
from .study import SatscanStudy

Row = dict[str, Any]


def ratio(above: float, below: float) -> float:
    return above / below if below > 0 else math.nan


def risks(cases: float, expected: float, total: float | None) -> Row:
    """With the `total` of all cases, the relative risk too."""
    row = {"OBSERVED": cases, "EXPECTED": expected, "ODE": ratio(cases, expected)}
    if total is not None:
        row["REL_RISK"] = ratio(cases * (total - expected), expected * (total - cases))
    return row


def trends(findings: TrendFindings, inside: Floats, everywhere: Floats) -> Row:
    """Each of the two holds the cases and the expected cases, by period."""
    percents = {}
    fits = {}
    for side, (cases, expected) in (("IN", inside), ("OUT", everywhere - inside)):
        level, slope = _fit(cases, expected)
        percents[f"{side}_TREND"] = float(findings.yearly_percents(slope))
        fits.update({f"{side}_ITRCPT": level, f"{side}_LINEAR": slope, f"{side}_QUAD": math.nan})
    return percents | fits


def _fit(cases: Floats, expected: Floats) -> tuple[float, float]:
    """The intercept and the slope. There are none of one case, or where all fall in the first or the last period."""
    if cases.sum() < 2 or not cases[1:].any() or not cases[:-1].any():
        return math.nan, math.nan
    times = np.arange(len(cases))
    (slope,) = fitted_slopes(expected[:, None], np.array([cases @ times / cases.sum()]))
    return math.log(cases.sum()) - logsumexp(slope * times, b=expected), slope


def location_risks(findings: Findings[Any], study: SatscanStudy) -> list[Row]:
    """A row for each location, in the order of their IDs. An iterative scan gives those of its first round."""
    if isinstance(findings, CountFindings):
        by_set = _counts(findings, is_permutation=study.kind.model == ModelType.PERMUTATION)
    elif isinstance(findings, TrendFindings):
        by_set = [_trends(findings)]
    elif isinstance(findings.study, SurvivalStudy):
        by_set = [_events(findings.study)]
    else:
        by_set = [_means(findings.study)]
    labels = findings.sites.labels
    order = sorted(range(len(labels)), key=lambda place: study.prm.names.bytes_of(labels[place]))
    names = findings.study.set_names or [study.files.first_set_with_cases]
    rows = []
    for name, estimates in zip(names, by_set):
        data_set = {"DATASET": study.files.set_numbers[name]} if study.files.has_sets else {}
        rows += [{"LOC_ID": labels[place], **data_set, **estimates[place]} for place in order]
    return rows


def _risks_by_place(cases: Numbers, expected: Floats, *, is_relative: bool = True) -> list[Row]:
    total = float(cases.sum()) if is_relative else None
    return [risks(own, due, total) for own, due in zip(cases.tolist(), expected.tolist())]


def _counts(findings: CountFindings[Any], *, is_permutation: bool) -> list[list[Row]]:
    """By data set. In the whole study a permutation expects just what it has, so it takes the first cluster's time."""
    study = findings.study
    clusters = findings.result.clusters
    count = len(findings.sites.places)
    periods = findings.whole_map().periods
    if is_permutation and clusters:
        periods = clusters[0].periods or periods
    first, last = periods or (0, 0)

    def during(cells: Numbers) -> Numbers:
        return cells.reshape(count, -1)[:, first : last + 1].sum(axis=1)

    if study.set_cases:
        by_set = zip(study.set_cases.values(), findings.search.statistic.shared)
        counts = [(during(cases), during(expected)) for cases, expected in by_set]
    else:
        everywhere = Zone(np.arange(count), 0, 0, 0, periods=periods)
        counts = [(during(study.cases), findings.search.expected_in(everywhere))]
    return [_risks_by_place(cases, expected, is_relative=not is_permutation) for cases, expected in counts]


def _trends(findings: TrendFindings) -> list[Row]:
    cases = findings.study.observed
    expected = findings.search.statistic.expected
    everywhere = np.array([cases.sum(axis=0), expected.sum(axis=0)])
    rows = _risks_by_place(cases.sum(axis=1), expected.sum(axis=1))
    return [
        row | trends(findings, np.array([cases[place], expected[place]]), everywhere)
        for place, row in enumerate(findings.feedback.work.each(rows))
    ]


def _events(study: SurvivalStudy) -> list[Row]:
    events = study.by_place(study.events)
    times = study.by_place(study.values)
    return _risks_by_place(events, times * events.sum() / times.sum())


def _means(study: MeasurementStudy) -> list[Row]:
    def by_place(amounts: Numbers, divisors: Numbers) -> Floats:
        return study.by_place(amounts) / np.where(divisors > 0, divisors, np.nan)

    people = study.by_place()
    means = by_place(study.values, people)
    if study.weights is not None:
        weighted = by_place(study.values * study.weights, study.by_place(study.weights))
        return [{"MEAN": mean, "W_MEAN": other} for mean, other in zip(means.tolist(), weighted.tolist())]
    own_means = np.nan_to_num(means)[study.places]
    deviations = np.sqrt(by_place((study.values - own_means) ** 2, people - 1))
    return [{"MEAN": mean, "STD": other} for mean, other in zip(means.tolist(), deviations.tolist())]

"""The runs that come before a scan: the global test, smoothed rates and expected cases."""

from __future__ import annotations

from functools import partial

import numpy as np

from .._base.arrays import Numbers
from .._base.text import tr
from ..inputs.counts import read_counts
from ..inputs.geography.adjacency import neighbour_graph
from ..inputs.geography.sites import read_sites
from ..inputs.strata import read_strata
from ..rates.empirical_bayes import smoothed_rates
from ..rates.expected import expected_cases
from ..rates.global_test import RELIABLE_EXPECTED, global_test
from ..report.classes import quantile_bands
from ..report.departures import departure_sections, departure_summary
from ..report.wording import about
from ..results.tables import Column, Outcome, input_layer, look
from ..run import Run
from .searches import inference_of

_LEGEND_PEOPLE = 100_000


def globaltest(run: Run) -> Outcome:
    study = read_counts(run)
    expected = study.model.expected[study.model.expected > 0]
    if small := int((expected < RELIABLE_EXPECTED).sum()):
        message = tr(
            "{0:,} of {1:,} places have fewer than {2} expected cases, so the formula's p-value is unreliable, "
            "and as a rule too small. Use the Monte Carlo p-value."
        )
        run.warn(message.format(small, len(expected), RELIABLE_EXPECTED))
    result = global_test(study.cases, study.model, inference_of(run.settings), run.work)
    finding = departure_summary(study, result)
    run.info(finding)
    column = Column("z_score", tr("Z-score"), float, result.z_scores)
    return Outcome(
        {"OUTPUT": partial(input_layer, study.sites, tr("Z-scores"), [column], [look("z_scores")])},
        {"STATISTIC": result.largest.score, "P_VALUE": result.p_formula, "P_MONTE_CARLO": result.largest.p_value or 1},
        finding,
        partial(departure_sections, study, result),
        about=about(study),
    )


def empiricalbayes(run: Run) -> Outcome:
    study = read_counts(run)
    if run.settings.given("EXPECTED") or study.model.population is None:
        base, scale, title = study.model.expected, 1, tr("Smoothed observed / expected")
        run.info(tr("With expected cases, both rates are ratios of observed to expected cases."))
    else:
        base, scale, title = study.model.population, _LEGEND_PEOPLE, tr("Smoothed rate per 100,000")
    graph = neighbour_graph(run, study.sites) if run.settings.scope == "local" else None
    rates = smoothed_rates(study.cases, base, graph)
    columns = [
        Column("raw_rate", tr("Raw rate"), float, study.cases / np.where(base > 0, base, np.nan)),
        Column("eb_rate", tr("Smoothed rate"), float, rates),
    ]
    style = look("classes", field="eb_rate", bands=quantile_bands(rates, scale=scale), zero=tr("No cases"))
    return Outcome({"OUTPUT": partial(input_layer, study.sites, title, columns, [style])})


def expectedcases(run: Run) -> Outcome:
    sites = read_sites(run)
    rows, count = read_strata(run, sites), len(sites.places)
    absent = np.bincount(rows.places, minlength=count) == 0
    if absent.any():
        message = tr("{0}: the table of strata has none for these places, so their values are NULL: {1}.")
        run.warn(message.format(tr("Places without rows"), sites.table.quote(sites.by_feature(absent))))
    sums: list[Numbers] = [np.bincount(rows.places, values, count) for values in (rows.cases, rows.population)]
    sums.append(expected_cases(rows.places, rows.strata, rows.cases, rows.population, count))
    cases, population, expected = np.where(absent, np.nan, sums)
    run.info(tr("{0:,.10g} cases in {1:,} strata.").format(rows.cases.sum(), len(np.unique(rows.strata))))
    ratios = np.divide(cases, expected, out=np.full(count, np.nan), where=expected > 0)
    columns = [
        Column("cases", tr("Cases"), float, cases),
        Column("population", tr("Population"), float, population),
        Column("expected", tr("Expected cases"), float, expected),
        Column("obs_exp", tr("Observed / expected"), float, ratios),
    ]
    style = look("classes", field="obs_exp", bands=quantile_bands(ratios), zero=tr("No cases"))
    return Outcome({"OUTPUT": partial(input_layer, sites, tr("Observed / expected cases"), columns, [style])})

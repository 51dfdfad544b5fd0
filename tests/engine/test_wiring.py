"""Each setting reaches the engine with its own value and unit."""

import math
from datetime import date

import numpy as np
import pytest
from option_trials import AREAS, IS_HOT, PEOPLE, USUAL
from tables import run_of

from benchmarks.data_checks import source
from clusterscan.engine._base.feedback import Feedback
from clusterscan.engine._base.periods import TimeUnit
from clusterscan.engine._montecarlo.selection import Overlap
from clusterscan.engine.algorithms import spacetime
from clusterscan.engine.algorithms.shared import counts, dates, inference, limits, records, surveillance, trees, windows
from clusterscan.engine.errors import InputError
from clusterscan.engine.inputs.tables.columns import DateStyle
from clusterscan.engine.inputs.tables.dates import Order
from clusterscan.engine.inputs.timeline import Calendar
from clusterscan.engine.limits import Direction, Limits
from clusterscan.engine.running.catalogue import catalogue
from clusterscan.engine.settings.values import RunSettings
from clusterscan.engine.studies.series_reader import read_series
from clusterscan.engine.voronoi.estimates import Estimate
from clusterscan.engine.voronoi.search import Settings
from clusterscan.engine.windows.baselines import Adjustments
from clusterscan.engine.windows.secondary import Gini, Iterative
from clusterscan.engine.windows.spans import Durations


def settings_of(name, **given):
    return RunSettings(catalogue()[name].takes, USUAL[name] | given)


def series(settings):
    return read_series(records.series_input(settings, Feedback()))


LIMITS = {"MAX_POPULATION": 30, "MAX_AREAS": 7, "MAX_RADIUS": 2500, "MIN_CASES": 4, "MIN_RISK": 1.5, "MAX_RISK": 0.6}


@pytest.mark.parametrize(
    ("direction", "on_counts", "idle"),
    [
        ("both", {"min_cases": 4, "min_risk": 1.5, "max_risk": 0.6}, []),
        ("high", {"min_cases": 4, "min_risk": 1.5}, ["MAX_RISK"]),
        ("low", {"max_risk": 0.6}, ["MIN_CASES", "MIN_RISK"]),
    ],
)
def test_limits(direction, on_counts, idle):
    settings = settings_of("circular", DIRECTION=direction, **LIMITS)
    design = windows.design(settings, counts.read(settings, Feedback()))
    assert design.limits == Limits(max_share=0.3, max_areas=7, max_radius=2500, **on_counts)
    assert design.direction == Direction[direction.upper()]
    assert [option.name for option in settings.idle()] == idle


@pytest.mark.parametrize(("risk", "is_refused"), [(0, False), (0.99, True), (1, False)])
def test_the_least_risk_of_a_high_cluster_is_not_below_one(risk, is_refused):
    settings = settings_of("circular", MIN_RISK=risk)
    if is_refused:
        with pytest.raises(InputError, match="1 or more"):
            limits.on_counts(settings)
    else:
        assert limits.on_counts(settings).min_risk == (risk or None)


def test_inference():
    given = {"REPLICATES": 49, "SEED": 5, "ALPHA": 0.2, "MAX_CLUSTERS": 3, "EARLY_STOP": True}
    found = inference.read(settings_of("circular", **given, GUMBEL=True))
    assert {name: getattr(found, name.lower()) for name in given} == given
    assert found.gumbel_below > 0
    assert inference.read(settings_of("circular")).gumbel_below == 0
    assert inference.read(settings_of("circular", GUMBEL=True, DIRECTION="both")).gumbel_below == 0
    assert inference.maps_to_scan(settings_of("power", REPLICATES=49, TRIALS=30)) == 79


def test_the_calendar():
    given = {"TIME_UNIT": "month", "PERIOD_LENGTH": 3, "START": "2020-01-01", "END": "2022-06-30"}
    settings = settings_of("spacetime", **given, DATE_ORDER="day_first", WEEKS="mmwr", MODE="prospective")
    days = {"start": date(2020, 1, 1), "end": date(2022, 6, 30)}
    style = DateStyle(Order.DAY_FIRST, "mmwr")
    assert dates.calendar(settings) == Calendar("day", TimeUnit.MONTH, 3, **days, style=style, is_prospective=True)
    assert dates.calendar(settings_of("spacetime", STUDY_DAYS=9)) == Calendar("day", study_days=9)


def test_durations():
    given = {"MAX_DURATION": 5, "MIN_DURATION": 5, "MODE": "prospective", "SURVEILLANCE_START": "2024-01-13"}
    settings = settings_of("spacetime", **given, WHOLE_STUDY=True)
    found = spacetime.cylinders(settings, series(settings)).durations
    assert found == Durations(max_duration=5, min_duration=5, prospective=True, analyses=4, whole_study=True)
    for since, analyses in (("2024-01-01", 16), ("2024-01-16", 1)):
        settings = settings_of("spacetime", MODE="prospective", SURVEILLANCE_START=since)
        assert dates.analyses(settings, series(settings).periods) == analyses


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({"TREND": "log_linear", "WEEKDAYS": True}, Adjustments(trend=1, weekdays=True)),
        ({"TREND": "log_quadratic", "ADJUST_SPACE": True}, Adjustments(trend=2, by_place=True)),
        ({"TREND_PERCENT": 20}, Adjustments(known_slope=pytest.approx(math.log(1.2) / 365.25, rel=1e-3))),
        ({"ADJUST_TIME": True, "ADJUST_SPACE": True, "WEEKDAYS": True}, Adjustments(by_place=True, by_period=True)),
        ({"MODEL": "permutation", "ADJUST_TIME": True, "WEEKDAYS": True}, Adjustments(weekdays=True)),
    ],
)
def test_adjustments(given, expected):
    settings = settings_of("spacetime", **given)
    design = spacetime.cylinders(settings, series(settings))
    assert design.adjustments == expected
    assert design.limits.risk_is_ratio == ("MODEL" in given)


@pytest.mark.parametrize(
    ("given", "alpha"),
    [
        ({"ALERT_DAYS": 100}, 0.01),
        ({"ALERT_DAYS": 140, "RUN_EVERY": 7}, 0.05),
        ({"ALERT_DAYS": 100, "PERIOD_LENGTH": 2}, 0.02),
        ({"ALERT_DAYS": 100, "SURVEILLANCE_START": "2024-01-15"}, 1 - 0.99**2),
        ({"ALERT_DAYS": 1000}, 0.001),
    ],
)
def test_the_level_of_alerts(given, alpha):
    settings = settings_of("spacetime", MODE="prospective", **given)
    assert surveillance.inference_for_alerts(settings, series(settings)).alpha == pytest.approx(alpha)


@pytest.mark.parametrize(
    ("rule", "secondary", "overlap"),
    [
        ("gini", Gini(cutoff=0.02), Overlap.NO_OVERLAP),
        ("iterative", Iterative(0.02), Overlap.NO_OVERLAP),
        ("no_centre_in_worse", None, Overlap.NO_CENTRE_IN_WORSE),
    ],
)
def test_further_clusters(rule, secondary, overlap):
    settings = settings_of("circular", SECONDARY=rule, MAX_REPORTED=12)
    design = windows.design(settings, counts.read(settings, Feedback()))
    design = windows.with_reporting(settings, design, 0.02, allows_gini=True)
    assert (design.secondary, design.reporting.overlap) == (secondary, overlap)
    assert (design.limits.max_share, design.reporting.limits.max_share) == (0.5, 0.12)


def test_the_rules_of_a_tree():
    settings = settings_of("voronoi", MAX_CASES=35, MIN_CASES=4, ESTIMATE="median_edge", SEED=8)
    circular = settings_of("circular")
    assert trees.rules(settings, counts.read(circular, Feedback())) == Settings(Estimate.MEDIAN_EDGE, 0.35, 4, 8)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"MODEL": "bernoulli", "CASES": None, "POPULATION": None}, "needs controls"),
        ({"MODEL": "bernoulli", "COVARIATES": ["age"]}, "takes no covariates"),
        ({"POPULATION": None}, "needs a population"),
        ({"COVARIATES": ["age"]}, "covariates need their population"),
    ],
)
def test_a_series_that_lacks_its_people_is_refused(given, words):
    with pytest.raises(InputError, match=words):
        series(settings_of("spacetime", **given))


def test_single_cases_and_a_population_suit_the_bernoulli_model():
    assert series(settings_of("spacetime", MODEL="bernoulli", CASES=None)).cases.sum() == 640


@pytest.mark.parametrize("name", ["circular", "elliptic"])
def test_gini_is_for_one_set_of_counts(name):
    given = {**USUAL[name], "SECONDARY": "gini", "REPLICATES": 39}
    feedback, _ = run_of(name, **given)
    assert "Size limit by Gini" in feedback.facts
    with pytest.raises(InputError, match="one set of counts"):
        run_of(name, **given, OTHER_CASES=["other"])


def test_a_season_must_fit_in_the_year():
    by_month = {"DATE": "unclear", "DATE_ORDER": "month_first", "TIME_UNIT": "month", "MODE": "seasonal"}
    with pytest.raises(InputError, match="A year has 12 such periods"):
        run_of("temporal", **USUAL["temporal"] | by_month, MIN_DURATION=7)


def test_simulated_records_are_played_by_their_date():
    _, finished = run_of("simulate", **USUAL["simulate"], PERIODS=3)
    details = dict(finished.layers["OUTPUT_RECORDS"]().styles)["dated"]
    assert (details["first"], details["last"]) == ("date", "date")


@pytest.mark.parametrize(("name", "is_lenient"), [("genetic", True), ("multiobjective", True), ("flexible", False)])
def test_the_verdict_says_where_standing_out_is_too_easy(name, is_lenient):
    cases = np.where(IS_HOT, 3, 1) * PEOPLE // 100
    places = source(AREAS.origin | {"n": cases})
    _, finished = run_of(name, **USUAL[name] | {"INPUT": places, "REPLICATES": 39}, VARIATION="report")
    assert "stands out from" in finished.outputs.finding
    assert ("too lenient" in finished.outputs.finding) == is_lenient

# Written by `make docs`.

from collections.abc import Sequence
from datetime import date
from os import PathLike
from typing import Any, Literal

from pandas import DataFrame

from .engine.python.result import Result

def categories(
    *,
    records: DataFrame | str | PathLike[str],
    value: str,
    model: Literal['ordinal', 'multinomial'] = 'ordinal',
    order: str | Sequence[Any] | None = None,
    direction: Literal['high', 'low', 'both'] = 'high',
    count: str | None = None,
    input: DataFrame | str | PathLike[str] | None = None,
    id_field: str | None = None,
    name_field: str | None = None,
    record_id: str | None = None,
    date: str | None = None,
    time_unit: Literal['day', 'month', 'year'] = 'day',
    period_length: int = 1,
    mode: Literal['retrospective', 'prospective'] = 'retrospective',
    date_order: Literal['detect', 'day_first', 'month_first'] = 'detect',
    weeks: Literal['unset', 'iso', 'mmwr'] = 'unset',
    start: date | str | None = None,
    end: date | str | None = None,
    missing: Literal['stop', 'leave_out'] = 'stop',
    max_population: float = 50,
    max_areas: int = 0,
    max_radius: float = 0,
    shape: Literal['circle', 'ellipse'] = 'circle',
    strength: float = 0.5,
    network: DataFrame | str | PathLike[str] | None = None,
    network_reach: float = 0,
    max_duration: int = 0,
    min_duration: int = 1,
    surveillance_start: date | str | None = None,
    secondary: Literal['no_overlap', 'gini', 'iterative', 'no_centre_in_other', 'no_centre_in_better', 'no_centre_in_worse', 'no_mutual_centres', 'any_overlap'] = 'no_overlap',
    max_reported: float = 0,
    centres: DataFrame | str | PathLike[str] | None = None,
    replicates: int = 999,
    seed: int = 12345678,
    alpha: float = 0.05,
    max_clusters: int = 10,
    early_stop: bool = False,
    threads: int = 0,
    scheduler: str | float | None = None,
    hide_people: bool = False,
    progress: bool = True,
) -> Result:
    """Scan of categories.

    Finds where the mix of categories among people differs from elsewhere: where cancer is diagnosed late, or
    where one serotype prevails. It needs no population.
    """

def circular(
    *,
    input: DataFrame | str | PathLike[str],
    cases: str,
    population: str | None = None,
    id_field: str | None = None,
    name_field: str | None = None,
    model: Literal['poisson', 'bernoulli'] = 'poisson',
    case_value: str | float | None = None,
    expected: str | None = None,
    missing: Literal['stop', 'zero', 'leave_out'] = 'stop',
    direction: Literal['high', 'low', 'both'] = 'high',
    max_population: float = 50,
    max_areas: int = 0,
    max_radius: float = 0,
    min_cases: int = 2,
    network: DataFrame | str | PathLike[str] | None = None,
    network_reach: float = 0,
    variation: Literal['ignore', 'report', 'decide'] = 'report',
    secondary: Literal['no_overlap', 'gini', 'iterative', 'no_centre_in_other', 'no_centre_in_better', 'no_centre_in_worse', 'no_mutual_centres', 'any_overlap'] = 'no_overlap',
    max_reported: float = 0,
    min_risk: float = 0,
    max_risk: float = 0,
    centres: DataFrame | str | PathLike[str] | None = None,
    other_cases: str | Sequence[str] | None = None,
    sets_purpose: Literal['multivariate', 'adjustment'] = 'multivariate',
    gumbel: bool = False,
    replicates: int = 999,
    seed: int = 12345678,
    alpha: float = 0.05,
    max_clusters: int = 10,
    early_stop: bool = False,
    threads: int = 0,
    scheduler: str | float | None = None,
    hide_people: bool = False,
    progress: bool = True,
) -> Result:
    """Circular scan.

    Finds round clusters of high or low risk, and tests whether they could be chance. It gives the same clusters
    as SaTScan's purely spatial scan.
    """

def dynamic(
    *,
    input: DataFrame | str | PathLike[str],
    cases: str,
    population: str | None = None,
    id_field: str | None = None,
    name_field: str | None = None,
    model: Literal['poisson', 'bernoulli'] = 'poisson',
    case_value: str | float | None = None,
    expected: str | None = None,
    missing: Literal['stop', 'zero', 'leave_out'] = 'stop',
    max_areas: int = 20,
    max_population: float = 50,
    max_radius: float = 0,
    min_cases: int = 2,
    variation: Literal['ignore', 'report', 'decide'] = 'report',
    replicates: int = 999,
    seed: int = 12345678,
    alpha: float = 0.05,
    max_clusters: int = 10,
    early_stop: bool = False,
    threads: int = 0,
    scheduler: str | float | None = None,
    hide_people: bool = False,
    progress: bool = True,
) -> Result:
    """Geographical dynamic scan.

    Finds the set of places, connected or not, with the strongest excess of cases among the K places nearest to
    any place, and tests whether it could be chance.
    """

def elliptic(
    *,
    input: DataFrame | str | PathLike[str],
    cases: str,
    population: str | None = None,
    id_field: str | None = None,
    name_field: str | None = None,
    model: Literal['poisson', 'bernoulli'] = 'poisson',
    case_value: str | float | None = None,
    expected: str | None = None,
    missing: Literal['stop', 'zero', 'leave_out'] = 'stop',
    direction: Literal['high', 'low', 'both'] = 'high',
    max_population: float = 50,
    max_areas: int = 0,
    max_radius: float = 0,
    min_cases: int = 2,
    strength: float = 0.5,
    variation: Literal['ignore', 'report', 'decide'] = 'report',
    secondary: Literal['no_overlap', 'gini', 'iterative', 'no_centre_in_other', 'no_centre_in_better', 'no_centre_in_worse', 'no_mutual_centres', 'any_overlap'] = 'no_overlap',
    max_reported: float = 0,
    min_risk: float = 0,
    max_risk: float = 0,
    centres: DataFrame | str | PathLike[str] | None = None,
    other_cases: str | Sequence[str] | None = None,
    sets_purpose: Literal['multivariate', 'adjustment'] = 'multivariate',
    gumbel: bool = False,
    replicates: int = 999,
    seed: int = 12345678,
    alpha: float = 0.05,
    max_clusters: int = 10,
    early_stop: bool = False,
    threads: int = 0,
    scheduler: str | float | None = None,
    hide_people: bool = False,
    progress: bool = True,
) -> Result:
    """Elliptic scan.

    Like the circular scan, but also tries ellipses up to five times as long as wide, at many angles. It gives the
    same clusters as SaTScan's elliptic scan, and also works on layers in degrees.
    """

def empiricalbayes(
    *,
    input: DataFrame | str | PathLike[str],
    cases: str,
    population: str | None = None,
    id_field: str | None = None,
    model: Literal['poisson', 'bernoulli'] = 'poisson',
    case_value: str | float | None = None,
    expected: str | None = None,
    missing: Literal['stop', 'zero', 'leave_out'] = 'stop',
    scope: Literal['local', 'global'] = 'local',
    contiguity: Literal['rook', 'queen'] = 'rook',
    adjacency: DataFrame | str | PathLike[str] | None = None,
    progress: bool = True,
) -> Result:
    """Empirical Bayes rates.

    Smooths rates for mapping (Marshall 1991). Each rate is drawn towards a mean, the more so the fewer people the
    place has, so that two cases in a village no longer dominate the map.
    """

def expectedcases(
    *,
    input: DataFrame | str | PathLike[str],
    id_field: str,
    strata: DataFrame | str | PathLike[str],
    strata_id: str,
    strata_fields: str | Sequence[str],
    cases: str,
    population: str,
    reference: DataFrame | str | PathLike[str] | None = None,
    missing: Literal['stop', 'zero', 'leave_out'] = 'stop',
    progress: bool = True,
) -> Result:
    """Expected cases by age and sex.

    Works out how many cases each place would have if its people ran the usual risks, stratum by stratum (indirect
    standardisation). The usual risks are the whole map's, or those of a reference population such as the nation.
    """

def flexible(
    *,
    input: DataFrame | str | PathLike[str],
    cases: str,
    population: str | None = None,
    id_field: str | None = None,
    name_field: str | None = None,
    model: Literal['poisson', 'bernoulli'] = 'poisson',
    case_value: str | float | None = None,
    expected: str | None = None,
    missing: Literal['stop', 'zero', 'leave_out'] = 'stop',
    direction: Literal['high', 'low', 'both'] = 'high',
    max_areas: int = 15,
    max_population: float = 50,
    max_radius: float = 0,
    min_cases: int = 2,
    restrict: float = 0,
    contiguity: Literal['rook', 'queen'] = 'rook',
    adjacency: DataFrame | str | PathLike[str] | None = None,
    variation: Literal['ignore', 'report', 'decide'] = 'report',
    replicates: int = 999,
    seed: int = 12345678,
    alpha: float = 0.05,
    max_clusters: int = 10,
    early_stop: bool = False,
    threads: int = 0,
    scheduler: str | float | None = None,
    hide_people: bool = False,
    progress: bool = True,
) -> Result:
    """Flexible scan.

    Finds clusters of any connected shape, such as along a river or a road, and tests whether they could be
    chance. A cluster is a connected set among the K places nearest to one of its members, and the answer is the
    best of all such sets.
    """

def genetic(
    *,
    input: DataFrame | str | PathLike[str],
    cases: str,
    population: str | None = None,
    id_field: str | None = None,
    name_field: str | None = None,
    model: Literal['poisson', 'bernoulli'] = 'poisson',
    case_value: str | float | None = None,
    expected: str | None = None,
    missing: Literal['stop', 'zero', 'leave_out'] = 'stop',
    regularity: Literal['compactness', 'non_connectivity', 'weighted_non_connectivity', 'cohesion', 'none'] = 'weighted_non_connectivity',
    strength: float = 1,
    max_areas: int = 20,
    max_population: float = 50,
    max_radius: float = 0,
    min_cases: int = 2,
    contiguity: Literal['rook', 'queen'] = 'rook',
    adjacency: DataFrame | str | PathLike[str] | None = None,
    generations: int = 12,
    variation: Literal['ignore', 'report', 'decide'] = 'report',
    replicates: int = 999,
    seed: int = 12345678,
    alpha: float = 0.05,
    max_clusters: int = 10,
    early_stop: bool = False,
    threads: int = 0,
    scheduler: str | float | None = None,
    hide_people: bool = False,
    progress: bool = True,
) -> Result:
    """Genetic scan.

    Finds connected clusters of high risk of any shape, such as one along a river or a road, and tests whether
    they could be chance. Ragged zones are marked down: the score is the log likelihood ratio times the zone's
    regularity, which runs from 0 to 1.
    """

def globaltest(
    *,
    input: DataFrame | str | PathLike[str],
    cases: str,
    population: str | None = None,
    id_field: str | None = None,
    model: Literal['poisson', 'bernoulli'] = 'poisson',
    case_value: str | float | None = None,
    expected: str | None = None,
    missing: Literal['stop', 'zero', 'leave_out'] = 'stop',
    replicates: int = 999,
    seed: int = 12345678,
    progress: bool = True,
) -> Result:
    """Global test.

    Tests whether any single place has more or fewer cases than chance explains. Each place gets a z-score, (cases
    − expected) / √expected, and the statistic is the largest squared z-score.
    """

def importsatscan(
    *,
    coordinates: str | PathLike[str],
    coordinate_type: Literal['degrees', 'cartesian'] = 'degrees',
    case_file: str | PathLike[str],
    population_file: str | PathLike[str] | None = None,
    control_file: str | PathLike[str] | None = None,
    crs: Any | None = None,
    time_format: Literal['detect', 'dates', 'generic', 'none'] = 'detect',
    progress: bool = True,
) -> Result:
    """Import SaTScan files.

    Turns SaTScan's text files into layers. Choose the coordinates file and the case file, and then the population
    file (Poisson model), the control file (Bernoulli model) or neither (permutation model). Latitude comes before
    longitude, as in SaTScan. Save files with accented or non-Latin names as UTF-8.
    """

def intensity(
    *,
    input: DataFrame | str | PathLike[str],
    cases: str,
    population: str | None = None,
    id_field: str | None = None,
    model: Literal['poisson', 'bernoulli'] = 'poisson',
    case_value: str | float | None = None,
    expected: str | None = None,
    missing: Literal['stop', 'zero', 'leave_out'] = 'stop',
    method: Literal['circular', 'elliptic', 'flexible', 'dynamic', 'robust', 'genetic', 'multiobjective', 'voronoi'] = 'circular',
    direction: Literal['high', 'low', 'both'] = 'high',
    max_population: float = 10,
    max_areas: int | None = None,
    max_radius: float = 0,
    min_cases: int = 2,
    network: DataFrame | str | PathLike[str] | None = None,
    network_reach: float = 0,
    strength: float | None = None,
    restrict: float = 0,
    contiguity: Literal['rook', 'queen'] = 'rook',
    adjacency: DataFrame | str | PathLike[str] | None = None,
    estimator: Literal['huber', 'hampel', 'andrews', 'winsorised'] = 'huber',
    robust_on: Literal['ratios', 'counts'] = 'ratios',
    min_areas: int = 3,
    regularity: Literal['compactness', 'non_connectivity', 'weighted_non_connectivity', 'cohesion', 'none'] = 'weighted_non_connectivity',
    generations: int = 12,
    max_cases: float = 50,
    estimate: Literal['least_edge', 'mean_edge', 'median_edge', 'counted', 'both'] = 'counted',
    study_area: DataFrame | str | PathLike[str] | None = None,
    smoothing: Literal['none', 'empirical_bayes'] = 'none',
    nearest: int = 0,
    classes: str | Sequence[Any] = '50; 80; 95; 99',
    pixel_size: float | None = None,
    replicates: int = 999,
    seed: int = 12345678,
    threads: int = 0,
    scheduler: str | float | None = None,
    hide_people: bool = False,
    progress: bool = True,
) -> Result:
    """Intensity map.

    Shows how plausibly each place belongs to a cluster. It redraws the cases many times, as they might have
    fallen, and finds the most likely cluster of each redrawn map.
    """

def measurements(
    *,
    records: DataFrame | str | PathLike[str],
    value: str,
    weight: str | None = None,
    direction: Literal['high', 'low', 'both'] = 'high',
    count: str | None = None,
    input: DataFrame | str | PathLike[str] | None = None,
    id_field: str | None = None,
    name_field: str | None = None,
    record_id: str | None = None,
    date: str | None = None,
    time_unit: Literal['day', 'month', 'year'] = 'day',
    period_length: int = 1,
    mode: Literal['retrospective', 'prospective'] = 'retrospective',
    date_order: Literal['detect', 'day_first', 'month_first'] = 'detect',
    weeks: Literal['unset', 'iso', 'mmwr'] = 'unset',
    start: date | str | None = None,
    end: date | str | None = None,
    missing: Literal['stop', 'leave_out'] = 'stop',
    max_population: float = 50,
    max_areas: int = 0,
    max_radius: float = 0,
    min_cases: int = 2,
    shape: Literal['circle', 'ellipse'] = 'circle',
    strength: float = 0.5,
    network: DataFrame | str | PathLike[str] | None = None,
    network_reach: float = 0,
    max_duration: int = 0,
    min_duration: int = 1,
    surveillance_start: date | str | None = None,
    secondary: Literal['no_overlap', 'gini', 'iterative', 'no_centre_in_other', 'no_centre_in_better', 'no_centre_in_worse', 'no_mutual_centres', 'any_overlap'] = 'no_overlap',
    max_reported: float = 0,
    centres: DataFrame | str | PathLike[str] | None = None,
    replicates: int = 999,
    seed: int = 12345678,
    alpha: float = 0.05,
    max_clusters: int = 10,
    early_stop: bool = False,
    threads: int = 0,
    scheduler: str | float | None = None,
    hide_people: bool = False,
    progress: bool = True,
) -> Result:
    """Scan of measurements.

    Finds where a measurement, such as birth weight or blood lead, is higher or lower on average than elsewhere.
    """

def multiobjective(
    *,
    input: DataFrame | str | PathLike[str],
    cases: str,
    population: str | None = None,
    id_field: str | None = None,
    name_field: str | None = None,
    model: Literal['poisson', 'bernoulli'] = 'poisson',
    case_value: str | float | None = None,
    expected: str | None = None,
    missing: Literal['stop', 'zero', 'leave_out'] = 'stop',
    regularity: Literal['compactness', 'non_connectivity', 'weighted_non_connectivity', 'cohesion'] = 'non_connectivity',
    max_areas: int = 20,
    max_population: float = 50,
    max_radius: float = 0,
    min_cases: int = 2,
    contiguity: Literal['rook', 'queen'] = 'rook',
    adjacency: DataFrame | str | PathLike[str] | None = None,
    generations: int = 12,
    variation: Literal['ignore', 'report', 'decide'] = 'report',
    replicates: int = 999,
    seed: int = 12345678,
    alpha: float = 0.05,
    max_clusters: int = 10,
    threads: int = 0,
    scheduler: str | float | None = None,
    hide_people: bool = False,
    progress: bool = True,
) -> Result:
    """Multi-objective scan.

    Finds connected clusters of high risk of any shape, without your having to say how much a regular shape is
    worth. It looks for the Pareto front: the zones that no other beats in both likelihood and regularity. The
    most likely cluster is the one of these that chance matches least often.
    """

def power(
    *,
    input: DataFrame | str | PathLike[str],
    population: str | None = None,
    zone: str | None = None,
    total_cases: int = 100,
    relative_risk: float = 0,
    periods: int = 1,
    zone_start: str | None = None,
    zone_end: str | None = None,
    id_field: str | None = None,
    missing: Literal['stop', 'zero', 'leave_out'] = 'stop',
    model: Literal['poisson', 'bernoulli', 'permutation'] = 'poisson',
    method: Literal['circular', 'elliptic', 'flexible', 'dynamic', 'robust', 'genetic', 'multiobjective', 'voronoi', 'spacetime', 'voronoispacetime'] = 'circular',
    direction: Literal['high', 'low', 'both'] = 'high',
    max_population: float = 50,
    max_areas: int | None = None,
    max_radius: float = 0,
    min_cases: int = 2,
    network: DataFrame | str | PathLike[str] | None = None,
    network_reach: float = 0,
    strength: float | None = None,
    restrict: float = 0,
    contiguity: Literal['rook', 'queen'] = 'rook',
    adjacency: DataFrame | str | PathLike[str] | None = None,
    estimator: Literal['huber', 'hampel', 'andrews', 'winsorised'] = 'huber',
    robust_on: Literal['ratios', 'counts'] = 'ratios',
    min_areas: int = 3,
    regularity: Literal['compactness', 'non_connectivity', 'weighted_non_connectivity', 'cohesion', 'none'] = 'weighted_non_connectivity',
    generations: int = 12,
    max_cases: float = 50,
    estimate: Literal['least_edge', 'mean_edge', 'median_edge', 'counted', 'both'] = 'counted',
    max_duration: int = 0,
    min_duration: int = 1,
    shape: Literal['circle', 'ellipse'] = 'circle',
    adjust_time: bool = False,
    max_gap: int = 1,
    study_area: DataFrame | str | PathLike[str] | None = None,
    compare: str | Sequence[str] | None = None,
    mode: Literal['retrospective', 'prospective'] = 'retrospective',
    surveillance_start: date | str | None = None,
    trials: int = 1000,
    shared_null: bool = False,
    significant_only: bool = False,
    replicates: int = 999,
    seed: int = 12345678,
    alpha: float = 0.05,
    threads: int = 0,
    scheduler: str | float | None = None,
    progress: bool = True,
) -> Result:
    """Power study.

    Measures how often a scan finds a cluster that you plant on your own map, and how well it draws it.
    """

def prepare(
    *,
    records: DataFrame | str | PathLike[str],
    record_id: str | None = None,
    cases: str | None = None,
    date: str | None = None,
    input: DataFrame | str | PathLike[str] | None = None,
    id_field: str | None = None,
    population: str | None = None,
    population_raster: str | PathLike[str] | None = None,
    cell_size: float = 0,
    controls: DataFrame | str | PathLike[str] | None = None,
    case_value: str | float | None = None,
    record_population: str | None = None,
    keep_fields: str | Sequence[str] | None = None,
    layout: Literal['detect', 'long', 'periods', 'places', 'strata'] = 'detect',
    year: int = 0,
    date_order: Literal['detect', 'day_first', 'month_first'] = 'detect',
    weeks: Literal['unset', 'iso', 'mmwr'] = 'unset',
    raster_values: Literal['detect', 'people', 'per_square_km', 'per_hectare'] = 'detect',
    missing: Literal['stop', 'zero', 'leave_out'] = 'stop',
    progress: bool = True,
) -> Result:
    """Prepare data for a scan.

    Turns the data that you have into what every scan takes, and says what became of each case.
    """

def replay(
    *,
    records: DataFrame | str | PathLike[str],
    date: str,
    cases: str | None = None,
    model: Literal['poisson', 'bernoulli', 'permutation'] = 'poisson',
    input: DataFrame | str | PathLike[str] | None = None,
    population: str | None = None,
    id_field: str | None = None,
    record_id: str | None = None,
    name_field: str | None = None,
    record_population: str | None = None,
    time_unit: Literal['day', 'month', 'year'] = 'day',
    period_length: int = 1,
    mode: Literal['retrospective', 'prospective'] = 'prospective',
    date_order: Literal['detect', 'day_first', 'month_first'] = 'detect',
    weeks: Literal['unset', 'iso', 'mmwr'] = 'unset',
    start: date | str | None = None,
    first_day: date | str,
    end: date | str | None = None,
    missing: Literal['stop', 'zero', 'leave_out'] = 'stop',
    weekdays: bool = False,
    max_duration: int = 0,
    min_duration: int = 1,
    direction: Literal['high', 'low', 'both'] = 'high',
    max_population: float = 50,
    max_areas: int = 0,
    max_radius: float = 0,
    min_cases: int = 2,
    shape: Literal['circle', 'ellipse'] = 'circle',
    strength: float = 0.5,
    adjust_time: bool = False,
    network: DataFrame | str | PathLike[str] | None = None,
    network_reach: float = 0,
    variation: Literal['ignore', 'report', 'decide'] = 'report',
    trend: Literal['none', 'log_linear', 'log_quadratic'] = 'none',
    trend_percent: float = 0,
    adjust_space: bool = False,
    covariates: str | Sequence[str] | None = None,
    strata: DataFrame | str | PathLike[str] | None = None,
    strata_id: str | None = None,
    strata_population: str | None = None,
    strata_date: str | None = None,
    known_risks: DataFrame | str | PathLike[str] | None = None,
    sets: str | None = None,
    sets_purpose: Literal['multivariate', 'adjustment'] = 'multivariate',
    whole_study: bool = False,
    whole_map: bool = False,
    secondary: Literal['no_overlap', 'gini', 'iterative', 'no_centre_in_other', 'no_centre_in_better', 'no_centre_in_worse', 'no_mutual_centres', 'any_overlap'] = 'no_overlap',
    max_reported: float = 0,
    min_risk: float = 0,
    max_risk: float = 0,
    centres: DataFrame | str | PathLike[str] | None = None,
    surveillance_start: date | str | None = None,
    study_days: int = 0,
    alert_days: int = 0,
    run_every: float = 0,
    gumbel: bool = False,
    replicates: int = 999,
    seed: int = 12345678,
    alpha: float = 0.05,
    max_clusters: int = 10,
    early_stop: bool = False,
    threads: int = 0,
    scheduler: str | float | None = None,
    hide_people: bool = False,
    progress: bool = True,
) -> Result:
    """Replay of past alerts.

    Runs the prospective space-time scan once for each past period, as if that period had just ended, and tells
    how often it would have alerted. Each analysis gives what the space-time scan gives with that last day.
    """

def risksurface(
    *,
    input: DataFrame | str | PathLike[str],
    cases: str,
    case_value: str | float | None = None,
    id_field: str | None = None,
    missing: Literal['stop', 'zero', 'leave_out'] = 'stop',
    bandwidth: float = 0,
    replicates: int = 999,
    seed: int = 12345678,
    alpha: float = 0.05,
    threads: int = 0,
    scheduler: str | float | None = None,
    hide_people: bool = False,
    progress: bool = True,
) -> Result:
    """Risk surface.

    Draws a smooth map of risk from people at points, and outlines the ground where it is significantly raised.
    """

def robust(
    *,
    input: DataFrame | str | PathLike[str],
    cases: str,
    population: str | None = None,
    id_field: str | None = None,
    name_field: str | None = None,
    model: Literal['poisson', 'bernoulli'] = 'poisson',
    case_value: str | float | None = None,
    expected: str | None = None,
    missing: Literal['stop', 'zero', 'leave_out'] = 'stop',
    estimator: Literal['huber', 'hampel', 'andrews', 'winsorised'] = 'huber',
    max_areas: int = 20,
    max_population: float = 50,
    max_radius: float = 0,
    min_cases: int = 2,
    robust_on: Literal['ratios', 'counts'] = 'ratios',
    min_areas: int = 3,
    variation: Literal['ignore', 'report', 'decide'] = 'report',
    replicates: int = 999,
    seed: int = 12345678,
    alpha: float = 0.05,
    max_clusters: int = 10,
    early_stop: bool = False,
    threads: int = 0,
    scheduler: str | float | None = None,
    hide_people: bool = False,
    progress: bool = True,
) -> Result:
    """Robust scan.

    Finds round clusters in which most places have a raised risk. It is the circular scan with each window's count
    replaced by a robust one, so that a single extreme place counts for little. It works with the Poisson model
    only.
    """

def runsatscan(
    *,
    parameters: str | PathLike[str],
    crs: Any | None = None,
    variation: Literal['ignore', 'report', 'decide'] = 'report',
    seed: int = 12345678,
    alpha: float = 0.05,
    threads: int = 0,
    scheduler: str | float | None = None,
    hide_people: bool = False,
    progress: bool = True,
) -> Result:
    """Run a SaTScan study.

    Runs a SaTScan study as it is, from its parameter file, and gives its clusters as styled layers and a report.
    Data files are read from where the file says. If it comes from another computer, put them beside it.
    """

def simulate(
    *,
    input: DataFrame | str | PathLike[str],
    population: str | None = None,
    zone: str | None = None,
    total_cases: int = 100,
    relative_risk: float = 0,
    periods: int = 1,
    zone_start: str | None = None,
    zone_end: str | None = None,
    id_field: str | None = None,
    missing: Literal['stop', 'zero', 'leave_out'] = 'stop',
    seed: int = 12345678,
    progress: bool = True,
) -> Result:
    """Simulate cases.

    Makes up cases on your own map, with a cluster planted where you choose, or with none.
    """

def source(
    *,
    input: DataFrame | str | PathLike[str],
    cases: str,
    population: str | None = None,
    id_field: str | None = None,
    model: Literal['poisson', 'bernoulli'] = 'poisson',
    case_value: str | float | None = None,
    expected: str | None = None,
    missing: Literal['stop', 'zero', 'leave_out'] = 'stop',
    sources: DataFrame | str | PathLike[str],
    bands: str | Sequence[Any],
    replicates: int = 999,
    seed: int = 12345678,
    alpha: float = 0.05,
    threads: int = 0,
    scheduler: str | float | None = None,
    hide_people: bool = False,
    progress: bool = True,
) -> Result:
    """Risk near a source.

    Counts the cases in bands of distance about a works, a road or a site, and tests whether the risk falls with
    distance (Stone's test).
    """

def spacetime(
    *,
    records: DataFrame | str | PathLike[str],
    date: str,
    cases: str | None = None,
    model: Literal['poisson', 'bernoulli', 'permutation'] = 'poisson',
    input: DataFrame | str | PathLike[str] | None = None,
    population: str | None = None,
    id_field: str | None = None,
    record_id: str | None = None,
    name_field: str | None = None,
    record_population: str | None = None,
    time_unit: Literal['day', 'month', 'year'] = 'day',
    period_length: int = 1,
    mode: Literal['retrospective', 'prospective'] = 'retrospective',
    date_order: Literal['detect', 'day_first', 'month_first'] = 'detect',
    weeks: Literal['unset', 'iso', 'mmwr'] = 'unset',
    start: date | str | None = None,
    end: date | str | None = None,
    missing: Literal['stop', 'zero', 'leave_out'] = 'stop',
    weekdays: bool = False,
    max_duration: int = 0,
    min_duration: int = 1,
    direction: Literal['high', 'low', 'both'] = 'high',
    max_population: float = 50,
    max_areas: int = 0,
    max_radius: float = 0,
    min_cases: int = 2,
    shape: Literal['circle', 'ellipse'] = 'circle',
    strength: float = 0.5,
    adjust_time: bool = False,
    network: DataFrame | str | PathLike[str] | None = None,
    network_reach: float = 0,
    variation: Literal['ignore', 'report', 'decide'] = 'report',
    trend: Literal['none', 'log_linear', 'log_quadratic'] = 'none',
    trend_percent: float = 0,
    adjust_space: bool = False,
    covariates: str | Sequence[str] | None = None,
    strata: DataFrame | str | PathLike[str] | None = None,
    strata_id: str | None = None,
    strata_population: str | None = None,
    strata_date: str | None = None,
    known_risks: DataFrame | str | PathLike[str] | None = None,
    sets: str | None = None,
    sets_purpose: Literal['multivariate', 'adjustment'] = 'multivariate',
    whole_study: bool = False,
    whole_map: bool = False,
    secondary: Literal['no_overlap', 'gini', 'iterative', 'no_centre_in_other', 'no_centre_in_better', 'no_centre_in_worse', 'no_mutual_centres', 'any_overlap'] = 'no_overlap',
    max_reported: float = 0,
    min_risk: float = 0,
    max_risk: float = 0,
    centres: DataFrame | str | PathLike[str] | None = None,
    surveillance_start: date | str | None = None,
    study_days: int = 0,
    alert_days: int = 0,
    run_every: float = 0,
    gumbel: bool = False,
    previous: DataFrame | str | PathLike[str] | None = None,
    replicates: int = 999,
    seed: int = 12345678,
    alpha: float = 0.05,
    max_clusters: int = 10,
    early_stop: bool = False,
    threads: int = 0,
    scheduler: str | float | None = None,
    hide_people: bool = False,
    progress: bool = True,
) -> Result:
    """Space-time scan.

    Finds where and when cases were unusually many, by trying circles or ellipses over runs of consecutive
    periods. It gives the same clusters as SaTScan's space-time scans.
    """

def survival(
    *,
    records: DataFrame | str | PathLike[str],
    value: str,
    status: str | None = None,
    event_value: str | float | None = None,
    direction: Literal['high', 'low', 'both'] = 'high',
    count: str | None = None,
    input: DataFrame | str | PathLike[str] | None = None,
    id_field: str | None = None,
    name_field: str | None = None,
    record_id: str | None = None,
    date: str | None = None,
    time_unit: Literal['day', 'month', 'year'] = 'day',
    period_length: int = 1,
    mode: Literal['retrospective', 'prospective'] = 'retrospective',
    date_order: Literal['detect', 'day_first', 'month_first'] = 'detect',
    weeks: Literal['unset', 'iso', 'mmwr'] = 'unset',
    start: date | str | None = None,
    end: date | str | None = None,
    missing: Literal['stop', 'leave_out'] = 'stop',
    max_population: float = 50,
    max_areas: int = 0,
    max_radius: float = 0,
    min_cases: int = 2,
    shape: Literal['circle', 'ellipse'] = 'circle',
    strength: float = 0.5,
    network: DataFrame | str | PathLike[str] | None = None,
    network_reach: float = 0,
    max_duration: int = 0,
    min_duration: int = 1,
    surveillance_start: date | str | None = None,
    secondary: Literal['no_overlap', 'gini', 'iterative', 'no_centre_in_other', 'no_centre_in_better', 'no_centre_in_worse', 'no_mutual_centres', 'any_overlap'] = 'no_overlap',
    max_reported: float = 0,
    centres: DataFrame | str | PathLike[str] | None = None,
    replicates: int = 999,
    seed: int = 12345678,
    alpha: float = 0.05,
    max_clusters: int = 10,
    early_stop: bool = False,
    threads: int = 0,
    scheduler: str | float | None = None,
    hide_people: bool = False,
    progress: bool = True,
) -> Result:
    """Scan of survival.

    Finds where people survive for a shorter or a longer time than elsewhere.
    """

def temporal(
    *,
    records: DataFrame | str | PathLike[str],
    date: str,
    cases: str | None = None,
    model: Literal['poisson', 'bernoulli'] = 'poisson',
    record_population: str | None = None,
    time_unit: Literal['day', 'month', 'year'] = 'day',
    period_length: int = 1,
    mode: Literal['retrospective', 'prospective', 'seasonal'] = 'retrospective',
    date_order: Literal['detect', 'day_first', 'month_first'] = 'detect',
    weeks: Literal['unset', 'iso', 'mmwr'] = 'unset',
    start: date | str | None = None,
    end: date | str | None = None,
    missing: Literal['stop', 'zero', 'leave_out'] = 'stop',
    weekdays: bool = False,
    max_duration: int = 0,
    min_duration: int = 1,
    direction: Literal['high', 'low', 'both'] = 'high',
    min_cases: int = 2,
    min_risk: float = 0,
    max_risk: float = 0,
    trend: Literal['none', 'log_linear', 'log_quadratic'] = 'none',
    trend_percent: float = 0,
    sets: str | None = None,
    sets_purpose: Literal['multivariate', 'adjustment'] = 'multivariate',
    surveillance_start: date | str | None = None,
    study_days: int = 0,
    alert_days: int = 0,
    run_every: float = 0,
    gumbel: bool = False,
    replicates: int = 999,
    seed: int = 12345678,
    alpha: float = 0.05,
    max_clusters: int = 10,
    early_stop: bool = False,
    threads: int = 0,
    scheduler: str | float | None = None,
    progress: bool = True,
) -> Result:
    """Scan in time.

    Finds when cases were unusually many, for all places together. It needs no map: a list of dated cases or
    counts by date is enough.
    """

def trends(
    *,
    records: DataFrame | str | PathLike[str],
    date: str,
    cases: str | None = None,
    input: DataFrame | str | PathLike[str] | None = None,
    population: str | None = None,
    id_field: str | None = None,
    record_id: str | None = None,
    name_field: str | None = None,
    record_population: str | None = None,
    time_unit: Literal['day', 'month', 'year'] = 'year',
    period_length: int = 1,
    date_order: Literal['detect', 'day_first', 'month_first'] = 'detect',
    weeks: Literal['unset', 'iso', 'mmwr'] = 'unset',
    start: date | str | None = None,
    end: date | str | None = None,
    missing: Literal['stop', 'zero', 'leave_out'] = 'stop',
    covariates: str | Sequence[str] | None = None,
    strata: DataFrame | str | PathLike[str] | None = None,
    strata_id: str | None = None,
    strata_population: str | None = None,
    strata_date: str | None = None,
    known_risks: DataFrame | str | PathLike[str] | None = None,
    direction: Literal['high', 'low', 'both'] = 'high',
    max_population: float = 50,
    max_areas: int = 0,
    max_radius: float = 0,
    min_cases: int = 2,
    shape: Literal['circle', 'ellipse'] = 'circle',
    strength: float = 0.5,
    network: DataFrame | str | PathLike[str] | None = None,
    network_reach: float = 0,
    secondary: Literal['no_overlap', 'gini', 'iterative', 'no_centre_in_other', 'no_centre_in_better', 'no_centre_in_worse', 'no_mutual_centres', 'any_overlap'] = 'no_overlap',
    max_reported: float = 0,
    centres: DataFrame | str | PathLike[str] | None = None,
    replicates: int = 999,
    seed: int = 12345678,
    alpha: float = 0.05,
    max_clusters: int = 10,
    early_stop: bool = False,
    threads: int = 0,
    scheduler: str | float | None = None,
    hide_people: bool = False,
    progress: bool = True,
) -> Result:
    """Scan of trends.

    Finds where a rate is rising faster, or falling more slowly, than elsewhere, whether the rate there is high or
    low.
    """

def voronoi(
    *,
    input: DataFrame | str | PathLike[str],
    cases: str,
    case_value: str | float | None = None,
    id_field: str | None = None,
    missing: Literal['stop', 'zero', 'leave_out'] = 'stop',
    name_field: str | None = None,
    study_area: DataFrame | str | PathLike[str] | None = None,
    max_cases: float = 50,
    estimate: Literal['least_edge', 'mean_edge', 'median_edge', 'counted', 'both'] = 'counted',
    min_cases: int = 2,
    replicates: int = 999,
    seed: int = 12345678,
    alpha: float = 0.05,
    max_clusters: int = 10,
    early_stop: bool = False,
    threads: int = 0,
    scheduler: str | float | None = None,
    hide_people: bool = False,
    progress: bool = True,
) -> Result:
    """Voronoi scan.

    Finds clusters of any shape among people at points. It links each case to the cases with the fewest other
    people in between, and tests whether a tightly linked group could be chance.
    """

def voronoispacetime(
    *,
    input: DataFrame | str | PathLike[str],
    cases: str,
    case_value: str | float | None = None,
    id_field: str | None = None,
    missing: Literal['stop', 'zero', 'leave_out'] = 'stop',
    name_field: str | None = None,
    study_area: DataFrame | str | PathLike[str] | None = None,
    date: str,
    time_unit: Literal['day', 'month', 'year'] = 'day',
    period_length: int = 1,
    mode: Literal['retrospective', 'prospective'] = 'retrospective',
    date_order: Literal['detect', 'day_first', 'month_first'] = 'detect',
    weeks: Literal['unset', 'iso', 'mmwr'] = 'unset',
    start: date | str | None = None,
    end: date | str | None = None,
    max_gap: int = 1,
    max_cases: float = 50,
    estimate: Literal['least_edge', 'mean_edge', 'median_edge', 'counted', 'both'] = 'counted',
    min_cases: int = 2,
    other_gaps: str | Sequence[Any] | None = None,
    surveillance_start: date | str | None = None,
    replicates: int = 999,
    seed: int = 12345678,
    alpha: float = 0.05,
    max_clusters: int = 10,
    early_stop: bool = False,
    threads: int = 0,
    scheduler: str | float | None = None,
    hide_people: bool = False,
    progress: bool = True,
) -> Result:
    """Voronoi space-time scan.

    Finds outbreaks of any shape among people at points, including those that move or spread. It links cases that
    are close in time and have few other people in between, and tests whether a tightly linked group could be
    chance.
    """

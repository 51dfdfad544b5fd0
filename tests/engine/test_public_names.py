"""The public names explain themselves, refuse bad input, and lie in modules without an import circle."""

import ast
import doctest
import enum
import graphlib
import inspect

import numpy as np
import pytest

import clusterscan
from clusterscan import engine as e
from clusterscan.engine.statistics.categories import Categories
from clusterscan.engine.windows.statistics import Counts
from scripts.headless import ROOT

STREET, CASES, PEOPLE = e.Places([(x, 0) for x in range(6)]), np.array([30, 28, 9, 11, 10, 8]), np.full(6, 1000)
MODEL, GRAPH = e.Poisson(PEOPLE, 96), e.from_pairs([(x, x + 1) for x in range(5)], 6)
CELLS = np.arange(24).reshape(6, 4)


def landscape(model=MODEL, graph=GRAPH):
    return e.Landscape(STREET, graph, model, e.Limits(), e.Regularity.NON_CONNECTIVITY)


SEARCHES = {
    "windows": lambda model: e.WindowScan(STREET, model),
    "flexible": lambda model: e.FlexibleSearch(STREET, model, GRAPH, e.Limits()),
    "dynamic": lambda model: e.DynamicSearch(STREET, model, e.Limits()),
    "robust": lambda model: e.RobustSearch(STREET, model, e.Limits(), e.Robustness()),
    "genetic": lambda model: e.Penalised(landscape(model)),
    "fronts": lambda model: e.MultiObjective(landscape(model)),
}


@pytest.mark.parametrize(
    ("home", "name"),
    [*((e, name) for name in e.__all__), *((clusterscan, name) for name in ("scan", "intensity", "Result"))],
)
def test_the_docstring_names_every_parameter_and_its_example_runs(home, name):
    if home is clusterscan:
        pytest.importorskip("geopandas")
    thing = getattr(home, name)
    text = inspect.getdoc(thing)
    if not (inspect.isclass(thing) and issubclass(thing, (Exception, enum.Enum))) and "Attributes" not in text:
        described = text.partition("Parameters")[2].partition("Examples")[0]
        assert [argument for argument in inspect.signature(thing).parameters if argument not in described] == []
    assert inspect.isclass(thing) or "Returns" in text
    failed, tried = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(text, {}, name, None, 0))
    assert (failed, tried > 1) == (0, True)


@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.parametrize(
    ("people", "total", "cases", "words"),
    [
        (PEOPLE, 100, CASES, "add up to 96.*100"),
        (PEOPLE, 96, [30, 38, -1, 11, 10, 8], "negative"),
        (PEOPLE, 96, [30, 37, np.nan, 11, 10, 8], "missing"),
        (PEOPLE, 88, CASES[:5], r"shape \(5,\)"),
        (PEOPLE, 96, CASES[None], r"shape \(1, 6\)"),
        (PEOPLE[:5], 96, CASES, "covers 5 places"),
        (PEOPLE * (np.arange(6) != 2), 96, CASES, r"no people at the positions \[2\]"),
        (PEOPLE, 96e8, CASES * 1e8, "2,000,000,000"),
        (PEOPLE, 96, list("abcdef"), "numbers"),
    ],
)
def test_counts_that_do_not_fit_are_refused(search, people, total, cases, words):
    for use in (e.scan_fronts if search == "fronts" else e.scan, e.intensity_map):
        with pytest.raises(e.InputError, match=words):
            use(SEARCHES[search](e.Poisson(people, total)), cases)


def in_time(null, cases=CELLS):
    return e.scan(e.CylinderScan(STREET, null), cases)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: e.scan(e.WindowScan(STREET, e.Bernoulli([20] * 6, 96)), CASES), "more cases than people"),
        (lambda: e.scan(e.WindowScan(STREET, e.Bernoulli(PEOPLE, 96)), CASES + np.array([0.5, -0.5] * 3)), "whole"),
        (lambda: e.Limits(max_share=20), "give 0.2"),
        (lambda: e.Settings(max_share=20), "give 0.2"),
        (lambda: e.Inference(alpha=5), "alpha"),
        (lambda: e.Limits(max_areas=-1), "max_areas"),
        (lambda: e.Inference(replicates=-5), "replicates"),
        (lambda: e.Inference(replicates=9.5), "whole"),
        (lambda: e.Places([(500_000, 4_000_000)], geographic=True), "no longitudes"),
        (lambda: e.Places(STREET.xy.T), "places × 2"),
        (lambda: e.Poisson(PEOPLE, 96, population=PEOPLE[:3]), "shape"),
        (lambda: e.WindowScan(STREET, MODEL, direction="high"), "Direction.HIGH"),
        (lambda: e.from_pairs([(1, 6)], 6), "from 0 to 5"),
        (lambda: landscape(graph=e.from_pairs([], 4)), "graph"),
        (lambda: in_time(e.Permutation(CELLS.T)), "covers 4 places"),
        (lambda: in_time(e.Permutation(CELLS), CELLS.T), "places × periods"),
        (lambda: in_time(e.Permutation(CELLS), CELLS[::-1]), "other totals"),
        (lambda: in_time(e.PoissonSeries(CELLS + 1, [7] * 6, 276)), "days"),
        (lambda: in_time(e.PoissonSeries(CELLS + 1, [7] * 4, 270)), "add up to 276"),
        (lambda: in_time(e.TrendFreePoisson(CELLS + 1, [69] * 4)), "other totals"),
        (lambda: in_time(e.BernoulliSeries(np.full((6, 4), 20), 276)), "more cases than people"),
        (lambda: in_time(e.UndatedControls([60] * 6, [7] * 4, CELLS.sum(axis=0))), "more cases than people"),
        (lambda: e.scan(e.VoronoiSearch(STREET, 2), [1, 1, 1, 0, 0, 0]), "add up to 3"),
        (lambda: e.scan(e.VoronoiSearch(STREET, 2), [2, 0, 0, 0, 0, 0]), "one point a person"),
        (lambda: e.Timing(periods=0), "periods"),
        (lambda: e.PlantedCluster(PEOPLE, [True, False], 10), "zone"),
        (
            lambda: e.PowerStudy(
                e.WindowScan(STREET, MODEL), e.PlantedCluster(PEOPLE, CASES > 29, 50), e.Inference(), e.Work()
            ),
            "add up to 50",
        ),
        (lambda: e.Work(threads=-1), "threads"),
    ],
)
def test_other_bad_arguments_are_refused(call, words):
    with pytest.raises(e.InputError, match=words):
        call()


def test_no_import_circle_and_no_qgis_in_the_engine():
    files = [path for folder in ("engine", "processing_provider", "plugin") for path in (ROOT / folder).rglob("*.py")]
    imports = {}
    for path in files:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level:
                base = path.parents[node.level - 1].joinpath(*(node.module or "").split("."))
                targets = [base.with_suffix(".py"), *(base / f"{alias.name}.py" for alias in node.names)]
                imports.setdefault(path, set()).update(set(targets) & set(files))
            elif isinstance(node, (ast.Import, ast.ImportFrom)) and ROOT / "engine" in path.parents:
                assert not any(word in ast.unparse(node) for word in ("qgis", "PyQt")), path
    graphlib.TopologicalSorter(imports).prepare()
    in_engine = {path for path in files if ROOT / "engine" in path.parents}
    assert all(imports.get(path, set()) <= in_engine for path in in_engine)


@pytest.mark.parametrize(
    "limits",
    [e.Limits(min_cases=70), e.Limits(min_risk=3.1), e.Limits(min_risk=2), e.Limits(min_low_cases=35)],
    ids=str,
)
def test_the_plain_scan_of_counts_heeds_its_limits_as_the_tuned_one_does(limits):
    tuned = e.WindowScan(STREET, MODEL, limits=limits, direction=e.Direction.BOTH)
    plain = e.StatisticScan(STREET, Counts(MODEL, e.Direction.BOTH), limits=limits)
    results = [e.scan(search, CASES, e.Inference(0)) for search in (tuned, plain)]
    assert len({str([zone.members.tolist() for zone in result.clusters]) for result in results}) == 1


@pytest.mark.parametrize(
    "build",
    [
        lambda limits: e.FlexibleSearch(STREET, MODEL, GRAPH, limits),
        lambda limits: e.DynamicSearch(STREET, MODEL, limits),
        lambda limits: e.RobustSearch(STREET, MODEL, limits, e.Robustness()),
        lambda limits: e.Landscape(STREET, GRAPH, MODEL, limits, e.Regularity.NON_CONNECTIVITY),
        lambda limits: e.StatisticScan(STREET, Categories(CELLS[:, None], ordered=False), limits=limits),
    ],
)
def test_limits_that_a_search_cannot_heed_are_refused(build):
    with pytest.raises(e.InputError, match=r"cannot heed.*min_risk"):
        build(e.Limits(min_risk=2))


def test_a_category_that_a_cluster_lacks_has_no_minus_sign():
    for seed in range(10):
        people = np.random.default_rng(seed).integers(1, 9, (6, 1, 3))
        people[0] = 0, 0, 17
        search = e.StatisticScan(STREET, Categories(people, ordered=True))
        assert not np.signbit(e.scan(search, people, e.Inference(0)).clusters[0].estimates["inside"]).any()

"""The flexible, dynamic and robust scans, the global test and smoothed rates, through Processing."""

import pytest
from layers import Log, memory_layer, sample, table
from qgis.core import QgsProcessingException

FIELDS = {"id": "string", "cases": "double", "people": "double"}
COUNTS = {"ID_FIELD": "id", "CASES": "cases", "POPULATION": "people"}


def grid(raised, *, points=False, extra=()):
    """6 × 6 squares named by column and row, with 10 cases each but for the raised ones."""
    rows = []
    for x in range(6):
        for y in range(6):
            square = f"POLYGON (({x} {y}, {x + 1} {y}, {x + 1} {y + 1}, {x} {y + 1}, {x} {y}))"
            rows.append((f"POINT ({x} {y})" if points else square, f"p{x}{y}", raised.get(f"p{x}{y}", 10), 1000))
    return memory_layer("Point" if points else "Polygon", FIELDS, [*rows, *extra])


def first_cluster(result):
    return {row["id"] for row in table(result["OUTPUT"]) if row["cluster"] == 1}


@pytest.fixture
def scan(run):
    return lambda name, layer, **settings: run(name, INPUT=layer, **{**COUNTS, "REPLICATES": 19, **settings})


@pytest.mark.parametrize("points", [False, True])
@pytest.mark.parametrize("settings", [{}, {"MODEL": 1}, {"RESTRICT": 0.2, "MAX_AREAS": 30}, {"DIRECTION": 2}])
def test_flexible_follows_a_bend(scan, points, settings):
    bend = dict.fromkeys(["p11", "p12", "p13", "p23", "p33"], 35)
    result = scan("flexible", grid(bend, points=points), **{"MAX_AREAS": 21, **settings})
    assert first_cluster(result) == set(bend)
    assert result["P_VALUE"] == 0.05 and table(result["CLUSTERS"])[0]["centre"] in bend


def test_flexible_takes_its_neighbours_from_corners_or_a_table(scan):
    layer, both = grid({"p22": 40, "p33": 39}), {"p22", "p33"}
    assert len(first_cluster(scan("flexible", layer))) == 3
    assert first_cluster(scan("flexible", layer, CONTIGUITY=1)) == both
    pairs, log = memory_layer("None", {"a": "string", "b": "string"}, [(None, "p33", "p22")]), Log()
    assert first_cluster(scan("flexible", layer, ADJACENCY=pairs, feedback=log)) == both
    assert any("34 of 36" in warning and "p00" in warning for warning in log.warnings)


def test_flexible_names_an_island(scan):
    log = Log()
    result = scan("flexible", grid({}, extra=[("POLYGON ((8 8, 9 8, 9 9, 8 8))", "isle", 50, 1000)]), feedback=log)
    assert first_cluster(result) == {"isle"}
    assert any("isle" in warning for warning in log.warnings)


def test_flexible_refuses_or_warns_when_its_trial_run_is_slow(scan, monkeypatch):
    monkeypatch.setattr("clusterscan.engine.subsets.effort.trial_seconds", lambda *_: None)
    with pytest.raises(QgsProcessingException, match=r"hours.*restricted form"):
        scan("flexible", grid({"p22": 40}), MAX_AREAS=25, REPLICATES=999)
    log = Log()
    assert first_cluster(scan("flexible", grid({"p22": 40}), MAX_AREAS=25, feedback=log)) == {"p22"}
    assert any("restricted form" in warning for warning in log.warnings)


def test_dynamic_gives_a_scattered_cluster_and_its_front(scan, tmp_path):
    raised, report = {"p11": 40, "p31": 39, "p23": 38}, tmp_path / "report.html"
    result = scan("dynamic", grid(raised), FRONT="TEMPORARY_OUTPUT", REPORT=str(report))
    assert first_cluster(result) == set(raised)
    front = table(result["FRONT"])
    assert (front[0]["llr"], front[0]["p_value"]) == (pytest.approx(result["LLR"]), result["P_VALUE"])
    assert sorted(row["cases"] for row in front)[:4] == [40, 79, 117, 127]
    assert [f.geometry().area() for f in result["FRONT"].getFeatures()] == [row["members"] for row in front]
    assert "<h2>Pareto front</h2><figure>" in report.read_text()


@pytest.mark.parametrize("name", ["flexible", "dynamic", "robust"])
def test_an_even_map_has_no_cluster(scan, name, tmp_path):
    front = {"FRONT": "TEMPORARY_OUTPUT"} if name == "dynamic" else {}
    result = scan(name, grid({}), REPORT=str(tmp_path / "report.html"), **front)
    assert (result["LLR"], result["P_VALUE"], result["CLUSTERS"].featureCount()) == (0, 1, 0)


@pytest.mark.parametrize("estimator", range(4))
def test_robust_prefers_a_raised_region_to_one_wild_place(scan, estimator):
    cross = dict.fromkeys(["p11", "p01", "p21", "p10", "p12"], 30)
    result = scan("robust", grid({**cross, "p44": 120}), ESTIMATOR=estimator, ROBUST_ON=estimator % 2)
    best = table(result["CLUSTERS"])[0]
    assert first_cluster(result) == set(cross) and result["SIGNIFICANT"] == 1
    assert (best["centre"], best["cases"], best["radius"]) == ("p11", 150, pytest.approx(1))


def test_robust_names_a_place_that_holds_most_of_the_excess(scan):
    log = Log()
    scan("robust", grid({"p00": 200, "p01": 40, "p10": 40}), feedback=log)
    assert any("in one place, p00" in warning for warning in log.warnings)


def test_robust_says_that_it_needs_poisson(scan):
    with pytest.raises(QgsProcessingException, match="Poisson model only"):
        scan("robust", grid({}), MODEL=1)


def test_global_test_warns_of_small_counts_and_reports(run, tmp_path):
    log, report = Log(), tmp_path / "report.html"
    counts = {"ID_FIELD": "fips", "CASES": "deaths", "POPULATION": "births"}
    result = run("globaltest", log, INPUT=sample("north_carolina.gpkg", tmp_path), REPORT=str(report), **counts)
    worst = max(table(result["OUTPUT"]), key=lambda row: abs(row["z_score"]))
    assert result["STATISTIC"] == pytest.approx(worst["z_score"] ** 2)
    assert result["P_VALUE"] < result["P_MONTE_CARLO"] < 0.05
    assert any("Monte Carlo" in warning for warning in log.warnings)
    assert str(worst["fips"]) in report.read_text()


@pytest.mark.parametrize("scope", [0, 1])
def test_smoothing_draws_a_rate_in_and_fills_an_empty_place(run, scope):
    layer = grid({"p22": 40}, extra=[("POLYGON ((6 0, 7 0, 7 1, 6 1, 6 0))", "lake", 0, 0)])
    rows = {row["id"]: row for row in table(run("empiricalbayes", INPUT=layer, SCOPE=scope, **COUNTS)["OUTPUT"])}
    assert 0.01 < rows["p22"]["eb_rate"] < rows["p22"]["raw_rate"] == 0.04
    assert rows["lake"]["raw_rate"] is None
    assert rows["lake"]["eb_rate"] == pytest.approx(390 / 36_000 if scope else 0.01)


def test_smoothing_with_expected_cases_gives_ratios(run):
    result = run("empiricalbayes", INPUT=grid({}), CASES="cases", EXPECTED="people")
    assert [row["eb_rate"] for row in table(result["OUTPUT"])] == pytest.approx([1] * 36)

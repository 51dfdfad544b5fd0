"""How sure a cluster is, as the layers, the map, the report and the briefing tell it."""

from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pytest
from briefings import brief, items
from layers import Log, legend_of, memory_layer, sample, table
from qgis.core import QgsLayoutItemLabel

IGNORE, REPORT, DECIDE = range(3)
XY = np.argwhere(np.ones((8, 8)))
CORNER = XY.max(axis=1) < 3
NOISY = np.random.default_rng(4).gamma(9, 1 / 9, 64)


def squares(cases):
    rows = []
    for number, ((x, y), count) in enumerate(zip(XY * 1000 + 500_000, cases)):
        ring = f"{x} {y}, {x + 1000} {y}, {x + 1000} {y + 1000}, {x} {y + 1000}, {x} {y}"
        rows.append((f"POLYGON (({ring}))", f"s{number}", int(count), 10_000))
    return memory_layer("Polygon", {"id": "string", "n": "integer", "people": "integer"}, rows)


def grid(risks, mean=60):
    cases = np.random.default_rng(0).poisson(mean * risks)
    return {"INPUT": squares(cases), "ID_FIELD": "id", "CASES": "n", "POPULATION": "people", "REPLICATES": 99}


def days(risks):
    cases = np.random.default_rng(8).poisson(4 * np.broadcast_to(risks, (64, 60)))
    rows = [
        (None, f"s{place}", str(date(2024, 1, 1) + timedelta(day)), int(n)) for (place, day), n in np.ndenumerate(cases)
    ]
    records = memory_layer("None", {"id": "string", "date": "string", "n": "integer"}, rows)
    fields = {"ID_FIELD": "id", "RECORD_ID": "id", "DATE": "date", "CASES": "n"}
    return {
        "INPUT": squares(np.zeros(64)),
        "RECORDS": records,
        **fields,
        "MODE": 1,
        "MAX_DURATION": 4,
        "REPLICATES": 99,
    }


def verdict_of(results):
    return results["CLUSTERS"].customProperty("clusterscan/finding")


def test_asking_changes_no_cluster_and_no_p_value(run, counties):
    ignored, reported = (run("circular", **counties, REPLICATES=99, VARIATION=way) for way in (IGNORE, REPORT))
    for before, after in zip(table(ignored["CLUSTERS"]), table(reported["CLUSTERS"])):
        assert before == {**after, "p_varied": None, "stands_out": None}
        assert after["p_varied"] >= after["p_value"]
    assert ignored["SIGNIFICANT"] == reported["SIGNIFICANT"] == 2
    assert "places vary more than chance" in verdict_of(ignored)
    assert "Clusters 1 and 2 are more than chance, but do not stand out" in verdict_of(reported)
    assert legend_of(reported["CLUSTERS"])[0] == ["High risk that does not stand out"]


@pytest.mark.parametrize("name", ["circular", "elliptic", "flexible", "dynamic", "robust", "genetic", "multiobjective"])
def test_every_scan_of_counts_lets_the_variation_decide(run, name):
    quick = {"REPLICATES": 39, "VARIATION": DECIDE, "MAX_CLUSTERS": 2}
    if name not in ("circular", "elliptic"):
        quick["MAX_AREAS"] = 9
    if name in ("genetic", "multiobjective"):
        quick["GENERATIONS"] = 1
    results = run(name, **{**grid(1 + CORNER), **quick})
    best = table(results["CLUSTERS"])[0]
    assert (best["stands_out"], best["signif"]) == (1, 1)
    assert 1 <= best["rr_low"] <= best["rr_shrunk"] <= best["rel_risk"] < best["rr_high"]
    assert "Cluster 1 stands out from the differences that the whole map has" in verdict_of(results)
    results = run(name, **{**grid(NOISY), **quick})
    assert results["SIGNIFICANT"] == 0 < results["BEYOND_CHANCE"]


def test_what_does_not_stand_out_is_neither_drawn_nor_called_chance(run, tmp_path):
    results = run("circular", **grid(NOISY), VARIATION=DECIDE, WINDOWS="memory:", REPORT=str(tmp_path / "r.html"))
    for name in ("CLUSTERS", "WINDOWS"):
        assert not any(legend_of(results[name]))
    assert {entry for (entry,) in legend_of(results["OUTPUT"])} == {"In no significant cluster"}
    assert verdict_of(results).startswith("No cluster stands out")
    assert "could be chance" not in verdict_of(results)
    page = Path(results["REPORT"]).read_text(encoding="utf-8")
    assert "More than chance, but not standing out" in page
    assert "lie beyond the funnel" in page
    project = brief(results, tmp_path / "b.png")
    assert not project.layoutManager().layouts()[0].multiFrames()
    assert verdict_of(results) in [label.text() for label in items(project, QgsLayoutItemLabel)]


def test_where_it_cannot_decide_the_run_warns_and_the_p_value_decides(run, tmp_path):
    people = {"INPUT": sample("chorley.gpkg", tmp_path), "CASES": "cancer", "CASE_VALUE": "larynx", "REPLICATES": 9}
    few = {**grid(NOISY), "INPUT": squares([80, 10, 10, 10, 10, 10])}
    for settings, reason in [(people, "does not apply"), (few, "too few places")]:
        log = Log()
        results = run("circular", log, **settings, VARIATION=DECIDE)
        assert any(reason in warning and "usual p-value decides" in warning for warning in log.warnings)
        assert {row["p_varied"] for row in table(results["CLUSTERS"])} == {None}
        assert results["SIGNIFICANT"] == results["BEYOND_CHANCE"]
        assert run("circular", **settings, VARIATION=REPORT)["WARNINGS"] == results["WARNINGS"] - 1


def test_the_mirror_of_a_cold_spot_is_called_so(run):
    results = run("circular", **grid(1 - 0.9 * CORNER, mean=200))
    assert table(results["CLUSTERS"])[0]["lookalike"] == "mirror"
    assert "may only mirror a cold spot" in verdict_of(results)


def test_the_whole_map_s_trend_is_called_so(run):
    results = run("spacetime", **days(1 + (np.arange(60) > 56)), POPULATION="people")
    assert table(results["CLUSTERS"])[0]["lookalike"] == "trend"
    assert "only the whole map's trend" in verdict_of(results)


def test_a_cluster_that_gave_no_alert_yesterday_is_new_when_it_does(run):
    restless = np.random.default_rng(9).gamma(3, 1 / 3, (64, 60))
    restless[CORNER, -3:] = [1, 2.1, 9]
    settings = {**days(restless), "MODEL": 2, "VARIATION": DECIDE}
    yesterday = run("spacetime", **settings, END="2024-02-28", CASE_LIST="memory:")
    assert yesterday["SIGNIFICANT"] == len(yesterday["CASE_LIST"]) == 0 < yesterday["BEYOND_CHANCE"]
    assert "earlier periods had one as strong" in verdict_of(yesterday)
    today = run("spacetime", **settings, PREVIOUS=yesterday["CLUSTERS"])
    best = table(today["CLUSTERS"])[0]
    assert (best["status"], best["signif"]) == ("new", 1)
    assert best["rr_low"] is None, "since the permutation model's interval would miss the truth"
    alerted = run("spacetime", **{**settings, "VARIATION": REPORT}, END="2024-02-28")
    assert table(run("spacetime", **settings, PREVIOUS=alerted["CLUSTERS"])["CLUSTERS"])[0]["status"] == "ongoing"


def test_a_cluster_is_named_by_its_main_places_unless_the_report_hides_them(run, counties, tmp_path):
    settings = {**counties, "NAME_FIELD": "name", "REPLICATES": 99}
    results = run("circular", **settings)
    assert [row["main_place"] for row in table(results["CLUSTERS"])[:2]] == ["Robeson, Halifax, Columbus…", "Anson"]
    assert "in 42 places (chiefly Robeson, Halifax and Columbus)" in verdict_of(results)
    run("circular", **settings, HIDE_PEOPLE=True, REPORT=str(tmp_path / "r.html"))
    assert "Robeson" not in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_the_verdict_says_when_the_list_is_cut_off_and_when_a_cluster_is_low(run):
    assert verdict_of(run("circular", **grid(NOISY), MAX_CLUSTERS=3)).startswith("At least 3 significant clusters")
    assert "It is a low one" in verdict_of(run("circular", **grid(1 - CORNER / 2), DIRECTION=1))


def test_a_scan_says_what_it_is_adjusted_for_and_warns_of_unused_expected_cases(run):
    rows = [(None, f"s{place}", age, sex, 5 + age, 900) for place in range(64) for age in (1, 2) for sex in "fm"]
    fields = {"id": "string", "age": "integer", "sex": "string", "n": "integer", "people": "integer"}
    strata = {"STRATA": memory_layer("None", fields, rows), "STRATA_ID": "id", "STRATA_FIELDS": ["age", "sex"]}
    standardised = run("expectedcases", **{**grid(NOISY), **strata})["OUTPUT"]
    settings = {"INPUT": standardised, "CASES": "n", "POPULATION": "population", "REPLICATES": 19}
    for expected, words in [("expected", "Adjusted for age and sex"), (None, "Not adjusted")]:
        log = Log()
        clusters = run("circular", log, **settings, EXPECTED=expected)["CLUSTERS"]
        assert table(clusters)[0]["adjusted"] == words
        assert all(words in clusters.customProperty(f"clusterscan/{part}") for part in ("finding", "about"))
        assert any("Unused expected cases" in warning for warning in log.warnings) == (expected is None)


@pytest.mark.parametrize("name", ["voronoi", "voronoispacetime"])
def test_both_estimates_find_a_tight_knot_and_say_which_did(run, name):
    random = np.random.default_rng(3)
    xy = random.uniform(0, 1000, (600, 2))
    is_ill = (np.hypot(*(xy - 500).T).argsort().argsort() < 9) | (random.random(600) < 0.06)
    rows = [
        (f"POINT ({5e5 + x} {y})", int(ill), f"2024-01-0{1 + i % 2}") for i, ((x, y), ill) in enumerate(zip(xy, is_ill))
    ]
    people = {"INPUT": memory_layer("Point", {"ill": "integer", "day": "string"}, rows), "CASES": "ill", "DATE": "day"}
    results = run(name, **people, ESTIMATE=4, MAX_CASES=50, REPLICATES=99)
    best = table(results["CLUSTERS"])[0]
    assert best["signif"] == 1
    alone = run(name, **people, ESTIMATE={"least_edge": 0, "counted": 3}[best["estimate"]], MAX_CASES=20, REPLICATES=99)
    assert results["LLR"] == alone["LLR"]
    assert "% of those studied" in results["CLUSTERS"].customProperty("clusterscan/about")

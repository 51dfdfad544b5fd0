from pathlib import Path

import numpy as np
import pytest
from layers import memory_layer, table
from qgis.core import QgsProcessingException

FIELDS = {"id": "string", "people": "integer", "zone": "string", "first": "integer", "last": "integer"}
IN_TIME = {"PERIODS": 6, "ZONE_START": "first", "ZONE_END": "last"}


def points(count):
    xy = np.random.default_rng(0).uniform(0, 1000, (count, 2))
    inside = np.hypot(*(xy - 500).T) < 230
    rows = [
        (f"POINT ({x} {y})", f"p{i}", 1000, "Yes" if inside[i] else "no", 3, 4) for i, (x, y) in enumerate(xy + 5e5)
    ]
    return {"INPUT": memory_layer("Point", FIELDS, rows), "ZONE": "zone"}


def test_simulated_records_lead_the_space_time_scan_to_the_planted_cylinder(run):
    areas = {**points(40), "POPULATION": "people", "ID_FIELD": "id"}
    made = run("simulate", **areas, **IN_TIME, TOTAL_CASES=2000, RELATIVE_RISK=5, OUTPUT_RECORDS="memory:")
    assert sum(row["sim_cases"] for row in table(made["OUTPUT"])) == 2000
    del areas["ZONE"]
    records = {"RECORDS": made["OUTPUT_RECORDS"], "RECORD_ID": "id", "DATE": "date", "CASES": "sim_cases"}
    found = run("spacetime", **areas, **records, REPLICATES=19)
    best = table(found["CLUSTERS"])[0]
    assert (best["t_start"].day(), best["t_end"].day()) == (3, 4)
    assert np.mean([(row["cluster"] == 1) == (row["zone"] == "Yes") for row in table(found["OUTPUT"])]) > 0.9


def test_simulated_people_have_a_date_if_they_are_a_case(run):
    rows = table(run("simulate", **points(200), **IN_TIME, TOTAL_CASES=40)["OUTPUT"])
    assert sorted((row["sim_cases"], row["sim_date"] is None) for row in rows) == [(0, True)] * 160 + [(1, False)] * 40


@pytest.mark.parametrize("method", [0, 1, 2, 3, 4, 5, 6, 8])
def test_every_scan_of_areas_finds_a_strong_cluster(run, method):
    settings = {**points(30), **(IN_TIME if method == 8 else {}), "POPULATION": "people", "MAX_AREAS": 7}
    results = run("power", **settings, METHOD=method, TOTAL_CASES=500, RELATIVE_RISK=6, REPLICATES=19, TRIALS=8)
    assert results["POWER"] == results["POWER_HIGH"] == 1 > results["POWER_LOW"]
    assert min(results["SENSITIVITY"], results["PPV"]) > 0.6


@pytest.mark.parametrize(
    "settings",
    [
        {"METHOD": 0},
        {"METHOD": 7},
        {"METHOD": 8, **IN_TIME},
        {"METHOD": 8, **IN_TIME, "MODEL": 2, "TOTAL_CASES": 150, "RELATIVE_RISK": 5},
        {"METHOD": 9, **IN_TIME},
        {"METHOD": 9, **IN_TIME, "SHARED_NULL": True},
    ],
)
def test_every_scan_of_people_finds_a_strong_cluster(run, tmp_path, settings):
    settings = {"MODEL": 1, "MAX_CASES": 70, "ESTIMATE": 3, "REPORT": str(tmp_path / "r.html"), **settings}
    results = run(
        "power", **points(250), **{"TOTAL_CASES": 60, "RELATIVE_RISK": 12, **settings}, REPLICATES=19, TRIALS=6
    )
    assert min(results["POWER"], results["SENSITIVITY"], results["PPV"]) >= 0.5
    assert "Sensitivity" in Path(results["REPORT"]).read_text(encoding="utf-8")


def test_without_a_zone_the_study_measures_false_alarms(run):
    results = run("power", INPUT=points(30)["INPUT"], POPULATION="people", TOTAL_CASES=300)
    assert results["RELATIVE_RISK"] == 1
    assert 0.02 < results["POWER"] < 0.08


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"TOTAL_CASES": 30}, "fewer cases"),
        ({"METHOD": 8}, "several periods"),
        ({"METHOD": 7, "POPULATION": "people"}, "one point a person"),
        ({"MODEL": 2}, "permutation"),
        ({**IN_TIME, "PERIODS": 3}, "“last”"),
        ({"ZONE": "people"}, "100%"),
    ],
)
def test_a_design_that_cannot_work_is_refused(run, settings, words):
    with pytest.raises(QgsProcessingException, match=words):
        run("power", **{**points(30), "TOTAL_CASES": 12, **settings})


def test_several_scans_are_compared_on_the_same_trials(run, tmp_path):
    settings = {**points(30), "POPULATION": "people", "RELATIVE_RISK": 1.8, "REPLICATES": 39, "TRIALS": 60}
    alone = [run("power", **settings, METHOD=method) for method in (0, 3, 4)]
    together = run("power", **settings, COMPARE=[3, 4], REPORT=str(tmp_path / "r.html"))
    assert together["POWER"] == alone[0]["POWER"]
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    for title, result in zip(("Circular scan", "Geographical dynamic scan", "Robust scan"), alone):
        assert f"<td>{title}</td><td>{result['POWER']:.1%}" in page
    significant = run("power", **settings, SIGNIFICANT_ONLY=True)
    assert (significant["POWER"], significant["PPV"] > alone[0]["PPV"]) == (alone[0]["POWER"], True)


@pytest.mark.parametrize("method", [8, 9])
def test_earlier_analyses_cost_power_but_leave_the_clusters_found(run, method):
    settings = {**points(200), **IN_TIME, "PERIODS": 4, "MODEL": 1, "MODE": 1, "TOTAL_CASES": 40, "SHARED_NULL": True}
    settings.update(METHOD=method, RELATIVE_RISK=4, REPLICATES=199, TRIALS=100, ESTIMATE=3, MAX_CASES=50)
    alone, adjusted = (run("power", **settings, SURVEILLANCE_START=since) for since in (None, "2000-01-01"))
    assert (adjusted["SENSITIVITY"], adjusted["POWER"] < alone["POWER"]) == (alone["SENSITIVITY"], True)


def test_the_shape_of_the_space_time_scan_leaves_the_circular_scan_alone(run, counties):
    study = {"INPUT": counties["INPUT"], "POPULATION": "births", "TRIALS": 25, "REPLICATES": 19, "MAX_AREAS": 8}
    rates = [run("power", **study, ALPHA=0.5, SHAPE=shape, STRENGTH=0)["POWER"] for shape in (0, 1)]
    assert rates[0] == rates[1]

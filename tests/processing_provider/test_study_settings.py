"""What a SaTScan study can ask for, from layers and dialogs; and a run that follows the last."""

from datetime import date, timedelta

import numpy as np
import pytest
from layers import Log, legend_of, memory_layer, street, table
from qgis.core import QgsProcessingException, QgsVectorLayer

from benchmarks.satscan_files import read_results, write_prm, write_rows

RNG = np.random.default_rng(3)
XY, GROUPS = RNG.uniform(0, 9000, (15, 2)).round(), ("young", "old")
DAYS = [str(date(2024, 1, 1) + timedelta(day)) for day in range(28)]
PEOPLE = [(f"t{t}", day, int(RNG.integers(200, 900)), age) for t in range(15) for day in DAYS[::27] for age in GROUPS]
CASES = [
    (f"t{town}", int(count), day, age)
    for town in range(15)
    for day in DAYS
    for age in GROUPS
    if (count := RNG.poisson((1 + (age == "old")) * (5 if town == 4 and day >= DAYS[-4] else 1)))
]


def rows(fields, values):
    return memory_layer("None", dict(field.split(":") for field in fields.split()), [(None, *row) for row in values])


def daily(cases=CASES):
    towns = memory_layer(
        "Point", {"town": "string", "n": "integer"}, [(f"POINT ({x} {y})", f"t{i}", 900) for i, (x, y) in enumerate(XY)]
    )
    records = rows("town:string cases:integer date:string age:string", cases)
    names = {"RECORD_ID": "town", "ID_FIELD": "town", "DATE": "date", "CASES": "cases"}
    return {"INPUT": towns, "RECORDS": records, **names, "REPLICATES": 99}


@pytest.fixture
def study(tmp_path):
    keys = {
        "CoordinatesFile": write_rows(tmp_path / "a.geo", ((f"t{i}", *xy) for i, xy in enumerate(XY))),
        "CaseFile": write_rows(tmp_path / "a.cas", CASES),
        "PopulationFile": write_rows(tmp_path / "a.pop", PEOPLE),
        "AdjustmentsByKnownRelativeRisksFilename": write_rows(tmp_path / "a.adj", [("t4", 1.5, DAYS[20], DAYS[25])]),
        "GridFile": write_rows(tmp_path / "a.grd", XY[:6] + 300),
    }
    keys.update(CoordinatesType=0, PrecisionCaseTimes=3, StartDate=DAYS[0], EndDate=DAYS[-1], MonteCarloReps=99)
    keys.update(AnalysisType=3, TimeAggregationUnits=3, TimeAggregationLength=1)
    return lambda **more: str(write_prm(tmp_path, keys | more))


@pytest.mark.parametrize(
    ("settings", "keys"),
    [
        ({}, {}),
        ({"MODEL": 2, "WEEKDAYS": True, "MODE": 1}, {"ModelType": 2, "AdjustForWeeklyTrends": True, "AnalysisType": 4}),
        ({"WEEKDAYS": True, "TREND": 2}, {"AdjustForWeeklyTrends": True, "TimeTrendAdjustmentType": 5}),
        (
            {"TREND_PERCENT": 900, "ADJUST_SPACE": True},
            {"TimeTrendAdjustmentType": 2, "TimeTrendPercentage": 900, "SpatialAdjustmentType": 1},
        ),
        ({"MIN_DURATION": 6, "WHOLE_STUDY": True}, {"MinimumTemporalClusterSize": 6, "IncludePurelySpatial": True}),
        ({"MIN_RISK": 4.5, "MAX_REPORTED": 8}, {"RiskLimitHighClusters": True, "RiskThresholdHighClusters": 4.5}),
        ({"KNOWN_RISKS": True, "CENTRES": True}, {"UseAdjustmentsByRRFile": True, "UseGridFile": True}),
    ],
    ids=str,
)
def test_layers_and_a_parameter_file_give_the_same_cluster(run, study, settings, keys):
    layers = {
        "KNOWN_RISKS": rows("town:string risk:double first:string last:string", [("t4", 1.5, DAYS[20], DAYS[25])]),
        "CENTRES": memory_layer("Point", {"n": "integer"}, [(f"POINT ({x} {y})", 0) for x, y in XY[:6] + 300]),
    }
    strata = rows("town:string date:string people:integer age:string", PEOPLE)
    settings = {name: layers.get(name, value) for name, value in settings.items()}
    ours = run("spacetime", **daily(), COVARIATES=["age"], STRATA=strata, **settings)
    theirs = run("runsatscan", PARAMETERS=study(**keys))
    one, other = (table(results["CLUSTERS"])[0] for results in (ours, theirs))
    for name in ("members", "cases", "expected", "llr", "t_start"):
        assert one[name] == (other[name] if name == "t_start" else pytest.approx(other[name]))


def test_a_study_is_drawn_in_the_crs_given_and_its_tables_are_written(run, study, tmp_path):
    files = {"CLUSTERS": str(tmp_path / "c.gpkg"), "TABLES": str(tmp_path / "new" / "tables")}
    results = run("runsatscan", PARAMETERS=study(), CRS="EPSG:2263", **files)
    clusters = QgsVectorLayer(results["CLUSTERS"])
    assert (clusters.crs().authid(), legend_of(clusters)[0]) == ("EPSG:2263", ["High risk, significant (p ≤ 0.05)"])
    assert [row["id"] for row in table(results["OUTPUT"]) if row["cluster"] == 1] == ["t4"]
    assert read_results(tmp_path / "new" / "tables", "col")[0]["LOC_ID"] == "t4"
    assert table(QgsVectorLayer(f"{results['TABLES']}/results.col.dbf"))[0]["LLR"] == pytest.approx(results["LLR"])


def test_tables_that_are_asked_for_need_a_folder(run, study, tmp_path):
    path, log = study(IncludeRelativeRisksCensusAreasDBase="y"), Log()
    run("runsatscan", log, PARAMETERS=path)
    assert "IncludeRelativeRisksCensusAreasDBase" in " ".join(log.warnings)
    run("runsatscan", log := Log(), PARAMETERS=path, TABLES=str(tmp_path / "t"))
    risks = table(QgsVectorLayer(str(tmp_path / "t" / "results.rr.dbf")))
    assert (len(risks), sum(row["OBSERVED"] for row in risks)) == (15, sum(row[1] for row in CASES))
    assert "Not written" not in " ".join(log.warnings)


def test_zones_that_were_not_tested_are_drawn_by_their_score(run, study, tmp_path):
    files = {"CLUSTERS": str(tmp_path / "c.gpkg"), "REPORT": str(tmp_path / "r.html")}
    results = run("runsatscan", PARAMETERS=study(MonteCarloReps=0), CRS="EPSG:2263", **files)
    clusters = QgsVectorLayer(results["CLUSTERS"])
    assert (clusters.renderer().classAttribute(), results["SIGNIFICANT"]) == ("score", 0)
    assert {row["p_value"] for row in table(clusters)} == {None}


def test_no_output_may_replace_a_file_of_the_study(run, study, tmp_path):
    name = write_rows(tmp_path / "cases.csv", CASES)
    before = (tmp_path / name).read_bytes()
    with pytest.raises(QgsProcessingException, match="which the study reads"):
        run("runsatscan", PARAMETERS=study(CaseFile=name), MEMBERS=str(tmp_path / name), TABLES=str(tmp_path / "t"))
    assert ((tmp_path / name).read_bytes(), (tmp_path / "t").exists()) == (before, False)


def test_data_sets_add_their_scores(run, tmp_path):
    settings = {"POPULATION": "n", "MODE": 1, "MIN_DURATION": 4, "MAX_DURATION": 4, "MAX_AREAS": 1}
    apart = [run("spacetime", **daily([row for row in CASES if row[3] == age]), **settings)["LLR"] for age in GROUPS]
    results = run("spacetime", **daily(), **settings, SETS="age", CASE_LIST="memory:", REPORT=str(tmp_path / "r.html"))
    first = table(results["CLUSTERS"])[0]
    assert (first["llr"], first["sets"]) == (pytest.approx(sum(apart)), "old, young")
    assert sum(row["cases"] for row in table(results["CASE_LIST"])) == first["cases"]
    assert "By data set" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_other_case_fields_are_data_sets_too(run):
    inputs = street({"same": "integer"}, lambda index: (60 if index < 2 else 5,))
    assert run("circular", **inputs, OTHER_CASES=["same"])["LLR"] == pytest.approx(2 * run("circular", **inputs)["LLR"])


@pytest.mark.parametrize("rule", range(8))
def test_every_rule_for_further_clusters_gives_members_that_add_up(run, rule):
    results = run("circular", **street(), SECONDARY=rule, DIRECTION=2, MEMBERS="memory:")
    for row in table(results["CLUSTERS"]):
        members = [each for each in table(results["MEMBERS"]) if each["cluster"] == row["cluster"]]
        assert [sum(each[name] for each in members) for name in ("cases", "expected")] == pytest.approx(
            [row["cases"], row["expected"]]
        )


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"WEEKDAYS": True, "PERIOD_LENGTH": 7}, "periods of one day"),
        ({"SECONDARY": 1}, "Gini coefficient is for"),
        ({"MIN_DURATION": 20}, "more than 14 periods"),
        ({"COVARIATES": ["age"]}, "need their population"),
        ({"MODEL": 2, "WHOLE_MAP": True}, "can find nothing"),
        ({"MODE": 1, "ALERT_DAYS": 365}, "no signal can reach"),
        ({"ALERT_DAYS": 50}, "for prospective analyses"),
        ({"STUDY_DAYS": 20, "START": DAYS[0]}, "both set the start"),
        ({"SETS": "town", "MODEL": 2, "PREVIOUS": "INPUT"}, "must be the layer of clusters"),
    ],
    ids=str,
)
def test_settings_that_cannot_apply_are_refused(run, settings, words):
    inputs = daily()
    with pytest.raises(QgsProcessingException, match=words):
        run("spacetime", **inputs, POPULATION="n", **{name: inputs.get(str(v), v) for name, v in settings.items()})


def test_a_run_knows_what_is_new_since_the_last(run):
    def day(last, cases=CASES, **more):
        log, rules = Log(), {"MODEL": 2, "MODE": 1, "STUDY_DAYS": 21, "ALERT_DAYS": 365, "GUMBEL": True}
        results = run("spacetime", log, **daily(cases), **rules, END=DAYS[last], CASE_LIST="memory:", **more)
        assert log.warnings == []
        return results, table(results["CLUSTERS"])[0], table(results["CASE_LIST"])

    quiet, _, listed = day(22)
    assert (quiet["SIGNIFICANT"], listed) == (0, [])
    first, cluster, listed = day(26, PREVIOUS=quiet["CLUSTERS"])
    assert (first["NEW_CLUSTERS"], cluster["status"], cluster["new_cases"]) == (1, "new", cluster["cases"])
    assert first["RECURRENCE"] == cluster["recurrence"] > 365
    today = sum(count for town, count, when, _ in CASES if (town, when) == ("t4", DAYS[27]))
    second, cluster, listed = day(27, PREVIOUS=first["CLUSTERS"])
    assert (second["NEW_CLUSTERS"], cluster["status"], cluster["new_cases"]) == (0, "ongoing", today)
    assert [sum(row["cases"] for row in listed if row["is_new"] >= new) for new in (1, 0)] == [today, cluster["cases"]]
    _, cluster, listed = day(27, [*CASES, ("t4", 3, DAYS[25], "old")], PREVIOUS=first["CLUSTERS"])
    assert (cluster["new_cases"], {row["is_new"] for row in listed}) == (today + 3, {1, None})

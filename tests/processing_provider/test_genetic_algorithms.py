import math

import pytest
from layers import Log, memory_layer, table

FIELDS = {"id": "string", "cases": "integer", "people": "integer"}
COUNTS = {"ID_FIELD": "id", "CASES": "cases", "POPULATION": "people"}
QUICK = {"REPLICATES": 19, "GENERATIONS": 2, "MAX_CLUSTERS": 2, "MAX_AREAS": 8}
ELL = {"1,1", "1,2", "1,3", "2,1", "3,1"}


def lattice(kind="Polygon", hot=ELL, extra=()):
    def shape(x, y):
        if kind == "Point":
            return f"POINT ({x} {y})"
        return f"POLYGON (({x} {y}, {x + 1} {y}, {x + 1} {y + 1}, {x} {y + 1}, {x} {y}))"

    spots = [*((x, y) for x in range(6) for y in range(5)), *extra]
    return memory_layer(
        kind, FIELDS, [(shape(x, y), f"{x},{y}", 40 if f"{x},{y}" in hot else 5, 100) for x, y in spots]
    )


def first_cluster(result):
    return {row["id"] for row in table(result["OUTPUT"]) if row["cluster"] == 1}


@pytest.mark.parametrize("kind", ["Polygon", "Point"])
@pytest.mark.parametrize(("measure", "regularity"), [(0, 20 * math.pi / (8 + math.sqrt(8)) ** 2), (4, None)])
def test_the_genetic_scan_finds_an_ell(run, kind, measure, regularity):
    result = run("genetic", INPUT=lattice(kind), REGULARITY=measure, STRENGTH=0.5, **COUNTS, **QUICK)
    (row,) = table(result["CLUSTERS"])
    assert first_cluster(result) == ELL
    assert row["regularity"] == pytest.approx(regularity, rel=1e-6)
    assert row["score"] == pytest.approx(row["llr"] * (regularity or 1) ** 0.5, rel=1e-6)
    assert result["P_VALUE"] == 0.05


def test_an_island_is_named_and_can_be_a_cluster(run):
    log = Log()
    result = run("genetic", log, INPUT=lattice(hot={"9,9"}, extra=[(9, 9)]), REGULARITY=3, MODEL=1, **COUNTS, **QUICK)
    assert first_cluster(result) == {"9,9"}
    assert "9,9" in log.warnings[0]


@pytest.mark.parametrize("measure", range(4))
def test_the_front_its_map_and_its_report(run, tmp_path, measure):
    outputs = {"FRONT": "TEMPORARY_OUTPUT", "REPORT": str(tmp_path / "report.html")}
    result = run("multiobjective", INPUT=lattice(), REGULARITY=measure, **outputs, **COUNTS, **QUICK)
    front, best = table(result["FRONT"]), table(result["CLUSTERS"])[0]
    assert [row["llr"] for row in front] == sorted((row["llr"] for row in front), reverse=True)
    assert [row["regularity"] for row in front] == sorted({row["regularity"] for row in front})
    assert best["p_attain"] == min(row["p_attain"] for row in front)
    assert best["p_value"] == result["P_VALUE"] == 0.05
    for feature in result["OUTPUT"].getFeatures():
        holding = [zone.geometry().contains(feature.geometry().centroid()) for zone in result["FRONT"].getFeatures()]
        assert feature["front_freq"] == pytest.approx(sum(holding) / len(front))
    assert "observed front against those of 19" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_front_frequency_is_a_second_style_of_the_places(run):
    layer = run("multiobjective", INPUT=lattice(), **COUNTS, **QUICK)["OUTPUT"]
    assert layer.styleManager().setCurrentStyle("Share of the front")
    assert layer.renderer().classAttribute() == "front_freq"


def test_an_even_map_has_no_front(run, tmp_path):
    outputs = {"FRONT": "TEMPORARY_OUTPUT", "REPORT": str(tmp_path / "report.html")}
    result = run("multiobjective", INPUT=lattice(hot=()), **outputs, **COUNTS, **QUICK)
    assert (result["P_VALUE"], table(result["FRONT"])) == (1, [])
    assert {row["front_freq"] for row in table(result["OUTPUT"])} == {0}


@pytest.mark.parametrize("name", ["genetic", "multiobjective"])
def test_a_cluster_that_the_cap_drew_gets_a_warning(run, name):
    for cap in (3, 30):
        log = Log()
        size = table(run(name, log, INPUT=lattice(), **COUNTS, **{**QUICK, "MAX_AREAS": cap})["CLUSTERS"])[0]["members"]
        assert any("the cap drew" in warning for warning in log.warnings) == (size >= cap - 1) == (cap == 3)

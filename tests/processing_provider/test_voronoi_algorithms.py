import math
from datetime import date, datetime, timedelta

import numpy as np
import pytest
from layers import Log, memory_layer, table
from qgis.core import (
    QgsDateTimeRange,
    QgsGeometry,
    QgsProcessingException,
    QgsVectorLayerTemporalContext,
)

LAYERS = dict.fromkeys(["CELLS", "TREE", "INFLUENCE"], "TEMPORARY_OUTPUT")
COMMON = {"ID_FIELD": "id", "CASES": "ill", "REPLICATES": 99, "MAX_CASES": 50}
OUTBREAK = [f"p{10 * row + column}" for row in (4, 5, 6) for column in (4, 5, 6)]
SCATTERED = [f"p{number}" for number in (0, 3, 7, 19, 21, 38, 50, 69, 81, 93, 97)]


def town(step=100.0, west=500_000.0, crs="EPSG:32633", outbreak_week=2):
    """A shaken 10 × 10 grid with a block of cases in one week and scattered cases over six."""
    shake = np.random.default_rng(1).uniform(-0.2, 0.2, (100, 2))
    weeks = {**dict.fromkeys(OUTBREAK, outbreak_week), **{name: n % 6 for n, name in enumerate(SCATTERED)}}
    rows = []
    for number in range(100):
        x, y = (shake[number] + divmod(number, 10)) * step + [west, 0]
        x = (x + 180) % 360 - 180 if crs == "EPSG:4326" else x
        name = f"p{number}"
        onset = str(date(2024, 1, 1) + timedelta(weeks=weeks[name])) if name in weeks else None
        rows.append((f"POINT ({x} {y})", name, int(name in weeks), onset))
    return memory_layer("Point", {"id": "string", "ill": "integer", "onset": "string"}, rows, crs)


def shapes(layer):
    return [feature.geometry() for feature in layer.getFeatures()]


def members(result, rank=1):
    return {row["id"] for row in table(result["OUTPUT"]) if row["cluster"] == rank}


def weekly(run, layer, **parameters):
    return run("voronoispacetime", INPUT=layer, DATE="onset", PERIOD_LENGTH=7, END="2024-02-11", **COMMON, **parameters)


def test_the_layers_agree_with_each_other(run):
    result = run("voronoi", INPUT=town(), **COMMON, **LAYERS)
    cluster, cells, links, circles = (table(result[name]) for name in ("CLUSTERS", "CELLS", "TREE", "INFLUENCE"))
    assert members(result) >= set(OUTBREAK)
    assert (len(cells), len(links), len(circles)) == (100, 19, 20)

    inside = [shape for shape, row in zip(shapes(result["CELLS"]), cells) if row["cluster"] == 1]
    assert QgsGeometry.unaryUnion(inside).symDifference(shapes(result["CLUSTERS"])[0]).area() < 1e-3
    assert sum(link["cluster"] == 1 for link in links) == cluster[0]["cases"] - 1
    assert [link["length"] for link in links] == pytest.approx([line.length() for line in shapes(result["TREE"])])
    for circle, shape in zip(circles, shapes(result["INFLUENCE"])):
        own = [link for link in links if circle["person"] in (link["from_case"], link["to_case"])]
        assert circle["omega"] == min(link["vor_dist"] for link in own)
        assert circle["people"] == pytest.approx(math.pi * circle["omega"] ** 2 / 4)
        assert shape.boundingBox().width() == pytest.approx(min(link["length"] for link in own))
    people = sum(circle["people"] for circle in circles if circle["cluster"] == 1)
    assert cluster[0]["expected"] == pytest.approx(people * 20 / 100)


@pytest.mark.parametrize("estimate", range(4))
def test_the_headline_and_the_label_quote_the_counted_risk_of_the_same_cluster(run, estimate):
    log, counted = Log(), table(run("voronoi", INPUT=town(), ESTIMATE=3, **COMMON, **LAYERS)["INFLUENCE"])
    result = run("voronoi", log, INPUT=town(), ESTIMATE=estimate, **COMMON)
    best, people = table(result["CLUSTERS"])[0], sum(r["people"] for r in counted if r["person"] in members(result))
    risk = best["cases"] / people / ((20 - best["cases"]) / (100 - people))
    assert [best[name] for name in ("pop_count", "exp_count", "rr_count")] == pytest.approx([people, people / 5, risk])
    assert any(f"relative risk {risk:.2f}" in line for line in log.infos)
    assert "rr_count" in result["CLUSTERS"].labeling().settings().fieldName
    assert (best["rel_risk"] == pytest.approx(risk)) == (estimate == 3)


def test_in_time_no_cluster_has_more_cases_than_people_and_other_gaps_are_shown(run, tmp_path):
    result = weekly(run, town(), OTHER_GAPS="0; 3", REPORT=str(tmp_path / "r.html"))
    assert all(row["pop_count"] >= row["cases"] for row in table(result["CLUSTERS"]))
    assert "20% of those studied" in (tmp_path / "r.html").read_text(encoding="utf-8")
    plain = weekly(run, town())
    assert result["P_VALUE"] == plain["P_VALUE"] == plain["P_ANY_GAP"] <= result["P_ANY_GAP"]
    assert f"among them, p = {result['P_ANY_GAP']:g}" in (tmp_path / "r.html").read_text(encoding="utf-8")
    with pytest.raises(QgsProcessingException, match="whole numbers of periods"):
        weekly(run, town(), OTHER_GAPS="1.5")


def test_allowing_for_earlier_analyses_raises_the_p_value(run):
    alone, adjusted = (
        weekly(run, town(outbreak_week=2), MODE=1, MAX_GAP=2, SURVEILLANCE_START=since)
        for since in (None, "2024-01-01")
    )
    assert alone["LLR"] == adjusted["LLR"]
    rises = [b["p_value"] - a["p_value"] for a, b in zip(table(alone["CLUSTERS"]), table(adjusted["CLUSTERS"]))]
    assert min(rises) >= 0 < max(rises)


def test_degrees_across_the_date_line_give_the_same_cluster_and_short_links(run):
    result = run("voronoi", INPUT=town(0.001, 179.9955, "EPSG:4326"), **COMMON, **LAYERS)
    assert members(result) == members(run("voronoi", INPUT=town(), **COMMON))
    lengths = [line.length() * 111_125 for line in shapes(result["TREE"])]
    assert [link["length"] for link in table(result["TREE"])] == pytest.approx(lengths, rel=1e-3)
    assert all(0 < shape.area() < 1e-4 for name in ("CELLS", "INFLUENCE") for shape in shapes(result[name]))


def test_the_study_area_bounds_the_cells(run):
    area = memory_layer(
        "Polygon", {}, [("POLYGON ((499000 -500, 502000 -500, 502000 1500, 499000 1500, 499000 -500))",)]
    )
    result = run("voronoi", INPUT=town(), STUDY_AREA=area, **COMMON, **LAYERS)
    assert sum(shape.area() for shape in shapes(result["CELLS"])) == pytest.approx(3000 * 2000)


@pytest.mark.parametrize("cases", [1, 2])
def test_few_cases_at_one_address_keep_their_rows(run, cases):
    rows = [(f"POINT ({x} 0)", f"p{n}", int(n < cases)) for n, x in enumerate([0, 0, 10, 20, 30, 40])]
    result = run("voronoi", INPUT=memory_layer("Point", {"id": "string", "ill": "integer"}, rows), **COMMON, **LAYERS)
    assert [result[name].featureCount() for name in ("CLUSTERS", "TREE", "INFLUENCE")] == [cases - 1, cases - 1, cases]
    assert all(shape.isEmpty() for name in ("TREE", "INFLUENCE") for shape in shapes(result[name]))
    first, second, *_ = shapes(result["CELLS"])
    assert first.equals(second)


def test_a_map_of_cases_alone_is_refused(run):
    layer = memory_layer("Point", {"ill": "integer"}, [(f"POINT ({x} {x * x})", 1) for x in range(5)])
    with pytest.raises(QgsProcessingException, match="controls"):
        run("voronoi", INPUT=layer, CASES="ill")


def test_an_outbreak_has_its_dates_and_plays_in_time(run, tmp_path):
    result = weekly(run, town(), MAX_GAP=0, REPORT=str(tmp_path / "report.html"), **LAYERS)
    best = table(result["CLUSTERS"])[0]
    assert members(result) == set(OUTBREAK)
    assert (best["t_start"].toPyDate(), best["t_end"].toPyDate()) == (date(2024, 1, 15), date(2024, 1, 21))
    assert best["p_value"] <= 0.05
    assert best["recurrence"] is None
    assert "Cases by period" in (tmp_path / "report.html").read_text(encoding="utf-8")

    def shown(name, day):
        context, layer = QgsVectorLayerTemporalContext(), result[name]
        context.setLayer(layer)
        during = QgsDateTimeRange(datetime(2024, 1, day, 1), datetime(2024, 1, day, 23))
        return len(list(layer.getFeatures(layer.temporalProperties().createFilterString(context, during))))

    assert [shown(name, 21) for name in LAYERS] == [80 + 11, 10, 11]
    assert [shown(name, 22) for name in LAYERS] == [80 + 2, 1, 2]


def test_a_prospective_scan_sees_only_a_live_outbreak(run):
    assert not members(weekly(run, town(), MODE=1)) & set(OUTBREAK)
    result = weekly(run, town(outbreak_week=5), MODE=1)
    assert members(result) >= set(OUTBREAK)
    assert table(result["CLUSTERS"])[0]["recurrence"] == pytest.approx(7 / result["P_VALUE"])

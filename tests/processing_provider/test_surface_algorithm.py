"""The risk surface, in QGIS."""

import numpy as np
import pytest
from layers import Log, example, memory_layer, sample, table
from qgis.core import QgsPointXY, QgsProcessingException, QgsRasterLayer, QgsVectorLayer


def village(crs="EPSG:32633", corner=(500_000, 5_000_000), units=(1, 1)):
    """Returns the settings, the homes in metres, and their cases. The risk is high in the north-west."""
    rng = np.random.default_rng(0)
    homes = rng.uniform(0, (3000, 2000), (600, 2))
    cases = rng.random(600) < np.where(np.linalg.norm(homes - (700, 1400), axis=1) < 400, 0.6, 0.08)
    rows = [(f"POINT ({x!s} {y!s})", int(case)) for (x, y), case in zip(corner + homes / units, cases)]
    layer = memory_layer("Point", {"ill": "integer"}, rows, crs)
    return {"INPUT": layer, "CASES": "ill", "REPLICATES": 99}, homes, cases


@pytest.mark.parametrize(
    ("crs", "corner", "units"),
    [
        ("EPSG:32633", (500_000, 5_000_000), (1, 1)),
        ("EPSG:2264", (2_000_000, 700_000), (0.3048006, 0.3048006)),
        ("EPSG:4326", (10, 60), (55_548, 111_125)),
        ("EPSG:3857", (1_000_000, 8_399_738), (0.499, 0.499)),
    ],
)
def test_the_raster_and_the_outline_lie_where_the_people_do(run, tmp_path, crs, corner, units):
    settings, homes, cases = village(crs, corner, units)
    results = run("risksurface", **settings, BANDWIDTH=250, RASTER=str(tmp_path / "risk.tif"))
    weights = np.exp(-((homes[:, None] - homes) ** 2).sum(axis=2) / (2 * 250**2))
    plain = weights @ cases / weights.sum(axis=1) / cases.mean()
    raster = QgsRasterLayer(results["RASTER"])
    pixels = [raster.dataProvider().sample(QgsPointXY(*point), 1)[0] for point in corner + homes / units]
    assert pixels == pytest.approx(plain, rel=0.04, abs=0.03)
    assert [row["rel_risk"] for row in table(results["OUTPUT"])] == pytest.approx(plain, rel=0.03, abs=0.02)
    (outline,) = results["CLUSTERS"].getFeatures()
    peak = QgsPointXY(*(corner + np.array([700, 1400]) / units))
    assert outline.geometry().contains(peak)
    assert (results["SIGNIFICANT"], results["P_VALUE"], outline["p_value"]) == (1, 0.01, 0.01)
    assert raster.renderer().alphaBand() == 2
    beyond_homes = QgsPointXY(*(corner + np.array([1500, -450]) / units))
    assert [raster.dataProvider().sample(point, 2)[0] for point in (peak, beyond_homes)] == [255, 0]


def test_with_nothing_significant_there_is_no_outline_and_the_map_says_so(run, tmp_path):
    people = {"INPUT": sample("chorley.gpkg", tmp_path), "CASES": "cancer", "CASE_VALUE": "larynx"}
    results = run("risksurface", **people, REPLICATES=99, HIDE_PEOPLE=True, REPORT=str(tmp_path / "r.html"))
    assert (results["SIGNIFICANT"], len(results["CLUSTERS"]), results["BANDWIDTH_USED"]) == (0, 0, 1100)
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "these colours could be chance" in page
    assert ">Case<" not in page


def test_the_example_outlines_the_river(run, tmp_path):
    results = run("risksurface", **example("risksurface", tmp_path), REPLICATES=199)
    river = next(QgsVectorLayer(sample("made_up_river.gpkg", tmp_path)).getFeatures()).geometry()
    assert results["SIGNIFICANT"] > 0
    assert all(row.geometry().distance(river) < 200 for row in results["CLUSTERS"].getFeatures())
    assert results["WARNINGS"] == 0


def test_bandwidths_that_cannot_work_are_named(run):
    settings, _, _ = village()
    with pytest.raises(QgsProcessingException, match="needs at least 12"):
        run("risksurface", **settings, BANDWIDTH=0.5)
    log = Log()
    run("risksurface", log, **settings | {"REPLICATES": 9}, BANDWIDTH=50_000)
    assert "smooths almost everything" in log.warnings[0]
    assert "nothing can be significant" in log.warnings[1]


def test_people_at_one_point_and_areas_are_refused(run, counties):
    crowd = memory_layer("Point", {"ill": "integer"}, [("POINT (5 5)", case) for case in (0, 1, 0)])
    with pytest.raises(QgsProcessingException, match="stands at one point"):
        run("risksurface", INPUT=crowd, CASES="ill")
    with pytest.raises(QgsProcessingException, match="one point a person"):
        run("risksurface", INPUT=counties["INPUT"], CASES="deaths")


@pytest.mark.parametrize("name", ["source", "risksurface"])
def test_cancel_writes_nothing(run, tmp_path, name):
    log = Log()
    log.progressChanged.connect(lambda _: log.cancel())
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run(name, log, **example(name, tmp_path), THREADS=1, OUTPUT=str(tmp_path / "out.gpkg"))
    assert not (tmp_path / "out.gpkg").exists()

"""Risk near a source, in QGIS."""

import numpy as np
import pytest
from layers import Log, example, legend_of, memory_layer, street, table
from qgis.core import QgsProcessingException, QgsVectorLayer

from clusterscan.engine import InputError
from clusterscan.engine.inputs.geography.hazards import parse_limits


def source(kind, *shapes, crs="EPSG:32633"):
    return memory_layer(kind, {"name": "string"}, [(shape, "works") for shape in shapes], crs)


@pytest.mark.parametrize(
    ("kind", "shapes", "distances"),
    [
        ("Point", ["POINT (0 0)", "POINT (900 0)"], [0, 100, 200, 300, 400, 400, 300, 200, 100, 0]),
        ("LineString", ["LINESTRING (-50 -900, -50 900)"], range(50, 1000, 100)),
        ("Polygon", ["POLYGON ((-9 -9, 150 -9, 150 9, -9 9, -9 -9))"], [0, 0, *range(50, 800, 100)]),
    ],
)
def test_places_get_their_distance_and_band(run, kind, shapes, distances):
    results = run("source", **street(), SOURCES=source(kind, *shapes), BANDS="100, 300", OUTPUT_BANDS="memory:")
    places = table(results["OUTPUT"])
    assert [row["distance"] for row in places] == pytest.approx(list(distances), abs=1e-6)
    assert [row["band"] for row in places] == [1 + (distance > 100) + (distance > 300) for distance in distances]
    for band in table(results["OUTPUT_BANDS"]):
        own = [row for row in places if row["band"] == band["band"]]
        assert (band["cases"], band["expected"]) == pytest.approx((sum(row["n"] for row in own), 16 * len(own)))
        assert band["oe_low"] < band["obs_exp"] < band["oe_high"]


def test_the_example_is_not_significant_and_says_when_the_test_holds(run, tmp_path):
    files = {"OUTPUT_BANDS": str(tmp_path / "bands.gpkg"), "REPORT": str(tmp_path / "r.html")}
    results = run("source", **example("source", tmp_path), **files, HIDE_PEOPLE=True)
    layer = QgsVectorLayer(results["OUTPUT_BANDS"])
    bands = table(layer)
    assert [band["cases"] for band in bands] == [0, 4, 3, 17, 34]
    assert results["LLR"] == pytest.approx(sum(band["cases"] * np.log(band["fitted"]) for band in bands))
    assert 0.05 < results["P_VALUE"] < 0.15
    assert legend_of(layer) == [["Band"]] * 4 + [[]]
    assert results["WARNINGS"] == 0
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert all(words in page for words in ("no significant fall", "before the cases were seen", "circular scan"))
    assert ">Control<" not in page


def test_a_source_in_another_crs_and_a_map_in_degrees(run, counties, tmp_path):
    log = Log()
    works = source("Point", "POINT (-8827600 4123200)", crs="EPSG:3857")  # 79.3° W, 34.7° N
    results = run("source", log, **counties, SOURCES=works, BANDS="40 km; 80 km", OUTPUT_BANDS=str(tmp_path / "b.gpkg"))
    nearest = min(table(results["OUTPUT"]), key=lambda row: row["distance"])
    assert nearest["name"] == "Robeson"
    assert 15_000 < nearest["distance"] < 22_000
    assert results["P_VALUE"] == 0.001
    assert legend_of(QgsVectorLayer(results["OUTPUT_BANDS"]))[0] == ["Band of raised risk"]
    assert any("stands out from the differences" in line for line in log.infos)


def test_a_fall_that_the_maps_own_variation_explains_is_not_drawn_as_raised(run, tmp_path):
    rows = [(f"POINT ({100 * i} 0)", 160 if i % 3 == 0 else 40, 5000) for i in range(30)]
    places = memory_layer("Point", {"n": "integer", "people": "integer"}, rows)
    settings = {"CASES": "n", "POPULATION": "people", "SOURCES": source("Point", "POINT (0 0)"), "BANDS": "350"}
    results = run("source", INPUT=places, **settings, OUTPUT_BANDS=str(tmp_path / "b.gpkg"))
    layer = QgsVectorLayer(results["OUTPUT_BANDS"])
    assert results["P_VALUE"] < 0.05 < table(layer)[0]["p_varied"]
    assert legend_of(layer)[0] == ["Raised, within the map's variation"]


@pytest.mark.parametrize(
    ("shapes", "bands", "words"),
    [
        (["POINT (0 0)"], "10, 20, 500", "hold nobody: 10 m to 20 m"),
        (["POINT (0 0)"], "500, 2000", "hold nobody: beyond 2 km"),
        (["POINT (500000 0)"], "500", "check the CRS"),
        (["POINT (0 0)", None], "500", "geometry is missing"),
        ([None], "500", "has a geometry"),
    ],
)
def test_empty_bands_and_sources_are_refused(run, shapes, bands, words):
    with pytest.raises(QgsProcessingException, match=words):
        run("source", **street(), SOURCES=source("Point", *shapes), BANDS=bands)


@pytest.mark.parametrize("text", ["500,1500", " 500; 1500; ", "500 1500", "500 m, 1.5 KM", "500m 1.5km"])
def test_distances_are_read_as_people_type_them(text):
    assert parse_limits(text, "Bands") == [500, 1500]


@pytest.mark.parametrize(
    "text", ["1,500", "500, 1,500", "0,5; 1,5", "1,5km", "9 5", "5, 5", "-1", "2 miles", "nan", " "]
)
def test_doubtful_distances_are_refused(text):
    with pytest.raises(InputError, match="Write distances in metres"):
        parse_limits(text, "Bands")

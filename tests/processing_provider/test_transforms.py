"""Conversions between CRSs, and the scale of a briefing. See also test_missing_grid.py."""

import pytest
from briefings import brief, items, kilometres_across
from layers import memory_layer, sample, save
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsGeometry,
    QgsLayoutItemScaleBar,
    QgsProcessingException,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QImage

from clusterscan.engine.errors import InputError
from clusterscan.processing_provider.transforms import Transforms

pytestmark = pytest.mark.usefixtures("plugin")


def converted(wkt, source, target, say=pytest.fail):
    ends = map(QgsCoordinateReferenceSystem, (source, target))
    return Transforms(QgsCoordinateTransformContext(), say).geometries([QgsGeometry.fromWkt(wkt)], *ends)[0]


@pytest.mark.parametrize(
    ("wkt", "target"),
    [
        ("POINT (-80 135)", "EPSG:32617"),
        ("LINESTRING (-80 35, -80 135, -81 35)", "EPSG:32617"),
        ("POINT (1 1)", "ESRI:104971"),  # on Mars
    ],
)
def test_coordinates_that_cannot_arrive_are_refused(wkt, target):
    with pytest.raises(InputError, match="cannot be converted from WGS 84 to .*right CRS"):
        converted(wkt, "EPSG:4326", target)


def test_a_sound_conversion_says_nothing_and_bare_coordinates_stay():
    assert converted("POINT (15 0)", "EPSG:4326", "EPSG:32633").asWkt(0) == "Point (500000 0)"
    assert converted("POINT (15 0)", "", "EPSG:32633").asWkt(0) == "Point (15 0)"


def test_nad27_is_not_taken_for_nad83():
    """Without the grid, PROJ leaves the coordinates as they are."""
    point = converted("POINT (-80 35)", "EPSG:4267", "EPSG:4269", say=print).asPoint()
    assert (point.x(), point.y()) == pytest.approx((-79.99978, 35.00011), abs=5e-5)


@pytest.mark.parametrize("ellipsoid", ["NONE", "EPSG:7030"])
@pytest.mark.parametrize("crs", ["EPSG:4267", "EPSG:3857", "EPSG:2264", "EPSG:4807"])
def test_the_scale_bar_tells_ground_distance(run, counties, tmp_path, crs, ellipsoid):
    state = QgsVectorLayer(counties["INPUT"])
    features, transforms = list(state.getFeatures()), Transforms(QgsCoordinateTransformContext(), print)
    shapes = [feature.geometry() for feature in features]
    shapes = transforms.geometries(shapes, state.crs(), QgsCoordinateReferenceSystem(crs), rough=True)
    rows = [(shape.asWkt(), feature["deaths"], feature["births"]) for shape, feature in zip(shapes, features)]
    moved = memory_layer("MultiPolygon", {"deaths": "double", "births": "double"}, rows, crs)
    results = run("circular", **{**counties, "INPUT": moved}, REPLICATES=19)
    # The state is 805 km long, and has a margin of a fourteenth on each side.
    assert kilometres_across(brief(results, tmp_path / "b.pdf", ellipsoid=ellipsoid)) == pytest.approx(930, rel=0.025)


@pytest.mark.parametrize(("crs", "step"), [("EPSG:4326", 60), ("EPSG:3857", 6e6), ("", 60)])
def test_a_map_with_no_one_scale_has_no_bar(run, tmp_path, crs, step):
    rows = [(f"POINT ({step * i} {step * (i % 2)})", 5 + 40 * (i == 0), 1000) for i in range(-2, 3)]
    places = memory_layer("Point", {"n": "integer", "people": "integer"}, rows, crs)
    results = run("circular", INPUT=places, CASES="n", POPULATION="people", REPLICATES=19)
    assert not items(brief(results, tmp_path / "b.pdf"), QgsLayoutItemScaleBar)


def test_a_briefing_takes_tables_by_name_and_spares_an_image_that_it_draws(run, counties, tmp_path):
    results, both = run("circular", **counties, REPLICATES=19), tmp_path / "both.gpkg"
    save(results["CLUSTERS"], both, "clusters")
    layers = {"CLUSTERS": f"{both}|layername=clusters", "PLACES": sample("north_carolina.gpkg", tmp_path)}
    picture = run("briefing", **layers, OUTPUT=str(tmp_path / "b.png"))["OUTPUT"]
    assert not QImage(picture).isNull()
    with pytest.raises(QgsProcessingException, match="overwrite one of its own layers"):
        run("briefing", **layers, LAYERS=[picture], OUTPUT=str(tmp_path / "." / "b.png"))

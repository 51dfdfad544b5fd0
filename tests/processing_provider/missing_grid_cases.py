"""Run by test_missing_grid.py, with PROJ set to download its grids from a server that has none."""

import re

import numpy as np
import pytest
from briefings import brief, kilometres_across
from layers import Log, memory_layer, sample, table
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsGeometry,
    QgsProcessingContext,
    QgsRectangle,
)
from qgis.PyQt.QtGui import QColor, QImage

from clusterscan.engine.errors import InputError
from clusterscan.processing_provider.transforms import Transforms

pytestmark = pytest.mark.usefixtures("plugin")
Crs = QgsCoordinateReferenceSystem


def xy(geometry):
    return geometry.asPoint().x(), geometry.asPoint().y()


@pytest.mark.parametrize(
    ("source", "target", "start", "end", "within", "metres"),
    [
        # The shift from NAD27 is 20 m east and 12 m north here, and that from OSGB36 is 97 m west.
        ("EPSG:4267", "EPSG:4326", (-80, 35), (-79.99978, 35.00011), 3e-5, 10),
        ("EPSG:4267", "EPSG:32119", (-80, 35), (518345, 139134), 3, 14),
        ("EPSG:4326", "EPSG:27700", (-2, 53), (400097, 344742), 3, 2),
    ],
)
def test_a_way_without_the_grid_is_taken_there_and_back_and_told_once(source, target, start, end, within, metres):
    notes, project_s = [], QgsCoordinateTransformContext()
    transforms = Transforms(project_s, notes.append)
    point = QgsGeometry.fromWkt("POINT ({} {})".format(*start))
    moved, nothing = transforms.geometries([point, QgsGeometry()], Crs(source), Crs(target))
    assert xy(moved) == pytest.approx(end, abs=within)
    assert nothing.isNull()
    assert xy(transforms.geometries([moved], Crs(target), Crs(source))[0]) == pytest.approx(start, abs=1e-7)
    assert len(notes) == 1
    assert f"good to about {metres} m" in notes[0]
    assert xy(point) == start
    assert not project_s.coordinateOperations()


def test_where_only_the_grid_is_good_enough_the_user_is_told_and_a_view_does_without():
    """Some versions of PROJ fail here, and others ignore the datums."""
    quebec, ends, told = QgsRectangle(-72, 47, -71, 48), (Crs("EPSG:4609"), Crs("EPSG:4269")), []
    try:
        Transforms(QgsCoordinateTransformContext(), told.append).rectangle(quebec, *ends)
    except InputError as refusal:
        told.append(str(refusal))
    assert re.search(r"NAD27\(CGQ77\) to NAD83.*(grid \S*cq77na83.*Install|hundreds of metres)", told[0])
    view = Transforms(QgsCoordinateTransformContext(), print).rectangle(quebec, *ends, rough=True)
    assert view.toString(2) == quebec.toString(2)


def test_points_in_degrees_fall_into_their_areas_on_the_national_grid(plugin):
    import processing

    squares = [f"POLYGON (({x} 344700, {x + 80} 344700, {x + 80} 344780, {x} 344780))" for x in (399970, 400050)]
    areas = memory_layer("Polygon", {"people": "integer"}, [(square, 100) for square in squares], "EPSG:27700")
    records = memory_layer(
        "Point", {"day": "string"}, [("POINT (-2 53)", f"2024-01-0{d}") for d in "1234"], "EPSG:4326"
    )
    log, context = Log(), QgsProcessingContext()
    context.setFeedback(log)
    settings = {"INPUT": areas, "RECORDS": records, "DATE": "day", "POPULATION": "people", "MODEL": 1, "REPLICATES": 9}
    outputs = {"OUTPUT": "memory:", "CLUSTERS": "memory:"}
    results = processing.run("clusterscan:spacetime", {**settings, **outputs}, feedback=log, context=context)
    assert [row["own_cases"] for row in table(results["OUTPUT"])] == [0, 4]
    assert any("datum grid" in line for line in log.infos)


@pytest.mark.parametrize("ellipsoid", ["NONE", "EPSG:7008"])
def test_a_briefing_has_its_scale_and_its_backdrop(run, counties, tmp_path, ellipsoid):
    sea = memory_layer("Polygon", {}, [("POLYGON ((-77 33, -75 33, -75 34, -77 34))",)], "EPSG:4326")
    sea.renderer().symbol().setColor(QColor("#0000ff"))
    log, path = Log(), tmp_path / "b.png"
    project = brief(
        run("circular", **counties, REPLICATES=99), path, backdrops=[sea], ellipsoid=ellipsoid, feedback=log
    )
    assert kilometres_across(project) == pytest.approx(935, rel=0.02)
    image = QImage(str(path)).convertToFormat(QImage.Format.Format_RGB32)
    pixels = np.frombuffer(image.constBits().asstring(image.sizeInBytes()), np.uint32)
    assert (pixels == 0xFF0000FF).sum() > 30_000
    assert (pixels == 0xFFD55E00).sum() > 30_000, "the counties of highest risk"
    assert sum("datum grid" in line for line in log.infos) == 1
    assert not project.transformContext().coordinateOperations()


def test_a_layer_on_the_national_grid_is_scanned_and_briefed(run, tmp_path):
    people = {"INPUT": sample("chorley.gpkg", tmp_path), "CASES": "cancer", "CASE_VALUE": "larynx", "REPLICATES": 9}
    project = brief(run("circular", **people), tmp_path / "b.png", ellipsoid="EPSG:7030")
    assert 20 < kilometres_across(project) < 40

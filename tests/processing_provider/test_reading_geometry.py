import numpy as np
import pytest
from layers import memory_layer
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransformContext, QgsGeometry
from reading_jobs import LEAVE_OUT, job, read_sites, square
from shapely import wkb
from shapely.geometry import Point, box

from clusterscan.engine.errors import InputError
from clusterscan.processing_provider.transforms import Transforms

pytestmark = pytest.mark.usefixtures("plugin")


def layer(kind, *shapes, crs="EPSG:32633"):
    return memory_layer(kind, {"name": "string"}, [(wkt, f"n{i}") for i, wkt in enumerate(shapes)], crs)


def sites_of(kind, *shapes, crs="EPSG:32633"):
    return read_sites(job(INPUT=layer(kind, *shapes, crs=crs), ID_FIELD="name"))


def projected(wkt, source, target):
    ends = map(QgsCoordinateReferenceSystem, (source, target))
    return Transforms(QgsCoordinateTransformContext(), print).geometries([QgsGeometry.fromWkt(wkt)], *ends)[0].asWkt()


def distance(places):
    return places.ground(np.linalg.norm(places.points[0] - places.points[1]))


@pytest.mark.parametrize(
    ("kind", "wkt", "area"),
    [
        ("Polygon", "POLYGON ((0 0, 2 2, 2 0, 0 2, 0 0))", 2),
        ("Polygon", "POLYGON ((0 0, 2 0, 2 2, 0 2))", 4),
        ("PolygonZM", "POLYGON ZM ((0 0 9 1, 2 0 9 1, 2 2 5 1, 0 2 9 1, 0 0 9 1))", 4),
        ("MultiPolygon", "MULTIPOLYGON (((0 0, 2 0, 2 2, 0 2, 0 0)), ((0 0, 1 0, 1 1, 0 1, 0 0)))", 4),
        ("MultiPolygon", "MULTIPOLYGON (((0 0, 2 0, 2 2, 0 2, 0 0)), ((5 5, 6 6, 5 5)))", 4),
        ("CurvePolygon", "CURVEPOLYGON (CIRCULARSTRING (0 1, 1 2, 2 1, 1 0, 0 1))", np.pi),
    ],
)
def test_awkward_polygons_are_repaired_in_a_copy(kind, wkt, area):
    sites = sites_of(kind, wkt)
    assert sites.places.xy[0] == pytest.approx([1, 1])
    assert sites.polygons[0].is_valid and not sites.polygons[0].has_z
    assert sites.polygons[0].area == pytest.approx(area, rel=1e-3)
    assert sites.table.source.origin.features[0].geometry().asWkt() == QgsGeometry.fromWkt(wkt).asWkt()


@pytest.mark.parametrize(
    ("kind", "good", "bad"),
    [
        ("Polygon", square(0), None),
        ("Polygon", square(0), "POLYGON EMPTY"),
        ("Polygon", square(0), "POLYGON ((0 0, 1 1, 2 2, 0 0))"),
        ("Point", "POINT (1 1)", None),
        ("Point", "POINT (1 1)", "POINT EMPTY"),
    ],
)
def test_a_feature_that_is_nowhere_is_named_or_left_out(kind, good, bad):
    with pytest.raises(InputError, match=r"geometry.*name n1"):
        sites_of(kind, good, bad)
    assert read_sites(job(INPUT=layer(kind, good, bad), MISSING=LEAVE_OUT)).place_of.tolist() == [0, -1]


@pytest.mark.parametrize("kind", ["Point", "PointZ"])
def test_many_points_keep_their_order_round_the_gaps(kind):
    rng = np.random.default_rng(1)
    xy, present = rng.uniform(0, 1e6, (4500, 2)), ~np.isin(np.arange(4500), [0, 4499])
    form = "POINT ({!r} {!r})" if kind == "Point" else "POINT Z ({!r} {!r} 7)"
    shapes = [form.format(*point) if there else None for point, there in zip(xy.tolist(), present)]
    assert (read_sites(job(INPUT=layer(kind, *shapes), MISSING=LEAVE_OUT)).places.xy == xy[present]).all()


def test_multipoints_stand_at_their_middle():
    reading = job(INPUT=layer("MultiPointZ", "MULTIPOINT Z ((1 2 3))", "MULTIPOINT Z ((0 0 0), (4 2 0))"))
    assert read_sites(reading).places.xy.tolist() == [[1, 2], [2, 1]]
    assert "several points: feature 2." in reading.warnings[0]


@pytest.mark.parametrize(
    ("crs", "longitude", "latitude", "geographic"),
    [
        ("EPSG:2263", -74, 40.7, False),  # US feet
        ("EPSG:2314", -61.3, 10.5, False),  # Clarke's feet
        ("EPSG:3857", 10, 60, True),
        ("EPSG:4087", 10, 60, True),
        ("ESRI:54009", 100, 50, True),  # Mollweide, far from its middle
        ("EPSG:4807", 2, 48, True),  # grads
        ("EPSG:3413", -45, 80, False),
    ],
)
def test_distances_are_ground_metres_and_shapes_find_their_way_back(crs, longitude, latitude, geographic):
    points = [f"POINT ({longitude} {latitude})", f"POINT ({longitude + 0.1} {latitude + 0.1})"]
    sites = sites_of("Point", *(projected(point, "EPSG:4326", crs) for point in points), crs=crs)
    assert sites.places.geographic == geographic
    assert distance(sites.places) == pytest.approx(
        distance(sites_of("Point", *points, crs="EPSG:4326").places), rel=0.03
    )
    original = wkb.loads(sites.table.source.geometries[0])
    assert sites.frame.to_engine(original).coords[0] == pytest.approx(sites.places.xy[0])
    assert sites.frame.to_layer(Point(sites.places.xy[0])).distance(original) < 0.01


def test_without_a_crs_units_are_bare():
    sites = sites_of("Point", "POINT (0 0)", "POINT (300 400)", crs="")
    assert (distance(sites.places), sites.frame.unit) == (500, "map units")


def test_a_wrong_crs_is_noticed():
    with pytest.raises(InputError, match=r"CRS.*name n0.*500000"):
        sites_of("Point", "POINT (500000 5000000)", crs="EPSG:4326")
    reading = job(INPUT=layer("Point", "POINT (15.1 45.2)", "POINT (15.3 45.7)"))
    read_sites(reading)
    assert "look like degrees" in reading.warnings[0]


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857"])
@pytest.mark.parametrize(
    "across",
    [
        "MULTIPOLYGON (((179 0, 180 0, 180 2, 179 2, 179 0)), ((-180 0, -179 0, -179 2, -180 2, -180 0)))",
        "MULTIPOLYGON (((179 0, -179 0, -179 2, 179 2, 179 0)))",
    ],
)
def test_the_date_line_parts_nothing(across, crs):
    shapes = [projected(wkt, "EPSG:4326", crs) for wkt in (square(177, 0, 2), across, square(-179, 0, 2))]
    sites = sites_of("MultiPolygon", *shapes, crs=crs)
    assert sites.places.xy == pytest.approx(np.array([[178, 1], [180, 1], [182, 1]]), abs=1e-3)
    assert [polygon.area for polygon in sites.polygons] == pytest.approx([4, 4, 4])
    assert sites.polygons[1].distance(sites.polygons[2]) < 1e-9
    back = sites.frame.to_layer(box(179, 0, 181, 2))
    assert len(back.geoms) == 2
    assert back.area == pytest.approx(wkb.loads(sites.table.source.geometries[0]).area)


def test_a_polar_cap_stands_at_the_pole():
    cap = "POLYGON ((-180 -90, 180 -90, 180 -80, -180 -80, -180 -90))"
    assert sites_of("Polygon", cap, crs="EPSG:4326").places.xy[0, 1] == pytest.approx(-90, abs=0.01)
    assert distance(sites_of("Point", "POINT (0 89.5)", "POINT (180 89.5)", crs="EPSG:4326").places) == pytest.approx(
        111_125, rel=1e-3
    )


def test_the_study_area_may_have_another_crs():
    points = layer("Point", "POINT (500500 5000500)", "POINT (502000 5000500)")
    area = layer("Polygon", projected(square(500_000, 5_000_000), "EPSG:32633", "EPSG:4326"), crs="EPSG:4326")
    reading = job(INPUT=points, STUDY_AREA=area)
    assert read_sites(reading).study_area.bounds == pytest.approx((500e3, 5000e3, 501e3, 5001e3))
    assert "outside the study area" in reading.warnings[0]
    reading = job(INPUT=points, STUDY_AREA=layer("Polygon", square(0)))
    with pytest.raises(InputError, match="No feature"):
        _ = read_sites(reading).study_area


def test_lines_and_bare_tables_are_refused():
    for kind, wkt in [("LineString", "LINESTRING (0 0, 1 1)"), ("None", None)]:
        with pytest.raises(InputError, match="neither points nor polygons"):
            sites_of(kind, wkt)

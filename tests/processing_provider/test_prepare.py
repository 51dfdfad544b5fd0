"""Preparing points, areas, controls and rasters in QGIS, and scanning what comes out."""

from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pytest
from layers import Log, legend_of, memory_layer, save, table
from osgeo import gdal, osr
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsDistanceArea,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsRasterLayer,
    QgsRasterRange,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QDate

import clusterscan

WEST = 500_000
SOUTH = 5_000_000
RANDOM = np.random.default_rng(3)
HOMES = np.vstack([RANDOM.uniform(0, 3000, (180, 2)), RANDOM.uniform(1000, 2000, (60, 2))])
CASES = np.histogram2d(*HOMES.T, bins=3, range=[(0, 3000)] * 2)[0].ravel().tolist()
RECORDS = {"OUTPUT_RECORDS": "TEMPORARY_OUTPUT"}
SCAN = {"ID_FIELD": "id", "CASES": "cases", "POPULATION": "population", "REPLICATES": 19}


def ring(*corners):
    return "POLYGON ((" + ", ".join(f"{WEST + x} {SOUTH + y}" for x, y in [*corners, corners[0]]) + "))"


def districts(*more):
    rows = [
        (ring((x, y), (x + 1000, y), (x + 1000, y + 1000), (x, y + 1000)), f"0{x // 1000}{y // 1000}", "Ort", 5000)
        for x in (0, 1000, 2000)
        for y in (0, 1000, 2000)
    ]
    return memory_layer("Polygon", {"code": "string", "name": "string", "population": "integer"}, [*rows, *more])


def points(xy, **fields):
    kinds = {name: {str: "string", int: "integer", QDate: "date"}[type(values[0])] for name, values in fields.items()}
    rows = [(f"POINT ({WEST + x} {SOUTH + y})", *values) for (x, y), *values in zip(xy, *fields.values())]
    return memory_layer("Point", kinds, rows)


def onsets():
    return [QDate(date(2024, 3, 1) + timedelta(index % 20 if index < 180 else 12)) for index in range(len(HOMES))]


def reprojected(layer, crs):
    import processing

    return processing.run("native:reprojectlayer", {"INPUT": layer, "TARGET_CRS": crs, "OUTPUT": "memory:"})["OUTPUT"]


def raster(path, values, transform=(WEST, 100, 0, SOUTH + 3000, 0, -100), epsg=32633, no_data=None):
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), *values.shape[::-1], 1, gdal.GDT_Float32)
    dataset.SetGeoTransform(transform)
    crs = osr.SpatialReference()
    crs.ImportFromEPSG(epsg)
    dataset.SetProjection(crs.ExportToWkt())
    dataset.GetRasterBand(1).WriteRaster(0, 0, *values.shape[::-1], values.astype(np.float32).tobytes())
    if no_data is not None:
        dataset.GetRasterBand(1).SetNoDataValue(no_data)
    dataset.FlushCache()
    return str(path)


def column(layer, name):
    return [row[name] for row in table(layer)]


@pytest.mark.parametrize("crs", ["EPSG:32633", "EPSG:4326", "EPSG:3857"])
def test_dated_points_in_areas_go_into_both_kinds_of_scan(run, crs):
    log = Log()
    homes = reprojected(points(HOMES, onset=onsets(), sex=["F", "M"] * 120), crs)
    areas = {"INPUT": districts(), "ID_FIELD": "code", "POPULATION": "population"}
    found = run("prepare", log, RECORDS=homes, DATE="onset", **areas, **RECORDS)
    assert found["OUTPUT"].fields().names() == ["id", "cases", "population", "code", "name"]
    assert found["OUTPUT_RECORDS"].fields().names() == ["id", "date", "cases", "sex"]
    assert (column(found["OUTPUT"], "cases"), found["PLACED"], found["UNPLACED"]) == (CASES, 240, 0)
    places = table(run("circular", log, INPUT=found["OUTPUT"], **SCAN)["OUTPUT"])
    assert [row["id"] for row in places if row["cluster"] == 1] == ["011"]
    prepared = {"INPUT": found["OUTPUT"], "RECORDS": found["OUTPUT_RECORDS"], "RECORD_ID": "id", "DATE": "date"}
    direct = run("spacetime", RECORDS=homes, DATE="onset", REPLICATES=19, **areas)
    assert run("spacetime", log, **prepared, **SCAN)["LLR"] == pytest.approx(direct["LLR"])
    assert log.warnings == []


@pytest.mark.parametrize("crs", ["EPSG:32633", "EPSG:4326"])
def test_each_point_is_counted_once_or_accounted_for(run, tmp_path, crs):
    bow_tie = (ring((4000, 0), (5000, 1000), (5000, 0), (4000, 1000)), "tie", "Ort", 100)
    on_borders = [(1000, 500), (1000, 1000), (0, 0), (3000, 1700), (1234, 3000), (0, 2100)]
    homes = points([*on_borders, (4100, 500), (4900, 500), (4500, 900), (3002, 500)], number=list(range(10)))
    homes = reprojected(homes, crs)
    homes.dataProvider().addFeatures(list(memory_layer("Point", {"number": "integer"}, [(None, 10)]).getFeatures()))
    settings = {"RECORDS": homes, "INPUT": districts(bow_tie), "ID_FIELD": "code"}
    with pytest.raises(QgsProcessingException, match="geometry is missing"):
        run("prepare", **settings)
    log = Log()
    report = tmp_path / "report.html"
    found = run("prepare", log, **settings, MISSING=2, OUTPUT_UNPLACED="memory:", REPORT=str(report))
    assert (sum(column(found["OUTPUT"], "cases")), column(found["OUTPUT"], "cases")[-1]) == (8, 2)
    assert all(feature.geometry().isGeosValid() for feature in found["OUTPUT"].getFeatures())
    assert column(found["OUTPUT_UNPLACED"], "reason") == ["The position is missing", *["Outside every area"] * 2]
    account = "8 of 11 cases were placed, and 3 were not"
    assert account in " ".join(log.warnings)
    assert account in report.read_text(encoding="utf-8")


def test_a_field_that_has_one_of_our_names_is_kept_under_another(run):
    found = run("prepare", RECORDS=points(HOMES, id=list(range(240))), INPUT=districts(), **RECORDS)
    assert found["OUTPUT"].fields().names() == ["id", "cases", "code", "name", "population"]
    assert column(found["OUTPUT_RECORDS"], "id_1") == list(range(240))


def test_cases_and_controls_become_people(run, plugin):
    homes = points(HOMES[120:], age=list(range(120)), onset=onsets()[120:])
    controls = reprojected(points(HOMES[:120], AGE=list(range(120)), street=["High"] * 120), "EPSG:4326")
    found = run("prepare", RECORDS=homes, CONTROLS=controls, DATE="onset")
    people = table(found["OUTPUT"])
    assert list(people[0]) == ["id", "cases", "population", "date", "age", "street"]
    assert [(row["cases"], row["age"]) for row in people] == [(ill, age) for ill in (1, 0) for age in range(120)]
    xy = np.array([tuple(feature.geometry().asPoint()) for feature in found["OUTPUT"].getFeatures()])
    assert xy[120:] == pytest.approx(HOMES[:120] + np.array([WEST, SOUTH]), abs=1e-3)
    assert legend_of(found["OUTPUT"])[::120] == [["Case"], ["Control"]]
    assert run("voronoi", INPUT=found["OUTPUT"], CASES="cases", REPLICATES=19)["LLR"] > 0
    assert run("voronoispacetime", INPUT=found["OUTPUT"], CASES="cases", DATE="date", REPLICATES=9)["LLR"] > 0
    assert run("circular", INPUT=found["OUTPUT"], MODEL=1, **SCAN)["P_VALUE"] == 0.05


@pytest.mark.parametrize("places", ["areas", "squares"])
def test_controls_are_added_up_where_there_are_places(run, places):
    where = {"INPUT": districts()} if places == "areas" else {"CELL_SIZE": 1000}
    rows = table(run("prepare", RECORDS=points(HOMES[180:]), CONTROLS=points(HOMES[:180]), **where)["OUTPUT"])
    assert [row["population"] for row in rows] == CASES
    assert [row["cases"] for row in rows] == [0, 0, 0, 0, 60, 0, 0, 0, 0]


def test_points_alone_go_into_the_permutation_scan(run):
    homes = points(HOMES.round(-2), onset=onsets())
    found = run("prepare", RECORDS=homes, DATE="onset", **RECORDS)
    assert len(found["OUTPUT"]) == len(np.unique(HOMES.round(-2), axis=0))
    prepared = {"INPUT": found["OUTPUT"], "ID_FIELD": "id", "RECORDS": found["OUTPUT_RECORDS"], "RECORD_ID": "id"}
    direct = run("spacetime", RECORDS=homes, DATE="onset", MODEL=2, REPLICATES=9)
    assert run("spacetime", **prepared, DATE="date", CASES="cases", MODEL=2, REPLICATES=9)["LLR"] == direct["LLR"]


def test_border_pixels_are_shared_out_and_no_data_is_nobody(run, tmp_path):
    values = np.full((32, 32), 10.0)
    values[0, 0] = -99999  # a quarter of it lies in the north-west district
    values[5, 5] = np.nan
    values[25, 25] = 777
    layer = QgsRasterLayer(
        raster(tmp_path / "people.tif", values, (WEST - 50, 100, 0, SOUTH + 3050, 0, -100), no_data=-99999)
    )
    layer.dataProvider().setUserNoDataValue(1, [QgsRasterRange(777, 777)])
    log = Log()
    found = run("prepare", log, RECORDS=points(HOMES), INPUT=districts(), POPULATION_RASTER=layer)
    assert column(found["OUTPUT"], "population") == pytest.approx(
        [1000, 1000, 987.5, 1000, 1000, 1000, 990, 1000, 1000]
    )
    assert log.warnings == []


@pytest.mark.parametrize(("choice", "value"), [(2, 500), (3, 5)])
def test_densities_in_degrees_are_refused_until_their_unit_is_set(run, tmp_path, choice, value):
    path = raster(
        tmp_path / "aut_pd_2020_1km.tif", np.full((24, 24), value), (14.9, 1 / 120, 0, 45.25, 0, -1 / 120), 4326
    )
    settings = {"RECORDS": points(HOMES), "INPUT": districts(), "POPULATION_RASTER": path}
    with pytest.raises(QgsProcessingException, match="densities"):
        run("prepare", **settings)
    ruler = QgsDistanceArea()
    ruler.setSourceCrs(QgsCoordinateReferenceSystem("EPSG:32633"), QgsProcessingContext().transformContext())
    ruler.setEllipsoid("WGS84")
    expected = [500e-6 * ruler.measureArea(feature.geometry()) for feature in districts().getFeatures()]
    found = run("prepare", **settings, RASTER_VALUES=choice)
    assert column(found["OUTPUT"], "population") == pytest.approx(expected, rel=1e-4)


def test_densities_are_known_by_their_size_too(run, tmp_path):
    settings = {"RECORDS": points(HOMES), "POPULATION_RASTER": raster(tmp_path / "a.tif", np.full((30, 30), 8000))}
    with pytest.raises(QgsProcessingException, match="800,000 people on a square km"):
        run("prepare", **settings, INPUT=districts())
    assert column(run("prepare", **settings, CELL_SIZE=1000, RASTER_VALUES=2)["OUTPUT"], "population") == [8000] * 9


def test_a_raster_that_misses_areas_says_so(run, tmp_path):
    log = Log()
    settings = {"RECORDS": points(HOMES), "INPUT": districts(), "ID_FIELD": "code"}
    half = raster(tmp_path / "half.tif", np.full((30, 15), 10))
    found = run("prepare", log, **settings, POPULATION_RASTER=half, MISSING=2)
    assert "6 areas reach beyond" in log.warnings[0]
    assert (len(found["OUTPUT"]), found["UNPLACED"]) == (6, sum(CASES[6:]))
    far = raster(tmp_path / "far.tif", np.ones((3, 3)), (0, 100, 0, 0, 0, -100))
    with pytest.raises(QgsProcessingException, match="no people in any"):
        run("prepare", **settings, POPULATION_RASTER=far)


@pytest.mark.parametrize("crs", ["EPSG:32633", "EPSG:4326", "EPSG:3857"])
@pytest.mark.parametrize("size", [0, 700])
def test_squares_hold_all_cases_and_people(run, tmp_path, crs, size):
    values = np.full((12, 12), 50.0)
    values[6, 6] = 0  # among the cases
    path = raster(tmp_path / "people.tif", values, (WEST, 250, 0, SOUTH + 3000, 0, -250))
    found = run("prepare", RECORDS=reprojected(points(HOMES), crs), POPULATION_RASTER=path, CELL_SIZE=size)
    rows = table(found["OUTPUT"])
    assert sum(row["cases"] for row in rows) == 240
    assert sum(row["population"] for row in rows) == pytest.approx(values.sum(), rel=1e-5)
    areas = [feature.geometry().area() for feature in reprojected(found["OUTPUT"], "EPSG:32633").getFeatures()]
    assert np.sqrt(areas) == pytest.approx(size or 500, rel=0.005)
    assert run("circular", INPUT=found["OUTPUT"], **SCAN)["P_VALUE"] == 0.05


def test_a_case_in_an_empty_square_goes_next_door(run, tmp_path):
    values = np.full((30, 30), 5.0)
    values[10:20, 10:20] = 0
    path = raster(tmp_path / "people.tif", values)
    homes = points([*HOMES[np.abs(HOMES - 1500).max(axis=1) > 500], (1020, 1500), (1500, 1500)])
    found = run("prepare", RECORDS=homes, POPULATION_RASTER=path, CELL_SIZE=200, OUTPUT_UNPLACED="memory:")
    assert min(column(found["OUTPUT"], "population")) == 20
    assert (found["UNPLACED"], column(found["OUTPUT_UNPLACED"], "row")) == (1, [f"feature {len(homes)}"])


def test_a_country_s_raster_does_not_make_the_town_a_cluster(run, tmp_path):
    path = raster(tmp_path / "country.tif", np.full((200, 200), 10), (WEST - 8000, 100, 0, SOUTH + 12_000, 0, -100))
    log = Log()
    found = run("prepare", log, RECORDS=points(HOMES), POPULATION_RASTER=path, CELL_SIZE=1000)
    assert (column(found["OUTPUT"], "cases"), column(found["OUTPUT"], "population")) == (CASES, [1000] * 9)
    assert "reaches well beyond the cases" in log.warnings[0]


def test_two_populations_and_overwriting_the_raster_are_refused(run, tmp_path):
    path = raster(tmp_path / "people.tif", np.ones((30, 30)))
    settings = {"RECORDS": points(HOMES), "INPUT": districts(), "POPULATION_RASTER": path}
    with pytest.raises(QgsProcessingException, match="both give the people"):
        run("prepare", **settings, POPULATION="population")
    gdal.Translate(str(tmp_path / "people.gpkg"), path)
    before = (tmp_path / "people.gpkg").read_bytes()
    settings["POPULATION_RASTER"] = str(tmp_path / "people.gpkg")
    with pytest.raises(QgsProcessingException, match="would (overwrite|destroy)"):
        run("prepare", **settings, OUTPUT=str(tmp_path / "people.gpkg"))
    assert (tmp_path / "people.gpkg").read_bytes() == before


@pytest.mark.parametrize(
    ("provider", "encoding"), [("ogr", "utf-8"), ("delimitedtext", "utf-8"), ("delimitedtext", "utf-16")]
)
def test_an_export_that_qgis_loaded_under_its_title_is_read_anew(run, tmp_path, provider, encoding):
    lines = [
        "Dengue cases by district",
        "Period: 2024",
        "code;Week 1;Week 2",
        *(f"0{x}{y};{x + 1};-" for x in range(3) for y in range(3)),
    ]
    path = tmp_path / "export.csv"
    path.write_text("\n".join(lines), encoding=encoding)
    layer = QgsVectorLayer(str(path) if provider == "ogr" else f"{path.as_uri()}?geomType=none", "export", provider)
    with pytest.raises(QgsProcessingException, match="wide table"):
        run("spacetime", RECORDS=layer, RECORD_ID="code", DATE="date", INPUT=districts(), ID_FIELD="code", MODEL=2)
    found = run("prepare", RECORDS=layer, INPUT=districts(), ID_FIELD="code", **RECORDS)
    assert column(found["OUTPUT"], "cases") == [1, 1, 1, 2, 2, 2, 3, 3, 3]
    assert column(found["OUTPUT_RECORDS"], "date")[:2] == ["2024-01-01/2024-01-07", "2024-01-08/2024-01-14"]


def test_a_filtered_layer_is_not_read_anew(run, tmp_path):
    (tmp_path / "counts.csv").write_text("code,y2023,y2024\n000,1,2\n001,3,4\n")
    layer = QgsVectorLayer(str(tmp_path / "counts.csv"), "counts")
    layer.setSubsetString("code = '001'")
    assert run("prepare", RECORDS=layer, INPUT=districts(), ID_FIELD="code")["PLACED"] == 7


def test_strata_go_on_to_the_expected_cases(run):
    rows = [
        (None, f"0{x}{y}", age, x + 5 * age + y % 2, 900 - 100 * y * age)
        for x in range(3)
        for y in range(3)
        for age in (1, 2)
    ]
    strata = memory_layer("None", {"area": "string", "age": "integer", "n": "integer", "people": "integer"}, rows)
    areas = {"INPUT": districts(), "ID_FIELD": "code"}
    found = run("prepare", RECORDS=strata, RECORD_ID="area", CASES="n", RECORD_POPULATION="people", **areas, **RECORDS)
    direct = run(
        "expectedcases", STRATA=strata, STRATA_ID="area", STRATA_FIELDS=["age"], CASES="n", POPULATION="people", **areas
    )
    prepared = {"INPUT": found["OUTPUT"], "ID_FIELD": "id", "STRATA": found["OUTPUT_RECORDS"], "STRATA_ID": "id"}
    adjusted = run("expectedcases", **prepared, STRATA_FIELDS=["age"], CASES="cases", POPULATION="population")
    assert column(adjusted["OUTPUT"], "expected") == column(direct["OUTPUT"], "expected")
    assert column(found["OUTPUT"], "population") == column(direct["OUTPUT"], "population")


def test_a_model_prepares_and_scans(plugin, tmp_path):
    import processing

    given = QgsProcessingModelChildParameterSource
    homes = save(points(HOMES), tmp_path / "homes.gpkg")
    files = {"RECORDS": homes, "POPULATION_RASTER": raster(tmp_path / "people.tif", np.full((30, 30), 9))}
    model = QgsProcessingModelAlgorithm("model")
    for name, settings in (("prepare", {**files, "CELL_SIZE": 1000}), ("circular", SCAN)):
        step = QgsProcessingModelChildAlgorithm(f"clusterscan:{name}")
        step.setChildId(name)
        for key, value in settings.items():
            step.addParameterSources(key, [given.fromStaticValue(value)])
        if name == "circular":
            step.addParameterSources("INPUT", [given.fromChildOutput("prepare", "OUTPUT")])
        model.addChildAlgorithm(step)
    steps = processing.run(model, {})["CHILD_RESULTS"]
    assert (steps["prepare"]["PLACED"], steps["circular"]["P_VALUE"]) == (240, 0.05)


def test_python_gives_the_same(run, tmp_path):
    pytest.importorskip("geopandas")
    values = RANDOM.gamma(1, 20, (60, 80))
    files = {
        "RECORDS": save(points(HOMES, onset=onsets()), tmp_path / "homes.gpkg"),
        "INPUT": save(districts(), tmp_path / "districts.gpkg"),
        "POPULATION_RASTER": raster(tmp_path / "people.tif", values, (14.99, 0.001, 0, 45.2, 0, -0.001), 4326),
    }
    there = run("prepare", **files, ID_FIELD="code", DATE="onset", **RECORDS)
    here = clusterscan.run("prepare", id_field="code", date="onset", **{key.lower(): Path(files[key]) for key in files})
    assert here.places["population"].tolist() == pytest.approx(column(there["OUTPUT"], "population"))
    assert here.places["cases"].tolist() == CASES
    assert here.layer("output_records")["id"].tolist() == column(there["OUTPUT_RECORDS"], "id")

"""A run changes nothing but the outputs that it was asked for, and a failed run not even those."""

import csv
import os
import sqlite3
import tempfile
import zipfile
from contextlib import closing
from pathlib import Path

import pytest
from layers import Log, appending, memory_layer, sample, save, street, table
from osgeo import gdal
from qgis.core import (
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsVectorLayer,
)

NAMES = ["=1+1", "+cmd|' /C calc'!A0", "-2+3", "@SUM(A1)", "-5", "+1.5e3", "São João", "of:=1+1"]


@pytest.fixture
def counties(plugin, tmp_path):
    path = sample("north_carolina.gpkg", tmp_path)
    return {"INPUT": path, "CASES": "deaths", "POPULATION": "births", "REPLICATES": 19, "MAX_CLUSTERS": 3}


def notes(*texts):
    rows = [(f"POLYGON ((0 0, 1 0, 1 {i + 1}, 0 0))", text, i) for i, text in enumerate(texts or ["mine"])]
    return memory_layer("MultiPolygon", {"name": "string", "cluster": "integer"}, rows, "EPSG:4326")


def contents(folder):
    """Every file's bytes, but a database's SQL: merely opening one may change its header."""

    def read(path):
        if path.suffix not in (".gpkg", ".sqlite"):
            return path.is_dir() or path.read_bytes()
        with closing(sqlite3.connect(path)) as database:
            names = [name for (name,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'table'")]
            return {name: database.execute(f'SELECT * FROM "{name}"').fetchall() for name in names}

    return {path: read(path) for path in folder.rglob("*") if not path.name.endswith(("-wal", "-shm"))}


@pytest.mark.parametrize("suffix", ["gpkg", "sqlite", "shp", "geojson", "csv", "xlsx"])
@pytest.mark.parametrize("appends", [False, True])
def test_a_failed_run_leaves_every_destination_as_it_was(run, counties, tmp_path, suffix, appends):
    path = save(notes(), tmp_path / f"old.{suffix}")
    if suffix == "gpkg" and appends:
        save(notes(), path, "unrelated")
    before = contents(tmp_path)
    output = appending(f"{path}|layername=old" if suffix == "gpkg" else path, "name") if appends else path
    with pytest.raises(QgsProcessingException, match=r"“Clusters” cannot be written to .*x\.gpx"):
        run("circular", **counties, OUTPUT=output, CLUSTERS=str(tmp_path / "new" / "x.gpx"))
    assert contents(tmp_path) == before


def test_a_move_that_fails_halfway_is_undone(run, counties, tmp_path, monkeypatch):
    paths = {"OUTPUT": save(notes(), tmp_path / "o.gpkg"), "CLUSTERS": save(notes(), tmp_path / "c.shp")}
    paths |= {"WINDOWS": str(tmp_path / "new" / "w.csv"), "REPORT": str(tmp_path / "r.html")}
    before, rename = contents(tmp_path), Path.rename

    def locked_report(path, target):
        if target.name == "r.html":
            raise PermissionError(13, "In use")
        return rename(path, target)

    monkeypatch.setattr(Path, "rename", locked_report)
    with pytest.raises(QgsProcessingException, match=r"In use\. Nothing was changed"):
        run("circular", **counties, **paths)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("suffix", ["gpkg", "sqlite", "shp", "geojson", "csv"])
def test_appending_adds_rows_and_keeps_the_user_s_style(run, counties, tmp_path, suffix):
    path = save(notes(), tmp_path / f"log.{suffix}")
    mine = QgsVectorLayer(path)
    mine.setMapTipTemplate("my tip")
    mine.saveStyleToDatabase("mine", "", True, "") if suffix in ("gpkg", "sqlite") else mine.saveDefaultStyle()
    del mine
    layer = QgsVectorLayer(run("circular", **counties, CLUSTERS=appending(path, "cluster"))["CLUSTERS"])
    assert [(row["name"] or None, int(row["cluster"])) for row in table(layer)] == [
        ("mine", 0),
        *((None, rank) for rank in (1, 2, 3)),
    ]
    assert layer.mapTipTemplate() == "my tip"
    assert suffix == "csv" or list(layer.getFeatures())[1].geometry().centroid().asPoint().x() == pytest.approx(
        -78, abs=1
    )


@pytest.mark.parametrize("suffix", ["gpkg", "sqlite"])
def test_a_database_file_keeps_its_other_layers_run_after_run(run, counties, tmp_path, suffix):
    path = save(notes(), tmp_path / f"project.{suffix}", "roads")
    for most in (3, 2):
        result = run("circular", **{**counties, "MAX_CLUSTERS": most}, CLUSTERS=path)["CLUSTERS"]
        assert [row["cluster"] for row in table(QgsVectorLayer(result))] == list(range(1, most + 1))
        assert QgsVectorLayer(result).labelsEnabled()
    assert [row["name"] for row in table(QgsVectorLayer(f"{path}|layername=roads"))] == ["mine"]


def test_layers_that_cannot_be_kept_are_not_destroyed(run, counties, tmp_path):
    project = save(notes(), save(notes(), tmp_path / "project.gpkg"), "roads")
    workbook = save(notes(), tmp_path / "book.xlsx", "Budget")
    before = contents(tmp_path)
    for name, output in [("circular", {"CLUSTERS": project}), ("circular", {"CLUSTERS": workbook})]:
        with pytest.raises(QgsProcessingException, match="would destroy the layer"):
            run(name, **counties, **output)
    with pytest.raises(QgsProcessingException, match="would destroy the layer"):
        run("intensity", **counties, RASTER=project)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("quoted", ['"north_carolina"', "north_carolina", '"NORTH_CAROLINA"'])
@pytest.mark.parametrize("folder", ["plain", "O'Brien"])
def test_the_input_table_is_known_however_its_uri_is_written(run, counties, tmp_path, folder, quoted):
    (tmp_path / folder).mkdir()
    path = sample("north_carolina.gpkg", tmp_path / folder)
    uri = "ogr:dbname='{}' table={} (geom)".format(path.replace("'", "\\'"), quoted)
    with pytest.raises(QgsProcessingException, match="would overwrite"):
        run("circular", **{**counties, "INPUT": path}, CLUSTERS=uri)
    assert (
        len(
            QgsVectorLayer(
                run("circular", **{**counties, "INPUT": path}, CLUSTERS=uri.replace(quoted + " ", "c "))["CLUSTERS"]
            )
        )
        == 3
    )
    assert len(QgsVectorLayer(path)) == 100


def test_two_tables_of_a_new_geopackage(run, counties, tmp_path):
    tables = {key: f"ogr:dbname='{tmp_path}/new.gpkg' table=\"{key}\" (shape)" for key in ("OUTPUT", "CLUSTERS")}
    results = run("circular", **counties, **tables)
    assert [len(QgsVectorLayer(results[key])) for key in tables] == [100, 3]


@pytest.mark.parametrize("has_style", [False, True])
def test_data_of_the_same_name_keeps_its_style_and_its_parts(run, counties, tmp_path, has_style):
    areas = save(QgsVectorLayer(counties["INPUT"]), tmp_path / "areas.shp")
    if has_style:
        QgsVectorLayer(areas).saveDefaultStyle()
    before, counties = contents(tmp_path), {**counties, "INPUT": areas}
    run("circular", **counties, OUTPUT=str(tmp_path / "areas.geojson"))
    with pytest.raises(QgsProcessingException, match="would overwrite"):
        run("circular", **counties, OUTPUT=str(tmp_path / "areas.dbf"))
    with pytest.raises(QgsProcessingException, match="would overwrite"):
        run("intensity", **counties, RASTER=str(tmp_path / "areas.asc"))
    with pytest.raises(QgsProcessingException, match=r"areas\.prj would replace a part of"):  # though it is no input
        run("intensity", **street(), RASTER=str(tmp_path / "areas.asc"))
    after = contents(tmp_path)
    assert after.pop(tmp_path / "areas.geojson")
    assert after == before


def test_the_stale_index_of_a_replaced_shapefile_goes_with_it(run, counties, tmp_path):
    path = save(notes(), tmp_path / "c.shp")
    assert QgsVectorLayer(path).dataProvider().createSpatialIndex()
    run("circular", **counties, CLUSTERS=path)
    assert not (tmp_path / "c.qix").exists()


@pytest.mark.parametrize("suffix", ["vrt", "png", "jpg"])
def test_a_raster_format_that_would_lose_the_values_is_refused_at_once(run, counties, tmp_path, suffix):
    log, before = Log(), contents(tmp_path)
    with pytest.raises(QgsProcessingException, match="“Intensity raster” cannot be written"):
        run("intensity", log, **counties, RASTER=str(tmp_path / f"r.{suffix}"))
    assert (log.progress(), contents(tmp_path)) == (0, before)


def test_a_name_with_a_dot_gets_its_extension(run, counties, tmp_path):
    results = run("intensity", **counties, OUTPUT=str(tmp_path / "run_v1.2"), RASTER=str(tmp_path / "run_v1.2"))
    assert (Path(results["OUTPUT"]).name, len(QgsVectorLayer(results["OUTPUT"]))) == ("run_v1.2.gpkg", 100)
    assert (Path(results["RASTER"]).name, gdal.Open(results["RASTER"]).RasterXSize) == ("run_v1.2.tif", 1500)


def test_files_are_offered_to_the_project(plugin, counties, tmp_path):
    project, context = QgsProject(), QgsProcessingContext()
    paths = {"OUTPUT": str(tmp_path / "o.shp"), "RASTER": str(tmp_path / "r.tif")}
    outputs = {key: QgsProcessingOutputLayerDefinition(path, project) for key, path in paths.items()}
    plugin.provider.algorithm("intensity").run({**counties, **outputs}, context, Log())
    assert {details.outputName: path for path, details in context.layersToLoadOnCompletion().items()} == paths


def named_street():
    rows = [(f"POINT ({i} 0)", name, 1 + i % 2, 100) for i, name in enumerate(NAMES)]
    layer = memory_layer("Point", {"@name": "string", "n": "integer", "people": "integer"}, rows)
    return {"INPUT": layer, "CASES": "n", "POPULATION": "people", "REPLICATES": 9}


def test_csv_holds_no_formula_and_says_that_it_is_utf_8(run, tmp_path):
    log = Log()
    run("circular", log, **named_street(), OUTPUT=str(tmp_path / "o.csv"))
    assert (tmp_path / "o.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    names = [row[0] for row in csv.reader((tmp_path / "o.csv").read_text(encoding="utf-8-sig").splitlines())]
    assert names == ["'@name", *(f"'{name}" for name in NAMES[:4]), *NAMES[4:]]
    assert "apostrophe" in log.warnings[-1]


@pytest.mark.parametrize(("suffix", "formula"), [("xlsx", b"<f>"), ("ods", b"table:formula")])
def test_a_workbook_holds_no_formula(run, tmp_path, suffix, formula):
    path = run("circular", **named_street(), OUTPUT=str(tmp_path / f"o.{suffix}"))["OUTPUT"]
    with zipfile.ZipFile(path) as book:
        assert not [name for name in book.namelist() if formula in book.read(name)]
    assert [row["@name"] for row in table(QgsVectorLayer(path))][:-1] == NAMES[:-1]


def test_a_windows_folder_without_write_access_is_tried_once(run, counties, tmp_path, monkeypatch):
    class Windows:
        name = "nt"

        def __getattr__(self, name):
            return getattr(os, name)

    attempts = []

    def denying(call):
        def deny(path, *arguments, **keywords):
            if not str(path).startswith(str(tmp_path / "locked")):
                return call(path, *arguments, **keywords)
            attempts.append(path)
            assert len(attempts) < 50
            raise PermissionError(13, "Access is denied")

        return deny

    (tmp_path / "locked").mkdir()
    monkeypatch.setattr(tempfile, "_os", Windows())
    for name in ("open", "mkdir"):
        monkeypatch.setattr(os, name, denying(getattr(os, name)))
    with pytest.raises(QgsProcessingException, match="Access is denied"):
        run("circular", **counties, OUTPUT=str(tmp_path / "locked" / "o.gpkg"))
    assert len(attempts) == 1

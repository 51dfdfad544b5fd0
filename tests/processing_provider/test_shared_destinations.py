"""Runs that meet at one destination, what else lies there, and the names that outputs come back under."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from layers import Log, appending, memory_layer, save, street, table
from qgis.core import (
    QgsProcessingException,
    QgsVectorLayer,
)


def during_the_report(monkeypatch, action):
    """Do this while a run draws its report, when its layers are ready but not in position."""
    from clusterscan.engine.running.runner import FinishedRun

    def report(finished):
        action()
        return "report"

    monkeypatch.setattr(FinishedRun, "report", report)


@pytest.mark.parametrize("exists", [False, True])
def test_two_runs_fill_one_geopackage(run, tmp_path, monkeypatch, exists):
    path = save(street()["INPUT"], tmp_path / "p.gpkg", "roads") if exists else tmp_path / "p.gpkg"
    during_the_report(monkeypatch, lambda: run("circular", **street(), OUTPUT=f"{path}|layername=flu"))
    run("circular", **street(), OUTPUT=f"{path}|layername=measles", REPORT=str(tmp_path / "r.html"))
    assert [len(QgsVectorLayer(f"{path}|layername={name}")) for name in ("flu", "measles")] == [10, 10]
    assert not list(tmp_path.glob(".clusterscan*"))


def test_two_runs_append_to_one_file(run, tmp_path, monkeypatch):
    path = save(street()["INPUT"], tmp_path / "log.csv")
    during_the_report(monkeypatch, lambda: run("circular", **street(), OUTPUT=appending(path, "n")))
    run("circular", **street(), OUTPUT=appending(path, "n"), REPORT=str(tmp_path / "r.html"))
    assert len(QgsVectorLayer(path)) == 30


def test_a_second_database_that_fails_is_not_called_no_change(run, tmp_path, monkeypatch):
    from clusterscan.processing_provider.writing import sqlite_files

    first, second = (save(street()["INPUT"], tmp_path / name) for name in ("a.gpkg", "b.gpkg"))
    monkeypatch.setattr(sqlite_files, "_PATIENCE", 10)
    with closing(sqlite3.connect(second, isolation_level=None)) as reader:
        reader.execute("PRAGMA journal_mode = DELETE")
        reader.execute("BEGIN")
        before = reader.execute("SELECT * FROM b").fetchall()
        with pytest.raises(QgsProcessingException, match=r"locked\. Check \S+a\.gpkg, which may have changed"):
            run("circular", **street(), CLUSTERS=first, OUTPUT=second)
        reader.execute("COMMIT")
        assert reader.execute("SELECT * FROM b").fetchall() == before


def test_a_folder_that_may_be_a_live_run_s_is_named(run, tmp_path):
    folder, log = tmp_path / ".clusterscan-0123456789ab", Log()
    folder.mkdir()
    (folder / "cases.csv").write_text("people")
    run("circular", log, **street(), OUTPUT=str(tmp_path / "o.csv"), MEMBERS=str(tmp_path / "m.csv"))
    assert sum(folder.name in text for text in log.warnings) == 1


@pytest.mark.parametrize("suffix", ["shp", "SHP", "dbf", "json", "mif", "geojsonl", "sqlite"])
def test_the_result_names_a_layer_that_opens(run, tmp_path, suffix):
    outputs = {"OUTPUT": str(tmp_path / f"o.{suffix}"), "MEMBERS": str(tmp_path / f"m.{suffix}")}
    for _ in range(2):
        results = run("circular", **street(), MAX_CLUSTERS=1, **outputs)
        assert [len(table(QgsVectorLayer(results[name]))) for name in outputs] == [10, 2]


def test_no_output_replaces_a_part_of_an_input(run, tmp_path):
    settings = {**street(), "INPUT": save(street()["INPUT"], tmp_path / "street.shp")}
    with pytest.raises(QgsProcessingException, match="would overwrite"):
        run("circular", **settings, REPORT=str(tmp_path / "street.prj"))
    with pytest.raises(QgsProcessingException, match=r"would replace a part of street\.shp"):
        run("circular", **street(), MEMBERS=str(tmp_path / "street.dbf"))


def test_no_new_output_s_part_replaces_an_input(run, tmp_path):
    records = tmp_path / "cases.dat"
    records.write_text("x,y,value\n" + "".join(f"{i},0,{i}\n" for i in range(9)))
    with pytest.raises(QgsProcessingException, match="would overwrite"):
        run("measurements", RECORDS=str(records), VALUE="value", CLUSTERS=str(tmp_path / "cases.tab"))


def test_a_deleted_geopackage_s_journal_is_not_applied_to_the_next(run, tmp_path):
    path = Path(save(street()["INPUT"], tmp_path / "earlier.gpkg", "roads"))
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.executescript("PRAGMA journal_mode = WAL; DROP TABLE roads; VACUUM")
        (tmp_path / "o.gpkg-wal").write_bytes(Path(f"{path}-wal").read_bytes())
    assert len(table(QgsVectorLayer(run("circular", **street(), OUTPUT=str(tmp_path / "o.gpkg"))["OUTPUT"]))) == 10


def test_rows_that_cannot_be_converted_are_not_appended(run, tmp_path):
    far_side = "PROJ:+proj=ortho +lat_0=0 +lon_0=-170 +ellps=WGS84"
    path = save(memory_layer("Point", {"n": "integer"}, [("POINT (0 0)", 1)], far_side), tmp_path / "log.gpkg")
    with pytest.raises(QgsProcessingException, match="cannot be converted"):
        run("circular", **street(), OUTPUT=appending(path, "n"))
    assert len(QgsVectorLayer(path)) == 1

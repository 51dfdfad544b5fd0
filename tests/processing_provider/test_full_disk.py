"""However little room there is, a run either writes whole outputs, or fails and leaves the earlier ones."""

import os
import shutil
import sqlite3
import subprocess
from contextlib import closing, contextmanager

import pytest
from layers import Log, appending, save, street
from osgeo import gdal
from qgis.core import QgsProcessingException, QgsVectorLayer

resource = pytest.importorskip("resource")
STEPS = int(os.environ.get("CLUSTERSCAN_DISK_STEPS", "1"))  # raise it to try more sizes and formats
FILES = ["csv", "shp", "kml", "geojson", "xlsx"] + (["gml", "fgb", "tab", "ods"] if STEPS > 1 else [])
RASTERS = ["tif", "asc", "nc"]


@contextmanager
def size_limit(folder, size):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@contextmanager
def free_space(folder, size):
    ballast = folder.parent / "ballast"
    ballast.write_bytes(bytes(shutil.disk_usage(folder).free - size))
    try:
        yield
    finally:
        ballast.unlink()


@pytest.fixture(params=[size_limit, free_space])
def disk(request, tmp_path):
    """A folder, and what leaves only so many bytes of room in it."""
    if request.param is size_limit:
        yield tmp_path, size_limit
        return
    command = ["mount", "-t", "tmpfs", "-o", "size=24m", "tmpfs", tmp_path]
    if not shutil.which("mount") or subprocess.run(command, capture_output=True).returncode:
        pytest.skip("needs the right to mount a small disk")
    yield tmp_path, free_space
    subprocess.run(["umount", "-l", tmp_path], check=True)


def state(folder):
    """Each file's bytes, but a database's rows, since merely opening one may change its header."""
    found = {}
    for path in folder.iterdir():
        if path.suffix in (".gpkg", ".sqlite"):
            with closing(sqlite3.connect(path)) as database:
                assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
                found[path.name] = {"schema": sorted(database.execute("SELECT name FROM sqlite_master"))}
                for (name,) in database.execute("SELECT name FROM sqlite_master WHERE sql LIKE 'CREATE TABLE%'"):
                    found[path.name][name] = database.execute(f'SELECT * FROM "{name}"').fetchall()
        elif not path.name.endswith(("-wal", "-shm")):
            found[path.name] = path.read_bytes()
    return found


def content(source):
    """What a reader finds in an output."""
    if source.endswith((".html", ".pdf")):
        with open(source, "rb") as file:
            return file.read().split()[-1]
    if source.endswith((".png", *RASTERS)):
        return gdal.Open(source).ReadRaster()
    layer = QgsVectorLayer(source)
    return [(row.attributes(), row.geometry().asWkt()) for row in layer.getFeatures()]


def sweep(disk, write_first, write_again, most=None):
    """From no room to enough. Both functions take a folder and a log, and return the output's source."""
    root, cramped = disk
    (root / "first").mkdir()
    write_first(root / "first", Log())
    whole = content(write_again(shutil.copytree(root / "first", root / "whole"), Log()))
    sizes = [path.stat().st_size for path in (root / "whole").iterdir()]
    most = most or (max(sizes) if cramped is size_limit else 2 * sum(sizes) + 20_000)
    outcomes = set()
    rooms = {most * step // STEPS - 1 for step in range(1, STEPS + 1)}
    for room in sorted(rooms | {min(most // 3, 4096), most // 3 + 7, 3 * most + 300_000}):
        folder = shutil.copytree(root / "first", root / f"room{room}")
        before, log = state(folder), Log()
        try:
            with cramped(folder, room):
                source = write_again(folder, log)
        except QgsProcessingException as error:
            assert "Nothing was changed" in str(error)
            assert state(folder) == before, room
            outcomes.add("refused")
        else:
            assert content(source) == whole, room
            assert state(folder).keys() == state(root / "whole").keys() or "not its style" in str(log.warnings)
            assert all(style.read_text().rstrip().endswith("</qgis>") for style in folder.glob("*.qml"))
            outcomes.add("written")
        for path in folder.iterdir():
            if path.suffix not in (".gpkg", ".sqlite"):  # which QGIS may still have open
                path.unlink()
    assert outcomes == {"refused", "written"}


def long_street(length):
    """Its rows fill more than one of a writer's buffers."""
    return {**street({"note": "string(0)"}, lambda index: (f"{index} " * length,)), "REPLICATES": 9, "THREADS": 1}


@pytest.mark.parametrize("suffix", FILES)
def test_a_file_is_replaced_whole_or_not_at_all(run, disk, suffix):
    def writing(length):
        return lambda folder, log: run("circular", log, **long_street(length), OUTPUT=f"{folder}/o.{suffix}")["OUTPUT"]

    sweep(disk, writing(100), writing(120))


@pytest.mark.parametrize("suffix", ["csv", "shp", "geojson", "gpkg"])
def test_rows_are_appended_all_or_none(run, disk, suffix):
    def start(folder, log):
        save(long_street(100)["INPUT"], folder / f"o.{suffix}")

    def append(folder, log):
        return run("circular", log, **long_street(120), OUTPUT=appending(f"{folder}/o.{suffix}", "note"))["OUTPUT"]

    sweep(disk, start, append)


@pytest.mark.parametrize("journal", ["DELETE", "WAL"])
def test_a_geopackage_keeps_its_layers(run, disk, journal):
    def write(folder, log, length=4000):
        return run("circular", log, **long_street(length), OUTPUT=f"{folder}/o.gpkg")["OUTPUT"]

    def start(folder, log):
        elsewhere = folder.parent / "elsewhere"
        elsewhere.mkdir()
        save(street()["INPUT"], elsewhere / "o.gpkg", "roads")
        write(elsewhere, log, 1000)
        with closing(sqlite3.connect(elsewhere / "o.gpkg")) as old, closing(sqlite3.connect(folder / "o.gpkg")) as new:
            old.backup(new)
            new.execute(f"PRAGMA journal_mode = {journal}")

    sweep(disk, start, write, most=300_000)


@pytest.mark.parametrize("suffix", RASTERS)
def test_a_raster_is_replaced_whole_or_not_at_all(run, disk, suffix):
    def write(folder, log):
        settings = {**street(), "REPLICATES": 9, "PIXEL_SIZE": 8}
        return run("intensity", log, **settings, RASTER=f"{folder}/o.{suffix}")["RASTER"]

    sweep(disk, write, write)


def test_a_report_is_replaced_whole_or_not_at_all(run, disk):
    def write(folder, log):
        return run("globaltest", log, **street(), REPORT=f"{folder}/r.html")["REPORT"]

    sweep(disk, write, write)


@pytest.mark.parametrize("suffix", ["pdf", "png"])
def test_a_briefing_is_replaced_whole_or_not_at_all(run, disk, suffix):
    clusters = run("circular", **street())["CLUSTERS"]

    def write(folder, log):
        return run("briefing", log, CLUSTERS=clusters, OUTPUT=f"{folder}/b.{suffix}")["OUTPUT"]

    sweep(disk, write, write)

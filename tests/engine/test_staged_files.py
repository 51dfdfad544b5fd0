"""Files are replaced whole or not at all, never over an input, and a killed run's leftovers are cleared."""

import os
import subprocess
import sys
import threading
import time
import zlib
from pathlib import Path

import pytest

import clusterscan
from clusterscan.engine import InputError
from clusterscan.engine.saving.file_formats import file_of, is_cut_off, real_path
from clusterscan.engine.saving.file_locks import turn_at
from clusterscan.engine.saving.hidden_folders import clear_leftovers
from clusterscan.engine.saving.staging import PartlyWritten, StagedFiles, require_replaceable, write_files

on_posix = pytest.mark.skipif(sys.platform == "win32", reason="needs limits, links or devices that Windows lacks")
IDS = "ABCDEFGH"
# Stages a shapefile, and then waits to be killed: at once, or before the renaming whose number is given.
WRITER = """
import sys
from pathlib import Path
from clusterscan.engine.saving.staging import StagedFiles

def wait():
    print("waiting", flush=True)
    sys.stdin.readline()

def rename(source, destination, moves=[], rename=Path.rename):
    moves.append(source)
    if len(moves) == int(sys.argv[2]):
        wait()
    rename(source, destination)

Path.rename = rename
with StagedFiles() as staging:
    for ending in ("shp", "dbf"):
        (staging.folder_for(Path(sys.argv[1])) / f"cases.{ending}").write_text("new")
    if sys.argv[2] == "0":
        wait()
    staging.commit()
"""


def python(*arguments, **variables):
    environment = {**os.environ, "PYTHONPATH": str(Path(clusterscan.__file__).parent.parent), **variables}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen([sys.executable, *map(str, arguments)], env=environment, **pipes)


def waiting_writer(folder, move=0):
    writer = python("-c", WRITER, folder / "cases.shp", move)
    assert writer.stdout.readline().strip() == b"waiting", writer.stderr.read()
    return writer


def kill(writer):
    writer.kill()
    writer.communicate()


def texts(folder):
    return {path.name: path.is_dir() or path.read_text() for path in folder.iterdir()}


def make_old(folder):
    for path in [*folder.iterdir(), folder]:
        os.utime(path, (time.time() - 2 * 24 * 3600,) * 2)


def test_a_killed_run_s_folder_goes_with_the_next_run(tmp_path):
    kill(waiting_writer(tmp_path))
    assert list(tmp_path.glob(".clusterscan-*/cases.dbf"))
    write_files({tmp_path / "r.html": b"report"}, [])
    assert texts(tmp_path) == {"r.html": "report"}


def test_a_live_run_s_folder_stays_however_old(tmp_path):
    writer = waiting_writer(tmp_path)
    make_old(next(tmp_path.iterdir()))
    assert clear_leftovers(tmp_path) == []
    writer.communicate(b"\n")
    assert texts(tmp_path) == {"cases.shp": "new", "cases.dbf": "new"}


def test_a_run_in_the_same_process_is_live_too(tmp_path):
    with StagedFiles() as staging:
        staging.write(tmp_path / "a.csv", b"a")
        write_files({tmp_path / "b.csv": b"b"}, [])
        staging.commit()
    assert texts(tmp_path) == {"a.csv": "a", "b.csv": "b"}


@pytest.mark.parametrize("owner", [b"linux another-computer", b"", None])
def test_where_no_lock_can_tell_a_folder_goes_after_a_day(tmp_path, owner):
    folder, mine = tmp_path / ".clusterscan-0123456789ab", tmp_path / ".clusterscan-notes"
    for each in (folder, mine):
        each.mkdir()
        (each / "cases.csv").write_text("people")
    if owner is not None:
        (folder / ".clusterscan-lock").write_bytes(owner)
    assert clear_leftovers(tmp_path) == [folder]
    make_old(folder)
    make_old(mine)
    assert clear_leftovers(tmp_path) == []
    assert list(tmp_path.iterdir()) == [mine]


@pytest.mark.parametrize("move", [2, 3, 4])
def test_files_that_a_killed_run_had_half_replaced_come_back(tmp_path, move):
    earlier = {"cases.shp": "old", "cases.dbf": "old"}
    for name, text in earlier.items():
        (tmp_path / name).write_text(text)
    kill(waiting_writer(tmp_path, move))
    clear_leftovers(tmp_path)
    assert texts(tmp_path) == earlier


def test_they_do_not_come_back_over_newer_ones(tmp_path):
    (tmp_path / "cases.shp").write_text("old")
    kill(waiting_writer(tmp_path, 2))
    (tmp_path / "cases.shp").write_text("newer")
    os.utime(tmp_path / "cases.shp", (time.time() + 60,) * 2)
    clear_leftovers(tmp_path)
    assert texts(tmp_path) == {"cases.shp": "newer"}


def test_a_failure_that_cannot_be_undone_names_what_changed(tmp_path):
    def fail():
        (tmp_path / "a.csv").unlink()
        raise OSError("the server is gone")

    with StagedFiles() as staging, pytest.raises(PartlyWritten, match=r"server is gone.*may have changed.*a\.csv"):
        staging.write(tmp_path / "a.csv", b"a")
        staging.commit(fail)


def test_a_format_s_own_folder_never_replaces_the_user_s(tmp_path):
    def write():
        with StagedFiles() as staging:
            folder = staging.folder_for(tmp_path / "results.xml")
            (folder / "results").mkdir()
            for name in ("results.xml", "results/rows.csv"):
                (folder / name).write_text("ours")
            staging.commit()

    write()
    write()
    (tmp_path / "results" / "notes.txt").write_text("theirs")
    with pytest.raises(OSError, match="folder results"):
        write()
    assert texts(tmp_path / "results") == {"rows.csv": "ours", "notes.txt": "theirs"}


def test_runs_take_turns_at_a_file(tmp_path):
    count = tmp_path / "count"
    count.write_text("0")

    def add():
        for _ in range(10):
            with turn_at(count):
                count.write_text(str(int(count.read_text()) + 1))

    threads = [threading.Thread(target=add) for _ in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    with turn_at(count), pytest.raises(OSError, match="another run"), turn_at(count, patience=0):
        count.write_text("out of turn")
    assert texts(tmp_path) == {"count": "40"}


def png_chunk(content):
    return (len(content) - 4).to_bytes(4, "big") + content + zlib.crc32(content).to_bytes(4, "big")


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("b.pdf", b"%PDF-1.4\n1 0 obj\n<<>>\nendobj\nxref\n0 1\ntrailer\n<<>>\nstartxref\n29\n%%EOF"),
        ("b.PNG", b"\x89PNG\r\n\x1a\n" + png_chunk(b"IDAT" + bytes(range(30))) + png_chunk(b"IEND")),
    ],
    ids=["pdf", "png"],
)
def test_a_document_that_lacks_its_end_or_its_middle_is_cut_off(tmp_path, name, data):
    path = tmp_path / name
    for damaged in [*(data[:size] for size in range(len(data))), data[:18] + data[22:]]:
        path.write_bytes(damaged)
        assert is_cut_off(path)
    path.write_bytes(data)
    assert not is_cut_off(path)


@pytest.mark.skipif(sys.platform != "win32", reason="only Windows refuses to replace an open file")
@pytest.mark.parametrize(("name", "held"), [("r.tif", "r.tif"), ("s.shp", "s.dbf")])
def test_a_loaded_file_is_found_before_the_run(tmp_path, name, held):
    for each in (name, held):
        (tmp_path / each).write_text("old")
    # Python opens a file as GDAL does: others may write to it, but not delete it.
    with (tmp_path / held).open("rb"), pytest.raises(PermissionError, match=f"{held} is in use"):
        require_replaceable(tmp_path / name)
    require_replaceable(tmp_path / name)


def test_a_layer_s_source_is_no_path_but_has_one(tmp_path):
    source = f"{tmp_path / 'a.gpkg'}|layername=x"
    assert (file_of(source), real_path(source).name) == (tmp_path / "a.gpkg", "a.gpkg|layername=x")


@on_posix
def test_links_are_followed_and_devices_and_folders_stay(tmp_path):
    (tmp_path / "link.html").symlink_to(tmp_path / "r.html")
    os.mkfifo(pipe := tmp_path / "pipe")
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    write_files({tmp_path / "link.html": b"report", pipe: b"piped"}, [])
    assert (os.read(reader, 9), (tmp_path / "r.html").read_text()) == (b"piped", "report")
    os.close(reader)
    with pytest.raises(InputError, match="own files"):
        write_files({tmp_path / "link.html": b""}, [tmp_path / "r.html"])
    with pytest.raises(IsADirectoryError):
        write_files({tmp_path: b""}, [])


@pytest.fixture
def study(tmp_path):
    """Its finding has a minus sign, and its name is not Western."""
    files = {
        "a.geo": "".join(f"{name} {x} 0\n" for x, name in enumerate(IDS)),
        "a.pop": "".join(f"{name} 2015 1000\n" for name in IDS),
        "a.cas": "".join(f"{i} {10 + 9 * t if i == 'A' else 40 - 4 * t} {2011 + t}\n" for i in IDS for t in range(8)),
        "a.prm": "[Input]\nCaseFile=a.cas\nPopulationFile=a.pop\nCoordinatesFile=a.geo\nCoordinatesType=0\n"
        "PrecisionCaseTimes=1\nStartDate=2011/1/1\nEndDate=2018/12/31\n[Analysis]\nAnalysisType=5\nModelType=0\n"
        "TimeAggregationUnits=1\nTimeAggregationLength=1\n[Inference]\nMonteCarloReps=99\n[Output]\nResultsFile=Łódź.txt\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    return tmp_path / "a.prm"


def test_a_report_never_replaces_a_study_s_files(study, monkeypatch):
    pytest.importorskip("matplotlib")
    monkeypatch.chdir(study.parent)
    result = clusterscan.run_satscan("a.prm", progress=False)
    monkeypatch.chdir(study.parent.parent)
    for name in ("a.prm", "a.cas"):
        with pytest.raises(InputError, match="own files"):
            result.write_report(study.with_name(name))


@pytest.mark.parametrize(
    ("source", "parts"), [("p.shp", ["p.shp", "p.dbf", "p.prj"]), ("p.gpkg|layername=p", ["p.gpkg"])]
)
def test_a_report_never_replaces_a_layer_or_its_parts(tmp_path, source, parts):
    geopandas = pytest.importorskip("geopandas")
    points = geopandas.points_from_xy(range(3), [0] * 3, crs=32633)
    geopandas.GeoDataFrame({"id": list("abc"), "n": 500}, geometry=points).to_file(file_of(tmp_path / source))
    (tmp_path / "ill.csv").write_text("id,value\n" + "".join(f"{'abc'[i % 3]},{i}\n" for i in range(12)))
    settings = {"id_field": "id", "record_id": "id", "value": "value", "replicates": 9, "progress": False}
    result = clusterscan.scan(tmp_path / source, "measurements", records=tmp_path / "ill.csv", **settings)
    for name in [*parts, "ill.csv"]:
        with pytest.raises(InputError, match="own files"):
            result.write_report(tmp_path / name)
    result.write_report(tmp_path / "p.html")
    assert (tmp_path / "p.html").read_bytes().endswith(b"</html>\n")


@on_posix
def test_tables_stay_when_their_report_finds_no_room(study):
    import resource

    pytest.importorskip("matplotlib")
    result, folder = clusterscan.run_satscan(study, progress=False), study.parent / "out"
    for path in result.write_tables(folder, report=True):
        path.write_text("yesterday")
    before, limits = texts(folder), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (8192, limits[1]))
    try:
        with pytest.raises(OSError, match="too large"):
            result.write_tables(folder, report=True)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert texts(folder) == before


def test_the_command_line_writes_to_a_pipe_of_any_code_page(study):
    pytest.importorskip("matplotlib")
    program = python("-m", "clusterscan", study, study.parent / "out", PYTHONIOENCODING="cp1252")
    printed, errors = program.communicate()
    assert program.returncode == 0, errors
    assert "\\u0141ód\\u017a.html" in printed.decode("cp1252")
    assert b"\\u2212" not in printed
    assert (study.parent / "out" / "Łódź.html").exists()

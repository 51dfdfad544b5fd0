"""Warnings reach the user, and files that QGIS reads in silence are looked at again."""

import gzip
import zipfile

import pytest
from layers import Log, memory_layer, sample, save, table
from qgis.core import QgsProcessingException, QgsVectorLayer
from qgis.PyQt.QtCore import QDate

HOMES = ["id,lon,lat,ill,note", *(f"0{i},{8 + i % 5 / 100},{50 + i // 5 / 100},{int(i < 4)},ok" for i in range(30))]


def test_a_warning_is_counted_and_repeated_at_the_end_of_the_log(run, tmp_path):
    counties, log = {"INPUT": sample("north_carolina.gpkg", tmp_path), "CASES": "deaths", "REPLICATES": 9}, Log()
    assert run("circular", **counties, POPULATION="births")["WARNINGS"] == 0
    assert run("circular", log, **counties)["WARNINGS"] == 1
    assert log.warnings[0].startswith("No population: ")
    assert log.warnings[1:] == [f"Warnings of this run: 1\n{log.warnings[0]}"]


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "ods"])
def test_a_file_of_points_comes_back_as_points(run, tmp_path, suffix):
    rows = [(None, *line.split(",")[:1], *map(float, line.split(",")[1:4]), QDate(2020, 2, 13)) for line in HOMES[1:]]
    fields = {"id": "string", "lon": "double", "lat": "double", "ill": "integer", "day": "date"}
    path = save(memory_layer("None", fields, rows), tmp_path / f"homes.{suffix}")
    places = run("voronoi", INPUT=path, CASES="ill", REPLICATES=9)["OUTPUT"]
    assert (places.crs().authid(), list(places.getFeatures())[6].geometry().asWkt(2)) == (
        "EPSG:4326",
        "Point (8.01 50.01)",
    )
    assert [(row["id"], row["ill"]) for row in table(places)][3:5] == [("03", 1), ("04", 0)]
    dated = run("spacetime", RECORDS=path, CASES="ill", DATE="day", MODEL=2, REPLICATES=9)["OUTPUT"]
    assert table(dated)[0]["per_start"] == QDate(2020, 2, 13)


def test_compressed_and_oddly_named_text_is_read_and_mapinfo_is_left_to_qgis(run, tmp_path):
    text = "\n".join(HOMES)
    for name in ("homes.csv", "homes.tab", "homes"):
        (tmp_path / name).write_text(text)
    (tmp_path / "homes.csv.gz").write_bytes(gzip.compress(text.encode()))
    with zipfile.ZipFile(tmp_path / "homes.zip", "w") as archive:
        archive.writestr("homes.csv", text)
    scores = [run("voronoi", INPUT=str(path), CASES="ill", REPLICATES=9)["LLR"] for path in list(tmp_path.iterdir())]
    assert scores == [scores[0]] * 5
    rows = [(f"POINT ({100 * i} {i % 3})", int(i < 4)) for i in range(30)]
    mapinfo = save(memory_layer("Point", {"ill": "integer"}, rows), tmp_path / "map.tab")
    assert run("voronoi", INPUT=mapinfo, CASES="ill", REPLICATES=9)["OUTPUT"].featureCount() == 30


def text_layer(path, lines):
    path.write_text("\n".join(lines))
    return QgsVectorLayer(f"{path.as_uri()}?type=csv&xField=lon&yField=lat&crs=EPSG:4326", "homes", "delimitedtext")


def test_rows_that_the_text_provider_dropped_are_named(run, tmp_path):
    layer = text_layer(tmp_path / "h.csv", [HOMES[0], "a,8.0?,50,1,ok", *HOMES[1:], "b,,50,1,ok", "Source: made up"])
    with pytest.raises(QgsProcessingException, match=r"dropped these lines of “homes”.*: 2, 33\."):
        run("voronoi", INPUT=layer, CASES="ill")
    layer = text_layer(tmp_path / "h.csv", [*HOMES, "b,,50,1,ok"])
    assert run("voronoi", INPUT=layer, CASES="ill", MISSING=2, REPLICATES=9)["WARNINGS"] == 1
    layer = text_layer(tmp_path / "h.csv", HOMES)
    layer.setSubsetString("lat < 50.045")
    assert run("voronoi", INPUT=layer, CASES="ill", REPLICATES=9)["WARNINGS"] == 0


@pytest.mark.parametrize("provider", ["ogr", "delimitedtext"])
def test_a_loaded_layer_with_an_open_quotation_mark(run, tmp_path, provider):
    layer = text_layer(tmp_path / "h.csv", [*HOMES[:20], HOMES[20].replace("ok", '"ok'), *HOMES[21:]])
    with pytest.raises(QgsProcessingException, match="quotation mark on line 21"):
        run("voronoi", INPUT=QgsVectorLayer(str(tmp_path / "h.csv")) if provider == "ogr" else layer, CASES="ill")

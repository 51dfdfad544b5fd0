"""Formats, paths, styles and field names of what the scans write."""

import csv
import hashlib
from pathlib import Path

import pytest
from layers import HOSTILE, Log, legend_of, sample, street, table
from qgis.core import QgsProcessingException, QgsVectorLayer


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson"])
def test_a_file_reopens_whole_and_styled_also_when_written_twice(run, counties, tmp_path, suffix):
    paths = {key: str(tmp_path / "São João" / f"saída {key}.{suffix}") for key in ("OUTPUT", "CLUSTERS")}
    before = hashlib.sha256(Path(counties["INPUT"]).read_bytes()).digest()
    for _ in range(2):
        run("circular", **counties, **paths, DIRECTION=2, MAX_RADIUS=60_000, REPLICATES=99)
    clusters, places = QgsVectorLayer(paths["CLUSTERS"]), QgsVectorLayer(paths["OUTPUT"])
    assert legend_of(clusters)[:2] == [["Low risk, significant (p ≤ 0.05)"], ["High risk, significant (p ≤ 0.05)"]]
    assert legend_of(clusters)[-1] == []
    assert clusters.attributeDisplayName(clusters.fields().lookupField("rel_risk")) == "Relative risk"
    assert clusters.labelsEnabled()
    assert "Relative risk" in clusters.mapTipTemplate()
    assert [row["name"] for row in table(places)] == [row["name"] for row in table(QgsVectorLayer(counties["INPUT"]))]
    assert sum(entry.startswith("In a cluster") for (entry,) in legend_of(places)) >= 12
    assert hashlib.sha256(Path(counties["INPUT"]).read_bytes()).digest() == before


def test_csv_holds_the_figures(run, counties, tmp_path):
    run("circular", **counties, CLUSTERS=str(tmp_path / "c.csv"), OUTPUT=str(tmp_path / "o.csv"), REPLICATES=9)
    first = next(csv.DictReader((tmp_path / "c.csv").read_text().splitlines()))
    assert (first["members"], float(first["llr"])) == ("42", pytest.approx(13.869046))


def test_two_outputs_share_a_geopackage_with_the_input(run, counties):
    path = counties["INPUT"]
    tables = {key: f"ogr:dbname='{path}' table=\"{key.lower()}\" (geom)" for key in ("OUTPUT", "CLUSTERS")}
    run("circular", **{**counties, "INPUT": f"{path}|layername=north_carolina"}, **tables, REPLICATES=19)
    assert [len(QgsVectorLayer(f"{path}|layername={name}")) for name in ("north_carolina", "output")] == [100, 100]
    assert legend_of(QgsVectorLayer(f"{path}|layername=clusters"))[0] == ["High risk, significant (p ≤ 0.05)"]


@pytest.mark.parametrize(
    ("destinations", "words"),
    [
        ({"CLUSTERS": "north_carolina.gpkg/c.gpkg"}, "cannot be written"),
        ({"REPORT": "north_carolina.gpkg/r.html"}, "cannot be written"),
        ({"OUTPUT": "north_carolina.gpkg"}, "would overwrite “Areas or points”"),
        ({"OUTPUT": "same.gpkg", "CLUSTERS": "same.gpkg"}, "would overwrite “Clusters”"),
    ],
)
def test_a_bad_destination_is_refused_before_the_scan(run, counties, tmp_path, destinations, words):
    log = Log()
    with pytest.raises(QgsProcessingException, match=words):
        run("circular", log, **counties, **{key: str(tmp_path / name) for key, name in destinations.items()})
    assert log.progress() == 0
    assert len(QgsVectorLayer(counties["INPUT"])) == 100


def test_the_input_is_not_overwritten_as_a_table_of_its_own_file(run, counties):
    with pytest.raises(QgsProcessingException, match="would overwrite"):
        run("circular", **counties, OUTPUT=f"ogr:dbname='{counties['INPUT']}' table=\"north_carolina\" (geom)")


def test_the_fields_of_an_earlier_scan_are_kept_under_new_names(run, counties):
    first, log = run("circular", **counties, REPLICATES=9)["OUTPUT"], Log()
    second = run("circular", log, **{**counties, "INPUT": first}, DIRECTION=1, REPLICATES=9)["OUTPUT"]
    assert [row["cluster_1"] for row in table(second)] == [row["cluster"] for row in table(first)]
    assert all(row["cl_rr"] < 1 for row in table(second) if row["cluster"])
    assert "cluster → cluster_1" in log.warnings[0]


@pytest.mark.parametrize(("kind", "value"), [("integer", lambda index: index // 2), ("string", "x{}".format)])
def test_a_field_called_fid_that_is_no_key_survives_a_geopackage(run, tmp_path, kind, value):
    path = run("circular", **street({"fid": kind}, lambda i: [value(i)]), OUTPUT=str(tmp_path / "o.gpkg"))["OUTPUT"]
    assert [row["fid"] for row in table(QgsVectorLayer(path))] == list(map(value, range(10)))


def test_a_shapefile_warns_that_it_loses_a_tiny_p_value(run, tmp_path):
    log = Log()
    run("circular", log, **street(), CLUSTERS=str(tmp_path / "c.shp"))
    assert any("p_gumbel" in warning for warning in log.warnings)


def test_users_text_stays_text_in_the_report(run, tmp_path):
    results = run("circular", **street(), REPORT=str(tmp_path / "r.html"))
    page = Path(results["REPORT"]).read_text(encoding="utf-8")
    assert page.count("<script>") == 1
    assert "&lt;script&gt;" in page
    assert table(results["CLUSTERS"])[0]["centre"].startswith(HOSTILE)


@pytest.mark.parametrize("name", ["circular", "elliptic"])
def test_a_window_over_points_holds_exactly_its_members(run, tmp_path, name):
    people = {"INPUT": sample("chorley.gpkg", tmp_path), "CASES": "cancer", "CASE_VALUE": "larynx", "MODEL": 1}
    results = run(name, **people, MAX_POPULATION=3, MAX_CLUSTERS=3, REPLICATES=9, WINDOWS="memory:")
    for cluster, window in zip(results["CLUSTERS"].getFeatures(), results["WINDOWS"].getFeatures()):
        assert cluster.geometry().equals(window.geometry())
        for person in results["OUTPUT"].getFeatures():
            assert cluster.geometry().contains(person.geometry()) == (person["cluster"] == cluster["cluster"])

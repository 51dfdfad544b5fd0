"""PostGIS as input and as destination. `make test-postgis` starts the server; without one these are skipped."""

import os
import subprocess
import uuid

import pytest
from layers import appending, sample, table
from qgis.core import QgsProcessingException, QgsVectorLayer, QgsVectorLayerExporter

PORT = os.environ.get("CLUSTERSCAN_POSTGIS_PORT")
pytestmark = pytest.mark.skipif(not PORT, reason="needs the server of make test-postgis")


class Schema:
    def __init__(self):
        self.name = f"Health {uuid.uuid4().hex[:8]}"
        self.sql(f'CREATE SCHEMA "{self.name}"')

    def sql(self, statement):
        command = ["psql", "-h", "127.0.0.1", "-p", PORT, "-U", "postgres", "-qAtc"]
        done = subprocess.run([*command, f'SET search_path = "{self.name}", public; {statement}'], capture_output=True)
        assert not done.returncode, done.stderr
        return done.stdout.decode().splitlines()

    def uri(self, name, host="127.0.0.1"):
        return f"dbname='postgres' host={host} port={PORT} user='postgres' table=\"{self.name}\".\"{name}\" (geom)"

    def tables(self):
        return self.sql("SELECT tablename FROM pg_tables WHERE schemaname = current_schema() ORDER BY 1")


@pytest.fixture
def schema():
    return Schema()


@pytest.fixture
def counties(plugin, schema, tmp_path):
    layer = QgsVectorLayer(sample("north_carolina.gpkg", tmp_path))
    assert not QgsVectorLayerExporter.exportLayer(layer, schema.uri("counties"), "postgres", layer.crs())[1]
    source = f"postgres://{schema.uri('counties')}"
    return {"INPUT": source, "CASES": "deaths", "POPULATION": "births", "REPLICATES": 19, "MAX_CLUSTERS": 3}


def test_tables_are_read_written_and_written_again(run, schema, counties):
    outputs = {"OUTPUT": f"postgis:{schema.uri('places')}", "CLUSTERS": f"postgres://{schema.uri('Clusters')}"}
    for most in (3, 2):
        results = run("circular", **{**counties, "MAX_CLUSTERS": most}, **outputs)
        assert results["LLR"] == pytest.approx(13.869046)
        assert [row["cluster"] for row in table(results["CLUSTERS"])] == list(range(1, most + 1))
        assert results["CLUSTERS"].labelsEnabled()
    assert schema.sql("SELECT count(*), count(geom), sum((cluster = 1)::int) FROM places") == ["100|100|42"]
    assert schema.tables() == ["Clusters", "counties", "places"]


def test_the_input_is_known_under_another_name_of_its_host(run, schema, counties):
    with pytest.raises(QgsProcessingException, match="would overwrite"):
        run("circular", **counties, CLUSTERS=f"postgres://{schema.uri('counties', 'localhost')}")
    assert schema.sql("SELECT count(*) FROM counties") == ["100"]


@pytest.mark.parametrize("failure", ["file", "table"])
def test_a_failed_run_changes_neither_tables_nor_files(run, schema, counties, tmp_path, failure):
    schema.sql("CREATE TABLE places AS SELECT 7 AS n; CREATE TABLE c AS SELECT 8 AS n; CREATE VIEW v AS TABLE c")
    (tmp_path / "r.html").write_text("yesterday")
    clusters = str(tmp_path / "x.gpx") if failure == "file" else f"postgres://{schema.uri('c')}"  # the view holds it
    outputs = {"OUTPUT": f"postgres://{schema.uri('places')}", "REPORT": str(tmp_path / "r.html")}
    with pytest.raises(QgsProcessingException, match="Nothing was changed"):
        run("circular", **counties, **outputs, CLUSTERS=clusters)
    assert (schema.sql("TABLE places"), schema.tables()) == (["7"], ["c", "counties", "places"])
    assert (tmp_path / "r.html").read_text() == "yesterday"


def test_rows_are_appended_all_or_none(run, schema, counties):
    schema.sql(
        "CREATE TABLE log (id serial PRIMARY KEY, cluster int CHECK (cluster < 4), note text DEFAULT 'new', "
        "geom geometry(MultiPolygon, 4326)); INSERT INTO log (cluster, note) VALUES (0, 'old')"
    )
    log = appending(f"postgres://{schema.uri('log')}", "cluster")
    run("circular", **counties, CLUSTERS=log)
    with pytest.raises(QgsProcessingException, match="check constraint"):
        run("circular", **{**counties, "MAX_CLUSTERS": 5}, CLUSTERS=log)
    rows = schema.sql("SELECT cluster, note, ST_XMin(geom) BETWEEN -85 AND -75 FROM log ORDER BY id")
    assert (rows, schema.tables()) == (["0|old|", "1|new|t", "2|new|t", "3|new|t"], ["counties", "log"])


def test_rows_that_a_killed_run_staged_go_after_a_day(run, schema, counties):
    (now,) = schema.sql("SELECT extract(epoch FROM now())::bigint")
    abandoned, recent = (f"clusterscan_{int(now) - hours * 3600}_0123456789ab" for hours in (25, 1))
    schema.sql(f"CREATE TABLE {abandoned} (n int); CREATE TABLE {recent} (n int)")
    run("circular", **counties, OUTPUT=f"postgres://{schema.uri('places')}")
    assert schema.tables() == [recent, "counties", "places"]

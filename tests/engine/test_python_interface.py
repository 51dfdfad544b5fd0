"""`clusterscan.scan` and `clusterscan.intensity`, without QGIS."""

import gc
import pickle
import pydoc

import numpy as np
import pytest

import clusterscan
from clusterscan.engine.windows.growth import Windows
from scripts.headless import ROOT

geopandas = pytest.importorskip("geopandas")
DEATHS = {"cases": "deaths", "population": "births", "replicates": 99}


@pytest.fixture(scope="module")
def counties():
    return geopandas.read_file(ROOT / "resources" / "data" / "north_carolina.gpkg")


@pytest.mark.parametrize("crs", [None, "EPSG:32119", "EPSG:2264", "EPSG:3857"])
def test_frames_come_back_in_the_input_s_crs_and_order(counties, crs):
    frame = (counties.to_crs(crs) if crs else counties).set_index("name").iloc[::-1]
    before = frame.copy()
    result = clusterscan.scan(frame, "circular", **DEATHS, id_field="name", max_radius=60_000)
    assert frame.equals(before)
    assert (result.clusters.crs, result.places.crs) == (frame.crs, frame.crs)
    assert result.places.index.equals(frame.index)
    first = result.places[result.places["cluster"].fillna(0) == 1]
    assert sorted(first.index) == sorted(result.members.query("cluster == 1")["id"])
    assert result.clusters.geometry[0].area == pytest.approx(sum(shape.area for shape in first.geometry))
    assert result.members.groupby("cluster")["expected"].sum().tolist() == pytest.approx(list(result.clusters.expected))
    assert 40_000 < result.clusters["radius"][0] <= 60_000


def test_the_result_shows_and_draws_itself(counties, tmp_path):
    result = clusterscan.scan(counties, **DEATHS)
    assert repr(result).startswith("Circular scan. 2 significant clusters")
    assert repr(result).splitlines()[-2].split()[:3] == ["1", "42", "371"]
    result.write_report(tmp_path / "r.html")
    assert result.finding in (tmp_path / "r.html").read_text(encoding="utf-8")
    assert len(result.plot().collections) > 2
    assert len(result.layer("windows")) == len(result.clusters)
    with pytest.raises(AttributeError, match="no tree"):
        result.layer("tree")


def test_a_finished_scan_frees_its_windows_without_the_garbage_collector(counties):
    gc.collect()
    gc.disable()
    try:
        before = sum(type(each) is Windows for each in gc.get_objects())
        assert len(clusterscan.scan(counties, **DEATHS).clusters)
        assert sum(type(each) is Windows for each in gc.get_objects()) == before
    finally:
        gc.enable()


def test_warnings_are_raised_and_kept(counties):
    gappy = counties.assign(deaths=counties["deaths"].astype("Int64").mask(counties["name"] == "Ashe"), cluster=7)
    with pytest.raises(clusterscan.InputError, match="NULL at row 0"):
        clusterscan.scan(gappy, **DEATHS)
    with pytest.warns(clusterscan.ClusterScanWarning, match="left out"):
        result = clusterscan.scan(gappy, **DEATHS, missing="leave out")
    assert "Warning: " in repr(result)
    assert set(result.places["cluster_1"]) == {7}


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"method": "round"}, "no scan called 'round'.*circular"),
        ({"max_populaton": 10}, "Perhaps you mean: MAX_POPULATION"),
        ({"model": 1}, "one of poisson, bernoulli"),
        ({"replicates": -5}, "whole number from 1"),
        ({"cases": None}, "is needed"),
        ({"cases": np.ones(100)}, "name of a field"),
        ({"method": "flexible", "adjacency": "nowhere.csv"}, "no file"),
        ({"method": "spacetime", "records": [1], "date": "d"}, "must be a DataFrame"),
    ],
)
def test_wrong_settings_are_named(counties, settings, words):
    with pytest.raises(clusterscan.InputError, match=words):
        clusterscan.scan(counties, **{**DEATHS, **settings})


def test_only_a_long_run_shows_a_progress_bar(counties, capsys, monkeypatch):
    monkeypatch.setattr("clusterscan.engine.python.api._LONG_RUN", 3600)
    clusterscan.scan(counties, **DEATHS)
    monkeypatch.setattr("clusterscan.engine.python.api._LONG_RUN", 0)
    clusterscan.scan(counties, **DEATHS, progress=False)
    assert "%" not in capsys.readouterr().err
    clusterscan.scan(counties, **DEATHS)
    assert "Circular scan [####" in capsys.readouterr().err


def test_a_python_user_can_adjust_for_age():
    towns = geopandas.GeoDataFrame({"town": list("ABCDEF")}, geometry=geopandas.points_from_xy(range(6), [0] * 6))
    old = np.array([9000, 1000, 1000, 1000, 1000, 1000])
    ages = geopandas.pd.DataFrame({"town": list("ABCDEF") * 2, "age": np.repeat(["old", "young"], 6)})
    ages["people"] = np.append(old, 10_000 - old)
    ages["ill"] = ages["people"] // np.repeat([100, 1000], 6)
    fields = {"id_field": "town", "strata_id": "town", "cases": "ill", "population": "people"}
    places = clusterscan.run("expectedcases", input=towns, strata=ages, strata_fields="age", **fields).places
    assert places["expected"].tolist() == pytest.approx([91, 19, 19, 19, 19, 19])
    with pytest.warns(clusterscan.ClusterScanWarning, match="Unused expected cases"):
        assert clusterscan.scan(places, cases="cases", population="population").figures["significant"] == 1
    assert clusterscan.scan(places, cases="cases", expected="expected").figures["significant"] == 0


@pytest.mark.parametrize(
    ("name", "words"), [("briefing", "only in QGIS"), ("cirular", "no algorithm called 'cirular'.*expectedcases")]
)
def test_run_names_what_it_cannot_run(name, words):
    with pytest.raises(clusterscan.InputError, match=words):
        clusterscan.run(name)


def test_a_pickled_result_is_whole(counties, tmp_path):
    result = clusterscan.scan(counties, **DEATHS)
    copy = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(result))))
    assert (repr(copy), copy.figures) == (repr(result), result.figures)
    assert copy.places.equals(result.places)
    assert len(copy.layer("windows")) == len(result.clusters)
    assert len(copy.plot().collections) > 2
    copy.write_report(tmp_path / "r.html")
    assert result.finding in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_the_null_distribution_gives_the_p_values(counties):
    result = clusterscan.scan(counties, **DEATHS)
    assert result.null_distribution.shape == (99,)
    ranks = [1 + (result.null_distribution >= score).sum() for score in result.clusters["score"]]
    assert result.clusters["p_value"].tolist() == pytest.approx(np.divide(ranks, 100))


def test_the_interface_shows_itself(counties):
    assert {"run", "scan", "algorithms", "Result"} <= set(dir(clusterscan))
    assert "WindowScan" in dir(clusterscan.engine)
    assert "run(id" in pydoc.render_doc(clusterscan, renderer=pydoc.plaintext)
    circular = clusterscan.algorithms.circular
    page = pydoc.render_doc(circular, renderer=pydoc.plaintext)
    assert "max_population: float = 50" in page
    assert "direction: Literal['high', 'low', 'both'] = 'high'" in page
    assert "Largest cluster, % of population" in page
    assert circular(input=counties, **DEATHS).figures == clusterscan.scan(counties, **DEATHS).figures

"""SaTScan's studies: the same answer however their files are stored, and a refusal for all that we lack."""

import struct
import subprocess
import sys
from datetime import date

import numpy as np
import pytest
from satscan_studies import CASES, DAILY, TOWNS, found, source, study_writer
from tables import run_of

import clusterscan
from benchmarks.random_studies import RandomStudy
from benchmarks.satscan_files import read_results, write_prm, write_rows
from clusterscan.engine.errors import InputError
from clusterscan.engine.satscan.files.dbase import dbase_bytes
from scripts import headless


@pytest.fixture
def study(tmp_path):
    return study_writer(tmp_path)


def test_the_answer_by_hand(study):
    inside, total = 2 * 27 + 75, 129 + 10 * 42
    llr = inside * np.log(inside * 6 / total) + (total - inside) * np.log((total - inside) * 1.2 / total)
    assert found(study()) == ((["t0", "t1"], round(llr, 6)), [])


def test_gini_reports_up_to_a_listed_size_without_overlap_and_marks_only_significant_clusters(study, tmp_path):
    keys = {"ReportGiniClusters": "y", "ReportHierarchicalClusters": "n", "CriteriaForReportingSecondaryClusters": 5}
    assert len(found(study(**keys, MaxSpatialSizeInPopulationAtRisk=18))[0][0]) == 1  # two towns are 17%, over 15
    for cutoff, mark in ((0.05, "T"), (0.001, "F")):
        path = study(**keys, MonteCarloReps=99, GiniIndexClustersPValueCutOff=cutoff)
        clusterscan.run_satscan(path, progress=False).write_tables(tmp_path / mark)
        members = [(row["LOC_ID"], row["GINI_CLUST"]) for row in read_results(tmp_path / mark, "gis")]
        assert sorted(members) == [("t0", mark), ("t1", mark)]


def test_minimum_cases_are_those_that_satscan_applies(study, tmp_path):
    trends = {**DAILY, "AnalysisType": 5, "ModelType": 0}
    assert found(study(**trends, MinimumCasesInHighRateClusters=500))[0] == found(study(**trends))[0]
    people = [(name, 1, -9 if name == "t0" else i % 3, 1 + i % 2) for i, (name, *_) in enumerate(TOWNS)]
    weighted = {"CaseFile": write_rows(tmp_path / "weights.cas", people), "PrecisionCaseTimes": 0}
    assert len(found(study(**weighted, ModelType=5, ScanAreas=2))[0][0]) >= 2


def test_allowing_for_earlier_analyses_lifts_the_reported_share_of_the_population(study):
    keys = {**DAILY, "UseReportOnlySmallerClusters": "y", "MaxSpatialSizeInPopulationAtRisk_Reported": 12}
    keys |= {"UseDistanceFromCenterOption": "y", "MaxSpatialSizeInDistanceFromCenter": 15}
    assert len(found(study(**keys))[0][0]) == 1
    assert found(study(**keys, AdjustForEarlierAnalyses="y", ProspectiveStartDate="2024/1/26"))[0][0] == ["t0", "t1"]


def test_every_round_of_an_iterative_scan_is_listed_whatever_its_p_value(study, tmp_path):
    cases = [(name, {"t0": 300, "t11": 101}.get(name, 100), "2024/1/1") for name, *_ in TOWNS]
    keys = {"CaseFile": write_rows(tmp_path / "even.cas", cases), "IterativeScan": "y", "IterativeScanMaxIterations": 3}
    clusterscan.run_satscan(study(**keys, MonteCarloReps=99), progress=False).write_tables(tmp_path / "out")
    listed = [(row["LOC_ID"], float(row["P_VALUE"])) for row in read_results(tmp_path / "out", "col")]
    assert listed == [("t0", 0.01), ("t11", 1)]


def test_the_places_of_a_later_round_add_up_to_their_cluster(study, tmp_path):
    people = [(name, 20, {"t0": 1, "t11": 6}.get(name, 30), 0) for name, *_ in TOWNS]
    keys = {"CaseFile": write_rows(tmp_path / "survival.cas", people), "PrecisionCaseTimes": 0, "ModelType": 4}
    path = study(**keys, MonteCarloReps=99, IterativeScan="y", IterativeScanMaxIterations=2)
    clusterscan.run_satscan(path, progress=False).write_tables(tmp_path / "out")
    later = read_results(tmp_path / "out", "gis")[-1]
    expected = 120 * 220 / (120 + 10 * 600)  # its days, at the rate of all but t0
    assert (later["LOC_ID"], later["LOC_EXP"], later["CLU_EXP"]) == ("t11", f"{expected:.2f}", f"{expected:.2f}")
    members = run_of("runsatscan", PARAMETERS=path)[1].layers["MEMBERS"]()
    assert {column.name: column.values[-1] for column in members.columns}["value"] == pytest.approx(20 / expected)


def shapefile(path, towns):
    ogr = pytest.importorskip("osgeo.ogr")
    source = ogr.GetDriverByName("ESRI Shapefile").CreateDataSource(str(path))
    layer = source.CreateLayer("towns", None, ogr.wkbPoint)
    layer.CreateField(ogr.FieldDefn("name", ogr.OFTString))
    for name, latitude, longitude in towns:
        feature = ogr.Feature(layer.GetLayerDefn())
        feature["name"] = name
        feature.SetGeometry(ogr.CreateGeometryFromWkt(f"POINT ({longitude!r} {latitude!r})"))
        layer.CreateFeature(feature)


def dbase(path, cases):
    ogr = pytest.importorskip("osgeo.ogr")
    source = ogr.GetDriverByName("ESRI Shapefile").CreateDataSource(str(path))
    layer = source.CreateLayer("cases", None, ogr.wkbNone)
    for name, kind in (("day", ogr.OFTDate), ("town", ogr.OFTString), ("n", ogr.OFTReal)):
        layer.CreateField(ogr.FieldDefn(name, kind))
    for town, count, day in cases:
        feature = ogr.Feature(layer.GetLayerDefn())
        feature["town"], feature["n"] = town, count
        feature.SetField("day", *map(int, day.split("/")), 0, 0, 0, 0)
        layer.CreateFeature(feature)


def test_other_sources_give_the_same_answer(study, tmp_path):
    shapefile(tmp_path / "towns.shp", TOWNS)
    dbase(tmp_path / "cases.dbf", CASES)
    lines = [("Fever",), ("day", "note", "town")]
    lines += [(f"1/{day[7:]}/2024", "'a; b'", town) for town, count, day in CASES for _ in range(count)]
    (tmp_path / "list.csv").write_text("\r\n".join(map(";".join, lines)), encoding="utf-16")
    (tmp_path / f"fever{date.today():%Y-%m}.cas").write_bytes((tmp_path / "fever.cas").read_bytes())
    plain = found(study(**DAILY))
    for keys in (
        source("CoordinatesFile", "towns.shp", 2, "1,shapeX,shapeY"),
        source("CaseFile", "cases.dbf", 1, "2,3,1, , "),
        source("CaseFile", "list.csv", 0, "3,oneCount,1", Delimiter='";"', Grouper="'", Skip=1, FirstRowHeader="y"),
        {"CaseFile": "fever<year>-<0m>.cas"},
        {"PopulationFile": "gone.pop", "GridFile": "gone", "TimeTrendAdjustmentType": 3, "SpatialMaxima": "stale"},
    ):
        assert found(study(**DAILY, **keys)) == plain, keys


def test_files_from_another_computer_are_found_and_nothing_is_written(study, tmp_path):
    plain, path = found(study())[0], study(CaseFile=r"C:\Users\ann\FEVER.cas", ResultsFile=tmp_path / "out.txt")
    before = sorted(tmp_path.iterdir())
    answer, (warning,) = found(path)
    assert (answer, sorted(tmp_path.iterdir())) == (plain, before)
    assert "CaseFile (fever.cas)" in warning


def test_the_version_says_where_a_key_stands(study):
    path = study(MaxGeographicSize=10, MaxSpatialSizeInPopulationAtRisk=50)
    path.write_text(text := path.read_text() + "[System]\nVersion=6.1.3\n")
    (members, _), warnings = found(path)
    assert (len(members), "MonteCarloReps stands under [inference]" in warnings[0]) == (1, True)
    path.write_text(text.replace("6.1.3", "11.0").replace("[Input]", "[Input]\nNewModel=y"))
    with pytest.raises(InputError, match="newmodel"):
        found(path)


@pytest.mark.parametrize(
    "keys",
    [
        *({"ModelType": code} for code in (2, 6, 8, 9, 10, 11, "x")),
        *({key: 1} for key in ("IsotonicScan", "MultipleCoordinatesType", "SimulatedDataMethodType")),
        *({key: "y"} for key in ("PerformStandardDrilldown", "PerformPowerEvaluation")),
        {"IncludeClusters": 2, **DAILY, "AnalysisType": 3},
        {"IncludePurelySpatial": "y", **DAILY},
        {"AdjustForWeeklyTrends": "y", **DAILY, "TimeAggregationLength": 7},
        {"MaxTemporalSize": 1, **DAILY},
        {"TimeTrendType": 1, **DAILY, "AnalysisType": 5, "ModelType": 0},
        {"GiniIndexClusterReportingType": 1, "ReportGiniClusters": "y"},
        {"UseGridFile": "perhaps"},
        {"MaxSpatialSizeInPopulationAtRisk": "12,5"},
        {"EndDate": "2024/2/30"},
        {"CaseFile": "gone.cas"},
        {"CaseFile": "."},
        {"CaseFile-SourceFieldMap": "1,2,9"},
    ],
    ids=str,
)
def test_what_cannot_be_run_is_refused_by_its_key(study, keys):
    with pytest.raises(InputError, match=f"sets {next(iter(keys))}="):
        found(study(**keys))


@pytest.mark.parametrize(
    ("line", "words", "key"),
    [
        ("t99 1 2024/1/2", "“t99” at line 337", "GeographicalCoordinatesCheckType"),
        ("t1 50 2023/12/31", "outside the study", "StudyPeriodCheckType"),
        ("t1 1", "These do not: 337", None),
        ("t1 -1 2024/1/2", "negative", None),
        ("t1 1 2024", "less precise", None),
    ],
)
def test_a_faulty_line_is_named_unless_the_study_relaxes_that_check(study, tmp_path, line, words, key):
    plain = found(study())[0]
    write_rows(tmp_path / "fever.cas", [*CASES, [line]])
    with pytest.raises(InputError, match=words):
        found(study())
    assert not key or found(study(**{key: 1}))[0] == plain


@pytest.mark.parametrize("data", [b"", b"\x03" * 40, struct.pack("<4BIHH20x", 3, 0, 1, 1, 2**31, 65, 11) + b"x" * 99])
def test_a_damaged_dbase_file_is_refused(study, tmp_path, data):
    (tmp_path / "cases.dbf").write_bytes(data)
    with pytest.raises(InputError, match="no dBase file"):
        found(study(**source("CaseFile", "cases.dbf", 1, "1,2,3")))


def test_gdal_reads_our_dbase(tmp_path):
    ogr = pytest.importorskip("osgeo.ogr")
    rows = [["Åre", 3, 1e-17, True], ["b", None, 1234.5, False]]
    (tmp_path / "a.dbf").write_bytes(dbase_bytes({"S": str, "I": int, "F": float, "B": bool}, rows))
    (tmp_path / "a.cpg").write_text("UTF-8")
    table = ogr.Open(str(tmp_path / "a.dbf"))
    assert [[row[name] for name in "SIF"] for row in table.GetLayer()] == [row[:3] for row in rows]


@pytest.mark.filterwarnings("ignore::clusterscan.ClusterScanWarning")
@pytest.mark.parametrize("seed", range(40))
def test_any_study_gives_all_its_outputs(seed, tmp_path):
    pytest.importorskip("geopandas")
    keys = RandomStudy(tmp_path, seed).keys
    result = clusterscan.run_satscan(write_prm(tmp_path, keys | {"MonteCarloReps": 19}))
    result.write_tables(tmp_path)
    rows = read_results(tmp_path, "col")
    assert [float(row["P_VALUE"]) for row in rows] == result.clusters["p_value"].tolist()
    assert len(result.places) == len(set(result.places["id"])) >= len(set(result.members["id"]))
    if seed % 4 == 0:
        result.write_report(tmp_path / "report.html")
        assert "study.prm" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_command_line_writes_only_where_it_is_told(study, tmp_path):
    def call(*arguments):
        command = [sys.executable, "-m", "clusterscan", *arguments]
        return subprocess.run(command, cwd=headless.link_package(), capture_output=True, text=True)

    path = study(**DAILY, ResultsFile=r"..\..\elsewhere\results.txt")
    before = sorted(tmp_path.iterdir())
    assert ("One significant cluster" in call(path).stdout, sorted(tmp_path.iterdir())) == (True, before)
    assert call(path, tmp_path / "out").returncode == 0
    first = read_results(tmp_path / "out", "col")[0]
    assert [first[name] for name in ("START_DATE", "NUMBER_LOC", "OBSERVED", "RECURR_INT")] == [
        "2024/1/26",
        "2",
        "54",
        "20",
    ]
    assert {row["LOC_ID"] for row in read_results(tmp_path / "out", "gis") if row["CLUSTER"] == "1"} == {"t0", "t1"}
    assert {"results.col.dbf", "results.gis.dbf", "results.html"} <= {
        file.name for file in (tmp_path / "out").iterdir()
    }
    failed = call(study(ModelType=9))
    assert (failed.returncode, "Traceback" in failed.stderr, "ModelType=9" in failed.stderr) == (1, False, True)

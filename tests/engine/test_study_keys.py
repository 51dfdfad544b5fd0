"""Every key of a parameter file is heeded, refused or told of."""

import math

import pytest
from satscan_studies import CASES, DAILY, TOWNS, columns_of, found, study_writer, tables_of
from tables import run_of

from benchmarks.satscan_files import write_rows
from clusterscan.engine.errors import InputError
from clusterscan.engine.satscan import parameters

RISKS = {"IncludeRelativeRisksCensusAreasDBase": "y"}


@pytest.fixture
def study(tmp_path):
    return study_writer(tmp_path)


def run_study(path):
    return run_of("runsatscan", PARAMETERS=path)


@pytest.mark.parametrize(
    "keys",
    [
        {},
        DAILY,
        {**DAILY, "AnalysisType": 6, "ModelType": 0},
        {**DAILY, "AnalysisType": 5, "ModelType": 0, "ScanAreas": 3},
        {"ReportGiniClusters": "y"},
        {"PValueReportType": 2},
    ],
    ids=str,
)
def test_without_replicates_nothing_is_tested(study, keys):
    tested = found(study(**keys))[0]
    path = study(**keys, MonteCarloReps=0)
    answer, (warning,) = found(path)
    assert (answer, "MonteCarloReps is 0" in warning) == (tested, True)
    run, outcome = run_study(path)
    assert set(columns_of(outcome, "CLUSTERS")["p_value"]) == {None}
    assert (math.isnan(outcome.figures["P_VALUE"]), outcome.figures["SIGNIFICANT"]) == (True, 0)
    assert outcome.layers["CLUSTERS"]().title == "Not tested: no replicates"
    assert {(row["P_VALUE"], row.get("RECURR_INT", "n/a")) for row in tables_of(path)["col"]} == {("n/a", "n/a")}
    pytest.importorskip("matplotlib")
    page = outcome.report()
    assert ("Nothing was tested" in page, "Could it be chance" in page) == (True, False)


def test_without_replicates_an_iterative_scan_makes_every_round_and_others_list_ten(study, tmp_path):
    write_rows(tmp_path / "fever.cas", [(name, 100 + i, "2024/1/1") for i, (name, *_) in enumerate(TOWNS)])
    rounds = {"IterativeScan": "y", "IterativeScanMaxIterations": 3, "MaxSpatialSizeInPopulationAtRisk": 20}
    assert len(tables_of(study(MonteCarloReps=0, **rounds))["col"]) == 3
    assert len(tables_of(study(MonteCarloReps=0, CriteriaForReportingSecondaryClusters=5, ScanAreas=3))["col"]) == 10


@pytest.mark.parametrize(
    ("kind", "times", "days"),
    [(0, 1, 1), (1, 2, 0.5), (2, 1, 7), (2, 2, 3.5), (3, 1, 30.4375), (4, 1, 91.3125), (5, 1, 365.25)],
)
def test_the_recurrence_interval_follows_the_frequency_of_analyses(study, kind, times, days):
    outcome = run_study(study(**DAILY, ProspectiveFrequencyType=kind, ProspectiveFrequency=times))[1]
    assert (outcome.figures["P_VALUE"], outcome.figures["RECURRENCE"]) == (0.05, pytest.approx(20 * days))


@pytest.mark.parametrize(("code", "expected"), [(1, {"t0"}), (2, {"t11"}), (3, {"t0", "t11"})])
def test_scans_for_high_low_or_both(study, tmp_path, code, expected):
    write_rows(
        tmp_path / "fever.cas", [(name, {"t0": 190, "t11": 10}.get(name, 100), "2024/1/1") for name, *_ in TOWNS]
    )
    places = tables_of(study(ScanAreas=code))["gis"]
    assert {row["LOC_ID"] for row in places if float(row["P_VALUE"]) <= 0.05} == expected


@pytest.mark.parametrize("threshold", [3, 70])
def test_sequential_replicates_stop_at_the_studys_threshold(study, tmp_path, threshold):
    write_rows(tmp_path / "fever.cas", [(name, 101 if name == "t0" else 100, "2024/1/1") for name, *_ in TOWNS])
    pytest.importorskip("matplotlib")
    run, outcome = run_study(study(MonteCarloReps=999, PValueReportType=2, EarlyTerminationThreshold=threshold))
    assert f"on {threshold} simulated data sets" in outcome.report()


@pytest.mark.parametrize(
    "keys",
    [
        *({key: "y"} for key in ("SaveSimLLRsASCII", "SaveSimLLRsDBase", "OutputShapefiles", "OutputGoogleEarthKML")),
        *({key: "y"} for key in ("OutputGoogleMaps", "OutputCartesianGraph", "OutputTemporalGraphHTML")),
        *({key: "y"} for key in ("CriticalValue", "ReportClusterRank", "ReportGiniIndexCoefficents")),
        *({key: "y"} for key in ("PrintSimulatedDataToFile", "EmailAlwaysSummary", "EmailCutoffSummary")),
        *({key: "y"} for key in ("MostLikelyClusterCaseInfoEachCentroidDBase", "RandomlyGenerateSeed")),
        {"CalculateOliveira": "y"},
        {"RandomSeed": 5},
        {"CaseFile-SourceLinelistFieldMap": "1:0:id"},
        {"CaseFile3": "fever.cas"},
        {"MonteCarloReps": 9},
        {"PValueReportType": 3, "ScanAreas": 3},
        {"ReportGumbel": "y", "ScanAreas": 2},
        {**RISKS, **DAILY, "AnalysisType": 2, "ModelType": 0},
    ],
    ids=str,
)
def test_what_is_asked_for_in_vain_gets_a_warning(study, keys):
    (warning,) = found(study(**keys))[1]
    assert next(iter(keys)) in warning


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ("[Output]\nOutputShapefile=y", "no such keys"),
        ("[Inference]\nMonteCarloReps=99", "two values"),
        ("[Input]\nCaseFile-SourceSkipp=1", "no such keys"),
    ],
)
def test_a_slip_in_the_file_gets_a_warning(study, lines, words):
    path = study()
    path.write_text(f"{path.read_text()}{lines}\n")
    (warning,) = found(path)[1]
    assert words in warning


def test_the_names_in_the_file_are_used(study):
    sets = {"CaseFile2": "fever.cas", "PopulationFile2": "towns.pop", "DataSet1-Name": "Fever", "DataSet2-Name": "Rash"}
    run, outcome = run_study(study(**sets, ResultsTitle="Winter"))
    assert (columns_of(outcome, "CLUSTERS")["sets"][0], run.warnings) == ("1: Fever, 2: Rash", [])
    assert outcome.outputs.about.startswith("Winter. ")


def changed(default):
    if default in ("y", "n"):
        return "n" if default == "y" else "y"
    return int(default) + 1 if default.isdecimal() else "7"


@pytest.mark.parametrize("base", [{}, DAILY], ids=["space", "prospective"])
def test_no_key_is_passed_over_in_silence(study, base):
    """Each is refused, named in the log or a warning, or read and so among the settings that the report states."""
    passed_over = []
    for key, (_, default) in parameters._HOME.items():
        if key in ("Version", "ResultsFile") or key.startswith(("MostLikelyClusterEach", "CensusAreas", "IncludeRel")):
            continue  # the tables and their name have tests of their own
        try:
            run, outcome = run_study(study(**base | {"MonteCarloReps": 0, key: changed(default)}))
        except InputError:
            continue
        if key not in " ".join([*run.log, *run.warnings, *(row.name for row in outcome.outputs.stated)]):
            passed_over.append(key)
    assert passed_over == []


@pytest.mark.parametrize(
    "keys",
    [
        {"TimeTrendAdjustmentType": 3, **DAILY},
        {"ReportGiniClusters": "y", **DAILY},
        {"MinimumCasesInLowRateClusters": 5},
        {"MinimumCasesInHighRateClusters": 5, **DAILY, "AnalysisType": 5, "ModelType": 0},
        {"CriteriaForReportingSecondaryClusters": 3, "IterativeScan": "y"},
        {"ProspectiveFrequencyType": 2},
    ],
    ids=str,
)
def test_a_key_that_does_not_apply_is_listed(study, keys):
    run, outcome = run_study(study(**keys))
    assert next(iter(keys)) in run.facts["Keys that play no part in this run"]
    assert next(iter(keys)) not in [row.name for row in outcome.outputs.stated]


def test_the_table_of_risks_is_written_only_if_asked_for(study):
    assert list(tables_of(study())) == ["col", "gis"]
    first = tables_of(study(**RISKS))["rr"][0]
    own = sum(count for name, count, _ in CASES if name == "t0")
    total = sum(count for _, count, _ in CASES)
    risk = own / ((total - own) / 11)
    assert first == {
        "LOC_ID": "t0",
        "OBSERVED": str(own),
        "EXPECTED": f"{total / 12:.2f}",
        "ODE": f"{own * 12 / total:.2f}",
        "REL_RISK": f"{risk:.2f}",
    }

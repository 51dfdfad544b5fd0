"""A parameter file's keys reach the scan with their own values, also those that change only its p-values."""

import pytest
from satscan_studies import DAILY, study_writer

from clusterscan.engine._base.feedback import Feedback
from clusterscan.engine._montecarlo import FEW_MATCHES
from clusterscan.engine.certainty.assessment import Variation
from clusterscan.engine.satscan import p_values
from clusterscan.engine.satscan.parameters import ParameterFile
from clusterscan.engine.satscan.study import SatscanStudy
from clusterscan.engine.search import Inference
from clusterscan.engine.windows.secondary import Gini, Iterative
from clusterscan.engine.windows.spans import Durations

IN_TIME = {**DAILY, "AnalysisType": 2, "ModelType": 0}


@pytest.fixture
def study(tmp_path):
    write = study_writer(tmp_path)
    return lambda **keys: SatscanStudy(ParameterFile(write(**keys), Feedback()), None, Inference(), drops_tables=False)


@pytest.mark.parametrize(
    ("keys", "durations"),
    [
        ({}, Durations(14, prospective=True)),
        ({"AnalysisType": 3, "MaxTemporalSize": 25, "MinimumTemporalClusterSize": 3}, Durations(7, min_duration=3)),
        ({"AnalysisType": 3, "IncludeClusters": 1}, Durations(14, prospective=True)),
        ({"TimeAggregationLength": 2, "MinimumTemporalClusterSize": 3}, Durations(7, True, min_duration=2)),
        (
            {"AdjustForEarlierAnalyses": "y", "ProspectiveStartDate": "2024/1/25", "MaxTemporalSize": 25},
            Durations(7, prospective=True, analyses=4, earlier_share=0.25),
        ),
        (
            {"AdjustForEarlierAnalyses": "y", "ProspectiveStartDate": "2024/1/27"}
            | {"MaxTemporalSizeInterpretation": 1, "MaxTemporalSize": 5},
            Durations(5, prospective=True, analyses=2),
        ),
    ],
    ids=str,
)
def test_durations(study, keys, durations):
    assert study(**DAILY | keys).design.durations == durations


def test_limits_on_size(study):
    reported = {"UseReportOnlySmallerClusters": "y", "MaxSpatialSizeInPopulationAtRisk_Reported": 60}
    design = study(MaxSpatialSizeInPopulationAtRisk=80, **reported).design
    assert (design.limits.max_share, design.reporting.limits.max_share) == (0.8, 0.6)
    assert study().design.reporting.limits is None
    by_distance = {"UseDistanceFromCenterOption": "y", "MaxSpatialSizeInDistanceFromCenter": 20}
    earlier = {**DAILY, "AdjustForEarlierAnalyses": "y", "ProspectiveStartDate": "2024/1/25"}
    for keys, share in (({}, 0.3), (DAILY, 0.3), (earlier, 1)):
        limits = study(MaxSpatialSizeInPopulationAtRisk=30, **by_distance, **keys).design.limits
        assert (limits.max_share, limits.max_radius) == (share, pytest.approx(20_000, rel=1e-3))


@pytest.mark.parametrize(
    ("keys", "below"),
    [({}, FEW_MATCHES), (DAILY, FEW_MATCHES), (IN_TIME, 0), ({**IN_TIME, "AnalysisType": 5}, 0)],
    ids=str,
)
def test_the_default_p_value_is_gumbel_s_for_counts_on_a_map(study, keys, below):
    assert study(PValueReportType=0, **keys).inference.gumbel_below == below
    assert study(PValueReportType=1, **keys).inference.gumbel_below == 0
    assert study(PValueReportType=3, **keys).inference.gumbel_below > 19


def test_further_clusters(study):
    gini = {"ReportGiniClusters": "y", "SpatialMaxima": "10,30", "GiniIndexClustersPValueCutOff": 0.2}
    assert study(**gini, ReportHierarchicalClusters="n").design.secondary == Gini((10, 30), 0.2, with_usual=False)
    again = {"IterativeScan": "y", "IterativeScanMaxIterations": 4}
    found = study(**again, IterativeScanMaxPValue=0.3)
    assert (found.design.secondary, found.inference.max_clusters) == (Iterative(0.3), 4)
    for keys, days in (({}, 1), ({"TimeAggregationLength": 2}, 2), ({"ProspectiveFrequencyType": 2}, 7)):
        rule = study(**again, IterativeScanMaxPValue=100, **DAILY | keys).design.secondary
        assert rule.cutoff == pytest.approx(days / 100)
    assert study(ReportHierarchicalClusters="n").inference.max_clusters == 1


def test_a_large_study_stops_early_by_default_and_a_small_one_does_not(study, monkeypatch):
    keys = {**DAILY, "MonteCarloReps": 499, "PValueReportType": 0, "CriteriaForReportingSecondaryClusters": 5}
    quiet = {**keys, "EndDate": "2024/1/24", "StudyPeriodCheckType": 1}

    def result(**keys):
        return study(**keys).scan(Variation.IGNORE, hides_people=False).result

    in_full = result(**keys)
    quiet_in_full = result(**quiet)
    assert len(quiet_in_full.null_scores) == 499
    monkeypatch.setattr(p_values, "_MANY_ZONES", 100)
    assert [zone.p_value for zone in result(**keys).clusters] == [zone.p_value for zone in in_full.clusters]
    stopped = result(**quiet)
    assert stopped.null_scores.tolist() == quiet_in_full.null_scores[:26].tolist()
    assert not stopped.significant
    assert len(result(**quiet | {"PValueReportType": 1}).null_scores) == 499

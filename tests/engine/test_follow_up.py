"""What a daily run calls new or ongoing, given the last run's clusters."""

from datetime import date, timedelta

import numpy as np
import pytest

import clusterscan

geopandas = pytest.importorskip("geopandas")
pandas = pytest.importorskip("pandas")

TOWNS = list("ABCDEFGH")
DAYS = [date(2024, 1, 1) + timedelta(day) for day in range(30)]
PLACES = geopandas.GeoDataFrame(
    {"id": TOWNS, "people": 1000}, geometry=geopandas.points_from_xy(5e5 + 1000 * np.arange(8), [5e6] * 8), crs=32633
)


def records(in_a, *, syndrome="flu", usual=10):
    """`in_a` has the cases of town A by day, where they are not the usual ones."""
    rows = [
        (town, when, syndrome, in_a.get(day, usual) if town == "A" else usual)
        for town in TOWNS
        for day, when in enumerate(DAYS)
    ]
    return pandas.DataFrame(rows, columns=["id", "date", "syndrome", "n"])


def daily_run(rows, last, **settings):
    fields = {"id_field": "id", "record_id": "id", "date": "date", "cases": "n", "population": "people"}
    rules = {"mode": "prospective", "max_duration": 8, "study_days": 25, "replicates": 19, "max_clusters": 1}
    return clusterscan.scan(PLACES, "spacetime", records=rows, end=DAYS[last], **fields | rules | settings)


def first_cluster(result):
    return tuple(result.clusters.loc[0, ["status", "new_cases"]])


@pytest.mark.parametrize(("before", "today"), [(0, 200), (14, 0)])
def test_a_cluster_that_goes_the_other_way_is_new(before, today):
    rows = records({**dict.fromkeys(range(22, 29), before * 10), 29: today * 10}, usual=100)
    earlier = daily_run(rows, 28, direction="both")
    result = daily_run(rows, 29, direction="both", previous=earlier.clusters)
    assert earlier.figures["significant"] == result.figures["new_clusters"] == 1
    assert first_cluster(result) == ("new", today * 10)


def test_without_expected_cases_the_side_comes_from_a_scan_of_one_side():
    rows = records(dict.fromkeys(range(26, 30), 40))
    bare = daily_run(rows, 28).clusters[["cases", "p_value", "t_start", "t_end", "geometry"]]
    assert first_cluster(daily_run(rows, 29, previous=bare)) == ("ongoing", 40)
    with pytest.raises(clusterscan.InputError, match="tells its high clusters from its low"):
        daily_run(rows, 29, previous=bare, direction="both")


@pytest.mark.parametrize(("last_day", "status"), [(26, "ongoing"), (25, "new")])
def test_two_periods_between_two_clusters_makes_the_second_new(last_day, status):
    rows = records({last_day: 60, 28: 90, 29: 90})
    earlier = daily_run(rows, last_day).clusters
    result = daily_run(rows, 29, previous=earlier, max_duration=2)
    assert result.clusters.loc[0, "t_start"].date() == DAYS[28]
    assert first_cluster(result) == (status, 180)


def two_syndromes(stomach, flu):
    return pandas.concat([records(stomach, syndrome="flu, gastric", usual=20), records(flu)], ignore_index=True)


def test_cases_of_a_data_set_that_the_last_cluster_did_not_count_are_new():
    rows = two_syndromes(dict.fromkeys(range(25, 30), 60), {28: 9, 29: 70})
    earlier = daily_run(rows, 28, sets="syndrome")
    assert earlier.clusters.loc[0, "sets"] == "flu, gastric"
    result = daily_run(rows, 29, sets="syndrome", previous=earlier.clusters)
    listed = result.layer("case_list")
    assert set(listed.query("is_new == 0").index) == set(earlier.layer("case_list").index)
    assert first_cluster(result) == ("ongoing", 60 + 10 * 3 + 9 + 70)


def test_a_cluster_of_another_data_set_in_the_same_place_is_new():
    rows = two_syndromes({28: 60, 29: 0}, {28: 9, 29: 200})
    earlier = daily_run(rows, 28, sets="syndrome")
    assert first_cluster(daily_run(rows, 29, sets="syndrome", previous=earlier.clusters)) == ("new", 200)
    with pytest.raises(clusterscan.InputError, match="several data sets, and this run has one"):
        daily_run(rows, 29, previous=earlier.clusters)


def test_late_reports_count_among_data_sets_too():
    earlier = daily_run(two_syndromes({28: 60}, {28: 9}), 28, sets="syndrome")
    result = daily_run(two_syndromes({28: 65, 29: 60}, {28: 9}), 29, sets="syndrome", previous=earlier.clusters)
    assert first_cluster(result) == ("ongoing", 65)


def test_the_clusters_of_another_disease_are_not_compared():
    earlier = daily_run(records({28: 300}), 28)
    with pytest.warns(clusterscan.ClusterScanWarning, match="300 cases where today's records have 40"):
        result = daily_run(records({28: 40, 29: 40}), 29, previous=earlier.clusters)
    assert first_cluster(result) == ("new", 80)


def test_a_last_run_that_left_neither_rows_nor_fields_had_no_clusters():
    nothing = geopandas.GeoDataFrame(geometry=[], crs=32633)
    assert first_cluster(daily_run(records({29: 90}), 29, previous=nothing)) == ("new", 90)

"""A replay, against separate runs of the space-time scan."""

from datetime import date, timedelta

import numpy as np
import pytest
from layers import Log, example, memory_layer, table
from qgis.core import QgsProcessingException

START = date(2024, 1, 1)
PERMUTATION = 2
FIELDS = {"place": "integer", "day": "string", "n": "integer", "people": "integer", "kind": "string"}


def day(number):
    return str(START + timedelta(number))


def town(*, has_places=True, silent=(), blank=()):
    """42 days in 12 places. Two of them have an outbreak from day 36 on."""
    rng = np.random.default_rng(0)
    points = [f"POINT ({x} {y})" for x, y in rng.integers(5000, size=(12, 2))]
    rows = []
    for place, number in np.ndindex(12, 42):
        cases = rng.poisson(8 if place < 2 and number >= 36 else 0.8)
        is_late = place == 11 and number < 38
        if number not in silent and (has_places or (cases and not is_late)):
            count = None if (place, number) in blank else cases
            rows.append((points[place], place, day(number), count, 1000 + 9 * number, "ab"[rng.integers(2)]))
    settings = {"RECORDS": memory_layer("Point", FIELDS, rows), "DATE": "day", "CASES": "n", "REPLICATES": 39}
    if has_places:
        places = memory_layer("Point", {"place": "integer"}, [(point, place) for place, point in enumerate(points)])
        settings |= {"INPUT": places, "ID_FIELD": "place", "RECORD_ID": "place"}
    return settings


@pytest.mark.parametrize(
    ("data", "settings", "days"),
    [
        ({}, {"MODEL": PERMUTATION, "STUDY_DAYS": 28, "MAX_DURATION": 4, "VARIATION": 1}, range(34, 42)),
        ({}, {"MODEL": PERMUTATION, "WEEKDAYS": True, "MAX_DURATION": 3, "VARIATION": 2}, range(37, 42)),
        ({}, {"RECORD_POPULATION": "people", "PERIOD_LENGTH": 5, "TREND": 1, "SECONDARY": 2}, [26, 31, 36, 41]),
        ({}, {"RECORD_POPULATION": "people", "SURVEILLANCE_START": day(34), "EARLY_STOP": True}, range(35, 39)),
        ({}, {"MODEL": PERMUTATION, "SETS": "kind", "RUN_EVERY": 3, "ALERT_DAYS": 60}, [35, 38, 41]),
        ({"blank": [(3, 30), (4, 39)]}, {"RECORD_POPULATION": "people", "MISSING": 2}, range(37, 42)),
        ({"has_places": False}, {"MODEL": PERMUTATION, "STUDY_DAYS": 20, "SHAPE": 1}, range(36, 40)),
    ],
)
def test_each_analysis_is_a_separate_run(run, data, settings, days):
    settings = town(**data) | settings | {"MODE": 1}
    replayed = run("replay", **settings, FIRST_DAY=day(days[0]), END=day(days[-1]), ANALYSES="memory:", THREADS=2)
    analyses = table(replayed["ANALYSES"])
    alerts = list(zip(table(replayed["CLUSTERS"]), replayed["CLUSTERS"].getFeatures()))
    assert [row["date"].toString("yyyy-MM-dd") for row in analyses] == list(map(day, days))
    assert alerts
    for number, row in zip(days, analyses):
        alone = run("spacetime", **settings, END=day(number))
        assert (row["llr"], row["p_value"], row["clusters"]) == (alone["LLR"], alone["P_VALUE"], alone["SIGNIFICANT"])
        assert row["alert"] == (alone["SIGNIFICANT"] > 0)
        own = [(alert, feature) for alert, feature in alerts if alert["date"] == row["date"]]
        assert len(own) == alone["SIGNIFICANT"]
        for (alert, feature), cluster, shape in zip(own, table(alone["CLUSTERS"]), alone["CLUSTERS"].getFeatures()):
            shared = cluster.keys() - {"status", "new_cases"}
            assert {name: alert[name] for name in shared} == {name: cluster[name] for name in shared}
            assert feature.geometry().area() == pytest.approx(shape.geometry().area())


def test_each_threshold_counts_what_a_replay_at_it_gives(plugin):
    geopandas = pytest.importorskip("geopandas")
    import clusterscan

    rng = np.random.default_rng(1)
    places = geopandas.GeoDataFrame({"place": range(10)}, geometry=geopandas.points_from_xy(*rng.random((2, 10))))
    noisy = rng.poisson(4 * rng.gamma(4, 1 / 4, (10, 90)))
    rows = [(place, day(number), cases) for (place, number), cases in np.ndenumerate(noisy)]
    records = geopandas.pd.DataFrame(rows, columns=["place", "day", "n"])
    settings = {"input": places, "id_field": "place", "records": records, "record_id": "place", "date": "day"}
    settings |= {"cases": "n", "model": "permutation", "max_duration": 2, "first_day": day(78), "replicates": 99}
    page = clusterscan.run("replay", **settings, alert_days=100)._report_bytes().decode()
    counted = []
    for variation in ("ignore", "decide"):
        figures = clusterscan.run("replay", **settings, alert_days=30, variation=variation).figures
        counted += [figures["alerts"], figures["episodes"]]
    assert counted[0] > counted[2]
    assert "<td>Once in 30 days</td><td>12</td>" + "".join(f"<td>{n * 365.25 / 12:.0f}</td>" for n in counted) in page
    assert "Once in 365 days" not in page


def test_the_example_has_one_episode(run, tmp_path):
    files = {"REPORT": str(tmp_path / "r.html"), "CLUSTERS": str(tmp_path / "alerts.gpkg")}
    results = run("replay", **example("replay", tmp_path) | {"FIRST_DAY": "2025-04-15"}, **files, REPLICATES=99)
    assert (results["EPISODES"], results["WARNINGS"]) == (1, 0)
    assert max(row["alerts"] for row in table(results["OUTPUT"])) == results["ALERTS"] > 1
    assert "in one episode" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_a_quiet_replay_is_no_error(run, tmp_path):
    days = {"FIRST_DAY": day(20), "END": day(22)}
    results = run("replay", **town(), MODEL=PERMUTATION, **days, REPORT=str(tmp_path / "r.html"))
    assert (results["ALERTS"], results["EPISODES"], len(results["CLUSTERS"])) == (0, 0, 0)


def test_alerts_that_variation_could_not_decide_are_named(run):
    log = Log()
    short = {"STUDY_DAYS": 14, "MAX_DURATION": 10, "FIRST_DAY": day(40)}
    results = run("replay", log, **town(), MODEL=PERMUTATION, **short, VARIATION=2)
    assert f"{results['ALERTS']} of the alerts had no earlier periods" in log.warnings[0]


def test_an_analysis_without_cases_is_named_and_not_counted(run):
    log = Log()
    days = {"STUDY_DAYS": 5, "FIRST_DAY": day(23), "END": day(27)}
    results = run("replay", log, **town(silent=range(20, 26)), MODEL=PERMUTATION, **days, ANALYSES="memory:")
    assert [row["p_value"] is None for row in table(results["ANALYSES"])] == [False, True, True, False, False]
    assert any("2 of 5 analyses could not be run" in warning for warning in log.warnings)


def test_a_baseline_from_before_the_records_gets_one_warning(run):
    log = Log()
    results = run("replay", log, **town(), RECORD_POPULATION="people", STUDY_DAYS=60, FIRST_DAY=day(39))
    assert sum("cases begin only on 2024-01-01" in warning for warning in log.warnings[:-1]) == 1
    assert results["WARNINGS"] <= 2


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"FIRST_DAY": day(42)}, "no days from then on"),
        ({"FIRST_DAY": day(-1)}, "before the study's first cases"),
        ({"FIRST_DAY": day(40), "MODE": 0}, "prospective"),
        ({"FIRST_DAY": day(40), "RUN_EVERY": 0.5}, "whole days"),
        ({"FIRST_DAY": day(40), "STUDY_DAYS": 4, "MIN_DURATION": 9}, "Shortest cluster"),
    ],
)
def test_what_cannot_be_replayed_is_refused(run, settings, words):
    with pytest.raises(QgsProcessingException, match=words):
        run("replay", **town(), MODEL=PERMUTATION, **settings)


def test_cancel_writes_nothing(run, tmp_path):
    log = Log()
    log.progressChanged.connect(lambda _: log.cancel())
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run("replay", log, **example("replay", tmp_path), THREADS=1, OUTPUT=str(tmp_path / "out.gpkg"))
    assert not (tmp_path / "out.gpkg").exists()

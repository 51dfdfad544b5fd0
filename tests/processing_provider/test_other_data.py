"""The scans of categories, measurements, survival, trends and time, from tables to layers and reports."""

import re
from datetime import date, timedelta

import numpy as np
import pytest
from layers import HOSTILE, Log, example, legend_of, memory_layer, table
from qgis.core import QgsProcessingException, QgsVectorLayer


@pytest.mark.parametrize(
    ("name", "legend", "words", "is_right"),
    [
        ("categories", "Higher categories", "Mix inside", lambda row: "distant" in row["summary"]),
        ("measurements", "Lower values", "Mean inside", lambda row: 200 < row["mean_out"] - row["mean_in"] < 400),
        ("survival", "Shorter survival", "Kaplan-Meier", lambda row: row["median_in"] < row["median_out"] / 2),
        ("trends", "Higher trend", "% a year", lambda row: 6 < row["trend_in"] < 15 and row["trend_out"] < 1),
    ],
)
def test_each_example_finds_what_was_planted_in_its_own_words(run, tmp_path, name, legend, words, is_right):
    log, files = Log(), {key: str(tmp_path / f"{key}.gpkg") for key in ("CLUSTERS", "OUTPUT", "MEMBERS")}
    results = run(name, log, **example(name, tmp_path), **files, REPLICATES=99, REPORT=str(tmp_path / "r.html"))
    clusters, places = QgsVectorLayer(files["CLUSTERS"]), QgsVectorLayer(files["OUTPUT"])
    first, page = table(clusters)[0], (tmp_path / "r.html").read_text(encoding="utf-8")
    assert (results["SIGNIFICANT"], log.warnings, is_right(first)) == (1, [], True)
    assert legend_of(clusters)[0] == [f"{legend}, significant (p ≤ 0.05)"]
    assert sum(labels[0].startswith("In a cluster") for labels in legend_of(places)) == first["members"]
    assert words in page
    assert not re.search(
        "[Ee]xpected|[Rr]elative risk", page + "".join(log.infos) + str(clusters.attributeAliases().values())
    )
    assert max(map(len, [*first, *table(places)[0]])) <= 10
    run("briefing", CLUSTERS=files["CLUSTERS"], PLACES=files["OUTPUT"], OUTPUT=str(tmp_path / "b.png"))
    assert (tmp_path / "b.png").stat().st_size > 20_000


def people(values, **more):
    """At points along a street, two at each."""
    columns = {"value": values, **more}
    fields = {name: "string" if any(isinstance(v, str) for v in own) else "double" for name, own in columns.items()}
    rows = [(f"POINT ({100 * (i // 2)} {i // 2 % 3})", *row) for i, row in enumerate(zip(*columns.values()))]
    return {"RECORDS": memory_layer("Point", fields, rows), "VALUE": "value", "REPLICATES": 99}


@pytest.mark.parametrize(
    ("name", "values", "more", "settings", "words"),
    [
        ("categories", ["a"] * 6, {}, {"MODEL": 1}, "2 to 50 categories"),
        ("categories", ["low", "high"] * 3, {}, {}, "order is unknown"),
        ("categories", ["low", "high", "odd"] * 2, {}, {"ORDER": "low; high"}, "lacks these values of “value”: odd"),
        ("measurements", [3.0] * 6, {}, {}, "same value in every row"),
        ("measurements", [1.0, 2, None, 4], {}, {}, "missing values"),
        ("measurements", [1.0, 2, 3, 4], {"w": [1, 0, 1, 1]}, {"WEIGHT": "w"}, "weights of zero"),
        ("measurements", [1.0, 2, 3, 4], {}, {"MODE": 1}, "needs “Date”"),
        ("survival", [1.0, -2, 3, 4], {}, {}, "negative times"),
        ("survival", [1.0, 2, 3, 4], {"s": ["alive"] * 4}, {"STATUS": "s"}, "everyone is censored"),
        ("survival", [1.0, 2, 3, 4], {"s": [0, 1, 1, 0]}, {"STATUS": "s"}, "unclear which is the event"),
    ],
)
def test_bad_input_is_refused_with_its_cause(run, name, values, more, settings, words):
    with pytest.raises(QgsProcessingException, match=words):
        run(name, **people(values, **more), **settings)


@pytest.mark.parametrize(("wild", "warns"), [([], False), ([34_000], True), ([9999] * 3, True)])
def test_a_wild_measurement_gets_a_warning(run, wild, warns):
    log = Log()
    run("measurements", log, **people([*np.random.default_rng(0).normal(3400, 450, 200), *wild]))
    assert any(text.startswith("Wild value") for text in log.warnings) == warns


def test_rows_with_counts_are_so_many_people_and_a_given_order_is_kept(run, tmp_path):
    stages = [HOSTILE.replace(";", "") if i < 6 or i % 2 else "early" for i in range(24)]
    counts, order = [3] * 24, {"ORDER": f"Early; {stages[0]}"}
    counted = run("categories", **people(stages, n=counts), COUNT="n", **order, REPORT=str(tmp_path / "r.html"))
    once = run("categories", **people(stages), **order)
    assert counted["LLR"] == pytest.approx(3 * once["LLR"])
    assert table(counted["CLUSTERS"])[0]["people"] == 18
    assert "<script>alert" not in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_people_with_dates_are_scanned_in_time_and_with_ellipses(run):
    values = np.random.default_rng(0).normal(0, 1, 120)
    values[1:30:2] += 4
    results = run("measurements", **people(values, year=["2020", "2021"] * 60), DATE="year", TIME_UNIT=2, SHAPE=1)
    first = table(results["CLUSTERS"])[0]
    assert (first["people"], first["t_start"].year(), results["P_VALUE"]) == (15, 2021, 0.01)
    assert [i for i, row in enumerate(table(results["OUTPUT"])) if row["cluster"] == 1] == list(range(1, 30, 2))


def monthly(counts):
    rows = [(None, f"{2020 + i // 12}-{1 + i % 12:02}", int(count)) for i, count in enumerate(counts)]
    layer = memory_layer("None", {"month": "string", "n": "integer"}, rows)
    return {"RECORDS": layer, "DATE": "month", "CASES": "n", "TIME_UNIT": 1}


def test_a_season_may_wrap_round_the_new_year(run, tmp_path):
    counts = np.tile([60, 55, *[20] * 9, 60], 3)
    results = run("temporal", **monthly(counts), MODE=2, REPORT=str(tmp_path / "r.html"))
    first = table(results["CLUSTERS"])[0]
    assert (first["first"], first["last"], first["cases"]) == ("1 December", "28 February", 525)
    assert first["expected"] == pytest.approx(counts.sum() * (3 * 90 + 1) / (3 * 365 + 1))
    assert [row["cases"] for row in table(results["OUTPUT"]) if row["cluster"] == 1] == [180, 180, 165]
    assert "2001" not in re.sub(r"base64,[^\"]+", "", (tmp_path / "r.html").read_text(encoding="utf-8"))


def test_time_alone_needs_no_map_and_a_trend_can_be_taken_out(run, tmp_path):
    rising = monthly(np.rint(40 * 1.03 ** np.arange(36)))
    assert [
        run("temporal", **rising, **more)["SIGNIFICANT"] for more in ({}, {"TREND": 1}, {"TREND_PERCENT": 42.6})
    ] == [1, 0, 0]
    results = run("temporal", **example("temporal", tmp_path), MODE=1)
    first = table(results["CLUSTERS"])[0]
    assert not results["CLUSTERS"].isSpatial()
    assert first["t_end"].toPyDate() == date(2025, 4, 27) < first["t_start"].toPyDate() + timedelta(14)
    assert sum(row["cases"] for row in table(results["OUTPUT"]) if row["cluster"] == 1) == first["cases"]

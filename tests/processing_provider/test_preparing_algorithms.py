"""Expected cases, and the import of SaTScan's files."""

from collections import Counter
from datetime import date

import numpy as np
import pytest
from layers import Log, memory_layer, table
from qgis.core import QgsProcessingException
from reading_jobs import BERNOULLI, YEAR, areas, job, read_series

from clusterscan.engine.rates.expected import expected_cases
from clusterscan.engine.satscan.files.text import parse_times, written

GEO = "a 35.101 -106.612\nb\t\t33.957\t-108.441\n\nc 33.356 -104.445\n"
CASES = "a 2 1981 old\nb 1 1983 young\na 1 1983 young\n"
PEOPLE = "".join(
    f"{place} {year} {people} {age}\n"
    for year, people in [(70, 100), (90, 300)]
    for place in "abc"
    for age in ("old", "young")
)


def test_expected_cases_equal_the_sum_by_hand():
    rng = np.random.default_rng(1)
    for _ in range(30):
        places, strata, cases, people = rng.integers([0, 0, 0, 1], [6, 4, 9, 99], (40, 4)).T
        by_hand = Counter()
        for place, stratum, n in zip(places, strata, people):
            by_hand[place] += n * cases[strata == stratum].sum() / people[strata == stratum].sum()
        assert expected_cases(places, strata, cases, people, 7) == pytest.approx([by_hand[p] for p in range(7)])


def standardise(run, *rows, feedback=None):
    fields = {"code": "integer", "age": "string", "cases": "integer", "people": "integer"}
    strata = memory_layer("None", fields, [(None, *row) for row in rows])
    result = run("expectedcases", feedback, **areas(), STRATA=strata, STRATA_ID="code", STRATA_FIELDS=["age"])
    return table(result["OUTPUT"])


def test_expected_cases_of_untidy_strata(run):
    log = Log()
    rows = standardise(
        run, (1, "Old", 9, 100), (1, "young", 0, 100), (2, "old ", 3, 200), (2, "young", 4, 300), feedback=log
    )
    assert [(row["cases"], row["population"], row["expected"]) for row in rows] == [
        (9, 200, 5),
        (7, 500, 11),
        (None,) * 3,
    ]
    assert "code 03" in log.warnings[0]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ((2, "odl", 1, 0), "no population anywhere: “1” at code 2"),
        ((2, None, 1, 5), "“age”.*missing"),
        ((9, "old", 1, 5), "“9”"),
    ],
)
def test_impossible_strata_are_named(run, row, message):
    with pytest.raises(QgsProcessingException, match=message):
        standardise(run, (1, "old", 9, 100), row)


def test_a_misspelt_category_is_warned_of(run):
    log = Log()
    standardise(run, (1, "old", 9, 100), (2, "old", 1, 100), (3, "odl", 1, 100), feedback=log)
    assert "only one place has: “odl”" in log.warnings[0]


def test_strata_in_a_file_that_qgis_cannot_open(run, tmp_path):
    path = tmp_path / "strata.csv"
    path.write_text("code\tage\tcases\tpeople\n1\told\t4\t10\n2\told\t0\t30\n", encoding="utf-16")
    result = run("expectedcases", **areas(), STRATA=str(path), STRATA_ID="code", STRATA_FIELDS=["age"])
    assert [row["expected"] for row in table(result["OUTPUT"])] == [1, 3, None]


@pytest.fixture
def imported(run, tmp_path):
    def import_files(**settings):
        settings = {"COORDINATES": GEO, "CASE_FILE": CASES, **settings}
        for name in settings.keys() & {"COORDINATES", "CASE_FILE", "POPULATION_FILE", "CONTROL_FILE"}:
            path = tmp_path / f"{name}.txt"
            path.write_text(settings[name])
            settings[name] = str(path)
        return run("importsatscan", OUTPUT_RECORDS="TEMPORARY_OUTPUT", OUTPUT_STRATA="TEMPORARY_OUTPUT", **settings)

    return import_files


def series_of(result, **settings):
    places = {"INPUT": result["OUTPUT"], "ID_FIELD": "id", "RECORDS": result["OUTPUT_RECORDS"], "RECORD_ID": "id"}
    return read_series(job(**places, DATE="date", CASES="cases", RECORD_POPULATION="population", **settings))


def test_poisson_files_feed_the_other_algorithms(imported, run):
    result = imported(POPULATION_FILE=PEOPLE)
    places = result["OUTPUT"]
    assert (places.crs().authid(), next(places.getFeatures()).geometry().asWkt(3)) == (
        "EPSG:4326",
        "Point (-106.612 35.101)",
    )
    assert [row["cases"] for row in table(places)] == [3, 1, 0]
    assert [row["population"] for row in table(places)] == pytest.approx([440] * 3, abs=0.1)
    series = series_of(result, TIME_UNIT=YEAR)
    assert series.cases.tolist() == [[2, 0, 1], [0, 0, 1], [0, 0, 0]]
    assert series.population[2] == pytest.approx([420, 440, 460], abs=0.1)
    strata = {"STRATA": result["OUTPUT_STRATA"], "STRATA_ID": "id", "STRATA_FIELDS": ["cov_1"]}
    adjusted = run("expectedcases", INPUT=places, ID_FIELD="id", CASES="cases", POPULATION="population", **strata)
    assert [row["expected"] for row in table(adjusted["OUTPUT"])] == pytest.approx([4 / 3] * 3)


def test_controls_become_population(imported):
    result = imported(
        CASE_FILE="a 1 2020/1/1\nb 2 2020/1/2", CONTROL_FILE="a 4 1/1/2020\nc 3 1-2-2020", COORDINATE_TYPE=1
    )
    assert result["OUTPUT"].crs().toWkt().startswith(("LOCAL_CS", "ENGCRS"))
    assert [row["population"] for row in table(result["OUTPUT"])] == [5, 2, 3]
    assert series_of(result, MODEL=BERNOULLI).population.tolist() == [[5, 0], [0, 2], [0, 3]]


def test_covariates_without_times(imported):
    result = imported(CASE_FILE="a 2 1\nb 1 2", POPULATION_FILE="a unspecified 50 1\nb unspecified 70 2")
    assert "OUTPUT_RECORDS" not in result
    assert [tuple(row.values()) for row in table(result["OUTPUT_STRATA"])] == [("a", "1", 2, 50), ("b", "2", 1, 70)]


def test_generic_times_count_days(imported):
    days = [row["date"].toPyDate() for row in table(imported(CASE_FILE="a 1 -1\nb 1 31")["OUTPUT_RECORDS"])]
    assert days == [date(1999, 12, 31), date(2000, 2, 1)]


@pytest.mark.parametrize(
    ("texts", "iso"),
    [
        (["2002/9/8", "2002-09-08", "09/08/2002", "9-8-2002", "02/9/8", "2002.9.8", "2002*9*8"], "2002-09-08"),
        (["2010/06", "2010-6", "06/2010", "6-2010", "10/06"], "2010-06"),
        (["1973", "73"], "1973"),
    ],
)
def test_every_form_of_a_date(texts, iso):
    dates = parse_times(texts, generic=False)
    assert set(map(written, dates.first, dates.last)) == {iso}


@pytest.mark.parametrize("text", ["id,cases\na,2\nb,1\n", "a;2;\r\n;;\r\nb;1;", 'Cases\n"a" 2\n  B   1  '])
def test_files_from_spreadsheets(imported, text):
    assert [row["cases"] for row in table(imported(CASE_FILE=text)["OUTPUT"])] == [2, 1, 0]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"COORDINATES": "a -106.6 35.1"}, "Latitude comes first"),
        ({"COORDINATES": "a 1 2\na 1 2\nb 1 2\nb 3 4"}, "repeated IDs: b"),
        ({"COORDINATES": "a 1 2 3\nb 1 2 4", "COORDINATE_TYPE": 1}, "third coordinate"),
        ({"CASE_FILE": "a 1\nz 1"}, "“z” at line 2"),
        ({"CASE_FILE": "a 1 2020\nb 1\nc 1 2020"}, "line 2"),
        ({"CASE_FILE": "a 1 26/06/2010"}, "day-first"),
        ({"CASE_FILE": "a 1 7\nb 1 12"}, "Times in the case file"),
        ({"CASE_FILE": "a 1 1980 odl", "POPULATION_FILE": PEOPLE}, "“odl”"),
        ({"CASE_FILE": ""}, "not a case file"),
    ],
)
def test_faulty_files_are_named(imported, files, message):
    with pytest.raises(QgsProcessingException, match=message):
        imported(**files)

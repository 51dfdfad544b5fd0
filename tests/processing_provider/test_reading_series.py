from datetime import date, timedelta

import numpy as np
import pytest
from layers import memory_layer
from narrow_integers import narrow
from qgis.core import QgsVectorLayer
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime
from reading_jobs import BERNOULLI, LEAVE_OUT, MONTH, PERMUTATION, YEAR, areas, job, read_series, read_sites

from clusterscan.engine.algorithms.shared import neighbours, tables
from clusterscan.engine.errors import InputError
from clusterscan.engine.inputs.geography.adjacency import read_adjacency

pytestmark = pytest.mark.usefixtures("plugin")
FIELDS = {"code": "string", "day": "string", "n": "string", "people": "string"}
LINES = ["code,day,n", "Été,2020-01-01,2", "02,2020-01-03,1", "Été,2020-01-03,4"]


def joined(*rows, **settings):
    """Rows of ID, date, cases and perhaps people, for the three squares."""
    records = memory_layer("None", FIELDS, [(None, *row, None)[:5] for row in rows])
    return job(**{**areas(), "RECORDS": records, "RECORD_ID": "code", "DATE": "day", "CASES": "n", **settings})


def events(*rows, crs="EPSG:32633", kind="string", **settings):
    """Rows of x, y, date and cases."""
    points = [(f"POINT ({x} {y})", *values) for x, y, *values in rows]
    records = memory_layer("Point", {"day": kind, "n": "integer"}, points, crs)
    return job(**{"RECORDS": records, "DATE": "day", "CASES": "n", **settings})


def from_file(records):
    places = areas(ids=["Été", "02", "03"])
    return read_series(job(**{**places, "RECORDS": records, "RECORD_ID": "code", "DATE": "day", "CASES": "n"}))


def test_rows_add_up_and_a_missing_row_means_no_cases():
    reading = joined(("1", "2020-01-01", 2), ("01", "2020-01-01", 1), ("02", "2020-01-03", 4))
    series = read_series(reading)
    assert series.cases.tolist() == [[3, 0, 0], [0, 0, 4], [0, 0, 0]]
    assert series.population[:, 2].tolist() == [100, 200, 300]
    assert reading.feedback.facts["Dates"] == (
        "3 periods. The first is 2020-01-01 to 2020-01-01, and the last is 2020-01-03 to 2020-01-03."
    )


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("\n".join(LINES), "utf-16"),
        ("\n".join(LINES), "utf-16-be"),
        ("\r".join(LINES), "cp1252"),
        ("\r\n".join(LINES).replace(",", ";"), "utf-8-sig"),
        ("\r\n".join(LINES).replace(",", "\t"), "utf-16"),
        ("\n".join(LINES).replace(",", " | "), "utf-8"),
        ("\n".join(["Cases by day, 2020,,", ",,", *LINES, ",,", ""]), "utf-8"),
        ("\n\n".join(["sep=;", *LINES]).replace(",", ";").replace("code", " CODE "), "utf-8"),
    ],
)
def test_files_as_spreadsheets_save_them(tmp_path, text, encoding):
    path = tmp_path / "données 1.csv"
    path.write_bytes(text.encode(encoding))
    assert from_file(str(path)).cases.tolist() == [[2, 0, 4], [0, 0, 1], [0, 0, 0]]


@pytest.mark.parametrize(
    ("lines", "encoding", "message"),
    [(["Weekly cases,,", *LINES], "utf-8", "title"), (LINES, "cp1252", "encoding"), (LINES, "utf-16", "UTF-8")],
)
def test_a_layer_that_qgis_has_misread_is_explained(tmp_path, lines, encoding, message):
    path = tmp_path / "records.csv"
    path.write_bytes("\n".join(lines).encode(encoding))
    with pytest.raises(InputError, match=message):
        from_file(QgsVectorLayer(str(path), "records"))


def test_an_unquoted_separator_is_refused(tmp_path):
    path = tmp_path / "records.csv"
    path.write_text("\n".join([*LINES, "02,2020-01-02,1,500"]), encoding="utf-8")
    with pytest.raises(InputError, match="more cells than its header on line 5"):
        from_file(str(path))


def test_unknown_ids_are_named_or_left_out():
    rows = [("01", "2020-01-01", 2), ("09", "2020-01-02", 1), (None, None, None)]
    with pytest.raises(InputError, match="“09”"):
        read_series(joined(*rows))
    reading = joined(*rows, MISSING=LEAVE_OUT)
    assert read_series(reading).cases.tolist() == [[2], [0], [0]]
    assert len(reading.warnings) == 1


def test_years_and_months_need_periods_that_hold_them():
    rows = [("01", "2019", 2), ("02", "2021", 1)]
    assert read_series(joined(*rows, TIME_UNIT=YEAR)).periods.days.tolist() == [365, 366, 365]
    for settings in ({}, {"TIME_UNIT": MONTH}, {"TIME_UNIT": YEAR, "END": "2021-06-30"}):
        with pytest.raises(InputError, match=r"“20(19|21)”.*Time unit"):
            read_series(joined(*rows, **settings))


@pytest.mark.parametrize("slip", ["0202-01-05", "2002-01-05", "2021-01-05", "9999-12-31"])
def test_one_mistyped_year_is_caught(slip):
    rows = [("01", f"2020-01-{day:02}", 1) for day in range(1, 21)] + [("02", slip, 1)]
    with pytest.raises(InputError, match=f"“{slip}” at code 02"):
        read_series(joined(*rows))
    reading = joined(*rows, START="2020-01-01", END="2020-01-20")
    assert read_series(reading).cases.sum() == 20
    assert "1 records, with 1 cases, outside the study" in reading.warnings[0]


def test_too_many_periods_are_refused():
    with pytest.raises(InputError, match=r"limit of 20,000 periods.*“0020-01-01”"):
        read_series(joined(("01", "0020-01-01", 1), ("02", "2020-01-01", 1)))


def test_weekly_totals_in_short_periods_are_warned_of():
    rows = [(code, str(date(2020, 1, 6) + timedelta(7 * week)), 1) for code in ("01", "02") for week in range(5)]
    for settings, warnings in [({}, 1), ({"PERIOD_LENGTH": 7}, 1), ({"PERIOD_LENGTH": 7, "END": "2020-02-09"}, 0)]:
        reading = joined(*rows, **settings)
        read_series(reading)
        assert len(reading.warnings) == warnings


def test_a_study_far_longer_than_its_data_is_warned_of():
    reading = joined(("01", "2020-01-01", 30), ("02", "2020-01-05", 30), START="2019-01-01")
    read_series(reading)
    assert "from 2020-01-01 to 2020-01-05, but the study from 2019-01-01" in reading.warnings[0]


def test_points_alone_are_their_own_places():
    rows = [(5, 0, "2020-01-02", 1), (1, 0, "2020-01-01", 1), (5, 0, "2020-01-02", 2), (9, 0, "2020-05-05", 1)]
    series = read_series(events(*rows, MODEL=PERMUTATION, END="2020-01-02"))
    assert (series.cases.tolist(), series.population) == ([[1, 0], [0, 3]], None)
    assert (series.sites.place_of.tolist(), series.record_periods.tolist()) == ([1, 0, 1, -1], [1, 0, 1, -1])
    with pytest.raises(InputError, match="permutation"):
        read_series(events(*rows))


def test_a_time_of_day_never_moves_the_date():
    late = QDateTime(QDate(2020, 1, 1), QTime(23, 59), Qt.TimeSpec.OffsetFromUTC, -36_000)
    series = read_series(events((0, 0, late, 1), kind="datetime", MODEL=PERMUTATION))
    assert series.periods.first_day(0) == date(2020, 1, 1)


def test_points_find_their_polygons_across_crss():
    # 15° east is the squares' western edge, and 0.009° is a kilometre.
    rows = [(15 + 0.009 * km, 0.004, "2020-01-01", n) for km, n in [(0.5, 1), (2.5, 2), (2.6, 3), (7, 4)]]
    reading = events(*rows, crs="EPSG:4326", **{**areas(), "CASES": "n"})
    assert read_series(reading).cases.ravel().tolist() == [1, 0, 5]
    assert "1 records of “input” lie outside every polygon" in reading.warnings[0]
    on_border = events((501_000, 500, "2020-01-01", 1), **{**areas(), "CASES": "n"})
    assert read_series(on_border).cases.ravel().tolist() == [1, 0, 0]


def test_a_changing_population_is_interpolated():
    rows = [
        ("01", "2020-01-01", 1, 100),
        ("01", "2020-01-02", 1),
        ("01", "2020-01-03", 0, 300),
        ("02", "2020-01-02", 1, 50),
    ]
    population = read_series(joined(*rows, RECORD_POPULATION="people")).population
    assert population.round(3).tolist() == [[100, 200, 300], [50] * 3, [300] * 3]  # each holds for its whole day
    with pytest.raises(InputError, match="no population on any date: 03"):
        read_series(joined(*rows, RECORD_POPULATION="people", POPULATION=None))


def test_several_rows_a_date_repeat_or_share_the_population():
    def population(*people):
        rows = [(code, "2020-01-01", 1, n) for code, n in people]
        return read_series(joined(*rows, RECORD_POPULATION="people")).population[:2, 0].round(6).tolist()

    assert population(("01", 10), ("01", 10), ("02", 30)) == [10, 30]
    assert population(("01", 10), ("01", 15), ("02", 30), ("02", 30)) == [25, 60]
    with pytest.raises(InputError, match="different populations"):
        population(("01", 10), ("01", 15), ("02", 30))


def test_bernoulli_people_by_period_or_undated():
    cases = [(0, 0, "2020-01-01", 1), (1, 0, "2020-01-02", 1)]
    dated = read_series(events(*cases, (0, 0, "2020-01-02", 0), MODEL=BERNOULLI))
    assert (dated.population.tolist(), dated.undated_people) == ([[1, 1], [0, 1]], None)
    undated = read_series(events(*cases, (0, 0, None, 0), (2, 0, None, 0), MODEL=BERNOULLI, END="2020-01-01"))
    assert (undated.undated_people.tolist(), undated.cases.ravel().tolist()) == ([2, 1, 1], [1, 0, 0])
    with pytest.raises(InputError, match="missing dates"):
        read_series(events(*cases, (0, 0, None, 0), (0, 0, "2020-01-02", 0), MODEL=BERNOULLI))
    rows = [("01", "2020-01-01", 2, 5), ("01", "2020-01-01", 0, 5), ("02", "2020-01-02", 1, 4)]
    tested = read_series(joined(*rows, MODEL=BERNOULLI, RECORD_POPULATION="people"))
    assert tested.population.tolist() == [[10, 0], [0, 4], [0, 0]]
    assert read_series(joined(*rows, MODEL=BERNOULLI)).undated_people.tolist() == [100, 200, 300]
    with pytest.raises(InputError, match="more cases than people: 01"):
        read_series(joined(("01", "2020-01-01", 60), ("01", "2020-01-02", 60), MODEL=BERNOULLI))


@pytest.mark.parametrize(
    "text", ["a,b\n1,2\n2,3\n", "01;02\n02;03\n", "Borders,,\nfid,a,b\n7,01,02\n8,02,03\n", "a,b\n1,2\n3,\n2,2\n2,3\n"]
)
def test_tables_of_neighbours(tmp_path, text):
    path = tmp_path / "borders.csv"
    path.write_text(text)
    reading = job(**areas(), ADJACENCY=str(path))
    listed = tables.required(*reading, neighbours.ADJACENCY)
    np.testing.assert_equal(sorted(read_adjacency(listed, read_sites(reading)).tolist()), [[0, 1], [1, 2]])


def test_censuses_of_many_places_stay_apart_with_32_bit_integers(monkeypatch):
    places = areas([0] * 1100, [1] * 1100, [str(number) for number in range(1100)])
    rows = [(str(number), "2020-01-01", 1, number + 1) for number in range(1100)]
    narrow(monkeypatch)
    population = read_series(joined(*rows, **{**places, "CASES": "n"}, RECORD_POPULATION="people")).population
    assert population.ravel().tolist() == list(range(1, 1101))

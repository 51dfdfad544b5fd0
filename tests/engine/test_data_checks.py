"""Faults of real data are named, sound data pass in silence, and a file with a plain reading gets it."""

import csv
import io
from datetime import date, timedelta

import numpy as np
import pytest
from tables import PEOPLE, TOWNS, run_of, towns, write_xlsx

from benchmarks import data_checks
from benchmarks.data_checks import source
from clusterscan.engine.errors import InputError
from clusterscan.engine.inputs.tables.dates import parse_dates

FIRST = date(2023, 3, 1)
COUNTS = np.random.default_rng(0).poisson(np.outer(PEOPLE / 2000, np.ones(28)))
ROWS = [[town, FIRST + timedelta(day), int(COUNTS[i, day])] for i, town in enumerate(TOWNS) for day in range(28)]
HEADER = ["town", "day", "n"]


def text_of(rows, **dialect):
    text = io.StringIO()
    csv.writer(text, lineterminator="\n", **dialect).writerows(rows)
    return text.getvalue()


@pytest.fixture
def scan(tmp_path):
    def scan_records(records, header=HEADER, **settings):
        if isinstance(records, (list, str)):
            text = records if isinstance(records, str) else text_of([header, *records])
            (tmp_path / "records.csv").write_text(text, encoding="utf-8")
            records = tmp_path / "records.csv"
        fields = {"ID_FIELD": "id", "POPULATION": "people", "RECORD_ID": "town", "DATE": "day", "CASES": "n"}
        return run_of("spacetime", **{"INPUT": towns(), "RECORDS": records, **fields, **settings})

    return scan_records


def names(run):
    return [warning.partition(":")[0] for warning in run.warnings]


def test_sound_data_raise_no_warning():
    assert not any(data_checks.false_alarms(4, seed=1).values())


def test_each_kind_of_sound_data_is_the_one_measured(monkeypatch):
    monkeypatch.setattr(data_checks, "said", lambda data: {data.algorithm})
    raised = data_checks.false_alarms(1)
    assert [list(raised[kind]) for kind in ("areas", "records, daily")] == [["dynamic"], ["spacetime"]]


def test_faults_that_are_put_into_simulated_data_are_found():
    assert min(data_checks.found(3, seed=2).values()) >= 2


def test_the_report_opens_with_the_warnings_and_what_was_read(scan):
    run, outcome = scan([*ROWS, *ROWS[:28], ["T00", "2022-12-31", 4]], START=FIRST)
    page = outcome.report().partition("<h2>Settings")[0]
    for words in ["Data checks", "Repeated rows: ", "365 rows, of which 1 were left out", "156,000", "28 periods"]:
        assert words in page
    assert f"{COUNTS.sum() + COUNTS[0].sum():,}" in page


@pytest.mark.parametrize("total", ["Összesen", "", "99", "Alle Altersgruppen"])
def test_totals_under_any_name_and_across_two_fields(scan, total):
    rng, rows = np.random.default_rng(1), []
    for town, day, n in ROWS:
        parts = rng.multinomial(n, [0.2, 0.3, 0.1, 0.4]).reshape(2, 2)
        rows += [[town, day, parts[age, sex], age, "mf"[sex]] for age in (0, 1) for sex in (0, 1) if parts[age, sex]]
        rows += [[town, day, parts[:, sex].sum(), total, "mf"[sex]] for sex in (0, 1)]
    header = [*HEADER, "age", "sex"]
    run, _ = scan(rows, header)
    assert (names(run), f"“age” of “records.csv” has rows that add up the others: “{total}”" in run.warnings[0]) == (
        ["Totals among the rows"],
        True,
    )
    assert scan([row for row in rows if row[3] != total], header)[0].warnings == []


def test_a_feature_that_is_the_whole_state():
    cases = COUNTS.sum(axis=1)
    whole = {"n": [*cases[:11], cases[:11].sum()], "people": [*PEOPLE[:11], PEOPLE[:11].sum()]}
    run, _ = run_of("circular", INPUT=towns(**whole), ID_FIELD="id", CASES="n", POPULATION="people")
    assert (names(run), "T11" in run.warnings[0]) == (["Totals among the rows"], True)


@pytest.mark.parametrize("order", ["appended", "sorted", "shuffled", "stamped", "all ones"])
def test_overlapping_downloads(scan, order):
    rows = [[town, day, 1] for town, day, _ in ROWS] if order == "all ones" else ROWS
    downloads = [row for row in rows if row[1].day <= 15], [row for row in rows if row[1].day >= 14]
    both = [[*row, number * (order == "stamped")] for number, part in enumerate(downloads) for row in part]
    if order in ("sorted", "shuffled"):
        both = sorted(both) if order == "sorted" else [both[i] for i in np.random.default_rng(0).permutation(len(both))]
    assert "Repeated rows" in names(scan(both, [*HEADER, "download"])[0])


@pytest.mark.parametrize("scale", [1, 500])
def test_running_totals_with_a_correction_and_a_new_year(scan, scale):
    totals = np.cumsum(np.random.default_rng(0).poisson(scale * np.outer(PEOPLE / 2000, np.ones(28))), axis=1)
    totals[3, 9] = totals[3, 8] - 1
    assert names(scan([[*row[:2], n] for row, n in zip(ROWS, totals.ravel())][::-1])[0]) == ["Running totals"]


def test_a_late_record_matters_to_a_prospective_scan_without_an_end(scan):
    rows = [*ROWS, ["T01", "2023-04-06", 1], ["T02", "2023-04-09", 1]]
    cases_alone = {"MODEL": "permutation", "POPULATION": None}
    run, _ = scan(rows, MODE="prospective", **cases_alone)
    assert (names(run), "2023-04-06" in run.warnings[0]) == (["Late date"], True)
    assert scan(rows, **cases_alone)[0].warnings == []
    assert names(scan(rows, MODE="prospective", END="2023-04-09", **cases_alone)[0]) == []


def test_uneven_periods_matter_to_a_model_of_even_rates_only(scan):
    weekly = [[town, FIRST + 7 * (day - FIRST), n] for town, day, n in ROWS]
    shifted = [[town, day + timedelta(20), n] for town, day, n in ROWS]
    for rows, settings in [
        (weekly, {"TIME_UNIT": "month"}),
        (weekly, {"PERIOD_LENGTH": 10}),
        (shifted, {"TIME_UNIT": "month"}),
    ]:
        assert names(scan(rows, **settings)[0]) == ["Uneven periods"]
        assert scan(rows, **settings, ADJUST_TIME=True)[0].warnings == []


def test_one_large_place_without_rows(scan):
    run, _ = scan([row for row in ROWS if row[0] != "T09"])
    assert (names(run), "T09" in run.warnings[0]) == (["Places without rows"], True)


def test_a_place_that_lacks_a_census(scan):
    rows = [[town, year, n // 200, n + year] for town, n in zip(TOWNS, PEOPLE) for year in (2000, 2005, 2010)]
    settings = {"header": [*HEADER, "then"], "RECORD_POPULATION": "then", "TIME_UNIT": "year"}
    assert scan(rows, **settings)[0].warnings == []
    (warning,) = scan(rows[:4] + rows[5:], **settings)[0].warnings
    assert warning.startswith("Missing strata") and "T01" in warning and "SaTScan" in warning


@pytest.mark.parametrize(
    ("cases", "settings", "name"),
    [
        (np.random.default_rng(0).normal(80, 9, 12).round(), {}, "Rate as cases"),
        (np.random.default_rng(0).normal(0.008, 0.001, 12), {}, "Rate as cases"),
        (np.random.default_rng(0).permutation(12) + 1, {}, "ID as cases"),
        ([f"0{n}" for n in np.random.default_rng(0).integers(1000, 1900, 12)], {}, "ID as cases"),
        (COUNTS.sum(axis=1), {"POPULATION": None}, "No population"),
        (COUNTS.sum(axis=1), {"MAX_RADIUS": 20}, "Tiny limit"),
        (COUNTS.sum(axis=1), {"MAX_POPULATION": 0.3}, "Tiny limit"),
    ],
)
@pytest.mark.parametrize("algorithm", ["circular", "flexible", "intensity"])
def test_the_wrong_field_or_unit(algorithm, cases, settings, name):
    layer = towns(n=cases, people=PEOPLE[::-1] if name == "ID as cases" else PEOPLE)
    assert name in names(run_of(algorithm, INPUT=layer, CASES="n", **{"POPULATION": "people", **settings})[0])


def homes(*strays):
    xy = np.vstack([np.random.default_rng(0).normal([-46.6, -23.5], 0.05, (40, 2)), *strays])
    return {"INPUT": source({"ill": np.arange(len(xy)) % 4 == 0, "xy": xy}), "CASES": "ill"}


@pytest.mark.parametrize(
    ("stray", "warns"), [((-23.5, -46.6), True), ((46.6, -23.5), True), ((-4.66, -23.5), True), ((-45, -24.5), False)]
)
def test_a_slip_in_a_coordinate_but_not_an_island(stray, warns):
    assert names(run_of("voronoi", **homes(stray))[0]) == ["Distant points"] * warns


def test_failed_geocodes_count_as_missing():
    with pytest.raises(InputError, match=r"0, 0.*row 41, row 42"):
        run_of("voronoi", **homes((0, 0), (0, 0)))
    assert run_of("voronoi", **homes((0, 0), (0, 0)), MISSING="leave_out")[0].facts["Places"] == "40"
    grid = source({"ill": np.arange(25) < 3, "xy": np.argwhere(np.ones((5, 5)))})
    assert run_of("voronoi", INPUT=grid, CASES="ill")[0].warnings == []


@pytest.mark.parametrize("stray", ["1900-01-01", "1970-01-01", "1899-12-30", "2013-03-05", "2032-03-05", "9999-12-31"])
def test_placeholders_and_mistyped_years_in_a_tenth_of_the_rows(scan, stray):
    with pytest.raises(InputError, match=f"“day”.*{stray}"):
        scan([*ROWS, *[["T01", stray, 1]] * 35], TIME_UNIT="year")


def test_an_outbreak_after_years_of_sporadic_cases_is_not_refused(scan):
    run, _ = scan([*ROWS, ["T01", "2019-07-14", 1], ["T05", "2021-11-02", 1]], TIME_UNIT="month", MODEL="permutation")
    assert "far from the others" in run.warnings[0]


@pytest.mark.parametrize(
    ("second", "column"),
    [(None, 3), (30, 3), (12, 3), (12, 0), (None, 0)],
    ids=["open", "later", "next", "first", "open first"],
)
def test_a_quotation_mark_that_swallows_rows(scan, second, column):
    lines = [",".join(map(str, [*row[:column], f"note {i}", *row[column:]])) for i, row in enumerate([HEADER, *ROWS])]
    for at in filter(None, (11, second)):
        lines[at] = lines[at].replace("note", '"note' if at == 11 else 'note"')
    with pytest.raises(InputError, match="quotation mark on line 12 "):
        scan("\n".join(lines))


def is_read_whole(run):
    return (run.warnings, run.facts["Cases"], run.facts["Dates"][:37]) == (
        [],
        f"{COUNTS.sum():,}",
        "28 periods. The first is 2023-03-01 t",
    )


def test_a_remark_of_several_lines_is_no_fault(scan):
    rows = [[*row, "Fever, rash\nand, later, a cough, 2 days" if i == 5 else ""] for i, row in enumerate(ROWS)]
    assert is_read_whole(scan(rows, [*HEADER, "remark"])[0])


@pytest.mark.parametrize(
    "notes",
    [
        "Source: Ministry of Health, 2023",
        "\n* provisional\nExtracted on 2 April,,",
        "Fonte",
        "Notes:\nCounts, by day, of cases, etc.",
    ],
)
def test_notes_under_the_table(scan, notes):
    run, _ = scan(text_of([HEADER, *ROWS]) + notes)
    assert is_read_whole(run) and "Taken for notes" in run.facts


@pytest.mark.parametrize("last", ["T03,,", "San Juan,2023-03-02,", "Total,,99"])
def test_a_last_row_with_gaps_is_no_note(scan, last):
    with pytest.raises(InputError, match="line 338"):
        scan(text_of([HEADER, *ROWS]) + last)


@pytest.mark.parametrize("is_1904", [False, True])
@pytest.mark.parametrize("as_text", [False, True])
def test_workbooks(scan, tmp_path, is_1904, as_text):
    rows = [[None, *(map(str, row) if as_text else row)] for row in [HEADER, *ROWS]]
    sheets = {"About": [["Cases", "by day"]], "Data": [["Fever, 2023"], [], *rows, [], ["Source: made up"]]}
    assert is_read_whole(scan(write_xlsx(tmp_path / "b.xlsx", sheets, is_1904=is_1904))[0])


def test_of_two_sheets_with_the_same_fields_one_is_named(scan, tmp_path):
    path = write_xlsx(tmp_path / "b.xlsx", {"Old": [HEADER, *ROWS[::2]], "New": [HEADER, *ROWS]})
    assert "Only the sheet “Old”" in scan(path)[0].warnings[0]
    assert is_read_whole(scan(tmp_path / "b.xlsx|layername=New")[0])
    path.write_bytes(path.read_bytes()[:500])
    with pytest.raises(InputError, match="cannot be read as a workbook"):
        scan(path)


def test_dates_that_a_spreadsheet_has_half_swapped(scan, tmp_path):
    def mangled(day):
        return date(day.year, day.day, day.month) if day.day <= 12 else f"{day:%d/%m/%Y}"

    rows = [[town, mangled(day), n] for town, day, n in ROWS]
    for records in (rows, write_xlsx(tmp_path / "b.xlsx", {"Data": [HEADER, *rows]})):
        with pytest.raises(InputError, match=r"“day”.*swaps day and month"):
            scan(records, DATE_ORDER="day_first")
    assert is_read_whole(scan([[town, day if day.day <= 12 else f"{day:%d/%m/%Y}", n] for town, day, n in ROWS])[0])


@pytest.mark.parametrize(
    "week", [202110, "2021-10", "2021W10", "2021-EW10", "Week 10, 2021", "KW 10/2021", "10/2021", 2021.1, "2021 SE 10"]
)
def test_weeks_in_their_usual_spellings(week):
    days = [date.fromordinal(parse_dates([week], weeks=kind).first[0]) for kind in ("iso", "mmwr")]
    assert days == [date(2021, 3, 8), date(2021, 3, 7)]


def test_weeks_need_their_calendar(scan):
    rows = [[town, f"2014{25 + day.day}", n] for town, day, n in ROWS]
    with pytest.raises(InputError, match=r"“day”.*week.*WEEKS"):
        scan(rows)
    with pytest.raises(InputError, match=r"does not have: “201453”"):
        scan(rows, WEEKS="iso")
    with pytest.raises(InputError, match=r"“2014-W53”.*WEEKS"):
        scan([["T01", "2014-W52", 1], ["T01", "2014-W53", 1]])
    assert scan(rows, WEEKS="mmwr")[0].facts["Dates"].endswith("2014-12-28 to 2015-01-03.")


@pytest.mark.parametrize(
    ("axes", "mark"), [(["Longitude", "Latitude"], "."), (["home_lon", "home_lat"], ","), (["X", "Y"], ".")]
)
def test_points_by_their_coordinate_columns(tmp_path, axes, mark):
    xy = np.random.default_rng(0).normal([8, 50], 0.1, (30, 2)).round(3)
    rows = [[f"0{i}", *(f"{v:.3f}".replace(".", mark) for v in point), int(i < 5)] for i, point in enumerate(xy)]
    (tmp_path / "p.csv").write_text(text_of([["id", *axes, "ill"], *rows], delimiter=";"))
    run, outcome = run_of("voronoi", INPUT=tmp_path / "p.csv", CASES="ill")
    layer = outcome.layers["CELLS"]()
    assert layer.crs.in_degrees and len(run.warnings) == (axes[0] == "X")
    assert all(cell.bounds[0] < x < cell.bounds[2] for cell, x in zip(layer.shapes, xy[:, 0]))
    (tmp_path / "p.csv").write_text(text_of([["id", *axes, "ill"], *rows, ["x", "", "50", 1]], delimiter=";"))
    with pytest.raises(InputError, match=r"geometry is missing.*line 32"):
        run_of("voronoi", INPUT=tmp_path / "p.csv", CASES="ill")


@pytest.fixture
def imported(tmp_path):
    def import_files(**texts):
        for name, text in {"COORDINATES": "a 50 8\nb 51 8\nc 52 8", **texts}.items():
            (tmp_path / name).write_text(text)
        _, outcome = run_of("importsatscan", **{name: tmp_path / name for name in {"COORDINATES", *texts}})
        return {column.name: list(column.values) for column in outcome.layers["OUTPUT"]().columns}

    return import_files


@pytest.mark.parametrize(
    "files",
    [
        {"CASE_FILE": '"id" "n" "year"\n"1" "a" 2 2020\n"2" "b" 3 2020\n"5" "c" 4 2020'},
        {"CASE_FILE": '"","id","n","year"\n"1","a",2,2020\n"2","b",3,2020\n"3","c",4,2020'},
        {"CASE_FILE": "1 a 2.0 2020.0\n2 b 3.0 2020.0\n3 c 4.0 2021.0"},
        {"CASE_FILE": "a 2\nb 3\nc 4", "COORDINATES": '"1" "a" 50 8\n"2" "b" 51 8\n"3" "c" 52 8'},
        {"CASE_FILE": '"a, x",2\nb,3\nc,4', "COORDINATES": '"a, x",50,8\nb,51,8\nc,52,8'},
    ],
)
def test_satscan_files_as_r_and_pandas_write_them(imported, files):
    assert imported(**files)["cases"] == [2, 3, 4]


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"CASE_FILE": "a n/k 2020\nb 3 2020\nc 4 2020"}, "“n/k”"),
        ({"CASE_FILE": "a 1\nb 3", "COORDINATES": "a #REF! 8\nb 51 8\nc 52 8"}, "“#REF!”"),
        ({"CASE_FILE": "a 1 3.5\nb 1 2.25\nc 1 4"}, "normal model"),
        (
            {"CASE_FILE": "".join(f"a 1 {w:.0f}\n" for w in np.random.default_rng(0).normal(3400, 300, 60))},
            "normal model",
        ),
        ({"CASE_FILE": "a 1 30 0\nb 1 120 1\nc 1 900 0\nc 1 45 0"}, "exponential model"),
    ],
)
def test_satscan_files_that_are_not_what_they_seem(imported, files, words):
    with pytest.raises(InputError, match=words):
        imported(**files)

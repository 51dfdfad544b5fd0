"""One set of counts, in the shapes that exports and spreadsheets give it. The tables are made up."""

from collections import Counter
from datetime import date, timedelta

import numpy as np
import pytest
from tables import run_of, write_xlsx

from benchmarks.data_checks import source
from clusterscan.engine import InputError
from clusterscan.engine.algorithms.prepare import preview
from clusterscan.engine.inputs.tables.dates import parse_dates
from clusterscan.engine.preparing.layouts import TableLayout

CODES = ["310010", "310020", "310030", "310040", "310050", "310060"]
NAMES = ["São João", "Água Boa", "Três Rios", "All Saints", "Vila d'Oeste", "Marte"]
PEOPLE = [9000, 12000, 10000, 8000, 11000, 10500]
COUNTS = np.random.default_rng(4).poisson(2.2, (6, 8))
WEEKS = [f"2023-W{week:02}" for week in range(1, 9)]
MONDAYS = [date(2023, 1, 2) + timedelta(7 * week) for week in range(8)]
MONTHS = ["Jan", "Fev", "Mar", "Abr", "Mai", "Jun", "Jul", "Ago"]
FIRSTS = [date(2023, month, 1) for month in range(1, 9)]
YEARS = [date(year, 1, 1) for year in range(2011, 2019)]


def areas(ids=CODES):
    return source({"code": ids, "name": NAMES, "people": PEOPLE, "xy": np.argwhere(np.ones((3, 2))) * 0.1 + [8, 50]})


def written(tmp_path, rows, separator=",", encoding="utf-8", quote=""):
    lines = [row if isinstance(row, str) else separator.join(f"{quote}{cell}{quote}" for cell in row) for row in rows]
    (tmp_path / "table.csv").write_bytes(("\r\n".join(lines) + "\r\n").encode(encoding))
    return tmp_path / "table.csv"


def by_period(header, labels=CODES, zero=0, counts=COUNTS):
    return [header, *([label, *(count or zero for count in row)] for label, row in zip(labels, counts.tolist()))]


def with_totals(rows, word="Total"):
    def total(cells):
        return sum(cell for cell in cells if isinstance(cell, int))

    body = [[*row, total(row[1:])] for row in rows[1:]]
    return [[*rows[0], word], *body, [word, *(total(column) for column in list(zip(*body))[1:])]]


def transposed(rows):
    return list(map(list, zip(*rows)))


class Prepared:
    def __init__(self, records, ids=CODES, **settings):
        settings = {"INPUT": areas(ids), "ID_FIELD": "code", "POPULATION": "people", **settings}
        self.feedback, finished = run_of("prepare", RECORDS=records, **settings)
        self.figures = finished.figures
        self.said = " ".join(self.feedback.warnings)
        self.places, self.records, self.unplaced = (
            {column.name: list(column.values) for column in finished.layers[name]().columns}
            for name in ("OUTPUT", "OUTPUT_RECORDS", "OUTPUT_UNPLACED")
        )

    def require(self, first_days=None, counts=COUNTS, *, quiet=True):
        assert self.places["cases"] == counts.sum(axis=1).tolist()
        assert not quiet or not self.said
        if first_days is None:
            assert "date" not in self.records
            return
        found = Counter()
        days = map(date.fromordinal, parse_dates(self.records["date"]).first.tolist())
        for place, day, cases in zip(self.records["id"], days, self.records["cases"]):
            found[self.places["id"].index(place), first_days.index(day)] += cases
        assert +found == {cell: count for cell, count in np.ndenumerate(counts) if count}


HEADERS = {
    "weeks": (WEEKS, MONDAYS),
    "German weeks": ([f"2023-KW{week:02}" for week in range(1, 9)], MONDAYS),
    "days": (MONDAYS, MONDAYS),
    "days first": ([f"{day:%d/%m/%Y}" for day in MONDAYS], MONDAYS),
    "ranges": ([f"{day}/{day + timedelta(6)}" for day in MONDAYS], MONDAYS),
    "months": ([f"2023/{month}" for month in MONTHS], FIRSTS),
    "numbered months": ([f"{day:%Y%m}" for day in FIRSTS], FIRSTS),
    "years": ([day.year for day in YEARS], YEARS),
    "years with notes": ([f"{day.year}*" for day in YEARS], YEARS),
}


@pytest.mark.parametrize("name", HEADERS)
@pytest.mark.parametrize("turn", [list, transposed])
@pytest.mark.parametrize("is_dressed", [False, True])
def test_periods_in_either_direction(tmp_path, name, turn, is_dressed):
    header, first_days = HEADERS[name]
    rows = by_period(["place" if turn is list else "when", *header])
    if is_dressed:
        rows = ["Cases, by place; provisional", "", *turn(with_totals(rows)), "", "Source: a register, 2024, 3, 1"]
    else:
        rows = turn(rows)
    Prepared(written(tmp_path, rows)).require(first_days)


@pytest.mark.parametrize("form", ["X{}", "cases_{}", "{} cases", "y{0} [YR{0}]"])
def test_years_within_the_names_of_a_layer(form):
    columns = {form.format(day.year): counts for day, counts in zip(YEARS, COUNTS.T)}
    Prepared(source({"code": CODES, "name": NAMES, **columns})).require(YEARS)


def test_labels_may_come_last_as_a_frame_s_index_does():
    Prepared(source({**dict(zip(WEEKS, COUNTS.T)), "code": CODES})).require(MONDAYS)
    Prepared(source({**dict(zip(CODES, COUNTS)), "week": WEEKS})).require(MONDAYS)


def test_points_with_a_field_for_each_period_are_their_own_places():
    xy = np.argwhere(np.ones((3, 2))) * 0.1 + [8, 50]
    found = Prepared(
        source({**dict(zip(WEEKS, COUNTS.T)), "name": NAMES, "xy": xy}), INPUT=None, ID_FIELD=None, POPULATION=None
    )
    found.require(MONDAYS)
    assert found.places["name"] == NAMES


@pytest.mark.parametrize("turn", [list, transposed])
def test_totals_in_a_language_that_we_do_not_know(tmp_path, turn):
    Prepared(written(tmp_path, turn(with_totals(by_period(["", *WEEKS]), "Samtals")))).require(MONDAYS)


def test_numbered_weeks_under_their_year(tmp_path):
    Prepared(written(tmp_path, [["Year", *[2023] * 8], *by_period(["Week", *range(1, 9)])])).require(MONDAYS)


def test_a_field_named_as_the_areas_id_holds_the_places(tmp_path):
    Prepared(written(tmp_path, [["n", "Code"], *zip(COUNTS.sum(axis=1), CODES)]), CASES="n").require()


def test_a_tabnet_export(tmp_path):
    """Codes lack their check digit, weeks their year, and zeros are dashes."""
    labels = [f"{code} {name.upper()}" for code, name in zip(CODES, NAMES)]
    header = ["Município de residência", "Em Branco/ign", *(f"Semana {week:02}" for week in range(1, 9))]
    rows = by_period(header, labels, "-", np.column_stack([[0, 2, 0, 0, 0, 0], COUNTS]))
    rows.insert(1, [" MUNICIPIO IGNORADO - MG", "-", 3, *"-------"])
    title = [" Dengue - Minas Gerais", "Casos por Município e Semana epidem. notificação", "Período:2023"]
    notes = [" Fonte: Sinan", " Notas:", "Dados de 2022; 2023; atualizados em 01/03/2024, sujeitos a revisão"]
    path = written(tmp_path, [*title, *with_totals(rows), *notes], ";", "latin-1")
    found = Prepared(path, ids=[f"{code}7" for code in CODES])
    assert found.places["cases"] == (COUNTS.sum(axis=1) + np.array([0, 2, 0, 0, 0, 0])).tolist()
    assert found.records["date"][0] == "2023-01-01/2023-01-07"
    assert sum(found.records["cases"]) == COUNTS.sum()
    assert (found.unplaced["cases"], found.unplaced["reason"]) == ([3], ["The place is not given"])
    assert "2 cases of unknown date" in found.said
    assert "add up to" not in found.said
    assert found.figures == {"PLACED": COUNTS.sum() + 2, "UNPLACED": 3}


def test_districts_under_their_regions_are_counted_once_though_a_region_has_a_district_s_name(tmp_path):
    header, *body = by_period(["Região/Município", *WEEKS], [f".....  {name.upper()}" for name in NAMES], "-")
    north = ["31001 Água Boa", *COUNTS[:3].sum(axis=0).tolist()]
    south = ["31002 Sul", *COUNTS[3:].sum(axis=0).tolist()]
    path = written(tmp_path, [header, north, *body[:3], south, *body[3:]], ";")
    Prepared(path, ID_FIELD="name").require(MONDAYS)
    regions = source({"code": ["31001", "31002"], "people": [1000, 1000], "xy": np.array([[8, 50], [9, 50]])})
    assert Prepared(path, INPUT=regions).places["cases"] == [COUNTS[:3].sum(), COUNTS[3:].sum()]


def test_totals_under_any_name(tmp_path):
    header, *body = by_period(["code", *WEEKS])
    sums = [[name, *part.sum(axis=0).tolist()] for name, part in (("Nation", COUNTS), ("North", COUNTS[:3]))]
    found = Prepared(written(tmp_path, [header, *sums, *body[:3], ["South", *COUNTS[3:].sum(axis=0)], *body[3:]]))
    found.require(MONDAYS)
    assert found.feedback.facts["Totals in “code”"] == "Nation, North, South"


@pytest.mark.parametrize("turn", [list, transposed])
def test_a_survstat_export(tmp_path, turn):
    """Two lines of header, blanks for zeros, weeks that are still to come, and no year."""
    weeks = [f"{week:02}" for week in (*range(1, 10), 53)]
    rows = by_period(["", *weeks], [*NAMES, "Unbekannt"], "", np.pad(COUNTS, ((0, 1), (0, 2))))
    path = written(tmp_path, [["Kreis", "Meldewoche"][:: 1 if turn is list else -1], *turn(rows)], "\t", "utf-16", '"')
    found = Prepared(path, ID_FIELD="name", YEAR=2023)
    found.require(MONDAYS)
    assert len(found.records["id"]) == COUNTS.size
    undated = Prepared(path, ID_FIELD="name")
    undated.require(quiet=False)
    assert len(undated.feedback.warnings) == 1
    assert "YEAR" in undated.said


def test_a_season_takes_no_year_from_its_title(tmp_path):
    header = ["code", *(f"Week {week}" for week in (49, 50, 51, 52, 1, 2, 3, 4))]
    assert "YEAR" in Prepared(written(tmp_path, ["Influenza 2023", *by_period(header)])).said


@pytest.mark.parametrize("lower", [MONTHS[4:] + MONTHS[:4], [5, 6, 7, 8, 1, 2, 3, 4]])
def test_merged_years_over_their_months_in_a_workbook(tmp_path, lower):
    rows = [["Cases by month"], ["code", 2022, None, None, None, 2023], *by_period([None, *lower])]
    path = write_xlsx(tmp_path / "book.xlsx", {"About": [["Made up", "here"]], "Data": rows})
    Prepared(path).require([*(date(2022, month, 1) for month in range(5, 9)), *FIRSTS[:4]])


def test_years_beside_their_weeks(tmp_path):
    rows = [["Year", "Week", *CODES], *(["", week, *row] for week, row in enumerate(COUNTS.T.tolist(), 1))]
    rows[1][0] = 2023
    Prepared(written(tmp_path, rows)).require(MONDAYS)


@pytest.mark.parametrize("lines", [(CODES, NAMES), (NAMES, CODES)])
def test_codes_and_names_on_two_lines(tmp_path, lines):
    rows = [["Week", *lines[0]], ["", *lines[1]], *transposed(by_period(["", *WEEKS]))[1:]]
    Prepared(written(tmp_path, rows)).require(MONDAYS)


def test_a_year_s_column_beside_its_months_is_a_total(tmp_path):
    header = ["code", "2023", *(f"..{month}/2023" for month in MONTHS)]
    rows = by_period(header, counts=np.column_stack([COUNTS.sum(axis=1), COUNTS]))
    Prepared(written(tmp_path, rows)).require(FIRSTS)


def under_each_year(names, *parts):
    upper = ["code", *(text for day in YEARS for text in (day.year, *[""] * (len(names) - 1)))]
    return [upper, *by_period(["", *names * 8], counts=np.stack(parts, axis=2).reshape(6, -1))]


def test_sexes_under_each_year_are_kept_and_their_total_is_not(tmp_path):
    women = COUNTS // 2
    found = Prepared(written(tmp_path, under_each_year(["F", "M", "Total"], women, COUNTS - women, COUNTS)))
    found.require(YEARS)
    assert set(found.records["stratum"]) == {"F", "M"}


def test_rates_under_each_year_are_not_added_to_the_cases(tmp_path):
    Prepared(written(tmp_path, under_each_year(["Cases", "Rate"], COUNTS, 10 * COUNTS))).require(YEARS)
    path = written(tmp_path, under_each_year(["Suspected", "Confirmed", "Deaths"], 3 * COUNTS, COUNTS, COUNTS // 2))
    with pytest.raises(InputError, match="several measures"):
        Prepared(path)
    Prepared(path, CASES="Confirmed").require(YEARS)


def test_a_column_for_each_age_group(tmp_path):
    rows = by_period(["code", *(f"{age}-{age + 9}" for age in range(0, 80, 10))])
    found = Prepared(written(tmp_path, with_totals(rows)))
    found.require()
    assert found.records["stratum"][:2] == ["0-9", "10-19"]
    assert "counted as one case" in Prepared(written(tmp_path, rows), RECORD_ID="code").said
    Prepared(written(tmp_path, rows), LAYOUT="strata").require()


def test_one_column_of_counts_under_a_title(tmp_path):
    rows = with_totals(by_period(["Município", "Óbitos"], counts=COUNTS.sum(axis=1, keepdims=True)))
    path = written(tmp_path, ["Mortalidade", *(row[:2] for row in rows), "Fonte: SIM"], ";")
    Prepared(path).require()
    Prepared(path, RECORD_ID="Município", CASES="Óbitos").require()


def test_a_stated_total_shows_a_lost_row(tmp_path):
    rows = with_totals(by_period(["code", *WEEKS]))
    del rows[2]
    assert f"“Total” is {COUNTS.sum()}, but the counts add up to" in Prepared(written(tmp_path, rows)).said


def test_blanks_beside_zeros_are_unknown(tmp_path):
    rows = by_period(["code", *WEEKS])
    rows[1][3] = ""
    rows[6][1:] = [""] * 8
    with pytest.raises(InputError, match="missing values"):
        Prepared(written(tmp_path, rows))
    assert Prepared(written(tmp_path, rows), MISSING="zero").places["cases"][5] == 0
    found = Prepared(written(tmp_path, rows), MISSING="leave_out")
    assert found.places["id"] == CODES[:5]
    assert np.flatnonzero(np.isnan(found.records["cases"])).tolist() == [2]
    assert "1 places lack some of their counts" in found.said


@pytest.mark.parametrize(
    ("row", "column", "value", "words"),
    [
        (2, 3, "<5", "not numbers.*line 3, under “2023-W03”"),
        (2, 3, "1,2", "more or fewer cells"),
        (0, 3, "2023-Wx", "2023-Wx"),
        (2, 0, "999999", "999999"),
    ],
)
def test_what_cannot_be_read_is_named(tmp_path, row, column, value, words):
    rows = by_period(["code", *WEEKS])
    rows[row][column] = value
    with pytest.raises(InputError, match=words):
        Prepared(written(tmp_path, rows))


@pytest.mark.parametrize(("turn", "name"), [(list, "2023-W1x"), (list, ""), (transposed, "")])
@pytest.mark.parametrize("column", [1, -1])
def test_an_outer_column_with_a_spoilt_name_is_not_lost_in_silence(tmp_path, turn, name, column):
    rows = turn(by_period(["code", *WEEKS]))
    rows[0][column] = name
    assert "were not counted" in Prepared(written(tmp_path, rows)).said


def test_two_places_of_one_name_are_not_guessed(tmp_path):
    labels = [f"{code} {name}" for code, name in zip(CODES, [*NAMES[:5], NAMES[0]])]
    found = Prepared(written(tmp_path, by_period(["place", *WEEKS], labels)), ID_FIELD="name", MISSING="leave_out")
    assert found.figures["UNPLACED"] == COUNTS[[0, 5]].sum()


def line_list():
    cases = [(place, week) for (place, week), count in np.ndenumerate(COUNTS) for _ in range(count)]
    ages = np.random.default_rng(1).integers(1, 7, len(cases)).tolist()
    return [
        [MONDAYS[week], MONDAYS[week] + timedelta(3), CODES[place], age, 1] for (place, week), age in zip(cases, ages)
    ]


def test_a_list_of_cases_is_no_wide_table(tmp_path):
    header = ["DT_SIN_PRI", "DT_NOTIFIC", "ID_MN_RESI", "IDADE", "CLASSI_FIN"]
    path = written(tmp_path, [header, *line_list(), [MONDAYS[0], MONDAYS[0], CODES[0], 3, 5]])
    settings = {"RECORD_ID": "ID_MN_RESI", "DATE": "DT_SIN_PRI"}
    found = Prepared(path, CASES="CLASSI_FIN", CASE_VALUE="1", **settings)
    found.require(MONDAYS)
    assert list(found.records) == ["id", "date", "cases", "DT_NOTIFIC", "IDADE"]
    assert Prepared(path, RECORD_ID="ID_MN_RESI").figures["PLACED"] == COUNTS.sum() + 1
    assert list(Prepared(path, KEEP_FIELDS=["idade"], **settings).records)[3:] == ["IDADE"]


@pytest.mark.parametrize("seed", range(20))
def test_small_numbers_in_a_long_table_are_not_taken_for_its_header(tmp_path, seed):
    cells = np.random.default_rng(seed).integers(1, 7, (30, 6))
    path = written(tmp_path, ["Survey", ["town", "a", "b", "c", "d", "e"], *cells.tolist()])
    found = Prepared(path, ids=list("123456"), RECORD_ID="town")
    assert found.places["cases"] == np.bincount(cells[:, 0], minlength=7)[1:].tolist()


def strata_rows():
    return [
        [code, age, cases, people // 2 + offset]
        for code, people, row in zip(CODES, PEOPLE, COUNTS)
        for age, cases, offset in (("young", row[:3].sum(), 100), ("old", row[3:].sum(), -100))
    ]


def test_strata_with_their_people_and_totals(tmp_path):
    everyone = [[code, "All ages", row.sum(), people] for code, people, row in zip(CODES, PEOPLE, COUNTS)]
    path = written(tmp_path, [["code", "age", "n", "pop"], *strata_rows(), *everyone])
    found = Prepared(path, RECORD_ID="code", CASES="n", POPULATION=None, RECORD_POPULATION="pop")
    found.require(quiet=False)
    assert found.places["population"] == PEOPLE
    assert list(found.records) == ["id", "cases", "population", "age"]
    assert [text.partition(":")[0] for text in found.feedback.warnings] == ["Totals among the rows"]


def test_the_checks_of_rows_are_made_before_they_are_added_up(tmp_path):
    path = written(tmp_path, [["code", "age", "n", "pop"], *strata_rows() * 2])
    assert Prepared(path, RECORD_ID="code", CASES="n").said.startswith("Repeated rows")
    running = by_period(["code", *WEEKS], counts=np.cumsum(COUNTS + 1, axis=1))
    assert Prepared(written(tmp_path, running)).said.startswith("Running totals")


def test_a_preview_tells_what_a_run_would_read(tmp_path):
    rows = [*by_period(["code", *WEEKS]), ["999999", *[1] * 8]]
    settings = {"INPUT": areas(), "ID_FIELD": "code", "POPULATION": "people", "MISSING": "leave_out"}
    found = preview({"RECORDS": written(tmp_path, rows), **settings})
    assert (found.layout, found.places, found.people) == (TableLayout.PERIODS, 6, sum(PEOPLE))
    assert (found.cases_read, found.cases_placed) == (COUNTS.sum() + 8, COUNTS.sum())
    assert [(each.reason, each.cases) for each in found.unplaced] == [("The ID is not among the places", 8)]
    assert (found.first_day, found.last_day) == (MONDAYS[0], date(2023, 2, 26))
    assert found.summary in found.warnings
    assert [path.name for path in tmp_path.iterdir()] == ["table.csv"]


@pytest.mark.parametrize(("turn", "words"), [(list, "each period"), (transposed, "each place")])
@pytest.mark.parametrize("names", [("code", "date"), ("code", "2023-W01")])
def test_a_scan_points_from_a_wide_table_to_prepare(tmp_path, turn, words, names):
    path = written(tmp_path, turn(by_period(["code", *WEEKS])))
    settings = {"INPUT": areas(), "ID_FIELD": "code", "POPULATION": "people", "RECORDS": path}
    with pytest.raises(InputError, match=f"wide table, with a column for {words}.*prepare"):
        run_of("spacetime", RECORD_ID=names[0], DATE=names[1], **settings)


def test_a_scan_does_not_call_a_long_table_wide(tmp_path):
    path = written(tmp_path, [["onset", "told", "code", "age", "n"], *line_list()])
    with pytest.raises(InputError) as refusal:
        run_of(
            "spacetime", INPUT=areas(), ID_FIELD="code", RECORDS=path, RECORD_ID="code", DATE="x", MODEL="permutation"
        )
    assert "wide" not in str(refusal.value)

"""Seeded properties of the readers of numbers, flags, dates and IDs: any one spelling of a column reads back."""

from datetime import date, datetime, timedelta

import numpy as np
import pytest

from clusterscan.engine.inputs.censuses import census_day, mean_population
from clusterscan.engine.inputs.tables.cells import UNKNOWN, Fault, Unreadable, match_ids
from clusterscan.engine.inputs.tables.codes import match_codes
from clusterscan.engine.inputs.tables.dates import Order, parse_dates
from clusterscan.engine.inputs.tables.numbers import Quantity, parse_counts, parse_marked, parse_numbers


def fault(reader, *arguments):
    with pytest.raises(Unreadable) as caught:
        reader(*arguments)
    return caught.value.fault


MARKS = [(".", ""), (".", ","), (".", " "), (".", "'"), (",", ""), (",", "."), (",", "\xa0"), (",", "\u202f")]


@pytest.mark.parametrize(("decimal", "separator"), MARKS)
def test_numbers_read_back_or_are_refused_as_ambiguous(decimal, separator):
    rng = np.random.default_rng(1)
    for _ in range(300):
        places = rng.integers(5)
        numbers = (rng.choice([1, -1]) * 10 ** rng.uniform(-1, 8, rng.integers(1, 6))).round(places)
        texts = [f" {n:,.{places}f} ".translate({44: separator, 46: decimal}) for n in numbers]
        try:
            assert parse_numbers(texts)[0] == pytest.approx(numbers, rel=1e-14)
        except Unreadable as error:
            assert error.fault == Fault.AMBIGUOUS_NUMBER
            assert places == 3 or (places == 0 and separator in ",.")


@pytest.mark.parametrize(
    ("texts", "quantity", "numbers", "assumed"),
    [
        (["1,500", "987"], Quantity.PEOPLE, [1500, 987], ["1,500"]),
        (["1.500", "987"], Quantity.PEOPLE, [1500, 987], ["1.500"]),
        (["1,500", "7"], Quantity.CASES, [1500, 7], ["1,500"]),
        (["1.500", "0.250"], Quantity.PEOPLE, [1.5, 0.25], []),
        (["1,500", "2,5"], Quantity.PEOPLE, [1.5, 2.5], []),
        (["1.500", "22.125"], Quantity.WEIGHT, [1.5, 22.125], []),
        (["12,34,567", "1e3", "+.5", "１２"], Quantity.OTHER, [1234567, 1000, 0.5, 12], []),
    ],
)
def test_the_column_settles_its_marks(texts, quantity, numbers, assumed):
    found, doubtful = parse_numbers(texts, quantity)
    assert (found.tolist(), doubtful) == (numbers, assumed)


def test_numbers_that_cannot_be_settled_are_refused():
    assert fault(parse_numbers, ["1,500", "2500"], Quantity.PEOPLE) == Fault.AMBIGUOUS_NUMBER
    assert fault(parse_numbers, ["1.234", "5"], Quantity.CASES) == Fault.AMBIGUOUS_NUMBER
    assert fault(parse_numbers, ["1,5", "2.5"]) == Fault.MIXED_NUMBERS
    for code in ["<5", "*", "+", "1-4", "5%", "1 2", "1,2,3", "inf", "1e999", "1_000", float("inf"), date(2020, 1, 1)]:
        assert fault(parse_numbers, [1, code]) == Fault.NOT_NUMBER


@pytest.mark.parametrize("texts", [["3.124", "2.980", "850"], ["1.204", "12", "640", "2.001"], ["-3.124", "-850"]])
def test_a_measure_that_may_have_thousands_points_is_refused(texts):
    assert fault(parse_numbers, texts, Quantity.MEASURE) == Fault.AMBIGUOUS_NUMBER
    assert parse_numbers(texts, Quantity.DECIMAL)[0].tolist() == list(map(float, texts))


@pytest.mark.parametrize(
    "texts",
    [["3.124", "2.980"], ["3.124", "3", "4", "0"], ["120.125", "125"], ["3.124", "0.850", "850"], ["3.124", "9999"]],
)
def test_a_measure_with_three_decimals_is_read_as_it_stands(texts):
    assert parse_numbers(texts, Quantity.MEASURE)[0].tolist() == list(map(float, texts))


def test_blanks_are_not_zeros():
    assert np.isnan(parse_numbers([None, "", " ", "NA", "#N/A", "null", ".", "-", " – ", "—", float("nan")])[0]).all()


@pytest.mark.parametrize(
    "pair", ["true/false", "yes/no", "y/n", "t/f", "case/control", "sim/não", "wahr/falsch", "1/0"]
)
def test_flags_in_any_letter_case(pair):
    rng = np.random.default_rng(2)
    flags = rng.integers(2, size=40)
    spellings = [str.upper, str.lower, str.title, " {} ".format]
    texts = [spellings[rng.integers(4)](pair.split("/")[1 - flag]) for flag in flags]
    assert parse_counts(texts)[0].tolist() == flags.tolist()


def test_flags_do_not_mix_with_other_words_or_counts():
    assert fault(parse_counts, ["F", "M"]) == Fault.NOT_NUMBER
    assert fault(parse_counts, ["yes", "3"]) == Fault.NOT_NUMBER


def test_a_marked_value():
    assert parse_marked([" Larynx", "lung", "LARYNX"], "larynx").tolist() == [1, 0, 1]
    assert parse_marked([2.0, 1, "2", "2.0", 20], "2").tolist() == [1, 0, 1, 1, 0]
    assert parse_marked([True, False], "yes").tolist() == [1, 0]
    assert np.isnan(parse_marked([None], "a")).all()
    assert parse_marked(["+", "-"], "+").tolist() == [1, 0]


FORMS = [
    *("%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%m-%y", "%m/%d/%y", "%d. %m. %Y"),
    *("%d-%b-%y", "%d %B %Y", "%B %d, %Y", "%A, %d %B %Y", "%d%b%Y", "%Y-%b-%d", "%d%b%Y:%H:%M:%S"),
    *("%Y-%m-%dT%H:%M:%SZ", "%Y-%m-%d %H:%M:%S.%f+05:30", "%m/%d/%Y %I:%M %p", "%a %b %d %H:%M:%S UTC %Y"),
]


@pytest.mark.parametrize("form", FORMS)
def test_dates_read_back_or_are_refused_as_ambiguous(form):
    rng = np.random.default_rng(3)
    order = Order.MONTH_FIRST if form.startswith("%m") else Order.DAY_FIRST
    detected = 0
    for _ in range(40):
        start = datetime(1960, 1, 1) + timedelta(int(rng.integers(23_000)))
        moments = [start + timedelta(offset) for offset in rng.uniform(0, 90, rng.integers(1, 30))]
        texts, days = [m.strftime(form) for m in moments], [m.toordinal() for m in moments]
        assert parse_dates(texts, order).first.tolist() == days
        try:
            assert parse_dates(texts).first.tolist() == days
            detected += 1
        except Unreadable as error:
            assert error.fault in (Fault.AMBIGUOUS_ORDER, Fault.YEAR_FIRST)
            assert error.fault == Fault.YEAR_FIRST or max(m.day for m in moments) <= 12
    assert detected >= 30


@pytest.mark.parametrize(
    ("value", "first", "last"),
    [
        *((year, "1973-01-01", "1973-12-31") for year in (1973, 1973.0, " 1973 ", "1973.0")),
        *((month, "2012-02-01", "2012-02-29") for month in ("2012-02", "2/2012", "Feb 2012", "Feb-12", 201202)),
        ("2021-W01", "2021-01-04", "2021-01-10"),
        *((month, "2022-02-01", "2022-02-28") for month in ("2022M02", "2022m2", "2022-M02", "2022MM02", "M02 2022")),
        *(
            (quarter, "2018-04-01", "2018-06-30")
            for quarter in ("2018Q2", "2018-Q2", "Q2 2018", "Q2/2018", "2Q2018", "2018T2", "2. Quartal 2018")
        ),
        *((quarter, "2018-04-01", "2018-06-30") for quarter in ("2nd quarter of 2018", "Apr-Jun 2018", "2018 Qtr 2")),
        ("2018H2", "2018-07-01", "2018-12-31"),
        ("2022M02D03", "2022-02-03", "2022-02-03"),
        ("2010-2014", "2010-01-01", "2014-12-31"),
        *(
            (week, "2023-01-16", "2023-01-22")
            for week in (
                *("2023-01-16/2023-01-22", "2023-01-16 to 2023-01-22", "2023-01-16--2023-01-22", "20230116-20230122"),
                *("16/01/2023 - 22/01/2023", "1/16/2023-1/22/2023", "16.01.2023–22.01.2023", "16.01.-22.01.2023"),
                *("16.-22.01.2023", "16–22 Jan 2023", "Jan 16-22, 2023", "Jan 16 - Jan 22, 2023"),
                *("du 16/01/2023 au 22/01/2023", "2023-01-16T00:00:00/2023-01-22T23:59:59", "2023-01-16_2023-01-22"),
            )
        ),
        ("26 Dec – 1 Jan 2023", "2022-12-26", "2023-01-01"),
        *(
            (day, "2010-08-01", "2010-08-01")
            for day in ("1er août 2010", "1 de agosto de 2010", "Aug. 1st, 2010", "2010年8月1日", date(2010, 8, 1))
        ),
    ],
)
def test_a_cell_stands_for_all_its_days(value, first, last):
    found = parse_dates([value, None])
    assert [date.fromordinal(days[0]).isoformat() for days in (found.first, found.last)] == [first, last]
    assert found.blank.tolist() == [False, True]


def test_dates_that_cannot_be_settled_are_refused():
    assert fault(parse_dates, ["01/02/2010", "03/02/2010"]) == Fault.AMBIGUOUS_ORDER
    assert fault(parse_dates, ["13/02/2010", "02/13/2010"]) == Fault.MIXED_ORDER
    assert fault(parse_dates, ["13/02/2010"], Order.MONTH_FIRST) == Fault.WRONG_ORDER
    assert fault(parse_dates, ["21-01-18", "21-01-19", "21-01-25"]) == Fault.YEAR_FIRST
    assert fault(parse_dates, [40196]) == Fault.DAY_NUMBER
    for text in ["2010-02-30", "31/04/2010", "Jan 10", "10 Jan", "soon", "7", "-2010", "1/2/201", "9" * 30, 2010.5]:
        assert fault(parse_dates, ["2010-01-01", text]) == Fault.NOT_DATE


@pytest.mark.parametrize(
    "text",
    ["2018Q5", "2018Q0", "2022M13", "2023-01-22/2023-01-16", "2018/2019", "2023-01-16/2023-02-30", "22-16 Jan 2023"],
)
def test_spans_that_do_not_exist_are_refused(text):
    assert fault(parse_dates, ["2010-01-01", text]) == Fault.NOT_DATE


def test_the_column_settles_the_order_of_two_dates_and_what_s_stands_for():
    weeks = ["02/01/2023 - 08/01/2023", "09/01/2023 - 15/01/2023"]
    assert fault(parse_dates, weeks[:1]) == Fault.AMBIGUOUS_ORDER
    assert parse_dates(weeks).last.tolist() == [date(2023, 1, day).toordinal() for day in (8, 15)]
    assert parse_dates(["2018-S1", "2018-S2", "2019-S1"]).first[1] == date(2018, 7, 1).toordinal()
    assert parse_dates(["2018-S1", "2018-S2", "2018-S3"]).first[1] == date(2018, 1, 8).toordinal()


LONG_FORMS = ["{} {}", "{} - {}", "{}-{}", "{}: {}", "{} ({})", "({}) {}", "{1} ({0})", "{1} [{0}]", "{1} - {0}"]


@pytest.mark.parametrize("form", LONG_FORMS)
def test_a_code_with_a_name_finds_the_code_and_the_other_way_round(form):
    codes = ["00101", "102", "E06000001", "2A", "11.01"]
    long = [form.format(code, name) for code, name in zip(codes, ["Town A", "Saint-Denis", "Ward 5", "Évry", "北京"])]
    assert match_codes(long, codes) == {text: position for position, text in enumerate(long)}
    assert match_codes([101, "0102", "e06000001"], long) == {101: 0, "0102": 1, "e06000001": 2}
    assert match_codes(["101 TOWN A", "102 Elsewhere"], long) == {"101 TOWN A": 0}


def test_codes_are_never_guessed():
    assert match_codes(["Ward 5", "101 A", "1011 Town", "101.5 Town", "DE KALB", None], ["5", "101", "DE", ""]) == {}
    assert match_codes(["01 Town", "Germany (DE)"], ["1", "01", "DE"]) == {"01 Town": 1, "Germany (DE)": 2}
    for value in ("101 Town (102)", "101 and 102", "001 Town"):
        assert fault(match_codes, [value], ["101", "102", "1", "01"]) == Fault.AMBIGUOUS_CODE
    assert fault(match_codes, [101], ["101 North", "101 South"]) == Fault.AMBIGUOUS_CODE
    assert fault(match_codes, ["101 North", "101 South"], ["101"]) == Fault.SHARED_CODE


def test_ids_survive_spreadsheets_and_typists():
    rng = np.random.default_rng(4)
    numbers = [f"{n:07d}" for n in rng.choice(10**6, 50, replace=False)]
    names = [f"São {n} Tomé" for n in range(50)]
    changes = [int, float, lambda text: f"{int(text)}.0", lambda text: f" {text[1:]}\xa0", "'{}".format]
    renames = [str.upper, str.lower, lambda text: text.replace(" ", ""), lambda text: text.replace("é", "e\u0301")]
    chosen = rng.integers(100, size=500)
    values = [
        changes[rng.integers(5)](numbers[i]) if i < 50 else renames[rng.integers(4)](names[i - 50]) for i in chosen
    ]
    assert match_ids(values, numbers + names).tolist() == chosen.tolist()


def test_ids_are_never_guessed():
    ids = ["01", "1", "ab", "AB", "1.1", "1.10", ""]
    assert match_ids(["01", " 1", "AB", "1.10", "2", None, ""], ids).tolist() == [0, 1, 3, 5, *[UNKNOWN] * 3]
    for value in (1, "001", "Ab"):
        assert fault(match_ids, [value], ids) == Fault.AMBIGUOUS_ID


def test_mean_population_equals_the_mean_of_its_days():
    rng = np.random.default_rng(5)
    for _ in range(100):
        days, bounds = (np.sort(rng.choice(200, rng.integers(low, 6), replace=False)) for low in (1, 2))
        people = rng.uniform(0, 100, len(days))
        daily = [np.interp(np.arange(a, b) + 0.5, days, people).mean() for a, b in zip(bounds, bounds[1:])]
        assert mean_population(days, people, bounds) == pytest.approx(daily)


def test_a_census_stands_in_the_middle_of_its_year_or_month():
    dates = parse_dates(["2011", "2012", "2012-02", "2012-02-03"])
    days = [date.fromordinal(day).isoformat() for day in census_day(dates.first, dates.last)]
    assert days == ["2011-07-01", "2012-07-01", "2012-02-15", "2012-02-03"]

"""What the panel proposes for many shapes of data. None of it needs Qt."""

import ast
from datetime import date, timedelta

import numpy as np
import pytest

from clusterscan.engine.inputs.tables.dates import parse_dates
from clusterscan.engine.inputs.tables.sources import Source
from clusterscan.plugin.proposing import fields
from clusterscan.plugin.proposing.periods import study_span
from clusterscan.plugin.proposing.profiles import Form, LayerProfile, profile_of
from clusterscan.plugin.proposing.questions import adjustable, questions_for
from clusterscan.plugin.proposing.reading import DataRead
from clusterscan.plugin.proposing.roles import AtRisk, Denominator, denominators, propose
from clusterscan.plugin.proposing.steps import Answers, EarlierOutput, intensity_step, steps_for
from scripts.headless import ROOT

CODES = [f"A{number:02}" for number in range(12)]
NUMBERS = list(range(1, 13))
PEOPLE = [1000 + 37 * number for number in NUMBERS]
DAYS = [date(2024, 1, 1) + timedelta(3 * number) for number in range(36)]
HERE = (0, 0, 1, 1)


def layer(title, form=Form.TABLE, bounds=HERE, **columns):
    values = list(columns.values())
    source = Source(title, list(columns), range(len(values[0])), lambda position: list(values[position]))
    return profile_of(title, title, source, form, bounds)


def raster(name, bounds=HERE):
    return LayerProfile(name, name, Form.RASTER, bounds=bounds)


def districts(**more):
    return layer("districts", Form.POLYGONS, code=CODES, **{"population": PEOPLE, **more})


def homes(title="homes", **more):
    return layer(title, Form.POINTS, **{"number": list(range(36)), **more})


def test_it_imports_no_qt():
    for path in (ROOT / "plugin" / "proposing").glob("*.py"):
        imports = [node for node in ast.walk(ast.parse(path.read_text("utf-8"))) if isinstance(node, ast.ImportFrom)]
        assert not [node.module for node in imports if node.module and node.module.startswith(("qgis", "processing"))]


@pytest.mark.parametrize(
    ("names", "count", "people"),
    [
        (["cases", "population"], "cases", "population"),
        (["Fälle", "Einwohner"], "Fälle", "Einwohner"),
        (["n_casos", "POPULACAO"], "n_casos", "POPULACAO"),
        (["deaths", "cases", "TotalPop2020"], "cases", "TotalPop2020"),
        (["cases_women", "cases", "pop_density", "pop"], "cases", "pop"),
        (["cases_per_100k", "cumulative_cases", "pop_dens", "area"], "", ""),
        (["deaths", "births"], "deaths", "births"),
        (["no_of_cases", "people_ill_cases"], "no_of_cases", ""),
        (["value", "shape_leng"], "", ""),
    ],
)
def test_numbers_are_taken_by_their_names(names, count, people):
    areas = layer("areas", Form.POLYGONS, **dict.fromkeys(names, PEOPLE))
    assert (fields.count_field(areas), fields.people_field(areas)) == (count, people)


def test_the_date_is_the_onset_and_never_the_birth():
    earlier = [day - timedelta(9000 + index) for index, day in enumerate(DAYS)]
    assert fields.date_field(layer("list", DT_NASC=earlier, DT_NOTIFIC=DAYS, DT_SIN_PRI=DAYS[:9] * 4)) == "DT_SIN_PRI"
    assert fields.date_field(layer("list", onset=[*DAYS[:18], *[None] * 18], reported=DAYS)) == "reported"
    assert fields.date_field(layer("list", year=[2023, 2024] * 6, week=NUMBERS)) == "week"
    assert fields.date_field(layer("list", born=earlier, grams=list(range(1990, 2026)), months=NUMBERS * 3)) == ""


def test_a_table_finds_its_areas_by_the_values_that_match():
    areas = districts(number=NUMBERS, name=[f"Town {code}" for code in CODES])
    table = layer("list", age=NUMBERS * 3, where=CODES * 3, when=DAYS)
    roles = propose([layer("other", Form.POLYGONS, code=NUMBERS), areas, table], {})
    assert (roles.cases, roles.areas, roles.id_field, roles.place_field) == (table, areas, "code", "where")
    assert (roles.count_field, roles.date_field, roles.name_field) == ("", "when", "name")
    assert roles.people == Denominator(AtRisk.AREA_FIELD, "population")
    assert not roles.question_to_user()


def test_cases_belong_where_they_live():
    table = layer("list", ID_MUNICIP=CODES * 3, ID_MN_RESI=CODES[::-1] * 3)
    assert propose([districts(), table], {}).place_field == "ID_MN_RESI"


def test_a_row_for_each_place_is_not_one_case_each():
    layers = [districts(), layer("table", code=CODES, measles=NUMBERS)]
    assert "counts the cases" in propose(layers, {}).question_to_user()
    assert not propose(layers, {"cases": "table", "count_field": "measles"}).question_to_user()


def test_it_asks_which_value_is_a_case():
    layers = [homes(diagnosis=["larynx", "lung", "lung"] * 12)]
    assert propose(layers, {}).question_to_user() == "Which value of “diagnosis” marks a case?"
    roles = propose(layers, {"cases": "homes", "case_value": "larynx"})
    assert (roles.question_to_user(), roles.is_of_persons) == ("", True)


def test_an_outcome_or_a_sex_does_not_make_controls_of_cases():
    roles = propose([homes(onset=DAYS, outcome=["died", "lived"] * 18, sex=[0, 1] * 18)], {})
    assert (roles.count_field, roles.people.kind) == ("", AtRisk.NOWHERE)


def test_a_patients_name_never_names_a_cluster():
    roles = propose([homes(name=[f"Person {number}" for number in range(36)], case=[0, 1] * 18)], {})
    assert (roles.name_field, roles.id_field) == ("", "")


@pytest.mark.parametrize(
    ("other", "kind"),
    [
        (homes("controls"), AtRisk.CONTROLS),
        (raster("ken_ppp_2020"), AtRisk.RASTER),
        (districts(), AtRisk.AREA_FIELD),
        (raster("elevation"), AtRisk.NOWHERE),
        (raster("population", bounds=(50, 50, 60, 60)), AtRisk.NOWHERE),
        (homes("clinics"), AtRisk.NOWHERE),
    ],
)
@pytest.mark.parametrize("is_active", [False, True])
def test_the_people_behind_case_points(other, kind, is_active):
    layers = [other, homes("cases")]
    active = other.key if is_active and kind != AtRisk.NOWHERE else ""
    roles = propose(layers, {}, active)
    assert (roles.cases.name, roles.people.kind) == ("cases", kind)
    assert roles.people in denominators(roles, layers)
    assert any(other.key == each.name for each in denominators(roles, layers)) or other.form == Form.POLYGONS


def test_the_active_layer_decides_between_two_studies():
    layers = [layer(name, Form.POLYGONS, cases=NUMBERS, population=PEOPLE) for name in ("one", "two")]
    assert [propose(layers, {}, active).cases.name for active in ("", "two")] == ["one", "two"]
    assert propose(layers, {}, hidden={"one"}).cases.name == "two"
    assert propose([raster("population")], {}) is None


def test_areas_with_a_field_for_each_year_are_wide():
    roles = propose([districts(cases_2019=NUMBERS, cases_2020=NUMBERS, cases_2021=NUMBERS)], {})
    assert (roles.is_wide, roles.areas, roles.count_field) == (True, roles.cases, "")


def spaced(first, days, count):
    return [first + timedelta(days * step) for step in range(count)]


@pytest.mark.parametrize(
    ("values", "proposed", "last_day"),
    [
        (spaced(date(2024, 1, 1), 1, 60), "Day", date(2024, 2, 29)),
        (spaced(date(2020, 1, 1), 3, 300), "Week", date(2022, 6, 16)),
        (spaced(date(1961, 2, 17), 29, 188), "Month", date(1975, 12, 24)),
        (spaced(date(2024, 1, 1), 7, 20), "Week", date(2024, 5, 19)),
        (spaced(date(2001, 1, 1), 7, 416), "4 weeks", date(2008, 12, 21)),
        ([date(2023, month, 1) for month in NUMBERS], "Month", date(2023, 12, 31)),
        ([date(year, 7, 1) for year in range(2010, 2020)], "Year", date(2019, 12, 31)),
        (list(range(1973, 1992)), "Year", date(1991, 12, 31)),
        ([2020, 2021], "Year", date(2021, 12, 31)),
        ([f"2023-W{week:02}" for week in NUMBERS], "Week", date(2023, 3, 26)),
        ([f"2023-{month:02}" for month in NUMBERS], "Month", date(2023, 12, 31)),
        ([f"{year}-Q{quarter}" for year in (2022, 2023) for quarter in (1, 2, 3, 4)], "3 months", date(2023, 12, 31)),
    ],
)
def test_the_period_follows_the_dates(values, proposed, last_day):
    span = study_span(parse_dates(values), len(values))
    assert (span.for_looking_back().label, span.last_day) == (proposed, last_day)
    assert np.all(np.diff([each.days for each in span.lengths]) > 0)


def test_one_date_is_no_study_in_time():
    assert study_span(parse_dates([2020] * 5), 5) is None


def test_strata_are_adjusted_for_through_expected_cases():
    ages = layer(
        "ages",
        code=CODES * 2,
        age=["young"] * 12 + ["old"] * 12,
        race=["a", "b"] * 12,
        cases=NUMBERS * 2,
        people=PEOPLE * 2,
    )
    roles = propose([districts(), ages], {})
    read = DataRead({}, [], None, ["age", "race"])
    question = questions_for(roles, read)[0]
    assert adjustable(roles, read, question) == {"age": True, "race": False}
    steps = steps_for(roles, read, Answers(question, strata=["age"]))
    assert [step.algorithm for step in steps] == ["prepare", "expectedcases", "circular"]
    for step in (steps[-1], intensity_step(steps[-1])):
        assert (step.values["INPUT"], step.values["EXPECTED"]) == (EarlierOutput("expectedcases", "OUTPUT"), "expected")
    assert [step.algorithm for step in steps_for(roles, read, Answers(question))] == ["prepare", "circular"]


def test_rates_are_not_adjusted_without_the_people_of_each_stratum():
    roles = propose([districts(), layer("list", code=CODES * 3, sex=["f", "m"] * 18, date=DAYS)], {})
    read = DataRead({}, [], study_span(parse_dates(DAYS), 36), ["sex"])
    offered = {question.text: adjustable(roles, read, question) for question in questions_for(roles, read)}
    assert offered["Is there a cluster, and where?"] == offered["Was there an outbreak: where and when?"] == {}
    assert offered["Is an outbreak going on now?"] == {"sex": False}, "the permutation model needs no people"


def test_a_table_is_no_layer_of_controls():
    layers = [districts(), homes("cases"), layer("census", code=CODES, people=PEOPLE)]
    roles = propose(layers, {"cases": "cases", "people": Denominator(AtRisk.CONTROLS, "census")})
    assert roles.people == Denominator(AtRisk.AREA_FIELD, "population")


def test_codes_are_never_added_up_as_cases():
    """A scan in time alone has no setting for the value that marks a case."""
    picks = {"cases": "list", "count_field": "result", "case_value": "2"}
    assert "under Areas" in propose([layer("list", date=DAYS, result=[1, 2] * 18)], picks).question_to_user()


def test_a_landmark_is_not_the_cases_for_being_active():
    layers = [layer("works", Form.POINTS, name=["Incinerator"]), homes(case=[0, 1] * 18), districts()]
    assert propose(layers, {}, "works").cases.name == "homes"


@pytest.mark.parametrize("cell", ["1.00E+00", "<5", ""])
def test_awkward_counts_do_not_make_one_case_of_each_row(cell):
    table = layer("list", code=CODES * 3, date=[45000 + day for day in range(36)], cases=[cell] * 36)
    roles = propose([districts(), table], {})
    assert (roles.count_field, roles.date_field, roles.question_to_user()) == ("cases", "date", "")

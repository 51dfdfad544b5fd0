"""The runs of algorithms that answer a question."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any

from ...engine.running.catalogue import catalogue
from ...engine.settings.outputs import Figure
from .fields import expected_field
from .periods import PeriodLength, StudySpan
from .profiles import Form
from .questions import Feed, Question, uses_people
from .reading import DataRead, needs_preparing, own_map_values, preparation_values
from .roles import AtRisk, Roles

_LONGEST_ALERT = 14  # days, or at least these many periods:
_FEWEST_ALERT_PERIODS = 4
_BASELINE_DAYS = 3 * 364  # whole weeks, for surveillance
_REPLAYED = 28  # periods, of which each takes a whole scan


@dataclass(frozen=True)
class EarlierOutput:
    algorithm: str
    output: str


@dataclass(frozen=True)
class Step:
    algorithm: str
    values: Mapping[str, Any]  # choices by their words, and layers by their keys or as an EarlierOutput
    outputs: Sequence[str]


@dataclass(frozen=True)
class Answers:
    """What the user has said besides the roles."""

    question: Question
    period: PeriodLength | None = None  # by default the question's own
    strata: Sequence[str] = ()
    asked: Mapping[str, Any] = field(default_factory=dict)
    hints: Mapping[str, Any] = field(default_factory=dict)


_PLACES = EarlierOutput("prepare", "OUTPUT")
_RECORDS = EarlierOutput("prepare", "OUTPUT_RECORDS")


def steps_for(roles: Roles, read: DataRead, answers: Answers) -> list[Step]:
    """The last one answers the question."""
    question = answers.question
    steps = []
    is_prepared = needs_preparing(roles) and question.feed not in (Feed.STRATA, Feed.OUTCOMES)
    hints = dict(answers.hints)
    if is_prepared:
        has_records = question.feed in (Feed.SERIES, Feed.DATES) or answers.strata
        outputs = [_PLACES.output, *([_RECORDS.output] if has_records else []), "REPORT"]
        steps.append(_step("prepare", preparation_values(roles, hints), outputs))
        hints = {"MISSING": hints.get("MISSING")}  # the dates are plain by now
    elif question.feed == Feed.OUTCOMES:  # a missing outcome cannot count as zero
        hints = {"MISSING": "leave_out" if hints.get("MISSING") == "leave_out" else None}
    elif question.period is None:
        hints = {"MISSING": hints.get("MISSING")}

    if question.feed in (Feed.PLACES, Feed.PERSONS):
        values = _places(roles) if is_prepared else own_map_values(roles)
        if question.feed == Feed.PERSONS:
            values.pop("MODEL")
            values["DATE"] = ("date" if is_prepared else roles.date_field) if question.period else ""
        elif answers.strata:
            steps.append(_standardisation(answers))
            values.update(INPUT=EarlierOutput("expectedcases", "OUTPUT"), EXPECTED="expected", POPULATION="")
    elif question.feed == Feed.SERIES:
        values = _series(roles, answers)
    elif question.feed == Feed.DATES:
        values = _dates(roles)
    elif question.feed == Feed.STRATA:
        values = _strata(roles, answers)
    else:
        values = _outcomes(roles)
    if question.period and read.span:
        values.update(_calendar(read.span, answers.period or question.period(read.span), question))

    if any(option.name == "NAME_FIELD" for option in catalogue()[question.algorithm].takes) and not roles.is_of_persons:
        values["NAME_FIELD"] = _name_field(roles, is_prepared=is_prepared)
    return [*steps, _step(question.algorithm, {**hints, **values, **question.settings, **answers.asked})]


def intensity_step(scan: Step) -> Step | None:
    """The intensity map of a scan's own data, where there is one."""
    options = {option.name: option for option in catalogue()["intensity"].takes}
    methods: Mapping[str, str] = getattr(options["METHOD"], "choices", {})
    if scan.algorithm not in methods:
        return None
    same = {name: value for name, value in scan.values.items() if name in options}
    # On polygons the raster would only repeat the layer.
    is_of_persons = scan.algorithm == "voronoi" or (same.get("MODEL") == "bernoulli" and "POPULATION" not in same)
    outputs = ["OUTPUT", *(["FREQUENCY_RASTER"] if is_of_persons else []), "REPORT"]
    return _step("intensity", {**same, "METHOD": scan.algorithm}, outputs)


def opening_values(algorithm: str) -> dict[str, Any]:
    """Those on which its dialog opens, where they are not the defaults."""
    return {each.name: each.recommended for each in catalogue()[algorithm].takes if each.recommended is not None}


def _step(algorithm: str, values: Mapping[str, Any], outputs: Sequence[str] = ()) -> Step:
    """By default with the outputs that its dialog makes."""
    made = [each.name for each in catalogue()[algorithm].gives if each.made and not isinstance(each, Figure)]
    return Step(algorithm, {name: value for name, value in values.items() if value}, outputs or made)


def _places(roles: Roles) -> dict[str, Any]:
    values = {"INPUT": _PLACES, "ID_FIELD": "id", "CASES": "cases"}
    if roles.people.kind == AtRisk.CONTROLS:
        values["MODEL"] = "bernoulli"
    if not roles.is_of_persons:
        is_expected = roles.people.kind == AtRisk.EXPECTED or roles.people.name == expected_field(roles.cases)
        values["EXPECTED" if is_expected else "POPULATION"] = _people_field(roles)
    return values


def _people_field(roles: Roles) -> str:
    """Of the prepared places. Expected cases keep their own name, which the verdict quotes."""
    return roles.people.name if roles.people.kind == AtRisk.EXPECTED and roles.areas else "population"


def _name_field(roles: Roles, *, is_prepared: bool) -> str:
    if not is_prepared or not roles.name_field:
        return roles.name_field
    if roles.areas is None and roles.cases.form == Form.POINTS:  # the places are made anew
        return ""
    return "id" if roles.name_field == roles.id_field else roles.name_field


def _standardisation(answers: Answers) -> Step:
    values = {
        "INPUT": _PLACES,
        "ID_FIELD": "id",
        "STRATA": _RECORDS,
        "STRATA_ID": "id",
        "STRATA_FIELDS": list(answers.strata),
        "CASES": "cases",
        "POPULATION": "population",
        "MISSING": answers.hints.get("MISSING"),
    }
    return _step("expectedcases", values, ["OUTPUT"])


def _series(roles: Roles, answers: Answers) -> dict[str, Any]:
    values = {
        "INPUT": _PLACES,
        "ID_FIELD": "id",
        "RECORDS": _RECORDS,
        "RECORD_ID": "id",
        "DATE": "date",
        "CASES": "cases",
        "COVARIATES": list(answers.strata),
    }
    if not uses_people(roles, answers.question):
        return {**values, "MODEL": "permutation"}
    is_by_record = roles.people.kind == AtRisk.CASE_FIELD
    return {**values, "RECORD_POPULATION" if is_by_record else "POPULATION": _people_field(roles)}


def _dates(roles: Roles) -> dict[str, Any]:
    people = roles.people.name if roles.people.kind == AtRisk.CASE_FIELD else ""
    if needs_preparing(roles):
        return {"RECORDS": _RECORDS, "DATE": "date", "CASES": "cases", "RECORD_POPULATION": people and "population"}
    return {
        "RECORDS": roles.cases.key,
        "DATE": roles.date_field,
        "CASES": roles.count_field,
        "RECORD_POPULATION": people,
    }


def _strata(roles: Roles, answers: Answers) -> dict[str, Any]:
    """The table as it is, since the reference must have its field names."""
    return {
        "INPUT": roles.areas and roles.areas.key,
        "ID_FIELD": roles.id_field,
        "STRATA": roles.cases.key,
        "STRATA_ID": roles.place_field,
        "STRATA_FIELDS": list(answers.strata),
        "CASES": roles.count_field,
        "POPULATION": roles.people.name,
    }


def _outcomes(roles: Roles) -> dict[str, Any]:
    values = {"RECORDS": roles.cases.key}
    if roles.areas:
        values.update(INPUT=roles.areas.key, ID_FIELD=roles.id_field, RECORD_ID=roles.place_field)
    return values


def _calendar(span: StudySpan, period: PeriodLength, question: Question) -> dict[str, Any]:
    values: dict[str, Any] = {"TIME_UNIT": period.unit, "PERIOD_LENGTH": period.length}
    if period.unit == "day" and span.lengths[0].length > 1:  # the last week goes on after the day that dates it
        values["END"] = span.last_day
    if question.is_prospective and question.feed != Feed.PERSONS:
        longest = max(round(_LONGEST_ALERT / period.days), _FEWEST_ALERT_PERIODS)
        values["MAX_DURATION"] = longest if 2 * longest < span.periods(period) else 0
        values["WEEKDAYS"] = period.days == 1 and span.periods(period) >= 2 * _LONGEST_ALERT
        if period.unit == "day" and period.length <= 7 and span.days > _BASELINE_DAYS:
            values["STUDY_DAYS"] = _BASELINE_DAYS
    return values


def proposed_day(name: str, span: StudySpan) -> date:
    """For a parameter that a question asks. A replay keeps at least half of the study as its history."""
    if name == "FIRST_DAY":
        return span.last_day - timedelta(min(span.days / 2, _REPLAYED * span.for_surveillance().days) - 1)
    return span.last_day

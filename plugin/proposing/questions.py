"""The questions that some data can answer."""

from __future__ import annotations

import enum
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Callable

from ...engine._base.text import tr
from . import fields
from .periods import PeriodLength, StudySpan
from .reading import DataRead
from .roles import AtRisk, Roles

_TWO_YEARS = 728  # days, in whole weeks


class Feed(enum.Enum):
    """The shape in which an algorithm takes the data."""

    PLACES = enum.auto()
    PERSONS = enum.auto()  # one point each, cases and controls together
    SERIES = enum.auto()
    DATES = enum.auto()  # with no map
    STRATA = enum.auto()
    OUTCOMES = enum.auto()  # a value for each person


@dataclass(frozen=True)
class Question:
    text: str
    algorithm: str
    feed: Feed
    settings: Mapping[str, Any] = field(default_factory=dict)  # choices are given by their words
    asks: tuple[str, ...] = ()  # the parameters that only the user can give
    period: Callable[[StudySpan], PeriodLength] | None = None  # what proposes it, for a question of time
    wants_people: bool = True  # whether a series is held against its population, where it has one

    @property
    def is_prospective(self) -> bool:
        return self.settings.get("MODE") == "prospective" or self.algorithm == "replay"


def questions_for(roles: Roles, read: DataRead) -> list[Question]:
    """The likeliest first."""
    has_people = roles.people.kind != AtRisk.NOWHERE
    found = []
    if read.span and roles.map:
        found += _in_space_and_time(roles)
    if has_people and roles.map:
        found += _in_space(roles, read)
    if read.span and not roles.is_of_persons:
        found += _in_time(roles, read.span)
    if roles.map and not roles.count_field and not roles.is_wide:
        found += _of_outcomes(roles)
    return found


def uses_people(roles: Roles, question: Question) -> bool:
    """Of a series. Controls have no dates, so they say nothing of time."""
    return question.wants_people and roles.people.kind not in (AtRisk.NOWHERE, AtRisk.CONTROLS)


def adjustable(roles: Roles, read: DataRead, question: Question) -> dict[str, bool]:
    """The fields that can be adjusted for, and whether that is proposed. Rates need the people of each stratum."""
    if question.feed == Feed.SERIES and not uses_people(roles, question):
        return dict.fromkeys(read.strata, False)
    if question.feed in (Feed.PLACES, Feed.SERIES, Feed.STRATA) and roles.people.kind == AtRisk.CASE_FIELD:
        return {name: fields.is_age_or_sex(name) for name in read.strata}
    return {}


def _in_space_and_time(roles: Roles) -> list[Question]:
    when = tr("Was there an outbreak: where and when?")
    now = tr("Is an outbreak going on now?")
    prospective = {"MODE": "prospective"}
    if roles.is_of_persons:
        return [
            Question(when, "voronoispacetime", Feed.PERSONS, period=StudySpan.for_linking),
            Question(now, "voronoispacetime", Feed.PERSONS, prospective, ("END",), StudySpan.for_linking),
        ]
    # Against the population, each season that the whole map shares would raise an alert.
    watching: dict[str, Any] = {"period": StudySpan.for_surveillance, "wants_people": False}
    has_rates = roles.people.kind not in (AtRisk.NOWHERE, AtRisk.CONTROLS)
    trend = ("ADJUST_TIME",) if has_rates else ()  # the permutation model always allows for it
    alerting = {"VARIATION": "decide"}  # or a common infection would alert in most weeks
    replay = tr("How often would we have alerted?")
    found = [
        Question(when, "spacetime", Feed.SERIES, asks=trend, period=StudySpan.for_looking_back),
        Question(now, "spacetime", Feed.SERIES, prospective | alerting, ("END",), **watching),
        Question(replay, "replay", Feed.SERIES, alerting, asks=("FIRST_DAY",), **watching),
    ]
    if has_rates:
        rising = tr("Where is the rate rising fastest?")
        found.append(Question(rising, "trends", Feed.SERIES, period=StudySpan.for_trends))
    return found


def _in_space(roles: Roles, read: DataRead) -> list[Question]:
    irregular = tr("Is there a cluster of irregular shape?")
    found = [Question(tr("Is there a cluster, and where?"), "circular", Feed.PLACES)]
    if roles.is_of_persons:
        found.append(Question(irregular, "voronoi", Feed.PERSONS))
        found.append(Question(tr("Where is the risk high? A smooth map"), "risksurface", Feed.PERSONS))
    else:
        found.append(Question(irregular, "flexible", Feed.PLACES))
    found += [
        Question(tr("Where is the risk unusually high or low?"), "circular", Feed.PLACES, {"DIRECTION": "both"}),
        Question(tr("Is there an excess near a source?"), "source", Feed.PLACES, asks=("SOURCES", "BANDS")),
    ]
    if read.strata and roles.place_field and not roles.case_value and roles.people.kind == AtRisk.CASE_FIELD:
        text = tr("Is there an excess over outside rates?")
        found.append(Question(text, "expectedcases", Feed.STRATA, asks=("REFERENCE",)))
    return found


def _in_time(roles: Roles, span: StudySpan) -> list[Question]:
    found = [Question(tr("When were there unusually many?"), "temporal", Feed.DATES, period=StudySpan.for_looking_back)]
    if roles.map is None:
        now = tr("Is an outbreak going on now?")
        found.append(
            Question(now, "temporal", Feed.DATES, {"MODE": "prospective"}, ("END",), StudySpan.for_surveillance)
        )
    if span.days >= _TWO_YEARS and span.lengths[0].unit != "year":
        season = tr("Is there a season?")
        found.append(Question(season, "temporal", Feed.DATES, {"MODE": "seasonal"}, period=StudySpan.for_seasons))
    return found


def _of_outcomes(roles: Roles) -> list[Question]:
    """For a list of people that has some field besides their place."""
    if all(each.name in (roles.place_field, roles.date_field) for each in roles.cases.fields):
        return []
    feed = Feed.OUTCOMES
    return [
        Question(
            tr("Where are stages or grades higher?"), "categories", feed, {"MODEL": "ordinal"}, ("VALUE", "ORDER")
        ),
        Question(tr("Where does the mix of types differ?"), "categories", feed, {"MODEL": "multinomial"}, ("VALUE",)),
        Question(tr("Where is a measurement high or low?"), "measurements", feed, {"DIRECTION": "both"}, ("VALUE",)),
        Question(tr("Where is survival short?"), "survival", feed, asks=("VALUE", "STATUS", "EVENT_VALUE")),
    ]

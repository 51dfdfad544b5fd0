"""People with a time to an event, such as death, or to the end of their follow-up."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.arrays import Bools, Floats, Numbers
from .._base.text import tr
from ..errors import InputError
from ..inference import ScanResult
from ..inputs.checks.value_checks import check_wild_value
from ..inputs.tables.cells import listed, loose_id
from ..inputs.tables.table import Column
from ..report import comparisons
from ..report.wording import count, figure
from ..results.findings import Presentation, ZoneField
from ..statistics.individuals import Survival
from ..windows.window_search import WindowSearch
from ..zones import Zone
from .comparing_findings import ShownField, measure
from .design import Design, WindowStudy
from .people import People, PeopleFindings, RatioOfSums, people_field
from .people_reader import PeopleInput, PeopleReader

_EVENT_WORDS = {"dead", "died", "death", "deceased", "event", "failed", "relapse", "relapsed"}
_CENSORED_WORDS = {"alive", "censored", "living", "lost", "survived"}


@dataclass(eq=False)
class SurvivalStudy(People, WindowStudy["SurvivalFindings"]):
    events: Bools  # whether each time ended in the event, and was not censored

    @property
    def observed(self) -> Numbers:
        """Whose time each person has. Replicates shuffle them."""
        return np.arange(self.counts.sum())

    def search(self, design: Design) -> WindowSearch:
        rows = self.person_rows
        statistic = Survival(
            self.cells[rows], self.shape, self.values[rows], self.events[rows], design.limits, design.direction
        )
        return design.search_by(statistic, self.sites.places)

    def findings(self, search: Any, result: ScanResult, presentation: Presentation) -> SurvivalFindings:
        return SurvivalFindings(self, search, result, presentation)


def read_survival(given: PeopleInput, status_field: str = "", event_value: str = "") -> SurvivalStudy:
    """Without a status, every time ends in the event."""
    reader = PeopleReader(given)
    column = reader.column
    keep = reader.keep
    times = reader.numbers(column)
    column.refuse(keep & (times < 0), tr("negative times"), tr("Check the dates that they come from."))
    events = np.ones(len(times), bool)
    if status_field:
        status = reader.table.named(status_field)
        reader.require_filled(status)
        events = _are_events(status, keep, event_value)
    remedy = tr("A death after no time at all has an infinite rate. Give such people a short time, such as half a day.")
    column.refuse(keep & events & (times == 0), tr("times of zero"), remedy)
    check_wild_value(column, times, keep)
    censored = (keep & ~events).sum()
    reader.table.feedback.note(tr("Censored rows"), tr("{0:,} of {1:,}").format(censored, keep.sum()))
    people = reader.people(times)
    return SurvivalStudy(**vars(people), events=events[keep])


def _are_events(status: Column, keep: Bools, event_value: str) -> Bools:
    """1 means death in R, censored in SaTScan, and alive in some registries. So only words speak for themselves."""
    keys = np.array(list(map(loose_id, status.values)))
    present = set(keys[keep].tolist())
    mark = loose_id(event_value)
    values = listed([f"“{key}”" for key in sorted(present)])
    if not mark and not present <= _EVENT_WORDS | _CENSORED_WORDS:
        message = tr(
            "The field “{0}” holds {1}, and it is unclear which is the event and which censored. "
            "Set “Status that marks an event”."
        )
        raise InputError(message.format(status.name, values))
    if mark and len(present - {mark}) > 1:
        message = tr("Of the values of “{0}” ({1}), only “{2}” counts as the event. All others are censored.")
        status.table.feedback.warn(message.format(status.name, values, mark))
    events = np.isin(keys, [mark] if mark else sorted(_EVENT_WORDS))
    if not events[keep].any():
        message = tr(
            "By the field “{0}”, everyone is censored, so there is no survival to compare. "
            "Check “Status that marks an event”."
        )
        raise InputError(message.format(status.name))
    return events


class SurvivalFindings(PeopleFindings[SurvivalStudy]):
    def sides(self) -> dict[bool, str]:
        return {True: tr("Shorter survival"), False: tr("Longer survival")}

    def _curve(self, people: Floats) -> tuple[Floats, Floats]:
        return comparisons.kaplan_meier(self.study.values, self.study.events, people)

    def _median(self, people: Floats) -> float | None:
        """None where more than half outlive the follow-up."""
        times, surviving = self._curve(people)
        past_half = times[surviving <= 0.5 + 1e-12]
        return float(past_half[0]) if len(past_half) else None

    def _median_inside(self, zone: Zone) -> float | None:
        inside, _ = self.inside_and_outside(zone)
        return self._median(inside)

    def _median_outside(self, zone: Zone) -> float | None:
        _, outside = self.inside_and_outside(zone)
        return self._median(outside)

    def estimates(self) -> list[ShownField]:
        return [
            people_field(),
            ShownField(ZoneField("cases", tr("Events"), float, lambda zone: zone.cases), count),
            ShownField(
                ZoneField("expected", tr("Events at the overall rate"), float, lambda zone: zone.expected), count
            ),
            ShownField(ZoneField("hazard_rat", tr("Hazard ratio"), float, lambda zone: zone.relative_risk), figure),
            ShownField(ZoneField("median_in", tr("Median survival inside"), float, self._median_inside), measure),
            ShownField(ZoneField("median_out", tr("Median survival outside"), float, self._median_outside), measure),
        ]

    def own_ratio(self, zone: Zone) -> RatioOfSums:
        return RatioOfSums(tr("Rate of events over the overall rate"), self.study.events, self.expected_events(zone))

    def expected_events(self, zone: Zone) -> Floats:
        """For one person of each row, at the overall rate that the zone was compared with."""
        people = self.people_scanned(zone)
        rate = float(people @ self.study.events) / float(people @ self.study.values)
        return self.study.values * rate

    def brief(self, zone: Zone) -> str:
        return "" if zone.relative_risk is None else tr("hazard ratio {0}").format(figure(zone.relative_risk))

    def description(self, zone: Zone) -> tuple[str, str]:
        text = tr("{0}, with {1} events where the overall rate would give {2}")
        return text.format(self.who(zone), count(zone.cases), count(zone.expected)), self.brief(zone)

    def note(self) -> str:
        return tr(
            "The hazard ratio is the rate of events inside over that outside. Nothing is adjusted for age or stage. "
            "If follow-up is shorter in some places, that alone can make a cluster: compare the curves."
        )

    def chart(self, zone: Zone, caption: str) -> str:
        inside, outside = map(self._curve, self.inside_and_outside(zone))
        return comparisons.survival(inside, outside, self.study.subject.field, zone.is_high, caption)

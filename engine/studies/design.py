"""The scan by windows, whatever the data: all that it is besides them, and its run."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Generic, TypeVar

from .._base.arrays import Numbers
from .._base.feedback import Feedback
from .._base.periods import Periods
from .._base.text import tr
from ..certainty.assessment import Variation
from ..inference import IterativeResult, ScanResult, scan
from ..inputs.study import Study
from ..limits import Direction, Limits
from ..places import Places
from ..results.findings import Findings, Presentation
from ..search import Inference
from ..windows.baselines import Adjustments
from ..windows.orderings import Everywhere, Ordering, orderings_of
from ..windows.secondary import Gini, Iterative
from ..windows.shapes import CIRCLES, Shape
from ..windows.spans import Durations
from ..windows.statistics import Statistic, StatisticScan
from ..windows.window_search import Reporting, WindowSearch
from ..work import Work

Found = TypeVar("Found", bound="Findings[Any]", covariant=True)

_GINI_PAPER = (
    "Han J et al. (2016). Using Gini coefficient to determining optimal cluster reporting sizes for spatial "
    "scan statistics. International Journal of Health Geographics 15:27."
)


@dataclass(frozen=True)
class Design:
    shapes: Sequence[Shape | Ordering] = CIRCLES
    limits: Limits = field(default_factory=Limits)
    direction: Direction = Direction.HIGH
    durations: Durations = field(default_factory=Durations)
    adjustments: Adjustments = field(default_factory=Adjustments)
    reporting: Reporting = field(default_factory=Reporting)
    secondary: Gini | Iterative | None = None
    whole_map: bool = False  # whether all places together are a candidate too
    adjusting_sets: bool = False  # whether a cluster is what all data sets share

    def orderings(self, places: Places) -> list[Ordering]:
        orderings = orderings_of(places, self.shapes)
        if self.whole_map:
            return [*orderings, Everywhere(orderings[0])]
        return orderings

    def search_by(self, statistic: Statistic, places: Places) -> WindowSearch:
        """The statistic has the direction, and the limits on cases and risk."""
        search = StatisticScan(
            places, statistic, durations=self.durations, limits=self.limits.on_size, shapes=self.orderings(places)
        )
        return search.reported(self.reporting)


class WindowStudy(Study, Generic[Found]):
    """Data that windows can scan."""

    @property
    @abstractmethod
    def sizes(self) -> Numbers:
        """Each place's part in the limit on a cluster's share."""

    @property
    @abstractmethod
    def observed(self) -> Numbers:
        """The real data, in the form that the search takes."""

    def adjusted_by(self, design: Design) -> list[str]:
        """What the design allows for, in words."""
        return [tr("the data set")] if design.adjusting_sets and self.set_names else []

    @abstractmethod
    def search(self, design: Design) -> WindowSearch: ...

    @abstractmethod
    def findings(self, search: Any, result: ScanResult, presentation: Presentation) -> Found: ...


def scan_windows(
    study: WindowStudy[Found],
    design: Design,
    inference: Inference,
    presentation: Presentation,
    variation: Variation = Variation.IGNORE,
) -> Found:
    search = study.search(design)
    result = window_result(study, search, design, inference, variation.scan_part(study.sites.feedback.work))
    findings = study.findings(search, result, presentation)
    findings.adjusted_by_design = study.adjusted_by(design)
    findings.assess(study.observed, variation)
    return findings


def window_result(
    study: WindowStudy[Any], search: WindowSearch, design: Design, inference: Inference, work: Work | None = None
) -> ScanResult:
    feedback = study.sites.feedback
    work = work or feedback.work
    if design.secondary:
        result = design.secondary.scan(search, study.observed, inference, work)
    else:
        result = scan(search, study.observed, inference, work)
    if isinstance(design.secondary, Gini):
        feedback.cite(_GINI_PAPER)
        for size in {zone.estimates["gini"] for zone in result.significant if "gini" in zone.estimates}:
            feedback.note(tr("Size limit by Gini"), f"{size:g}%")
    if not design.reporting.as_satscan or isinstance(result, IterativeResult):
        return result
    # Of one scan's later zones, SaTScan lists none that every replicate matches.
    later = [zone for zone in result.clusters[1:] if zone.p_value != 1]
    return replace(result, clusters=result.clusters[:1] + later)


def tell_of_durations(durations: Durations, periods: Periods, feedback: Feedback) -> None:
    if len(periods) == 1:
        feedback.warn(tr("The study has a single period, so time plays no part. Check the time unit and the dates."))
    if durations.analyses > 1:
        feedback.info(tr("The p-values allow for {0} analyses.").format(durations.analyses))

"""The Voronoi scan of people at points (Duczmal et al. 2011). A scan in space is one of a single period."""

from __future__ import annotations

import copy
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Callable, NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from .._base.arrays import Floats, Ints, Numbers, Random, Replicates
from .._base.validation import amounts, require, require_length, require_range, require_share
from .._montecarlo.batches import STREAM_SIZE
from .._montecarlo.selection import Candidate, without_overlap
from ..errors import InputError
from ..limits import ROUNDING, Direction
from ..models import Bernoulli, on_side, poisson_llr
from ..places import Places
from ..search import DEFAULT_SEED, Search, recurrence_interval
from ..work import Work
from ..zones import Zone
from .diagram import Diagram
from .estimates import Estimate, counted_people, omegas, people_in_circle
from .forests import Cases, Components, Forests, components, forests, useful_edges
from .jitter import general_position
from .lookup import MOST_PEOPLE, Edges, Lookup, Tables
from .walks import Walks

_CASES_IN_A_BATCH = 25_000


@dataclass(frozen=True)
class Settings:
    """The rules of a Voronoi scan.

    Parameters
    ----------
    estimate : Estimate
    max_share : float
        Of the cases, that a cluster may hold; in time, of those from its start period on. Two are always allowed.
    min_cases : int
    seed : int
        Of the jitter that parts people who share an address.

    Examples
    --------
    >>> from clusterscan.engine import Estimate, Settings
    >>> Settings(Estimate.COUNTED, max_share=0.5).min_cases
    2
    """

    estimate: Estimate = Estimate.LEAST_EDGE
    max_share: float = 0.2  # of the cases; two are always allowed
    min_cases: int = 2
    seed: int = DEFAULT_SEED  # of the jitter

    def __post_init__(self) -> None:
        require(self.estimate in list(Estimate), f"`estimate` is {self.estimate!r}, and must be an Estimate.")
        require_share("max_share", self.max_share)
        require_range("min_cases", self.min_cases, 0)
        require_range("seed", self.seed, 0, whole=True)


@dataclass(frozen=True)
class Timing:
    """The periods of a Voronoi scan in time.

    Parameters
    ----------
    periods : int
        How many there are.
    max_gap : int
        Two cases can be linked if they are at most so many periods apart.
    prospective : bool
        Whether a cluster needs a case in the last `max_gap` periods.
    analyses : int
        Prospective p-values allow for so many analyses, one in each of the last periods.

    Examples
    --------
    >>> from clusterscan.engine import Timing
    >>> Timing(periods=10).max_gap
    1
    """

    periods: int = 1
    max_gap: int = 1
    prospective: bool = False
    analyses: int = 1

    def __post_init__(self) -> None:
        require_range("periods", self.periods, 1, whole=True)
        require_range("max_gap", self.max_gap, 0, whole=True)
        require_range("analyses", self.analyses, 1, whole=True)


@dataclass(frozen=True, eq=False)
class Tree:
    """The forest of all the cases. `first` and `second` are positions in `cases`."""

    cases: Ints
    omega: Floats  # 0 for a case with no edge
    people: Numbers
    first: Ints
    second: Ints
    distance: Ints


class ScoredCandidates(NamedTuple):
    scores: Floats
    candidate: Callable[[int], Candidate]  # from its position among the scores


@dataclass(frozen=True, eq=False)
class _Candidates:
    """The pieces of some forests that may be clusters."""

    cases: Cases
    forests: Forests
    pieces: Components
    piece: Ints
    replicate: Ints
    total: Ints
    expected: Floats
    score: Floats

    def members(self, candidate: int) -> Ints:
        return self.forests.case[self.pieces.members(self.piece[candidate])]


class VoronoiSearch(Search):
    """The Voronoi scan of people at points. Its cases hold 1 for a case and 0 for a control.

    Parameters
    ----------
    places : Places
    total : int
        The number of cases.
    settings : Settings, optional
    labels : sequence of str, optional
        IDs, which make the result independent of the order of people who share an address.
    work : Work, optional
        Threads, progress and Cancel.

    Examples
    --------
    >>> from clusterscan.engine import Inference, Places, Settings, VoronoiSearch, scan
    >>> people = Places([(x, y) for x in range(15) for y in range(15)])
    >>> ill = [person in (0, 1, 15, 16, 70, 120, 170, 224) for person in range(225)]
    >>> scan(VoronoiSearch(people, 8, Settings(max_share=0.5)), ill, Inference(19)).clusters[0].members.tolist()
    [0, 1, 15, 16]
    """

    observed_share = 0.02
    timing = Timing()

    def __init__(
        self,
        places: Places,
        total: float,
        settings: Settings | None = None,
        *,
        labels: Sequence[str] | None = None,
        work: Work | None = None,
    ) -> None:
        if labels is not None:
            require_length("labels", len(labels), len(places))
        self.settings = settings or Settings()
        self.model = Bernoulli(np.ones(len(places)), total)
        streams = int(np.clip(_CASES_IN_A_BATCH // (STREAM_SIZE * total), 1, 10))
        self.batch_size = STREAM_SIZE * streams
        self._points = general_position(places.plane, self.settings.seed, labels)
        # The diagram numbers people from west to east, whatever the order of the rows.
        x, y = self._points.T
        self._row_of = np.lexsort((y, x))
        self._number_of = np.argsort(self._row_of)
        work = work or Work()
        diagram = Diagram(self._points[self._row_of], work)
        self._lookup: Lookup = Tables(diagram, work) if len(places) <= MOST_PEOPLE else Walks(diagram, work)

    def clusters(self, cases: Numbers, most: int, rng: Random, work: Work) -> list[Zone]:
        ((scores, candidate),) = self.candidates_under([self.settings], cases, work)
        ranked = map(candidate, np.argsort(-scores, kind="stable"))
        return without_overlap(ranked, (len(cases), 1), most, work)

    def candidates_under(self, rules: Sequence[Settings], cases: Numbers, work: Work) -> list[ScoredCandidates]:
        """Every candidate of the observed map, under each of these settings."""
        return [self._listed(list(groups)) for groups in self._candidates(rules, self._marks(cases), work)]

    def checked(self, cases: Any) -> Floats:
        replicates = self._marks(amounts("cases", cases, len(self._row_of)))
        marks = replicates[0].astype(np.intp)
        self.model.check((marks > 0).astype(float))
        return marks

    def expected_in(self, zone: Zone) -> Floats:
        """Unknown, since what a case stands for depends on the piece of the tree that it is in."""
        return np.full(len(zone.members), np.nan)

    def best_zones(self, replicates: Replicates, rng: Random, work: Work) -> list[Zone | None]:
        (zones,) = self.best_zones_under([self.settings], replicates, work)
        return zones

    def best_zones_under(
        self, rules: Sequence[Settings], replicates: Replicates, work: Work
    ) -> list[list[Zone | None]]:
        """For each of these settings, the best zone of each replicate."""
        return [self._best_zones(groups, len(replicates)) for groups in self._candidates(rules, replicates, work)]

    def best_scores(self, replicates: Replicates, rng: Random, work: Work) -> Floats:
        return self.best_scores_under([self.settings], replicates, work)[:, 0]

    def best_scores_under(self, rules: Sequence[Settings], replicates: Replicates, work: Work) -> Floats:
        """Replicates × settings."""
        best = np.zeros((len(replicates), len(rules)))
        for column, groups in enumerate(self._candidates(rules, replicates, work)):
            for group in groups:
                np.maximum.at(best[:, column], group.replicate, group.score)
        return best

    def null_maps(self, cases: Numbers, count: int, rng: Random) -> Replicates:
        """The cases move to people chosen at random, and keep their periods."""
        marks = np.sort(cases[cases > 0])
        replicates = np.zeros((count, len(cases)), np.min_scalar_type(self.timing.periods))
        for row in replicates:
            chosen = rng.choice(len(cases), len(marks), replace=False)
            row[self._row_of[chosen]] = marks
        return replicates

    def footprint(self, zone: Zone, cases: Numbers) -> Ints:
        """Everyone whose nearest case is a member."""
        case_numbers = self._number_of[np.flatnonzero(cases)]
        nearest = self._row_of[self._lookup.nearest(case_numbers)]
        is_inside = np.isin(nearest, zone.members)[self._number_of]
        return np.flatnonzero(is_inside)

    def counted(self, zones: Sequence[Zone], cases: Numbers, work: Work) -> list[Zone]:
        """The zones with the expected cases of the counted estimate, and as their population real people."""
        listed = Cases(self._marks(cases), self._number_of)
        people = np.zeros(len(cases))
        people[self._row_of[listed.person]] = self._counted_people(listed, work)
        total = len(listed.person)
        found = []
        for zone in work.each(zones):
            first, last = zone.periods or (0, 0)
            around = self.footprint(zone, (cases > first) & (cases <= last + 1))
            expected = float(people[zone.members].sum()) * total / len(cases)
            found.append(replace(zone, expected=expected, total=float(total), population=float(len(around))))
        return found

    def tree(self, cases: Numbers, work: Work) -> Tree:
        listed = Cases(self._marks(cases), self._number_of)
        edges = useful_edges(listed, self._gap, self._lookup, work.part(0.5))
        whole, people = next(self._forests(self.settings, listed, listed.period_starts[:1], edges, work.rest()))
        omega = omegas(whole, self.settings.estimate)
        return Tree(self._row_of[listed.person], omega, people, whole.first, whole.second, whole.distance)

    def _marks(self, cases: Numbers) -> Replicates:
        """The real data, checked, as a batch of one replicate."""
        cases = np.asarray(cases)
        if cases.shape != self._row_of.shape or not np.isin(cases, np.arange(self.timing.periods + 1)).all():
            raise InputError(
                "The Voronoi scan needs one point a person, marked 0 for a control and 1 for a case "
                "(in time, its period, counted from 1). Scan counts by area with another method."
            )
        return cases[None]

    @property
    def _gap(self) -> int:
        return min(self.timing.max_gap, self.timing.periods)

    def _counted_people(self, cases: Cases, work: Work) -> Floats:
        return counted_people(cases, len(self._row_of), self.timing.periods, self._gap, self._lookup, work)

    def _forests(
        self, settings: Settings, cases: Cases, starts: Ints, edges: Edges, work: Work
    ) -> Iterator[tuple[Forests, Floats]]:
        """Groups of forests, with the people that each node stands for."""
        if settings.estimate == Estimate.COUNTED:
            people = self._counted_people(cases, work.part(0.7))
            for group in forests(cases, starts, edges, work.part(0.3)):
                yield group, people[group.case]
        else:
            for group in forests(cases, starts, edges, work):
                yield group, people_in_circle(omegas(group, settings.estimate))

    def _candidates(self, rules: Sequence[Settings], replicates: Replicates, work: Work) -> list[Iterator[_Candidates]]:
        """For each of the settings. They share the distances, which take most of the time."""
        cases = Cases(replicates, self._number_of)
        edges = useful_edges(cases, self._gap, self._lookup, work.part(0.5))
        return [self._admitted(settings, cases, edges, work.part(0.5 / len(rules))) for settings in rules]

    def _admitted(self, settings: Settings, cases: Cases, edges: Edges, work: Work) -> Iterator[_Candidates]:
        starts = cases.period_starts
        if settings.estimate == Estimate.COUNTED:
            starts = np.intersect1d(starts, cases.bounds)
        is_recent = cases.period >= self.timing.periods - max(self.timing.max_gap, 1)
        for group, people in self._forests(settings, cases, starts, edges, work):
            pieces = components(group, people, work)
            root = pieces.nodes[pieces.start]
            replicate_of = cases.replicate[group.case[root]]
            total = np.bincount(group.forest)[group.forest[root]]
            expected = pieces.people * total / len(self._row_of)
            admitted = on_side(pieces.size, expected, Direction.HIGH, settings.min_cases)
            admitted &= pieces.size <= np.maximum(settings.max_share * total * (1 + ROUNDING), 2)
            if self.timing.prospective:
                recent = np.concatenate([[0], np.cumsum(is_recent[group.case[pieces.nodes]])])
                admitted &= recent[pieces.start + pieces.size] > recent[pieces.start]
            piece = np.flatnonzero(admitted)
            score = poisson_llr(pieces.size[piece], expected[piece], total[piece])
            yield _Candidates(
                cases=cases,
                forests=group,
                pieces=pieces,
                piece=piece,
                replicate=replicate_of[piece],
                total=total[piece],
                expected=expected[piece],
                score=score,
            )

    def _listed(self, groups: list[_Candidates]) -> ScoredCandidates:
        listed = [(group, number) for group in groups for number in range(len(group.score))]

        def candidate(position: int) -> Candidate:
            group, number = listed[position]
            people = self._row_of[group.cases.person[group.members(number)]]
            return Candidate(lambda is_taken: bool(is_taken[people].any()), partial(self._zone, group, number))

        return ScoredCandidates(np.concatenate([np.empty(0), *(group.score for group in groups)]), candidate)

    def _best_zones(self, groups: Iterator[_Candidates], replicates: int) -> list[Zone | None]:
        best: list[Zone | None] = [None] * replicates
        for group in groups:
            order = np.lexsort((-group.score, group.replicate))
            best_of_each = order[np.flatnonzero(np.diff(group.replicate[order], prepend=-1))]
            for number in best_of_each:
                rival = best[group.replicate[number]]
                if rival is None or group.score[number] > rival.score:
                    best[group.replicate[number]] = self._zone(group, number)
        return best

    def _zone(self, group: _Candidates, number: int) -> Zone:
        members = group.members(number)
        score = float(group.score[number])
        return Zone(
            members=np.sort(self._row_of[group.cases.person[members]]),
            cases=float(len(members)),
            expected=float(group.expected[number]),
            total=float(group.total[number]),
            llr=score,
            score=score,
            population=float(group.pieces.people[group.piece[number]]),
        )


class VoronoiSpaceTimeSearch(VoronoiSearch):
    """The Voronoi scan in time. Its cases hold each case's period, counted from 1, and 0 for a control.

    Parameters
    ----------
    places : Places
    total : int
        The number of cases.
    timing : Timing
    settings : Settings, optional
    labels : sequence of str, optional
        IDs, which make the result independent of the order of people who share an address.
    work : Work, optional
        Threads, progress and Cancel.

    Examples
    --------
    >>> from clusterscan.engine import Inference, Places, Settings, Timing, VoronoiSpaceTimeSearch, scan
    >>> people = Places([(x, y) for x in range(15) for y in range(15)])
    >>> onsets = [{0: 3, 1: 3, 15: 3, 70: 1, 120: 2, 224: 1}.get(person, 0) for person in range(225)]
    >>> search = VoronoiSpaceTimeSearch(people, 6, Timing(3), Settings(max_share=0.5))
    >>> scan(search, onsets, Inference(19)).clusters[0].periods
    (2, 2)
    """

    null_follows_map = True

    def __init__(
        self,
        places: Places,
        total: float,
        timing: Timing,
        settings: Settings | None = None,
        *,
        labels: Sequence[str] | None = None,
        work: Work | None = None,
    ) -> None:
        super().__init__(places, total, settings, labels=labels, work=work)
        self.timing = timing

    def recurrence(self, p_value: float) -> float | None:
        return recurrence_interval(p_value, self.timing.analyses) if self.timing.prospective else None

    def retimed(self, **changes: Any) -> VoronoiSpaceTimeSearch:
        """With other values in its `timing`, and the same diagram."""
        same = copy.copy(self)
        same.timing = replace(self.timing, **changes)
        return same

    def latest(self) -> VoronoiSpaceTimeSearch:
        return self.retimed(analyses=1)

    def best_scores_under(self, rules: Sequence[Settings], replicates: Replicates, work: Work) -> Floats:
        """An earlier analysis knew only the cases up to its own last period."""
        count = min(self.timing.analyses, self.timing.periods) if self.timing.prospective else 1
        best = np.zeros((len(replicates), len(rules)))
        for last in range(self.timing.periods - count + 1, self.timing.periods + 1):
            known = replicates * (replicates <= last)
            rows = np.flatnonzero(known.any(axis=1))
            if len(rows):
                then = self.retimed(periods=last)
                scores = VoronoiSearch.best_scores_under(then, rules, known[rows], work.part(1 / count))
                best[rows] = np.maximum(best[rows], scores)
        return best

    def from_cells(self, cells: Replicates) -> Replicates:
        return np.where(cells.any(axis=2), cells.argmax(axis=2) + 1, 0)

    def by_period(self, zone: Zone, cases: Ints) -> tuple[Numbers, Floats]:
        """Observed and expected cases in each period, among as many people as the zone's cases stand for."""
        distances, _ = cKDTree(self._points[zone.members]).query(self._points)
        people = max(round(zone.population or 0), len(zone.members))
        around = np.argsort(distances)[:people]
        marks = self.timing.periods + 1  # the first is that of the controls
        observed = np.bincount(cases[around], minlength=marks)[1:]
        everywhere = np.bincount(cases, minlength=marks)[1:]
        return observed, everywhere * len(around) / len(cases)

    def _zone(self, group: _Candidates, number: int) -> Zone:
        periods = group.cases.period[group.members(number)]
        return replace(super()._zone(group, number), periods=(int(periods.min()), int(periods.max())))

"""What the scans by windows share, whether or not they have time."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arrays import Floats, Ints, Maps, Random
from ..batches import STREAM_SIZE
from ..limits import Limits
from ..places import Places
from ..search import Search
from ..work import Work
from ..zones import Window, Zone
from .growth import Windows
from .observed import DECIMALS, offers
from .scoring import Scoring
from .shapes import Shape
from .sweep import best_by_map

_BATCH_CELLS = 70_000_000
_LARGEST_BATCH = 1000


class WindowSearch(Search):
    """`observed` scores the real map and `simulated` all others."""

    uses_threads = True
    observed_share = 0.3  # it includes sorting the places

    def __init__(
        self, places: Places, limits: Limits, shapes: Sequence[Shape], observed: Scoring, simulated: Scoring
    ) -> None:
        self.model, self.direction = observed.model, observed.direction
        self.windows = Windows(places, observed.cells.sum(axis=1), limits, shapes, simulated.spans.columns)
        self.observed, self.simulated = observed, simulated
        streams = _BATCH_CELLS // (len(places) * simulated.spans.columns * STREAM_SIZE)
        self.batch_size = min(max(streams, 1) * STREAM_SIZE, _LARGEST_BATCH)

    def clusters(self, cases: Floats, most: int, rng: Random, work: Work) -> list[Zone]:
        """What the centres offer, best first, leaving out any zone that meets a better one in space and time."""
        places, spans = self.windows.places, self.observed.spans
        cases = np.asarray(cases, dtype=float).reshape(len(places), -1)
        found = offers(self.windows, self.observed, cases, most, work)
        # Ties go by size and position, so that the order of the rows does not matter.
        position = places.xy[found.centres].T[::-1]
        ranking = np.lexsort((*position, found.shapes, found.spans, found.sizes, -np.round(found.scores, DECIMALS)))
        zones: list[Zone] = []
        is_taken = np.zeros(cases.shape, bool)
        offered: dict[int, list[int]] = defaultdict(list)
        for score, *window in work.each(zip(*(column[ranking].tolist() for column in found))):
            size, span, shape, centre = window
            if len(zones) == most:
                break
            if not all(spans.apart(span, other) for other in offered[centre]):
                continue  # another shape did better
            offered[centre].append(span)
            first, last = spans.first[span], spans.last[span]
            if not self.windows.meets(is_taken[:, first : last + 1], shape, centre, size):
                zones.append(self._zone(self.observed, cases, score, *window))
                is_taken[zones[-1].members, max(first - 1, 0) : last + 2] = True
        return zones

    def best_scores(self, maps: Maps, rng: Random, work: Work) -> Floats:
        return best_by_map(self.windows, self.simulated, self._by_period(maps), work).scores

    def best_zones(self, maps: Maps, rng: Random, work: Work) -> list[Zone | None]:
        maps = self._by_period(maps)
        leaders = best_by_map(self.windows, self.simulated, maps, work)
        zones = []
        for cases, score, window in zip(maps, leaders.scores.tolist(), leaders.windows.T.tolist()):
            work.check()
            zones.append(self._zone(self.simulated, cases, score, *window) if score else None)
        return zones

    def _by_period(self, maps: Maps) -> Maps:
        return maps.reshape(len(maps), len(self.windows.places), -1)

    def _zone(
        self, scoring: Scoring, cases: Floats, score: float, size: int, span: int, number: int, centre: int
    ) -> Zone:
        shape = self.windows.shapes[number]
        members, radius = self.windows.members(shape, centre, size)
        first, last = int(scoring.spans.first[span]), int(scoring.spans.last[span])
        missing = scoring.cells.shape[1] - cases.shape[1]  # simulated maps may lack the periods that no span reaches
        return Zone(
            members,
            cases=float(cases[members, first - missing : last + 1 - missing].sum()),
            expected=float(scoring.cells[members, first : last + 1].sum()),
            total=scoring.model.total / float(scoring.scale[span]),
            llr=score / shape.penalty,
            score=score,
            centre=centre,
            window=Window(radius, shape.ratio, shape.angle),
            **self._details(members, first, last),
        )

    def _details(self, members: Ints, first: int, last: int) -> dict[str, Any]:
        """The zone's population, and its periods if the scan has any."""
        population = self.model.population
        return {"population": None if population is None else float(population[members].sum())}

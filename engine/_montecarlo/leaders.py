"""The best candidate so far of each of many replicates, and the order in which to try the rest."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .._base.arrays import Bools, Floats, Ints
from ..limits import ROUNDING

_WAVE_GROWTH = 4


def rounded(scores: Floats) -> Floats:
    """Scores to sort by. Their last digits depend on the order in which places were added up, and must not count."""
    return np.round(scores, 9)


class Leaders:
    """For each owner (as a rule a replicate), the best score and `width` whole numbers that say what made it."""

    def __init__(self, count: int, width: int) -> None:
        self.scores: Floats = np.zeros(count)
        self.details: Ints = np.full((count, width), -1, np.intp)

    def beaten_by(self, owners: Ints, scores: Floats) -> Bools:
        """Whether each score is above its owner's best by more than rounding."""
        best = self.scores[owners]
        return scores > best + ROUNDING * np.maximum(best, 1)

    def accept(self, owners: Ints, scores: Floats) -> Ints:
        """Keep the new records, and return their positions, so that the caller can fill in `details`."""
        better = np.flatnonzero(self.beaten_by(owners, scores))
        better = better[np.argsort(-rounded(scores[better]), kind="stable")]
        _, first_of_owner = np.unique(owners[better], return_index=True)
        better = better[first_of_owner]
        self.scores[owners[better]] = scores[better]
        return better

    def contenders(self, bounds: Floats, at_once: int) -> Iterator[tuple[Ints, Ints]]:
        """Owners and columns of the upper bounds that may still set a record, each owner's highest first.

        They come in growing waves, so that the records of one wave rule out most of the next.
        """
        everyone = np.arange(len(bounds))
        top = rounded(bounds).argmax(axis=1)
        yield from self._still_open(bounds, everyone, top, at_once)
        hopeful = self.beaten_by(everyone[:, None], bounds)
        hopeful[everyone, top] = False
        owners, columns = np.nonzero(hopeful)
        columns = columns[np.lexsort((-rounded(bounds[owners, columns]), owners))]
        rank = np.arange(len(owners)) - np.searchsorted(owners, owners)
        start = 0
        stop = _WAVE_GROWTH
        while len(wave := np.flatnonzero((rank >= start) & (rank < stop))):
            yield from self._still_open(bounds, owners[wave], columns[wave], at_once)
            start = stop
            stop *= _WAVE_GROWTH**2

    def _still_open(self, bounds: Floats, owners: Ints, columns: Ints, at_once: int) -> Iterator[tuple[Ints, Ints]]:
        while True:
            hopeful = self.beaten_by(owners, bounds[owners, columns])
            owners = owners[hopeful]
            columns = columns[hopeful]
            if not len(owners):
                return
            yield owners[:at_once], columns[:at_once]
            owners = owners[at_once:]
            columns = columns[at_once:]

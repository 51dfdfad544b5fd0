"""The count that a window needs to reach a score, so that the inner loop compares integers and takes no logarithm."""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..models import Model

_LOWEST_SCORE = 0.25
_LEVEL_RATIO = 1.04
_STEPS = np.concatenate([[0], np.geomspace(1e-6, 1, 110)])  # of the way from the expected count to the extreme one


class Thresholds:
    """`needed[level, cell]` is at most `sign` × the count with which any window of the cell reaches the level.

    Cells divide the square root of the expected count evenly, which makes them a fixed share of a standard
    deviation wide. `sign` is 1 for high zones and -1 for low ones.
    """

    def __init__(self, model: Model, sign: int) -> None:
        self.sign = sign
        self._cells = int(np.clip(20 * np.sqrt(model.total), 256, 4096))
        self._cells_per_root = self._cells / np.sqrt(model.total)
        self.middle = int(self._cells * 0.5**0.5)  # the cell that expects half the cases
        levels = int(np.log(20 * model.total / _LOWEST_SCORE) / np.log(_LEVEL_RATIO))
        self._scores = np.concatenate([[0], _LOWEST_SCORE * _LEVEL_RATIO ** np.arange(levels)])
        # Each cell is represented by the edge at which its windows score best.
        expected = np.minimum((np.arange(self._cells + 1) + (sign < 0)) / self._cells, 1) ** 2 * model.total
        extreme = model.possible_cases(expected)[sign > 0]
        counts = expected[:, None] + (extreme - expected)[:, None] * _STEPS
        reached = np.maximum.accumulate(model.llr(counts, expected[:, None]), axis=1) + 1e-13 * model.total
        # The score is convex in the count, so interpolation can only ask for too few cases, never too many.
        needed = [
            np.interp(self._scores, row_scores, sign * row_counts, right=1 if sign < 0 and last == 0 else None)
            for row_scores, row_counts, last in zip(reached, counts, extreme)
        ]
        self.needed: Floats = np.ascontiguousarray(np.array(needed).T) - (1e-9 + 1e-12 * model.total)

    def cell(self, expected: Floats) -> Ints:
        # A difference of running totals is never negative, and passes the total by rounding at most.
        return (np.sqrt(expected) * self._cells_per_root).astype(np.intp)

    def level(self, scores: Floats) -> Ints:
        """The highest level that lies safely below each score, so that ties are seen too."""
        return np.searchsorted(self._scores, scores * (1 - 1e-7), side="right") - 1

    def allows(self, cases: Floats, expected: Floats, levels: Ints) -> Bools:
        """Whether each window might reach its level."""
        needed = self.needed.take(self.cell(expected) + levels * self.needed.shape[1])
        return cases >= needed if self.sign > 0 else -cases >= needed

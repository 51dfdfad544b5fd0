"""How many places a sweep takes in at a time. This affects its speed, and never its result."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints
from .batch import Batch
from .spans import Band

_SPARSE_SLACK, _SURPLUS_SLACK = 0.5, 0.35  # how loose a bound may be, in standard deviations of the windows' counts
_LONGEST_SPARSE_RUN, _LONGEST_DENSE_RUN = 128, 64
_RUNS_IN_A_WINDOW = 4  # at the least
_BYTE_DEVIATION = 26  # of a dense run's count, at the most: a byte should nearly always hold it


def up_to(sizes: Ints, longest: int) -> Ints:
    return np.append(sizes[: np.searchsorted(sizes, longest)], longest)


class Strides:
    def __init__(self, batch: Batch) -> None:
        self.batch, self._sizes = batch, np.arange(1, len(batch.table))
        self.run_ends = [self._run_ends(band) for band in batch.scoring.spans.bands]

    def _aligned(self, wanted: Floats, longest: int) -> Ints:
        """Sizes about `wanted` apart. Strides are aligned powers of two, so longer ones end where shorter ones do."""
        wanted = np.clip(np.minimum(wanted, self._sizes / _RUNS_IN_A_WINDOW), 1, longest)
        return self._sizes[self._sizes % 2 ** np.round(np.log2(wanted)).astype(int) == 0]

    def _deviations(self, cases: float) -> Floats:
        return np.sqrt(self._sizes * cases / len(self._sizes))

    def _run_ends(self, band: Band) -> Ints:
        """The window sizes at which a band's counts are compared."""
        if self.batch.is_dense:
            in_a_place = self.batch.scoring.span_totals.max() / len(self._sizes)
            longest = _BYTE_DEVIATION**2 / in_a_place if self.batch.table.dtype == np.int8 else np.inf
            return self._aligned(longest, _LONGEST_DENSE_RUN)
        scoring = self.batch.scoring
        shares = scoring.cells.sum(axis=1) / scoring.model.total
        cases = max(scoring.span_totals[band.spans].mean(), 1e-12)
        # Large places loosen the bound most, so a place counts as large as the average case's.
        wanted = _SPARSE_SLACK * self._deviations(cases) / (cases * (shares @ shares))
        return self._aligned(np.maximum(wanted, self._surplus_strides), _LONGEST_SPARSE_RUN)

    @cached_property
    def _surplus_strides(self) -> Floats:
        scoring = self.batch.scoring
        if self.batch.usual_cases is None:
            return np.ones(len(self._sizes))
        surplus = (self.batch.table[:-1, -1] - self.batch.usual_cases[:-1, -1]).mean(axis=1)
        cases = scoring.span_totals.max()
        in_a_place = cases / scoring.model.total * (surplus @ surplus) / max(surplus.sum(), 1e-12)
        return 1 + _SURPLUS_SLACK * self._deviations(cases) / max(in_a_place, 1e-12)

    @cached_property
    def surplus_ends(self) -> Ints:
        """The ends of the runs whose later places count with their surplus alone. No band has shorter runs."""
        return self._aligned(self._surplus_strides, _LONGEST_SPARSE_RUN)

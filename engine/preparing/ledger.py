"""What became of each case."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._base.arrays import Bools, Floats, Ints
from .._base.text import tr


@dataclass(frozen=True, eq=False)
class Unplaced:
    """The cases that were left out for one reason."""

    reason: str
    cases: float
    rows: Ints


class Ledger:
    """Each row is a total of others, is left out for one reason, or is kept. A count that is unknown is NaN."""

    def __init__(self, counts: Floats) -> None:
        self.counts = counts
        self.keep = np.ones(len(counts), bool)
        self.is_total = np.zeros(len(counts), bool)
        self.unplaced: list[Unplaced] = []

    @property
    def cases(self) -> Floats:
        return np.nan_to_num(self.counts)

    @property
    def read(self) -> float:
        return float(self.cases[~self.is_total].sum())

    @property
    def placed(self) -> float:
        return float(self.cases[self.keep].sum())

    def drop_totals(self, rows: Bools) -> None:
        self.is_total |= rows & self.keep
        self.keep &= ~rows

    def drop(self, rows: Bools) -> None:
        """Those of these rows that have no cases."""
        self.keep &= ~(rows & (self.cases == 0))

    def leave_out(self, rows: Bools, reason: str) -> None:
        """Of these rows, those that were still kept."""
        cases = self.cases
        lost = np.flatnonzero(rows & self.keep & (cases > 0))
        self.keep &= ~rows
        if len(lost):
            self.unplaced.append(Unplaced(reason, float(cases[lost].sum()), lost))

    def summary(self) -> str:
        if not self.unplaced:
            return tr("All {0:,.10g} cases were placed.").format(self.placed)
        reasons = "; ".join(f"{each.reason}: {each.cases:,.10g}" for each in self.unplaced)
        message = tr("{0:,.10g} of {1:,.10g} cases were placed, and {2:,.10g} were not. {3}.")
        return message.format(self.placed, self.read, self.read - self.placed, reasons)

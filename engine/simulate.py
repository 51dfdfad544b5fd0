"""Data with a planted cluster (Kulldorff, Tango and Park 2003)."""

from __future__ import annotations

import numpy as np

from ._base.arrays import Bools, Floats, Ints, Numbers, Random, Replicates
from ._base.validation import MAX_CASES, amounts, require, require_length, require_range
from .errors import InputError
from .models import Poisson


def detectable_risk(share: float, total: int) -> float:
    """The relative risk at which a test at the 5% level that knew the zone would have power 0.999."""
    critical = total * share + 1.645 * np.sqrt(total * share * (1 - share))
    if critical >= total:
        raise InputError(
            f"With {total} cases, no relative risk makes a zone of {share:.0%} of the population detectable. "
            "Give a relative risk, more cases or a smaller zone."
        )
    # The chance of the zone whose mean count lies z standard deviations above the critical one: Wilson's upper limit.
    z = 3.09
    chance = (critical + z * z / 2 + z * np.sqrt(critical * (1 - critical / total) + z * z / 4)) / (total + z * z)
    return float(chance * (1 - share) / (share * (1 - chance)))


class PlantedCluster:
    """A zone of raised risk, from which data sets can be drawn.

    Parameters
    ----------
    population : array
    zone : boolean array, places or places × periods
    total : int
        The cases of each data set.
    relative_risk : float
        1 for no cluster; 0 for the risk that a test which knew the zone would find 999 times in 1,000.
    once_each : bool
        Whether each person can be a case once only, as the Bernoulli model has it.

    Examples
    --------
    >>> from clusterscan.engine import PlantedCluster
    >>> round(PlantedCluster([1000] * 10, [True] + [False] * 9, 100).relative_risk, 1)
    3.7
    """

    def __init__(
        self, population: Numbers, zone: Numbers, total: int, relative_risk: float = 0, *, once_each: bool = False
    ) -> None:
        require_range("total", total, 1, MAX_CASES, whole=True)
        require_range("relative_risk", relative_risk, 0)
        self.population = amounts("population", population, None)
        self.total = int(total)
        self.once_each = once_each
        require(self.population.any(), "The populations are all zero, so no case can be placed.")
        require_length("zone", len(zone), len(self.population))
        self.zone: Bools = np.asarray(zone, dtype=bool).reshape(len(self.population), -1)
        self.at_risk: Floats = np.broadcast_to(self.population[:, None], self.zone.shape)
        self.share = float(self.at_risk[self.zone].sum() / self.at_risk.sum())
        if once_each and (total >= self.population.sum() or (self.population % 1).any()):
            raise InputError(
                f"{total:,} cases cannot be chosen among {self.population.sum():,g} people, each at most once. "
                "Ask for fewer cases, or give a population in whole numbers."
            )
        if not 0 < self.share < 1 - 1e-12 and relative_risk != 1:
            raise InputError(
                f"The planted zone holds {self.share:.0%} of the population, so its risk cannot differ from the "
                "rest. Mark some places, but not all; or give a relative risk of 1 for replicates with no cluster."
            )
        self.relative_risk = relative_risk or detectable_risk(self.share, self.total)

    def draw(self, count: int, rng: Random) -> Replicates:
        """Replicates × places × periods."""
        if self.relative_risk == 1:
            return self.draw_null(count, rng)
        chance = self.relative_risk * self.share / (1 - self.share + self.relative_risk * self.share)
        inside = self.at_risk * self.zone
        outside = self.at_risk * ~self.zone
        cases_inside = rng.binomial(self.total, chance, count)
        plans = [[(int(cases), inside), (self.total, outside)] for cases in cases_inside]
        return self._replicates(plans, rng)

    def draw_null(self, count: int, rng: Random) -> Replicates:
        return self._replicates([[] for _ in range(count)], rng)

    def _replicates(self, plans: list[list[tuple[int, Floats]]], rng: Random) -> Replicates:
        """A plan is a list of (cases so far to reach, weights). Any cases that find no room then fall anywhere."""
        replicates = np.zeros((len(plans), self.zone.size), np.min_scalar_type(-self.total - 1))
        for cells, plan in zip(replicates, plans):
            ill = np.empty(0, np.int64)
            for reach, weights in [*plan, (self.total, self.at_risk)]:
                wanted = reach - int(cells.sum())
                if not wanted:
                    continue
                if self.once_each:
                    ill = self._choose_people(wanted, weights, ill, cells, rng)
                else:
                    cells += Poisson(weights.ravel(), wanted).draw(1, rng)[0].astype(cells.dtype)
        return replicates.reshape(len(plans), *self.zone.shape)

    def _choose_people(self, wanted: int, people: Numbers, ill: Ints, cells: Ints, rng: Random) -> Ints:
        """Add cases to `cells` among the people who are not yet `ill`, and return all who are."""
        firsts = (np.cumsum(self.population) - self.population).astype(np.int64)
        ends = np.cumsum(people).astype(np.int64)
        eligible = people.any(axis=1)
        already = np.count_nonzero(eligible[np.searchsorted(firsts, ill, side="right") - 1])
        wanted = min(wanted, int(self.population[eligible].sum()) - already)
        while wanted:
            picks = rng.integers(ends[-1], size=2 * wanted + 10)
            cell = np.searchsorted(ends, picks, side="right")
            person = firsts[cell // people.shape[1]] + ends[cell] - 1 - picks
            _, first_picks = np.unique(person, return_index=True)
            first_picks = np.sort(first_picks)
            new = first_picks[~np.isin(person[first_picks], ill)][:wanted]
            np.add.at(cells, cell[new], 1)
            ill = np.concatenate([ill, person[new]])
            wanted -= len(new)
        return ill

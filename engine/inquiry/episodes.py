"""The alerts of many analyses, joined into the episodes that a health team would have followed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._base.arrays import Ints


@dataclass(frozen=True, eq=False)
class Alert:
    """A significant cluster of one analysis. Its days are ordinals, and its members places of the whole replay."""

    analysis: int
    members: Ints
    first_day: int
    last_day: int
    period_days: int  # the length of the period before it
    is_high: bool = True

    def continues(self, earlier: Alert) -> bool:
        """Whether they go the same way, share a place, and at most one period lies between them."""
        if earlier.analysis >= self.analysis or earlier.is_high != self.is_high:
            return False
        if self.first_day - earlier.last_day - 1 > self.period_days:
            return False
        return bool(np.isin(self.members, earlier.members).any())


def episodes_of(alerts: Sequence[Alert]) -> list[int]:
    """Each alert's episode, from 0. Give them in the order of their analyses.

    An alert belongs to the oldest episode whose latest alerts it continues. Nothing later changes that, as in real use.
    """
    latest: list[list[Alert]] = []  # of each episode, as the analyses before this one left it
    joined: dict[int, list[Alert]] = {}  # by episode, the alerts of this analysis
    episodes = []
    for position, alert in enumerate(alerts):
        if position and alert.analysis != alerts[position - 1].analysis:
            for episode, newest in joined.items():
                latest[episode] = newest
            joined = {}
        continued = (number for number, earlier in enumerate(latest) if any(map(alert.continues, earlier)))
        episode = next(continued, len(latest))
        if episode == len(latest):
            latest.append([])
        joined.setdefault(episode, []).append(alert)
        episodes.append(episode)
    return episodes

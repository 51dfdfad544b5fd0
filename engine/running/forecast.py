"""Tell the user early that a run will be long, and what would shorten it."""

from __future__ import annotations

import bisect
import time
from typing import Callable

from .._base.feedback import Feedback
from .._base.text import tr
from ..settings.options import Choice
from ..settings.values import RunSettings

_EARLIEST = 15  # seconds before any forecast
_STEADY = 1.5  # the ratio within which two paces agree
_FARTHEST = 20  # times the run so far. A slow first step says nothing of what lies further ahead
_KNOWN = 120  # seconds, after which a steady pace is trusted however far it leads
_LONG = 90  # seconds left of a run that gets one
_WORSE = 2.5  # times as long as was said, at which it is said again
_MOST_WAYS = 3


class Forecast:
    """Call it with the share done. It goes by the later half so far, once the pace of that is steady."""

    def __init__(self, settings: RunSettings, feedback: Feedback, clock: Callable[[], float] = time.monotonic) -> None:
        self._settings = settings
        self._notice = feedback.notice
        self._clock = clock
        self._start = clock()
        self._times = [0.0]
        self._shares = [0.0]
        self._said = 0.0  # the whole run's seconds, by the last forecast

    def __call__(self, share: float) -> None:
        now = self._clock() - self._start
        self._times.append(now)
        self._shares.append(share)
        if now < _EARLIEST:
            return
        earlier = self._pace(now / 2, now * 0.75)
        later = self._pace(now * 0.75, now)
        if not 0 < max(earlier, later) <= _STEADY * min(earlier, later):
            return
        left = (1 - share) / self._pace(now / 2, now)
        is_known = left <= _FARTHEST * now or now >= _KNOWN
        if is_known and left > _LONG and now + left > _WORSE * self._said:
            self._said = now + left
            message = tr("This run may take about {0} more. To shorten it, {1}.")
            self._notice(message.format(_duration(left), self._remedy()))

    def _pace(self, start: float, end: float) -> float:
        """The share done in a second, between the last reports up to these times. 0 if that is one report."""
        first = bisect.bisect(self._times, start) - 1
        last = bisect.bisect(self._times, end) - 1
        seconds = self._times[last] - self._times[first]
        return (self._shares[last] - self._shares[first]) / seconds if seconds else 0.0

    def _remedy(self) -> str:
        ways = []
        for option in self._settings.in_force():
            is_quickest = isinstance(option, Choice) and not self._settings.is_changed(option)
            if option.quicker and not is_quickest:
                ways.append(tr(option.quicker).format(tr(option.label)))
        return tr(", or ").join(ways[:_MOST_WAYS]) or tr("use fewer places")


def _duration(seconds: float) -> str:
    if seconds < 5400:
        return tr("{0:.0f} minutes").format(seconds / 60)
    return tr("{0:.1f} hours").format(seconds / 3600)

"""Tell the user early that a run will be long, and what would shorten it."""

from __future__ import annotations

import bisect
import time
from typing import Callable

from .._base.feedback import Feedback
from .._base.text import tr
from ..settings.options import Choice
from ..settings.values import RunSettings

_EARLIEST = 8  # seconds before any forecast
_LONG = 90  # seconds left of a run that gets one
_WORSE = 2.5  # times as long as was said, at which it is said again
_MOST_WAYS = 3


class Forecast:
    """Call it with the share done. It goes by the pace of the later half so far, since a run's first steps differ."""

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
        earlier = bisect.bisect(self._times, now / 2) - 1
        self._times.append(now)
        self._shares.append(share)
        if now < _EARLIEST or share <= self._shares[earlier]:
            return
        left = (1 - share) * (now - self._times[earlier]) / (share - self._shares[earlier])
        if left > _LONG and now + left > _WORSE * self._said:
            self._said = now + left
            message = tr("This run may take about {0} more. To shorten it, {1}.")
            self._notice(message.format(_duration(left), self._remedy()))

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

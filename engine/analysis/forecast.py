"""Tell the user early that a run will be long, and what would shorten it."""

from __future__ import annotations

import bisect
import time
from typing import Callable

from .._base.text import tr
from ..run import Run

_EARLIEST, _LONG = 8, 90  # seconds: before any forecast, and left of a run that gets one
_WORSE = 2.5  # times as long as was said, at which it is said again


class Forecast:
    """Call it with the share done. It goes by the pace of the later half so far, since a run's first steps differ."""

    def __init__(self, run: Run, clock: Callable[[], float] = time.monotonic) -> None:
        self._run, self._clock, self._start = run, clock, clock()
        self._times, self._shares, self._said = [0.0], [0.0], 0.0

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
            span = tr("{0:.0f} minutes").format(left / 60) if left < 5400 else tr("{0:.1f} hours").format(left / 3600)
            self._run.notice(tr("This run may take about {0} more. To shorten it, {1}.").format(span, self._remedy()))

    def _remedy(self) -> str:
        settings = self._run.settings
        if settings.offers("PARAMETERS"):
            return tr("lower MonteCarloReps, MaxSpatialSizeInPopulationAtRisk or MaxTemporalSize")
        is_cut_by_places = settings.offers("MAX_AREAS") and settings.options["MAX_AREAS"].default
        names = ["TRIALS", "MAX_AREAS" if is_cut_by_places else "MAX_POPULATION"]
        names += ["MAX_DURATION"] * (settings.given("DATE") and self._run.algorithm.id != "power")
        ways = [
            tr("lower “{0}”").format(settings.label(name)) for name in (*names, "REPLICATES") if settings.offers(name)
        ]
        if settings.given("SHAPE") and settings["SHAPE"] == "ellipse":
            ways.insert(0, tr("choose circles"))
        return tr(", or ").join(ways[:3]) or tr("use fewer places")

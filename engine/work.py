"""Progress, cancelling and threads for long computations."""

from __future__ import annotations

import copy
import os
import threading
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor, wait
from typing import Callable, TypeVar

from .errors import Cancelled, InputError

Item = TypeVar("Item")
Result = TypeVar("Result")


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):  # not on Windows or macOS
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class _Meter:
    """The progress of a whole run, which all its parts add to."""

    def __init__(self, on_progress: Callable[[float], object] | None) -> None:
        self.listeners = [on_progress] if on_progress else []
        self._lock = threading.Lock()
        self._done = 0.0
        self._shown = 0.0

    def add(self, amount: float) -> None:
        with self._lock:
            self._done += amount
            if self._done - self._shown >= 0.0005:
                self._shown = self._done
                for listener in self.listeners:
                    listener(min(self._done, 1.0))


class Work:
    """Threads, progress and Cancel for a run, or one part of it. Long loops call `report` or `check` often.

    Parameters
    ----------
    threads : int
        0 for every core.
    executor : concurrent.futures.Executor, optional
        Takes the batches of replicates in place of the threads.
    on_progress : callable, optional
        Receives the share done, from 0 to 1.
    is_cancelled : callable, optional
        Once it returns true, the run raises `Cancelled`.

    Examples
    --------
    >>> from clusterscan.engine import Work
    >>> Work(on_progress=print).report(0.5)
    0.5
    """

    def __init__(
        self,
        *,
        threads: int = 0,
        executor: Executor | None = None,
        on_progress: Callable[[float], object] | None = None,
        is_cancelled: Callable[[], bool] | None = None,
    ) -> None:
        if threads not in range(2**16):
            raise InputError(f"`threads` is {threads!r}, and must be a whole number, 0 or more.")
        # Freeing one large block makes glibc reuse smaller ones; else page faults can take a third of the time.
        bytes(30 << 20)
        self.threads = threads or available_cores()
        self.executor = executor
        self._meter = _Meter(on_progress)
        self._stop_signals: tuple[Callable[[], bool], ...] = (is_cancelled,) if is_cancelled else ()
        self._weight = 1.0
        self._done = 0.0

    def listen(self, listener: Callable[[float], object]) -> None:
        """Have one more function receive the share done."""
        self._meter.listeners.append(listener)

    def check(self) -> None:
        """Raise Cancelled if the user has asked to stop."""
        if any(signal() for signal in self._stop_signals):
            raise Cancelled

    def each(self, items: Iterable[Item]) -> Iterator[Item]:
        """Go through many quick items, checking for Cancel now and then."""
        for index, item in enumerate(items):
            if index % 200 == 0:
                self.check()
            yield item

    def wait_for(self, call: Callable[[], Result]) -> Result:
        """Let Cancel act during a long call into a library. The call then still finishes, so it must change nothing."""
        pool = ThreadPoolExecutor(1)
        future = pool.submit(call)
        pool.shutdown(wait=False)
        while not wait([future], timeout=0.1).done:
            self.check()
        return future.result()

    def report(self, fraction: float) -> None:
        """Say how much of this part is done, and check for Cancel."""
        self.check()
        if fraction > self._done:
            self._meter.add((fraction - self._done) * self._weight)
            self._done = fraction

    def part(self, share: float) -> Work:
        """Hand over a share of this work, to be reported from 0 to 1 on the part."""
        part = copy.copy(self)
        part._weight = self._weight * share
        part._done = 0.0
        self._done += share
        return part

    def rest(self, share: float = 1) -> Work:
        """Hand over all that is left, or a share of it."""
        return self.part(share * max(1 - self._done, 0))

    def map(self, function: Callable[[Item, Work], Result], items: Sequence[Item]) -> list[Result]:
        """Spend what is left of this work on the items, in threads. Results keep the items' order."""
        share = max(1 - self._done, 0) / max(len(items), 1)
        parts = [self.part(share) for _ in items]
        failures: list[BaseException] = []
        threaded = self.threads > 1 and len(items) > 1

        def run(item: Item, part: Work) -> Result:
            if threaded:
                part.threads = 1
                part._stop_signals = (*part._stop_signals, lambda: bool(failures))
            try:
                part.check()
                result = function(item, part)
                part.report(1)
            except BaseException as error:
                failures.append(error)
                raise
            return result

        if not threaded:
            return list(map(run, items, parts))
        with ThreadPoolExecutor(self.threads) as pool:
            futures = [pool.submit(run, item, part) for item, part in zip(items, parts)]
        if failures:
            raise failures[0]
        return [future.result() for future in futures]

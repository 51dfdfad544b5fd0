"""Draw many replicates and evaluate them in batches. The outcome does not depend on threads or workers."""

from __future__ import annotations

import enum
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor, Future, wait
from dataclasses import dataclass
from typing import Any, Callable

import numpy as np

from .._base.arrays import Random, Replicates
from .._base.whole_numbers import divide_up, even_size
from ..search import Search
from ..work import Work
from .remote import DaskCluster

STREAM_SIZE = 25  # replicates drawn from one random stream
SMALL_BATCH = 100  # the largest batch for remote workers, and the first of a run that may stop early
_STILL_FEW = 400
_TO_BE_SAFE = 0.7  # the share of a further batch that is counted on
# A purpose has streams for drawing replicates, and others for the search's own use.
_DRAWING = 0
_SEARCHING = 1


class Purpose(enum.IntEnum):
    """Each use of a seed gets streams of its own."""

    OBSERVED = 0
    NULL = 1
    INTENSITY = 2
    TRIALS = 3
    JITTER = 4
    VARIED = 5


def stream(seed: int, purpose: Purpose, *index: int) -> Random:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(int(purpose), *index)))


@dataclass(frozen=True, eq=False)
class Simulation:
    """How to draw replicates and what to learn from each. Both callables must survive pickling."""

    search: Search
    draw: Callable[[int, Random], Replicates]
    evaluate: Callable[[Replicates, Random, Work], Iterable[Any]]
    seed: int
    purpose: Purpose

    def run(
        self, count: int, work: Work, *, enough: Callable[[list[Any]], bool] | None = None, small_batches: bool = False
    ) -> list[Any]:
        """One result a replicate, in order. `enough` sees the results so far, and may end the run.

        Ask for `small_batches` where `evaluate` uses its random numbers though the search does not.
        """
        size = STREAM_SIZE if small_batches else self.search.batch_size
        if work.executor:
            size = min(size, SMALL_BATCH)
        results: list[Any] = []
        if enough and min(size, count) > SMALL_BATCH:
            results = self._first_few(count, work, enough)
            if enough(results):
                work.report(1)
                return results
        if size > SMALL_BATCH and (left := count - len(results)) > size:
            size = divide_up(even_size(left, size), STREAM_SIZE) * STREAM_SIZE
        batches = [range(start, min(start + size, count)) for start in range(len(results), count, size)]
        if work.executor:
            outcomes = self._remote(batches, work.executor, work)
        else:
            if self.search.uses_threads:
                at_once = 1
            elif enough:
                at_once = work.threads  # so that little is wasted when the run ends early
            else:
                at_once = max(len(batches), 1)
            outcomes = self._local(batches, at_once, work)
        for outcome in outcomes:
            results.extend(outcome)
            if enough and enough(results):
                break
        work.report(1)
        return results

    def _first_few(self, count: int, work: Work, enough: Callable[[list[Any]], bool]) -> list[Any]:
        """Small batches cost more a replicate. So another follows only if, at this rate, it should end the run."""
        results = self.run_batch(range(SMALL_BATCH), work.part(SMALL_BATCH / count))
        while not enough(results):
            sizes = range(STREAM_SIZE, min(count, _STILL_FEW) - len(results) + 1, STREAM_SIZE)
            size = next((size for size in sizes if enough(results + (3 * results)[: int(size * _TO_BE_SAFE)])), 0)
            if not size:
                break
            results += self.run_batch(range(len(results), len(results) + size), work.part(size / count))
        return results

    def run_batch(self, batch: range, work: Work | None = None) -> list[Any]:
        work = work or Work(threads=1)

        def draw(start: int, _: Work) -> Replicates:
            rng = stream(self.seed, self.purpose, _DRAWING, start)
            return self.draw(min(STREAM_SIZE, batch.stop - start), rng)

        replicates = np.concatenate(work.part(0.05).map(draw, batch[::STREAM_SIZE]))
        rng = stream(self.seed, self.purpose, _SEARCHING, batch.start)
        return list(self.evaluate(replicates, rng, work.part(0.95)))

    def _local(self, batches: list[range], at_once: int, work: Work) -> Iterator[list[Any]]:
        for start in range(0, len(batches), at_once):
            group = batches[start : start + at_once]
            share = sum(len(batch) for batch in group) / batches[-1].stop
            yield from work.part(share).map(self.run_batch, group)

    def _remote(self, batches: list[range], executor: Executor, work: Work) -> Iterator[list[Any]]:
        futures: list[Future[list[Any]]] = []
        try:
            for batch in batches:
                work.check()
                futures.append(executor.submit(self.run_batch, batch))
            for future in futures:
                while not wait([future], timeout=0.1).done:
                    work.report(sum(other.done() for other in futures) / len(futures))
                    if isinstance(executor, DaskCluster):
                        executor.watch()
                yield future.result()
        finally:
            for future in futures:
                future.cancel()

"""Add up the table's rows for the places that enter some centres' windows, in as few bytes as will hold the sums."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ..arrays import Ints
from .batch import Batch
from .running import accumulate

_GATHER_BYTES = 4_000_000
_NIBBLE = 15


class Adder:
    """`order` is sizes × centres, and `table` one of the batch's. Methods cover the first few centres between sizes."""

    def __init__(self, batch: Batch, order: Ints, table: Ints) -> None:
        self.batch, self.order, self.table = batch, order, table
        cells = order.shape[1] * self.table[0].size
        self._at_once = int(np.clip(_GATHER_BYTES // (cells * self.table.itemsize), 1, _NIBBLE))
        self._gathered = np.empty(self._at_once * cells, self.table.dtype)
        self._capacity = np.iinfo(self.table.dtype).max if self.table.dtype != batch.dtype else np.inf
        self._largest = int(batch.magnitude.max())

    @cached_property
    def _loads(self) -> Ints:
        """Over any stretch of sizes, the difference of these bounds what a centre's rows can add up to."""
        loads = np.zeros((len(self.order) + 1, self.order.shape[1]), np.int32)  # needed for a table of bytes alone
        accumulate(self.batch.magnitude.astype(np.int32).take(self.order, out=loads[1:], mode="clip"))
        return loads

    def sums(self, size: int, next_size: int, centres: int) -> Iterator[Ints]:
        """The sum of the rows, in as many parts as it takes. Each may overwrite the one before."""
        while size < next_size:
            step = next_size - size if self._capacity < np.inf else min(next_size - size, self._at_once)
            while step > 1 and not self._fits(size, size + step):
                step //= 2
            sums = map(self._sum, self.gathered(size, size + step, centres))
            total = next(sums).copy() if step > self._at_once else next(sums)
            for more in sums:
                total += more
            yield total
            size += step

    def gathered(self, size: int, next_size: int, centres: int) -> Iterator[Ints]:
        """The rows, as a few sizes × centres × columns × maps at a time. Each array overwrites the one before."""
        for start in range(size, next_size, self._at_once):
            places = self.order[start : min(start + self._at_once, next_size), :centres]
            rows = self._gathered[: places.size * self.table[0].size].reshape(places.shape + self.table.shape[1:])
            yield self.table.take(places, axis=0, out=rows, mode="clip")  # any other mode copies the output

    def surely_fits(self, places: int) -> bool:
        """Whether the table's type holds the sum of any so many rows."""
        return places * self._largest <= self._capacity

    def _fits(self, size: int, next_size: int) -> bool:
        if self.surely_fits(next_size - size):
            return True
        return (self._loads[next_size] - self._loads[size]).max() <= self._capacity

    def _sum(self, rows: Ints) -> Ints:
        while half := len(rows) // 2:
            rows[:half] += rows[-half:]
            rows = rows[:-half]
        if self.table is not self.batch.paired:
            return rows[0]
        return np.concatenate([rows[0] & _NIBBLE, rows[0] >> 4], axis=2)[..., : self.batch.table.shape[2]]

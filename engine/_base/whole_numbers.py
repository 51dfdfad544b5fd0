"""Arithmetic on whole numbers that Python and NumPy lack."""

from __future__ import annotations

from typing import TypeVar

from .arrays import Ints

Whole = TypeVar("Whole", int, Ints)


def divide_up(count: Whole, size: Whole) -> Whole:
    """The quotient rounded up, exactly: how many groups of `size` it takes to hold `count` items."""
    return -(-count // size)


def even_size(count: int, most: int) -> int:
    """The size of the fewest parts of at most `most` items, evened out: a small last part costs nearly as much."""
    return divide_up(count, divide_up(count, most)) if count else 1

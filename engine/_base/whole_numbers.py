"""Arithmetic on whole numbers that Python and NumPy lack."""

from __future__ import annotations

from typing import TypeVar

from .arrays import Ints

Whole = TypeVar("Whole", int, Ints)


def divide_up(count: Whole, size: Whole) -> Whole:
    """The quotient rounded up, exactly: how many groups of `size` it takes to hold `count` items."""
    return -(-count // size)

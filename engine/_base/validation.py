"""Checks of the arguments of the engine's public names. Tables get friendlier ones first, in `inputs`."""

from __future__ import annotations

from numbers import Real
from typing import Any

import numpy as np

from ..errors import InputError
from .arrays import Floats

MAX_CASES = 2_000_000_000  # replicates hold 32-bit counts


def require(holds: object, message: str) -> None:
    if not holds:
        raise InputError(message)


def require_range(name: str, value: Any, low: float, high: float = np.inf, *, whole: bool = False) -> None:
    fits = isinstance(value, Real) and low <= float(value) <= high and float(value) < np.inf
    if fits and whole:
        fits = value % 1 == 0
    wanted = f"{low:,.10g} or more" if high == np.inf else f"from {low:,.10g} to {high:,.10g}"
    kind = "a whole number" if whole else "a number"
    require(fits, f"`{name}` is {value!r}, and must be {kind}, {wanted}.")


def require_share(name: str, value: Any) -> None:
    message = f"`{name}` is {value!r}, and must be above 0 and at most 1. For 20%, give 0.2."
    require(isinstance(value, Real) and 0 < float(value) <= 1, message)


def require_length(name: str, length: int, places: int) -> None:
    require(length == places, f"`{name}` covers {length:,} places, and the map has {places:,}. Give one value a place.")


def amounts(name: str, values: Any, *shape: int | None) -> Floats:
    """Numbers that are finite and not negative, as an array of this shape. None stands for any length."""
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"`{name}` must be an array of numbers.") from None
    fits = array.ndim == len(shape) and all(length in (None, have) for length, have in zip(shape, array.shape))
    wanted = " × ".join("n" if length is None else str(length) for length in shape)
    order = "places × periods" if len(shape) == 2 else "one value each"
    require(fits and array.size, f"`{name}` has the shape {array.shape}, and must have {wanted}: {order}.")
    require(np.isfinite(array).all(), f"`{name}` has missing or infinite values. Fill them in, or drop their places.")
    require(array.min() >= 0, f"`{name}` has negative values. Replace any code for a suppressed count.")
    return array

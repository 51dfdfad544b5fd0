"""Means that a few wild values cannot move far, for many samples at once."""

from __future__ import annotations

import enum

import numpy as np

from ._base.arrays import Floats, Ints, Numbers

_NORMAL_MAD = 1.4826
_HUBER = 1.345
_HAMPEL = (1.7, 3.4, 8.5)
_ANDREWS = 1.339
_WINSORISED_ONE_IN = 5
_PRECISION = 1e-11  # of the scale
_MOST_ITERATIONS = 500


class Estimator(enum.IntEnum):
    """The robust mean. Huber limits the pull of an outlier; Hampel and Andrews ignore a far one.

    Examples
    --------
    >>> from clusterscan.engine import Estimator, Robustness
    >>> Robustness().estimator is Estimator.HUBER
    True
    """

    HUBER = 0
    HAMPEL = 1
    ANDREWS = 2
    WINSORISED = 3


def robust_means(samples: Floats, least_scale: Floats, estimator: Estimator) -> Floats:
    """One mean a row. NaN marks an absent value, and every row holds at least one that is not."""
    samples = np.sort(samples, axis=1)
    sizes = np.count_nonzero(~np.isnan(samples), axis=1)
    samples = samples[:, : sizes.max()]
    if estimator == Estimator.WINSORISED:
        cut = np.minimum(np.maximum(sizes // _WINSORISED_ONE_IN, 1), (sizes - 1) // 2)
        low = _at(samples, cut)[:, None]
        high = _at(samples, sizes - 1 - cut)[:, None]
        return np.nansum(np.clip(samples, low, high), axis=1) / sizes

    median = _median(samples, sizes)
    deviations = samples - median[:, None]
    median_deviation = _median(np.sort(np.abs(deviations), axis=1), sizes)
    scale = np.maximum(_NORMAL_MAD * median_deviation, least_scale)
    return median + scale * _m_estimate(deviations / scale[:, None], estimator)


def _m_estimate(scaled: Floats, estimator: Estimator) -> Floats:
    """Reweight from 0. Each row stops on its own, so that its mean does not depend on the others."""
    present = ~np.isnan(scaled)
    scaled = np.nan_to_num(scaled)
    means = np.zeros(len(scaled))
    moving = np.arange(len(scaled))
    for _ in range(_MOST_ITERATIONS):
        residuals = scaled - means[moving, None]
        weights = _weights(np.maximum(np.abs(residuals), 1e-100), estimator) * present
        step = np.einsum("ij,ij->i", weights, residuals) / weights.sum(axis=1)
        means[moving] += step
        more = np.abs(step) > _PRECISION
        if not more.any():
            break
        moving = moving[more]
        scaled = scaled[more]
        present = present[more]
    return means


def _weights(distance: Floats, estimator: Estimator) -> Numbers:
    """The weight of a value so many scales from the mean: the estimator's ψ(u)/u."""
    if estimator == Estimator.HUBER:
        return np.minimum(_HUBER / distance, 1)
    if estimator == Estimator.HAMPEL:
        bend, fall, end = _HAMPEL
        return np.minimum(bend / distance, 1) * np.clip((end - distance) / (end - fall), 0, 1)
    angle = distance / _ANDREWS
    return np.sin(angle) / angle * (angle < np.pi)


def _at(ordered: Floats, columns: Ints) -> Floats:
    return ordered[np.arange(len(ordered)), columns]


def _median(ordered: Floats, sizes: Ints) -> Floats:
    return (_at(ordered, (sizes - 1) // 2) + _at(ordered, sizes // 2)) / 2

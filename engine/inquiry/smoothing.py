"""Sums of a Gaussian kernel over people, at the nodes of a square grid, by the fast Fourier transform."""

from __future__ import annotations

import math

import numpy as np
from scipy import fft, ndimage
from scipy.spatial import cKDTree

from .._base.arrays import Floats, Ints, Numbers

NODES_IN_A_BANDWIDTH = 4
MARGIN = 2  # bandwidths by which the grid passes the outermost people
_REACH = 5  # bandwidths, beyond which a person weighs under 0.000004 and is dropped
_WIDEST_MAP = 250  # bandwidths, which make about a million nodes
_TYPICAL_PEOPLE = 500  # whose surroundings choose the bandwidth


def least_bandwidth(xy: Floats) -> float:
    """The narrowest whose grid is still quick, rounded up to two digits."""
    least = float(np.ptp(xy, axis=0).max()) / _WIDEST_MAP
    digit = 10.0 ** (math.floor(math.log10(least)) - 1)
    return float(f"{math.ceil(least / digit) * digit:.2g}")


def usual_bandwidth(xy: Floats, total_cases: float) -> float:
    """Half the distance within which the median person expects the square root of all the cases.

    It must not look at who the cases are, or the test would have to allow for that.
    """
    neighbours = min(math.ceil(len(xy) / math.sqrt(total_cases)) + 1, len(xy))
    west_to_east = xy[np.lexsort(xy.T[::-1])]
    typical = west_to_east[:: math.ceil(len(xy) / _TYPICAL_PEOPLE)]
    distances, _ = cKDTree(xy).query(typical, k=[neighbours])
    return max(float(f"{np.median(distances) / 2:.2g}"), least_bandwidth(xy))


class KernelGrid:
    """The bandwidth is the kernel's standard deviation, and a person weighs 1 at home. Arrays are rows × columns.

    Row 0 is the southernmost. Each person is shared among the four nodes about them before the transform.
    """

    def __init__(self, xy: Floats, bandwidth: float) -> None:
        self.bandwidth = bandwidth
        self.step = bandwidth / NODES_IN_A_BANDWIDTH
        self.origin: Floats = xy.min(axis=0) - MARGIN * bandwidth
        columns, rows = np.ceil((np.ptp(xy, axis=0) + 2 * MARGIN * bandwidth) / self.step).astype(int) + 1
        self.shape = (int(rows), int(columns))
        self._padded = [fft.next_fast_len(side + _REACH * NODES_IN_A_BANDWIDTH, real=True) for side in self.shape]
        self._nodes, self._shares = self._corners(xy)
        self._kernel = self._spectrum(NODES_IN_A_BANDWIDTH**2)

    def nodes(self) -> Floats:
        """Their x and y, as rows × columns × 2."""
        rows, columns = np.indices(self.shape)
        return self.origin + self.step * np.stack([columns, rows], axis=-1)

    def sums(self, amounts: Numbers) -> Floats:
        """Of each person's amount times their weight."""
        return self._convolved(amounts, self._kernel)

    def sums_of_squares(self) -> Floats:
        """Of everyone's squared weight."""
        return self._convolved(np.ones(len(self._nodes)), self._spectrum(NODES_IN_A_BANDWIDTH**2 / 2))

    def between_nodes(self, values: Floats, xy: Floats) -> Floats:
        """The nodes' values, interpolated at these points; 0 beyond the grid."""
        columns, rows = ((xy - self.origin) / self.step).T
        return ndimage.map_coordinates(values, [rows, columns], order=1)

    def _corners(self, xy: Floats) -> tuple[Ints, Floats]:
        """Each person's four nodes, and their share in each."""
        whole, fraction = np.divmod((xy - self.origin) / self.step, 1)
        column, row = whole.astype(np.intp).T
        east, north = fraction.T
        width = self.shape[1]
        nodes = (row * width + column)[:, None] + np.array([0, 1, width, width + 1])
        shares = [(1 - east) * (1 - north), east * (1 - north), (1 - east) * north, east * north]
        return nodes, np.column_stack(shares)

    def _spectrum(self, variance: float) -> Floats:
        """Of the kernel with this variance, in squared steps."""
        narrowed = variance - 1 / 6  # sharing a person among nodes spreads them by this much
        profiles = []
        for side in self._padded:
            steps = np.minimum(np.arange(side), side - np.arange(side))
            weights = np.exp(-(steps**2) / (2 * narrowed)) * math.sqrt(variance / narrowed)
            profiles.append(np.where(steps <= _REACH * NODES_IN_A_BANDWIDTH, weights, 0))
        return fft.rfft2(np.outer(*profiles)).real

    def _convolved(self, amounts: Numbers, spectrum: Floats) -> Floats:
        rows, columns = self.shape
        some = np.flatnonzero(amounts)
        shares = self._shares[some] * amounts[some, None]
        binned = np.bincount(self._nodes[some].ravel(), shares.ravel(), rows * columns).reshape(self.shape)
        transformed = fft.rfft2(binned, self._padded)
        transformed *= spectrum
        return np.maximum(fft.irfft2(transformed, self._padded, overwrite_x=True)[:rows, :columns], 0)

"""Sums of a raster over polygons, against clipping each pixel."""

import numpy as np
import pytest
from shapely import geometry

from clusterscan.engine import Work
from clusterscan.engine._base.geometry import repaired
from clusterscan.engine.preparing import pixel_sums as module
from clusterscan.engine.preparing.pixel_sums import Outlines, PixelWindow, pixel_sums


def sums_of(polygons, values, window_size, windows=None):
    def read(window):
        if windows is not None:
            windows.append(window)
        return values[window.top : window.top + window.rows, window.left : window.left + window.columns]

    extent = PixelWindow(0, 0, values.shape[1], values.shape[0])
    return pixel_sums(Outlines.of(polygons, Work()), extent, window_size, read, Work())


def clipped_sum(polygon, values):
    return sum(
        value * polygon.intersection(geometry.box(column, row, column + 1, row + 1)).area
        for (row, column), value in np.ndenumerate(values)
    )


@pytest.mark.parametrize("seed", range(8))
def test_tangled_polygons_that_leave_the_raster(seed, monkeypatch):
    monkeypatch.setattr(module, "_PIECES_AT_ONCE", 40)
    random = np.random.default_rng(seed)
    values = random.gamma(0.5, 100, (7, 9))
    corners = random.uniform(-3, 12, (3, 7, 2))
    if seed % 2:  # along the pixels' own borders, and through their corners
        corners = corners.round()
    polygons = [repaired(geometry.Polygon(ring)) for ring in corners]
    polygons.append(geometry.box(0, 0, 9, 7).difference(geometry.Point(4, 3).buffer(1.7, 3)))
    polygons.append(geometry.box(2.2, 2.3, 2.4, 2.9))
    polygons.append(geometry.box(20, 1, 22, 3))
    expected = [clipped_sum(polygon, values) for polygon in polygons]
    for window_size in ((9, 7), (4, 3), (9, 1), (1, 2)):
        assert sums_of(polygons, values, window_size) == pytest.approx(expected, abs=1e-8)


def test_only_the_windows_under_the_polygons_are_read():
    windows = []
    polygons = [geometry.box(12, 12, 15, 15), geometry.box(72, 81, 75, 85)]
    assert sums_of(polygons, np.ones((100, 100)), (10, 10), windows) == pytest.approx([9, 12])
    assert windows == [(12, 12, 8, 8), (70, 80, 5, 5)]


def test_dividing_the_edges_changes_nothing():
    values = np.arange(30.0).reshape(5, 6)
    triangle = geometry.Polygon([(0.2, 0.1), (5.5, 1), (2, 4.7)])
    divided = Outlines.of([triangle], Work()).divided(np.array([1, 3, 7]))
    found = pixel_sums(divided, PixelWindow(0, 0, 6, 5), (6, 5), lambda window: values, Work())
    assert (len(divided.starts), found[0]) == (11, pytest.approx(clipped_sum(triangle, values)))

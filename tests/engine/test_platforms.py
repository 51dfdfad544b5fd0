"""What differs between the NumPy, SciPy and shapely that QGIS's installers ship."""

from pathlib import Path

import numpy as np
import pytest
import scipy
import shapely
from narrow_integers import narrow
from shapely.geometry import Point, Polygon, box

from clusterscan.engine import neighbours
from clusterscan.engine._base import geometry
from clusterscan.engine._base.requirements import require_packages
from clusterscan.engine.errors import InputError
from clusterscan.engine.genetic.attainment import Attainment
from clusterscan.engine.work import Work


def test_pairs_of_47_000_areas_keep_their_numbers_with_32_bit_integers(monkeypatch):
    """A pair that shares a segment needs no geometry call. With its number overflowed, it is not known again."""
    shapes = [box(i, 0, i + 1, 1) for i in range(47_000)]
    narrow(monkeypatch)
    monkeypatch.setattr(neighbours, "prep", lambda shape: pytest.fail("A settled pair was tested again."))
    assert neighbours.from_polygons(shapes).nnz == 2 * (len(shapes) - 1)


def test_the_attainment_of_10_000_fronts_with_32_bit_integers(monkeypatch):
    class EnoughPrepared(Exception):
        pass

    def stop(fraction):
        raise EnoughPrepared

    rng = np.random.default_rng(0)
    fronts = [np.column_stack([np.sort(rng.random(25))[::-1], np.sort(rng.random(25))]) for _ in range(10_000)]
    narrow(monkeypatch)
    attainment = Attainment.__new__(Attainment)
    with pytest.raises(EnoughPrepared):  # judging all 250,000 points against each other would take a minute
        attainment.__init__(fronts, Work(on_progress=stop))
    plain = [front[front[:, 1] >= 0.5, 0].max(initial=0) for front in fronts]
    assert attainment.best_llr(np.array([0.5]))[:, 0].tolist() == plain


@pytest.mark.parametrize("seed", range(20))
def test_repair_without_make_valid_keeps_the_ground_that_is_enclosed_an_odd_number_of_times(seed):
    rng = np.random.default_rng(seed)
    shell, hole = rng.random((9, 2)), rng.random((3, 2))
    mended = geometry.enclosed(Polygon(shell, [hole]))
    assert mended.is_valid
    for x, y in rng.random((60, 2)):
        edges = [(a, b) for ring in (shell, hole) for a, b in zip(ring, np.roll(ring, 1, axis=0))]
        heights = [np.interp(x, *np.array(sorted([tuple(a), tuple(b)])).T, left=-1, right=-1) for a, b in edges]
        assert mended.contains(Point(x, y)) == bool(sum(height > y for height in heights) % 2)


def test_a_bow_tie_is_repaired_and_moved():
    shape = geometry.repaired(Polygon([(0, 0), (2, 2), (2, 0), (0, 2)]))
    assert (shape.is_valid, shape.area) == (True, 2)
    assert geometry.moved(shape, lambda xy: xy * [3, 1] + 1).bounds == (1, 1, 7, 3)
    assert geometry.repaired(Polygon([(0, 0), (1, 1), (2, 2)])).is_empty


@pytest.mark.parametrize(("module", "version"), [(np, "1.19.5"), (scipy, "1.4.1"), (shapely, "1.6.4.post2")])
def test_a_library_older_than_any_that_we_test_is_named(monkeypatch, module, version):
    require_packages(for_report=False)
    monkeypatch.setattr(module, "__version__", version)
    with pytest.raises(InputError, match=f"{module.__name__} 1.* or later.*{version}.*--upgrade {module.__name__}"):
        require_packages(for_report=False)


def test_the_workers_fingerprint_covers_the_whole_engine():
    from clusterscan import engine
    from clusterscan.engine._montecarlo import remote

    assert remote.ENGINE.resolve() == Path(engine.__file__).parent.resolve()

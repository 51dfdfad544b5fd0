import numpy as np
import pytest

from clusterscan.engine._montecarlo.batches import Purpose, stream
from clusterscan.engine.errors import InputError
from clusterscan.engine.inference import Inference
from clusterscan.engine.intensity import intensity_map, neighbourhood_rates
from clusterscan.engine.limits import Limits
from clusterscan.engine.models import Poisson
from clusterscan.engine.places import Places
from clusterscan.engine.simulate import PlantedCluster
from clusterscan.engine.windows.spatial import WindowScan
from clusterscan.engine.windows.statistics import Counts, Statistic, StatisticScan
from clusterscan.engine.work import Work
from clusterscan.engine.zones import Zone

HEXAGONS = np.array([(column + row % 2 / 2, row * 3**0.5 / 2) for row in range(14) for column in range(15)])
X, Y = HEXAGONS.T


def intensity_of(zone, seed, limits=None):
    population = np.full(len(HEXAGONS), 1000)
    cases = PlantedCluster(population, zone, 2000, 2.5).draw(1, np.random.default_rng(seed))[0, :, 0]
    return intensity_map(
        WindowScan(Places(HEXAGONS), Poisson(population, 2000), limits=limits), cases, Inference(seed=seed)
    )


def distance_to(zone):
    return np.linalg.norm(HEXAGONS[:, None] - HEXAGONS[zone], axis=2).min(axis=1)


@pytest.mark.parametrize("seed", range(3))
def test_a_planted_l_shows_as_an_l(seed):
    """With windows no wider than its arms; a circle that may take half the map swallows the L whole."""
    upright, foot = (abs(X - 3) < 1.6) & (abs(Y - 5.6) < 4), (abs(X - 6.5) < 5.1) & (abs(Y - 2.6) < 1)
    zone = upright | foot
    intensity = intensity_of(zone, seed, Limits(max_share=0.05)).intensity
    for arm in (upright & ~foot, foot & ~upright):
        assert (intensity[arm] > 0).mean() > 0.7
        assert intensity[arm].max() > 0.5
    assert intensity[zone].mean() > 10 * intensity[~zone].mean()
    assert not intensity[distance_to(zone) > 1.5].any()


@pytest.mark.parametrize("seed", range(3))
def test_two_planted_circles_both_show(seed):
    circles = [np.hypot(X - x, Y - y) < 1.8 for x, y in ((3, 3.46), (11.5, 7.79))]
    result = intensity_of(circles[0] | circles[1], seed)
    for circle in circles:
        assert result.intensity[circle].min() > 0.25
    assert not result.intensity[distance_to(circles[0] | circles[1]) > 1.5].any()


def test_intensity_follows_its_definition_ties_included():
    xy, cases = np.array([(x**1.1, 0) for x in range(8)]), np.array([3, 2, 0, 0, 1, 0, 1, 1])
    search = WindowScan(Places(xy), Poisson(np.ones(8), 8))
    maps = search.model.draw_weighted(cases, 25, stream(5, Purpose.INTENSITY, 0, 0))
    zones = search.best_zones(maps, None, Work())
    ranks = [sum(other.score <= zone.score + 1e-9 for other in zones) for zone in zones]
    assert len(set(ranks)) < len(ranks)
    result = intensity_map(search, cases, Inference(25, seed=5))
    for place in range(8):
        holding = [index for index, zone in enumerate(zones) if place in zone.members]
        assert result.intensity[place] == max((ranks[index] for index in holding), default=0) / 25
        assert result.frequency[place] == len(holding) / 25
        assert result.max_llr[place] == max((zones[index].llr for index in holding), default=0)


def test_neighbourhood_rates_take_tied_neighbours_together():
    places, cases = Places([(0, 0), (0, 0), (0, 0), (1, 0), (9, 0), (10, 0)]), np.array([1, 0, 0, 0, 0, 1])
    assert neighbourhood_rates(places, cases, 2) == pytest.approx([1 / 3, 1 / 3, 1 / 3, 1 / 4, 1 / 2, 1 / 2])


STREET = Places([(x, 0) for x in range(8)])
STREET_CASES = np.array([18, 16, 12, 11, 10, 8, 12, 9])


@pytest.mark.parametrize("weights", [None, STREET_CASES[::-1]])
def test_a_scan_by_a_statistic_gives_the_tuned_scan_s_map(weights):
    model = Poisson([1000] * 8, STREET_CASES.sum())
    plain = intensity_map(StatisticScan(STREET, Counts(model)), STREET_CASES, weights=weights)
    tuned = intensity_map(WindowScan(STREET, model), STREET_CASES, weights=weights)
    assert plain.frequency == pytest.approx(tuned.frequency, abs=0.07)
    assert plain.frequency.argmax() in ((0, 1) if weights is None else (6, 7))


class Excess(Statistic):
    sizes = np.ones(8)

    def sums(self, data):
        return np.array([data - data.mean(), self.sizes])

    def score(self, inside, total):
        return np.maximum(inside[0], 0) ** 2 / inside[1]

    def describe(self, members, inside, total):
        return Zone(members, inside[1], inside[1], total[1])


class NoisyExcess(Excess):
    def redraw(self, data, weights, rng):
        return rng.normal(data, 0.1)


def test_a_statistic_of_one_s_own_is_redrawn_as_counts_or_as_it_says():
    assert intensity_map(StatisticScan(STREET, Excess()), STREET_CASES).frequency.argmax() == 0
    measured = STREET_CASES / 7
    with pytest.raises(InputError, match="Excess has other data"):
        intensity_map(StatisticScan(STREET, Excess()), measured)
    assert intensity_map(StatisticScan(STREET, NoisyExcess()), measured).frequency[0] > 0.99

import numpy as np
import pytest
from scipy import stats

from clusterscan.engine.errors import InputError
from clusterscan.engine.inference import Inference
from clusterscan.engine.models import Bernoulli, Poisson
from clusterscan.engine.places import Places
from clusterscan.engine.power import PowerStudy, share_of
from clusterscan.engine.simulate import PlantedCluster, detectable_risk
from clusterscan.engine.windows.cylinders import CylinderScan
from clusterscan.engine.windows.series_models import Permutation, PoissonSeries
from clusterscan.engine.windows.spatial import WindowScan
from clusterscan.engine.work import Work

XY = np.random.default_rng(0).random((40, 2))
ZONE = np.linalg.norm(XY - XY[0], axis=1) < 0.3


def test_the_default_risk_solves_its_equation():
    risk, share, total = detectable_risk(0.04, 600), 0.04, 600
    q = risk * share / (1 - share + risk * share)
    known = total * share + 1.645 * (total * share * (1 - share)) ** 0.5
    assert total * q - 3.09 * (total * q * (1 - q)) ** 0.5 == pytest.approx(known)
    with pytest.raises(InputError, match="more cases"):
        detectable_risk(0.9, 3)


@pytest.mark.parametrize("once_each", [False, True])
def test_the_zone_gets_a_binomial_share_in_its_own_periods(once_each):
    zone = np.outer(ZONE, [0, 1, 1, 0]) > 0
    planted = PlantedCluster(np.full(40, 12), zone, 60, 3, once_each=once_each)
    maps, q = planted.draw(600, np.random.default_rng(1)), 3 * zone.mean() / (1 + 2 * zone.mean())
    assert (maps.sum(axis=(1, 2)) == 60).all()
    assert maps[:, zone].sum(axis=1).mean() == pytest.approx(60 * q, rel=0.03)
    assert maps[:, zone].sum(axis=1).var() == pytest.approx(60 * q * (1 - q), rel=0.2)
    assert stats.chisquare(maps[:, ~zone].sum(axis=0)).pvalue > 0.001


def test_a_person_is_a_case_once_even_when_the_zone_overflows():
    maps = PlantedCluster(np.ones(40), np.outer(ZONE, [0, 1]), 35, 1000, once_each=True).draw(
        20, np.random.default_rng(0)
    )
    assert maps.sum(axis=2).max() == 1
    assert (maps.sum(axis=(1, 2)) == 35).all()
    assert maps[:, ZONE, 1].all()


def test_an_overwhelming_circle_is_always_found_and_drawn_exactly():
    population = np.arange(100, 140)
    planted = PlantedCluster(population, ZONE, 3000, 6)
    result = PowerStudy(WindowScan(Places(XY), Poisson(population, 3000)), planted, Inference(99), Work()).run(
        planted, 30, Work()
    )
    assert (result.power.value, result.sensitivity.value, result.ppv.value) == (1, 1, 1)


def test_sensitivity_and_ppv_go_by_population():
    places, population = Places([(0, 0), (1, 0), (2.5, 0), (50, 0), (99, 0)]), np.array([30, 1, 69, 500, 500])
    planted = PlantedCluster(population, [1, 0, 1, 0, 0], 5000, 50)
    study = PowerStudy(WindowScan(places, Poisson(population, 5000)), planted, Inference(19), Work())
    assert study.run(planted, 5, Work()).ppv.value == pytest.approx(0.99)


@pytest.mark.parametrize("model", [Poisson, Bernoulli])
def test_false_alarms_keep_to_their_level(model):
    population = np.random.default_rng(2).integers(1, 30, 40)
    planted = PlantedCluster(population, ZONE, 200, 1, once_each=model is Bernoulli)
    study = PowerStudy(WindowScan(Places(XY), model(population, 200)), planted, Inference(3999), Work())
    assert 0.035 < study.run(planted, 4000, Work()).power.value < 0.065


def test_trials_with_no_cluster_are_replicates_so_the_level_is_exact():
    people = np.outer(np.arange(1, 41), np.ones(6))
    search = CylinderScan(Places(XY), PoissonSeries(people, np.ones(6), 200))
    trials = PlantedCluster(people[:, 0], people * 0, 200, 1).draw(50, np.random.default_rng(1))
    replicates = search.null_maps(None, 50, np.random.default_rng(1))
    assert (trials == replicates).all()
    scores = [zone.score for zone in search.best_zones(trials, None, Work())]
    assert scores == search.best_scores(replicates, None, Work()).tolist()


def test_trials_get_their_own_null_where_it_follows_the_map():
    planted = PlantedCluster(np.ones(8), np.zeros((8, 4)), 60, 1)
    search = CylinderScan(Places(XY[:8]), Permutation(planted.draw(1, np.random.default_rng(0))[0]))
    study = PowerStudy(search, planted, Inference(9, alpha=0.5), Work())
    results = [study.run(planted, 40, Work(threads=threads)) for threads in (1, 2)]
    assert study.null is None
    assert (results[0].p_values == results[1].p_values).all()
    assert results[0].power.low < 0.5 < results[0].power.high


def test_the_interval_of_a_share_is_exact():
    interval = share_of(np.arange(50) < 7)
    assert (stats.binom.sf(6, 50, interval.low), stats.binom.cdf(7, 50, interval.high)) == pytest.approx((0.025, 0.025))

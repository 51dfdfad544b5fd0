import numpy as np
import pytest

from clusterscan.engine.genetic import pareto
from clusterscan.engine.genetic.attainment import LEAST_SCALE, Attainment
from clusterscan.engine.genetic.multiobjective import FrontResult
from clusterscan.engine.inference import gumbel_p


def random_front(rng):
    """Coarse values, so that ties are common. Some fronts are empty."""
    count = rng.integers(8)
    regularity = rng.integers(1, 7, count) / 6
    llr = np.maximum(np.round(rng.gumbel(8 - 5 * regularity, 2)), 1)
    return np.column_stack([llr, regularity])[pareto.front(np.zeros(count, int), llr, regularity)]


def best_llr(fronts, regularity):
    return np.array([max((llr for llr, r in front if r >= regularity), default=0) for front in fronts])


def figure(point, others):
    best = best_llr(others, point[1])
    scale = max(best.std(ddof=1) * np.sqrt(6) / np.pi, LEAST_SCALE)
    return (best >= point[0]).sum(), round((best.mean() - point[0]) / scale, 8)


def test_layers_against_pairwise_comparison():
    rng = np.random.default_rng(0)
    maps, points = rng.integers(3, size=150), np.column_stack([rng.permutation(150), rng.integers(9, size=150) / 8])
    layers = pareto.layers(maps, *points.T)
    for index, point in enumerate(points):
        better = (maps == maps[index]) & (points >= point).all(axis=1) & (points > point).any(axis=1)
        assert layers[index] == layers[better].max(initial=-1) + 1
    assert set(pareto.front(maps, *points.T)) == set(np.flatnonzero(layers == 0))


@pytest.mark.parametrize("seed", range(5))
def test_p_values_against_their_definitions(seed):
    rng = np.random.default_rng(seed)
    null = [random_front(rng) for _ in range(30)]
    observed = max((random_front(rng) for _ in range(5)), key=len)
    verdicts = Attainment(null).judge(observed)
    figures = [figure(point, null) for point in observed]
    rivals = [
        min(figure(point, [observed, *null[:index], *null[index + 1 :]]) for point in front)
        for index, front in enumerate(null)
        if len(front)
    ]
    assert verdicts.p_attain == pytest.approx([(1 + count) / 31 for count, _ in figures])
    assert verdicts.p_value == pytest.approx([(1 + sum(rival <= own for rival in rivals)) / 31 for own in figures])
    assert verdicts.p_gumbel == pytest.approx([gumbel_p(best_llr(null, r), llr) for llr, r in observed])
    assert figures[verdicts.order[0]] == min(figures)


def test_the_adjusted_p_value_keeps_its_level_and_the_unadjusted_does_not():
    """Let each of 100 fronts in turn be the observed one: at most a tenth may reach 0.1."""
    rng = np.random.default_rng(1)
    fronts = [random_front(rng) for _ in range(100)]
    verdicts = [Attainment(fronts[:i] + fronts[i + 1 :]).judge(front) for i, front in enumerate(fronts) if len(front)]
    assert 8 <= sum(verdict.p_value.min() <= 0.1 for verdict in verdicts) <= 10
    assert sum(verdict.p_attain.min() <= 0.1 for verdict in verdicts) > 15


def test_isolines_agree_with_the_p_values_on_both_sides_of_the_replicates_reach():
    rng = np.random.default_rng(2)
    attainment = Attainment([random_front(rng) for _ in range(99)])
    counted, fitted = (attainment.isoline(p, np.array([0.5]))[0] for p in (0.05, 1e-6))
    on, above = (attainment.judge(np.array([[llr, 0.5]])).p_attain[0] for llr in (counted, counted + 0.01))
    assert above <= 0.05 < on
    assert attainment.judge(np.array([[fitted, 0.5]])).p_gumbel[0] == pytest.approx(1e-6)


def test_null_fronts_that_are_all_empty():
    verdicts = Attainment([np.empty((0, 2))] * 9).judge(np.array([[3.0, 1.0]]))
    assert (verdicts.p_attain[0], verdicts.p_value[0]) == (0.1, 0.1)


def test_a_feeble_zone_does_not_win_by_a_regularity_that_no_replicate_reaches():
    null = [np.array([[llr, 0.5]]) for llr in np.random.default_rng(3).gumbel(15, 2, 49)]
    assert Attainment(null).judge(np.array([[30, 0.5], [4.5, 0.9]])).order.tolist() == [0, 1]


def test_a_fronts_result_keeps_its_released_order_of_fields():
    assert FrontResult([], np.zeros(0), None, [], "fifth").attainment == "fifth"

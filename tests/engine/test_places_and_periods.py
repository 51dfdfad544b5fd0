from datetime import date

import numpy as np
import pytest
from shapely.geometry import Point

from clusterscan.engine._base.periods import Periods, TimeUnit
from clusterscan.engine.places import Places
from clusterscan.engine.windows.shapes import window_outline
from clusterscan.engine.zones import Window, Zone


@pytest.mark.parametrize("middle", [(10, 50), (180, -17), (0, 89.5)])
def test_the_local_plane_keeps_distances_and_can_be_undone(middle):
    places = Places(np.random.default_rng(0).uniform(-0.4, 0.4, (20, 2)) + middle, geographic=True)
    assert Places(places.from_plane(places.plane), geographic=True).points == pytest.approx(places.points, abs=1e-4)
    on_the_ground = places.ground(np.linalg.norm(places.points[0] - places.points[1]))
    assert np.linalg.norm(places.plane[0] - places.plane[1]) == pytest.approx(on_the_ground, rel=1e-4)


def test_a_tied_group_stays_out_of_a_neighbourhood_whole():
    places = Places([(0, 0), (1, 0), (0, 1), (-1, 0), (5, 5)])
    assert places.neighbourhoods(3)[0].tolist() == [0]
    assert sorted(places.neighbourhoods(4)[0]) == sorted(places.neighbourhoods(0, max_radius=1)[0]) == [0, 1, 2, 3]


@pytest.mark.parametrize(
    ("xy", "window"),
    [
        ([(10, 50), (10, 50.8), (10, 51)], Window(100_000)),
        ([(0, 89.8), (170, 89.6), (170, 89)], Window(100_000)),
        ([(10, 0), (12.6, 0), (10, 1)], Window(100_000, ratio=3)),
    ],
)
def test_a_window_in_degrees_holds_its_members_only(xy, window):
    zone = Zone(np.arange(2), 2, 1, 9, 1, 1, centre=0, window=window)
    outline = window_outline(Places(xy, geographic=True), zone)
    assert outline.is_valid
    assert [outline.contains(Point(point)) for point in xy] == [True, True, False]


@pytest.mark.parametrize(
    ("start", "end", "unit", "length", "firsts"),
    [
        ("2024-01-01", "2024-01-17", TimeUnit.DAY, 7, ["2024-01-01", "2024-01-04", "2024-01-11"]),
        ("2024-01-01", "2024-01-01", TimeUnit.DAY, 1, ["2024-01-01"]),
        ("2024-01-01", "2024-05-31", TimeUnit.MONTH, 2, ["2024-01-01", "2024-02-01", "2024-04-01"]),
        ("2024-01-15", "2024-03-30", TimeUnit.MONTH, 1, ["2024-01-15", "2024-01-31", "2024-02-29"]),
        ("2020-06-01", "2022-12-31", TimeUnit.YEAR, 1, ["2020-06-01", "2021-01-01", "2022-01-01"]),
    ],
)
def test_periods_are_counted_back_from_the_end(start, end, unit, length, firsts):
    start, end = date.fromisoformat(start), date.fromisoformat(end)
    periods = Periods.between(start, end, unit, length)
    assert [str(periods.first_day(period)) for period in range(len(periods))] == firsts
    assert periods.last_day(len(periods) - 1) == end
    days = np.array([start.toordinal() - 1, start.toordinal(), end.toordinal(), end.toordinal() + 1])
    assert periods.index(days).tolist() == [-1, 0, len(firsts) - 1, -1]


@pytest.mark.parametrize(
    ("start", "unit", "length", "days"),
    [
        (date(2023, 12, 8), TimeUnit.DAY, 7, [10, 7, 7]),
        (date(2023, 12, 11), TimeUnit.DAY, 7, [7, 7, 7]),
        (date(2023, 12, 29), TimeUnit.DAY, 7, [3]),
        (date(2023, 8, 1), TimeUnit.MONTH, 2, [92, 61]),
        (date(2023, 9, 1), TimeUnit.MONTH, 2, [61, 61]),
    ],
)
def test_days_left_over_can_join_the_first_period(start, unit, length, days):
    assert Periods.between(start, date(2023, 12, 31), unit, length, join=True).days.tolist() == days

"""Joining alerts into episodes."""

import numpy as np
import pytest

from clusterscan.engine.inquiry.episodes import Alert, episodes_of


def alert(day, members, lasts=1, *, is_high=True):
    return Alert(day, np.array(members), day - lasts + 1, day, 1, is_high)


def test_an_episode_may_move_and_pause_for_one_period():
    assert episodes_of([alert(0, [1, 2]), alert(1, [2, 3]), alert(3, [3]), alert(6, [3])]) == [0, 0, 0, 1]


def test_a_long_cluster_reaches_back_to_its_episode():
    assert episodes_of([alert(0, [1]), alert(6, [1], lasts=7)]) == [0, 0]


def test_other_places_and_the_other_side_are_other_episodes():
    assert episodes_of([alert(0, [1]), alert(0, [5]), alert(1, [5]), alert(1, [1], is_high=False)]) == [0, 1, 1, 2]


def test_an_episode_may_split_and_two_that_meet_go_on_as_the_older():
    assert episodes_of([alert(0, [1, 2]), alert(1, [1]), alert(1, [2]), alert(2, [2])]) == [0, 0, 0, 0]
    assert episodes_of([alert(0, [1]), alert(1, [2]), alert(2, [1, 2])]) == [0, 1, 0]


@pytest.mark.parametrize("seed", range(10))
def test_episodes_are_those_of_looking_back_from_each_alert(seed):
    rng = np.random.default_rng(seed)
    days = np.sort(rng.integers(40, size=30)).tolist()
    alerts = [alert(day, rng.choice(12, 2, replace=False), int(rng.integers(1, 4))) for day in days]
    plain = []
    for new in alerts:
        before = [(episode, old) for episode, old in zip(plain, alerts) if old.analysis < new.analysis]
        last_seen = {episode: old.analysis for episode, old in before}
        continued = [
            episode
            for episode, old in before
            if old.analysis == last_seen[episode]
            and set(old.members) & set(new.members)
            and new.first_day <= old.last_day + 2
        ]
        plain.append(min(continued, default=max(plain, default=-1) + 1))
    assert episodes_of(alerts) == plain

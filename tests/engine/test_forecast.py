"""A long run says so early."""

from clusterscan.engine._base.feedback import Feedback
from clusterscan.engine.algorithms import circular
from clusterscan.engine.algorithms.shared.limits import MAX_POPULATION
from clusterscan.engine.running.forecast import Forecast
from clusterscan.engine.settings.values import RunSettings


def said(seconds, share_at):
    settings = RunSettings(circular.TAKES, {"INPUT": "any", "CASES": "n"})
    assert settings[MAX_POPULATION] == 50  # only a setting that is in force is suggested
    now = [0]
    heard = []
    feedback = Feedback(on_notice=lambda text: heard.append((now[0], text)))
    forecast = Forecast(settings, feedback, lambda: now[0])
    for now[0] in range(1, seconds):
        forecast(share_at(now[0]))
    assert feedback.warnings == []
    return heard


def steady(seconds):
    """A run whose first third is done at once, and whose rest takes so long."""
    return said(seconds, lambda now: 0.3 + 0.7 * now / seconds)


def test_only_a_long_run_gets_a_forecast_and_only_one():
    assert steady(100) == []
    ((when, text),) = steady(300)
    assert when == 15
    assert "about 5 minutes more" in text
    assert "lower “Largest cluster, % of population”" in text


def test_the_longer_the_run_the_more_of_it_is_seen_first():
    assert [when for when, _ in steady(1200)] == [58]
    assert [(when, "10.0 hours" in text) for when, text in steady(36_000)] == [(120, True)]


def test_a_slow_start_promises_nothing():
    assert said(29, lambda now: now / 3000 if now < 25 else now / 29) == []
    assert said(60, lambda now: (now / 60) ** 4) == []

"""A long run says so early."""

from clusterscan.engine._base.feedback import Feedback
from clusterscan.engine.algorithms import circular
from clusterscan.engine.algorithms.shared.limits import MAX_POPULATION
from clusterscan.engine.running.forecast import Forecast
from clusterscan.engine.settings.values import RunSettings


def said(seconds):
    """By a run whose first third is done at once, and whose rest takes so long."""
    settings = RunSettings(circular.TAKES, {"INPUT": "any", "CASES": "n"})
    assert settings[MAX_POPULATION] == 50  # only a setting that is in force is suggested
    now = [0]
    heard = []
    feedback = Feedback(on_notice=lambda text: heard.append((now[0], text)))
    forecast = Forecast(settings, feedback, lambda: now[0])
    for now[0] in range(1, seconds):
        forecast(0.3 + 0.7 * now[0] / seconds)
    assert feedback.warnings == []
    return heard


def test_only_a_long_run_gets_a_forecast_and_only_one():
    assert said(60) == []
    ((when, text),) = said(1200)
    assert when == 8
    assert "about 20 minutes more" in text
    assert "lower “Largest cluster, % of population”" in text

"""A long run says so early."""

from clusterscan.engine.analysis import catalogue
from clusterscan.engine.analysis.forecast import Forecast
from clusterscan.engine.run import Run


def said(seconds):
    """By a run whose first third is done at once, and whose rest takes so long."""
    run, now = Run(catalogue.algorithm("circular"), {"INPUT": "any", "CASES": "n"}), [0]
    forecast, heard = Forecast(run, lambda: now[0]), []
    run.on_notice = lambda text: heard.append((now[0], text))
    for now[0] in range(1, seconds):
        forecast(0.3 + 0.7 * now[0] / seconds)
    assert run.warnings == []
    return heard


def test_only_a_long_run_gets_a_forecast_and_only_one():
    assert said(60) == []
    ((when, text),) = said(1200)
    assert when == 8
    assert "about 20 minutes more" in text
    assert "lower “Largest cluster, % of population”" in text

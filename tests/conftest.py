"""Tests import the checkout as `clusterscan`. Those that ask for `plugin` or `run` get a real QGIS."""

import os

import pytest

from scripts import headless

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
headless.link_package()


@pytest.fixture(scope="session")
def plugin():
    return headless.start_qgis()


@pytest.fixture
def run(plugin):
    """run("circular", INPUT=...) through processing.run, with OUTPUT and CLUSTERS in memory unless given."""
    import processing

    def run_algorithm(name, feedback=None, **parameters):
        algorithm = plugin.provider.algorithm(name)
        sinks = {key: "TEMPORARY_OUTPUT" for key in ("OUTPUT", "CLUSTERS") if algorithm.parameterDefinition(key)}
        return processing.run(algorithm.id(), {**sinks, **parameters}, feedback=feedback)

    return run_algorithm


@pytest.fixture
def counties(tmp_path):
    """The settings that scan a copy of the North Carolina sample."""
    from layers import sample

    return {"INPUT": sample("north_carolina.gpkg", tmp_path), "CASES": "deaths", "POPULATION": "births"}


def pytest_sessionfinish(session, exitstatus):
    session.config.exit_status = int(exitstatus)


@pytest.hookimpl(trylast=True)
def pytest_unconfigure(config):
    if hasattr(config, "exit_status") and not hasattr(config, "workerinput"):
        headless.leave(config.exit_status)

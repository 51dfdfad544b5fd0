"""No setting is accepted and then ignored: each option of each algorithm is changed in turn."""

from typing import NamedTuple

import numpy as np
import pytest
from option_trials import BY_METHOD, CHANGES, USUAL, Change
from satscan_studies import CASES, DAILY, TOWNS, study_writer

from benchmarks.satscan_files import write_rows
from clusterscan.engine._base.feedback import Feedback
from clusterscan.engine.errors import InputError
from clusterscan.engine.results.tables import Layer
from clusterscan.engine.running.catalogue import catalogue
from clusterscan.engine.running.runner import run_algorithm
from clusterscan.engine.settings.options import Choice, Flag, InputFile
from clusterscan.engine.settings.values import RunSettings

ALGORITHMS = {name: algorithm for name, algorithm in catalogue().items() if algorithm.run}
# These have tests of their own. Two promise the same result, and a raster needs GDAL.
TESTED_APART = ("THREADS", "SCHEDULER", "POPULATION_RASTER")


class Outcome(NamedTuple):
    result: object  # None after a refusal
    messages: list


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    write = study_writer(folder)
    write(**DAILY).rename(folder / "daily.prm")
    write().rename(folder / "study.prm")
    write_rows(folder / "fewer.cas", CASES[5:])
    write_rows(folder / "moved.geo", [(name, y + 1, x) for name, y, x in TOWNS])
    return folder


def contents(built):
    if not isinstance(built, Layer):
        return built.grid, hash(built.values.tobytes()), built.styles
    columns = [(column.name, np.asarray(column.values).tolist()) for column in built.columns]
    return columns, [shape.wkb for shape in built.shapes or ()], built.styles, built.crs.name


def outcome_of(algorithm, given, folder):
    """Settings that the algorithm lacks are dropped."""
    values = {}
    for option in algorithm.takes:
        value = {"REPLICATES": 19, "THREADS": 1, **given}.get(option.name)
        values[option.name] = folder / value if value and isinstance(option, InputFile) else value
    feedback = Feedback()
    try:
        settings = RunSettings(algorithm.takes, values, [output.name for output in algorithm.gives])
        finished = run_algorithm(algorithm, settings, feedback)
    except InputError as error:
        return Outcome(None, [str(error)])
    outputs = finished.outputs
    layers = [contents(build()) for build in finished.layers.values()]
    null = None if outputs.null_distribution is None else outputs.null_distribution.tolist()
    return Outcome(repr([layers, finished.figures, outputs.finding, null, outputs.hides_people]), feedback.warnings)


def values_to_try(option, change, usual):
    if callable(change.value):
        return [change.value(usual[option.name])]
    if change.value is not None:
        return [change.value]
    if isinstance(option, Flag):
        return [True]
    assert isinstance(option, Choice), f"{option.name} needs a line in CHANGES."
    return [word for word in option.choices if word != option.default]


def method_needed(algorithm, option, value):
    """For an algorithm that runs one of several scans: the settings for the first that has this option."""
    method = next((each for each in algorithm.takes if each.name == "METHOD"), None)
    if method is None:
        return {}
    if option is method:
        return BY_METHOD.get(value, {})
    for scan in method.choices:
        if option.name in [each.name for each in catalogue()[scan].method.options]:
            return {"METHOD": scan, **BY_METHOD.get(scan, {})}
    return {}


def faults_of(algorithm, option, run):
    change = CHANGES.get((algorithm.id, option.name)) or CHANGES.get(option.name, Change())
    usual = USUAL[algorithm.id]
    for value in values_to_try(option, change, usual):
        changed = {option.name: value}
        is_unchosen = value in (option.recommended, option.kept_in_python)  # a dialog sends that by itself
        if not (change.is_rule or is_unchosen) and run(usual | changed) == run(usual):
            yield f"{option.name}={value!r:.40} is ignored in silence"
        apt = usual | method_needed(algorithm, option, value) | change.needs
        before = run(apt)
        after = run(apt | changed)
        is_idle = any(f"({option.name}) had no effect" in message for message in after.messages)
        has_effect = after != before if change.only_said else after.result not in (None, before.result) and not is_idle
        if not has_effect:
            yield f"{option.name}={value!r:.40} has no effect where it should: {after.messages[-1:]}"


@pytest.mark.parametrize("name", ALGORITHMS)
def test_a_changed_option_changes_the_result_or_gets_a_message(name, folder):
    assert name in USUAL, "A new algorithm needs a line in option_trials.USUAL."
    algorithm = ALGORITHMS[name]
    known = {}

    def run(given):
        offered = (given.get(option.name) for option in algorithm.takes)
        key = tuple(value if isinstance(value, (str, int, float)) else id(value) for value in offered)
        if key not in known:
            known[key] = given, outcome_of(algorithm, given, folder)  # with the values, so that their ids stay theirs
        return known[key][1]

    assert run(USUAL[name]).result is not None, run(USUAL[name]).messages
    options = [option for option in algorithm.takes if option.name not in TESTED_APART]
    faults = [fault for option in options for fault in faults_of(algorithm, option, run)]
    assert not faults, "\n".join(faults)

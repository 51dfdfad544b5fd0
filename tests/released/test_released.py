"""Scripts, models and outputs of every release keep working. Each folder beside this file is one release's record."""

import json
import shutil
from pathlib import Path

import pytest
from layers import Log, table
from qgis.core import QgsProcessingModelAlgorithm, QgsVectorLayer
from qgis.PyQt.QtGui import QImage
from release_facts import COUNTIES, DAILY, JOBS, PYTHON_CALLS, interface_facts, python_facts, result_facts, with_files

RELEASES = sorted(Path(__file__).parent.glob("[0-9]*"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
# As docs/upgrading.md says:
CORRECTED = {
    "voronoispacetime MAX_CASES": "number 25",  # with the cap itself
    "spacetime prospective: WARNINGS WARNINGS": 1.0,  # of a population that its model does not use
}
MODELS = {
    "age_adjusted_scan": {
        "areas": "made_up_districts.gpkg",
        "strata": "ages.csv",
        "id": "district",
        "strata_id": "name",
    }
    | {"strata_fields": ["age"], "cases": "n", "population": "people"},
    "daily_surveillance": {"areas": "made_up_districts.gpkg", "records": "made_up_cases.csv", "id": "district"}
    | {"record_id": "district", "date": "date", "cases": "cases", "last_day": "2025-04-27"},
}


def broken(now, is_meant):
    """The facts of any release that no longer hold, with their values then and now."""

    def is_kept(then, value):
        if isinstance(then, list):
            return set(then) <= set(value or ())
        return value == (pytest.approx(then, rel=1e-6) if isinstance(then, float) else then)

    facts = [
        (release.name, name, CORRECTED.get(name, then))
        for release in RELEASES
        for name, then in json.loads((release / "facts.json").read_text()).items()
        if is_meant(name)
    ]
    assert facts
    return [(release, name, then, now.get(name)) for release, name, then in facts if not is_kept(then, now.get(name))]


def test_parameters_defaults_and_public_names_stay(plugin):
    assert broken(dict(interface_facts(plugin.provider)), lambda name: ":" not in name) == []


@pytest.mark.parametrize("job", [job for job in JOBS if job != "power"])  # which has random figures only
def test_fields_and_results_stay(plugin, job, tmp_path):
    now = dict(result_facts(plugin.provider, job, tmp_path))
    assert broken(now, lambda name: name.startswith(f"{job}:")) == []


@pytest.mark.filterwarnings("ignore::clusterscan.ClusterScanWarning")
@pytest.mark.parametrize("call", PYTHON_CALLS)
def test_python_calls_stay(call, tmp_path):
    assert broken(dict(python_facts(call, tmp_path)), lambda name: name.startswith(f"python {call}:")) == []


@each_release
@pytest.mark.parametrize("name", MODELS)
def test_its_models_run(plugin, release, name, tmp_path):
    import processing

    model, values = QgsProcessingModelAlgorithm(), with_files(MODELS[name], tmp_path)
    assert model.fromFile(str(release / f"{name}.model3"))
    if "strata" in values:
        values["areas"] = QgsVectorLayer(values["areas"])
        values["areas"].setSubsetString("district LIKE 'D2_'")
    outputs = {definition.name(): "TEMPORARY_OUTPUT" for definition in model.destinationParameterDefinitions()}
    log = Log()
    results = processing.run(model, {**values, **outputs}, feedback=log)
    assert [warning for warning in log.warnings if "had no effect" in warning] == []  # a model may stop at any warning
    assert table(next(value for key, value in results.items() if key.endswith("clusters")))[0]["llr"] > 1


@each_release
def test_its_daily_clusters_are_continued_and_make_a_briefing(run, release, tmp_path):
    stored = str(shutil.copyfile(release / "daily.gpkg", tmp_path / "daily.gpkg"))
    assert QgsVectorLayer(stored).labelsEnabled()
    today = run("spacetime", Log(), **with_files(DAILY, tmp_path), END="2025-04-27", PREVIOUS=stored)
    assert (table(today["CLUSTERS"])[0]["status"], today["NEW_CLUSTERS"]) == ("ongoing", 0)
    page = run("briefing", Log(), CLUSTERS=stored, OUTPUT=str(tmp_path / "page.png"))["OUTPUT"]
    assert QImage(page).width() > 1000


def test_a_stored_output_opens_styled_and_can_be_written_again(run, tmp_path):
    path = tmp_path / "clusters.gpkg"
    path.write_bytes((RELEASES[0] / path.name).read_bytes())
    assert [(row["members"], row["cases"]) for row in table(QgsVectorLayer(str(path)))] == [(1, 15)]
    assert QgsVectorLayer(str(path)).labelsEnabled()
    assert run("circular", **with_files(COUNTIES, tmp_path), REPLICATES=9, CLUSTERS=str(path))["CLUSTERS"] == str(path)
    assert table(QgsVectorLayer(str(path)))[0]["members"] == 42

"""Scripts, models and outputs of every release keep working. Each folder beside this file is one release's record."""

import json
from pathlib import Path

import pytest
from layers import Log, table
from qgis.core import QgsProcessingModelAlgorithm, QgsVectorLayer
from release_facts import COUNTIES, JOBS, interface_facts, result_facts, with_files

pytestmark = pytest.mark.parametrize(
    "release", sorted(Path(__file__).parent.glob("[0-9]*")), ids=lambda path: path.name
)
CORRECTED = {"voronoispacetime MAX_CASES": "number 25"}  # with the cap itself, as docs/upgrading.md says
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


def broken(release, now, is_meant):
    def is_kept(then, value):
        if isinstance(then, list):
            return set(then) <= set(value or ())
        return value == (pytest.approx(then, rel=1e-6) if isinstance(then, float) else then)

    facts = {name: then for name, then in json.loads((release / "facts.json").read_text()).items() if is_meant(name)}
    assert facts
    facts.update({name: value for name, value in CORRECTED.items() if name in facts})
    return {name: (then, now.get(name)) for name, then in facts.items() if not is_kept(then, now.get(name))}


def test_parameters_defaults_and_public_names_stay(plugin, release):
    assert broken(release, dict(interface_facts(plugin.provider)), lambda name: ":" not in name) == {}


@pytest.mark.parametrize("job", [job for job in JOBS if job != "power"])  # which has random figures only
def test_fields_and_results_stay(plugin, release, job, tmp_path):
    now = dict(result_facts(plugin.provider, job, tmp_path))
    assert broken(release, now, lambda name: name.startswith(f"{job}:")) == {}


@pytest.mark.parametrize("name", MODELS)
def test_its_models_run(plugin, release, name, tmp_path):
    import processing

    model, values = QgsProcessingModelAlgorithm(), with_files(MODELS[name], tmp_path)
    assert model.fromFile(str(release / f"{name}.model3"))
    if "strata" in values:
        values["areas"] = QgsVectorLayer(values["areas"])
        values["areas"].setSubsetString("district LIKE 'D2_'")
    outputs = {definition.name(): "TEMPORARY_OUTPUT" for definition in model.destinationParameterDefinitions()}
    results = processing.run(model, {**values, **outputs}, feedback=Log())
    assert table(next(value for key, value in results.items() if key.endswith("clusters")))[0]["llr"] > 1


def test_its_output_opens_styled_and_can_be_written_again(run, release, tmp_path):
    path = tmp_path / "clusters.gpkg"
    path.write_bytes((release / path.name).read_bytes())
    assert [(row["members"], row["cases"]) for row in table(QgsVectorLayer(str(path)))] == [(1, 15)]
    assert QgsVectorLayer(str(path)).labelsEnabled()
    assert run("circular", **with_files(COUNTIES, tmp_path), REPLICATES=9, CLUSTERS=str(path))["CLUSTERS"] == str(path)
    assert table(QgsVectorLayer(str(path)))[0]["members"] == 42

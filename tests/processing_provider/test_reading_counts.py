import pytest
from layers import Log, memory_layer
from qgis.core import (
    QgsFeatureRequest,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsVectorLayer,
    QgsVectorLayerJoinInfo,
)
from reading_jobs import AS_ZERO, BERNOULLI, LEAVE_OUT, areas, job, read_counts, read_dated_people, read_people

from clusterscan.engine.algorithms.shared import planting
from clusterscan.engine.errors import Cancelled, InputError
from clusterscan.engine.inputs.checks import capacity
from clusterscan.engine.inputs.checks.capacity import require_cells, require_memory

pytestmark = pytest.mark.usefixtures("plugin")


def test_text_reads_as_numbers_do():
    study = read_counts(job(**areas([" 5", "1,0", "0"], ["1 000", "2 000,0", "3000"], kind="string")))
    assert study.cases.tolist() == [5, 1, 0]
    assert study.model.expected == pytest.approx([1, 2, 3])
    assert study.sites.labels == ["01", "02", "03"]


@pytest.mark.parametrize(
    ("layer", "settings", "message"),
    [
        ({"cases": ["5", "<5", "0"], "kind": "string"}, {}, "“cases”.*not numbers: “<5” at code 02"),
        ({"cases": [5, -9, 0]}, {"MISSING": AS_ZERO}, "“cases”.*negative.*“-9” at code 02"),
        ({"cases": [5, None, 0]}, {}, "“cases”.*NULL at code 02.*Missing values"),
        ({"people": [100, 0, 0]}, {}, "“people”.*no population.*“0” at code 02 \\(feature 2\\)\\."),
        ({"people": [100, None, 1]}, {"MISSING": AS_ZERO}, "no population.*NULL at code 02"),
        ({"cases": [0, 0, 0]}, {}, "“cases”.*no cases"),
        ({"people": [4, 9, 9]}, {"MODEL": BERNOULLI}, "more cases than people: “5” at code 01"),
        ({"cases": [1.5, 1, 0]}, {"MODEL": BERNOULLI}, "not whole: “1.5” at code 01"),
        ({"people": [5, 1, 0]}, {"MODEL": BERNOULLI}, "everyone is a case"),
        ({}, {"MODEL": BERNOULLI, "EXPECTED": "people"}, "need the Poisson model"),
        ({"ids": ["01", "02", " 02"]}, {}, "repeated IDs: 02 \\(2 times\\)"),
        ({}, {"CASES": "deaths"}, "no field “deaths”.*“code”, “cases”"),
        ({}, {"CASE_VALUE": "lung"}, "never has the value “lung”.*“5”"),
    ],
)
def test_impossible_counts_are_named(layer, settings, message):
    with pytest.raises(InputError, match=message):
        read_counts(job(**{**areas(**layer), **settings}))


@pytest.mark.parametrize(
    ("policy", "cases", "place_of"), [(AS_ZERO, [5, 0, 2], [0, 1, 2]), (LEAVE_OUT, [5, 2], [0, -1, 1])]
)
def test_missing_values_follow_the_setting_with_a_warning(policy, cases, place_of):
    reading = job(**areas([5, None, 2]), MISSING=policy)
    study = read_counts(reading)
    assert (study.cases.tolist(), study.sites.place_of.tolist()) == (cases, place_of)
    assert len(study.sites.polygons) == len(cases)
    assert "code 02" in reading.warnings[0]


def test_counts_without_a_population_are_warned_of():
    reading = job(**{**areas(), "POPULATION": None})
    assert read_counts(reading).model.expected.tolist() == [2, 2, 2]
    assert "each feature is one person" in reading.warnings[0]


def test_expected_cases_replace_the_population():
    study = read_counts(job(**areas(), EXPECTED="cases"))
    assert (study.model.expected.tolist(), study.model.population.tolist()) == ([5, 1, 0], [100, 200, 300])


def test_further_fields_follow_the_places_kept():
    reading = job(**areas([None, 3, 2], [1, None, 3]), ZONE="cases", RELATIVE_RISK=2, MISSING=LEAVE_OUT)
    planted = planting.read(*reading)
    assert planted.sites.labels == ["01", "03"]
    assert planted.cluster.population.tolist() == [1, 3]
    assert planted.cluster.zone.tolist() == [[False], [True]]


def test_selections_limits_filters_joins_and_virtual_layers():
    settings, project, context = areas([5, 1, 2]), QgsProject(), QgsProcessingContext()
    layer = project.addMapLayer(settings.pop("INPUT"))
    context.setProject(project)
    context.setInvalidGeometryCheck(QgsFeatureRequest.InvalidGeometryCheck.GeometryAbortOnInvalid)

    def cases(source, **changes):
        return read_counts(job(context, INPUT=source, **{**settings, **changes})).cases.tolist()

    layer.selectByIds([1, 3])
    assert sorted(cases(QgsProcessingFeatureSourceDefinition(layer.id(), True))) == [2, 5]
    assert cases(QgsProcessingFeatureSourceDefinition(layer.id(), False, 2)) == [5, 1]
    deaths = project.addMapLayer(memory_layer("None", {"code": "string", "n": "integer"}, [(None, "02", 7)]))
    join = QgsVectorLayerJoinInfo()
    join.setJoinLayer(deaths)
    join.setJoinFieldName("code")
    join.setTargetFieldName("code")
    join.setPrefix("joined_")
    layer.addJoin(join)
    assert cases(layer, CASES="joined_n", MISSING=AS_ZERO) == [0, 7, 0]
    shared = QgsProject.instance().addMapLayer(areas()["INPUT"])
    assert cases(QgsVectorLayer(f"?layer_ref={shared.id()}:a&query=select * from a", "query", "virtual")) == [5, 1, 0]
    QgsProject.instance().removeMapLayer(shared)
    layer.setSubsetString("code <> '01'")
    assert cases(layer) == [1, 2]
    layer.setSubsetString("code = 'none'")
    with pytest.raises(InputError, match=r"no rows.*filter"):
        cases(layer)


def test_cancel_stops_the_reading():
    log = Log()
    reading = job(feedback=log, **areas())
    log.cancel()
    with pytest.raises(Cancelled):
        read_counts(reading)


def test_limits_name_what_to_lower(monkeypatch):
    with pytest.raises(InputError, match=r"GB.*Lower this"):
        require_memory(1e16, "Lower this.")
    with pytest.raises(InputError, match="longer periods"):
        require_cells(100_000, 1000)
    monkeypatch.setattr(capacity, "MAX_FEATURES", 2)
    with pytest.raises(InputError, match="more than 2 rows"):
        read_counts(job(**areas()))


def people(*rows):
    points = [(f"POINT ({i // 2} 0)", *row) for i, row in enumerate(rows)]
    return {"INPUT": memory_layer("Point", {"ill": "string", "onset": "string"}, points), "CASES": "ill"}


def test_people_keep_their_shared_addresses():
    study = read_people(job(**people(("Yes", None), ("NO", None), ("no", None))))
    assert study.cases.tolist() == [1, 0, 0]
    assert study.sites.places.xy.tolist() == [[0, 0], [0, 0], [1, 0]]
    with pytest.raises(InputError, match="marks a case"):
        read_people(job(**people(("1", None), ("2", None))))


def test_cases_outside_the_study_stay_as_people():
    rows = [("1", "2020-01-03"), ("1", "2020-03-01"), ("0", "never"), ("0", None), ("1", "2020-01-01")]
    reading = job(**people(*rows), DATE="onset", END="2020-01-04")
    study = read_dated_people(reading)
    assert (study.cases.tolist(), study.case_periods.tolist()) == ([1, 0, 0, 0, 1], [2, -1, -1, -1, 0])
    assert (study.rates.cases, study.rates.people) == (2, 5)
    assert "2020-03-01" in reading.warnings[0]
    with pytest.raises(InputError, match="missing dates: NULL at feature 6"):
        read_dated_people(job(**people(*rows, ("1", None)), DATE="onset"))

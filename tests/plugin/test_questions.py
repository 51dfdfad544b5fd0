"""From layers in a project, through what the panel proposes, to the runs that answer each question."""

import shutil
from pathlib import Path

import pytest
from layers import SAMPLES, Log, sample
from qgis.core import QgsProject, QgsRasterLayer, QgsVectorLayer

from scripts.headless import ROOT
from scripts.starting_points import write_starting_points

SHARED = ROOT.parent / "shared" / "data"
WHERE = "Is there a cluster, and where?"
WHEN = "Was there an outbreak: where and when?"


@pytest.fixture
def survey_of(plugin):
    """survey_of(files, **picks). A table that is given as text, or that QGIS cannot open, is offered as a file."""
    from clusterscan.plugin.panel.offered import offer_of_file, offer_of_layer
    from clusterscan.plugin.panel.survey import Survey

    project = QgsProject.instance()

    def offer(file):
        if isinstance(file, str):
            return offer_of_file(file)
        kind = QgsRasterLayer if file.suffix == ".tif" else QgsVectorLayer
        if not (layer := kind(str(file), file.stem)).isValid():
            return offer_of_file(str(file))
        return offer_of_layer(project.addMapLayer(layer), project.transformContext())

    def surveyed(files, hints=None, **picks):
        offers = list(map(offer, files))
        survey = Survey(offers, {"cases": offers[-1].key, **picks} if picks else {}, hints or {}, "", ())
        survey.run()
        return survey

    yield surveyed
    project.clear()


def questions(survey):
    from clusterscan.plugin.proposing.questions import questions_for

    return {question.text: question for question in questions_for(survey.roles, survey.read)}


def answer(survey, question, replicates=1, **asked):
    """Returns the results of the last step."""
    import processing

    from clusterscan.plugin.panel.runner import FinishedStep, parameters_of, resolved
    from clusterscan.plugin.proposing.questions import adjustable
    from clusterscan.plugin.proposing.steps import Answers, proposed_day, steps_for

    strata = [name for name, is_proposed in adjustable(survey.roles, survey.read, question).items() if is_proposed]
    asked |= {name: proposed_day(name, survey.read.span) for name in {"END", "FIRST_DAY"} & set(question.asks)}
    log = Log()
    finished = []
    for step in steps_for(survey.roles, survey.read, Answers(question, None, strata, asked, survey.hints)):
        outputs = {name: "TEMPORARY_OUTPUT" for name in step.outputs if name != "REPORT"}
        parameters = {**parameters_of(resolved(step, finished)), **outputs}
        if step.algorithm not in ("prepare", "expectedcases"):
            parameters["REPLICATES"] = replicates
        if step.algorithm in ("spacetime", "trends"):
            parameters["MAX_POPULATION"] = 3  # for speed
        results = processing.run(f"clusterscan:{step.algorithm}", parameters, feedback=log)
        finished.append(FinishedStep(step, results, None))
    assert not [warning for warning in log.warnings if "had no effect" in warning]
    return results


@pytest.mark.parametrize(
    ("name", "first"),
    [
        ("case points and areas", WHEN),
        ("boundaries and counts", WHEN),
        ("wide table", WHEN),
        ("cases and controls", WHERE),
        ("population raster", WHEN),
    ],
)
def test_each_starting_point_needs_no_pick(survey_of, tmp_path, name, first):
    survey = survey_of(write_starting_points(tmp_path)[name])
    assert (survey.problem, survey.read.warnings) == ("", [])
    assert survey.read.facts["Cases"].startswith("196")
    assert next(iter(questions(survey))) == first
    assert WHERE in questions(survey), "the people at risk were found"
    assert answer(survey, questions(survey)[first])["LLR"] > 0


@pytest.mark.parametrize(
    "files",
    [
        ["made_up_districts.gpkg", "made_up_cases.csv"],
        ["made_up_districts.gpkg", "made_up_ages.csv"],
        ["made_up_districts.gpkg", "made_up_yearly.csv"],
        ["controls.gpkg", "fever.gpkg"],
        ["made_up_cases.csv"],
    ],
    ids=" ".join,
)
def test_every_question_on_offer_gets_an_answer(survey_of, tmp_path, files):
    write_starting_points(tmp_path)
    survey = survey_of([Path(sample(name, tmp_path)) if "made_up" in name else tmp_path / name for name in files])
    given = {
        "SOURCES": sample("made_up_river.gpkg", tmp_path),
        "ADJUST_TIME": True,
        "BANDS": "300, 1000",
        "REFERENCE": str(SAMPLES / "made_up_nation.csv"),
    }
    assert len(questions(survey)) > 1
    for question in questions(survey).values():
        results = answer(survey, question, **{name: given[name] for name in question.asks if name in given})
        assert results.keys() & {"P_VALUE", "OBS_EXP", "ANALYSES"}, question.text


@pytest.mark.parametrize(
    ("table", "words", "asked"),
    [
        ("made_up_patients.csv", "stages", {"VALUE": "stage", "ORDER": "local; regional; distant"}),
        ("made_up_patients.csv", "mix", {"VALUE": "stage"}),
        ("made_up_patients.csv", "survival", {"VALUE": "months", "STATUS": "status"}),
        ("made_up_births.csv", "measurement", {"VALUE": "grams"}),
    ],
)
def test_a_list_of_people_can_be_asked_about_their_outcomes(survey_of, tmp_path, table, words, asked):
    survey = survey_of([Path(sample(name, tmp_path)) for name in ("made_up_districts.gpkg", table)])
    (question,) = (each for text, each in questions(survey).items() if words in text)
    assert answer(survey, question, 19, **asked)["SIGNIFICANT"] > 0


def test_an_error_that_names_a_setting_is_mended_by_it(survey_of, tmp_path):
    table = tmp_path / "cases.csv"
    table.write_text((SAMPLES / "made_up_cases.csv").read_text() + "D99,2025-03-04,1\n")
    files = [Path(sample("made_up_districts.gpkg", tmp_path)), str(table)]
    assert "“Missing values”" in survey_of(files).problem
    survey = survey_of(files, {"MISSING": "leave_out", "RASTER_VALUES": "people"})
    assert "196 of 197 cases were placed" in survey.read.warnings[-1]
    assert survey.hints == {"MISSING": "leave_out"}, "and none that plays no part"


@pytest.mark.skipif(not SHARED.is_dir(), reason="needs the shared data")
@pytest.mark.parametrize(
    ("names", "count", "people", "period"),
    [
        ("north_carolina.gpkg", "deaths", "births", None),
        ("new_york.gpkg", "cases", "population", None),
        ("auckland.gpkg", "deaths", "children", None),
        ("northeast_points.gpkg", "cases", "population", None),
        ("lip_cancer.csv", "cases", "expected", None),
        ("humberside.gpkg", "status", "OTHER_ROWS", None),
        ("lancashire.gpkg", "case", "OTHER_ROWS", None),
        ("lassance.gpkg", "case", "OTHER_ROWS", "Day"),
        ("burkitt.gpkg", "", "NOWHERE", "Month"),
        ("new_mexico.gpkg new_mexico_cases.csv", "cases", "population", "Year"),
        ("pennsylvania.gpkg pennsylvania_strata.csv", "cases", "population", None),
        ("nyc_zips.gpkg nyc_fever.csv", "cases", "NOWHERE", "Day"),
        ("norovirus_places.csv norovirus_weeks.csv", "cases", "NOWHERE", "4 weeks"),
        ("exports/areas.geojson exports/by_area.csv", "n", "population", None),
        ("exports/areas.geojson exports/by_week.csv", "", "population", "Week"),
        ("exports/areas.geojson exports/by_place.csv", "", "population", "Week"),
        ("exports/areas.geojson exports/named.csv", "cases", "population", "Week"),
        ("exports/areas.geojson exports/ranges.csv", "cases", "population", "Week"),
        ("exports/areas.geojson exports/strata.csv", "cases", "people", None),
        ("exports/areas.geojson exports/homes.geojson", "", "population", None),
        ("exports/controls.geojson exports/homes.geojson", "", "CONTROLS", None),
        ("exports/people.tif exports/homes.geojson", "", "RASTER", None),
        ("exports/monthly.csv", "cases", "NOWHERE", "Month"),
        ("exports/weekly.csv", "cases", "NOWHERE", "Week"),
    ],
)
def test_real_data_need_no_pick(survey_of, tmp_path, names, count, people, period):
    survey = survey_of([Path(shutil.copy(SHARED / name, tmp_path)) for name in names.split()])
    roles = survey.roles
    assert (survey.problem, roles.count_field) == ("", count)
    assert people in (roles.people.name, roles.people.kind.name)
    assert (survey.read.span and survey.read.span.for_looking_back().label) == period
    assert answer(survey, next(iter(questions(survey).values())))["P_VALUE"] in (0.5, 1), "of one replicate"

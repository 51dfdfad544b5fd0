"""Expected cases at the rates of a reference population, in QGIS."""

import pytest
from layers import HOSTILE, Log, example, legend_of, memory_layer, table
from qgis.core import QgsProcessingException, QgsVectorLayer
from scipy import stats

FIELDS = {"age": "string", "sex": "string", "n": "double", "people": "double"}
NATION = [("Young", "f", 100, 1e5), ("young", "M", 200, 1e5), ("old", "f", 500, 5e4), ("old", "f", 1500, 5e4)]
TOWNS = [(HOSTILE, "young", "F", 3, 1000), (HOSTILE, "old", "f", 12, 500), ("b", "young", "m", 0, 2000)]


def study(nation=NATION, towns=TOWNS):
    places = [(f"POINT ({1000 * x} 0)", name) for x, name in enumerate(dict.fromkeys(row[0] for row in towns))]
    return {
        "INPUT": memory_layer("Point", {"town": "string"}, places),
        "ID_FIELD": "town",
        "STRATA": memory_layer("None", {"town": "string", **FIELDS}, [(None, *row) for row in towns]),
        "STRATA_ID": "town",
        "STRATA_FIELDS": ["age", "sex"],
        "CASES": "n",
        "POPULATION": "people",
        "REFERENCE": nation and memory_layer("None", FIELDS, [(None, *row) for row in nation]),
    }


def test_each_place_and_the_whole_area_get_a_ratio_with_limits(run, tmp_path):
    results = run("expectedcases", **study(), REPORT=str(tmp_path / "r.html"))
    rows = table(results["OUTPUT"])
    assert [row["expected"] for row in rows] == pytest.approx([1 + 10, 4])
    assert [row["oe_low"] for row in rows] == pytest.approx([stats.chi2.ppf(0.025, 30) / 22, 0])
    whole = results["OBS_EXP"], results["OE_LOW"], results["OE_HIGH"]
    assert whole == pytest.approx((1, stats.chi2.ppf(0.025, 30) / 30, stats.chi2.ppf(0.975, 32) / 30))
    assert results["WARNINGS"] == 0
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "The difference could be chance" in page
    assert "<script>alert" not in page


def test_without_a_reference_there_are_limits_too(run):
    results = run("expectedcases", **study(nation=None))
    assert table(results["OUTPUT"])[0]["oe_high"] == pytest.approx(stats.chi2.ppf(0.975, 32) / 30)
    assert results["OBS_EXP"] == pytest.approx(1)


def test_one_town_without_cases_has_an_upper_limit(run, tmp_path):
    results = run("expectedcases", **study(towns=TOWNS[2:]), REPORT=str(tmp_path / "r.html"))
    assert (results["OBS_EXP"], results["OE_HIGH"]) == pytest.approx((0, 3.688879 / 4))


@pytest.mark.parametrize("missing", [0, 1, 2])
@pytest.mark.parametrize(
    ("nation", "words"),
    [
        (NATION[:2], "no people in these strata .* “old / f”"),
        ([*NATION[:2], ("old", "f", 0, 0)], "no people in these strata"),
        ([*NATION[:2], ("old", "f", None, 1e5)], "missing values"),
        ([(*row[:2], 0, row[3]) for row in NATION], "has no cases"),
    ],
)
def test_a_reference_that_lacks_a_rate_is_refused(run, nation, words, missing):
    with pytest.raises(QgsProcessingException, match=words):
        run("expectedcases", **study(nation), MISSING=missing)


@pytest.mark.parametrize(("cases", "people", "words"), [(0.2, 1, "same number of years"), (0.01, 0.01, "too narrow")])
def test_a_doubtful_reference_gets_a_warning(run, cases, people, words):
    log = Log()
    run("expectedcases", log, **study([(*row[:2], row[2] * cases, row[3] * people) for row in NATION]))
    assert words in log.warnings[0]


def test_the_example_colours_only_a_few_districts(run, tmp_path):
    results = run("expectedcases", **example("expectedcases", tmp_path), OUTPUT=str(tmp_path / "out.gpkg"))
    layer = QgsVectorLayer(results["OUTPUT"])
    is_coloured = [legend == ["More than expected (limits above 1)"] for legend in legend_of(layer)]
    assert is_coloured == [row["oe_low"] > 1 for row in table(layer)]
    assert 0 < sum(is_coloured) < 10
    assert results["OE_LOW"] > 1

"""One category in two spellings."""

import numpy as np
import pytest

import clusterscan

pandas = pytest.importorskip("pandas")
pytestmark = pytest.mark.filterwarnings("ignore::clusterscan.ClusterScanWarning")

STRAYS = ["larynx.", "larynx*", "**Larynx**", "<b>larynx</b>", "\x1b[31mlarynx\x1b[0m", "'larynx'"]


def people(kinds):
    xy = np.random.default_rng(0).uniform(1000, 9000, (len(kinds), 2))
    return pandas.DataFrame({"x": xy[:, 0], "y": xy[:, 1], "kind": kinds})


def by_category(kinds):
    return clusterscan.scan(people(kinds), "categories", value="kind", model="multinomial", replicates=19)


def as_cases(kinds):
    settings = {"cases": "kind", "case_value": "larynx", "model": "bernoulli"}
    return clusterscan.scan(people(kinds), "circular", replicates=19, **settings)


@pytest.mark.parametrize("scan", [by_category, as_cases])
@pytest.mark.parametrize("stray", STRAYS)
def test_a_mark_that_makes_another_category_is_named(scan, stray):
    (warning,) = scan([stray, *["larynx", "lung"] * 10]).warnings
    assert f"such as “larynx”, only by punctuation or markup: “{stray}” at " in warning


@pytest.mark.parametrize("scan", [by_category, as_cases])
@pytest.mark.parametrize("spelling", ["larynx\0\0", " LARYNX "])
def test_padding_and_letter_case_make_no_category(scan, spelling):
    result = scan([spelling, *["larynx", "lung"] * 10])
    assert not result.warnings
    assert result.figures == scan(["larynx", *["larynx", "lung"] * 10]).figures


@pytest.mark.parametrize("kinds", [["A+", "A-", "A"], ["<5", "5", ">5"], [".5", "5", "1.5"], ["*", "**", "***"]])
def test_signs_that_tell_categories_apart_get_no_warning(kinds):
    assert not by_category(kinds * 7).warnings


def test_the_controls_may_be_spelt_in_any_way():
    assert not as_cases(["lung.", *["larynx", "lung"] * 10]).warnings

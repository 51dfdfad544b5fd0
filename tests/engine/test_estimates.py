"""Every figure in the layers, worked out again from the input and the list of members."""

import re
from datetime import date

import numpy as np
import pytest
from option_trials import AREAS, IDS, PATIENTS, PEOPLE, USUAL, VISITS
from satscan_studies import columns_of
from scipy.optimize import brentq
from tables import run_of


def field(table, name):
    return np.array(table.cells(table.field_names.index(name)))


def scanned(name, **given):
    """The first cluster, its members, and the layer of places."""
    _, finished = run_of(name, **USUAL[name] | {"REPLICATES": 19} | given)
    first = {name: values[0] for name, values in columns_of(finished, "CLUSTERS").items()}
    assert first["p_value"] == 0.05
    members = {name: np.array(values) for name, values in columns_of(finished, "MEMBERS").items()}
    members = {name: values[members["cluster"] == 1] for name, values in members.items()}
    assert first["members"] == len(members["id"])
    places = {name: np.array(values) for name, values in columns_of(finished, "OUTPUT").items()}
    assert sorted(IDS[places["cluster"] == 1]) == sorted(members["id"])
    return first, members, places


def by_member(members, ids, figure):
    return pytest.approx([figure(ids == name) for name in members["id"]], nan_ok=True)


@pytest.mark.parametrize("direction", ["high", "low"])
def test_counts_in_space(direction):
    first, members, places = scanned("circular", DIRECTION=direction)
    cases = field(AREAS, "n")
    expected = PEOPLE * cases.sum() / PEOPLE.sum()
    inside = np.isin(IDS, members["id"])
    risk = (cases[inside].sum() / PEOPLE[inside].sum()) / (cases[~inside].sum() / PEOPLE[~inside].sum())
    assert (risk > 1) == (direction == "high")
    assert first["rel_risk"] == pytest.approx(risk)
    assert places["cl_rr"][inside].tolist() == pytest.approx([risk] * inside.sum())
    assert first["obs_exp"] == pytest.approx(cases[inside].sum() / expected[inside].sum())
    for name, values in {"cases": cases, "expected": expected, "population": PEOPLE}.items():
        assert first[name] == pytest.approx(values[inside].sum())
    assert members["obs_exp"].tolist() == by_member(members, IDS, lambda own: (cases / expected)[own].item())
    assert places["own_oe"].tolist() == pytest.approx((cases / expected).tolist())


def test_counts_in_space_and_time():
    first, members, places = scanned("spacetime", END=date(2024, 1, 15))
    ids, days, cases = (field(VISITS, name) for name in ("id", "day", "n"))
    cases = np.where(days <= date(2024, 1, 15), cases, 0)
    during = (days >= first["t_start"]) & (days <= first["t_end"])
    length = (first["t_end"] - first["t_start"]).days + 1
    expected = PEOPLE / PEOPLE.sum() * cases.sum() * length / 15
    inside = np.isin(IDS, members["id"])
    assert first["cases"] == cases[during & np.isin(ids, members["id"])].sum()
    assert first["expected"] == pytest.approx(expected[inside].sum())
    assert members["cases"].tolist() == by_member(members, ids, lambda own: cases[own & during].sum())
    assert members["expected"].tolist() == by_member(members, IDS, lambda own: expected[own].item())
    assert places["own_cases"][inside].sum() == first["cases"]


def median_survival(times, events):
    surviving = 1
    for time in np.sort(times[events]):
        surviving *= 1 - 1 / (times >= time).sum()
        if surviving <= 0.5 + 1e-9:
            return time
    return None


def test_survival():
    first, members, _ = scanned("survival", STATUS="status")
    ids, times = field(PATIENTS, "id"), field(PATIENTS, "months")
    events = field(PATIENTS, "status") == "dead"
    inside = np.isin(ids, members["id"])

    def rate(rows):
        return events[rows].sum() / times[rows].sum()

    overall = events.sum() / times.sum()
    assert (first["people"], first["cases"], first["side"]) == (inside.sum(), events[inside].sum(), "high")
    assert first["expected"] == pytest.approx(overall * times[inside].sum())
    assert first["hazard_rat"] == pytest.approx(rate(inside) / rate(~inside))
    assert first["median_in"] == median_survival(times[inside], events[inside])
    assert first["median_out"] == median_survival(times[~inside], events[~inside])
    assert members["value"].tolist() == by_member(members, ids, lambda own: rate(own) / overall)


@pytest.mark.parametrize("weight", [None, "alike"])
@pytest.mark.parametrize("direction", ["high", "low"])
def test_measurements(weight, direction):
    first, members, places = scanned("measurements", WEIGHT=weight, DIRECTION=direction)
    ids, values = field(PATIENTS, "id"), field(PATIENTS, "lead")
    weights = field(PATIENTS, weight) if weight else np.ones(len(ids))
    inside = np.isin(ids, members["id"])

    def mean(rows):
        return np.average(values[rows], weights=weights[rows])

    assert (first["mean_in"], first["mean_out"]) == pytest.approx((mean(inside), mean(~inside)))
    assert (first["people"], first["side"]) == (inside.sum(), direction)
    assert members["value"].tolist() == by_member(members, ids, mean)
    is_above = np.array([mean(ids == name) > mean(ids != "") for name in IDS])
    is_member = places["cluster"] == 1
    assert (places["own_like"] == 1)[is_member].tolist() == (is_above == (direction == "high"))[is_member].tolist()


@pytest.mark.parametrize(("model", "direction"), [("ordinal", "high"), ("ordinal", "low"), ("multinomial", "high")])
def test_categories(model, direction):
    first, members, _ = scanned("categories", MODEL=model, DIRECTION=direction, COUNT="alike")
    ids, stages, people = (field(PATIENTS, name) for name in ("id", "stage", "alike"))
    inside = np.isin(ids, members["id"])
    counts_in, counts_out = (np.bincount(stages[rows], people[rows], 3) for rows in (inside, ~inside))
    mix_in, mix_out = (100 * counts / counts.sum() for counts in (counts_in, counts_out))
    assert first["counts_in"] == "; ".join(f"{stage}: {count:.0f}" for stage, count in enumerate(counts_in))
    assert first["mix_in"] == "; ".join(f"{stage}: {share:.0f}%" for stage, share in enumerate(mix_in))
    assert first["mix_out"] == "; ".join(f"{stage}: {share:.0f}%" for stage, share in enumerate(mix_out))
    groups = {"high": [[2], [1, 2]], "low": [[0], [0, 1]]}[direction] if model == "ordinal" else [[0], [1], [2]]
    group = max(groups, key=lambda each: (mix_in - mix_out)[each].sum())
    name = " to ".join(map(str, group))
    assert first["summary"] == f"stage {name}: {mix_in[group].sum():.0f}% against {mix_out[group].sum():.0f}%"
    own_figure = stages + 1 if model == "ordinal" else np.where(stages == group[0], 100, 0)
    assert members["value"].tolist() == by_member(members, ids, lambda own: np.average(own_figure[own], 0, people[own]))


def test_trends():
    first, members, places = scanned("trends")
    ids, cases = field(VISITS, "id"), field(VISITS, "n")
    days = np.array([day.day for day in field(VISITS, "day")])
    inside = np.isin(ids, members["id"])

    def yearly_percent(rows):
        """The fitted rate gives the cases' own mean day."""
        mean_day = np.average(days[rows], weights=cases[rows])
        slope = brentq(lambda slope: np.average(days, weights=np.exp(slope * days)) - mean_day, -1, 1)
        return 100 * np.expm1(365.25 * slope)

    assert first["cases"] == cases[inside].sum()
    assert first["trend_in"] == pytest.approx(yearly_percent(inside), rel=1e-3)
    assert first["trend_out"] == pytest.approx(yearly_percent(~inside), rel=1e-3)
    assert members["value"].tolist() == pytest.approx([yearly_percent(ids == name) for name in members["id"]], rel=1e-3)
    is_member = places["cluster"] == 1
    is_steeper = [yearly_percent(ids == name) > yearly_percent(ids != "") for name in IDS[is_member]]
    assert (places["own_like"][is_member] == 1).tolist() == is_steeper


@pytest.mark.parametrize(
    ("name", "direction"), [("measurements", "high"), ("measurements", "low"), ("circular", "high")]
)
def test_the_report_lists_every_member_with_the_most_telling_first(name, direction):
    _, members, _ = scanned(name, DIRECTION=direction)
    departures = members["value"] if "value" in members else members["cases"] - members["expected"]
    order = np.argsort(-departures if direction == "high" else departures)
    _, finished = run_of(name, **USUAL[name], REPLICATES=19, DIRECTION=direction)
    page = "".join(section.html for section in finished.outputs.sections())
    assert re.findall(r"data-show=\"p\d+\">(A\d\d)<", page)[: len(order)] == members["id"][order].tolist()

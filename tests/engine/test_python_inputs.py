"""What a Python call may be given: pandas's own types, files with layers, and the spellings of public exports."""

from datetime import date

import numpy as np
import pytest

import clusterscan
from clusterscan.engine.inputs.checks import capacity

geopandas = pytest.importorskip("geopandas")
pandas = pytest.importorskip("pandas")
pytestmark = pytest.mark.filterwarnings("ignore::clusterscan.ClusterScanWarning")

CODES = [str(code) for code in range(101, 109)]
POINTS = geopandas.points_from_xy(5e5 + 1000 * np.arange(8), [5e6] * 8)
TOWNS = geopandas.GeoDataFrame({"id": CODES, "people": 1000, "ill": [40, *[9] * 7]}, geometry=POINTS, crs=32633)
COUNTS = {"cases": "ill", "population": "people", "replicates": 19}
STAGES = ["local", "regional", "distant"]


def scan(method, records, **settings):
    return clusterscan.scan(TOWNS, method, records=records, id_field="id", record_id="id", replicates=19, **settings)


def series(times):
    """Town 103 has an outbreak at the last time."""
    rows = [(code, time, 30 if (code, time) == ("103", times[-1]) else 3) for code in CODES for time in times]
    return pandas.DataFrame(rows, columns=["id", "time", "n"])


def outbreak(records, **settings):
    result = scan("spacetime", records, date="time", cases="n", population="people", **settings)
    days = [str(result.clusters[name][0])[:10] for name in ("t_start", "t_end")]
    return [*result.members.query("cluster == 1")["id"], *days]


@pytest.mark.parametrize(
    ("frequency", "settings", "first", "last"),
    [
        ("D", {}, "2020-01-20", "2020-01-20"),
        ("W-SAT", {}, "2020-02-16", "2020-02-22"),
        ("M", {"time_unit": "month"}, "2020-06-01", "2020-06-30"),
        ("Q-JAN", {"time_unit": "month", "period_length": 3}, "2021-02-01", "2021-04-30"),
    ],
)
def test_a_period_stands_for_its_own_days(frequency, settings, first, last):
    times = pandas.period_range("2020-01-15", periods=6, freq=frequency)
    assert outbreak(series(times), **settings) == ["103", first, last]


def test_quarters_ask_for_periods_that_hold_them():
    with pytest.raises(clusterscan.InputError, match="3 months for quarters"):
        outbreak(series(["2018Q1", "2018Q2", "2018Q3"]), time_unit="month")


@pytest.mark.parametrize("unit", ["day", "month", "year"])
@pytest.mark.parametrize("ends", [{"end": "9999-12-31"}, {"start": "0001-01-01"}, {"end": date(9998, 12, 31)}])
def test_a_study_to_either_end_of_the_calendar_is_refused(unit, ends):
    with pytest.raises(clusterscan.InputError, match="set the start and end of the study"):
        outbreak(series(["2018-01-01", "2019-01-01"]), time_unit=unit, period_length=365, **ends)


def test_dates_beyond_those_of_pandas_come_back():
    assert outbreak(series(range(1660, 1666)), time_unit="year") == ["103", "1665-01-01", "1665-12-31"]
    with pytest.raises(clusterscan.InputError, match="“9999-12-31” at"):
        outbreak(series(["9999-12-30", "9999-12-31"]))


def test_a_dash_is_missing_and_the_refusal_says_what_it_often_means():
    records = series(range(2015, 2020)).astype(str)
    records.loc[0, "n"] = "–"
    with pytest.raises(clusterscan.InputError, match="dash often means none"):
        outbreak(records, time_unit="year")
    assert outbreak(records, time_unit="year", missing="zero") == ["103", "2019-01-01", "2019-12-31"]


def test_a_match_by_code_is_told_and_one_among_exact_ids_is_a_warning():
    people = pandas.DataFrame({"id": CODES * 3, "value": np.arange(24.0)})
    named = scan("measurements", people.assign(id=people["id"] + " Town"), value="value")
    assert named.figures == scan("measurements", people, value="value").figures
    assert "“101 Town” is taken for “101”" in " ".join(named.log)
    assert not named.warnings
    mixed = scan("measurements", people.assign(id=["101 East", *people["id"][1:]]), value="value")
    assert "“101 East” is taken for “101”" in mixed.warnings[0]


def test_neighbours_by_code_and_name_need_a_header(tmp_path):
    (tmp_path / "pairs.csv").write_text("101 Ely,102 Diss\n102 Diss,103 Eye\n")
    with pytest.raises(clusterscan.InputError, match="no header"):
        clusterscan.scan(TOWNS, "flexible", adjacency=tmp_path / "pairs.csv", id_field="id", **COUNTS)


@pytest.mark.parametrize("method", ["measurements", "survival"])
def test_thousands_that_were_read_as_decimals_get_a_warning(method):
    grams = np.append(np.random.default_rng(1).integers(2500, 4000, 37), [850, 910, 780])
    people = pandas.DataFrame({"id": CODES * 5, "value": np.where(grams < 1000, grams, grams / 1000)})
    assert "parts thousands" in scan(method, people, value="value").warnings[0]
    assert not scan(method, people.assign(value=grams / 1000), value="value").warnings


def test_the_order_of_categories_comes_from_a_list_or_from_the_field():
    people = pandas.DataFrame({"id": CODES * 6, "stage": STAGES * 16})
    ordered = people.assign(stage=pandas.Categorical(people["stage"], ["unused", *STAGES], ordered=True))
    for records, order in ((ordered, None), (people, STAGES), (people, np.array(STAGES))):
        assert "Categories: local < regional < distant" in scan("categories", records, value="stage", order=order).log
    assert (
        "Categories: distant < regional < local" in scan("categories", ordered, value="stage", order=STAGES[::-1]).log
    )
    with pytest.raises(clusterscan.InputError, match="In no particular order"):
        scan("categories", people.astype({"stage": "category"}), value="stage")
    with pytest.raises(clusterscan.InputError, match="a set has no order"):
        scan("categories", people, value="stage", order=set(STAGES))


def test_a_file_of_several_layers_gives_the_one_named_or_says_which(tmp_path):
    path = tmp_path / "years.gpkg"
    TOWNS.to_file(path, layer="first")
    TOWNS.assign(ill=TOWNS["ill"].to_numpy()[::-1]).to_file(path, layer="second")
    named = clusterscan.scan(f"{path}|layername=second", id_field="id", **COUNTS)
    assert (named.members["id"][0], named.warnings) == ("108", [])
    assert "Only the layer “first”" in clusterscan.scan(path, **COUNTS).warnings[0]
    for ending, words in (
        ("|layername=third", "layers are first, second"),
        ("|layername=first|subset=ill>9", "Filter"),
    ):
        with pytest.raises(clusterscan.InputError, match=words):
            clusterscan.scan(f"{path}{ending}", **COUNTS)


def test_a_file_that_cannot_be_read_is_bad_input(tmp_path):
    for name in ("broken.gpkg", "broken.parquet"):
        (tmp_path / name).write_bytes(b"\0\1\2" * 50)
        with pytest.raises(clusterscan.InputError, match=name):
            clusterscan.scan(tmp_path / name, **COUNTS)


def test_parquet_with_and_without_geometry(tmp_path, monkeypatch):
    pytest.importorskip("pyarrow")
    TOWNS.to_parquet(tmp_path / "towns.parquet")
    assert clusterscan.scan(tmp_path / "towns.parquet", **COUNTS).figures == clusterscan.scan(TOWNS, **COUNTS).figures
    series(range(2015, 2020)).to_parquet(tmp_path / "series.parquet")
    assert outbreak(tmp_path / "series.parquet", time_unit="year") == ["103", "2019-01-01", "2019-12-31"]
    monkeypatch.setattr(capacity, "MAX_RECORDS", 39)
    with pytest.raises(clusterscan.InputError, match=r"series\.parquet” has more than 39 rows"):
        outbreak(tmp_path / "series.parquet", time_unit="year")


def test_too_large_a_frame_or_layer_is_refused_before_it_is_converted(tmp_path, monkeypatch):
    TOWNS.to_file(tmp_path / "towns.gpkg")
    monkeypatch.setattr(capacity, "MAX_FEATURES", 7)
    monkeypatch.delattr("clusterscan.engine.python.frames.source_of")
    for places in (TOWNS, tmp_path / "towns.gpkg"):
        with pytest.raises(clusterscan.InputError, match="more than 7 rows"):
            clusterscan.scan(places, **COUNTS)

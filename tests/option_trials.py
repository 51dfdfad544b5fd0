"""Small data for every algorithm, and for every option a value that must change its result.

A new algorithm needs a line in `USUAL`, and a new option one in `CHANGES`, unless it is a flag or a choice.
"""

from dataclasses import dataclass, field, replace
from datetime import date, timedelta

import numpy as np
from shapely.geometry import LineString, box

from benchmarks.data_checks import source
from clusterscan.engine.inputs.tables.sources import Crs

RANDOM = np.random.default_rng(27)
FIRST_DAY = date(2024, 1, 1)
STEP = 0.01  # degrees

COLUMN, ROW = np.argwhere(np.ones((5, 4))).T
IDS = np.array([f"A{number:02}" for number in range(20)])
CORNERS = np.column_stack([COLUMN, ROW]) * STEP + [8, 50]
IS_HOT = ((COLUMN < 3) & (ROW == 0)) | ((COLUMN == 3) & (ROW == 1)) | ((COLUMN == 2) & (ROW == 1))
RISK = np.where(IS_HOT, 2.2, 1.0)
RISK[[15, 18, 19]] = [0.2, 1.8, 1.9]
PEOPLE = RANDOM.integers(800, 1500, 20)


def first_blank(values):
    return np.array([None, *values[1:].tolist()], object)


def areas():
    cases = RANDOM.poisson(PEOPLE * RISK / 100)
    return source(
        {
            "id": IDS,
            "name": IDS[::-1],
            "flat": PEOPLE // 100,
            "shape": [box(*np.round([x, y, x + STEP, y + STEP], 6)) for x, y in CORNERS],
            "people": PEOPLE,
            "adults": RANDOM.integers(500, 800, 20),
            "n": cases,
            "other": RANDOM.poisson(PEOPLE * RISK[::-1] / 100),
            "gappy": first_blank(cases),
            "gappy_people": first_blank(PEOPLE),
            "expected": RANDOM.uniform(8, 16, 20),
            "zone": IS_HOT,
            "corner": (COLUMN > 2) & (ROW > 1),
            "from": np.where(IS_HOT, 2, None),
            "to": np.where(IS_HOT, 3, None),
        }
    )


def days(numbers):
    return np.array([FIRST_DAY + timedelta(int(number)) for number in numbers])


def homes():
    xy = RANDOM.uniform(0, 4 * STEP, (90, 2))
    is_near = np.hypot(*(xy - STEP).T) < STEP
    is_ill = RANDOM.random(90) < np.where(is_near, 0.8, 0.2)
    onset = np.where(is_near, RANDOM.integers(4, 8, 90), RANDOM.integers(0, 10, 90))
    return source(
        {
            "id": [f"p{number}" for number in range(90)],
            "name": [f"Home {number}" for number in range(90)],
            "xy": xy + np.array([8, 50]),
            "ill": is_ill,
            "other": RANDOM.random(90) < 0.3,
            "flat": np.arange(90) % 4 == 0,
            "gappy": first_blank(is_ill),
            "illness": np.where(is_ill, "fever", RANDOM.choice(["none", "cough"], 90)),
            "zone": is_near,
            **dated(onset),
        }
    )


def dated(numbers):
    return {
        "day": days(numbers),
        "reported": days(numbers + RANDOM.integers(0, 3, len(numbers))),
        "unclear": [f"{1 + number % 12:02}/{1 + number % 2:02}/{2022 + number % 3}" for number in numbers],
        "week": 202110 + numbers,
    }


def visits():
    place, day, age = np.argwhere(np.ones((20, 16, 2))).T
    risk = np.where(day > 10, RISK[place], 1) * (1 + day / 40) * np.where(place == 8, 1.6, 1) * (1 + age)
    cases = RANDOM.poisson(PEOPLE[place] * risk / 700)
    return source(
        {
            "id": IDS[place],
            "work": IDS[::-1][place],
            "n": cases,
            "other": RANDOM.poisson(2, len(cases)),
            "flat": PEOPLE[place] // 400 + np.where((day == 9) & (place == 3), 1, 0),
            "gappy": first_blank(cases),
            "age": np.array(["young", "old"])[age],
            "present": PEOPLE[place] + 40 * day * (place % 3),
            **dated(day),
        }
    )


def patients():
    place = np.repeat(np.arange(20), 6)
    day = RANDOM.integers(0, 8, 120)
    level = RANDOM.normal(RISK[place], 0.5)
    stage = np.digitize(level, [1, 1.8])
    return source(
        {
            "id": IDS[place],
            "work": IDS[::-1][place],
            "stage": stage,
            "lead": 5 + level,
            "months": RANDOM.exponential(20 / RISK[place] ** 2) + 1,
            "other": RANDOM.integers(1, 4, 120),
            "flat": 1 + np.arange(120) % 6 // 2 + (np.arange(120) == 0),
            "gappy": first_blank(stage + 1),
            "alike": RANDOM.integers(1, 4, 120),
            "status": RANDOM.choice(["dead", "dead", "alive"], 120),
            **dated(day),
        }
    )


def strata(seed):
    random = np.random.default_rng(seed)
    place, age, year = np.argwhere(np.ones((20, 2, 2))).T
    people = random.integers(200, 900, 80)
    return source(
        {
            "id": IDS[place],
            "work": IDS[::-1][place],
            "age": np.array(["young", "old"])[age],
            "census": 2020 + 4 * year,
            "people": people,
            "adults": random.integers(200, 900, 80),
            "n": random.poisson(people * (1 + 2 * age + year) / 100),
            "other": random.poisson(9, 80),
            "gappy": first_blank(random.poisson(9, 80)),
        }
    )


AREAS = areas()
HOMES = homes()
VISITS = visits()
PATIENTS = patients()
CHAIN = source({"one": IDS[:-1], "other": IDS[1:]})
ROAD = source({"name": ["road"], "shape": [LineString([(8, 50.005), (8.05, 50.005), (8.05, 50.04)])]})
STUDY_AREA = source({"id": ["all"], "shape": [box(7.9, 49.9, 8.2, 50.2)]})
BY_MONTH = source({"id": IDS, **dict.fromkeys(["January", "February", "March"], PEOPLE // 100)})
LAST_RUN = source(
    {
        "cluster": [1],
        "cases": [30],
        "expected": [10],
        "p_value": [0.001],
        "t_start": days([11]),
        "t_end": days([14]),
        "shape": [box(8, 50, 8.03, 50.01)],
    }
)

PLACES = {"INPUT": AREAS, "ID_FIELD": "id"}
COUNTS = {**PLACES, "CASES": "n", "POPULATION": "people"}
BY_DATE = {"RECORDS": VISITS, "DATE": "day", "CASES": "n"}
SERIES = {**PLACES, **BY_DATE, "POPULATION": "people", "RECORD_ID": "id"}
JOINED = {**PLACES, "RECORDS": PATIENTS, "RECORD_ID": "id"}
PLANTED = {**PLACES, "POPULATION": "people", "ZONE": "zone", "RELATIVE_RISK": 2}
EVOLVING = {**COUNTS, "MAX_AREAS": 6, "GENERATIONS": 1, "MAX_CLUSTERS": 2}
AMONG_HOMES = {"INPUT": HOMES, "CASES": "ill"}

# Paths are within the folder of `satscan_studies.study_writer`.
USUAL = {
    "circular": COUNTS,
    "elliptic": COUNTS,
    "flexible": {**COUNTS, "MAX_AREAS": 8},
    "dynamic": {**COUNTS, "MAX_AREAS": 8},
    "robust": COUNTS,
    "genetic": EVOLVING,
    "multiobjective": EVOLVING,
    "voronoi": AMONG_HOMES,
    "voronoispacetime": {**AMONG_HOMES, "DATE": "day"},
    "spacetime": SERIES,
    "replay": {**SERIES, "FIRST_DAY": FIRST_DAY + timedelta(15)},
    "source": {**COUNTS, "SOURCES": ROAD, "BANDS": "500, 1500"},
    "risksurface": {**AMONG_HOMES, "BANDWIDTH": 600},
    "trends": SERIES,
    "temporal": BY_DATE,
    "categories": {**JOINED, "VALUE": "stage"},
    "measurements": {**JOINED, "VALUE": "lead"},
    "survival": {**JOINED, "VALUE": "months"},
    "intensity": COUNTS,
    "power": {**PLANTED, "TRIALS": 8},
    "simulate": PLANTED,
    "globaltest": COUNTS,
    "empiricalbayes": COUNTS,
    "expectedcases": {**COUNTS, "STRATA": strata(0), "STRATA_ID": "id", "STRATA_FIELDS": ["age", "census"]},
    "prepare": {**PLACES, **BY_DATE, "RECORD_ID": "id"},
    "importsatscan": {"COORDINATES": "towns.geo", "CASE_FILE": "fever.cas"},
    "runsatscan": {"PARAMETERS": "study.prm"},
}


@dataclass(frozen=True)
class Change:
    """Without a value, each other one of a flag or a choice is tried. With `needs`, the option takes effect."""

    value: object = None
    needs: dict = field(default_factory=dict)
    is_rule: bool = False  # for what the data may hold one day, so that it may rest in silence
    only_said: bool = False  # whether all that it ever changes is a message


def backwards(table):
    return replace(table.only(range(len(table))[::-1]), origin_rows=None)


def shortened(table):
    return replace(table.only(range(len(table) - 3)), origin_rows=None)


DATED = {"DATE": "day"}
PROSPECTIVE = {**DATED, "MODE": "prospective"}
WITH_STRATA = {"STRATA": strata(0), "STRATA_DATE": "census"}
GAPPY = {"CASES": "gappy", "VALUE": "gappy"}
OF_HOMES = {"INPUT": HOMES, "POPULATION": None, "CASES": "ill"}
NAMED_IN_A_WARNING = Change(
    "name", {"POPULATION": "gappy_people", "MISSING": "leave_out"}, is_rule=True, only_said=True
)
GAPPY_PEOPLE = Change(needs={"POPULATION": "gappy_people"}, is_rule=True)

# What `intensity` and `power` need to run each scan.
BY_METHOD = {
    "flexible": {"MAX_AREAS": 8},
    "dynamic": {"MAX_AREAS": 8},
    "genetic": {"MAX_AREAS": 6, "GENERATIONS": 1},
    "multiobjective": {"MAX_AREAS": 6, "GENERATIONS": 1},
    "voronoi": {**OF_HOMES, "MODEL": "bernoulli", "TOTAL_CASES": 25},
    "spacetime": {"PERIODS": 8},
    "voronoispacetime": {**OF_HOMES, "MODEL": "bernoulli", "TOTAL_CASES": 25, "PERIODS": 8},
}
EVOLVING_METHOD = {"METHOD": "genetic", **BY_METHOD["genetic"]}
CLOSE_CALLS = {"TRIALS": 25, "ALPHA": 0.3, "RELATIVE_RISK": 1.3}
CASE_POINTS = {"RECORDS": HOMES, "CASES": "ill", **dict.fromkeys(["INPUT", "ID_FIELD", "RECORD_ID", "DATE"])}
IN_TIME = {"METHOD": "spacetime", **BY_METHOD["spacetime"]}

# By name, or by algorithm and name.
CHANGES = {
    "ADJACENCY": Change(CHAIN),
    "ALERT_DAYS": Change(3, PROSPECTIVE),
    "ALPHA": Change(0.001),
    "BANDS": Change("500"),
    "BANDWIDTH": Change(900),
    "CASES": Change("other"),
    "CASE_FILE": Change("fewer.cas"),
    "CASE_VALUE": Change("cough", {**OF_HOMES, "CASES": "illness", "CASE_VALUE": "fever"}),
    "CENTRES": Change(source({"id": ["a", "b"], "xy": CORNERS[[5, 14]]})),
    "CLASSES": Change("3"),
    "COMPARE": Change(["robust"]),
    "CONTROL_FILE": Change("fewer.cas"),
    "COORDINATES": Change("moved.geo"),
    "COUNT": Change("alike"),
    "COVARIATES": Change(["age"], WITH_STRATA),
    "CRS": Change(Crs("ETRS89", is_real=True, is_geographic=True, in_degrees=True)),
    "DATE": Change("reported"),
    "DATE_ORDER": Change(needs={"DATE": "unclear", "TIME_UNIT": "month"}, is_rule=True),
    "EARLY_STOP": Change(needs={"REPLICATES": 75, "CASES": "flat", "VALUE": "flat"}, is_rule=True),
    "END": Change(FIRST_DAY + timedelta(6), DATED),
    "EVENT_VALUE": Change("alive", {"STATUS": "status"}),
    "EXPECTED": Change("expected"),
    "FIRST_DAY": Change(FIRST_DAY + timedelta(14)),
    "GENERATIONS": Change(4, {**OF_HOMES, "MAX_AREAS": 16, "TOTAL_CASES": 25}, is_rule=True),
    "ID_FIELD": Change("name"),
    "INPUT": Change(backwards),
    "KNOWN_RISKS": Change(source({"id": ["A00"], "risk": [3]})),
    "MAX_AREAS": Change(3),
    "NAME_FIELD": Change("name"),
    "MAX_CASES": Change(10),
    "MAX_CLUSTERS": Change(1, {"SECONDARY": "any_overlap", "MAX_POPULATION": 20, "MAX_DURATION": 2}, is_rule=True),
    "MAX_DURATION": Change(1, DATED),
    "MAX_GAP": Change(3),
    "MAX_POPULATION": Change(16),
    "MAX_RADIUS": Change(800),
    "MAX_REPORTED": Change(8),
    "MAX_RISK": Change(0.3, {"DIRECTION": "low"}),
    "MIN_AREAS": Change(7),
    "MIN_CASES": Change(400),
    "MIN_DURATION": Change(3, DATED),
    "MIN_RISK": Change(2.1),
    "MISSING": Change(needs=GAPPY, is_rule=True),
    "MODE": Change(needs=DATED),
    "NEAREST": Change(3, OF_HOMES),
    "NETWORK": Change(CHAIN),
    "NETWORK_REACH": Change(600, {"NETWORK": ROAD}),
    "ORDER": Change("1; 2; 0"),
    "OTHER_CASES": Change(["other"]),
    "OTHER_GAPS": Change("2; 3"),
    "PARAMETERS": Change("daily.prm"),
    "PERIODS": Change(3),
    "PERIOD_LENGTH": Change(2, DATED),
    "PIXEL_SIZE": Change(0.005),
    "POPULATION": Change("adults"),
    "POPULATION_FILE": Change("towns.pop"),
    "PREVIOUS": Change(LAST_RUN),
    "RECORDS": Change(shortened),
    "RECORD_ID": Change("work"),
    "RECORD_POPULATION": Change("present"),
    "REFERENCE": Change(strata(1)),
    "RELATIVE_RISK": Change(6),
    "REPLICATES": Change(39),
    "RESTRICT": Change(0.01),
    "RUN_EVERY": Change(7, PROSPECTIVE),
    "SECONDARY": Change("any_overlap"),
    "SEED": Change(1),
    "SETS": Change("age"),
    "SETS_PURPOSE": Change(needs={"SETS": "age", "OTHER_CASES": ["other"]}),
    "SOURCES": Change(source({"id": ["works"], "xy": CORNERS[[5]] + STEP / 2})),
    "START": Change(FIRST_DAY + timedelta(2), DATED),
    "STATUS": Change("status"),
    "STRATA": Change(strata(1)),
    "STRATA_DATE": Change("census", {"STRATA": strata(0)}),
    "STRATA_FIELDS": Change(["age"]),
    "STRATA_ID": Change("work", WITH_STRATA),
    "STRATA_POPULATION": Change("adults", WITH_STRATA),
    "STRENGTH": Change(3, {"SHAPE": "ellipse"}),
    "STUDY_AREA": Change(STUDY_AREA),
    "STUDY_DAYS": Change(8),
    "SURVEILLANCE_START": Change(FIRST_DAY + timedelta(4), PROSPECTIVE),
    "TIME_FORMAT": Change("none"),
    "TIME_UNIT": Change(
        "month", {"DATE": "unclear", "DATE_ORDER": "month_first", "PERIOD_LENGTH": 3, "MAX_DURATION": 1}
    ),
    "TOTAL_CASES": Change(30),
    "TREND_PERCENT": Change(900),
    "TRIALS": Change(12),
    "VALUE": Change("other"),
    "WEEKS": Change(needs={"DATE": "week", "PERIOD_LENGTH": 7}, is_rule=True),
    "WEIGHT": Change("alike"),
    "WHOLE_STUDY": Change(needs={"MAX_DURATION": 1}, is_rule=True),
    "ZONE": Change("corner"),
    "ZONE_END": Change("to", {"PERIODS": 4}),
    "ZONE_START": Change("from", {"PERIODS": 4}),
    ("circular", "SECONDARY"): Change(),
    ("empiricalbayes", "ID_FIELD"): NAMED_IN_A_WARNING,
    ("empiricalbayes", "MODEL"): Change(only_said=True),
    ("intensity", "ESTIMATOR"): Change("winsorised"),
    ("intensity", "ID_FIELD"): NAMED_IN_A_WARNING,
    ("intensity", "STUDY_AREA"): Change(STUDY_AREA, OF_HOMES),
    ("power", "ESTIMATOR"): Change("winsorised"),
    ("power", "ID_FIELD"): NAMED_IN_A_WARNING,
    ("power", "MISSING"): GAPPY_PEOPLE,
    ("power", "MODE"): Change(needs=IN_TIME),
    ("power", "MODEL"): Change(needs=IN_TIME),
    ("power", "SHARED_NULL"): Change(needs={**IN_TIME, **CLOSE_CALLS, "MODEL": "permutation"}),
    ("power", "STUDY_AREA"): Change(STUDY_AREA, {**BY_METHOD["voronoi"], **EVOLVING_METHOD}),
    ("power", "SURVEILLANCE_START"): Change(date(2000, 1, 3), {**IN_TIME, **CLOSE_CALLS, "MODE": "prospective"}),
    ("prepare", "CASE_VALUE"): Change("old", {"CASES": "age", "CASE_VALUE": "young"}),
    ("prepare", "CELL_SIZE"): Change(900, CASE_POINTS),
    ("prepare", "CONTROLS"): Change(shortened(HOMES), CASE_POINTS),
    ("prepare", "KEEP_FIELDS"): Change(["age"]),
    ("prepare", "LAYOUT"): Change("periods", only_said=True),
    ("prepare", "RASTER_VALUES"): Change("per_hectare", only_said=True),
    ("prepare", "YEAR"): Change(2021, {**CASE_POINTS, **PLACES, "RECORDS": BY_MONTH, "CASES": None}),
    ("replay", "EARLY_STOP"): Change(needs={"REPLICATES": 199, "CASES": "other", "MODEL": "permutation"}, is_rule=True),
    ("replay", "END"): Change(FIRST_DAY + timedelta(14), {"FIRST_DAY": FIRST_DAY + timedelta(14)}),
    ("replay", "MODE"): Change(only_said=True),
    ("replay", "WEEKS"): Change(needs={"DATE": "week", "FIRST_DAY": date(2021, 6, 24)}, is_rule=True),
    ("risksurface", "ID_FIELD"): Change("name", {**GAPPY, "MISSING": "leave_out"}, is_rule=True, only_said=True),
    ("robust", "ESTIMATOR"): Change(needs={"CASES": "other", "REPLICATES": 99}, is_rule=True),
    ("robust", "MODEL"): Change(only_said=True),
    ("simulate", "MISSING"): GAPPY_PEOPLE,
    ("source", "ID_FIELD"): NAMED_IN_A_WARNING,
    ("temporal", "MODE"): Change(needs={"TIME_UNIT": "month", "DATE": "unclear", "DATE_ORDER": "month_first"}),
    ("temporal", "MODEL"): Change(needs={"RECORD_POPULATION": "present"}),
}

"""The cluster that a simulation and a power study plant."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from ..._base.feedback import Feedback
from ...settings.options import FieldName, Integer, Number, Options
from ...settings.outputs import Figure
from ...settings.values import RunSettings
from . import tables

if TYPE_CHECKING:
    from ...studies.planting import Planting

ZONE = FieldName(
    "ZONE",
    "Planted zone",
    "Marks the places of the planted cluster: true/false, yes/no or 1/0.",
    of=tables.INPUT,
    optional=True,
)
TOTAL_CASES = Integer("TOTAL_CASES", "Cases on each map", "About as many as your own data have.", default=100, low=1)
RELATIVE_RISK = Number(
    "RELATIVE_RISK",
    "Relative risk in the zone",
    "1 for no cluster; 0 for the risk that a test which knew the zone would find 999 times in 1,000.",
    default=0,
    high=1e9,
)
PERIODS = Integer(
    "PERIODS",
    "Periods",
    "More than 1 for cases in space and time. Each period is a day.",
    default=1,
    low=1,
    high=20_000,
    advanced=True,
)
ZONE_START = FieldName(
    "ZONE_START",
    "Zone's first period",
    "For each place of the zone, the first period of raised risk, counted from 1.",
    of=tables.INPUT,
    optional=True,
    advanced=True,
    needs="It needs “Planted zone”.",
)
ZONE_END = ZONE_START.but(
    name="ZONE_END", label="Zone's last period", help="For each place of the zone, the last period of raised risk."
)

OPTIONS: Options = [
    tables.INPUT,
    tables.POPULATION,
    ZONE,
    TOTAL_CASES,
    RELATIVE_RISK,
    PERIODS,
    ZONE_START,
    ZONE_END,
    tables.ID_FIELD.but(advanced=True),
    tables.MISSING,
]
PLANTED_RISK = Figure("RELATIVE_RISK", "Relative risk in the zone")


def read(settings: RunSettings, feedback: Feedback, *, once_each: bool = False) -> Planting:
    from ...studies.planting import PlantingPlan, read_planting

    plan = PlantingPlan(
        total_cases=settings[TOTAL_CASES],
        relative_risk=settings[RELATIVE_RISK],
        periods=settings[PERIODS],
        population_field=settings[tables.POPULATION],
        zone_field=settings[ZONE],
        once_each=once_each,
    )
    if plan.zone_field:
        plan = replace(plan, first_field=settings[ZONE_START], last_field=settings[ZONE_END])
    return read_planting(tables.places(settings, feedback), plan)

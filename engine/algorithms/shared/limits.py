"""Which zones a scan looks for."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ..._base.text import tr
from ...errors import InputError
from ...settings.options import Choice, Integer, Number, Options
from ...settings.values import RunSettings

if TYPE_CHECKING:
    from ...limits import Direction, Limits
    from ...studies.design import WindowStudy

LOWER_IT = "lower “{0}”"

DIRECTION = Choice(
    "DIRECTION",
    "Look for",
    "Look for places with more cases than expected, with fewer, or for both in one test.",
    choices={"high": "High risk", "low": "Low risk", "both": "Both"},
)
MAX_POPULATION = Number(
    "MAX_POPULATION",
    "Largest cluster, % of population",
    "A cluster holds at most this share of the expected cases. Choose it before you see any result.",
    default=50,
    low=1e-6,
    high=100,
    quicker=LOWER_IT,
)
MAX_AREAS = Integer(
    "MAX_AREAS",
    "Largest cluster, in places",
    "The most places that a cluster may hold; 0 for no limit.",
    default=0,
    advanced=True,
)
MAX_RADIUS = Number(
    "MAX_RADIUS",
    "Largest radius, in metres",
    "In metres, or in the layer's own units if it has no CRS; 0 for no limit.",
    default=0,
    advanced=True,
)
MIN_CASES = Integer(
    "MIN_CASES",
    "Fewest cases in a cluster",
    "A zone of high risk with fewer cases is not a cluster.",
    default=2,
    low=1,
    advanced=True,
    needs="It limits high clusters, and the scan looks for low ones.",
)
MIN_RISK = Number(
    "MIN_RISK",
    "Least relative risk of a high cluster",
    "A weaker zone is no cluster; 0 for no limit. Under permutation, it limits observed over expected.",
    default=0,
    advanced=True,
    needs="The scan looks for low risks only.",
)
MAX_RISK = Number(
    "MAX_RISK",
    "Greatest relative risk of a low cluster",
    "0 for no limit.",
    default=0,
    high=1,
    advanced=True,
    needs="The scan looks for high risks only. Change “Look for”.",
)

BY_SHARE: Options = [MAX_POPULATION, MAX_AREAS, MAX_RADIUS, MIN_CASES]
ON_RISK: Options = [MIN_RISK, MAX_RISK]


def by_places(most: int, help_text: str = MAX_AREAS.help, recommended: int | None = None) -> Options:
    """For a scan whose main limit is the number of places."""
    main = MAX_AREAS.but(default=most, recommended=recommended, help=help_text, advanced=False, quicker=LOWER_IT)
    return [main, MAX_POPULATION.but(advanced=True, quicker=""), MAX_RADIUS, MIN_CASES]


def of_other_data(share_label: str) -> Options:
    """The limits on size, for data that are not counts."""
    help_text = "A cluster holds at most this share. Choose it before you see any result."
    return [MAX_POPULATION.but(label=share_label, help=help_text, advanced=True), MAX_AREAS, MAX_RADIUS]


def fewest(label: str) -> Integer:
    return MIN_CASES.but(label=label, help="A high zone with fewer is no cluster.")


def look_for(*, high: str, low: str) -> Choice:
    return DIRECTION.but(help="One side, or both in one test.", choices={"high": high, "low": low, "both": "Both"})


def direction(settings: RunSettings) -> Direction:
    from ...limits import Direction

    return settings.member(DIRECTION, Direction)


def read(settings: RunSettings, study: WindowStudy[Any]) -> Limits:
    from ...inputs.checks.map_checks import check_limits

    limits = replace(
        on_counts(settings),
        max_share=settings[MAX_POPULATION] / 100,
        max_areas=settings[MAX_AREAS],
        max_radius=settings[MAX_RADIUS],
    )
    check_limits(study.sites.feedback, study.sites.places, study.sizes, limits, settings.label(MAX_POPULATION))
    return limits


def on_counts(settings: RunSettings) -> Limits:
    """The limits on a cluster's cases and risk, with none on its size."""
    from ...limits import Limits

    limits = Limits(max_share=1)
    if not settings.chose(DIRECTION, "low"):
        least_risk = settings.if_offered(MIN_RISK)
        if 0 < least_risk < 1:
            message = tr("“{0}” is for high risks, and must be 1 or more, or 0 for no limit.")
            raise InputError(message.format(settings.label(MIN_RISK)))
        limits = replace(limits, min_cases=settings.if_offered(MIN_CASES), min_risk=least_risk or None)
    if not settings.chose(DIRECTION, "high"):
        limits = replace(limits, max_risk=settings.if_offered(MAX_RISK) or None)
    return limits

"""What is known of a series already, and must make no cluster."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..._base.text import tr
from ...errors import InputError
from ...settings.options import Choice, Flag, Number, Options
from ...settings.values import RunSettings

if TYPE_CHECKING:
    from ...studies.series import Series
    from ...windows.baselines import Adjustments

_FEWEST_DAYS = 14

WEEKDAYS = Flag(
    "WEEKDAYS",
    "Adjust for the day of the week",
    "For daily data. Under permutation each place keeps its own weekly pattern, such as a clinic that shuts on "
    "Sundays. Under the other models, the whole map shares one.",
)
ADJUST_TIME = Flag(
    "ADJUST_TIME",
    "Adjust for the time trend",
    "Removes rises and falls that the whole map shares, such as seasons and weekends.",
    advanced=True,
)
ADJUST_SPACE = Flag(
    "ADJUST_SPACE",
    "Adjust for each place's level",
    "Poisson only. Each place is compared with its own level, so one that is always high is no cluster.",
    advanced=True,
)
TREND = Choice(
    "TREND",
    "Fitted trend",
    "Poisson only. Removes a steady or a curved rise or fall that the whole map shares.",
    choices={"none": "None", "log_linear": "Log-linear", "log_quadratic": "Log-quadratic"},
    advanced=True,
)
TREND_PERCENT = Number(
    "TREND_PERCENT",
    "Known trend, % a year",
    "Poisson only. In place of a fitted trend; negative for a fall.",
    default=0,
    low=-99.99,
    high=1e6,
    advanced=True,
)

TRENDS: Options = [TREND, TREND_PERCENT]


def read(settings: RunSettings, study: Series) -> Adjustments:
    from ...studies.counts import ProbabilityModel
    from ...studies.series import Curve

    weekdays = settings.if_offered(WEEKDAYS)
    by_period = settings.if_offered(ADJUST_TIME)
    if weekdays and (study.periods.days.max() > 1 or len(study.periods) < _FEWEST_DAYS):
        raise InputError(tr("“Adjust for the day of the week” needs periods of one day, and at least 14 of them."))
    if settings.is_changed(TREND) and settings.is_changed(TREND_PERCENT):
        raise InputError(tr("A trend is either fitted or known. Clear “Known trend, % a year”, or fit none."))
    if study.model == ProbabilityModel.BERNOULLI:
        _refuse_those_of_poisson(settings, study)
    adjustments = study.adjustments(
        curve=Curve[settings.if_offered(TREND).upper()],
        yearly_percent=settings.if_offered(TREND_PERCENT),
        by_period=by_period,
        by_place=settings.if_offered(ADJUST_SPACE),
        weekdays=weekdays,
    )
    if study.model == ProbabilityModel.PERMUTATION:
        reason = tr("The permutation model allows for that already.")
        settings.dismiss(ADJUST_TIME, ADJUST_SPACE, *TRENDS, because=reason)
    elif by_period:
        settings.dismiss(WEEKDAYS, *TRENDS, because=tr("“Adjust for the time trend” allows for that already."))
    return adjustments


def _refuse_those_of_poisson(settings: RunSettings, study: Series) -> None:
    by_period = settings.if_offered(ADJUST_TIME)
    if by_period and study.has_dated_controls:
        raise InputError(tr("With dated controls, only the Poisson model can adjust for the time trend. Choose that."))
    of_poisson: Options = [TREND_PERCENT, ADJUST_SPACE, TREND]
    if not study.has_dated_controls and not by_period:
        of_poisson.append(WEEKDAYS)
    for option in of_poisson:
        if settings.is_changed(option):
            message = tr("“{0}” needs the Poisson model here. Choose that, or clear it.")
            raise InputError(message.format(settings.label(option)))

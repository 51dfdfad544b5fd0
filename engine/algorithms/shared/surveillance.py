"""What a run that is repeated every day needs: a level for its alerts."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING

from ..._base.text import tr
from ...errors import InputError
from ...settings.options import Integer, Number, Options
from ...settings.values import RunSettings
from . import dates, inference

if TYPE_CHECKING:
    from ...results.findings import Presentation
    from ...search import Inference
    from ...studies.series import Series

ALERT_DAYS = Integer(
    "ALERT_DAYS",
    "Alert at a recurrence interval of, in days",
    "Prospective only. A cluster is significant if chance gives one as strong at most once in so many days. "
    "It replaces the significance level; 0 for off.",
    default=0,
    high=100_000,
    advanced=True,
)
RUN_EVERY = Number(
    "RUN_EVERY",
    "Days between two runs",
    "For recurrence intervals and alerts; 0 for one run in each period.",
    default=0,
    high=10_000,
    advanced=True,
    needs="It is for prospective analyses.",
)

OPTIONS: Options = [dates.SURVEILLANCE_START, dates.STUDY_DAYS, ALERT_DAYS, RUN_EVERY, inference.GUMBEL]


def inference_for_alerts(settings: RunSettings, study: Series) -> Inference:
    """With a recurrence interval for alerts, the level is the one at which chance gives an alert that seldom."""
    from ...search import level_of_recurrence

    usual = inference.read(settings)
    days = settings[ALERT_DAYS]
    if not days:
        return usual
    label = settings.label(ALERT_DAYS)
    if not dates.is_prospective(settings):
        raise InputError(tr("“{0}” is for prospective analyses. Choose “Prospective”, or set it to 0.").format(label))
    between = settings[RUN_EVERY] or study.periods.usual_days
    if days <= between:
        raise InputError(tr("“{0}” must be more than the {1:g} days between two runs.").format(label, between))
    alpha = level_of_recurrence(days / between, dates.analyses(settings, study.periods))
    alpha = min(alpha * (1 + 1e-9), 1)  # so that a p-value at just that level counts
    if alpha * (usual.replicates + 1) < 1 and not usual.gumbel_below:
        message = tr("With {0:,} replicates, no signal can reach “{1}”. Use {2:,} or more, or for high risks “{3}”.")
        raise InputError(
            message.format(usual.replicates, label, math.ceil(1 / alpha), settings.label(inference.GUMBEL))
        )
    settings.dismiss(inference.ALPHA, because=tr("“{0}” replaces it.").format(label))
    study.sites.feedback.note(tr("Significance level"), f"{alpha:.3g}")
    return replace(usual, alpha=alpha)


def with_alerts(settings: RunSettings, presentation: Presentation) -> Presentation:
    if not dates.is_prospective(settings):
        return presentation
    return replace(presentation, days_between_runs=settings[RUN_EVERY], alert_days=settings[ALERT_DAYS])

"""The report of a power study."""

from __future__ import annotations

import numpy as np

from ..power import Estimate, PowerResult
from ..simulate import PlantedCluster
from ..text import tr
from . import palette
from .charts import embedded, new_axes
from .page import Section, paragraph, table


def _interval(figure: Estimate) -> str:
    return tr("{0:.1%} to {1:.1%}").format(figure.low, figure.high)


def power_summary(planted: PlantedCluster, result: PowerResult) -> str:
    if planted.relative_risk == 1:
        text = tr("On {0:,} maps with no cluster, the scan raised a false alarm in {1:.1%} (95% interval {2}).")
    else:
        text = tr(
            "On {0:,} maps with a relative risk of {3:.3g} in the zone, the scan found a significant cluster in "
            "{1:.1%} (95% interval {2}). On average its most likely cluster covered {4:.0%} of the zone, and "
            "{5:.0%} of that cluster lay in the zone."
        )
    figures = planted.relative_risk, result.sensitivity.value, result.ppv.value
    return text.format(len(result.p_values), result.power.value, _interval(result.power), *figures)


def _curve(result: PowerResult) -> str:
    top = min(max(0.2, 2 * result.alpha), 1)
    levels = np.linspace(0, top, 201)
    axes = new_axes(tr("Significance level"), tr("Share of trials that are significant"))
    shares = np.searchsorted(np.sort(result.p_values), levels, side="right") / len(result.p_values)
    axes.plot(levels, shares, color=palette.HIGH, label=tr("This scan"))
    axes.plot(levels, levels, color=palette.MUTED, linestyle="--", label=tr("Chance alone"))
    axes.axvline(result.alpha, color=palette.BORDER, linewidth=0.8)
    axes.set(xlim=(0, top), ylim=(0, None))
    axes.legend(frameon=False)
    return embedded(axes, tr("How the share of significant trials depends on the significance level."))


def power_sections(planted: PlantedCluster, result: PowerResult) -> list[Section]:
    figures = {tr("False-alarm rate"): result.power}
    note = ""
    if planted.relative_risk != 1:
        figures = {tr("Power"): result.power, tr("Sensitivity"): result.sensitivity, tr("PPV"): result.ppv}
        note = paragraph(
            tr(
                "Sensitivity is the share of the zone that the most likely cluster covers, and positive predictive "
                "value (PPV) the share of that cluster which lies in the zone: by population for areas, by cases "
                "for people, over all trials."
            )
        )
    rows = [(name, f"{figure.value:.1%}", _interval(figure)) for name, figure in figures.items()]
    return [
        Section(tr("Results"), table([tr("Figure"), tr("Estimate"), tr("95% interval")], rows) + note),
        Section(tr("At other levels"), _curve(result)),
    ]

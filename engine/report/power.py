"""The report of a power study."""

from __future__ import annotations

from itertools import product

import numpy as np

from .._base.text import tr
from ..power import IntervalEstimate, PowerResult
from ..simulate import PlantedCluster
from . import palette
from .charts import embedded, new_axes
from .page import Section, paragraph, table


def _interval(figure: IntervalEstimate) -> str:
    return tr("{0:.1%} to {1:.1%}").format(figure.low, figure.high)


def power_summary(planted: PlantedCluster, results: dict[str, PowerResult]) -> str:
    """`results` are by the scans' titles, the main one first."""
    (main, result), *others = results.items()
    compared = "; ".join(f"{title}: {other.power.value:.1%}" for title, other in others)
    text = _summary(planted, result)
    if result.significant_only:
        text += tr(" The last two figures are of significant trials only.")
    return tr("{0}. {1} On the same maps, {2}.").format(main, text, compared) if others else text


def _summary(planted: PlantedCluster, result: PowerResult) -> str:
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


def _curve(results: dict[str, PowerResult]) -> str:
    alpha = next(iter(results.values())).alpha
    levels = np.linspace(0, min(max(0.2, 2 * alpha), 1), 201)
    axes = new_axes(tr("Significance level"), tr("Share of trials that are significant"))
    looks = product(("-", ":"), (palette.HIGH, palette.LOW, palette.INK, "#009e73", "#cc79a7"))
    for (title, result), (line, colour) in zip(results.items(), looks):
        shares = np.searchsorted(np.sort(result.p_values), levels, side="right") / len(result.p_values)
        axes.plot(levels, shares, line, color=colour, label=title)
    axes.plot(levels, levels, color=palette.MUTED, linestyle="--", label=tr("Chance alone"))
    axes.axvline(alpha, color=palette.BORDER, linewidth=0.8)
    axes.set(xlim=(0, levels[-1]), ylim=(0, None))
    axes.legend(frameon=False)
    return embedded(axes, tr("How the share of significant trials depends on the significance level."))


def power_sections(planted: PlantedCluster, results: dict[str, PowerResult]) -> list[Section]:
    main = next(iter(results.values()))
    is_planted = planted.relative_risk != 1
    header = [tr("Power"), tr("Sensitivity"), tr("PPV")] if is_planted else [tr("False-alarm rate")]
    rows = [
        [title, *[f"{e.value:.1%} ({_interval(e)})" for e in (each.power, each.sensitivity, each.ppv)][: len(header)]]
        for title, each in results.items()
    ]
    note = tr(
        "Sensitivity is the share of the zone that the most likely cluster covers, and positive predictive value (PPV) "
        "the share of that cluster which lies in the zone: by population for areas, by cases for people, over {0}."
    ).format(tr("the significant trials") if main.significant_only else tr("all trials"))
    notes = tr("In brackets are 95% intervals.")
    if is_planted:
        notes += f" {note}"
    return [
        Section(tr("Results"), table([tr("Scan"), *header], rows) + paragraph(notes)),
        Section(tr("At other levels"), _curve(results)),
    ]

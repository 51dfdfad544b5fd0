"""Cases by period: of each cluster's places, or of the whole study."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Callable

import numpy as np

from .._base.arrays import Floats
from .._base.text import tr
from ..results.findings import Findings
from ..zones import Zone
from . import palette
from .charts import embedded, new_axes, time_axis
from .page import Section, paragraph
from .wording import dates

_MOST_CHARTS = 20


def _chart(study: Any, observed: Floats, expected: Floats, zones: Sequence[Zone], caption: str) -> str:
    periods = study.periods
    axes = new_axes("", tr("Cases"), height=1.9)
    edges = time_axis(axes, periods)(periods.bounds)

    def bars(first: int, last: int, colour: str, label: str) -> None:
        heights = [*observed[first : last + 1], 0]
        axes.fill_between(edges[first : last + 2], heights, step="post", color=colour, linewidth=0, label=label)

    whole_study = (0, len(periods) - 1)
    bars(*whole_study, palette.BORDER, tr("Observed"))
    labelled = set()
    for zone in zones:
        colour = palette.HIGH if zone.is_high else palette.LOW
        bars(*(zone.periods or whole_study), colour, "" if colour in labelled else tr("Observed during the cluster"))
        labelled.add(colour)
    axes.step(edges, [*expected, expected[-1]], where="post", color=palette.INK, linewidth=1, label=tr("Expected"))
    if study.has_gaps and not expected.all():  # an empty bar would read as a report of no cases
        axes.fill_between(
            np.repeat(edges, 2)[1:-1],
            np.repeat(np.where(expected > 0, 0, max(observed.max(), expected.max())), 2),
            facecolor="none",
            edgecolor=palette.BORDER,
            hatch="///",
            linewidth=0,
            label=tr("Not reported"),
        )
    axes.set_ylim(bottom=0)
    axes.legend(frameon=False, loc="lower center", bbox_to_anchor=(0.5, 1), ncol=4, fontsize=9)
    return embedded(axes, caption)


def timeline_sections(
    findings: Findings[Any], by_period: Callable[[Zone], tuple[Floats, Floats]], note: str = ""
) -> list[Section]:
    """`by_period` gives the observed and the expected cases in a cluster's places, in every period of the study."""
    charts = []
    for rank, zone in list(findings.significant.items())[:_MOST_CHARTS]:
        findings.feedback.work.check()
        caption = tr("Cluster {0}, {1}.").format(rank, dates(findings, zone))
        charts.append(_chart(findings.study, *by_period(zone), [zone], caption))
    if not charts:
        return []
    introduction = paragraph(note) if note else ""
    return [Section(tr("Cases by period"), introduction + "".join(charts))]


def series_section(findings: Findings[Any], observed: Floats, expected: Floats) -> Section:
    """For a scan in time alone."""
    zones = findings.result.significant
    caption = tr("All cases, with the significant clusters in colour.") if zones else tr("No significant cluster.")
    return Section(tr("Cases by period"), _chart(findings.study, observed, expected, zones, caption))

"""Each space-time cluster's cases by period."""

from __future__ import annotations

from typing import Callable

from ..arrays import Floats
from ..findings import Findings
from ..text import tr
from ..zones import Zone
from . import palette
from .charts import embedded, new_axes, plotting
from .page import Section, paragraph
from .wording import dates

_MOST_CHARTS = 20


def timeline_sections(
    findings: Findings, by_period: Callable[[Zone], tuple[Floats, Floats]], note: str = ""
) -> list[Section]:
    """`by_period` gives the observed and the expected cases in a cluster's places, in every period of the study."""
    periods, charts = findings.study.periods, []
    edges = [periods.first_day(period) for period in range(len(periods) + 1)]
    for rank, zone in list(findings.significant.items())[:_MOST_CHARTS]:
        findings.run.work.check()
        observed, expected = by_period(zone)
        first, last = zone.periods or (0, len(periods) - 1)
        axes = new_axes("", tr("Cases"), height=1.9)
        colour = palette.HIGH if zone.is_high else palette.LOW
        for start, stop, fill, label in (
            (0, len(periods), palette.BORDER, tr("Observed")),
            (first, last + 1, colour, tr("Observed during the cluster")),
        ):
            heights = [*observed[start:stop], 0]
            axes.fill_between(edges[start : stop + 1], heights, step="post", color=fill, linewidth=0, label=label)
        axes.step(edges, [*expected, expected[-1]], where="post", color=palette.INK, linewidth=1, label=tr("Expected"))
        axes.set(xlim=(edges[0], edges[-1]), ylim=(0, None))
        locator = plotting("dates").AutoDateLocator(minticks=2)
        axes.xaxis.set(major_locator=locator, major_formatter=plotting("dates").ConciseDateFormatter(locator))
        axes.legend(frameon=False, loc="lower center", bbox_to_anchor=(0.5, 1), ncol=3, fontsize=9)
        charts.append(embedded(axes, tr("Cluster {0}, {1}.").format(rank, dates(findings, zone))))
    return [Section(tr("Cases by period"), (note and paragraph(note)) + "".join(charts))] if charts else []

"""The report of prepared data: what became of each case, and the cases over time."""

from __future__ import annotations

from datetime import date

import numpy as np

from .._base.arrays import Floats
from .._base.text import tr
from ..inputs.tables.cells import as_text, listed
from ..inputs.tables.dates import Dates
from ..preparing.ledger import Unplaced
from ..preparing.preparation import Preparation
from . import palette
from .charts import embedded, new_axes, plotting
from .page import Section, paragraph, table

_BARS = 80  # for single days


def preparation_sections(prepared: Preparation) -> list[Section]:
    sections = [_account(prepared)]
    if dates := prepared.dates:
        sections.append(_over_time(dates, prepared.rows.ledger.cases[prepared.is_record]))
    return [*sections, _next_step(prepared)]


def _account(prepared: Preparation) -> Section:
    ledger = prepared.rows.ledger

    def line(label: str, cases: float, examples: str = "") -> list[str]:
        return [label, f"{cases:,.10g}", f"{cases / ledger.read:.1%}", examples]

    lines = [line(tr("Read"), ledger.read), line(tr("Placed"), ledger.placed)]
    if undated := prepared.rows.undated_cases():
        lines.append(line(tr("Of those, without a date"), undated))
    for each in ledger.unplaced:
        lines.append(line(tr("Not placed. {0}").format(each.reason), each.cases, _examples(prepared, each)))
    html = table(["", tr("Cases"), tr("Share"), tr("Where in the input")], lines)
    if ledger.unplaced:
        html += paragraph(
            tr(
                "Cases that are lost more often in some places than in others can hide a cluster or make one. The "
                "output “Cases not placed” lists them all."
            )
        )
    return Section(tr("Every case"), html)


def _examples(prepared: Preparation, unplaced: Unplaced) -> str:
    records = prepared.rows.table
    rows = unplaced.rows.tolist()
    names = [as_text(records.ids[row]) or records.row_name(row) for row in rows]
    return listed(list(dict.fromkeys(names)))


def _over_time(dates: Dates, cases: Floats) -> Section:
    if (dates.first == dates.last).all():
        days = int(np.ptp(dates.first)) // _BARS + 1
        first = dates.last.max() + 1 - days * ((dates.last.max() - dates.first) // days + 1)
        lengths = np.full(len(first), days)
        label = tr("Cases a day") if days == 1 else tr("Cases in {0:,} days").format(days)
    else:
        first = dates.first
        lengths = dates.last - dates.first + 1
        label = tr("Cases in each period")
    starts, sample, bar_of = np.unique(first, return_index=True, return_inverse=True)
    axes = new_axes("", label)
    left = [date.fromordinal(max(day, 1)) for day in starts.tolist()]
    axes.bar(left, np.bincount(bar_of, cases), width=0.9 * lengths[sample], align="edge", color=palette.MUTED)
    axes.margins(x=0)
    locator = plotting("dates").AutoDateLocator(minticks=2)
    axes.xaxis.set(major_locator=locator, major_formatter=plotting("dates").ConciseDateFormatter(locator))
    caption = tr("All places together. A gap, a step or a thin end may be a fault of the reporting.")
    return Section(tr("Cases over time"), embedded(axes, caption))


def _next_step(prepared: Preparation) -> Section:
    places = prepared.places
    steps = []
    if places.controls is not None:
        steps.append(
            tr("Scan the places with the Bernoulli model, “cases” as the cases and “population” as the people.")
        )
    elif places.people is not None:
        steps.append(tr("Scan the places with “cases” as the cases, “population” as the people and “id” as the ID."))
    elif not prepared.dates:
        steps.append(tr("There is neither a population nor a date, so no scan can tell what to expect. Add either."))
    if prepared.dates:
        steps.append(tr("For space and time, give the records too, with “id” as their place, “date” and “cases”."))
        if places.people is None:
            steps.append(tr("There is no population, so choose the permutation model."))
    return Section(tr("What next"), paragraph(" ".join(steps)))

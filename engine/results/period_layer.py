"""The table of periods that a scan in time alone gives."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._base.periods import Clock
from .._base.text import tr
from ..studies.count_findings import CountFindings
from ..studies.series import Series
from .scan_layers import period_columns
from .tables import Attribute, Layer


def period_layer(findings: CountFindings[Series]) -> Layer:
    periods = findings.study.periods
    cases, expected = findings.by_period(findings.whole_map())
    ranks = np.full(len(periods), np.nan)
    p_values = np.full(len(periods), np.nan)
    for rank, zone in reversed(findings.significant.items()):
        first, last = zone.periods or (0, 0)
        ranks[first : last + 1] = rank
        p_values[first : last + 1] = zone.p_value
    days = period_columns(periods, np.arange(len(periods)))
    if periods.clock == Clock.SEASONS:
        days = [replace(column, kind=str, values=list(map(periods.name, column.values))) for column in days]
    columns = [
        Attribute("cases", tr("Cases"), float, cases),
        Attribute("expected", tr("Expected cases"), float, expected),
        Attribute("cluster", tr("Significant cluster"), int, ranks),
        Attribute("cl_p", tr("Cluster's p-value"), float, p_values),
    ]
    return Layer(tr("Periods"), [*days, *columns])

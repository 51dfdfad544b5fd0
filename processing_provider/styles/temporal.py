"""Settings with which the Temporal Controller plays a layer."""

from __future__ import annotations

from datetime import date
from typing import Any

from ...engine._base.periods import Periods
from ..compatibility import temporal_expression_mode


def _day(field: str, otherwise: date) -> str:
    fixed = f"to_date('{otherwise.isoformat()}')"
    return f'to_datetime(coalesce("{field}", {fixed}))' if field else f"to_datetime({fixed})"


def shown_between(layer: Any, periods: Periods, first: str = "", last: str = "") -> None:
    """Show each feature between two date fields, inclusive; without them, or where they are NULL, all the study."""
    temporal = layer.temporalProperties()
    temporal.setMode(temporal_expression_mode())
    temporal.setStartExpression(_day(first, periods.first_day(0)))
    # The controller's end is exclusive.
    temporal.setEndExpression(f"{_day(last, periods.last_day(len(periods) - 1))} + to_interval('1 day')")
    temporal.setIsActive(True)

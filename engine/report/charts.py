"""Charts as images inside the page. Figures are made without pyplot, which is not safe in a background thread."""

from __future__ import annotations

import base64
import importlib
import io
import re
from collections import defaultdict
from datetime import date
from html import escape
from itertools import count
from typing import Any, Callable

from .._base.arrays import Ints
from .._base.periods import GENERIC_ZERO, Clock, Periods
from .._base.text import tr


def plotting(module: str) -> Any:
    """One of matplotlib's modules. Only a run that draws something needs them."""
    return importlib.import_module(f"matplotlib.{module}")


def new_axes(x_label: str = "", y_label: str = "", *, height: float = 3.2) -> Any:
    figure = plotting("figure").Figure(figsize=(9.5, height), dpi=130)
    plotting("backends.backend_agg").FigureCanvasAgg(figure)
    axes = figure.add_subplot()
    axes.set(xlabel=x_label, ylabel=y_label)
    for side in ("top", "right"):
        axes.spines[side].set_visible(False)
    return axes


def time_axis(axes: Any, periods: Periods) -> Callable[[Ints], list[Any]]:
    """Let the x axis span the periods. Returns what turns the ordinals of days into its values."""

    def values(days: Ints) -> list[Any]:
        return [day - GENERIC_ZERO if periods.clock == Clock.STEPS else date.fromordinal(day) for day in days.tolist()]

    axes.set_xlim(*values(periods.bounds[[0, -1]]))
    dates = plotting("dates")
    if periods.clock == Clock.SEASONS:
        axes.xaxis.set(major_locator=dates.MonthLocator(), major_formatter=dates.DateFormatter("%b"))
    elif periods.clock == Clock.DATES:
        locator = dates.AutoDateLocator(minticks=2)
        axes.xaxis.set(major_locator=locator, major_formatter=dates.ConciseDateFormatter(locator))
    return values


def embedded(axes: Any, caption: str) -> str:
    image = io.StringIO()
    ids = count()
    axes.figure.savefig(image, format="svg", bbox_inches="tight", metadata={"Date": None, "Creator": None})
    numbered: dict[str, int] = defaultdict(lambda: next(ids))  # in place of random ids, so that a run repeats exactly
    picture = re.sub(r'(?<=[#"])[a-z]+[0-9a-f]{10}\b', lambda id_: f"i{numbered[id_[0]]}", image.getvalue())
    source = "data:image/svg+xml;base64," + base64.b64encode(picture.encode()).decode()
    return captioned(f'<img src="{source}" alt="{escape(caption)}">', caption)


def captioned(picture: str, caption: str, buttons: str = "") -> str:
    tools = f'<div class="tools">{buttons}<button data-save="svg">{escape(tr("Save as SVG"))}</button></div>'
    return f"<figure>{picture}{tools}<figcaption>{escape(caption)}</figcaption></figure>"

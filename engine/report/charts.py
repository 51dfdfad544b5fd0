"""Charts as images inside the page. Figures are made without pyplot, which is not safe in a background thread."""

from __future__ import annotations

import base64
import importlib
import io
from html import escape
from typing import Any


def plotting(module: str) -> Any:
    """One of matplotlib's modules. Only a run that draws something needs them."""
    return importlib.import_module(f"matplotlib.{module}")


def new_axes(x_label: str = "", y_label: str = "", *, height: float = 3.2) -> Any:
    figure = plotting("figure").Figure(figsize=(8.5, height), dpi=130)
    plotting("backends.backend_agg").FigureCanvasAgg(figure)
    axes = figure.add_subplot()
    axes.set(xlabel=x_label, ylabel=y_label)
    for side in ("top", "right"):
        axes.spines[side].set_visible(False)
    return axes


def embedded(axes: Any, caption: str) -> str:
    image = io.BytesIO()
    axes.figure.savefig(image, format="png", bbox_inches="tight", metadata={"Software": None})
    source = "data:image/png;base64," + base64.b64encode(image.getvalue()).decode()
    return f'<figure><img src="{source}" alt="{escape(caption)}"><figcaption>{escape(caption)}</figcaption></figure>'

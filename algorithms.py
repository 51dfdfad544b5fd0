"""Each algorithm that needs no QGIS, as a function whose keywords are its settings: see `help(algorithms.circular)`."""

from __future__ import annotations

from .engine.python.functions import functions_by_id

_FUNCTIONS = functions_by_id(__name__)
globals().update(_FUNCTIONS)
__all__ = list(_FUNCTIONS)

"""Cluster Scan: disease clusters in space and time.

`scan`, `intensity` and `run_satscan` are the usual calls, and `run` takes any algorithm by its id. `algorithms` has
each as a function, with its settings. `engine` has the statistics on arrays. QGIS is imported only when QGIS loads the
plugin.
"""

from __future__ import annotations

import importlib
import sys
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from . import algorithms
    from .engine.errors import InputError
    from .engine.python.api import ClusterScanWarning, intensity, run, run_satscan, scan
    from .engine.python.result import Result

__all__ = ["ClusterScanWarning", "InputError", "Result", "algorithms", "intensity", "run", "run_satscan", "scan"]

# When a plugin is switched off, as for an upgrade, QGIS forgets only some of its modules. The rest are stale now.
for _name in [name for name in sys.modules if name.startswith(f"{__name__}.")]:
    del sys.modules[_name]


def classFactory(iface: Any) -> Any:
    """QGIS calls this to load the plugin."""
    from .plugin.plugin import ClusterScanPlugin

    return ClusterScanPlugin(iface)


def __getattr__(name: str) -> Any:
    """The Python interface is imported on first use, since the plugin must load without NumPy."""
    if name == "algorithms":
        return importlib.import_module(".algorithms", __name__)
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from .engine.python import api

    return getattr(api, name)


def __dir__() -> list[str]:
    return list(__all__)

"""Cluster Scan: disease clusters in space and time. QGIS is imported only when QGIS loads the plugin."""

from __future__ import annotations

import sys
from typing import Any

# When a plugin is switched off, as for an upgrade, QGIS forgets only some of its modules. The rest are stale now.
for _name in [name for name in sys.modules if name.startswith(f"{__name__}.")]:
    del sys.modules[_name]


def classFactory(iface: Any) -> Any:
    from .plugin.plugin import ClusterScanPlugin

    return ClusterScanPlugin(iface)


__all__ = ["ClusterScanWarning", "InputError", "Result", "intensity", "run_satscan", "scan"]


def __getattr__(name: str) -> Any:
    """The Python interface is imported on first use, since the plugin must load without NumPy."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from .engine.python import api

    return getattr(api, name)

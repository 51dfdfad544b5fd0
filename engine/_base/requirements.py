"""The libraries that a run needs. The plugin loads without them, so that it can say what to install."""

from __future__ import annotations

import importlib
import re

from ..errors import InputError

OLDEST = {"numpy": (1, 20), "scipy": (1, 5), "shapely": (1, 7), "matplotlib": (3, 3)}


def require_packages(*, for_report: bool) -> None:
    faults = {}
    for name, oldest in OLDEST.items():
        if name == "matplotlib" and not for_report:
            continue
        needed = f"{name} {oldest[0]}.{oldest[1]} or later"
        try:
            version = importlib.import_module(name).__version__
        except ImportError:
            faults[name] = needed
            continue
        if tuple(map(int, re.findall(r"\d+", version)[:2])) < oldest:
            faults[name] = f"{needed} (this Python has {version})"
    if faults:
        raise InputError(
            f"Cluster Scan needs {', '.join(faults.values())}. Upgrade QGIS, or install into its Python with: "
            f"python3 -m pip install --upgrade {' '.join(faults)}"
        )

"""Load the checkout as `clusterscan`, whatever its folder is called, with or without a windowless QGIS."""

from __future__ import annotations

import importlib
import os
import shutil
import sys
import tempfile
from functools import cache
from pathlib import Path
from typing import Any, NoReturn

ROOT = Path(__file__).resolve().parent.parent
_scratch = tempfile.TemporaryDirectory(prefix="clusterscan-")
_alive: list[Any] = []  # QGIS crashes if Python frees these


@cache
def link_package() -> Path:
    """Returns the folder, now on the path, in which the checkout is called `clusterscan`."""
    package = Path(_scratch.name, "clusterscan")
    if sys.platform == "win32":  # where a link takes an administrator
        shutil.copytree(ROOT, package, ignore=shutil.ignore_patterns(".*", "__pycache__", "build", "dist", "tests"))
    else:
        package.symlink_to(ROOT)
    sys.path.insert(0, _scratch.name)
    return Path(_scratch.name)


@cache
def start_qgis() -> Any:
    """Start QGIS and Processing in a scratch profile. Returns the loaded plugin."""
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    from qgis.core import QgsApplication

    application = QgsApplication([], False, str(link_package() / "profile"))
    application.initQgis()
    sys.path.append(os.path.join(QgsApplication.pkgDataPath(), "python", "plugins"))
    importlib.import_module("processing.core.Processing").Processing.initialize()
    plugin = importlib.import_module("clusterscan").classFactory(None)
    plugin.initProcessing()
    _alive.extend([application, plugin])
    return plugin


def leave(status: int = 0) -> NoReturn:
    """Exit without QGIS's teardown, which can crash while layers are alive."""
    sys.stdout.flush()
    sys.stderr.flush()
    _scratch.cleanup()
    os._exit(status)

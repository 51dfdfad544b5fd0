"""Every algorithm: the `ALGORITHM` of each file in `algorithms`."""

from __future__ import annotations

import importlib
import pkgutil
from functools import cache

from .. import algorithms
from ..settings.algorithm import Algorithm


@cache
def catalogue() -> dict[str, Algorithm]:
    """By id."""
    files = [module.name for module in pkgutil.iter_modules(algorithms.__path__) if not module.ispkg]
    found = [importlib.import_module(f".{name}", algorithms.__name__).ALGORITHM for name in sorted(files)]
    return {algorithm.id: algorithm for algorithm in found}

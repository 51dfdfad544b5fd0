"""Write the .pyi files by which an editor knows the names that are made at run time. A test keeps them up to date."""

from __future__ import annotations

import importlib
import inspect
import textwrap
from pathlib import Path

from . import headless

_NOTICE = "# Written by `make docs`.\n"
_IMPORTS = """
from collections.abc import Sequence
from datetime import date
from os import PathLike
from typing import Any, Literal

from pandas import DataFrame

from .engine.python.result import Result
"""


def stubs() -> dict[Path, str]:
    headless.link_package()
    return {headless.ROOT / "algorithms.pyi": _algorithms(), headless.ROOT / "engine" / "__init__.pyi": _engine()}


def _algorithms() -> str:
    module = importlib.import_module("clusterscan.algorithms")
    parts = [_NOTICE + _IMPORTS]
    for name in module.__all__:
        function = getattr(module, name)
        parameters = "".join(f"    {each},\n" for each in inspect.signature(function).parameters.values())
        summary = "\n\n".join(function.__doc__.split("\n\n")[:2])
        docstring = textwrap.indent(f'"""{summary}\n"""', "    ")
        parts.append(f"def {name}(\n    *,\n{parameters}) -> Result:\n{docstring}\n")
    return "\n".join(parts)


def _engine() -> str:
    engine = importlib.import_module("clusterscan.engine")
    imports = sorted(f"from .{module} import {name} as {name}\n" for name, module in engine._MODULE_OF.items())
    return f"{_NOTICE}\n{''.join(imports)}\n__version__: str\n"


if __name__ == "__main__":
    for path, text in stubs().items():
        path.write_text(text, encoding="utf-8")

"""Print what the tests are about to run on."""

from __future__ import annotations

import platform
from importlib import import_module, util


def main() -> None:
    found = [f"{platform.system()}, Python {platform.python_version()}"]
    for name in ("numpy", "scipy", "shapely", "matplotlib", "geopandas"):
        found.append(f"{name} {import_module(name).__version__}")
    if util.find_spec("qgis"):
        found.append(f"QGIS {import_module('qgis.core').Qgis.version()}")
    print(", ".join(found))


if __name__ == "__main__":
    main()

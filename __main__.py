"""`python -m clusterscan study.prm [FOLDER]` runs a SaTScan study without QGIS."""

from .engine.python.command_line import main

if __name__ == "__main__":
    raise SystemExit(main())

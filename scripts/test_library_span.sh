#!/bin/sh
# Test the engine on the oldest libraries that we claim, and on the newest that pip offers.
set -eu
try() {
    python=$1 venv=$2 flags=$3
    shift 3
    command -v "$python" >/dev/null || { echo "No $python. Name one as OLDEST_PYTHON or NEWEST_PYTHON."; exit 1; }
    "$python" -m venv "$venv"
    "$venv/bin/python" -m pip install -q --upgrade $(grep ^pytest requirements-dev.txt) "$@"
    "$venv/bin/python" -V
    "$venv/bin/python" -m pip list 2>/dev/null | grep -iE '^(numpy|scipy|shapely|matplotlib|geopandas) '
    "$venv/bin/python" -m pytest -q -n 2 $flags tests/engine
}
# SciPy 1.5.4 is the first for which PyPI has a build for Python 3.9.
try "${OLDEST_PYTHON:-python3.9}" .venv-oldest "" numpy==1.20.1 scipy==1.5.4 shapely==1.7.0 matplotlib==3.3.4
try "${NEWEST_PYTHON:-python3}" .venv-newest "-W error::DeprecationWarning" numpy scipy shapely matplotlib geopandas
# The committed package, from a git URL into a Python that has never seen QGIS.
.venv-newest/bin/python -m pip install -q --upgrade "clusterscan[geo] @ git+file://$PWD"
.venv-newest/bin/python -I -c 'import clusterscan
print(clusterscan.scan("resources/data/north_carolina.gpkg", cases="deaths", population="births"))'
.venv-newest/bin/python -m pip uninstall -q -y clusterscan

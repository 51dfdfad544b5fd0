#!/bin/sh
# Run pytest in conda-forge's QGIS 3.44, the desktop included. The arguments are pytest's.
set -eu
. scripts/conda_environment.sh
sh scripts/install_system_packages.sh git xvfb xauth fonts-dejavu-core

folder=$environments/qgis
packages="qgis=3.44 scipy shapely matplotlib-base geopandas pip"
tools=$(grep -E '^(pytest|bandit|distributed)' requirements-dev.txt)

# shellcheck disable=SC2086
build() {
    create_environment "$folder" $packages
    "$folder/bin/python" -m pip install --quiet --root-user-action ignore $tools
}
build_once "$folder" "$packages $tools" build

# The environment would have PROJ download datum grids, and the answers would then depend on the network.
in_environment() {
    micromamba run --prefix "$folder" env PROJ_NETWORK=OFF "$@"
}
in_environment python -m scripts.versions
in_environment python -m pytest -q -n 2 "$@"

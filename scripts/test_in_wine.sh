#!/bin/sh
# Run pytest on Windows's Python 3.9 with NumPy 1, under wine.
# The arguments are pytest's. Without a path among them, the engine's tests run.
set -eu
. scripts/conda_environment.sh
sh scripts/install_system_packages.sh wine wine64

folder=$environments/windows
python=$folder/python
interpreter="python=3.9"
# GeoPandas brings GDAL and PROJ. pip picks dependencies for the system that it runs on, and would miss colorama.
wheels="numpy<2 scipy shapely matplotlib geopandas colorama $(grep ^pytest requirements-dev.txt)"

export WINEPREFIX="$folder/wine" WINEDEBUG=-all WINEPATH="Z:$python/Library/bin"
# Wine's own C runtime lacks functions that NumPy calls. The last two would offer to download .NET and a browser.
export WINEDLLOVERRIDES="ucrtbase=n,b;mscoree=;mshtml="
export LC_ALL=C.UTF-8 # else wine cannot make a file whose name is not ASCII
export MPLBACKEND=agg # there is no screen
export PROJ_NETWORK=OFF
unset DISPLAY PYTHONPATH PROJ_DATA PROJ_LIB GDAL_DATA

build() {
    CONDA_OVERRIDE_WIN=10 create_environment "$python" --platform win-64 "$interpreter"
    rm -rf "$python/lib" # where micromamba puts pip, and which Windows would take for Lib
    create_environment "$folder/installer" "$interpreter" pip
    # shellcheck disable=SC2086
    "$folder/installer/bin/python" -m pip install --quiet --no-compile --root-user-action ignore \
        --platform win_amd64 --only-binary :all: --target "$python/Lib/site-packages" $wheels
    rm -rf "$folder/installer"
    wine wineboot --init
    wine winecfg -v win10
}
build_once "$folder" "$interpreter $wheels" build

# Windows's Python cannot start on every kind of stream that wine hands it, but it can on pipes.
windows_python() {
    status=$(mktemp)
    { true | wine "$python/python.exe" "$@" 2>&1 && echo 0 >"$status" || echo $? >"$status"; } | cat
    set -- "$(cat "$status")"
    rm "$status"
    return "$1"
}
windows_python -m scripts.versions
windows_python -m pytest -q -o testpaths=tests/engine "$@"

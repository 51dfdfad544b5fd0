# Sourced by the scripts that test on conda-forge's builds. Their environments lie outside the checkout, and are kept.
environments=${ENVIRONMENTS:-${XDG_CACHE_HOME:-$HOME/.cache}/clusterscan}

if ! command -v micromamba >/dev/null; then
    echo "These tests need micromamba, which is not on the path. Install it, and run them again." >&2
    exit 1
fi

# create_environment FOLDER ARGUMENTS...
create_environment() {
    micromamba create --yes --quiet --override-channels --channel conda-forge --prefix "$@"
}

# build_once FOLDER RECIPE FUNCTION: call the function, unless the folder is whole and was built to the same recipe.
build_once() {
    mkdir -p "$environments"
    (
        flock 9 # another checkout may be building it
        if [ "$(cat "$1/recipe" 2>/dev/null)" != "$2" ]; then
            echo "Building $1"
            rm -rf "$1"
            "$3" 9>&-
            echo "$2" >"$1/recipe"
        fi
    ) 9>"$1.lock"
}

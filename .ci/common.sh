# Sourced by each script here: the project's folder, a scratch folder, and system packages.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

apt_install() {
    if ! dpkg-query -W -f '${Status}\n' "$@" 2>&1 | awk '!/ok installed/ {exit 1}'; then
        local sudo=sudo
        [ "$(id -u)" != 0 ] || sudo=
        $sudo apt-get update -qq
        $sudo env DEBIAN_FRONTEND=noninteractive \
            apt-get install -y -qq --no-install-recommends "$@" >/dev/null
    fi
}

# What the tests call. Here a test that would skip, for want of one of these or of data, fails.
require_test_programs() {
    local packages=(
        git calculix-ccx
        paraview python3-paraview xvfb xauth          # the plugin's tests
        libegl1 libgl1-mesa-dri libosmesa6            # pictures without a screen
        libglu1-mesa libxcursor1 libxft2 libxinerama1 # gmsh
        chromium                                      # the report's test
    )
    apt_install "${packages[@]}"
    export FEPOST_REQUIRE_ALL=1
}

# conda_forge FOLDER [OPTION...] PACKAGE...
conda_forge() {
    if ! command -v micromamba >/dev/null; then
        echo "$0 takes its Python from conda-forge. Put micromamba on the PATH." >&2
        exit 1
    fi
    micromamba create --quiet --yes --override-channels --channel conda-forge --prefix "$@"
}

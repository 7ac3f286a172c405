# Sourced by the other scripts: moves to the root of the checkout, and installs what they need.
# shellcheck shell=bash

set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
root=$PWD

fail() {
    echo "error: $*" >&2
    exit 1
}

step() {
    printf '\n== %s (at %d s)\n' "$*" "$SECONDS"
}

install_packages() {
    command -v apt-get >/dev/null || fail "please install the equivalent of these Debian packages: $*"
    local as_root=()
    [ "$(id -u)" = 0 ] || as_root=(sudo)
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends "$@"
}

# need THING[:PACKAGE]...: installs the Debian package of each command or absolute path that is missing.
need() {
    local thing missing=()
    for thing in "$@"; do
        command -v "${thing%%:*}" >/dev/null || [[ $thing = /* && -e ${thing%%:*} ]] || missing+=("${thing##*:}")
    done
    [ ${#missing[@]} = 0 ] || install_packages "${missing[@]}"
}

need_cargo() {
    command -v cargo >/dev/null || fail "cargo is not on the PATH; install Rust with rustup"
}

# Puts the linters and what the Python tests use on the PATH, from a virtual environment of their own.
need_python_tools() {
    local venv=$root/target/python
    need python3
    if ! cmp -s scripts/python-tools.txt "$venv/tools.txt"; then
        new_venv "$venv"
        "$venv/bin/pip" install --quiet --no-compile --requirement scripts/python-tools.txt
        cp scripts/python-tools.txt "$venv/tools.txt"
    fi
    PATH=$venv/bin:$PATH
}

new_venv() {
    python3 -c 'import ensurepip' 2>/dev/null || install_packages python3-venv
    python3 -m venv --clear "$1"
}

export PIP_DISABLE_PIP_VERSION_CHECK=1

# What it takes to build the C and C++ tests and examples. Other systems bring their own.
need_cmake_tools() {
    need_cargo
    need cmake
    if [ "$(uname)" = Linux ]; then
        need make c++:g++ /usr/include/glm:libglm-dev /usr/include/eigen3:libeigen3-dev
    fi
}

# The scripts' CMake builds of this checkout share one Cargo directory, so the library is compiled once.
cmake_build=$root/target/cmake/build
cmake_cargo_dir=$root/target/cmake/cargo

export CMAKE_BUILD_PARALLEL_LEVEL=${CMAKE_BUILD_PARALLEL_LEVEL:-${CARGO_BUILD_JOBS:-$(getconf _NPROCESSORS_ONLN || echo 2)}}

# Builds the library, tests and examples in $cmake_build. Arguments go to `cmake --build`.
build_with_cmake() {
    cmake -S "$root" -B "$cmake_build" --log-level=WARNING -DCMAKE_BUILD_TYPE=Release -DRAYSTAB_BUILD_TESTS=ON \
        -DCMAKE_INSTALL_LIBDIR=lib -DRAYSTAB_CARGO_TARGET_DIR="$cmake_cargo_dir"
    cmake --build "$cmake_build" --config Release "$@"
}

# stripped_size BUILD: the bytes of the shared library in a CMake build, without its symbols. Leaves it as stripped.so.
stripped_size() {
    strip -o "$1/stripped.so" "$1"/lib/libraystab.so.*
    wc -c <"$1/stripped.so"
}

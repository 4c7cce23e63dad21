#!/bin/sh
# Builds libpartialbayes and its cores, and copies them to a folder. The R and Python packages install through it.
set -eu
target=$1
root=$(dirname "$(dirname "$(readlink -f "$0")")")

for tool in cmake make cc; do
  command -v "$tool" >/dev/null || {
    echo "Building partialbayes from source needs cmake, make, a C compiler and the .NET 10 SDK; $tool is missing." >&2
    exit 1
  }
done

# A checkout keeps its build, so that a second package costs nothing. Anything else builds in a temporary folder.
build=$root/build
if ! { [ -d "$root/tests/c" ] && [ -w "$root" ] && cmake -S "$root" -B "$build" >/dev/null 2>&1; }; then
  build=$(mktemp -d)
  trap 'rm -rf "$build"' EXIT
  cmake -S "$root" -B "$build"
fi

# R and pip may run this under a make of their own.
MAKEFLAGS='' cmake --build "$build" --target partialbayes
rm -rf "$target"
cmake --install "$build" --component bundle --prefix "$target" >/dev/null

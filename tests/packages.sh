#!/usr/bin/env bash
# Builds every kind of package into a folder, and runs both models from each, outside the checkout.
# Usage: packages.sh FOLDER [KIND...]. The git installs see only what is committed.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
packages=$1
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
mkdir -p "$packages"
cd "$scratch"

# A PATH with everything but dotnet.
mkdir no-dotnet
find /usr/bin /bin -maxdepth 1 ! -name 'dotnet*' ! -type d -exec ln -sft no-dotnet {} +
without_dotnet() { env -u DOTNET_ROOT PATH="$scratch/no-dotnet" "$@"; }

try_python() {
  local environment
  environment=$(mktemp -d -p "$scratch")
  /usr/bin/python3 -m venv --system-site-packages "$environment"
  "$1" "$environment/bin/pip" install --no-build-isolation --ignore-installed --no-deps "$2"
  without_dotnet "$environment/bin/python" -c '
import partialbayes as pb
y = pb.simulate(500, 6, effect_size=8).y
assert all((pb.fit(y, model=model).test().p_value[:50] < 0.01).all() for model in ("normal", "polya"))'
}

try_r() {
  local library
  library=$(mktemp -d -p "$scratch")
  R_LIBS=$library "$@"
  R_LIBS=$library without_dotnet Rscript -e "library(partialbayes, lib.loc = '$library')" -e '
y <- pb_simulate(500, 6, effect_size = 8)[["y"]]
for (model in c("normal", "polya")) stopifnot(pb_test(pb_fit(y, model = model))[1:50, "p_value"] < 0.01)'
}

expect_both_models() {
  "$@" >printed
  cat printed
  [ "$(grep -cE '^(normal|polya): [1-9][0-9] discoveries' printed)" = 2 ]
}

python_wheel() {
  /usr/bin/python3 -m build --no-isolation --wheel --outdir "$packages" "$root/bindings-python"
  try_python without_dotnet "$packages"/partialbayes-*-py3-none-linux_*.whl
}

python_sdist() {
  /usr/bin/python3 -m build --no-isolation --sdist --outdir "$packages" "$root/bindings-python"
  try_python env "$packages"/partialbayes-*.tar.gz
}

python_git() { try_python env "git+file://$root#subdirectory=bindings-python"; }

r_source() {
  R CMD build "$root/bindings-r"
  cp partialbayes_*.tar.gz "$packages"
  R CMD check --no-manual partialbayes_*.tar.gz
  cp partialbayes.Rcheck/00check.log "$packages"
  if grep -E 'ERROR|WARNING' partialbayes.Rcheck/00check.log; then return 1; fi
  try_r R CMD INSTALL partialbayes_*.tar.gz
}

r_binary() {
  mkdir binary
  (cd binary && R CMD INSTALL --build --clean -l . "$root/bindings-r" && cp partialbayes_*.tar.gz "$packages")
  try_r without_dotnet R CMD INSTALL binary/partialbayes_*.tar.gz
}

r_git() { try_r Rscript -e "remotes::install_git('file://$root', subdir = 'bindings-r', git = 'external', dependencies = FALSE)"; }

c_library() {
  cmake --install "$root/build" --prefix "$scratch/prefix"
  tar -czf "$packages/partialbayes-c-$(uname -m).tar.gz" -C prefix .
  without_dotnet cmake -S "$root/examples/c" -B consumer -DCMAKE_PREFIX_PATH="$scratch/prefix"
  without_dotnet cmake --build consumer
  expect_both_models consumer/example

  local libraries flags
  libraries=$(dirname "$(find "$scratch/prefix" -name libpartialbayes.so)")
  read -ra flags < <(PKG_CONFIG_PATH=$libraries/pkgconfig pkg-config --cflags --libs partialbayes)
  cc "$root/examples/c/example.c" "${flags[@]}" -o by-pkg-config
  LD_LIBRARY_PATH=$libraries expect_both_models ./by-pkg-config
  readelf -d "$libraries/libpartialbayes.so" | grep 'SONAME.*libpartialbayes.so.1'
}

nuget() {
  dotnet pack "$root/src/PartialBayes" --output "$packages"
  cp -r "$root/examples/dotnet" .

  # A folder of its own, so that no earlier build of this version is taken from the cache.
  dotnet restore dotnet -p:RestoreAdditionalProjectSources="$packages" --packages "$scratch/nuget"
  expect_both_models dotnet run --project dotnet --no-restore --configuration Release
}

# Short chains, since emulated vectors are very slow.
old_processors() {
  for pair in Nehalem:vector128 Haswell:avx2; do
    expect_both_models qemu-x86_64 -cpu "${pair%:*}" "$root/build/example" 32
    grep -x "vector path: ${pair#*:}" printed
  done
}

arm64() {
  cmake -S "$root" -B arm64 -DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=aarch64 -DCMAKE_C_COMPILER=aarch64-linux-gnu-gcc
  cmake --build arm64
  expect_both_models qemu-aarch64 -L /usr/aarch64-linux-gnu arm64/example 32
}

kinds=("${@:2}")
if [ ${#kinds[@]} = 0 ]; then
  kinds=(python_wheel python_sdist python_git r_source r_binary r_git c_library nuget)
  [ "$(uname -m)" != x86_64 ] || kinds+=(old_processors arm64)
fi

failed=0
for kind in "${kinds[@]}"; do
  # In the background, since a function that is called as a condition would ignore its commands' failures.
  "$kind" >"$packages/$kind.log" 2>&1 &
  if wait $!; then
    echo "$kind: ok"
  else
    echo "$kind: FAILED; see $packages/$kind.log"
    failed=$((failed + 1))
  fi
done
echo "$((${#kinds[@]} - failed)) passed, $failed failed"
[ "$failed" = 0 ]

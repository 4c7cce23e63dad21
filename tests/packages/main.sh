#!/usr/bin/env bash
# Builds every kind of package into a folder, and tries each outside the checkout, as far as Linux can.
# Usage: main.sh FOLDER [STEP...]. Later steps use the files of `wheels` and `r_tarball` that are in FOLDER.
# shellcheck source-path=SCRIPTDIR
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
root=$(dirname "$(dirname "$here")")
packages=$1
logs=$packages/logs
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export OPENBLAS_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE=1

source "$here/tools.sh"
source "$here/c.sh"
source "$here/limma.sh"
source "$here/python.sh"
source "$here/r.sh"
source "$here/windows.sh"

every_step=(
  wheels r_tarball c_library nuget metadata
  r_check r_newest r_glue r_git newest_limma
  windows_c windows_cookie windows_python old_glibc old_processors arm64
  python_debian python_sdist python_git python_newest
)

steps=("${@:2}")
[ ${#steps[@]} -gt 0 ] || steps=("${every_step[@]}")
for step in "${steps[@]}"; do
  [[ " ${every_step[*]} " == *" $step "* ]] || { echo "There is no step $step. Steps: ${every_step[*]}" >&2; exit 2; }
done

mkdir -p "$logs"
failed=0
for step in "${steps[@]}"; do
  mkdir -p "$scratch/$step"
  cd "$scratch/$step"

  # In the background, since a function that is called as a condition would ignore its commands' failures.
  { time "$step"; } >"$logs/$step.log" 2>&1 &
  if wait $!; then
    echo "$step: ok"
  else
    echo "$step: FAILED; see $logs/$step.log"
    failed=$((failed + 1))
  fi
done
echo "$((${#steps[@]} - failed)) passed, $failed failed"
[ "$failed" = 0 ]

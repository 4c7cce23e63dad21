#!/usr/bin/env bash
# Holds all code to one width, which dotnet format cannot do.
set -euo pipefail
cd "$(dirname "$0")/.."
export LC_ALL=C.UTF-8

limit=120
kinds=(--include='*.'{cs,c,h,R,py,sh,cmake} --include=CMakeLists.txt --include=run --include=configure)
built=(--exclude-dir={released,build,artifacts,output,.git,'*.Rcheck'})
if grep -rnE "^.{$limit}." "${kinds[@]}" "${built[@]}" .; then
  echo "These lines are wider than $limit columns." >&2
  exit 1
fi

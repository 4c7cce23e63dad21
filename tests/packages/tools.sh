# shellcheck shell=bash
# The toolchains, the cross builds, and what else the steps share.

tools=$root/build/tools
llvm=/usr/lib/llvm-19/bin
version=$(sed -n 's/^Version: //p' "$root/bindings-r/DESCRIPTION")
systems=(linux-x64 linux-arm64 win-x64 osx-arm64)

# A folder name that a biologist's laptop may well have.
awkward="Zoë's 数据"

# Usage: from_conda NAME PACKAGE... Installs in $tools/NAME, unless that holds the same list already.
from_conda() {
  local prefix=$tools/$1
  shift
  [ "$(cat "$prefix/asked-for" 2>/dev/null)" != "$*" ] || return 0
  command -v micromamba >/dev/null || { echo "This step needs micromamba on the PATH."; return 1; }
  rm -rf "$prefix"
  micromamba create --yes --prefix "$prefix" --override-channels --channel conda-forge "$@"
  echo "$*" >"$prefix/asked-for"
}

# Debian has no glibc as old as 2.28 to link against. conda-forge's gcc would write its own folder into every library.
old_linux_compiler() {
  from_conda "$1" "gcc_impl_$2" "sysroot_$2=2.28"
  sed -i 's/%{!static:-rpath [^}]*}//' "$tools/$1"/lib/gcc/*/*/specs
}

# zig carries them, and moves them about between its versions, so this takes the one that has been tried.
macos_headers() { from_conda osx-arm64 zig=0.15; }

# Usage: cross_build SYSTEM [TARGET]. Builds in build/cross/SYSTEM, and leaves what a package carries in its bundle/.
cross_build() {
  local build=$root/build/cross/$1
  case $1 in
  linux-x64) old_linux_compiler "$1" linux-64 ;;
  linux-arm64) old_linux_compiler "$1" linux-aarch64 ;;
  osx-arm64) macos_headers ;;
  esac
  local path=$llvm:$PATH:$tools/$1/bin
  PATH=$path cmake -S "$root" -B "$build" --toolchain "$root/native-exports/cross/$1.cmake" -DONLY_VECTOR_PATH=
  PATH=$path cmake --build "$build" --target "${2:-partialbayes}"
  rm -rf "$build/bundle"
  cmake --install "$build" --component bundle --prefix "$build/bundle"
}

# Copies a binding's sources to the working folder, with real files for its links and nothing that a build has left.
copy_sources() {
  git -C "$root" ls-files -z --cached --others --exclude-standard "$1" | tar -C "$root" --null -T - -ch | tar -x
}

# Runs a command that can find every program of the system but dotnet and cmake.
without_dotnet() {
  local programs=$scratch/no-dotnet
  if [ ! -d "$programs" ]; then
    mkdir "$programs"
    find /usr/bin/ -maxdepth 1 ! -name 'dotnet*' ! -name cmake ! -type d -exec ln -sft "$programs" {} +
  fi
  env -u DOTNET_ROOT PATH="${first_on_path:+$first_on_path:}$programs" "$@"
}

metadata() {
  from_conda linters actionlint cffconvert
  (cd "$root" && "$tools/linters/bin/actionlint" .github/workflows/*.yml && "$tools/linters/bin/cffconvert" --validate)
  grep -x "version: $version" "$root/CITATION.cff"
  grep -x "version = \"$version\"" "$root/bindings-python/pyproject.toml"
  grep -x "__version__ = \"$version\"" "$root/bindings-python/src/partialbayes/__init__.py"
  grep -F "Version=\"$version\"" "$root/examples/dotnet/Example.csproj"
  grep -F "<Version>$version<" "$root/Directory.Build.props"
  grep -F "partialbayes VERSION $version " "$root/CMakeLists.txt"
}

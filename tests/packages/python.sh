# shellcheck shell=bash
# The Python packages, and their trials on Linux.

declare -A wheel_tags=(
  [linux-x64]=manylinux_2_28_x86_64
  [linux-arm64]=manylinux_2_28_aarch64
  [win-x64]=win_amd64
  [osx-arm64]=macosx_12_0_arm64
)
wheel_for() { echo "$packages/partialbayes-$version-py3-none-${wheel_tags[$1]}.whl"; }

# Fits that were saved on Linux, for other systems to open.
linux_fits=$packages/fits

newest_python() {
  from_conda python python pip setuptools wheel python-build packaging pytest numpy pandas patsy scipy \
    matplotlib-base polars pyarrow xarray anndata dask distributed
  python=$tools/python/bin/python
}

# Usage: new_environment PYTHON. It sees that Python's packages, and its own Python is left in $installed.
new_environment() {
  "$1" -m venv --without-pip --system-site-packages "$awkward"
  installed=$PWD/$awkward/bin/python
}

pip_install=(-m pip install --no-build-isolation --no-deps --ignore-installed)

wheels() {
  newest_python
  rm -rf "$packages"/partialbayes-*.whl "$linux_fits"
  for system in "${systems[@]}"; do
    cross_build "$system"
    rm -rf bindings-python
    copy_sources bindings-python
    PARTIALBAYES_BUILT_LIBRARIES=$root/build/cross/$system/bundle "$python" -m build --no-isolation --wheel \
      --config-setting=--build-option=--plat-name="${wheel_tags[$system]}" --outdir "$packages" bindings-python
    PATH=$llvm:$PATH "$python" "$here/inspect_wheel.py" "$(wheel_for "$system")" \
      "$root/native-exports/include/partialbayes.h"
  done

  new_environment "$python"
  "$installed" "${pip_install[@]}" "$(wheel_for linux-x64)"
  "$installed" "$here/exchange.py" save "$linux_fits"
}

python_debian() {
  new_environment /usr/bin/python3
  without_dotnet "$installed" "${pip_install[@]}" "$(wheel_for linux-x64)"
  without_dotnet "$installed" "$here/exchange.py" save fits open "$linux_fits"
}

# The whole suite. Some of it compares with R and with the C example.
python_newest() {
  newest_python
  new_environment "$python"
  without_dotnet "$installed" "${pip_install[@]}" "$(wheel_for linux-x64)"
  "$installed" -V
  "$installed" -m pip list | grep -E '^(numpy|pandas|polars|pyarrow|xarray|anndata|dask) '
  mkdir r-library
  R CMD INSTALL -l r-library "$r_tarball"
  R_LIBS=$PWD/r-library without_dotnet "$installed" -m pytest -q -rsf -p no:cacheprovider "$root/bindings-python/tests"
}

# Built by the newest setuptools, and installed by Debian's.
python_sdist() {
  newest_python
  copy_sources bindings-python
  "$python" -m build --no-isolation --sdist --outdir "$packages" bindings-python
  try_python_source "$packages/partialbayes-$version.tar.gz"
}

# This sees only what is committed.
python_git() { try_python_source "git+file://$root@$(git -C "$root" rev-parse HEAD)#subdirectory=bindings-python"; }

try_python_source() {
  new_environment /usr/bin/python3
  "$installed" "${pip_install[@]}" "$1"
  ls "$awkward"/lib/*/site-packages/partialbayes/native/dotnet-notices.txt
  # Its place depends on the version of setuptools.
  find "$awkward"/lib/*/site-packages/partialbayes-*.dist-info -name NOTICE | grep .
  without_dotnet "$installed" "$here/exchange.py" save fits
}

# The wheel, on an Arm build of Python over glibc 2.28, under emulation.
arm64() {
  old_linux_compiler linux-arm64 linux-aarch64
  local qemu=(qemu-aarch64 -L "$tools/linux-arm64/aarch64-conda-linux-gnu/sysroot")
  CONDA_OVERRIDE_GLIBC=2.28 from_conda python-arm64 --platform linux-aarch64 python numpy pandas patsy
  /usr/bin/python3 "${pip_install[@]}" --platform "${wheel_tags[linux-arm64]}" --target site "$(wheel_for linux-arm64)"
  PYTHONPATH=site "${qemu[@]}" "$tools/python-arm64/bin/python" "$here/exchange.py" save fits open "$linux_fits"
  open_on_linux fits
}

open_on_linux() {
  /usr/bin/python3 "${pip_install[@]}" --target linux-site "$(wheel_for linux-x64)"
  PYTHONPATH=linux-site /usr/bin/python3 "$here/exchange.py" open "$1"
}

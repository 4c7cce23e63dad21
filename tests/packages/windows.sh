# shellcheck shell=bash
# The Windows build, under Wine.

# Wine's own UCRT lacks functions that numpy calls, so Microsoft's is taken where a program brings it.
start_wine() {
  export WINEPREFIX=$tools/wine WINEDEBUG=-all WINEDLLOVERRIDES='mscoree,mshtml,winedbg.exe=;ucrtbase=n,b'
  [ -d "$WINEPREFIX" ] || wine winecfg -v win10
}

windows_python_environment() {
  local prefix=$tools/python-windows
  CONDA_OVERRIDE_WIN=10 from_conda python-windows --platform win-64 python=3.11 numpy pandas patsy pytest pip

  # On Linux, micromamba puts the pure packages where Linux would have them.
  if [ -d "$prefix/lib/python3.11" ]; then
    cp -r "$prefix/lib/python3.11/site-packages/." "$prefix/Lib/site-packages"
    rm -r "${prefix:?}/lib"
  fi
  start_wine
  export WINEPATH="$prefix;$prefix/Library/bin"
  python=$prefix/python.exe
}

# Through pipes, whatever the caller's own input and output are.
wine_python() { : | wine "$python" "$@" 2>&1 | cat; }

windows_c() {
  local build=$root/build/cross/win-x64
  cross_build win-x64 all
  start_wine
  mkdir "$awkward"
  cp "$build"/{bundle/*,example.exe,tests/c/*.exe} "$awkward"
  expect_both_models wine "$awkward/example.exe"
  wine "$awkward/test-arguments.exe"
  for path in avx512 avx2 vector128; do
    PARTIALBAYES_VECTOR_PATH=$path wine "$awkward/test-host.exe"
  done
}

# A library with the cores' start-up code must end the process when a cookie is overwritten, and only then.
windows_cookie() {
  local inputs
  cross_build win-x64
  windows_python_environment
  mapfile -t inputs <"$root/build/cross/win-x64/cross-inputs.txt"
  "$llvm/clang" --target=x86_64-pc-windows-msvc -ffreestanding -fstack-protector-all -c "$here/cookie.c" -o cookie.obj
  "$llvm/lld-link" /dll /nodefaultlib /out:cookie.dll cookie.obj "${inputs[@]}"
  wine_python "$here/cookie.py" "$PWD/cookie.dll"
}

windows_python() {
  windows_python_environment
  wine_python -m pip install --no-index --no-deps --target "$awkward" "$(wheel_for win-x64)"
  export PYTHONPATH="Z:$PWD/$awkward;Z:$here"
  wine_python "$here/exchange.py" save fits open "$linux_fits"
  open_on_linux fits

  # The docstrings' examples are one test, and some of them draw with matplotlib.
  wine_python -m pytest -q -rsf -p no:cacheprovider -p absent_modules -k 'not test_docstrings' \
    "$root/bindings-python/tests"
}

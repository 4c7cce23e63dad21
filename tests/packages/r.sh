# shellcheck shell=bash
# The R package, and its trials.

r_tarball=$packages/partialbayes_$version.tar.gz

r_tarball() {
  copy_sources bindings-r
  mkdir bindings-r/tools/built
  for system in "${systems[@]}"; do
    cross_build "$system"
    cp -r "$root/build/cross/$system/bundle" "bindings-r/tools/built/$system"
  done

  # R's way to declare that a source package holds compiled code.
  (cd bindings-r && find tools/built -type f ! -name '*.txt' | sort >BinaryFiles)
  without_dotnet R CMD build bindings-r
  cp "partialbayes_$version.tar.gz" "$r_tarball"
}

# Usage: try_r COMMAND... The command installs the package.
try_r() {
  mkdir library
  R_LIBS=$PWD/library "$@"
  mv library "$awkward"
  R_LIBS=$PWD/$awkward without_dotnet Rscript "$here/exchange.R" "$linux_fits"
}

# Usage: check_r NAME OPTION... R may note only that the package carries libraries, and so is large.
check_r() {
  without_dotnet R CMD check --no-manual "${@:2}" "$r_tarball" || true
  cat partialbayes.Rcheck/tests/*.Rout* 2>/dev/null || true
  cp partialbayes.Rcheck/00check.log "$logs/$1-00check.log"
  grep '^Status' partialbayes.Rcheck/00check.log
  ! grep -E '^\* .*(ERROR|WARNING|NOTE)$|^ (ERROR|WARNING|NOTE)$' partialbayes.Rcheck/00check.log |
    grep -vE "if this is a source package|installed package size${lacking:+|$lacking}"
}

r_check() {
  try_r without_dotnet R CMD INSTALL "$r_tarball"
  check_r debian
}

# conda-forge has no Bioconductor, so the package is tried there without what it suggests.
r_newest() {
  from_conda r r-base
  first_on_path=$tools/r/bin
  without_dotnet R --version
  try_r without_dotnet R CMD INSTALL "$r_tarball"
  _R_CHECK_FORCE_SUGGESTS_=false lacking='package dependencies|Rd cross-references' \
    check_r newest --no-tests --no-examples --ignore-vignettes
}

# remotes makes a plain source tarball, and installs that. It sees only what is committed.
r_git() {
  git clone --quiet "$root" clone
  try_r Rscript -e "remotes::install_git('file://$PWD/clone', subdir = 'bindings-r', git = 'external',
    dependencies = FALSE)"
}

# Usage: configure_for PLATFORM. Runs the tarball's configure as that R would, and leaves its link flags in $link.
configure_for() {
  rm -rf partialbayes
  tar -xzf "$r_tarball"
  (cd partialbayes && R_PLATFORM=$1 sh ./configure)
  read -ra link < <(sed 's/^PKG_LIBS = //' partialbayes/src/Makevars)
}

# Neither R is to be had on Linux, so the glue is compiled with this R's headers and linked, but not run.
r_glue() {
  local flags link refusal
  read -ra flags < <(R CMD config --cppflags)
  flags+=(-O2 -Wall -Werror -shared)

  # R on Windows does not set R_PLATFORM, so there configure asks R.
  R_HOME=$(R RHOME) configure_for ''
  [[ ${link[0]} == */libpartialbayes.so.1 ]]

  configure_for x86_64-w64-mingw32
  (echo EXPORTS && nm -D --defined-only -j "$(R RHOME)/lib/libR.so") >R.def
  x86_64-w64-mingw32-dlltool --input-def R.def --dllname R.dll --output-lib libR.a
  (cd partialbayes/src && x86_64-w64-mingw32-gcc "${flags[@]}" ./*.c "${link[@]}" ../../libR.a -o ../../glue.dll)
  "$llvm/llvm-readobj" --coff-imports --coff-exports glue.dll >glue.txt
  grep -x '  Name: libpartialbayes-1.dll' glue.txt
  grep -x '  Name: R_init_partialbayes' glue.txt

  configure_for aarch64-apple-darwin20
  macos_headers
  local libc=$tools/osx-arm64/lib/zig/libc
  (cd partialbayes/src && "$llvm/clang" --target=arm64-apple-macos12.0 -fuse-ld=lld -nostdlibinc -L "$libc/darwin" \
    -isystem "$libc/include/any-macos-any" -undefined dynamic_lookup "${flags[@]}" ./*.c "${link[@]}" -o ../../glue.so)
  "$llvm/llvm-objdump" --macho --rpaths glue.so | grep -xF '@loader_path/../native'
  "$llvm/llvm-objdump" --macho --dylibs-used glue.so | grep -F '@rpath/libpartialbayes.1.dylib'
  "$llvm/llvm-nm" -m glue.so >glue.txt
  grep 'external _R_init_partialbayes' glue.txt
  if grep ' _pb_' glue.txt | grep -v 'from libpartialbayes'; then return 1; fi

  if refusal=$(cd partialbayes && R_PLATFORM=x86_64-apple-darwin20 sh ./configure 2>&1); then return 1; fi
  grep 'does not run on x86_64-apple' <<<"$refusal"
}

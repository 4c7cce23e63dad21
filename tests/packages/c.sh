# shellcheck shell=bash
# The libraries for C and .NET, and the C tests on other processors and systems.

expect_both_models() {
  "$@" >printed
  cat printed
  [ "$(grep -cE '^(normal|polya): [1-9][0-9] discoveries' printed)" = 2 ]
}

c_library() {
  cross_build linux-x64
  cmake --install "$root/build/cross/linux-x64" --prefix prefix
  tar -czf "$packages/partialbayes-c-$version-linux-x64.tar.gz" -C prefix .
  ls prefix/share/doc/partialbayes/{LICENSE,NOTICE,dotnet-notices.txt}
  cmake -S "$root/examples/c" -B consumer -DCMAKE_PREFIX_PATH="$PWD/prefix"
  cmake --build consumer
  expect_both_models without_dotnet consumer/example

  local libraries flags
  libraries=$(dirname "$(find "$PWD/prefix" -name libpartialbayes.so)")
  read -ra flags < <(PKG_CONFIG_PATH=$libraries/pkgconfig pkg-config --cflags --libs partialbayes)
  cc "$root/examples/c/example.c" "${flags[@]}" -o by-pkg-config
  LD_LIBRARY_PATH=$libraries expect_both_models ./by-pkg-config
  readelf -d "$libraries/libpartialbayes.so" | grep 'SONAME.*libpartialbayes.so.1'
}

nuget() {
  dotnet pack "$root/src/PartialBayes" --output "$packages"
  cp -r "$root/examples/dotnet" .

  # A folder of its own, so that no earlier build of this version is taken from the cache.
  dotnet restore dotnet -p:RestoreAdditionalProjectSources="$packages" --packages "$PWD/nuget"
  expect_both_models dotnet run --project dotnet --no-restore --configuration Release
}

# On the real glibc 2.28, with its own dynamic linker.
old_glibc() {
  cross_build linux-x64 all
  local build=$root/build/cross/linux-x64 glibc=$tools/linux-x64/x86_64-conda-linux-gnu/sysroot/lib64
  local linker=("$glibc/ld-linux-x86-64.so.2" --library-path "$glibc")
  "${linker[@]}" --list "$build"/lib/partialbayes-core-avx2.so | grep -F "$glibc/libc.so.6"
  "${linker[@]}" "$glibc/libc.so.6" | grep -F 'version 2.28'
  expect_both_models "${linker[@]}" "$build/example"
  "${linker[@]}" "$build/tests/c/test-arguments"
  "${linker[@]}" "$build/tests/c/test-host"
}

old_processors() {
  cross_build linux-x64
  local bundle=$root/build/cross/linux-x64/bundle
  cc -I "$root/native-exports/include" "$here/emulated.c" "$bundle/libpartialbayes.so.1" -lm -o emulated
  for pair in Nehalem:vector128 Haswell:avx2; do
    LD_LIBRARY_PATH=$bundle qemu-x86_64 -cpu "${pair%:*}" emulated | grep -x "vector path: ${pair#*:}"
  done
}

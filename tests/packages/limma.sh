# shellcheck shell=bash
# The comparisons with limma and edgeR, on their current versions.

# Usage: from_debian_unstable LIBRARY PACKAGE... Unpacks R packages into a private library. apt gets sources, lists and
# a cache of its own, so the system never learns of that suite.
from_debian_unstable() {
  local mirror keyring=/usr/share/keyrings/debian-archive-keyring.gpg
  mirror=$(apt-get indextargets --no-release-info --format "\$(REPO_URI)" 'Release: bookworm' | sed -n 1p)
  [ -n "$mirror" ] || { echo "apt names no mirror of Debian 12."; return 1; }
  mkdir -p apt/{lists/partial,cache,parts} "$1"
  echo "deb [signed-by=$keyring] $mirror unstable main" >apt/sources.list
  touch apt/status
  local apt=(apt-get -o "Dir::Etc::SourceList=$PWD/apt/sources.list" -o "Dir::Etc::SourceParts=$PWD/apt/parts"
    -o "Dir::State::Lists=$PWD/apt/lists" -o "Dir::State::Status=$PWD/apt/status" -o "Dir::Cache=$PWD/apt/cache")
  "${apt[@]}" update --error-on=any
  (cd apt && "${apt[@]}" download "${@:2}")
  for archive in apt/*.deb; do dpkg -x "$archive" unpacked; done
  mv unpacked/usr/lib/R/site-library/* "$1"
}

# It takes the checkout's own build, so it needs no earlier step.
newest_limma() {
  from_debian_unstable library r-bioc-limma r-bioc-edger

  # They were built for a later R, whose byte code this one cannot run.
  export R_LIBS=$PWD/library R_DISABLE_BYTECODE=1
  Rscript -e 'versions <- lapply(c(limma = "limma", edgeR = "edgeR"), packageVersion)
    print(versions)
    stopifnot(versions[["limma"]] >= "3.66", versions[["edgeR"]] >= "4.4")'
  R CMD INSTALL --clean -l library "$root/bindings-r"
  new_environment /usr/bin/python3
  rm -rf "$root/bindings-python/build"
  "$installed" "${pip_install[@]}" "$root/bindings-python"

  "$installed" -m pytest -q -rsf -p no:cacheprovider "$root/bindings-python/tests/test_voom.py"
  cd "$root" || return
  Rscript -e 'testthat::test_dir("bindings-r/tests/testthat", reporter = "check", package = "partialbayes",
    load_package = "installed")'
  Rscript tests/docs.R
}

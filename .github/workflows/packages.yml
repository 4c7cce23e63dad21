# Builds the packages on Linux, as ./run package does anywhere, and tests those same files on real systems.
# On a version tag, such as v1.2.3, it then attaches them to a GitHub release.
name: packages

on:
  workflow_dispatch:
  pull_request:
  push:
    branches: [main]
    tags: ["v[0-9]*"]

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  build:
    runs-on: ubuntu-24.04
    container: debian:12
    timeout-minutes: 60
    steps:
      - run: apt-get update && apt-get install -y --no-install-recommends bzip2 ca-certificates curl git libicu72
      - uses: actions/checkout@v4
      - name: The tag names the packages' version
        if: github.ref_type == 'tag'
        run: 'grep -xF "Version: ${GITHUB_REF_NAME#v}" bindings-r/DESCRIPTION'
      - uses: actions/setup-dotnet@v4
        with:
          dotnet-version: 10.0.x
      - uses: mamba-org/setup-micromamba@v2
        with:
          micromamba-binary-path: /usr/local/bin/micromamba
          init-shell: none
      - run: git config --global --add safe.directory "$PWD" && ./run package wheels r_tarball
      - if: failure()
        run: tail -n 100 output/packages/logs/*.log
      - uses: actions/upload-artifact@v4
        with:
          name: packages
          path: output/packages
          retention-days: 7

  python:
    needs: build
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, ubuntu-24.04-arm, windows-latest, macos-latest]
        python: ["3.11", "3.x"]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/download-artifact@v4
        with:
          name: packages
          path: packages
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: pip install pytest numpy pandas patsy scipy matplotlib anndata "dask[distributed]" polars pyarrow xarray
      - run: pip install --no-index --find-links packages --only-binary partialbayes partialbayes
      - run: python tests/packages/exchange.py save fits open packages/fits
      - run: python -m pytest -q -rs bindings-python/tests

  r:
    needs: build
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, ubuntu-24.04-arm, windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/download-artifact@v4
        with:
          name: packages
          path: packages
      - uses: r-lib/actions/setup-r@v2
        with:
          use-public-rspm: true
      - uses: r-lib/actions/setup-r-dependencies@v2
        with:
          working-directory: bindings-r
          extra-packages: any::snow
      - run: R CMD INSTALL packages/partialbayes_*.tar.gz
      - run: Rscript tests/packages/exchange.R packages/fits
      - run: Rscript testthat.R
        working-directory: bindings-r/tests

  release:
    if: github.event_name == 'push' && github.ref_type == 'tag'
    needs: [python, r]
    runs-on: ubuntu-24.04
    timeout-minutes: 10
    permissions:
      contents: write
    env:
      GH_TOKEN: ${{ github.token }}
      GH_REPO: ${{ github.repository }}
    steps:
      - uses: actions/download-artifact@v4
        with:
          name: packages
          path: packages
      # A release that was made on GitHub's own page is there already. Its files are never replaced.
      - name: Attach the tested packages
        working-directory: packages
        run: |
          tag=$GITHUB_REF_NAME
          files=(partialbayes-*.whl partialbayes_*.tar.gz)
          docs=$GITHUB_SERVER_URL/$GH_REPO/blob/$tag/docs
          if gh release view "$tag" >/dev/null 2>&1; then
            gh release upload "$tag" "${files[@]}"
          else
            gh release create "$tag" "${files[@]}" --verify-tag --title "partialbayes ${tag#v}" \
              --notes "See [how to install]($docs/install.md) and [what has changed]($docs/upgrading.md)."
          fi

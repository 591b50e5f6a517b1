name: test
on: [push, pull_request]
permissions:
  contents: read
jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        include:
          # ngspice 39, and 46 from the backports.
          - system: debian-12
            container: python:3.11-bookworm
          # ngspice 42, on the runner itself.
          - system: ubuntu-24.04
            container: ""
    name: ${{ matrix.system }}
    runs-on: ubuntu-24.04
    container: ${{ matrix.container }}
    timeout-minutes: 150
    steps:
      - uses: actions/checkout@v4
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: bash .ci/run --all
      - if: always() && hashFiles('results/regress/summary.md') != ''
        run: find results/regress -name summary.md -exec cat {} + >> "$GITHUB_STEP_SUMMARY"
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: regression-${{ matrix.system }}
          path: results/regress

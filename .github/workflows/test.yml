name: test
on: [push, pull_request]
permissions:
  contents: read
jobs:
  test:
    # The baselines were written with Debian 12's ngspice.
    runs-on: ubuntu-24.04
    container: python:3.11-bookworm
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: bash .ci/run
      - if: always() && hashFiles('results/regress/summary.md') != ''
        run: cat results/regress/summary.md >> "$GITHUB_STEP_SUMMARY"
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: regression
          path: results/regress

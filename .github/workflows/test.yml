name: test
on: [push, pull_request]
permissions:
  contents: read
jobs:
  test:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - run: bash .ci/run
      - run: make sim DESIGN=irplled5
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: irplled5
          path: results/irplled5

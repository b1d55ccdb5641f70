name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  checks:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0 # .ci/packaging installs from the clone's git URL
          persist-credentials: false
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12" # .ci/lowest needs one for which the lowest versions have wheels
      - run: bash .ci/run

name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  checks:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    container:
      image: python:3.11-bookworm
      # The test cluster listens on the address of the host's name, which must be loopback.
      options: --init --hostname localhost
    steps:
      - uses: actions/checkout@v4
      - run: .ci/run

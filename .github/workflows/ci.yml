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
    steps:
      - uses: actions/checkout@v4
      - run: rustup default stable && rustup component add clippy rustfmt
      - run: .ci/run

  semver:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
        with: { fetch-depth: 0 }
      - run: rustup default stable && cargo install --locked cargo-semver-checks
      # Every commit on main counts as a release, whatever its version number.
      - run: cargo semver-checks --package macroexp-build --all-features --release-type minor --baseline-rev "$BASE"
        env:
          BASE: ${{ github.event.pull_request.base.sha || github.event.before }}

  test:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: macos-latest, rust: stable }
          - { os: windows-latest, rust: stable }
          - { os: ubuntu-latest, rust: "1.88" }
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - run: rustup default ${{ matrix.rust }}
      - run: cargo test --workspace --locked

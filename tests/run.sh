#!/usr/bin/env bash
# usage: tests/run.sh [CTEST OPTION...]
# Builds the program and the tests, and runs them.
set -euo pipefail
cd "$(dirname "$0")/.."
cmake/build.sh ionfold_cli ionfold_tests
ctest --test-dir build --output-on-failure --parallel 2 "$@"

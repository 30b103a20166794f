#!/usr/bin/env bash
# usage: tests/run.sh [CTEST OPTION...]
# Builds everything and runs the tests.
set -euo pipefail
cd "$(dirname "$0")/.."
cmake/build.sh all
ctest --test-dir build --output-on-failure --parallel 2 "$@"

#!/usr/bin/env bash
# A moment of `make load`.
set -eu
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# The sanitizers keep much for each thread.
"${BUILD:-build}/tests/load/load" "$scratch/db" 0.5 ${SANITIZE:+2048}
echo "1 passed, 0 failed"

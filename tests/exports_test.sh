#!/usr/bin/env bash
# The libraries define no global name that could collide with an application's.
set -euo pipefail

names=$(nm --extern-only --defined-only "$BUILD"/libtenon{,-jit,-nats}.a |
    awk 'NF == 3 { print $3 }')
grep -q '^tenon_' <<<"$names"

# Names that start with two underscores are the sanitizers'.
if grep -vE '^(tenon_|__)' <<<"$names"; then
    echo "The names above are exported without the tenon_ prefix."
    exit 1
fi

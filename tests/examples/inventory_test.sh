#!/usr/bin/env bash
# The inventory's workload: threads meet, and no commit breaks either rule.
top=$PWD
# shellcheck source=tests/cli/common.sh
source tests/cli/common.sh

given "the inventory's workload" 0 run "$top/examples/inventory/inventory.lua" \
    --threads 3 --seconds 0.3 --jit tcc
says out "verify: ok"
holds "the procedures to keep both rules themselves" test "$(grep -c assertion_violation out)" = 0
finish

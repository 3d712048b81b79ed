#!/usr/bin/env bash
# The ledger's timelines pass.
ledger=$PWD/examples/ledger/ledger
# shellcheck source=tests/cli/common.sh
source tests/cli/common.sh

given "the ledger" 0 test "$ledger.lua" "$ledger.sql" --jit tcc
says out "6 passed, 0 failed"
finish

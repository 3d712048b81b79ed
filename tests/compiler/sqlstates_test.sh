#!/usr/bin/env bash
# A mistake whose SQLSTATE has no tenon_status would reach the application as internal_error.
set -euo pipefail

codes() { grep -rhoE --include='*.c' '"[0-9][0-9A-Z]{4}"' "$@" | sort -u; }

# Class 01 is for warnings, which are no status. A function raises the other three as `raise` does.
missing=$(comm -23 <(codes catalog compiler dsl jit | grep -vE '^"(01|0Z002|20000|2F005)') <(codes runtime/base/error/error.c))
if [[ -n $missing ]]; then
    echo "runtime/base/error/error.c lacks: $missing"
    exit 1
fi
echo "1 passed, 0 failed"

#!/usr/bin/env bash
# tenon_fence puts a full barrier between a store and a load, with either compiler. A race would
# show a missing one only now and then, and the simulator has a fence of its own.
include=$PWD/runtime/include
# shellcheck source=tests/cli/common.sh
. tests/cli/common.sh

cat >litmus.c <<'END'
#include <tenon/pipeline.h>

int written, scanned;

int write_then_scan(void)
{
    written = 1;
    tenon_fence();
    return scanned;
}
END

# The function's store, barrier and load in the order of its assembly, for x86-64 or arm64.
events() {
    sed -n '/^write_then_scan:/,/\<ret/p' out | awk '
        $1 ~ /^(lock|mfence)$/ || $1 $2 == "dmbish" { printf "barrier " }
        $1 == "str" || /mov.*written/ { printf "store " }
        $1 == "ldr" || /mov.*scanned/ { printf "load " }'
}

for title in gcc clang "gcc -DTENON_PORTABLE_FENCE"; do
    read -ra compiler <<<"$title -std=c11 -O2 -fno-pic"
    holds "it to compile" succeeds "${compiler[@]}" -I"$include" -S -o - litmus.c
    holds "a store, a barrier and a load" test "$(events)" = "store barrier load "
done
finish

#!/usr/bin/env bash
# The rules for includes refuse what they should.
set -uo pipefail
top=$PWD passed=0 failed=0
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
cd "$folder" || exit 1

# Usage: expect STATUS FILE INCLUDED
expect() {
    mkdir -p "$(dirname "$2")" && echo "#include $3" >"$2"
    awk -f "$top/.ci/includes.awk" "$top/.ci/layers" "$2" >out
    if (($? == $1)); then
        passed=$((passed + 1))
    else
        failed=$((failed + 1))
        echo "FAIL $2 with $3: expected exit status $1" && cat out
    fi
}

expect 0 runtime/log/a.c '"runtime/mvcc/state/a.h"'
expect 1 runtime/mvcc/state/a.c '"runtime/log/a.h"'
expect 1 runtime/mvcc/state/a.c '"../../log/a.h"'
expect 1 runtime/unlisted/a.c '<stdio.h>'
expect 0 compiler/explain/a.c '"compiler/plan/a.h"'
expect 1 compiler/explain/a.c '"compiler/planner/a.h"'
expect 1 compiler/emit/operator/a.c '"compiler/rewrite/a.h"'
expect 1 compiler/emit/operator/a.c '"compiler/compiler.h"'
expect 0 catalog/model/a.c '<tenon/builtins.h>'
expect 1 catalog/model/a.c '<tenon/value.h>'
expect 1 compiler/bind/a.c '<pg_query.h>'
expect 1 cli/base/a.c '"tests/support/a.h"'

echo "$passed passed, $failed failed"
((failed == 0))

#!/usr/bin/env bash
# Whichever allocation or check for headroom fails, a command does all of its work or says why not.
tests=$PWD/tests/cli
# shellcheck source=tests/cli/common.sh
. tests/cli/common.sh

if [[ ${SANITIZE:-} ]]; then skip; fi # a sanitizer has a malloc of its own
"${CC:-cc}" -D_GNU_SOURCE -shared -fPIC -o starving.so "$tests/starving.c"

# Usage: code_of OBJECT FUNCTION   Prints the offset and the size of that object's code in tenon.
code_of() {
    local object=${tenon%/*}/$1 linked within
    linked=$(nm "$tenon" | awk -v name="$2" '$3 == name { print $1 }')
    within=$(nm "$object" | awk -v name="$2" '$3 == name { print $1 }')
    echo $((16#$linked - 16#$within)) "$(size -A "$object" | awk '$1 == ".text" { print $2 }')"
}
STARVE_SPARED="$(code_of jit/tinycc.o tcc_new) $(code_of compiler/pg_query.o pg_query_scan)"
export STARVE_SPARED

mkdir start
given "a database" 0 sql bank.lua --db start/db -c "
    insert into owner values (1, 'a'), (2, 'b'); insert into account values (1, 1, 5)"
given "its rows" 0 dump bank.lua --db start/db -o start/rows
sed 's/varchar(8) "name",/varchar(9) "name", integer "age",/' bank.lua >wider.lua
echo 'functions { source = "int triple(int a) { return 3 * a; }" }' >own.lua

# Usage: attempt FIRST LAST ARGUMENT...   What it prints and writes is gathered in `out`.
attempt() {
    rm -rf work && cp -r start work && mkdir work/made
    (cd work && STARVE_FIRST=$1 STARVE_LAST=$2 LD_PRELOAD=../starving.so exec "$tenon" "${@:3}") >out 2>err
    status=$?
    find work/made -type f -print0 | sort -z | xargs -0r cat >>out
}

starve() {
    attempt 0 0 "$@" # fills the cache on disk
    attempt 0 0 "$@"
    title=$*
    holds "success with memory" test "$status" = 0
    cp out usual
    local count refusals=0 first
    count=$(tail -n 1 err)
    for first in $(seq 1 $((count / ${TENON_SEEDS:-12} + 1)) "$count") $((count - 1)); do
        for last in "$first" $((2 * count)); do
            attempt "$first" "$last" "$@"
            title="$* without allocations $first to $last"
            if ((status == 0)); then
                holds "its usual result" cmp -s out usual
            else
                holds "exit status 1, not $status" test "$status" = 1
                holds "a word about memory" grep -qi memory out err
            fi
            refusals=$((refusals + status))
        done
    done
    holds "some refusals" test "$refusals" -gt 0
}

starve sql ../bank.lua --db db --jit tcc -c "update account set balance = 7; table wealth; checkpoint"
starve sql ../own.lua --allow-c --jit llvm -c "select triple(2)"
starve compile ../bank.lua -o made
starve load ../bank.lua --db new rows
starve dump ../bank.lua --db db -o made
starve import "$tests/import/app_dump.sql" -o made
starve migrate ../wider.lua --db db

# Usage: at_the_prompt FIRST   It refuses every allocation from that one on.
at_the_prompt() {
    TERM=xterm TENON_HISTORY='' script -qec "STARVE_FIRST=$1 STARVE_LAST=$(($1 * 1000)) \
        LD_PRELOAD=./starving.so exec ${tenon@Q} sql bank.lua --jit tcc" /dev/null <<<'\q'
}
title="the prompt"
holds "success with memory" succeeds at_the_prompt 0
count=$(tail -n 1 out | tr -dc 0-9) runs=()
# Side by side, since `script` lingers when its input is not read.
for first in $(seq $((count / 2)) $((count / 2 / ${TENON_SEEDS:-12} + 1)) "$count"); do
    at_the_prompt "$first" >"screen.$first" &
    runs[first]=$!
done
for first in "${!runs[@]}"; do
    title="the prompt without allocations from $first"
    wait "${runs[first]}"
    holds "an orderly end" test $? -le 1
done
finish

#!/usr/bin/env bash
# What the commands say when the disk fails them, and when they create a database.
# shellcheck disable=SC2317 # `sweep` and `holds` call the functions
tests=$PWD/tests
# shellcheck source=tests/cli/common.sh
source tests/cli/common.sh

"${CC:-cc}" -shared -fPIC -o failing_sync.so "$tests/cli/failing_sync.c"
cat >t.lua <<'END'
table "t" { integer "v" }
procedure "add" { "insert into t values (1)" }
workload "adding" { mix { { call = "add" } } }
END
echo 'table "t" { bigint "v" }' >wider.lua
mkdir large
{ echo v && seq 20000; } >large/t.csv
printf "v\n1\n" >t.csv # more rows would reserve their ids in the background, with a varying number of syncs

given "a new database" 0 sql t.lua --jit tcc --db empty --format csv -c "select 1 as one"
says err 'created a new database in "empty"'
prints <<<$'one\n1'
given "an old one" 0 sql t.lua --jit tcc --db empty -c "select 1"
holds "no notice" test ! -s err
given "a new one for a load" 0 load t.lua --jit tcc --db new/full large
says out 'created a new database in "new/full"'

# Usage: sweep START CHANGED ARGUMENT...   Fails each sync in turn, on a copy of the database START.
# A command that fails although CHANGED holds afterwards must say that its outcome is unknown.
sweep() {
    local start=$1 changed=$2 first doubts=0
    shift 2
    for ((first = 1; first < 30; first++)); do
        title="$* from sync $first on"
        rm -rf db && cp -r "$start" db
        FIRST_FAILING_SYNC=$first LD_PRELOAD=./failing_sync.so \
            ASAN_OPTIONS=${ASAN_OPTIONS:-}:verify_asan_link_order=0 \
            "$tenon" "$@" --jit tcc --db db >out 2>err && break
        "$changed" >probe 2>&1 || continue
        doubts=$((doubts + 1))
        says err "transaction_resolution_unknown"
        holds "no denial" test "$(grep -c "nothing was" err)" = 0
    done
    holds "an end to its syncs" test "$first" -lt 30
    holds "a failure that left its change" test "$doubts" -gt 0
}

has_rows() { "$tenon" sql t.lua --jit tcc --db db -c "select 1 / count(*) from t"; }
is_wider() { "$tenon" verify wider.lua --jit tcc --db db; }
busy=$tests/fixtures/format-1-busy
is_promoted() { [[ $("$tenon" promote "$busy/schema.lua" --allow-c --jit tcc --db db 2>&1) == *"is not a replica"* ]]; }

for mode in sync async off; do
    sweep empty has_rows load t.lua t.csv --durability $mode
    sweep empty has_rows sql t.lua -c "insert into t values (1)" --durability $mode
done
sweep empty has_rows sql t.lua --load t.csv -c "select 1"
sweep empty has_rows run t.lua --seconds 0.000001
sweep empty is_wider migrate wider.lua
sweep "$busy/replica" is_promoted promote "$busy/schema.lua" --allow-c

# Usage: limited ARGUMENT...   No file may pass 16 KiB.
limited() {
    title="$1 under a limit on files"
    (ulimit -f 16 && exec "$tenon" "$@") >out 2>err
    holds "exit status 1" test $? = 1
    says err "File too large"
}
limited load t.lua --jit tcc --db empty large
limited dump t.lua --jit tcc --db new/full -o dumped
limited sql t.lua --jit tcc --db new/full -c "table t"
XDG_CACHE_HOME=$scratch/unused limited sql t.lua --jit llvm -c "select 1"
finish

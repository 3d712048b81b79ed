#!/usr/bin/env bash
# `tenon test --permute` and `--trace`, and Ctrl-C in `tenon sql`.
schema=$PWD/tests/timelines/isolation.lua
# shellcheck source=tests/cli/common.sh
source tests/cli/common.sh

cat >race.sql <<'END'
insert into item values (1, 10);
-- timeline: race
a: begin;
a: update item set value = 11;
b: update item set value = value * 2; --> waits, then 1 row
a: commit;
END
given "a trace" 0 test "$schema" race.sql --jit tcc --trace
prints <<'END'

-- timeline: race
main                              | a                                 | b
----------------------------------+-----------------------------------+----------------------------------
insert into item values (1, 10)   |                                   |
--> 1 row                         |                                   |
                                  | begin                             |
                                  | update item set value = 11        |
                                  | --> 1 row                         |
                                  |                                   | update item set value = value * 2
                                  |                                   | --> waits
                                  | commit                            |
                                  |                                   | --> then 1 row
ok    race
1 passed, 0 failed
END

given "every interleaving" 0 test "$schema" race.sql --jit tcc --permute
prints <<'END'
ok    race: 4 interleavings, 3 distinct outcomes
  outcome 1, in 2 interleavings such as: a a a b
    a: update item set value = 11  --> 1 row
    a: commit  --> ok
    table item  --> (1, 22)
  outcome 2, in 1 interleaving: a b a a
    a: update item set value = 11  --> error write_conflict
    a: commit  --> error in_failed_sql_transaction
    table item  --> (1, 20)
  outcome 3, in 1 interleaving: b a a a
    a: update item set value = 11  --> 1 row
    a: commit  --> ok
    table item  --> (1, 11)
1 passed, 0 failed
END

given "a limit" 0 test "$schema" race.sql --jit tcc --permute --limit 3 --trace
says out "3 interleavings, 2 distinct outcomes"
says out "there are more"
says out "| --> error write_conflict"
given "a limit alone" 2 test "$schema" race.sql --limit 3

echo "-- timeline: stuck
a: begin; a: lock item; b: delete from item; b: select 1;" >stuck.sql
given "a wait that nothing ends" 0 test "$schema" stuck.sql --jit tcc --permute
says out "b: delete from item  --> error query_canceled"
says out "b: select 1  --> never runs"

# Usage: hears TEXT   Reads the shell's reports up to one that has the text.
# shellcheck disable=SC2317  # `holds` calls it
hears() {
    local report
    while read -r -t 120 report <&"$reports"; do
        if [[ $report == *"$1"* ]]; then return 0; fi
    done
    return 1
}

title="Ctrl-C and timeouts while the shell reads"
mkfifo to from
"$tenon" sql "$schema" --jit tcc --format json <to >from 2>err &
shell=$!
exec {statements}>to {reports}<from
echo "a: begin; a: lock item; b: delete from item;" >&"$statements"
holds "a wait" hears '"step":3,"status":"waiting"'
kill -INT "$shell"
holds "a cancelled wait" hears '"step":3,"status":"error","error":"query_canceled"'
echo "b: set lock_timeout = 20; b: delete from item;" >&"$statements"
holds "a timeout" hears '"step":5,"status":"error","error":"lock_not_available"'

# The waiter gives the signal something to cancel, however late the endless statement starts.
echo "c: delete from item; select count(*) from generate_series(1, 9e18::bigint); select 1;" >&"$statements"
holds "a wait" hears '"step":6,"status":"waiting"'
kill -INT "$shell"
# A signal that comes just before that statement starts does not reach it.
read -r -t 20 report <&"$reports" || { kill -INT "$shell" && read -r report <&"$reports"; }
holds "a cancelled statement" grep -q query_canceled <<<"$report"
holds "nothing after it" test -z "$(grep '"step":8' <&"$reports")"
finish

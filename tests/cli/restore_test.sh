#!/usr/bin/env bash
# Going back to an earlier time, and to the checkpoint before a damaged one.
fixtures=$PWD/tests/fixtures
# shellcheck source=tests/cli/common.sh
source tests/cli/common.sh

now() { date -u '+%F %T.%6N'; }
run() { "$tenon" sql --jit tcc --db db "$@" >out 2>err || cat err; }
kept() { find "${2:-db}" -name "kept-$1-*" | wc -l; }

# Usage: restores TIME ROWS [DIR]
restores() {
    rm -rf copy
    given "a restore to the time of $2" 0 restore --db "${3:-db}" -o copy --to "$1"
    given "the rows $2" 0 sql --jit tcc --db copy --format csv -c "select array_agg(t order by t)::text as t from t"
    says out "{$2}"
}

before=$(now)
run -c "create table t (v integer primary key); insert into t values (1)"
one=$(now)
run -c "insert into t values (2)"
two=$(now)
run -c "checkpoint; alter table t add w integer default 7; delete from t where v = 1"
three=$(now)
restores "$one" "(1)"
restores "$two" "(1),(2)"
restores "$three" '""(2,7)""'
restores now '""(2,7)""'
given "a time before the database" 1 restore --db db -o early --to "$before"
says err "goes back only as far as 2"
holds "no copy" test ! -e early
given "an hour ago" 1 restore --db db -o early --to "1 hour ago"
says err "goes back only as far as"
given "no time" 2 restore --db db -o early --to "last orders"
given "no database" 1 restore --db . -o early --to now
says err "there is no database"

given "a backup" 0 backup --db db -o saved
run -c "drop table t"
restores "$three" '""(2,7)""' saved
restores "$three" '""(2,7)""'
given "a copy that goes on" 0 sql --jit tcc --db copy -c "insert into t values (3); checkpoint"
given "and is whole" 0 verify --jit tcc --db copy

title="what is kept"
run -c "checkpoint"
holds "one earlier checkpoint" test "$(kept checkpoint)" = 1
given "a time that has expired" 1 restore --db db -o early --to "$one"
run --keep-log 1h -c "create table t (v integer); insert into t values (4); checkpoint"
four=$(now)
for v in 5 6 7; do run -c "insert into t values ($v); checkpoint"; done
holds "all checkpoints of the period" test "$(kept checkpoint)" = 5
restores "$three" '""(2,7)""'
restores "$four" "(4)"

run -c "insert into t values (8)"
for damage in "truncate -s 100" "truncate -s 10" rm; do
    rm -rf damaged salvaged && cp -r db damaged && $damage damaged/checkpoint
    given "opening after $damage" 1 sql --jit tcc --db damaged -c "select 1"
    given "a salvage after $damage" 0 backup --db damaged -o salvaged --salvage
    says out "damaged/checkpoint"
    given "its rows" 0 sql --jit tcc --db salvaged --format csv -c "select sum(v) from t"
    says out 30
    restores now "(4),(5),(6),(7),(8)" damaged
done

rm -rf damaged && cp -r db damaged
truncate -s 60 "$(find damaged -name 'kept-log-*' | sort | tail -n 1)" && rm damaged/checkpoint
given "a restore over a damaged log" 1 restore --db damaged -o early --to now
says err data_corrupted

# A migration that copies writes its rows to a checkpoint, and not to the log.
echo 'functions { source = "int one(void) { return 1; }" } table "t" { text "w", integer "v" }' >copied.lua
given "a database to migrate" 0 sql --jit tcc --db moved -c "create table t (v integer); insert into t values (1)"
given "a migration that copies" 0 migrate copied.lua --allow-c --jit tcc --db moved
given "a row of the later schema" 0 sql copied.lua --allow-c --jit tcc --db moved -c "insert into t values ('a', 2)"
rm -r moved/checkpoint salvaged
given "a salvage without its checkpoint" 0 backup --db moved -o salvaged --salvage
given "the rows before the migration" 0 sql --jit tcc --db salvaged --format csv -c "table t"
prints <<<$'v\n1'

run --keep-log none -c "checkpoint"
holds "nothing kept" test "$(kept checkpoint)$(kept log)" = 00
given "no period" 2 sql --db db --keep-log 3x -c "select 1"

cp -r "$fixtures/format-1" old
given "a database of 0.1.0" 1 restore --db old -o early --to "$before"
says err "its first commit under this release"
finish

#!/usr/bin/env bash
# Each --detect mode aborts for what the one before it does, and for one thing more.
schema=$PWD/tests/timelines/anomalies.lua
# shellcheck source=tests/cli/common.sh
source tests/cli/common.sh

# Usage: timeline TITLE RIVAL OUTCOME
timeline() {
    cat <<END
-- timeline: $1
insert into t1 values (1, 10, 'x', null);
b: begin;
$2;
b: insert into t2 values (1, 10, 5); --> $3
END
}

conflict="error snapshot_conflict"
while IFS=, read -r mode unread dropped; do
    {
        timeline "a column that is read" "update t1 set label = 'y'" "$conflict"
        timeline "a column that is not read" "update t1 set note = 'y'" "$unread"
        timeline "a row that the filter drops" "insert into t1 values (2, 10, 'hidden')" "$dropped"
        timeline "a row that is not probed" "insert into t1 values (2, 11, 'x')" ok
    } >"$mode.sql"
    given "--detect $mode" 0 test "$schema" "$mode.sql" --detect "$mode" --jit tcc
    says out "4 passed, 0 failed"
done <<END
column,ok,ok
row,$conflict,ok
scan,$conflict,$conflict
END
finish

#!/usr/bin/env bash
# The timelines beside this script, and the tables in docs/isolation.md against the engine.
here=$PWD/tests/isolation manual=$PWD/docs/isolation.md
# shellcheck source=tests/cli/common.sh
source tests/cli/common.sh
play=(test "$here/schema.lua" --jit tcc)

# Usage: cells HEADING   Prints "row|column|cell" for the table whose first heading that is.
cells() {
    awk -F ' *[|] *' -v first="$1" '
        $2 == first { for (i = 4; i < NF; i++) heading[i] = $i; inside = 1; next }
        !NF { inside = 0 }
        inside && $2 !~ /^-/ { for (i = 4; i < NF; i++) print $2 "|" heading[i] "|" $i }' "$manual"
}

for file in "$here"/*.sql; do given "${file##*/}" 0 "${play[@]}" "$file"; done

title="the table of anomalies"
cells Anomaly | awk -F '|' '{ print $1 " is " $3 " at " $2 }' >out
holds "50 cells" test "$(wc -l <out)" = 50
prints < <(sed -n 's/^-- timeline: //p' "$here/anomalies.sql")

# What shows an anomaly at the weakest level must not play at a level that prevents it.
{
    sed '/^-- timeline/,$d' "$here/anomalies.sql"
    cells Anomaly | while IFS='|' read -r anomaly level verdict; do
        [[ $verdict == prevented ]] || continue
        sed -n "/^-- timeline: $anomaly is allowed at read uncommitted/,/^$/p" \
            "$here/anomalies.sql" | sed "s/read uncommitted/$level/"
    done
} >swapped.sql
given "prevented anomalies" 1 "${play[@]}" swapped.sql
says out "0 passed, 28 failed"

# Usage: pair TITLE HELD WANTED COMPATIBLE
pair() {
    printf -- '-- timeline: %s\ninsert into item values (1, 10);\n' "$1"
    printf '%s: begin isolation level read committed;\n' a b
    printf 'a: %s;\n' "$2"
    if [[ $4 == no && $3 != update* ]]; then
        printf 'b: %s nowait; --> error lock_not_available\n' "$3"
    fi
    printf 'b: %s; --> %s\na: commit;\n' "$3" "$([[ $4 == yes ]] || echo "waits, then ")ok"
}

declare -A row_lock=([share]="select from item for share" [update]="select from item for update"
    [exclusive]="update item set value = 0")
{
    cells "Row lock" | while IFS='|' read -r held wanted compatible; do
        pair "row $held, $wanted" "${row_lock[$held]}" "${row_lock[$wanted]}" "$compatible"
    done
    cells "Table lock" | while IFS='|' read -r held wanted compatible; do
        hold="lock item in $held mode" want="lock item in $wanted mode"
        pair "table $held, $wanted" "$hold" "$want" "$compatible"
        case $held/$wanted in
        "row exclusive/"*) pair "a write, $wanted" "insert into item values (2, 0)" "$want" "$compatible" ;;
        *"/row exclusive") pair "$held, a write" "$hold" "${row_lock[exclusive]}" "$compatible" ;;
        esac
    done
} >matrices.sql
given "both lock matrices" 0 "${play[@]}" matrices.sql
says out "43 passed, 0 failed"

# The commit runs the filter of a statement that many later ones would have evicted.
{
    echo "-- timeline: evicted"
    echo "a: begin isolation level serializable; a: select from item where value * 2 > 25;"
    for sum in $(seq 300); do echo "select 1 as column_$sum;"; done
    echo "insert into item values (1, 5); a: insert into note values (null); a: commit;"
} >evicted.sql
given "a filter's code stays" 0 "${play[@]}" evicted.sql

given "a deadlock's cycle" 1 sql "$here/schema.lua" --jit tcc -c "
    insert into item values (1, 10); a: begin; b: begin; a: lock tag; b: delete from item;
    a: delete from item; b: lock tag in share mode"
says err 'a waits for b to finish with a row of "item" (id = 1); b waits for a to lock table "tag" in share mode'
finish

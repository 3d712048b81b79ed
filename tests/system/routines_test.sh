#!/usr/bin/env bash
# Routines are described and dumped as PostgreSQL does it, and survive every way of copying a schema.
# shellcheck source=tests/system/servers.sh
source tests/system/servers.sh

uses=(-c 'table measure' -c 'select * from bank.everyone()' -c 'select * from bank.richer_than(1)'
    -c "select add(1), add('a', 'b'), total(1, 2, 3), same(1.5), bank.tier_of(100)")

start_tenon --db bank.db
empty_database tenon
alike "definitions" 5 psql -X -v ON_ERROR_STOP=1 -f "$system/routines.sql"
alike "descriptions" 60 psql -X -c '\df' -c '\df+ bank.*' -c '\dfp bank.*' -c '\df add text' \
    -c '\sf add(integer, integer)' -c '\sf+ bank.deposit' -c '\sf bank.richer_than' \
    -c '\sf bank.open_account' -c '\sf total' -c '\d measure'
alike "the dump" 100 bash -o pipefail -c "pg_dump | grep -v '^--\|restrict'"

pg_dump -p "$theirs" >dump.sql
start_tenon --db bank.db
alike "after a restart" 15 psql -X "${uses[@]}"

stop_tenon TERM
"$tenon" schema --db bank.db --format sql >printed.sql
"$tenon" schema --db bank.db >printed.lua
rows=(-c "call bank.open_account('ann')" -c "call bank.open_account('bob')"
    -c 'select bank.deposit(2, 150)' -c 'insert into measure (n) values (1), (2)')

start_tenon
run -p "$ours" -f dump.sql
alike "restored from PostgreSQL's dump" 15 psql -X "${uses[@]}"

start_tenon
run -p "$ours" -f printed.sql "${rows[@]}"
alike "from the schema as SQL" 15 psql -X "${uses[@]}"

start_tenon printed.lua
run -p "$ours" "${rows[@]}"
alike "from the schema as DSL" 15 psql -X "${uses[@]}"
finish

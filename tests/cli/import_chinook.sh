#!/usr/bin/env bash
# Usage: import_chinook.sh FOLDER
# Chinook goes into PostgreSQL, through pg_dump and `tenon import` into a database, and comes out of
# `tenon dump` with the rows that PostgreSQL has. FOLDER has its CSV files and chinook.lua.
chinook=$(realpath "$1")
# shellcheck source=tests/cli/common.sh
source tests/cli/common.sh

bin=$(printf '%s\n' /usr/lib/postgresql/*/bin | sort -V | tail -n 1)
as_owner=()
mkdir cluster
if ((EUID == 0)); then # PostgreSQL refuses root
    as_owner=(runuser -u nobody --)
    chmod a+x . && chown nobody cluster
fi
unset "${!PG@}" # PGHOSTADDR would outrank the socket
export PGHOST=$scratch/cluster PGUSER=tenon PGDATABASE=postgres PGCLIENTENCODING=UTF8
"${as_owner[@]}" "$bin/initdb" -D cluster -U tenon -A trust -E UTF8 --no-locale -N >/dev/null || exit 1
trap '"${as_owner[@]}" "$bin/pg_ctl" -s -D cluster -m immediate stop; rm -rf "$scratch"' EXIT
"${as_owner[@]}" "$bin/pg_ctl" -s -w -D cluster -l cluster/log -o "-k $PGHOST -c listen_addresses= -c fsync=off" start || exit 1
psql() { "$bin/psql" -X -q -v ON_ERROR_STOP=1 "$@" || exit 1; }

# The tables and views of chinook.lua, respelt as SQL.
sed -E -e 's/^table "(\w+)" \{/create table \1 (/' -e 's/^\}/);/' \
    -e 's/^view "(\w+)" \[\[/create view \1 as/' -e 's/^\]\]/;/' \
    -e 's/^  (\w+(\([0-9, ]+\))?) "(\w+)"/  \3 \1/' -e 's/:(not|primary)_(null|key)\(\)/\1 \2/' \
    -e 's/:references\(("\w+"), \{ on_delete = "(\w+)" \}\)/references \1 on delete \2/' \
    -e 's/:references/references/' -e 's/primary_key \{(.*)\}/primary key (\1)/' "$chinook/chinook.lua" |
    sed -z 's/,\n);/\n);/g' >chinook.sql
psql -f chinook.sql
mapfile -t tables < <(sed -n 's/^create table \(\w*\).*/\1/p' chinook.sql)
for table in "${tables[@]}"; do
    psql -c "copy $table from stdin csv header" <"$chinook/$table.csv"
    psql -c "copy $table to stdout csv header" >"$table.csv"
done

for form in --no-sync --inserts; do
    "$bin/pg_dump" --no-owner "$form" >dump.sql
    given "import $form" 0 import dump.sql -o "imported$form"
    says out "11 tables and 3 views, with 15607 rows and 0 warnings"
    given "load $form" 0 load "imported$form/schema.lua" --db "db$form" "imported$form"
    given "dump $form" 0 dump "imported$form/schema.lua" --db "db$form" -o "dumped$form"
    for table in "${tables[@]}"; do
        holds "the same rows in $table" diff <(sort "$table.csv") <(sort "dumped$form/$table.csv")
    done
done
finish

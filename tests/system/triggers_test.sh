#!/usr/bin/env bash
# psql and pg_dump must show the same triggers in Tenon as in PostgreSQL 15.
# shellcheck source=tests/system/servers.sh
source tests/system/servers.sh

dump=(bash -o pipefail -c "pg_dump | grep -v '^--\|restrict'")

start_empty
alike "the schema" 0 psql -Xq -v ON_ERROR_STOP=1 -f "$system/triggers.sql"
alike "its descriptions" 50 psql -X -c '\d item' -c '\d+ named' -c '\dd' -c '\dft' \
    -c 'select * from information_schema.triggers order by 3, 4' \
    -c 'select * from information_schema.triggered_update_columns order by 3, 7'
alike "its dump" 50 "${dump[@]}"

pg_dump -p "$theirs" --schema-only >schema.sql
pg_dump -p "$theirs" --data-only --disable-triggers >rows.sql
start_empty
alike "restoring it" 0 psql -Xq -v ON_ERROR_STOP=1 -o /dev/null -f schema.sql -f rows.sql
alike "the dump of that" 50 "${dump[@]}"
finish

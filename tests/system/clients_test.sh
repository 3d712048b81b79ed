#!/usr/bin/env bash
# Tenon and PostgreSQL 15 get one schema, and real clients must describe both alike.
here=$PWD/tests/system
# shellcheck source=tests/cli/common.sh
source tests/cli/common.sh

bin=/usr/lib/postgresql/15/bin
[[ -x $bin/initdb ]] || skip # another version's catalogs differ
unset "${!PG@}"
export PGHOST=127.0.0.1 PGUSER=tenon PGPASSWORD=secret PGDATABASE=tenon PGTZ=UTC PATH=$bin:$PATH

as_owner=()
mkdir cluster
if ((EUID == 0)); then # PostgreSQL refuses root
    as_owner=(runuser -u nobody --)
    chmod a+x . && chown nobody cluster
fi
echo $PGPASSWORD >password
"${as_owner[@]}" initdb -D cluster -U tenon -A scram-sha-256 --pwfile password -E UTF8 --no-locale -N >/dev/null || exit 1

echo 'include "schema.sql"' >schema.lua
cp "$here/schema.sql" .
mkfifo ready
TENON_PASSWORD=$PGPASSWORD "$tenon" serve schema.lua --port 0 >ready 2>served &
server=$!
trap 'kill $server; "${as_owner[@]}" pg_ctl -s -D cluster -m immediate stop; wait; rm -rf "$scratch"' EXIT
exec 3<ready
read -r -u 3 url
ours=${url##*:} ours=${ours%/*}

# JDBC needs TCP, and PostgreSQL cannot choose a free port.
for theirs in $(shuf -i 20000-30000 -n 10); do
    "${as_owner[@]}" pg_ctl -s -w -D cluster -l cluster/log \
        -o "-p $theirs -k '' -c listen_addresses=$PGHOST -c fsync=off" start && break
done

run() { psql -X -q -v ON_ERROR_STOP=1 "$@" >/dev/null || exit 1; }
run -p "$theirs" -d postgres -c 'create database tenon' -c 'create database ours' -c 'create database theirs'
run -p "$theirs" -f schema.sql -f "$here/rows.sql" -c 'refresh materialized view totals'
run -p "$ours" -f "$here/rows.sql"

# Usage: alike TITLE LEAST_LINES COMMAND...
alike() {
    title=$1
    local least=$2 other
    shift 2
    PGPORT=$theirs "$@" >expected 2>&1 &
    other=$!
    holds "success" succeeds env PGPORT="$ours" bash -c '"$@" 2>&1' - "$@"
    holds "success from PostgreSQL" wait $other
    holds "at least $least lines" test "$(wc -l <out)" -ge "$least"
    prints <expected
}

alike "psql" 600 psql -X -f "$here/describe.sql"
holds "only the errors at its end" test "$(grep -c ERROR out)" = 6
alike "SQLAlchemy, Django and asyncpg" 150 /usr/bin/python3 -B "$here/reflect.py"
javac -d . "$here/Metadata.java" || exit 1
alike "JDBC" 150 java -XX:TieredStopAtLevel=1 -cp .:/usr/share/java/postgresql.jar Metadata

# Tenon shows a view as it was written, so the two dumps are compared after a trip through PostgreSQL.
dump() { pg_dump "$@" | grep -vE '^\\(un)?restrict '; }
title="pg_dump"
holds "a dump" succeeds dump -p "$ours"
cp out ours.sql
run -p "$theirs" -d ours -f ours.sql
dump -p "$theirs" | run -p "$theirs" -d theirs
holds "the same database" diff <(dump -p "$theirs" -d theirs) <(dump -p "$theirs" -d ours)
holds "its rows" grep -q 'Ada@Example.org' ours.sql
finish

# shellcheck shell=bash
# Sourced by the suites that run one client against both servers, on loopback: Tenon on the port
# $ours, and PostgreSQL 15 on $theirs. Each has a role and a database named tenon.
system=$PWD/tests/system
# shellcheck source=tests/system/tenon.sh
source tests/system/tenon.sh

bin=/usr/lib/postgresql/15/bin
[[ -x $bin/initdb ]] || skip # another version's catalogs differ
export PATH=$bin:$PATH

unprivileged=()
mkdir cluster
if ((EUID == 0)); then # PostgreSQL refuses root
    unprivileged=(runuser -u nobody --)
    chmod a+x . && chown nobody cluster
fi
trap 'stop_tenon TERM; "${unprivileged[@]}" pg_ctl -s -D cluster -m immediate stop; rm -rf "$scratch"' EXIT

# For the servers that cannot choose a free port.
ports_to_try() { shuf -i 20000-30000 -n 10; }

start_postgresql() {
    echo $PGPASSWORD >password
    "${unprivileged[@]}" initdb -D cluster -U tenon -A scram-sha-256 --pwfile password -E UTF8 \
        --no-locale -N >/dev/null || exit 1
    for theirs in $(ports_to_try); do
        "${unprivileged[@]}" pg_ctl -s -w -D cluster -l cluster/log -o "-p $theirs -k '' \
            -c listen_addresses=$PGHOST -c fsync=off -c max_prepared_transactions=10" start && break
    done
}

# Usage: empty_database NAME   Makes it anew in PostgreSQL.
empty_database() {
    run -p "$theirs" -d postgres -c 'set client_min_messages = warning' \
        -c "drop database if exists $1 with (force)" -c "create database $1"
}

start_empty() {
    start_tenon
    empty_database tenon
}

start_with_schema() {
    echo 'include "schema.sql"' >schema.lua
    cp "$system/schema.sql" .
    start_tenon schema.lua
    empty_database tenon
    run -p "$theirs" -f schema.sql -f "$system/rows.sql" -c 'refresh materialized view totals'
    run -p "$ours" -f "$system/rows.sql"
}

# Usage: alike TITLE LEAST_LINES COMMAND...   It must succeed, and print the same, with both.
alike() {
    title=$1
    local least=$2 other
    shift 2
    (PGPORT=$theirs "$@") >expected 2>&1 &
    other=$!
    : >err
    (PGPORT=$ours "$@") >out 2>&1
    holds "success" test $? = 0
    holds "success from PostgreSQL" wait $other
    holds "at least $least lines" test "$(wc -l <out)" -ge "$least"
    prints <expected
}

start_postgresql

#!/usr/bin/env bash
# `tenon serve`, with psql as its client.
# shellcheck disable=SC2317 # `holds` calls the functions
fixtures=$PWD/tests/server
# shellcheck source=tests/cli/common.sh
source tests/cli/common.sh
unset TENON_PASSWORD "${!PG@}"

# Usage: start ARGUMENT...   Sets `server` and `url`.
start() {
    : >log
    "$tenon" serve --jit tcc --port 0 "$@" >log 2>err &
    server=$!
    until url=$(sed -n 's/^serving //p' log) && [[ $url ]] || ! kill -0 "$server"; do sleep 0.02; done
}

# Usage: stop SIGNAL
stop() {
    kill "-$1" "$server"
    wait "$server" 2>/dev/null
}

ask() { psql -XAtqw "$url" -c "$1" >out 2>err; }
refused() { ! ask "select 1"; }

title="the first start"
start "$fixtures/schema.lua" --db shop.db
password=$(sed -n 's/.*shown only now, is //p' log)
holds "a URL that works" ask "call add_item(1, 'pen')"
holds "a verifier that only the owner reads" test "$(stat -c %a shop.db/owner.scram)" = 600
holds "no file with the password" test -z "$(grep -rlF "$password" shop.db)"
stop KILL

title="a later start"
start --db shop.db --name "a shop"
holds "no password shown" test "$(wc -l <log)" = 1
holds "no way in without it" refused
PGPASSWORD=$password holds "the same password" ask "select name from item"
prints <<<pen
printf '2,"ink, blue",1.5\n' >in.csv
PGPASSWORD=$password holds "psql's copy" ask "\\copy item from in.csv csv"
holds "a clean stop" stop TERM

title="a password that is given"
TENON_PASSWORD=secret start --db shop.db --durability off
PGPASSWORD=$password holds "the former one refused" refused
PGPASSWORD=secret holds "a write" ask "delete from item where id = 1"
holds "a clean stop" stop INT
given "what a clean stop has synced" 0 sql "$fixtures/schema.lua" --db shop.db --format csv -c "select name from item"
prints <<<$'name\n"ink, blue"'

given "a host that is not loopback" 1 serve bank.lua --host 192.0.2.1
says err "--allow-plaintext"
given "a bad port" 2 serve bank.lua --port 65536
finish

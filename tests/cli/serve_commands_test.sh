#!/usr/bin/env bash
# The commands, on a directory that is being served.
# shellcheck disable=SC2317 # `holds` calls the functions
# shellcheck source=tests/cli/broker.sh
source tests/cli/broker.sh
unset "${!PG@}"
export TENON_PASSWORD=secret PGPASSWORD=secret

# The server has another current folder, and the directory's path is too long for an address.
db=$(printf 'long%.0s' {1..30})
mkdir elsewhere
start() {
    : >log
    (cd elsewhere && exec "$tenon" serve --jit tcc --port 0 --db "../$db" "$@") >log 2>&1 &
    server=$!
    eventually grep -q ^serving log || exit 1
    url=$(sed -n 's/^serving //p' log)
}
answers() { [[ $(psql -XAtqw "$url" -c "$1" 2>err) == "$2" ]]; }

# Usage: converse TEXT   Starts a `tenon sql` that has read the text, and waits for more. Sets `client`.
converse() {
    rm -f input heard && mkfifo input
    "$tenon" sql --db "$db" <input >heard 2>&1 &
    client=$!
    exec 3>input
    printf '%s' "$1" >&3
    holds "an answer" eventually grep -q ready heard
}

start ../bank.lua
title="the socket"
holds "only its owner to use it" test "$(stat -c %a "$db/serve.sock")" = 600

given "sql" 0 sql --db "$db" -c "insert into owner values (1, 'ann')"
prints <<<"ok, 1 row"
holds "a client to see it" answers "select count(*) from owner" 1
given "Tenon's own rules" 1 sql bank.lua --db "$db" --format csv -c "begin; select 1 / 0; select 2 as n; commit"
prints <<<$'n\n2'
says err "division_by_zero" && says err "the server's schema is used"
printf 'select 1 as n;\nselect nothing;\n' >script.sql
given "a script" 1 sql --db "$db" --format json -f script.sql
says out '"rows":[[1]]' && says err "script.sql:2"
given "a script that is missing" 1 sql --db "$db" -f missing.sql
says err "missing.sql"
given "much input and output at once" 0 sql --db "$db" --format csv < <(yes "select '$(printf '%09999d' 0)' as t;" | head -100)
holds "all of it" test "$(wc -c <out)" = 1000200
given "bad usage" 2 dump --db "$db"
says err "needs -o"

given "dump" 0 dump --db "$db" -o rows
holds "the row" grep -q ann rows/owner.csv
sed -i 's/^1,ann/2,bob/' rows/owner.csv
given "load" 0 load --db "$db" rows/owner.csv
holds "a client to see it" answers "select count(*) from owner" 2
given "a load that fails" 1 load --db "$db" rows/owner.csv
says err "owner.csv"
given "verify" 0 verify --db "$db"
prints <<<"verify: ok"

echo 'table "note" { integer "id" :primary_key() }' >note.lua
given "a dry run" 0 migrate bank.lua note.lua --db "$db" --dry-run
holds "no table" answers "select count(*) from pg_tables where tablename = 'note'" 0
given "migrate" 0 migrate bank.lua note.lua --db "$db"
holds "the table" answers "select count(*) from note" 0
given "a migration that loses a table" 1 migrate note.lua --db "$db"
given "schema" 0 schema --db "$db"
says out 'table "note"'
given "backup" 0 backup --db "$db" -o copy
given "a command that needs the directory" 1 promote --db "$db"
says err "it is being served"

title="a command that is killed in the middle of a statement's text"
converse "insert into note values (1); select 'ready'; delete from note"
kill -KILL "$client" && wait "$client" 2>/dev/null

title="a command that is killed while it runs"
converse "begin; insert into note values (2); select 'ready'; select pg_sleep(600);"
kill -KILL "$client" && wait "$client" 2>/dev/null
holds "its lock to be freed" answers "set lock_timeout = '30s'; insert into note values (2) returning id" 2
holds "no part of a statement to have run" answers "select count(*) from note" 2

title="a command that meets another's lock"
converse "begin; select 'ready' from note for update;"
"$tenon" sql --db "$db" -c "select 'reached'; select id from note where id = 1 for update" >out 2>err 3>&- &
waiter=$!
holds "it to start" eventually grep -q reached out
echo "select pg_sleep(0.1); rollback;" >&3
exec 3>&-
holds "it to wait its turn" wait "$waiter"
holds "the other to end well" wait "$client"

title="a server that stops"
converse "begin; delete from note; select 'ready';"
kill "$server"
holds "a clean stop" wait "$server"
wait "$client"
holds "the command to fail" test $? = 1
holds "it to say why" grep -q "the server has stopped" heard
holds "no socket" test ! -e "$db/serve.sock"
holds "none of the commands' output" test "$(grep -cv 'serving\|created' log)" = 0

start
kill -KILL "$server" && wait "$server" 2>/dev/null
given "a socket that is left over" 0 sql --db "$db" --format csv -c "select count(*) as n from note"
prints <<<$'n\n2'
start
given "the next server" 0 verify --db "$db"
finish

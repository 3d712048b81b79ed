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
kill "$server" && wait "$server"

# ---- An application's server ----

cat >teller.c <<'END'
/* An application that serves the directory it is given, and calls a procedure until its input ends.
 */
#include "bank.h"

#include <poll.h>
#include <stdio.h>
#include <tenon_server.h>
#include <unistd.h>

void *real_calloc(size_t count, size_t size) __asm__("__real_calloc");
void *wrapped_calloc(size_t count, size_t size) __asm__("__wrap_calloc");

/* There is no memory for the widths of a table of so many columns. */
void *wrapped_calloc(size_t count, size_t size)
{
    return count == 77 && size == sizeof(size_t) ? NULL : real_calloc(count, size);
}

static bool work(tenon_connection *conn)
{
    puts("serving");
    fflush(stdout);
    while (!poll(&(struct pollfd){STDIN_FILENO, POLLIN, 0}, 1, 10))
        if (bank_rename(conn, &(bank_rename_args){.id = 1, .name = {"Åsa", 4}}) != TENON_OK)
            return false;
    return true;
}

int main(int argc, char **argv)
{
    tenon_server_options options = {.port = TENON_ANY_PORT, .password = "secret"};
    tenon_server *server, *second;
    tenon_connection *conn;
    tenon_jit *jit;
    tenon_db *db;

    if (tenon_open(&bank_program, &(tenon_options){.path = argv[argc - 1]}, &db, NULL) ||
        chdir("elsewhere") || tenon_connect(db, &conn) ||
        tenon_jit_attach(&bank_program, &(tenon_jit_options){.mode = TENON_JIT_TCC}, &jit, NULL) ||
        tenon_serve(jit, db, &options, &server, NULL) ||
        tenon_serve(jit, db, &options, &second, NULL))
        return 1;
    tenon_server_stop(second); /* which leaves the socket to the first */
    bool has_worked = work(conn);

    if (!has_worked) puts(tenon_last_error(conn)->message);
    tenon_server_stop(server);
    tenon_jit_close(jit);
    tenon_close(db);
    return !has_worked;
}
END
db=app.db
given "its schema" 0 compile bank.lua -o .
read -ra flags < <(PKG_CONFIG_PATH=${tenon%/*} pkg-config --cflags --libs tenon-server)
holds "it to link" succeeds "${CC:-cc}" -I. teller.c bank.c "${flags[@]}" -Wl,--wrap=calloc -o teller
given "its database" 0 sql bank.lua --db "$db" -c "insert into owner values (1, 'ann')"
rm input && mkfifo input
./teller "$db" <input >log 2>&1 &
application=$!
exec 3>input
eventually grep -q ^serving log || exit 1
renamed() { "$tenon" sql --db "$db" -c "select name, 0 as n from owner" >out && grep -q Åsa out; }
title="sql, in an application without a locale"
holds "the application's write" eventually renamed
says out " Åsa  | 0"
given "load" 0 load --db "$db" rows/owner.csv
given "dump" 0 dump --db "$db" -o rows
holds "both rows" test "$(grep -c 'Åsa\|bob' rows/owner.csv)" = 2
given "migrate" 0 migrate bank.lua note.lua --db "$db"
given "a command without memory" 1 sql --db "$db" -c "begin; insert into note values (1); select $(seq -s , 77)"
says err "out of memory"
given "its lock" 0 sql --db "$db" -c "set lock_timeout = '30s'; insert into note values (1)"
given "verify" 0 verify --db "$db"
exec 3>&-
title="the application"
holds "every call to have worked" wait "$application"
holds "none of the commands' output" test "$(cat log)" = serving
holds "no socket" test ! -e "$db/serve.sock"
finish

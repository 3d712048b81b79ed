#!/usr/bin/env bash
# Routines and triggers are described and dumped as PostgreSQL does it, and survive being copied.
headers=$PWD/runtime/include library=$(realpath "${BUILD:-build}/libtenon.a")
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

cat >>printed.lua <<'END'
sql [[
create function dynamic() returns void language plpgsql as $$
begin
  raise notice 'about to execute';
  execute 'select 1';
end $$ ]]
END
cat >main.c <<'END'
#include "printed.h"

#include <stdio.h>

static void print_notice(void *context, const tenon_notice *notice)
{
    fprintf(context, "%s: %s\n", notice->severity, notice->message);
}

int main(void)
{
    tenon_db *db;
    tenon_connection *conn;
    printed_add_integer_integer_result sum;
    printed_bank_open_account_result opened;
    printed_bank_deposit_result after;
    printed_bank_deposit_args deposit = {.who = 1, .amount = {"100.5", 5}};

    if (tenon_open(&printed_program, NULL, &db, NULL) || tenon_connect(db, &conn)) return 1;
    tenon_handle_notices(conn, print_notice, stdout);
    if (printed_add_integer_integer(conn, &(printed_add_integer_integer_args){.a = 1, .b = 2}, &sum))
        return 1;
    printf("%d\n", sum.rows->value);
    if (printed_bank_open_account(conn, &(printed_bank_open_account_args){.name = {"a", 1}}, &opened))
        return 1;
    printf("%d\n", opened.rows->id);
    if (printed_bank_deposit(conn, &deposit, &after)) return 1;
    printf("%.*s %.*s\n", (int)after.rows->balance.size, after.rows->balance.data,
           (int)after.rows->tier.size, after.rows->tier.data);
    deposit.who = 2;
    if (printed_bank_deposit(conn, &deposit, NULL)) puts(tenon_last_error(conn)->context);
    if (printed_dynamic(conn)) puts(tenon_last_error(conn)->sqlstate);
    tenon_close(db);
    return 0;
}
END
given "ahead of time" 0 compile printed.lua -o .
holds "it to build" succeeds "${CC:-cc}" ${SANITIZE:+-fsanitize="$SANITIZE"} -std=c11 -Wall -Wextra -Werror -I"$headers" \
    main.c printed.c "$library" -pthread -o main
holds "it to run" succeeds ./main
prints <<'END'
3
1
100.50 gold
PL/pgSQL function bank.deposit(integer,numeric) line 3 at SQL statement
NOTICE: about to execute
0A000
END

dump=(bash -o pipefail -c "pg_dump | grep -v '^--\|restrict'")

start_empty
alike "triggers" 0 psql -Xq -v ON_ERROR_STOP=1 -f "$system/triggers.sql"
alike "their descriptions" 50 psql -X -c '\d item' -c '\d+ named' -c '\dd' -c '\dft' \
    -c 'select * from information_schema.triggers order by 3, 4' \
    -c 'select * from information_schema.triggered_update_columns order by 3, 7'
alike "their dump" 50 "${dump[@]}"

pg_dump -p "$theirs" --schema-only >definitions.sql
pg_dump -p "$theirs" --data-only --disable-triggers >data.sql
start_empty
alike "restoring them" 0 psql -Xq -v ON_ERROR_STOP=1 -o /dev/null -f definitions.sql -f data.sql
alike "the dump of that" 50 "${dump[@]}"
finish

#!/usr/bin/env bash
# Triggers under each command that writes or prints a schema, and in a compiled program.
root=$PWD build=$(realpath "${BUILD:-build}")
# shellcheck source=tests/cli/common.sh
. tests/cli/common.sh

given "timelines" 0 test "$root/tests/timelines/triggers.lua" "$root/tests/cli/triggers.sql" --jit tcc

cat >shop.sql <<'END'
create table item (id integer primary key, name text, edits integer);
create table log (what text);
create function count_edit() returns trigger language plpgsql as $$
begin new.edits := coalesce(old.edits + 1, 0); return new; end $$;
create function note() returns trigger language plpgsql as $$
begin insert into log values (concat_ws(' ', tg_argv[0], tg_op, new.id)); return null; end $$;
create function note_all() returns trigger language plpgsql as $$
begin insert into log select 'added ' || count(*) from added; return null; end $$;
create trigger count_edit before insert or update on item for each row execute function count_edit();
create constraint trigger "it's late" after update of name on item initially deferred
    for each row when (old.name <> new.name) execute function note('it''s "late"');
create trigger note_all after insert on item referencing new table as added execute function note_all();
create trigger unused after truncate on item execute function note();
alter table item disable trigger unused;
comment on trigger unused on item is 'off';
END
cat >shop.lua <<'END'
include "shop.sql"
view "edited" "select edits, count(*) as items from item group by edits"
procedure "add" { params { integer "id" }, "insert into item values (:id, 'new')" }
procedure "rename" { params { text "name" }, "update item set name = :name" }
procedure "logged" { result "select string_agg(what, ', ' order by what) as lines from log" }
END

given "explain" 0 explain shop.lua -c "update item set name = 'x'"
says out "call count_edit, which may set edits"
says out "trigger it's late, after each update on item, if its condition holds, at commit"
says out "view edited"
given "a trigger that an update cannot fire" 0 explain shop.lua -c "update item set id = 2"
holds "no word of it" test "$(grep -c late out)" = 0

given "the schema" 0 schema shop.lua
mv out expected.lua
given "as Lua again" 0 schema expected.lua
prints <expected.lua
given "as SQL" 0 schema shop.lua --format sql
holds "four triggers" test "$(grep -ci '^create \(constraint \)\?trigger' out)" = 4

# Usage: logged DATABASE   Its log and its view are the text on standard input.
logged() {
    given "$1" 0 sql --db "$1" --jit tcc --format csv -c "
        select what from log union all select edits || ': ' || items from edited order by 1"
    holds "other rows" diff - <(tail -n +2 out)
}

printf 'id,name\n1,a\n2,b\n' >item.csv
given "load" 0 load shop.lua --db shop.db item.csv
logged shop.db <<<$'0: 2\nadded 2'
given "an update" 0 sql shop.lua --db shop.db --jit tcc -c "update item set name = 'a'"
rows=$'1: 2\nadded 2\n"it\'s ""late"" UPDATE 2"'
given "dump" 0 dump shop.lua --db shop.db -o dumped
given "loading a dump" 0 load shop.lua --db copy.db dumped
logged copy.db <<<"$rows"
mv dumped/no-triggers.txt dumped/NO-TRIGGERS.TXT
given "its files one by one, with the mark in capitals" 0 load shop.lua --db other.db dumped/*.csv
logged other.db <<<"$rows"

sed -i 's/old.edits + 1/old.edits + 10/' shop.sql
given "another function" 1 sql shop.lua --db shop.db -c "select 1"
says err migrate
given "migrate" 0 migrate shop.lua --db shop.db
logged shop.db <<<"$rows"

cat >main.c <<'END'
#include "shop.h"
#include <stdio.h>

int main(void)
{
    tenon_db *db;
    tenon_connection *conn;
    shop_logged_result log;

    if (tenon_open(&shop_program, NULL, &db, NULL) || tenon_connect(db, &conn) ||
        shop_add(conn, &(shop_add_args){.id = 7}) ||
        shop_rename(conn, &(shop_rename_args){.name = {"old", 3}}) || shop_logged(conn, &log))
        return 1;
    printf("%.*s\n", (int)log.rows[0].lines.size, log.rows[0].lines.data);
    tenon_close(db);
    return 0;
}
END
given "compile" 0 compile shop.lua -o .
holds "C without warnings" succeeds "${CC:-cc}" -std=c11 -Wall -Wextra -Wconversion -Werror \
    ${SANITIZE:+-fsanitize="$SANITIZE"} -I"$root/runtime/include" main.c shop.c "$build/libtenon.a" -pthread -o shop
holds "a program that runs" succeeds ./shop
prints <<<"added 1, it's \"late\" UPDATE 7"
finish

#!/usr/bin/env bash
# Schemas outside SQL: in files of data, the shell, migrations and generated C; and their mistakes.
build=$(realpath "${BUILD:-build}")
declarations=$(realpath tests/timelines/schemas.lua)
# shellcheck source=tests/cli/common.sh
source tests/cli/common.sh
cp "$declarations" shop.lua

given "writing" 0 sql shop.lua --db db --jit tcc -c "call audit.write(4); insert into audit_log values (5)"
given "dumping" 0 dump shop.lua --db db -o data
holds "a file for each table" test -s data/audit.log.csv -a -s data/log.csv -a -s data/no.schema.csv
given "loading" 0 load shop.lua --db copy data
given "the copy" 0 sql shop.lua --db copy --jit tcc --format csv \
    -c "select about, nextval('audit.log_id_seq') as next, audit_log.id from audit.log, audit_log"
printf 'about,next,id\n4,2,5\n' | prints

while IFS='|' read -r script expected; do
    given "$script" 0 sql shop.lua --db db --jit tcc < <(printf '%b\n' "${script//@/\\\\}")
    says out "$expected"
done <<'END'
@d log|table log
@d public.log|table log
@d "Sales".log|table Sales.log
@d no.schema|table no.schema
set search_path = audit;\n@d log|primary key log_pkey (id)
set search_path = audit;\n@d log|table audit.log
set search_path = audit;\n@explain select * from log|audit.log
set search_path = audit;\n@watch select level from log|+ ('high')
END

sed -i 's/^table "audit_log" {/schema "old" table "old.log" { renamed_from = "audit_log",/' shop.lua
given "moving a table by a migration" 0 migrate shop.lua --db db
says out 'add schema "old"'
given "its rows" 0 sql shop.lua --db db --jit tcc --format csv -c "select * from old.log"
printf 'id\n5\n' | prints

given "compiling" 0 compile shop.lua -o .
cat >main.c <<'END'
#include "shop.h"

#include <stdio.h>

int main(void)
{
    tenon_db *db;
    tenon_connection *conn;

    if (tenon_open(&shop_program, NULL, &db, NULL) || tenon_connect(db, &conn)) return 1;
    tenon_begin(conn, 0);
    puts(tenon_status_name(tenon_lock_table(conn, "audit.log", TENON_LOCK_EXCLUSIVE)));
    for (int i = 0; i < 2; i++)
        puts(tenon_status_name(shop_audit_write(conn, &(shop_audit_write_args){.about = 1})));
    tenon_close(db);
}
END
read -ra flags < <(PKG_CONFIG_PATH=$build pkg-config --cflags --libs tenon)
holds "it to link" succeeds "${CC:-cc}" -Wall -Wextra -Werror main.c shop.c "${flags[@]}" -o shop
holds "it to run" succeeds ./shop
printf 'ok\nok\nunique_violation\n' | prints

long=$(printf 'x%.0s' {1..63})
while read -r sound; do
    echo "$sound" >good.lua
    given "$sound" 0 check good.lua </dev/null
done <<END
schema "$long" table "$long.$long" { integer "id" :identity() :primary_key() }
schema = schema or "s" table(schema) { integer "id" }
schema "a" schema "b" table "a.t" { integer "x" :identity { name = "n" } } sequence "b.n"
END

while IFS='|' read -r unsound message; do
    echo "$unsound" >bad.lua
    given "$unsound" 1 check bad.lua </dev/null
    says err "$message"
done <<END
schema "s" schema "s"|schema "s" is already declared
schema "pg_mine"|unacceptable schema name
schema "s" table "s.x$long" { integer "id" }|has 64 bytes
schema "a" table "a.t" { integer "x" :identity { name = "n" } } sequence "a.n"|"a.n" is already declared
schema "s" table "s.t" { integer "id" } view "s.v" "select id from t"|there is one in schema "s"
table "pg_temp.t" { integer "id" }|cannot declare a temporary object
sql "create temporary table t (id int)"|cannot declare a temporary object
sql "create table t (id int); create schema s; set search_path = s; create view v as table t"|"t" does not exist
sql "set search_path = ''; create table t (id int)"|no schema has been selected
END
finish

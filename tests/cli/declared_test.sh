#!/usr/bin/env bash
# Enums, domains and citext in files: CSV, the log, migrations and generated C; and their mistakes.
build=$(realpath "${BUILD:-build}")
# shellcheck source=tests/cli/common.sh
source tests/cli/common.sh

# Usage: schema LABELS CHECK
schema() {
    cat >shop.lua <<END
enum "state" { $1 }
domain "size" { integer "value" :check "$2" }
table "item" { enum_of "state" "state" :primary_key(), citext "name" :unique(), domain_of "size" "size" }
procedure "after" {
  params { enum_of "state" "state", domain_of "size" "size" },
  result "select state from item where state > :state and size >= :size order by 1",
}
END
}
asks() { given "$1" 0 sql shop.lua --db db --format csv -c "$1"; }

schema '"new", "sent"' "value > 0"
printf 'state,name,size\nsent,Ann,2\nnew,bob,1\n' >item.csv
given "loading" 0 load shop.lua --db db item.csv
asks "update item set name = 'BOB' where name = 'Bob'"
asks "select * from item order by state"
printf 'state,name,size\nnew,BOB,1\nsent,Ann,2\n' | prints
printf 'state,size\nlost,1\n' >item.csv
given "an unknown label" 1 sql shop.lua --load item.csv -c "select 1"
says err "item.csv:2"
says err 'invalid input value for enum state: "lost"'
printf 'state,size\nnew,0\n' >item.csv
given "a value outside its domain" 1 sql shop.lua --load item.csv -c "select 1"
says err size_check

schema '"draft", "sent", "paid", "new"' "value > 0"
given "other labels, without migrating" 1 sql shop.lua --db db -c "select 1"
echo 'enum "a_first_enum" { "x" }' >>shop.lua
given "adding and moving labels" 0 migrate shop.lua --db db
says out 'change enum "state"'
asks "select state from item order by state"
printf 'state\nsent\nnew\n' | prints
schema '"draft", "sent", "paid"' "value > 0"
given "dropping a label that is in use" 1 migrate shop.lua --db db
says err '"new"'
schema '"sent", "new"' "value > 1"
given "a check that a row breaks" 1 migrate shop.lua --db db
says err size_check
schema '"sent", "new"' "value < 9"
given "dropping labels that are not in use" 0 migrate shop.lua --db db

given "ahead of time" 0 compile shop.lua -o .
cat >main.c <<'END'
#include "shop.h"
#include <stdio.h>

static void ask(tenon_connection *conn, shop_after_args args)
{
    shop_after_result out;

    if (shop_after(conn, &args, &out))
        puts(tenon_last_error(conn)->sqlstate);
    else
        printf("%.*s\n", (int)out.rows[0].state.size, out.rows[0].state.data);
}

int main(void)
{
    tenon_connection *conn;
    tenon_db *db;

    if (tenon_open(&shop_program, &(tenon_options){.path = "db"}, &db, NULL) || tenon_connect(db, &conn)) return 1;
    ask(conn, (shop_after_args){.state = {"sent", 4}, .size = 1});
    ask(conn, (shop_after_args){.state = {"lost", 4}, .size = 1});
    ask(conn, (shop_after_args){.state = {"sent", 4}, .size = 9});
    tenon_close(db);
}
END
read -ra flags < <(PKG_CONFIG_PATH=$build pkg-config --cflags --libs tenon)
holds "it to link" succeeds "${CC:-cc}" -Wall -Wextra -Werror main.c shop.c "${flags[@]}" -o shop
holds "it to run" succeeds ./shop
printf 'new\n22P02\n23514\n' | prints

while IFS='|' read -r declarations message; do
    echo "$declarations" >bad.lua
    given "$declarations" 1 check bad.lua </dev/null
    says err "bad.lua:1:"
    says err "$message"
done <<'END'
enum "e" { "a", "b", "a" }|has the label "a" twice
enum "e" { "a" } domain "e" { text "value" }|type "e" is already declared
enum "state" { "a" } table "t" { enum_of "stat" "s" }|did you mean "state"
enum "e" { "a" } table "t" { enum_of "e" "s" :default "'b'" }|invalid input value for enum e
domain "d" { text "v" }|one column, named "value"
domain "d" { text "value" :unique() }|a domain can have only
domain "d" { domain_of "d" "value" }|based on itself
domain "d" { text "value" :check "value::d <> ''" }|levels deep
domain "d" { text "value" :check "value > 1" }|operator does not exist
domain "d" { text "value" :array() } table "t" { domain_of "d" "c" :array() }|one dimension
sql [[create type e as enum ('a'); alter type e add value 'b' after 'c']]|not an existing enum label
END
finish

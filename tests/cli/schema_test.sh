#!/usr/bin/env bash
# `tenon schema`: what it prints, as Lua or as SQL, declares the same schema again.
root=$PWD
# shellcheck source=tests/cli/common.sh
source tests/cli/common.sh

# SQL has no procedures, and leaves out the blanks round a query.
declarations() { sed '/^procedure /,$d' "$1" | tr -d '[]" \n' && echo; }

# Usage: round_trip FILE
round_trip() {
    given "$1 as Lua" 0 schema "$1"
    cp out first.lua
    given "$1 from Lua" 0 schema first.lua
    prints <first.lua
    given "$1 as SQL" 0 schema "$1" --format sql
    cp out printed.sql
    echo 'include "printed.sql"' >second.lua
    given "$1 from SQL" 0 schema second.lua
    holds "the same declarations" diff <(declarations first.lua) <(declarations out)
}

cat >rare.lua <<'END'
schema "Audit" { comment = "it's kept" }
enum "Audit.state" { "it's", "", comment = "labels" }
domain "base" { integer "value" :not_null() :default "nextval('z')", check { "value > 0", valid = false } }
domain "above" { domain_of "base" "value", check { "value < 9", comment = "small" }, comment = "on base" }
sequence "z" { type = "integer", increment = -2, cycle = true, owned_by = { "b", "id" }, comment = "down" }
table "a" {
  comment = "first",
  bigint "id" :identity { always = true, start = 5, name = "counter", comment = "own" },
  integer "b_id" :references("b", { index = false, on_delete = "set null", deferred = true }),
  text "order" :fulltext() :comment "a keyword",
  rowversion "version",
  domain_of "above" "n",
  enum_of "Audit.state" "states" :array(),
  interval(3, "minute to second") "lap",
  double "ratio" :generated "id / 2.0",
  blob "bytes",
  jsonb "details",
  primary_key { "id desc" },
  unique { "lower(\"order\")", deferred = true },
  unique { "n", include = { "lap" }, nulls_distinct = false, comment = "later" },
  unique { "lap", constraint = false },
  index { "order", classes = { "text_pattern_ops" }, where = "n > 1" },
  index { "n desc", "lap", nulls = { "last", "" } },
  index { "details", using = "gin", classes = { "jsonb_path_ops" }, comment = "unbuilt" },
  check { "n <> 3", valid = false, name = "Not three" },
}
table "b" {
  integer "id" :primary_key(),
  bigint "a_id" :references("a", { valid = false, comment = "a cycle" }),
  unique { "id" },
}
view "Audit.totals" { "select b_id, count(*) as n from plain group by b_id", unique { "b_id" },
  comment = "sums", column_comments = { n = "rows" } }
view "plain" { "select b_id from a", stored = false }
assertion "few" { "select 1 from b where id > 100", comment = "a limit" }
sql [[
  create table nothing ();
  create materialized view stale as select id, now() as at from b;
  create unique index on stale (id);
  comment on column stale.at is 'when';
]]
END

for file in rare.lua bank.lua "$root"/examples/{shop/shop,ledger/ledger,inventory/inventory}.lua \
    "$root"/tests/timelines/{declared,defined}.lua; do
    round_trip "$file"
done

given "procedures have no DDL" 0 schema bank.lua --format sql
says err "is left out: only Lua can declare it"

given "a view that cannot be maintained" 0 sql rare.lua --db db --format csv -c "
    insert into b values (1); select count(*) from stale;
    refresh materialized view stale; insert into b values (2); select id from stale;
    refresh materialized view \"Audit\".totals; refresh materialized view stale; select count(*) from stale"
says err 'materialized view "stale" changes only when it is refreshed'
holds "its rows" diff <(grep -x '[0-9]*' out | xargs) - <<<"0 1 2"
given "only refresh writes it" 1 sql rare.lua --db db -c "delete from stale"
says err 42809

given "the files" 0 schema rare.lua
cp out declared.lua
given "a database" 0 schema --db db
holds "its declarations" diff <(declarations declared.lua) <(declarations out)
cp -r "$root/tests/fixtures/format-1-busy/primary" first
given "a database of the first release" 0 schema --db first
says out "functions { source = "
says out 'check "doubled(cents) >= 0"'
given "no database" 1 schema --db nowhere
given "nothing to print" 2 schema

finish

#!/usr/bin/env bash
# A view that cannot be maintained is refused with its place and the reason.
# shellcheck source=tests/cli/common.sh
source tests/cli/common.sh

# Usage: refused QUERY REASON
refused() {
    printf 'table "t" { integer "id" :primary_key(), integer "x" }\nview "v" "%s"\n' "$1" >v.lua
    given "$1" 1 check v.lua
    says err "v.lua:2:"
    says err "$2"
}

refused "select (select x from t) as y" "may have several rows"
refused "select (select count(*) from t where x between a.x and b.x) as n from t a, t b" "only one table"
refused "select (select count(*) from t where x < b.x or b.x is null) as n from t a left join t b on b.id = a.x" \
    "only one table"
refused "select id from t where x in (select 1 union select u.x from t u where u.id = t.x)" "a set operation"
refused "select n from t a, t b, generate_series(a.x, b.x) as g(n)" "several tables"
refused "select n from t a left join t b on b.id = a.x, unnest(array[b.x]) n" "null padding"
refused "select rank() over () from t" "window function"
refused "with recursive r(n) as (select 1 union select x from t, r where id = n) select * from r" "recursive query"
refused "select x, count(*) from t group by rollup (x)" "ROLLUP"
refused "select * from (select row_number() over (order by x) as n from t) r where n > 1" "with a bound"
refused "select x from t order by x fetch first 2 rows with ties" "WITH TIES"
refused "select x from t order by x limit (select count(*) from t)" "must be constants"
refused "select x from t order by x offset 1" "needs a LIMIT"
refused "select array_agg(x) from t" "needs an order"
refused "select (select x from t where id < a.id order by id desc limit 1) from t a" "only by equalities"
finish

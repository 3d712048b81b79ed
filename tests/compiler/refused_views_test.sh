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
refused "select x from t except all select id from t" "EXCEPT ALL"
refused "select n from generate_series(1, 1001) as g(n)" "at most 1,000"
refused "select rank() over () from t" "window function"
finish

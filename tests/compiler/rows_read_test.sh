#!/usr/bin/env bash
# Paging and top-n queries read few more rows than they return, as `explain analyze` counts them.
# shellcheck source=tests/cli/common.sh
source tests/cli/common.sh

cat >pages.lua <<'END'
table "t" {
  integer "id" :primary_key(), integer "k", bigint "ts", integer "u", text "s", integer "maybe",
  index { "k", "ts" }, index { "ts" }, index { "k", "u desc", "s" }, index { "s" }, index { "maybe" },
}
table "code" { char(8) "c" :primary_key() }
table "line" { integer "t", integer "n", primary_key { "t", "n" } }
view "totals" { "select ts, count(*) as n from t group by ts" }
view "pairs" { "select k, u, count(*) as n from t group by k, u", index { "u desc" } }
view "copy" { "select id, ts from t where k = 1", index { "ts" } }
END

# The second half of the rows are still private deltas of the views when the queries run.
cat >pages.sql <<'END'
insert into t select i, i % 2, i / 2, i / 4, 'name' || i, nullif(i, i / 2 * 2) from generate_series(1, 10000) g(i);
insert into line select i / 3, i % 3 from generate_series(1, 30000) g(i);
insert into code select 'c' || i from generate_series(1, 10000) g(i);
begin;
insert into t select i, i % 2, i / 2, i / 4, 'name' || i, nullif(i, i / 2 * 2) from generate_series(10001, 20000) g(i);
END
cat >queries <<'END'
select * from t where (k, ts) > (0, 5000) order by k, ts limit 10
select * from t where (k, ts) >= (0, 5000) order by k, ts limit 10
select * from t where (k, ts) < (1, 5000) order by k desc, ts desc limit 10
select * from t where (1, 5000) >= (k, ts) order by k desc, ts desc limit 10
select * from t where (k, ts) > (1, 9990)
select * from t where (k, ts) between (0, 9990) and (1, 10)
select * from t where (k, ts, id) > (0, 5000, 7) order by k, ts, id limit 10
select * from t where (ts, id) < (5000, 7) order by ts desc, id desc limit 10
select * from t where ts > 0 and (ts, id) > (5000, 7) order by ts, id limit 10
select * from t where k = 1 and (ts, id) > (5000, 7) order by ts, id limit 10
select * from t where k = 1 and (k, ts) > (1, 5000) order by ts limit 10
select * from t where k > 0 or k = 0 and ts > 5000 order by k, ts limit 10
select * from t where k > 0 or k = 0 and ts > 5000.5 order by k, ts limit 10
select * from t where k > 0 or k = 0 and u < 2000 or k = 0 and u = 2000 and s > 'n' order by k, u desc, s limit 10
select * from t where k = 1 and (u < 2000 or u = 2000 and s > 'n') order by u desc, s limit 10
select * from t where k > 0 order by k limit 10
select * from t where k < 1 order by k desc limit 10
select * from t where 5000 is null or ts > 5000 order by ts limit 10
select * from t order by maybe desc nulls last limit 10
select * from t order by maybe nulls first limit 10
select * from t where maybe < 5000 or maybe is null order by maybe desc nulls last limit 10
select * from t order by ts desc, id desc limit 10 offset 10
select * from t order by ts, s desc limit 10 for update skip locked
select * from t where k in (0, 1) order by k desc, ts limit 10
select * from t join line on line.t = t.id order by t.id, line.n limit 10
select * from t where s like 'name1234%'
select * from t where s like 'name1%' order by s desc limit 10
select * from (select * from t order by ts desc) o limit 10
select id, ts from t where k = 0 union all select id, ts from t where k = 1 order by ts desc limit 10 offset 5
with c as (select * from t where k = 1) select max(ts) from c
select ts, count(*) from t group by ts order by ts desc limit 10 offset 3
select distinct ts from t where k = 1 and ts > 500 order by ts limit 10
select distinct ts from t limit 10
select distinct on (ts) ts, s from t order by ts, s desc limit 10
select t.id, sum(n) from t join line on line.t = t.id group by t.id order by t.id limit 10
select max(ts) from (select ts from t where k = 0 union all select ts from t where k = 1) u
select min(t.ts) from t join line on line.t = t.id
select * from code where c like 'c1234%'
select * from code where c like 'c12 %'
select * from pairs where k = 1 and u in (7, 4000)
select * from t where id = any(string_to_array('7,7000', ',')::int[])
select * from line l left join t on t.id = any(array_fill(l.t, array[2])) where l.t = 7
select (select count(*) from t where ts = any(array[l.n] || 9)) from line l where l.t = 7
select * from totals order by ts limit 3
select * from totals where ts < 5002 order by ts desc limit 10
select * from totals where ts in (7, 7000)
select min(ts), max(ts) from totals
select * from pairs where (k, u) > (0, 2498) order by k, u limit 10
select * from pairs order by u desc, k limit 10
select max(u) from pairs where k = 1
select min(ts), max(ts) from copy
select * from copy order by ts desc limit 10
END
sed 's/.*/explain (analyze, costs off) &;/' queries >>pages.sql

given "all of the queries" 0 sql pages.lua --jit tcc -f pages.sql --format csv
awk '/(scan|probe) [a-z]+ by / {
         match($0, /loops=[0-9]+/); loops = substr($0, RSTART + 6, RLENGTH - 6)
         if (!match($0, /read=[0-9.]+/)) match($0, /rows=[0-9.]+/)
         read += loops * substr($0, RSTART + 5, RLENGTH - 5) }
     /^Execution Time/ { print int(read); read = 0 }' out >counts
holds "a count for each" test "$(wc -l <counts)" = "$(wc -l <queries)"
: >out
while read -r count title; do
    holds "at most 60 rows read, not $count" test "$count" -gt 0 -a "$count" -le 60
done < <(paste -d ' ' counts queries)
finish

#!/usr/bin/env bash
# How windows, recursion and grouping sets run: their sorts, the rows that they read, and their end.
# shellcheck source=tests/cli/common.sh
source tests/cli/common.sh

cat >s.lua <<'END'
table "t" { integer "id" :primary_key(), integer "k", integer "n", index { "k", "id" } }
view "running" { "select *, sum(n) over (partition by k order by id) as total from t", stored = false }
END

# Each line has the number of sorts, the most rows to read from the table, and a query.
cat >queries <<'END'
1 3000 select rank() over (partition by n order by k), sum(k) over (partition by n), lag(k) over (order by n, k, id) from t order by n
2 3000 select rank() over (order by n), rank() over (order by n desc) from t
0 3000 select sum(n) over (partition by k order by id) from t order by k, id
0 3000 select sum(n) over (partition by k order by id desc) from t order by k desc
0 30 select * from running where k = 7
2 60 select * from running where k in (7, 8)
0 3000 select * from running where id = 7
0 7 select sum(n) over (order by id) from t order by id limit 5
0 8 select avg(n) over (order by id rows between 3 preceding and 3 following) from t limit 5
0 20 select * from (select row_number() over (order by id) as r from t) q where r between 11 and 20
0 31 select k from t order by k fetch first 2 rows with ties
0 3000 select k, n, count(*) from t group by cube (k, n)
0 30 select * from (select k, count(*) from t group by rollup (k)) g where k = 7
0 30 with recursive r(id) as (select 1 union all select t.id from t, r where k = r.id and t.id > 100) select * from r
0 3000 with recursive r(id) as (select 0 union all select t.id from t join r on n = r.id) select * from r
0 3000 with w as (select id, rank() over (order by id) from t) select * from w a join w b using (id)
END
{
    echo "insert into t select i, i % 100, i - 1 from generate_series(1, 3000) g(i);"
    sed -E 's/^[0-9]+ [0-9]+ (.*)/explain (analyze, costs off) \1;/' queries
} >plans.sql
given "all of the queries" 0 sql s.lua --jit tcc -f plans.sql --format csv
awk '/(scan|probe) t (by|in) .*loops=/ {
         match($0, /loops=[0-9]+/); loops = substr($0, RSTART + 6, RLENGTH - 6)
         if (!match($0, /read=[0-9.]+/)) match($0, /rows=[0-9.]+/)
         read += loops * substr($0, RSTART + 5, RLENGTH - 5) }
     /^ *sort / { sorts++ }
     /^Execution Time/ { print sorts + 0, int(read); sorts = read = 0 }' out >counts
holds "a count for each" test "$(wc -l <counts)" = "$(wc -l <queries)"
: >out
while read -r sorts count wanted_sorts most title; do
    holds "$wanted_sorts sorts, not $sorts" test "$sorts" = "$wanted_sorts"
    holds "at most $most rows read, not $count" test "$count" -gt 0 -a "$count" -le "$most"
done < <(paste -d ' ' counts queries)

counter="with recursive r(n, s) as (select 1, 'a' union all select n + 1, left(s || n, 200) from r)"
cat >endless.sql <<END
-- timeline: an endless recursion ends at a limit, or else at the memory limit
insert into t values (1, 1, 1), (2, 2, 2);
$counter select count(*) from (select s from r limit 300000) q; --> (300000)
$counter select n from r where n % 7 = 0 limit 1; --> (7)
$counter select r.n from t, r where k = 2 limit 2; --> (1), (2)
$counter select exists (select from r where n = 9); --> (true)
$counter select * from r; --> error out_of_memory
with recursive r(n) as (select 1 union select n + 1 from r) select count(*) from r; --> error out_of_memory
END
given "endless recursion" 0 test s.lua endless.sql --memory-limit 8 --jit tcc

title="cancelling an endless recursion"
echo "select 1; with recursive r(n) as (select 1 union all select n from r) select count(*) from r;" >spin.sql
mkfifo from
"$tenon" sql s.lua --jit tcc --format json -f spin.sql >from 2>err &
shell=$!
exec {reports}<from
read -r report <&"$reports"
# A signal that comes just before the statement starts does not reach it.
until sleep 0.5 && kill -INT "$shell" && read -r -t 2 report <&"$reports"; do
    kill -0 "$shell" || break
done
holds "its error" grep -q query_canceled <<<"$report"
finish

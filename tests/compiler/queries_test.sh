#!/usr/bin/env bash
# Queries do no more work than their shape needs. They call a C function that counts its calls.
# shellcheck source=tests/cli/common.sh
source tests/cli/common.sh

cat >shop.lua <<'END'
functions { source = [[
static int count;
__attribute__((const)) int seen(int value) { count++; return value; }
int calls(void) { int so_far = count; count = 0; return so_far; }
]] }
table "item" { integer "id" :primary_key(), integer "kind", integer "size", text "name" }
table "sale" { integer "id" :primary_key(), integer "item", integer "amount" }
END
cat >cases.sql <<'END'
insert into item select i, nullif(i % 10, 9), i % 7, 'item ' || i from generate_series(1, 1000) as g(i);
insert into sale select i, 1 + i % 500, i % 13 from generate_series(1, 2000) as g(i);

-- timeline: an equality in each side of an `or` joins the tables
select count(*) from item i, sale s
where seen(i.size + s.amount) > 9 and i.id = s.item or seen(i.size + s.amount) < 2 and s.item = i.id;  --> (992)
select calls() <= 4000;  --> (true)

-- timeline: an `or` over two tables filters each before they are joined
select count(*) from item i, sale s
where seen(i.id + s.id) > 0 and (i.id < 3 and s.amount = 1 or i.id > 998 and s.amount = 2);  --> (616)
select calls() <= 10000;  --> (true)

-- timeline: what is taken out of an `or` keeps its guards
select count(*) from item where size > 0 and 6 / size > 2 or size < 0 and 6 / size > 2;  --> (286)
select count(*) from item where size > 0 and kind = 6 / size or size < 0 and kind = 6 / size;  --> (85)
select count(*) from item i, sale s
where i.size > 5 and s.amount = 1 and s.item = 6 / i.size or i.size = 1 and s.amount = 5 and s.item = 6 / i.size;  --> (143)
select count(*) from item i, sale s
where i.id = s.item and (s.amount < i.size and 1 / i.size = 1 or s.amount = 12 and i.kind = 1);  --> (38)

-- timeline: a correlated aggregate runs once for each value from outside
select count(*) from item a where size > (select avg(seen(size)) from item b where b.kind = a.kind);  --> (443)
select calls() <= 1000;  --> (true)
select count(*) from item a where id = (select id from item b where b.size = a.size order by seen(-id) limit 1);  --> (7)
select calls() <= 1000;  --> (true)
select sum((select count(seen(id)) from item b where b.size < a.size)) from item a;  --> (428571)
select calls() <= 7000;  --> (true)

-- timeline: it tells nulls from zeros, counts empty groups, and computes no other groups
select kind, min((select count(*) from item b where b.kind = a.kind)) from item a
where kind is null or kind = 0 group by kind order by kind;  --> (0, 100), (null, 0)
select sum((select sum(6 / b.size) from item b where b.size = a.size)) from item a where size = 6;  --> (20449)
select count(distinct (select max(upper(name)) from item b where b.size = a.size)) from item a;  --> (7)
select count(distinct (select max(random()) from item b where b.id = a.size)) > 100 from item a;  --> (true)
select (select max(v::text || id) from item where id = 1) from (values ('0'::float8), ('-0')) as z(v);  --> ('01'), ('-01')

-- timeline: a join with all of its groups gives the same answers
select count(*), sum(n), count(total), sum(total) from (
  select (select count(*) from sale where item = i.kind * i.size * 11) as n,
         (select sum(amount) + count(*) from sale where item = i.kind * i.size * 11) as total from item i) as found;  --> (1000, 2688, 672, 18116)
select count(*) from item i where (select count(*) from sale where item = i.id and i.size > 2) = 0;  --> (715)
select count(*) from item i where exists (select from sale where item = i.id having max(amount) > 11);  --> (153)
select count(*), count(most) from item i, lateral (select max(amount) as most from sale where item = i.id) as s;  --> (1000, 500)

-- timeline: values that repeat only after many that do not are cached too
insert into sale select 2000 + i, 0, least(i - 9000, 0) from generate_series(1, 10000) as g(i);
select sum((select count(seen(id)) from item where size = amount)) from sale where item = 0;  --> (142142)
select calls() < 142 * 50;  --> (true)

-- timeline: groups that are read twice are computed once, unless a use filters them
with totals as (select item, sum(seen(amount)) as total from sale group by item)
select count(*) from totals where total = (select max(total) from totals);  --> (39)
select calls();  --> (2000)
with totals as (select item, sum(seen(amount)) as total from sale group by item)
select a.total, b.total from totals a, totals b where a.item = 2 and b.item = 3;  --> (14, 18)
select calls();  --> (8)
with totals as (select item, count(*) from sale group by item)
select (select count(*) from totals where item < 3), (select count(*) from totals);  --> (2, 500)

-- timeline: a sum and an average of one value compute it once
select sum(seen(kind)), avg(seen(kind)), count(kind), count(*), sum(distinct kind) from item;  --> (3600, 4.000000, 900, 1000, 36)
select calls();  --> (900)

-- timeline: keys that a primary key determines are kept, and others still make groups
select i.id, i.name, s.amount, count(*) from sale s left join item i on i.id = s.item + 999
where s.id in (1, 14, 500, 1000) group by 1, 2, 3 order by 1, 3;  --> (1000, 'item 1000', 6, 1), (1000, 'item 1000', 12, 1), (null, null, 1, 2)

-- timeline: a call on constants fails only where a row reaches it
select count(*) from item where case when id > 1000 then size > 1 / (1 - 1) end;  --> (0)
select count(*) from item where case when id > 999 then size > 1 / (1 - 1) end;  --> error 22012
select count(*) from item where size > nullif(2 + 1, 3) or size = 2 + 1;  --> (143)
END
given "the work of queries" 0 test shop.lua cases.sql --allow-c --jit tcc

grep -m 2 '^insert' cases.sql >rows.sql
given "rows for statistics" 0 sql shop.lua --allow-c --db db -f rows.sql
given "an aggregate for every row" 0 explain shop.lua --allow-c --db db -c \
    "select (select sum(amount) from sale where item = i.id) from item i"
says out "group by hashing"
given "an aggregate that may fail" 0 explain shop.lua --allow-c --db db -c \
    "select (select sum(100 / amount) from sale where item = i.id) from item i"
holds "no groups but those asked for" test "$(grep -c 'group by' out)" = 0

given "a call on constants" 0 explain shop.lua --allow-c --format c -c \
    "select count(*) from item where date '2024-01-01' + id < date '2024-01-01' + interval '1 month'"
says out "if (TENON_UNLIKELY(!known))"
finish

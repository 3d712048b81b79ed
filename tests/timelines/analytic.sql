insert into account values (1, null, 'all'), (2, 1, 'cash'), (3, 1, 'bank'), (4, 3, 'savings'), (5, null, 'other');
insert into entry values (1, 2, '2025-01-01', 10.00, 1.5, 1, 'a'), (2, 2, '2025-01-01', -2.50, 0.125, 2, 'c'),
    (3, 2, '2025-01-03', null, 2, 'Infinity', null), (4, 2, '2025-01-07', 4.00, 'NaN', 4, 'b'),
    (5, 2, null, 4.00, 3, 8, 'b'), (6, 3, '2025-01-02', 7.25, null, 0.5, 'z'), (7, 4, '2025-01-02', 1.00, 1, null, 'y');

-- timeline: ranks, and the values of other rows
select id, row_number() over (w order by id desc), rank() over d, dense_rank() over d, percent_rank() over d,
    cume_dist() over d, ntile(3) over (w order by id), lag(note) over (w order by id), lead(amount, 2, 0) over (w order by id)
    from entry window w as (partition by account), d as (w order by day) order by id; --> (1, 5, 1, 1, 0, 0.4, 1, null, null), (2, 4, 1, 1, 0, 0.4, 1, 'a', 4.00), (3, 3, 3, 2, 0.5, 0.6, 2, 'c', 4.00), (4, 2, 4, 3, 0.75, 0.8, 2, null, 0), (5, 1, 5, 4, 1, 1, 3, 'b', 0), (6, 1, 1, 1, 0, 1, 1, null, 0), (7, 1, 1, 1, 0, 1, 1, null, 0)
select id, first_value(id) over w, last_value(id) over w, nth_value(id, 3) over w from entry
    window w as (order by id rows between 2 preceding and 1 following exclude current row) order by id; --> (1, 2, 2, null), (2, 1, 3, null), (3, 1, 4, 4), (4, 2, 5, 5), (5, 3, 6, 6), (6, 4, 7, 7), (7, 5, 6, null)
select first_value(1 / (id - 2)) over (order by id) from entry order by id limit 2; --> (-1), (-1)

-- timeline: frames in rows, ranges and groups, with each exclusion
select id, sum(id) over (order by day), sum(id) over (order by id rows between 3 preceding and 2 preceding),
    sum(id) over (order by day desc range between '1 day' preceding and '4 days' following),
    sum(id) over (order by amount nulls first range between 0.5 following and 6 following),
    sum(id) over (order by weight range between 'Infinity' preceding and 1 preceding),
    sum(id) over (order by id range between current row and 9223372036854775807 following),
    min(id) over (order by day groups between 1 preceding and 1 following exclude group),
    max(note) over (order by day groups between 1 preceding and 1 following exclude ties),
    count(note) filter (where id > 1) over (order by day groups 2 preceding exclude current row)
    from entry order by id; --> (1, 3, null, 16, null, null, 28, 6, 'z', 1), (2, 3, null, 16, 7, 7, 27, 6, 'z', 0), (3, 19, 1, 19, 3, 21, 25, 4, 'z', 3), (4, 23, 3, 7, 7, 9, 22, 3, 'b', 2), (5, 28, 5, 5, 7, 13, 18, 4, 'b', 1), (6, 16, 7, 19, 1, null, 13, 1, 'z', 2), (7, 16, 9, 19, 9, 7, 7, 1, 'y', 2)

-- timeline: a row that has left the frame leaves no trace in an aggregate
select id, (sum(rate) over w)::text, sum(weight) over w, var_pop(weight) over w, bit_and(id) over w, bool_or(amount < 0) over w,
    sum(id * interval '1 hour') over w, array_agg(note) over w, jsonb_agg(id) filter (where id <> 4) over w
    from entry window w as (order by id rows 1 preceding) order by id; --> (1, '1.5', 1, 0, 1, false, '01:00:00', '{a}', '[1]'), (2, '1.625', 3, 0.25, 0, true, '03:00:00', '{a,c}', '[1, 2]'), (3, '2.125', 'Infinity', 'NaN', 2, true, '05:00:00', '{c,NULL}', '[2, 3]'), (4, 'NaN', 'Infinity', 'NaN', 0, false, '07:00:00', '{NULL,b}', '[3]'), (5, 'NaN', 12, 4, 4, false, '09:00:00', '{b,b}', '[5]'), (6, '3', 8.5, 14.0625, 4, false, '11:00:00', '{b,z}', '[5, 6]'), (7, '1', 0.5, 0, 6, false, '13:00:00', '{z,y}', '[6, 7]')

-- timeline: windows follow groups, and come before distinct, sets and the order
select account, sum(amount), sum(sum(amount)) over (order by account) from entry group by account
    order by rank() over (order by count(*), account desc); --> (4, 1.00, 23.75), (3, 7.25, 22.75), (2, 15.50, 15.50)
select distinct count(*) over (partition by day), generate_series(1, 2) from entry order by count(*) over (partition by day), 2; --> (1, 1), (1, 2), (2, 1), (2, 2)
select name, (select max(gap) from (select id - lag(id, a.id - 1) over (order by id) as gap from entry where account = a.id) g)
    from account a order by id; --> ('all', null), ('cash', 1), ('bank', null), ('savings', null), ('other', null)

-- timeline: conditions and limits around a window do not change its rows
select id, n from (select *, count(*) over (partition by account) as n from entry) e where account in (2, 4) and id > 3 order by id; --> (4, 5), (5, 5), (7, 1)
select day, sum(id) over (order by day), lead(day, 2) over (order by day) from entry order by day limit 1; --> ('2025-01-01', 3, '2025-01-02')
select id, r from (select id, rank() over (order by day) as r from entry) e where r <= 3 order by id; --> (1, 1), (2, 1), (6, 3), (7, 3)

-- timeline: a sliding frame costs the same however wide it is
select sum(least), sum(total), sum(bits), count(spread), count(rare) from (
    select min(g * 7 % 1009 + g) over w as least, sum(g) over w as total, bit_xor(g) over w as bits, stddev(g::float8) over w as spread,
        string_agg('x', '') filter (where g = 60013) over w as rare
    from generate_series(1, 60000) g window w as (order by g * 7919 % 60013 rows 30000 preceding)) s; --> 1 row

-- timeline: mistakes in windows
select 1 from entry where rank() over () = 1; --> error 42P20
select 1 from entry group by id having rank() over () = 1; --> error 42P20
select sum(rank() over ()) from entry; --> error 42803
select lag(rank() over ()) over () from entry; --> error 42P20
select rank() from entry; --> error 42809
select abs(id) over () from entry; --> error 42809
select rank() over w from entry; --> error 42704
select rank() over (w partition by id) from entry window w as (); --> error 42P20
select sum(id) over (order by id, day range 1 preceding) from entry; --> error 42P20
select sum(id) over (order by note range 1 preceding) from entry; --> error 0A000
select sum(id) over (groups 1 preceding) from entry; --> error 42P20
select sum(id) over (rows unbounded following) from entry; --> error 42P20
select sum(id) over (rows id preceding) from entry; --> error 42P10
select sum(distinct id) over () from entry; --> error 0A000
select day, sum(id) over () from entry group by day; --> error 42803
select rank() over () from entry for update; --> error 0A000
select sum(id) over (order by day range '-1 day' preceding) from entry; --> error 22013
select ntile(0) over () from entry; --> error 22014
select nth_value(id, 0) over () from entry; --> error 22016

-- timeline: procedures take offsets and limits from their variables
call statement(2, 1, 3); --> (1, 10.00, '-', 'a!', false, 0.81250000000000000000, null, 1, null, 5), (2, 7.50, 'A', 'c!', false, 0.81250000000000000000, 0.7071067811865476, 1, 'c', 5), (3, 7.50, 'C', 'c!', false, 1.20833333333333333333, 'NaN', 1, 'c', 5)
call statement(2, -1, 3); --> error 22013
call statement(2, null, 3); --> error 22004
call totals(1); --> (null, 23.75, 1), ('all/cash', 15.50, 0), ('all/bank', 7.25, 0)

-- timeline: recursion
with recursive up as (select * from leaf union all select a.* from up join account a on a.id = up.parent),
    leaf as (select * from account where id = 4) select string_agg(name, '<') from up; --> ('savings<bank<all')
with recursive ring(n) as (select 0 union select (n + 3) % 4 from ring) select a.n, b.n from ring a join ring b on a.n = b.n + 2 order by 1; --> (2, 0), (3, 1)
with recursive grown(x, word) as (select 1.0, 'a' union all select x * 1.05, word || 'b' from grown) select x::text, word from grown limit 3; --> ('1.0', 'a'), ('1.050', 'ab'), ('1.10250', 'abb')
select id, (with recursive up(id) as (select a.parent union all select parent from account join up using (id)) select count(id) from up)
    from account a order by id; --> (1, 0), (2, 1), (3, 1), (4, 2), (5, 0)
with recursive moved as (update account set parent = 5 where id in (select id from below) returning id),
    below as (select 3 as id union all select a.id from account a, below where parent = below.id) select * from moved order by id; --> (3), (4)

-- timeline: search and cycle
with recursive tree as (select id from account where id = 1 union all select a.id from account a join tree t on a.parent = t.id)
    search breadth first by id set place select * from tree order by place desc; --> (4, '(2,4)'), (3, '(1,3)'), (2, '(1,2)'), (1, '(0,1)')
with recursive ring(n) as (select 0 union all select (n + 1) % 2 from ring) search depth first by n set place
    cycle n set seen to 'y' default 'n' using path select * from ring; --> (0, '{(0)}', 'n', '{(0)}'), (1, '{(0),(1)}', 'n', '{(0),(1)}'), (0, '{(0),(1),(0)}', 'y', '{(0),(1),(0)}')

-- timeline: mistakes in recursion
with recursive r(n) as (select n from r) select * from r; --> error 42P19
with recursive r(n) as (select n from r union all select 1) select * from r; --> error 42P19
with recursive r(n) as (select 1 union all select a.n from r a, r b) select * from r; --> error 42P19
with recursive r(n) as (select 1 union all select id from account left join r on n = id) select * from r; --> error 42P19
with recursive r(n) as (select 1 union all select id from account where id in (select n from r)) select * from r; --> error 42P19
with recursive r(n) as (select 1 union all select max(n) from r) select * from r; --> error 42P19
with recursive r(n) as (select 1 union all (select 2 except select n from r)) select * from r; --> error 42P19
with recursive r(n) as (select 1 union all select n::bigint from r) select * from r; --> error 42804
with recursive r(n) as (select 1 union all select n from r limit 1) select * from r; --> error 0A000
with recursive a as (select * from b), b as (select * from a) select * from a; --> error 0A000
with r as (select 1 as n) cycle n set seen using path select * from r; --> error 42601

-- timeline: a materialized query keeps its conditions ahead of those outside
with whole as materialized (select * from (values ('1'), ('x')) v(word) where word < '9')
    select id from whole, account where word::int = id; --> (1)

-- timeline: grouping sets
select account, concat(coalesce(note, '?'), '.'), grouping(account, coalesce(note, '?')), count(*), sum(amount) from entry where id > 3
    group by cube (account, coalesce(note, '?')) having count(*) > 1 or account = 3 order by 3, 1, 2; --> (2, 'b.', 0, 2, 8.00), (3, 'z.', 0, 1, 7.25), (2, '.', 1, 2, 8.00), (3, '.', 1, 1, 7.25), (null, 'b.', 2, 2, 8.00), (null, '.', 3, 4, 16.25)
select id, count(*), string_agg(note, ',') from entry where id < 0 group by grouping sets ((id), (), ()); --> (null, 0, null), (null, 0, null)
select id, name, count(*) from account where id = 1 group by distinct id, rollup (id, parent), rollup (parent); --> (1, 'all', 1), (1, 'all', 1)
select * from (select account, count(*) as n, rank() over (order by count(*) desc) from entry group by rollup (account)) g where account = 2; --> (2, 5, 2)
select name from account group by rollup (id); --> error 42803
select grouping(name) from account group by rollup (id); --> error 42803
select 1 from account group by cube (1, 1, 1, 1, 1, 1, 1), cube (1, 1, 1, 1, 1, 1); --> error 54001

-- timeline: a limit with ties
select day from entry order by day offset 1 fetch first 2 rows with ties; --> ('2025-01-01'), ('2025-01-02'), ('2025-01-02')
select amount from entry where account = 2 order by account desc fetch first 1 row with ties; --> 5 rows
select count(*), min(g) from (select g from generate_series(1, 5000) g order by g * 37 % 101 fetch first 60 rows with ties) t; --> (98, 71)
select 1 from entry order by id fetch first null rows with ties; --> error 2201W

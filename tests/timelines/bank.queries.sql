insert into account values (1, 5, 'ann'), (2, 0, 'anna'), (3, 5, 'aé%b'), (4, 0, 'bob'), (5, 10, null);

-- timeline: a row that several alternatives allow is changed once
update account set id = id + 1 where id = 1 or name = 'ann' or id >= 5 or id = 2;      --> error unique_violation
update account set balance = balance + 1 where id = 1 or name = 'ann' or id >= 5;      --> 2 rows
select id, balance from account where (id, name) in ((1, 'ann'), (2, 'bob'), (1, 'ann')); --> (1, 6)

-- timeline: a pattern's fixed start bounds the scan, and the rest still counts
select id from account where name like 'ann%' order by name desc;                      --> (2), (1)
select id from account where name like 'a_n' order by name desc;                       --> (1)
select id from account where name like 'aé\%%' order by name desc;                     --> (3)

-- timeline: a table's column may be compared with a view's sum
select a.id from total t join account a on a.id = t.accounts and a.balance * 2 = t.balance; --> (5)

-- timeline: distinct on keeps each key's first row, before any limit or outer condition
select distinct on (balance) id from account order by balance, id desc limit 2;        --> (4), (3)
select id from (select distinct on (balance) id from account order by balance, id) a where id = 3; --> no rows
select distinct on (balance) id from account order by id;                              --> error 42P10

-- timeline: string_agg skips nulls, and puts each separator before its value
select string_agg(name, id::text order by id desc), string_agg(distinct left(name, 1), null)
  from account group by balance order by balance;  --> ('bob2anna', 'ab'), ('aé%b1ann', 'a'), (null, null)

-- timeline: a lateral item sees the rows before it, as their joins leave them
select a.id, n from account a left join account b on b.id = a.id + 3
  left join generate_series(5, b.id) n on true where a.id < 4 order by 1;  --> (1, null), (2, 5), (3, null)
select count(a.*), count(b.*) from account a left join account b on b.id = a.id + 3;    --> (5, 2)
select d::date from generate_series(date '2024-02-28', '2024-03-01', '2 days') d;      --> ('2024-02-28'), ('2024-03-01')

-- timeline: a random value is drawn once for each row
select count(*) between 1 and 199 from generate_series(1, 200) where random() < 0.5;   --> (true)
with r as (select random() as x from generate_series(1, 200) order by x limit 1)
  select x < 0.3 from r;                                                               --> (true)
select b < 0.2 from (select random() as a, random() as b from generate_series(1, 200)
  order by b limit 1) lowest;                                                          --> (true)
select count(distinct x) from (select distinct on (x) floor(random() * 9) as x
  from generate_series(1, 900) order by x) firsts;                                     --> (9)
select count(b.id) between 1 and 199 from generate_series(1, 200)
  left join account b on b.id = 1 and random() < 0.5;                                  --> (true)
select string_agg(distinct floor(random() * 6)::text, '') from generate_series(1, 900);  --> ('012345')
select sum(random()) = sum(random()) from generate_series(1, 9);                       --> (false)
select x < 0.2 from (select sum(random()) as x from generate_series(1, 200) g group by g
  order by sum(random()) limit 1) lowest;                                              --> (true)

-- timeline: every use of a random subquery sees the same draw
select count(*) from account where id = (select id::decimal from account order by random() limit 1);  --> (1)
select (select min(id) = max(id) from account where id = (select id from account order by random() limit 1))
  and (select min(id) = max(id) from account where id = (select id from account order by random() limit 1))
  and (select min(id) = max(id) from account where id = (select id from account order by random() limit 1));  --> (true)
select bool_and(x = x) from (select (select g from generate_series(1, 99) g where g > a.id
  order by random() limit 1) as x from account a) drawn;                               --> (true)
select x < 0.2 from (select (select random() where g > 0) as x from generate_series(1, 200) g
  order by x limit 1) lowest;                                                          --> (true)

-- timeline: an operand that is read several times is drawn once
select count(case floor(random() * 2) when 0 then 'a' when 1 then 'b' end) from generate_series(1, 200);  --> (200)
select count(*) from generate_series(1, 200) where floor(random() * 2) <> any(array[0, 1]);  --> (200)
select count(*) from generate_series(1, 200) where floor(random() * 2) in (values (0), (1));  --> (200)
select count(*) from generate_series(1, 200) where floor(random() * 2) * 2 between 0.5 and 1.5;  --> (0)
select count(*) from generate_series(1, 200) g
  where (select floor(random() * 2) * 2 where g > 0) between 0.5 and 1.5;              --> (0)
select count(*) between 800 and 1200 from generate_series(1, 2000)
  where (floor(random() * 2) * 2, 1) < (1, 0);                                         --> (true)
select distinct date '2024-01-01' + floor(random() * 2)::int * interval '1 month 1 day' as d
  from generate_series(1, 200) order by d;                                             --> ('2024-01-01 00:00:00'), ('2024-02-02 00:00:00')
select count(c), count(distinct c) from (select case floor(random() * 2) when 0 then 'a' when 1 then 'b' end as c
  from generate_series(1, 200) group by case floor(random() * 2) when 0 then 'a' when 1 then 'b' end) kinds;  --> (2, 2)
select case floor(sum(random()) / 200) when 1 then 'all' when 0 then 'part' end from generate_series(1, 200);  --> ('part')

-- timeline: the readers of a random query see the same rows
with r as (select g, random() as x from generate_series(1, 50) g)
  select count(*) from r a join r b using (g, x);                                      --> (50)
with r as (select random() as x)
  select count(distinct (select x from r where g > 0)) from generate_series(1, 50) g;  --> (1)
with r as (select g from generate_series(1, 99) g order by random() limit 9)
  select count(*) from generate_series(1, 99) g full join r using (g);                 --> (99)
with r as (select g from generate_series(1, 99) g where random() < 0.5)
  select (select count(*) from r where g < 50) + (select count(*) from r where g >= 50) = count(*) from r;  --> (true)
select count(*) from generate_series(1, 99) g
  where (g, g) = (select h, h from generate_series(1, 99) h order by random() limit 1);  --> (1)
select count(distinct 0.5 + 0 * g > any(select random())) from generate_series(1, 99) g;  --> (1)
select count(*) from generate_series(1, 200) g where (1 not in (select x from (values (1), (null)) v (x)
  where g > 0 order by random() limit 1)) is true;                                     --> (0)
select count(distinct coalesce((1 in (select x from (values (1), (2), (null)) v (x)
  where g > 0 order by random() limit 1))::text, 'null')) from generate_series(1, 200) g;  --> (3)
select count(*) from generate_series(1, 60) g where g not in
  (select nullif(h, 0) from generate_series(1, 60) h order by random() limit 10);      --> (50)
select 1 from account a where (1, 2) = (select a.id, id from account order by random() limit 1);  --> error 0A000
select (with r as (select a.id + random() as x) select max(r.x - s.x) from r, r s) from account a;  --> error 0A000
select 1 from account full join (select id from account order by random() limit 2) r using (id);  --> error 0A000

-- timeline: a sample is taken once, before what reads it
select bool_and(n = 50) from (select count(*) as n
  from (select g from generate_series(1, 99) g where random() < 0.5) sample, generate_series(1, 50)
  group by g) counts;                                                                  --> (true)
select min(id) = max(id) from account
  where id in (select id from account order by random() limit 1);                      --> (true)

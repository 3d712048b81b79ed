-- The expected results are PostgreSQL 15's.
insert into region values (1, 'north', 'N'), (2, 'south', 'S'), (3, 'overseas', null);
insert into employee values (1, 'Ada', null, 1, 9000, '2019-01-31'), (2, 'Bo', 1, 1, 5000.50, '2020-02-29'),
  (3, 'Cy', 1, 2, 5000.50, '2021-12-31'), (4, 'Di', 3, null, null, '2023-06-15'), (5, 'Ed', 3, 2, 7000, '2024-01-01');
insert into customer values (1, 'ann lee', 'Ann@x.org', 1, 500, true), (2, 'bob', 'bob@y.com', 1, 0, false),
  (3, 'carl o''neil', null, 2, null, null), (4, 'dora', 'ann@x.org', null, 50, true);
insert into product values (1, 'bolt', 'metal', 0.25, 0.01, 100), (2, 'nut', 'metal', 0.10, null, 0),
  (3, 'plank', 'wood', 12, 2.5, 7), (4, 'glue', null, 3.99, 0.25, 3);
insert into orders values (1, 1, 2, '2024-01-31 10:30', '2024-02-02', 'paid'), (2, 1, 3, '2024-02-01 00:00', null, 'open'),
  (3, 2, null, '2024-02-29 23:59:59', '2024-03-10', 'paid'), (4, 3, 3, '2024-03-05 08:00', null, 'new');
insert into line values (1, 1, 1, 10, 0.25, 0.1), (1, 2, 3, 2, 12, null), (2, 1, 1, 0, 0.30, 0), (3, 1, 2, 50, 0.10, 0.05),
  (3, 2, 3, 1, 11.50, 0), (3, 3, 1, 10, 0.25, null);
insert into booking values (1, 1, 1, '2024-05-01 09:00', '2024-05-01 11:00', 2), (2, 1, 2, '2024-05-01 10:00', '2024-05-01 12:30', 3),
  (3, 2, null, '2024-05-01 09:00', '2024-05-03 10:00', null), (4, 1, 1, '2024-05-01 12:30', '2024-05-01 13:00', 1);

-- timeline: a table's own condition guards a join's division
select l.order_id, p.id from line l join product p on p.id = l.product where l.qty <> 0 and p.stock
  / l.qty > 0 order by 1,2;  --> (1, 1), (1, 3), (3, 1), (3, 3)
select l.order_id, p.id from line l join product p on p.id = l.product where l.order_id = 3 and
  l.qty / p.stock > 0 and p.stock <> 0 order by 1,2;  --> no rows
select p.id from product p where exists (select 1 from line l where l.product = p.id and l.qty > 0)
  and p.id in (select product from line where qty > 0 and 10/qty > 0) order by 1;  --> (1), (3)
select l.order_id, p.id from line l join product p on p.id = l.product where l.order_id = 3 and
  p.price / p.stock < l.qty and p.stock <> 0 order by 1,2;  --> (3, 1)

-- timeline: div cuts towards zero
select div(7, 2), div(-7.5, 2), div(7, -0.3), div(1, 3), div(-9223372036854775808, -1), div(null,
  1), div(0.0000019, 0.000001);  --> (3, -3, -23, 0, 9223372036854775808, null, 1)
select div(price, stock), div(stock, price) from product where stock > 0 order by id;  --> (0, 400), (1, 0), (1, 0)
select div(1, 0);  --> error 22012

-- timeline: an age, and one timestamp less another, have fields
select extract(day from ends - starts), extract(hour from ends - starts), extract(minute from starts
  - ends), extract(second from ends - starts), extract(year from ends - starts), date_part('days',
  starts - ends) from booking order by id;  --> (0, 2, 0, 0.000000, 0, 0), (0, 2, -30, 0.000000, 0, 0), (2, 1, 0, 0.000000, 0, -2), (0, 0, -30, 0.000000, 0, 0)
select extract(year from age(date '2025-01-30', hired)), extract(month from age(date '2025-01-30',
  hired)), extract(day from age(date '2025-01-30', hired)) from employee order by id;  --> (5, 11, 30), (4, 11, 1), (3, 0, 30), (1, 7, 15), (1, 0, 29)
select extract(day from age(shipped, placed)) from orders order by id;  --> (1), (null), (9), (null)
select extract(month from age(a.placed, b.placed)), extract(day from age(a.placed, b.placed)),
  extract(hour from age(a.placed, b.placed)), extract(second from age(a.placed, b.placed)),
  extract(month from a.shipped - b.placed), a.placed + age(a.placed, b.placed) from orders a, orders
  b where a.id + b.id = 4 order by a.id, b.id;  --> (0, -29, -13, -59.000000, 0, '2024-01-01 21:00:01'), (0, 0, 0, 0.000000, null, '2024-02-01 00:00:00'), (0, 29, 13, 59.000000, 0, '2024-03-30 13:29:58')
select id from employee where age(hired) > interval '1 year' and age('2024-01-01', hired) >=
  '2 years' order by 1;  --> (1), (2), (3)

-- timeline: periods overlap by their starts, in either order, and with nulls
select id from booking where (starts, ends) overlaps ('2024-05-01 11:00', date '2024-05-02') order
  by 1;  --> (2), (3), (4)
select (1, 2) overlaps (3, 4);  --> error 42883
select (a, b) overlaps (c, d), count(*) from (select date '2024-01-01' + nullif(a, 3) a, date
  '2024-01-01' + nullif(b, 3) b, date '2024-01-01' + nullif(c, 3) c, date '2024-01-01' + nullif(d,
  3) d from generate_series(0, 3) a, generate_series(0, 3) b, generate_series(0, 3) c,
  generate_series(0, 3) d) x group by 1 order by 1;  --> (false, 34), (true, 55), (null, 167)

-- timeline: an exists may find the rows of its query
select id from orders o where exists (select from line l where l.order_id = o.id and l.product = 1)
  order by 1;  --> (1), (2), (3)
select id from orders o where exists (select from line l join product p on p.id = l.product where
  o.id = l.order_id and p.id = 3 and qty > 1) order by 1;  --> (1)
select id from customer c where exists (select from employee e where e.region = c.region and e.boss
  = 1) order by 1;  --> (1), (2), (3)
select c.id, r.id from region r left join customer c on c.region = r.id where exists (select from
  orders o where o.customer = c.id and o.clerk = 3) order by 1;  --> (1, 1), (3, 2)
select c.id from customer c where exists (select from orders o left join employee e on e.id =
  o.clerk where e.region = c.region and o.id = 2) order by 1;  --> (3)
select c.id from customer c where exists (select from orders o where o.customer = c.id and o.clerk =
  3 and o.id > c.id + 0) order by 1;  --> (1), (3)
select c.id from customer c where exists (select from orders o where o.customer = c.id and o.clerk =
  c.id and o.id > 0) order by 1;  --> (3)
select c.id from customer c join region r on exists (select from employee e where e.region = r.id
  and e.region = c.region and e.id = 2) order by 1;  --> (1), (2)
delete from orders o where exists (select from line l where l.order_id = o.id and l.product = 2)
  returning id;  --> (3)
update line set qty = qty + 1 where exists (select from orders o where o.id = order_id and
  o.customer = 2) returning qty;  --> no rows

-- timeline: duplicates and limits in subqueries count only where they should
select c.id from customer c where exists (select from orders o where o.customer = c.id and o.id > 0
  union all select from booking) order by 1;  --> (1), (2), (3), (4)
select id from customer c where region not in (select distinct region from employee where id < 4) or
  region in (select 1 union select null) order by 1;  --> (1), (2)
select id, region in (select distinct boss from employee), exists (select from orders where customer
  = c.id limit 1), exists (select distinct 1 from orders where customer = c.id offset 1) from
  customer c order by 1;  --> (1, true, true, false), (2, true, true, false), (3, null, true, false), (4, null, false, false)
select id from customer where id = any (select distinct customer from orders order by 1 limit 2)
  order by 1;  --> (1), (2)
select id from orders o where not exists (select from line where order_id = o.id and qty > 5 union
  select from booking where guest = o.customer and seats > 2) order by 1;  --> (2), (4)

-- timeline: a left join pads unless its subquery always matches
select c.id, t.n from customer c left join lateral (select count(*) n from orders o where o.customer
  = c.id) t on true order by 1;  --> (1, 2), (2, 1), (3, 1), (4, 0)
select c.id, t.n from customer c left join (select 1 n) t on null order by 1;  --> (1, null), (2, null), (3, null), (4, null)
select c.id, t.n from customer c right join (select max(id) n from orders) t on false order by 1;  --> (null, 4)
select c.id, t.n from (select max(id) n from orders) t right join customer c on true order by 1;  --> (1, 4), (2, 4), (3, 4), (4, 4)

-- timeline: rows and patterns compare with lists and subqueries
select id, vip is unknown, (region, vip) is null, (region, vip) in ((1, true), (2, null)), (region,
  id) not in (select region, boss from employee) from customer order by 1;  --> (1, false, false, true, false), (2, false, false, false, null), (3, true, false, null, false), (4, false, false, null, null)
select id, name like any (select 'b%'), name not like all (select '%o%'), (region, id) < any (select
  region, boss from employee) from customer order by 1;  --> (1, false, true, true), (2, true, false, true), (3, false, false, null), (4, false, false, null)

-- timeline: joins take aliases, and find their own columns
select * from (region r join employee e on e.region = r.id) j (a, b, c, d) order by d;  --> (1, 'north', 'N  ', 1, 'Ada', null, 1, 9000.00, '2019-01-31'), (1, 'north', 'N  ', 2, 'Bo', 1, 1, 5000.50, '2020-02-29'), (2, 'south', 'S  ', 3, 'Cy', 1, 2, 5000.50, '2021-12-31'), (2, 'south', 'S  ', 5, 'Ed', 3, 2, 7000.00, '2024-01-01')
select * from region r natural left join (select 1 id, 'north' as name, 5 z) x order by id;  --> (1, 'north', 'N  ', 5), (2, 'south', 'S  ', null), (3, 'overseas', null, null)
select count(*) from generate_series(1, 3) a full join generate_series(2, 5) b on a = b full join
  (values (5), (9)) c (c) on c = b;  --> (6)

-- timeline: reports
select c.name, coalesce(sum(l.qty * l.price * (1 - coalesce(l.discount, 0))), 0) total from customer
  c left join orders o on o.customer = c.id left join line l on l.order_id = o.id group by c.id
  order by total desc, 1;  --> ('ann lee', 26.2500), ('bob', 18.7500), ('carl o''neil', 0), ('dora', 0)
select c.name, x.id from customer c left join lateral (select id from orders o where o.customer =
  c.id order by placed desc limit 1) x on true order by 1;  --> ('ann lee', 2), ('bob', 3), ('carl o''neil', 4), ('dora', null)
select * from region full join (select region id, count(*) from customer group by 1) c using (id)
  order by id nulls first;  --> (null, null, null, 1), (1, 'north', 'N  ', 2), (2, 'south', 'S  ', 1), (3, 'overseas', null, null)
select id from employee e where salary > (select avg(salary) from employee where region = e.region)
  order by 1;  --> (1), (5)
select extract(year from placed)::int * 100 + extract(month from placed)::int from orders group by
  extract(year from placed), extract(month from placed) order by 1;  --> (202401), (202402), (202403)
with t as (select order_id, sum(qty * price) s from line group by 1) select * from t where s =
  (select max(s) from t);  --> (1, 26.50)
select sum(case when p.category = 'metal' then l.price * l.qty else 0 end) * 100.00 / 8 from line l,
  product p where l.product = p.id;  --> (125)
select sum(price * qty * (1 - discount) * (1 + discount)), round(avg(discount), 4), count(discount)
  from line where discount between 0.06 - 0.01 and 0.09 + 0.01;  --> (7.462500, 0.0750, 2)
select count(*) from customer c where exists (select 1 from orders where customer = c.id having
  count(*) > 1);  --> (1)
select region, (select name from region r where r.id = c.region), count(*) from customer c group by
  region order by 1;  --> (1, 'north', 2), (2, 'south', 1), (null, null, 1)

-- timeline: a subquery that is written twice is one key
select coalesce((select max(name) from region r where r.id = c.region), '-'), count(*) from customer c
  group by (select max(name) from region s where s.id = c.region) order by 1;  --> ('-', 1), ('north', 2), ('south', 1)
select distinct c.region in (select id from region where id > 1) from customer c
  order by c.region in (select id from region where id > 1);  --> (false), (true), (null)
select (select name from region r where r.id = c.region) from customer c
  group by (select name from region r where r.id = c.id);  --> error 42803
select (select a.name from region a, region b where a.id = c.region and b.id = 1) from customer c
  group by (select b.name from region a, region b where a.id = c.region and b.id = 1);  --> error 42803
select sum((select 1 from region where id = 1)), sum((select 1 from region where id = 99)) from customer;  --> (4, null)

-- timeline: truncate restarts no identity where there is none
truncate line restart identity;
select count(*) from line;  --> (0)

-- timeline: what would differ from PostgreSQL is refused
select array[[1], [2]];  --> error feature_not_supported
select to_tsvector(name) from customer;  --> error feature_not_supported

-- timeline: mistakes have PostgreSQL's codes
select sum(name) from product;  --> error 42883
select bool_or(id) from product;  --> error 42883
select count() from product;  --> error 42809
select string_agg(id, ',') from product;  --> error 42883
select *;  --> error 42601
select from region r (a, b, c, d);  --> error 42P10
select from region join customer using (id, id);  --> error 42701
select from (region cross join product) join customer using (id);  --> error 42702
select from region for update of customer;  --> error 42P01
select from other.region;  --> error 42P01
select hired::integer from employee;  --> error 42846
select 'x'::varchar(0);  --> error 22023
select 'maybe'::boolean;  --> error 22P02
select hired + interval 'soon' from employee;  --> error 22007
select generate_series(1);  --> error 42883
insert into region values (1, 'x') on conflict (id desc) do nothing;  --> error 42P10
update region set (name, code) = 'x';  --> error 0A000

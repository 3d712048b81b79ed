-- Views whose subqueries read the enclosing row in every way that can be maintained.

include "tables.lua"

view "per_stock" [[
  select l.order_id, l.position, l.qty / p.stock r from line l join product p on p.id = l.product
  where p.stock <> 0 and l.qty / p.stock >= 0
]]

view "seats_taken" [[
  select b.id, (select sum(seats) from booking o where o.room = b.room and o.starts <= b.starts and
  o.ends > b.starts) s from booking b
]]

view "salary_rank" [[
  select e.id, (select count(*) from employee o where o.salary > e.salary) + 1 as rank from employee e
]]

view "list_value" [[
  select p.id, (select sum(l.qty * p.price) from line l where l.product = p.id) v from product p
]]

view "cheap_sales" [[
  select p.id, (select max(l.qty) from line l where l.product = p.id and l.price < p.price) v from
  product p
]]

view "empty_orders" [[
  select o.id from orders o where not exists (select 1 from line l where l.order_id = o.id limit 1)
]]

view "idle" [[
  select c.id from customer c where not exists (select 1 from orders o where o.customer = c.id union
  select 1 from booking b where b.guest = c.id)
]]

view "order_counts" [[
  select c.id, t.n from customer c left join lateral (select count(*) n from orders o where o.customer
  = c.id) t on true
]]

view "later_bookings" [[
  select c.id, o.id o, (select count(*) from booking b where b.guest = c.id and b.starts > o.placed) n
  from customer c left join orders o on o.customer = c.id
]]

view "outearned" [[
  select c.id from customer c where c.region in (select distinct region from employee e where e.salary
  > c.credit * 15)
]]

view "running_qty" [[
  select l.order_id, l.position, (select sum(qty) from line m where m.order_id = l.order_id and
  m.position <= l.position) s from line l
]]

view "busier" [[
  select t.customer, (select count(*) from (select customer, count(*) n from orders group by 1) u
  where u.n > t.n) r from (select customer, count(*) n from orders group by 1) t
]]

view "nested_counts" [[
  select c.id, (select count(*) from orders o where o.customer = c.id and (select count(*) from line l
  where l.order_id = o.id and l.qty > c.id) > 0) n from customer c
]]

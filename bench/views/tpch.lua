-- Views shaped like TPC-H's queries 1, 3 and 6, over the columns that those read.

table "customer" { integer "id" :primary_key(), char(10) "segment" :not_null() }

table "orders" {
  integer "id" :primary_key(),
  integer "customer_id" :not_null() :references "customer",
  date "placed" :not_null(),
  integer "priority" :not_null(),
}

local figures = {
  decimal(4) "quantity" :not_null(),
  decimal(12, 2) "price" :not_null(),
  decimal(3, 2) "discount" :not_null(),
  decimal(3, 2) "tax" :not_null(),
  char(1) "return_flag" :not_null(),
  char(1) "status" :not_null(),
  date "shipped" :not_null(),
}

table "line" {
  integer "order_id" :not_null() :references "orders",
  integer "position" :not_null(),
  figures,
  primary_key { "order_id", "position" },
}

view "q1" [[
  select return_flag, status, sum(quantity) as quantity, sum(price) as price,
         sum(price * (1 - discount)) as discounted,
         sum(price * (1 - discount) * (1 + tax)) as charge,
         avg(quantity) as mean_quantity, avg(price) as mean_price, avg(discount) as mean_discount,
         sum(discount) as discount, count(*) as lines
  from line where shipped <= date '1998-09-02' group by return_flag, status
]]

view "q3" [[
  select l.order_id, o.placed, o.priority, sum(l.price * (1 - l.discount)) as revenue
  from customer c join orders o on o.customer_id = c.id join line l on l.order_id = o.id
  where c.segment = 'BUILDING' and o.placed < date '1995-03-15' and l.shipped > date '1995-03-15'
  group by l.order_id, o.placed, o.priority
]]

view "q6" [[
  select sum(price * discount) as revenue from line
  where shipped >= date '1994-01-01' and shipped < date '1995-01-01'
    and discount between 0.05 and 0.07 and quantity < 24
]]

procedure "populate" {
  params { integer "customers", integer "orders" },
  [[insert into customer select n, case when n % 5 = 0 then 'BUILDING' else 'MACHINERY' end
    from generate_series(0, :customers - 1) as g(n)]],
  [[insert into orders select n, n * 101 % :customers, date '1992-01-01' + n * 61 % 2406, 0
    from generate_series(0, :orders - 1) as g(n)]],
}

procedure "add_lines" {
  params { rows "lines" { integer "order_id", integer "position", figures } },
  [[insert into line
    select order_id, position, quantity, price, discount, tax, return_flag, status, shipped
    from lines]],
}

procedure "contents" {
  read_only = true,
  result [[
    select cast(figure as bigint) as figure from (
      select 1, count(*) from line
      union all select 2, sum(weight * (lines + quantity + (price + discount) * 100)) from (
        select *, case return_flag when 'A' then 1 when 'N' then 2 else 3 end as weight from q1) q
      union all select 3, sum(discounted) * 10000 from q1
      union all select 4, sum(charge) * 1000000 from q1 where status = 'F'
      union all select 5, coalesce(sum(revenue * 10000 + order_id), 0) from q3
      union all select 6, coalesce(revenue, 0) * 10000 from q6) as f(place, figure)
    order by place]],
}

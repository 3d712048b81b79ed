-- The order workload. Every foreign key has its default index, and the peers have the same ones.

table "region" { integer "id" :primary_key(), text "name" :not_null() }

table "customer" {
  integer "id" :primary_key(),
  integer "region_id" :not_null() :references "region",
  text "name" :not_null(),
}

table "product" {
  integer "id" :primary_key(),
  integer "category" :not_null(),
  text "name" :not_null(),
}

table "orders" {
  bigint "id" :primary_key(),
  integer "customer_id" :not_null() :references "customer",
}

table "line" {
  bigint "order_id" :not_null() :references("orders", { on_delete = "cascade" }),
  integer "position" :not_null(),
  integer "product_id" :not_null() :references "product",
  integer "quantity" :not_null(),
  decimal(12, 2) "amount" :not_null(),
  primary_key { "order_id", "position" },
}

view "product_sales" [[
  select product_id, count(*) as lines, sum(quantity) as quantity, sum(amount) as amount
  from line
  group by product_id
]]

view "revenue" [[
  select c.region_id, p.category, count(*) as lines, sum(l.amount) as amount
  from line l
  join orders o on o.id = l.order_id
  join customer c on c.id = o.customer_id
  join product p on p.id = l.product_id
  group by c.region_id, p.category
]]

procedure "place_order" {
  params {
    bigint "id",
    integer "customer",
    rows "items" { integer "product", integer "quantity", decimal(12, 2) "amount" },
  },
  "insert into orders values (:id, :customer)",
  "insert into line select :id, ordinal, product, quantity, amount from items",
}

procedure "cancel_order" {
  params { bigint "id" },
  "delete from orders where id = :id",
}

procedure "find_customer" {
  read_only = true,
  params { integer "id" },
  result "select region_id, name from customer where id = :id",
}

procedure "best_regions" {
  read_only = true,
  result [[select c.region_id, sum(l.amount) as amount
           from line l join orders o on o.id = l.order_id join customer c on c.id = o.customer_id
           where l.product_id % 100 in (1, 4, 9, 16, 25, 36, 49, 64, 81, 90, 95, 99)
           group by c.region_id order by 2 desc, 1 limit 3]],
}

procedure "populate" {
  params { integer "size", integer "regions", integer "categories" },
  "insert into region select n, 'region ' || n from generate_series(0, :regions - 1) as g(n)",
  [[insert into customer
    select n, n % :regions, 'customer ' || n from generate_series(1, :size) as g(n)]],
  [[insert into product
    select n, n % :categories, 'product ' || n from generate_series(1, :size) as g(n)]],
}

procedure "contents" {
  read_only = true,
  let "select count(*) as orders, sum(customer_id) as customers from orders",
  let "select count(*) as lines, sum(amount * position) as line_amounts from line",
  let [[select count(*) as products, sum(lines * product_id + quantity) as product_lines,
               sum(amount) as product_amounts
        from product_sales]],
  let [[select sum(lines * (region_id * 10 + category)) as revenue_lines,
               sum(amount * category) as revenue_amounts
        from revenue]],
  result [[select cast(figure as bigint) as figure
           from (values (1, :orders), (2, :customers), (3, :lines), (4, :line_amounts * 100),
                        (5, :products), (6, :product_lines), (7, :product_amounts * 100),
                        (8, :revenue_lines), (9, :revenue_amounts * 100)) as f(place, figure)
           order by place]],
}

-- A small shop: orders of products, and two views that every write keeps up to date.

table "customer" {
  integer "id" :primary_key(),
  text "region" :not_null() :default "'north'",
  text "address",
}

table "product" {
  integer "id" :primary_key(),
  decimal(8, 2) "price" :not_null(),
  integer "stock" :not_null() :check "stock >= 0",
}

table "orders" {
  bigint "id" :primary_key(),
  integer "customer_id" :not_null() :references "customer",
}

table "line" {
  bigint "order_id" :not_null() :references("orders", { on_delete = "cascade" }),
  integer "position" :not_null(),
  integer "product_id" :not_null() :references "product",
  decimal(12, 2) "amount" :not_null() :default "0" :check "amount >= 0",
  primary_key { "order_id", "position" },
  index { "product_id", "amount desc" },
}

view "takings" "select product_id, sum(amount) as amount from line group by product_id"

view "revenue" [[
  select c.region, count(*) as lines, sum(l.amount) as amount
  from customer c
  join orders o on o.customer_id = c.id
  join line l on l.order_id = o.id
  group by c.region
]]

-- Numbers the customers and the products from 1.
procedure "open_shop" {
  params { integer "customers", integer "products" },
  [[insert into customer (id, region)
    select n, case n % 2 when 0 then 'north' else 'south' end
    from generate_series(1, :customers) as g(n)]],
  [[insert into product
    select n, n % 50 + 0.99, 1000000 from generate_series(1, :products) as g(n)]],
}

-- Takes the items from stock and returns the total. A failure changes nothing.
procedure "place_order" {
  params { bigint "id", integer "customer", rows "items" { integer "product", integer "qty" } },
  "insert into orders (id, customer_id) values (:id, :customer)",
  each "select ordinal, product, qty from items" {
    let "update product set stock = stock - :qty where id = :product returning price",
    when ":row_count = 0" { fail "no such product" },
    "insert into line values (:id, :ordinal, :product, :price * :qty)",
  },
  result "select sum(amount) as total from line where order_id = :id",
}

-- Deletes an order with its lines.
procedure "cancel_order" {
  params { bigint "id" },
  "delete from orders where id = :id",
}

-- Moves a customer, and so the revenue from their orders, to another region.
procedure "move_customer" {
  params { integer "id", text "region" },
  "update customer set region = :region where id = :id",
}

-- Returns the revenue of each region.
procedure "report" {
  read_only = true,
  result "select region, lines, amount from revenue order by region",
}

local customers, products = 10000, 10000
local regions = { "north", "south", "east", "west" }
local latest_order = 0 -- each thread has its own

workload "shop" {
  setup { ("call open_shop(%d, %d)"):format(customers, products) },
  mix {
    { call = "place_order", weight = 88, args = function(run)
        local items = {}
        for i = 1, 3 do
          items[i] = { product = run.random(1, products), qty = run.random(1, 4) }
        end
        latest_order = run.unique()
        return { id = latest_order, customer = run.random(1, customers), items = items }
      end },
    { call = "cancel_order", weight = 10, args = function()
        return { id = latest_order }
      end },
    { call = "move_customer", weight = 2, args = function(run)
        return { id = run.random(1, customers), region = regions[run.random(1, #regions)] }
      end },
  },
}

-- Stock in a warehouse and in stores, with two business rules that span tables.

table "product" {
  text "id" :primary_key(),
  integer "warehouse_qty" :not_null() :check "warehouse_qty >= 0",
}

table "in_store" {
  text "product_id" :not_null() :references "product",
  text "store_id" :not_null(),
  integer "qty" :not_null() :check "qty >= 0",
  primary_key { "product_id", "store_id" },
}

table "purchase" {
  bigint "id" :identity() :primary_key(),
  text "product_id" :not_null() :references "product",
  integer "qty" :not_null(),
  date "received",
}

view "stock" [[
  select p.id as product_id, p.warehouse_qty + coalesce(sum(s.qty), 0) as total
  from product p left join in_store s on s.product_id = p.id
  group by p.id, p.warehouse_qty
]]

-- An assertion names the rows that must not exist when a transaction commits.
assertion "never_below_50" "select product_id from stock where total < 50"

assertion "reordered_below_70" [[
  select product_id from stock
  where total < 70 and not exists (
    select from purchase p where p.product_id = stock.product_id and p.received is null)
]]

procedure "make_sale" {
  params { text "store", text "product", integer "qty" },
  "update in_store set qty = qty - :qty where store_id = :store and product_id = :product",
  when ":row_count = 0" { fail "that store does not stock that product" },
  let "select total from stock where product_id = :product",
  when ":total < 50" { fail "the sale would leave fewer than 50" },
  when [[:total < 70 and not exists (
           select from purchase where product_id = :product and received is null)]] {
    "insert into purchase (product_id, qty) values (:product, 25)",
  },
  result "select :total as remaining",
}

procedure "accept_return" {
  params { text "store", text "product", integer "qty" },
  "update in_store set qty = qty + :qty where store_id = :store and product_id = :product",
}

procedure "clear_out" {
  params { text "store", text "product" },
  let "select qty as held from in_store where store_id = :store and product_id = :product",
  "update product set warehouse_qty = warehouse_qty + :held where id = :product",
  "update in_store set qty = 0 where store_id = :store and product_id = :product",
}

procedure "restock" {
  params { text "store", text "product", integer "qty" },
  "update product set warehouse_qty = warehouse_qty - :qty where id = :product",
  [[insert into in_store values (:product, :store, :qty)
    on conflict (product_id, store_id) do update set qty = in_store.qty + excluded.qty]],
}

procedure "receive_order" {
  params { text "product" },
  each [[update purchase set received = current_date
         where product_id = :product and received is null returning qty]] {
    "update product set warehouse_qty = warehouse_qty + :qty where id = :product",
  },
  -- A small delivery may close the order and leave the stock low.
  [[insert into purchase (product_id, qty)
    select product_id, 25 from stock where product_id = :product and total < 70]],
}

procedure "transfer" {
  params { text "source", text "target", text "product", integer "qty" },
  "update in_store set qty = qty - :qty where store_id = :source and product_id = :product",
  when ":row_count = 0" { fail "that store does not stock that product" },
  [[insert into in_store values (:product, :target, :qty)
    on conflict (product_id, store_id) do update set qty = in_store.qty + excluded.qty]],
}

-- A new product breaks both rules until it has its stock, so it gets that in the same transaction.
procedure "add_product" {
  params { text "product", integer "stores" },
  "insert into product values (:product, 40)",
  "insert into in_store select :product, 's' || n, 10 from generate_series(1, :stores) as g(n)",
}

local PRODUCTS, STORES = 20, 4

---An `args` function that draws the named arguments at random.
---@param ... string
---@return fun(run: table): table
local function random_args(...)
  local names = { ... }
  return function(run)
    local args = {}
    for _, name in ipairs(names) do
      args[name] = name == "qty" and run.random(1, 5)
        or name == "product" and "p" .. run.random(1, PRODUCTS)
        or "s" .. run.random(1, STORES)
    end
    return args
  end
end

local products = {}
for i = 1, PRODUCTS do products[i] = ("call add_product('p%d', %d)"):format(i, STORES) end

-- Few products, so that threads meet. A sale may be refused, but no commit breaks a rule.
workload "inventory" {
  setup(products),
  mix {
    { call = "make_sale", weight = 50, args = random_args("store", "product", "qty") },
    { call = "restock", weight = 30, args = random_args("store", "product", "qty") },
    { call = "transfer", weight = 8, args = random_args("source", "target", "product", "qty") },
    { call = "receive_order", weight = 7, args = random_args "product" },
    { call = "accept_return", weight = 4, args = random_args("store", "product", "qty") },
    { call = "clear_out", weight = 1, args = random_args("store", "product") },
  },
}

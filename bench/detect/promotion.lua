-- Sales race with changes to the rows that they join. A customer's visits and a brand's deliveries
-- are columns that the view does not read, and most brands are not in the view at all.

table "customer" {
  integer "id" :primary_key(),
  integer "region" :not_null(),
  integer "visits" :not_null(),
}

table "brand" {
  integer "id" :primary_key(),
  boolean "promoted" :not_null(),
  integer "deliveries" :not_null(),
}

table "product" { integer "id" :primary_key(), integer "brand_id" :not_null() :references "brand" }

table "sale" {
  integer "id" :primary_key(),
  integer "customer_id" :not_null() :references "customer",
  integer "product_id" :not_null() :references "product",
}

view "promotion" [[
  select c.region, count(*) as sales
  from sale s
  join customer c on c.id = s.customer_id
  join product p on p.id = s.product_id
  join brand b on b.id = p.brand_id
  where b.promoted
  group by c.region
]]

procedure "populate" {
  params { integer "size" },
  "insert into customer select n, n % 10, 0 from generate_series(1, :size) as g(n)",
  "insert into brand select n, n % 4 = 0, 0 from generate_series(0, 19) as g(n)",
  "insert into product select n, n % 20 from generate_series(1, :size) as g(n)",
}

-- Each takes the transaction's number, a customer and a product.
for _, transaction in ipairs {
  { "sell", "insert into sale values (:number, :customer, :product)" },
  { "visit", "update customer set visits = visits + 1 where id = :customer" },
  { "deliver", "update brand set deliveries = deliveries + 1 where id = :product % 20" },
  { "move", "update customer set region = (region + 1) % 10 where id = :customer" },
} do
  procedure(transaction[1]) {
    params { integer "number", integer "customer", integer "product" },
    transaction[2],
  }
end

procedure "contents" {
  read_only = true,
  result [[select cast((select sum(visits * id + region) from customer)
                       + (select sum(deliveries * id) from brand)
                       + (select sum(sales * (region + 1)) from promotion) as bigint) as figure]],
}

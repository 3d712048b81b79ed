-- A table with a key, under a view.

table "sale" {
  bigint "id" :primary_key(),
  integer "product" :not_null(),
  integer "quantity" :not_null(),
  integer "cents" :not_null(),
  text "channel" :not_null(),
}

view "product_sales" [[
  select product, count(*) as sales, sum(quantity) as quantity, sum(cents) as cents
  from sale
  group by product
]]

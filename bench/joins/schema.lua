-- The peers get the same tables and indexes from data.c.

table "country" {
  integer "id" :primary_key(),
  text "name" :not_null(),
}

table "customer" {
  integer "id" :primary_key(),
  text "name" :not_null(),
  text "email" :not_null(),
  integer "country_id" :not_null() :references "country",
  index { "name" },
}

table "product" {
  integer "id" :primary_key(),
  text "name" :not_null(),
  integer "category" :not_null(),
}

table "orders" {
  integer "id" :primary_key(),
  integer "customer_id" :not_null() :references "customer",
  integer "placed" :not_null(),
  text "status" :not_null(),
  index { "placed" },
  index { "status" },
}

table "line" {
  integer "id" :primary_key(),
  integer "order_id" :not_null() :references "orders",
  integer "product_id" :not_null() :references "product",
  integer "amount" :not_null(),
}

table "event" {
  integer "id" :primary_key(),
  integer "k",
  integer "ts",
  integer "u",
  index { "k", "ts" },
  index { "ts" },
  index { "u" },
}

view "per_moment" {
  "select ts, count(*) as n from event group by ts",
  index { "ts" },
}

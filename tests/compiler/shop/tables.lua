-- A shop, for queries and views as a user of PostgreSQL writes them.

table "region" {
  integer "id" :primary_key(),
  varchar(20) "name" :not_null() :unique(),
  char(3) "code",
}

table "employee" {
  integer "id" :primary_key(),
  text "name" :not_null(),
  integer "boss" :references("employee", { on_delete = "set null", on_update = "cascade" }),
  integer "region" :references("region", { on_delete = "set null" }),
  decimal(10, 2) "salary",
  date "hired" :not_null(),
}

table "customer" {
  integer "id" :primary_key(),
  text "name" :not_null(),
  varchar(40) "email" :unique(),
  integer "region" :references("region", { on_delete = "set null", on_update = "cascade" }),
  decimal(10, 2) "credit" :default "100",
  boolean "vip",
}

table "product" {
  integer "id" :primary_key(),
  text "name" :not_null(),
  text "category",
  decimal(8, 2) "price" :not_null(),
  double "weight",
  smallint "stock" :not_null() :default "0",
  check "price >= 0",
}

table "orders" {
  bigint "id" :primary_key(),
  integer "customer" :not_null() :references("customer", { on_delete = "cascade", on_update = "cascade" }),
  integer "clerk" :references("employee", { on_delete = "set null" }),
  timestamp "placed" :not_null(),
  date "shipped",
  char(4) "state" :not_null() :default "'open'",
}

table "line" {
  bigint "order_id" :not_null() :references("orders", { on_delete = "cascade" }),
  integer "position" :not_null(),
  integer "product" :not_null() :references("product", { on_delete = "cascade" }),
  integer "qty" :not_null(),
  decimal(8, 2) "price" :not_null(),
  decimal(3, 2) "discount",
  primary_key { "order_id", "position" },
}

table "booking" {
  integer "id" :primary_key(),
  integer "room" :not_null(),
  integer "guest" :references("customer", { on_delete = "cascade" }),
  timestamp "starts" :not_null(),
  timestamp "ends" :not_null(),
  integer "seats",
}

-- PostgreSQL gets the same tables and indexes from main.c.

table "payment" {
  integer "id" :primary_key(),
  integer "account" :not_null(),
  integer "day" :not_null(),
  integer "amount" :not_null(),
}

table "event" {
  integer "id" :primary_key(),
  jsonb "body" :not_null(),
}

table "node" {
  integer "id" :primary_key(),
  integer "parent",
  index { "parent" },
}

-- The table for statements that are sent as text.

table "account" {
  integer "id" :primary_key(),
  text "name" :not_null(),
  decimal(12, 2) "balance" :not_null(),
  date "opened" :not_null(),
}

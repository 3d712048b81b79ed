table "item" { integer "id" :primary_key(), integer "n" :not_null(), postgresql_rules = true }

view "total" { "select sum(n) as n from item", postgresql_rules = true }
assertion "small" { "select id from item where n > 100", postgresql_rules = true }

enum "state" { "new", "paid", "sent", "*/ \"odd\"" }
enum "colour" { "red", "new" }
domain "amount" { integer "value" :check "value > 0", check { "value < 100", name = "small" } }
domain "portion" { domain_of "amount" "value" :not_null() :default "7" :check "value <> 13" }
sql [[create domain email as citext check (value like '%@%')]]

table "person" { citext "name" :primary_key(), domain_of "email" "email" :unique() }

table "purchase" {
  integer "id" :primary_key(),
  enum_of "state" "state" :not_null() :default "'new'",
  enum_of "state" "history" :array(),
  domain_of "portion" "size",
  domain_of "portion" "refills" :array(),
  citext "buyer" :references("person", { on_update = "cascade" }),
  index { "state" },
}

view "by_state" "select state, count(*) as purchases from purchase group by state"
view "by_buyer" "select buyer, max(state) as furthest from purchase group by buyer"

procedure "advance" {
  params { enum_of "state" "target", domain_of "amount" "most" },
  result "update purchase set state = :target where id <= :most and state < :target returning id, state",
}

procedure "total" {
  params { rows "parts" { domain_of "portion" "size" :nullable() } },
  result "select sum(size) as total from parts",
}

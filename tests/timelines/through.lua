table "owner" { integer "id" :primary_key(), text "name" }
table "item" {
  integer "id" :identity() :primary_key(),
  integer "owner_id" :references "owner",
  integer "n" :not_null() :default "1",
  text "note",
}

view "total" "select count(*) as items, sum(n) as n from item"
view "positive" {
  [[select n as amount, id, n * 2 as twice, (select name from owner o where o.id = owner_id) as owner
    from item where n > 0]],
  stored = false,
}
view "small" { "select * from positive where amount < 10", stored = false, check_option = "local" }
view "owned" {
  "select id, owner_id from item where owner_id in (select id from owner where name <> 'gone')",
  stored = false,
  check_option = "cascaded",
}
view "counted" { "select n, count(*) from item group by n", stored = false }

procedure "bump" { params { integer "id" }, "update small set amount = twice where id = :id" }

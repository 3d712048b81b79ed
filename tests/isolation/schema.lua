table "item" { integer "id" :primary_key(), integer "value" :not_null() }
table "tag" {
  integer "id" :primary_key(),
  integer "item_id" :references("item", { on_update = "cascade" }),
  rowversion "version",
}
table "note" { integer "item_id" :references("item", { deferred = true }) }
table "sale" {
  integer "id" :primary_key(),
  text "region" :not_null(),
  decimal(8, 2) "amount",
  text "code" :unique(),
  index { "region", "amount desc" },
}

view "tagged" "select tag.id, item.value, tag.version from tag join item on item.id = tag.item_id"
view "takings" "select region, count(*) as sales, sum(amount) as amount from sale group by region"
view "best" "select item_id, max(id) as id from tag group by item_id"

procedure "add_then_sum" {
  isolation = "read committed",
  "update item set value = value + 1 where id = 1",
  result "select sum(value) as total from item",
}
procedure "peek" { isolation = "read uncommitted", result "select value from item where id = 1" }
procedure "poke" { isolation = "read uncommitted", read_only = false, "update item set value = 0" }
procedure "raise_all" {
  each "select id from item order by id" {
    when "exists (select from item where id = :id and value < 100 for update)" {
      "update item set value = value + 1 where id = :id",
    },
  },
}
procedure "echo" { params { integer "n" }, result "select :n as n" }
procedure "claim" { when "not exists (select from item where id = 1 for update)" { fail "gone" } }
procedure "add_then_echo" {
  isolation = "read committed",
  "update item set value = value + 1 where id = 1",
  result "call echo((select value from item where id = 2))",
}

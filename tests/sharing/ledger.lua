-- Each core has rows of its own in these tables, so whatever else it shares is the engine's doing.

table "account" { integer "id" :primary_key(), bigint "balance" :not_null() }
table "entry" { integer "core", integer "number", primary_key { "core", "number" } }
table "ticket" { bigint "id" :identity() :primary_key() }
table "stock" { integer "id" :primary_key(), integer "shop" :not_null(), bigint "units" :not_null() }

view "shop_units" "select shop, sum(units) as units from stock group by shop"

procedure "open" {
  params { integer "id", integer "shop" },
  "insert into account values (:id, 0)",
  "insert into stock values (:id, :shop, 0)",
}
procedure "pay" {
  params { integer "id" },
  "update account set balance = balance + 1 where id = :id",
}
procedure "lock" { params { integer "id" }, "select 1 from account where id = :id for update" }
procedure "enter" {
  params { integer "core", integer "number" },
  "insert into entry values (:core, :number)",
}
procedure "issue" { "insert into ticket default values" }
procedure "restock" { params { integer "id" }, "update stock set units = units + 1 where id = :id" }

-- Generated columns, and indexes on expressions or on part of a table.
table "maker" { integer "id" :primary_key() }

table "item" {
  integer "id" :primary_key(),
  integer "maker" :references("maker", { on_update = "cascade", on_delete = "set null" }),
  integer "qty",
  decimal(8, 2) "price",
  text "note",
  decimal(10, 2) "total" :generated "qty * price" :check "total < 1000",
  text "code" :generated "'m' || maker || '-' || id" :unique(),
}

table "label" { text "code" :references("item", { columns = { "code" }, on_update = "cascade" }) }

view "worth" "select maker, sum(total) as total from item group by maker"

table "slug" { text "title", text "slug" :generated "lower(title)" :primary_key() }

table "person" {
  integer "id" :primary_key(),
  text "email",
  text "state" :default "'new'",
  integer "visits" :default(0),
  unique { "lower(email)", where = "state <> 'gone'" },
}

table "seat" {
  integer "no",
  boolean "held",
  integer "share",
  unique { "no", where = "held" },
  index { "100 / share desc", where = "share <> 0" },
}

table "slot" { integer "a", text "b", integer "n", unique { "a", "b", nulls_distinct = false } }

procedure "visit" {
  params { text "email" },
  result [[insert into person select coalesce(max(id), 0) + 1, :email from person
           on conflict (lower(email)) where state <> 'gone' do update set visits = person.visits + 1
           returning id, visits]],
}

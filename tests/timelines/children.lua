-- Keys of each kind, for enough children to fill, split and empty many wide leaves.

table "shelf" { integer "id" :primary_key(), integer "floor" :not_null() }
table "author" { text "name" :primary_key() }
table "edition" { bigint "work", integer "number", primary_key { "work", "number" } }

table "book" {
  integer "id" :primary_key(),
  integer "shelf" :references("shelf", { on_delete = "set null", on_update = "cascade" }),
  text "author" :not_null() :references("author", { on_delete = "cascade" }),
  bigint "work" :not_null(),
  integer "number" :not_null(),
  foreign_key { "work", "number", references = "edition", deferred = true },
}

view "by_floor" [[
  select floor, count(*) as books from book join shelf on shelf.id = book.shelf group by floor
]]

procedure "shelve" {
  params { integer "id", integer "shelf", text "author" },
  "insert into book values (:id, :shelf, :author, 1, 1)",
}

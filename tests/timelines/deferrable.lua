-- The options of foreign keys, and keys whose checks can wait for the commit.
table "rank" { integer "place" :primary_key { deferrable = true }, text "who" }
table "tag" { integer "id" :primary_key(), text "name" :unique { deferred = true }, integer "uses" }

view "podium" "select place, who from rank where place <= 2"

table "author" { integer "tenant", integer "id", primary_key { "tenant", "id" } }

table "post" {
  integer "tenant" :not_null(),
  integer "author",
  integer "editor" :default(0),
  foreign_key { "tenant", "author", references = "author", on_delete = "set null", on_delete_columns = { "author" } },
  foreign_key {
    "tenant", "editor", references = "author", on_delete = "set default", on_delete_columns = { "editor" },
  },
}

table "quote" { integer "tenant", integer "id", foreign_key { "tenant", "id", references = "author", match = "full" } }

table "soon" { integer "tag" :references("tag", { deferrable = true, name = "soon_tag" }) }
table "late" { integer "tag" :references("tag", { deferred = true, name = "late_tag" }) }

view "tagged" "select name from soon join tag on tag.id = soon.tag"

-- Its rewrites are enough for the transaction to drop superseded versions.
procedure "toggle" {
  params { integer "last" },
  "insert into late values (1)",
  each "select g from generate_series(1, 1200) g" {
    "set constraints late_tag deferred",
    "update late set tag = case when :g = 1100 then :last else 2 end",
    when ":g % 100 = 0" { "set constraints late_tag immediate" },
  },
}

procedure "child_first" {
  "set constraints soon_tag deferred",
  "insert into soon values (9)",
  "insert into tag values (9, 'nine')",
  "set constraints all immediate",
}

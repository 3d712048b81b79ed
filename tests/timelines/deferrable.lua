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

procedure "child_first" {
  "set constraints soon_tag deferred",
  "insert into soon values (9)",
  "insert into tag values (9, 'nine')",
  "set constraints all immediate",
}

-- Notes in folders. indexer.c keeps a SQLite FTS5 index of their three full-text columns.

table "folder" { text "name" :primary_key() }

table "note" {
  bigint "id" :primary_key(),
  text "folder" :not_null() :fulltext()
    :references("folder", { on_delete = "cascade", on_update = "cascade" }),
  text "title" :not_null() :fulltext(),
  text "body" :fulltext(),
  integer "stars" :not_null() :default "0",
}

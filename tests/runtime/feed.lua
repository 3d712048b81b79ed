table "author" { text "name" :primary_key(), text "motto" :fulltext() }

table "post" {
  integer "id" :primary_key(),
  text "author" :fulltext()
    :references("author", { on_delete = "cascade", on_update = "cascade" }),
  text "body" :fulltext(),
  text "tag",
  integer "likes",
  decimal(30, 0) "fee",
}

table "visit" { integer "post" }

procedure "start" {
  "insert into author values ('ann', null)",
  "insert into post values (1, 'ann', 'hello', null, null, 100000000000000000000)",
}
procedure "visit" { params { integer "post" }, "insert into visit values (:post)" }
procedure "set_body" { params { text "body" }, "update post set body = :body" }
procedure "clear_body" { "update post set body = null" }
procedure "touch" { "update post set likes = coalesce(likes + 1, 0), fee = fee + 1, tag = ''" }
procedure "rename" { "update author set name = 'bea'" }
procedure "renumber" { "update post set id = id + 1" }
procedure "leave" { "delete from author" }
procedure "visits" { result "select count(*) as n from visit" }

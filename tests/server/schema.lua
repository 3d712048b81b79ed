include "schema.sql"

procedure "add_item" {
  params { integer "id", text "name" },
  "insert into item values (:id, :name, 0)",
}

procedure "items_from" {
  params { integer "least" },
  result "select id, name from item where id >= :least order by id",
}

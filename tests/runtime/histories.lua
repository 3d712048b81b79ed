table "item" { integer "id" :primary_key(), bigint "version" :not_null(), bigint "writer" :not_null() }
table "entry" {
  bigint "writer" :primary_key(),
  integer "bucket" :not_null(),
  text "shade" :not_null(),
  index { "bucket" },
}

procedure "fill" {
  params { integer "key" },
  "insert into item select n, 0, 0 from generate_series(0, :key - 1) as g(n)",
}

for name, lock in pairs { get = "", get_shared = "for share", get_to_update = "for update" } do
  procedure(name) {
    params { integer "key" },
    result("select version, writer from item where id = :key " .. lock),
  }
end

procedure "put" {
  params { integer "key", bigint "writer" },
  result "update item set version = version + 1, writer = :writer where id = :key returning version",
}

procedure "add" {
  params { integer "key", bigint "writer" },
  "insert into entry values (:writer, :key / 2, (:key % 2)::text)",
}

procedure "search" {
  params { integer "key" },
  result "select writer from entry where bucket = :key / 2 and shade = (:key % 2)::text",
}

table "post" {
  integer "id" :primary_key(),
  text "tags" :array() :default "'{}'",
  integer "refs" :array(),
  varchar(3) "codes" :array(),
  decimal(6, 2) "prices" :array(),
  check "0 < all(refs) and cardinality(tags) < 5",
}

table "tag" { integer "id" :primary_key(), text "name" :not_null() }
table "loose" { integer "a", text "b" }

view "tagged_y" "select id, refs[1] as first_ref, tags[2:] as rest from post where 'y' = any(tags)"
view "numbers" "select id, tags::int[] as parsed from post where id > 10"

procedure "names_of" {
  params { integer "ids" :array(), integer "n" },
  let "select array_agg(name order by id) as names from tag where id = any(:ids)",
  each "select unnest(:ids) as id" { let "select :names || :id::text as names" },
  when "'x' = any(:names)" { let "select :names[2: :n + 2] as names" },
  result "select :names, :names[:n] as chosen, row(:n, :ids)",
}

-- Rows so narrow that whatever is spent on each of them shows.

table "item" {
  bigint "id" :primary_key(),
  integer "rank",
  char(2) "state",
  text "name",
  index { "rank" },
}

procedure "populate" {
  params { bigint "size" },
  [[insert into item
    select n, n * 7919 % 1000003, 'CA', 'name-' || n || substr('xxxxxxx', 1, cast(n % 8 as integer))
    from generate_series(1, :size) as g(n)]],
}

procedure "update_all" { "update item set state = 'NY'" }

procedure "update_one" {
  params { bigint "id" },
  "update item set state = 'NY' where id = :id",
}

procedure "move_all" { "update item set rank = rank + 1" }

procedure "delete_all" { "delete from item" }

procedure "contents" {
  read_only = true,
  result [[select cast(sum(id + rank + length(name) + case when state = 'NY' then 1 else 0 end)
                       as bigint) as total
           from item]],
}

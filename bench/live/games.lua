table "player" { integer "id" :primary_key(), text "name" :not_null() }

table "score" {
  integer "id" :primary_key(),
  integer "player" :not_null() :references "player",
  integer "points" :not_null(),
}

-- Ten scores for each player.
procedure "fill" {
  params { integer "scores" },
  "insert into player select n, 'player ' || n from generate_series(0, :scores / 10 - 1) as g(n)",
  [[insert into score
    select n, n / 10, n::bigint * 7919 % 1009 from generate_series(0, :scores - 1) as g(n)]],
}

procedure "award" {
  params { integer "id", integer "points" },
  "update score set points = points + :points where id = :id",
}

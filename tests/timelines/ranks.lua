-- Views whose rows or values depend on an order.

table "player" {
  integer "id" :primary_key(),
  integer "team_id",
  text "name",
  integer "points",
}
table "reading" { integer "sensor" :not_null(), integer "taken", text "value" }
table "tag" { integer "post", text "word", integer "place" }

view "podium" "select name, points from player order by points desc nulls last limit 3"
view "latest" "select distinct on (sensor) sensor, value from reading order by sensor, taken desc"
view "alarms" "select count(*) as sensors from latest where value = 'hot'"
view "words" [[
  select post, string_agg(word, ' ' order by place) as line,
         string_agg(distinct word, ',' order by word desc) as kinds
  from tag group by post]]

table "runner" { integer "id" :primary_key(), text "race", integer "seconds" }

view "medals" {
  [[select * from (select race, id, row_number() over (partition by race order by seconds) as place
                   from runner) r
    where place <= 2]],
  unique { "race", "place" },
}
view "fields" [[
  select race, array_agg(seconds order by seconds desc) as times,
         jsonb_agg(jsonb_build_object('id', id) order by id) filter (where seconds < 11) as fast
  from runner group by race]]
view "pace" [[
  select * from (select sum(seconds) as total, row_number() over (order by sum(seconds)) as place
                 from runner) r
  where place <= 2]]
view "rivals" [[
  select id, array(select id from runner o where o.race = r.race order by seconds desc) as slowest,
         (select id from runner o where o.race = r.race order by seconds limit 1) as winner
  from runner r]]

-- The key settles the order, so `body` is no part of it.
table "note" { integer "id" :primary_key(), text "body" }

view "first_note" "select id, body from note order by id limit 1"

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

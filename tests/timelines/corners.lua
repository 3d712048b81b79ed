-- Corners that random schemas seldom reach. A table has few views, so that its plans compile quickly.

table "parcel" { integer "id" :primary_key(), double "weight" }
view "weights" "select sum(weight) as weight from parcel"

table "team" { integer "id" :primary_key() }
table "player" { integer "id" :primary_key(), integer "team_id" }
table "prize" { integer "player_id" }
view "honours" [[
  select p.id, z.player_id
  from team t join player p on p.team_id = t.id left join prize z on z.player_id = p.id
]]

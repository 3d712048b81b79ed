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

table "lot" { integer "id" :primary_key(), integer "shares" }
table "payout" { integer "id" :primary_key(), integer "amount" }
view "per_share" [[
  select l.id, (select sum(p.amount / l.shares) from payout p where p.id <= l.id) as paid
  from lot l where l.shares <> 0
]]

table "badge" { integer "id" :primary_key(), integer "rank" :unique(), integer "level" :unique() }

procedure "constant_conditions" {
  result [[
    select id from player
    where id is distinct from 6 and team_id = 9 or id & 0 = 1 and team_id is not distinct from null
  ]],
}

table "code" { text "name" :primary_key() }
table "coded" { char(2) "name" :references("code", { on_update = "cascade", on_delete = "cascade" }) }

table "vote" { integer "motion", integer "ayes", integer "cast" }
view "support" [[select motion, 100 * sum(ayes) / sum("cast") as percent from vote group by motion]]

table "mention" { integer "id" :primary_key(), text "target" }
table "page" { integer "id" :primary_key() }
view "resolved" [[
  select id, target not like '1%' or exists (select from page where page.id = target::integer) as sound,
    case when target like '1%' then (select sum(page.id * target::integer) from page) end as product
  from mention
]]

table "visit" { integer "id" :primary_key(), integer "page", integer "guest", double "stay" }
view "audience" [[
  select page, count(distinct guest) as guests, sum(distinct stay) as stays from visit group by page
]]

table "state" { char(3) "code" :primary_key() }
table "town" { integer "id" :primary_key(), varchar(4) "state", index { "state" } }
view "placed" "select t.id from town t join state s on s.code = t.state"

table "stop" { integer "line", integer "zone" }
view "served" "select zone from stop group by line, zone having line in (1, 3, null)"

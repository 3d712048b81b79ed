-- Views whose subqueries need helper stores.

table "team" { integer "id" :primary_key(), text "city" }
table "player" { integer "id" :primary_key(), integer "team_id", integer "score", double "weight" }
table "prize" { integer "player_id" }

view "totals" [[
  select id, (select count(*) from player p where p.team_id = t.id) as players,
         (select sum(score) from player p where p.team_id = t.id) as score
  from team t
]]
view "homes" "select id, (select city from team t where t.id = p.team_id) as city from player p"
view "above_average" "select id from player where score > (select avg(score) from player)"
view "with_ties" [[
  select id from team t
  where exists (select from player p where p.team_id = t.id group by score having count(*) > 1)
]]
view "with_unprized" [[
  select id from team
  where id in (select team_id from player p left join prize z on z.player_id = p.id
               where z.player_id is null)
]]
view "bands" [[
  select b.name, count(p.id) as players
  from (values ('low', 0, 4), ('high', 5, 9)) as b(name, low, high)
  left join player p on p.score between b.low and b.high group by b.name
]]
view "free_numbers" "select n from generate_series(1, 3) as g(n) where n not in (select team_id from player)"
view "weights" "select team_id, sum(weight) as weight from player group by team_id"

-- Both branches of the left join have the one `exists`.
view "once_prized" [[
  select t.id, p.id as player_id from team t left join player p on p.team_id = t.id
  where exists (select from prize)
]]

table "link" { integer "id" :primary_key(), integer "next" }

local chain = "select p0.id, p9.id as last from link p0"
for i = 1, 9 do chain = ("%s left join link p%d on p%d.id = p%d.next"):format(chain, i, i, i - 1) end
view "chain"(chain)

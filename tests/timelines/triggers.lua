sql [[
create function stamp() returns trigger language plpgsql as $$
begin
  new.changes := coalesce(old.changes, -1) + 1;
  return new;
end $$;

create function note() returns trigger language plpgsql as $$
begin
  insert into log (what) values (concat_ws(' ', tg_name, tg_op, old.id, new.id));
  return coalesce(new, old);
end $$;
]]

table "log" { bigint "n" :identity() :primary_key(), text "what" }

table "team" {
  integer "id" :primary_key(),
  text "name" :unique(),
  integer "changes",
  trigger "stamp" { before = { "insert", "update" }, execute = "stamp" },
}

table "player" {
  integer "id" :primary_key(),
  integer "team" :references("team", { on_delete = "cascade", on_update = "cascade" }),
  integer "points" :not_null() :default "0",
}

view "roster" "select t.name, p.id, p.points from team t join player p on p.team = t.id"
view "score" "select team, count(*) as players, sum(points) as points from player group by team"
view "edited" "select changes, count(*) as teams from team group by changes"

procedure "rename" {
  params { integer "id", text "name" },
  "update team set name = :name where id = :id",
}

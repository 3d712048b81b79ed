table "region" { integer "id" :primary_key(), text "name" }

include "include/defined.sql"

sql [[
  create unique index on region (lower(name));
  alter table region add check (id > 0), add column tags text[] default '{}';
]]

view "recent" { "select id, now() - interval '1 day' < now() as is_recent from region", stored = false }
view "dear" "select id from unit_price where price > 5"

procedure "cheapest" { result "select min(price) from unit_price where id <> 3" }

#!/usr/bin/env bash
# UUIDs, times and timestamps with a zone, from the DSL through keys and views to the output.
# shellcheck source=tests/cli/common.sh
source tests/cli/common.sh

cat >visits.lua <<'END'
table "guest" { uuid "id" :primary_key() :default "gen_random_uuid()", text "name" }
table "visit" {
  uuid "guest" :references("guest", { on_update = "cascade" }),
  timestamptz "at", time "opens", date "day",
  index { "at desc" }, index { "day" }, unique { "opens" },
}
view "latest" "select guest, max(at) as at, min(opens) as opens from visit group by guest"
procedure "greet" { params { uuid "id", time "opens" }, result "select :id as id, :opens as opens" }
END
low=7fffffff-ffff-ffff-ffff-ffffffffffff high=80000000-0000-0000-0000-000000000000

given "the types pass through keys and views" 0 sql visits.lua --jit tcc --format csv -c "
insert into guest values ('$high', 'Bo'), ('${low^^}', 'Al');
insert into visit values ('$high', '2024-01-01 01:00+02', '9:30', '2024-01-01'),
  ('$high', '2023-12-31 23:30Z', '24:00', '2024-01-02'), (null, null, null, '2024-01-03');
update guest set id = '{80000000000000000000000000000001}' where id = '$high';
select * from latest where guest is not null;
select min(id), max(id) from guest;
select day from visit where day > timestamp '2024-01-01 12:00' and day < now() order by day;
select day from visit where day = timestamp '2024-01-02 12:00' or at = timestamp '2023-12-31 23:00';
select count(*) from visit where day = timestamp '2024-01-02 12:00';
call greet('$low', '1:02 pm')"
prints <<END
guest,at,opens
80000000-0000-0000-0000-000000000001,2023-12-31 23:30:00+00,09:30:00
min,max
$low,80000000-0000-0000-0000-000000000001
day
2024-01-02
2024-01-03
day
2024-01-01
count
0
id,opens
$low,13:02:00
END

given "a random UUID is made once for each row" 0 sql visits.lua --jit tcc --format csv -c "
insert into guest (name) select 'x' from generate_series(1, 100);
update guest set id = gen_random_uuid();
select count(distinct g.id) from guest g join guest h on g.id = h.id;
select id = id as same from (select gen_random_uuid() as id) made"
prints <<END
count
100
same
t
END

given "a random WITH query is computed once" 0 sql visits.lua --jit tcc -c "
with made as (select gen_random_uuid() as id)
select case when a.id = b.id then 'one draw' end from made a, made b"
says out 'one draw'

given "rows that are claimed past others' locks are kept for a second reader" 0 explain visits.lua --format c -c "
with next as (select day from visit limit 1 for update skip locked) select * from next a, next b"
says out 'if (!sample_known)'

given "an index on a date serves a timestamp" 0 explain visits.lua -c "select * from visit where day > now()"
says out visit_day_idx

echo 'view "v" "select gen_random_uuid() as id"' >random.lua
given "a view cannot be random" 1 check random.lua
says err "a view cannot use gen_random_uuid()"

finish

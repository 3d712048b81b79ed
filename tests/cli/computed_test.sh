#!/usr/bin/env bash
# Generated columns, computed indexes and sequences: their plans, their mistakes, and their life in
# a directory through crashes, dumps and migrations.
headers=$PWD/runtime/include
library=$(realpath "${BUILD:-build}")/libtenon.a
# shellcheck source=tests/cli/common.sh
source tests/cli/common.sh

query() { given "$1" 0 sql "$2" --db "$3" --jit tcc --format csv --no-formula-guard -c "$4"; }

# ---- Indexes serve the queries that they can ----

cat >jobs.lua <<'END'
table "job" {
  integer "id" :primary_key(), text "email", text "state", integer "due", integer "size", jsonb "data",
  unique { "lower(email)" },
  index { "due", where = "state = 'new'" },
  index { "size", where = "size > 19990 and state is not null" },
  index { "(data ->> 'n')::int", where = "state in ('paid', 'sent')" },
}
-- As pg_dump prints them.
sql [[
create table public.bill (who character varying(20), state character varying, amount numeric(9,2), at timestamp with time zone);
create unique index on public.bill using btree (lower((who)::text))
  where ((state)::text = any ((array['open'::character varying, 'late'::character varying])::text[]));
create index on public.bill using btree (who) where ((amount > (0)::numeric) and ((state)::text <> 'void'::text));
create index on public.bill using btree ((((at at time zone 'UTC'::text))::date));
]]
END
cat >queries <<'END'
select * from job where lower(email) = 'a7'
select * from job where lower(email) in ('a7', 'a9')
select * from job where lower(email) = any('{a7,a9}')
select * from job where lower(email) like 'a1234%'
select * from job where lower(email) = 'a7' or id = 9
select * from job order by lower(email) desc limit 3
select max(lower(email)) from job
select * from (select lower(email) as e from job) s where e = 'a7'
select * from (values ('a7'), ('a9')) v(e) left join job on lower(email) = e
select * from job where state = 'new' order by due limit 3
select min(due) from job where state = 'new'
select * from job where state = 'new' and due in (1, 5)
select * from job where size >= 19995 and state <> ''
select * from job where state = 'sent' and (data ->> 'n')::int = 3
select * from bill where lower(who) = 'a7' and state = 'open'
select * from bill where lower(who) = 'a7' and state in ('late', 'open')
select * from bill where who = 'A7' and amount > 2.5 and state = 'open'
select * from bill where (at at time zone 'UTC')::date = '2020-01-05'
insert into bill select who, state from bill where lower(who) = 'a7' and state = 'open' on conflict (lower(who)) where state in ('open', 'late') do nothing
update job set size = 0 where lower(email) = 'a7'
END
fill="insert into job select i, 'A' || i, (array['old', 'new', 'paid', 'sent'])[i % 4 + 1], i, i,
  jsonb_build_object('n', case when i % 4 > 1 then i::text else 'x' end) from generate_series(1, 20000) g(i);
  insert into bill select email, 'open', id, timestamptz '2020-01-01' + id * interval '1 day' from job;"
{ echo "$fill" && sed 's/.*/explain (analyze, costs off) &;/' queries; } >plans.sql
given "plans" 0 sql jobs.lua --jit tcc -f plans.sql --format csv
awk '/(scan|probe) (job|bill) / {
         match($0, /loops=[0-9]+/); loops = substr($0, RSTART + 6, RLENGTH - 6)
         if (!match($0, /read=[0-9.]+/)) match($0, /rows=[0-9.]+/)
         read += loops * substr($0, RSTART + 5, RLENGTH - 5) }
     /^Execution Time/ { print int(read); read = 0 }' out >counts
holds "a count for each" test "$(wc -l <counts)" = "$(wc -l <queries)"
while read -r count title; do
    holds "at most 20 rows read, not $count" test "$count" -gt 0 -a "$count" -le 20
done < <(paste -d ' ' counts queries)

given "a duplicate" 1 sql jobs.lua --jit tcc -c "insert into job values (1, 'a'), (2, 'A')"
says err "Key (lower(email))=(a) already exists."
given "an update of other columns" 0 explain jobs.lua -c "update job set due = 1" --format c
holds "no expression to be computed" test "$(grep -c 'change_case' out)" = 0

# ---- A partial index never answers for rows that it lacks ----

comparisons=('=' '<>' '<' '<=' '>' '>=')
: >empty.lua
for held in "${comparisons[@]}"; do
    echo "create table t (k int, x int); create index on t (k) where x $held 5;"
    echo "insert into t select 1, nullif(i, 2) from generate_series(2, 7) g(i);"
    for asked in "${comparisons[@]}"; do
        for test in "x $asked "{4,5,6} "5 $asked x"; do
            echo "select 'lost: $test under x $held 5' from t having count(*) filter (where $test)"
            echo "  <> (select count(*) from t where k = 1 and $test);"
        done
    done
    echo "drop table t;"
done >bounds.sql
given "each comparison under each other" 0 sql empty.lua --jit tcc -f bounds.sql
holds "no row to be lost" test "$(grep -c 'lost: ' out)" = 0

# ---- Writers race into and out of the keys ----

cat >race.lua <<'END'
table "seat" {
  integer "id" :primary_key(), text "who", boolean "held", integer "place" :unique { deferred = true },
  integer "size" :generated "length(who)",
  unique { "lower(who)", where = "held" }, index { "size + id", where = "not held" },
}
view "sizes" "select size, count(*) as n from seat where held group by size"
procedure "take" {
  params { integer "id", text "who" },
  "update seat set held = false where lower(who) = lower(:who) and held",
  [[insert into seat values (:id, :who, true) on conflict (id) do update set who = :who, held = true]],
}
procedure "flicker" {
  params { integer "id" },
  each "select g from generate_series(1, 300) g" {
    "update seat set held = not held, who = 'own' || :id || repeat('x', :g % 2 * 200) where id = :id",
  },
}
procedure "place" {
  params { integer "id" },
  "update seat set place = 1 where id = :id",
  "update seat set place = null where place = 1 and id <> :id",
}
local function seat(run) return { id = run.random(1, 12) } end
workload "race" { mix {
  { call = "take", weight = 100, args = function(run)
      return { id = run.random(1, 12), who = ("aAbB"):sub(run.random(1, 4)) }
    end },
  { call = "flicker", args = seat },
  { call = "place", weight = 30, args = seat },
} }
END
given "a race" 0 run race.lua --db raced --durability off --jit tcc --threads 4 --seconds 1
given "its outcome" 0 verify race.lua --db raced --jit tcc

# ---- Mistakes ----

while IFS='|' read -r items message; do
    echo "table 't' { integer 'a', text 'b', $items }" >bad.lua
    given "$items" 1 check bad.lua
    says err "bad.lua:1:"
    says err "$message"
done <<'END'
integer 'c' :generated 'a + random()'|a generated column cannot use random()
integer 'c' :generated 'a', integer 'd' :generated 'c'|cannot read generated column "c"
integer 'c' :generated '(select 1)'|cannot use subquery in a generated column
integer 'c' :generated 'b'|column "c"
integer 'c' :generated 'a' :default '1'|cannot have a default
integer 'c' :generated 'a' :references('t', { columns = { 'a' }, on_update = 'cascade' }), unique { 'a' }|cannot set generated column
index { 'lower(c)' }|column "c" does not exist
index { 'sum(a)' }|aggregate
index { 'b::json' }|cannot be indexed
index { 'a', where = 'now() > date \'2020-01-01\'' }|an index cannot use
index { 'a', where = 'b' }|the condition of an index
primary_key { 'lower(b)' }|a primary key cannot have an expression
index { 'a', deferrable = true }|cannot be deferrable
unique { 'a', where = 'a > 0' }, foreign_key { 'a', references = 't', columns = { 'a' } }|no primary key or unique key
primary_key { 'a', deferrable = true }, foreign_key { 'a', references = 't' }|cannot reference a deferrable key
primary_key { 'a' }, foreign_key { 'a', references = 't', on_delete = 'set null', on_delete_columns = { 'b' } }|not part of the foreign key
smallint 'c' :identity { max = 40000 }|out of range for a sequence of type smallint
integer 'c' :identity { increment = 0 }|cannot be zero
integer 'c' :identity { start = 0 }|start (0) must be from 1
integer 'c' :identity { name = 't' }|already declared
integer 'c' :check 'nextval(\'s\') > 0'|sequence "s" does not exist
END
echo "sequence = sequence or 'own'; table(sequence) { integer 'a' }" >own.lua
given "a file's own name" 0 sql own.lua -c "select * from own"

# ---- In a directory ----

cat >shop.lua <<'END'
sequence "ticket" { start = 1000, increment = 10 }
sequence "down" { increment = -1 }
table "line" {
  integer "id" :identity { always = true, start = 100, increment = -2, max = 100, min = -100 },
  text "email", integer "qty", integer "twice" :generated "2 * qty",
  bigint "ticket" :default "nextval('ticket')",
  unique { "lower(email)", where = "qty > 0" },
  index { "qty + 1" },
}
END
state="select * from line order by id desc; select id from line where lower(email) = 'b' and qty > 0"
query "filling" shop.lua first "insert into line (email, qty) values ('A', 1), ('B', 0), ('b', 3), ('c', 1);
  checkpoint; update line set qty = 3 - qty where lower(email) = 'b'; delete from line where email = 'c';
  select nextval('down')"
sed '/unique {/{h;d}; /index {/G' shop.lua >reordered.lua
query "reopening, with the indexes in another order" reordered.lua first "$state"
prints <<'END'
id,email,qty,twice,ticket
100,A,1,2,1000
98,B,3,6,1010
96,b,0,0,1020
id
98
END
cp out expected
given "verifying" 0 verify shop.lua --db first
given "dumping" 0 dump shop.lua --db first -o dumped
holds "no hidden column" test "$(head -n 1 dumped/line.csv)" = id,email,qty,twice,ticket
given "loading" 0 load shop.lua --db second dumped
query "the loaded rows" shop.lua second "$state"
prints <expected
next="insert into line default values returning id, ticket, nextval('down')"
query "the loaded sequences" shop.lua second "$next"
prints <<<$'id,ticket,nextval\n92,1040,-2'

# A copy of an open directory is what a crash would leave.
mkfifo script
"$tenon" sql shop.lua --db second --jit tcc --format csv <script >running 2>&1 &
exec 3>script
echo "select setval('down', -500); select setval('down', -7);
      begin; select max(nextval('ticket')) from generate_series(1, 100); select 'copy' || ' now';" >&3
until grep -q 'copy now' running || ! kill -0 $!; do sleep 0.05; done
cp -r second crashed
exec 3>&-
wait $!
query "after a crash" shop.lua crashed "select t > 2040 and t % 10 = 0 as ahead, nextval('down') from nextval('ticket') t"
prints <<<$'ahead,nextval\nt,-8'

cat >next.lua <<'END'
sequence "stub" { start = 1000, increment = 5, renamed_from = "ticket" }
table "line" {
  integer "id" :identity { always = true, start = 100, increment = -2, max = 100, min = -100 },
  text "email", integer "qty", integer "twice" :generated "3 * qty",
  bigint "ticket", bigint "stub" :default "nextval('stub')",
  unique { "upper(email)", where = "qty > 0" },
}
END
sed 's/qty > 0/qty >= 0/' next.lua >strict.lua
given "a key that the rows break" 1 migrate strict.lua --db first --allow-data-loss
says err "repeats upper(email) = 'B'"
given "a migration" 0 migrate next.lua --db first --allow-data-loss
prints <<'END'
rename sequence "ticket" to "stub"
change sequence "stub" to bigint, start = 1000, increment = 5
drop sequence "down"  -- can lose data
add column "line"."stub" bigint default nextval('stub')
drop index "line" (qty + 1 as integer)
drop unique "line" (lower (email) as text) where qty > 0
change generated "line"."twice"
add unique "line" (upper (email) as text) where qty > 0
migrated "first"
END
query "the migrated rows" next.lua first "insert into line (qty) values (5); select id, twice, stub from line order by id desc"
prints <<<$'id,twice,stub\n100,3,1035\n98,9,1040\n96,0,1045\n92,15,1050'
cat >owned.lua <<'END'
sequence "ids" { start = 100, increment = -2, max = 100, min = -100, owned_by = { "line", "id" } }
table "line" { integer "id" :default "nextval('ids')" }
END
given "an identity that becomes a sequence" 0 migrate owned.lua --db first --allow-data-loss
query "its next value" owned.lua first "select nextval('ids')"
prints <<<$'nextval\n90'

# ---- Ahead of time, with the feed and a promoted replica ----

cat >desk.lua <<'END'
sequence "ticket" { start = 1000, increment = 10 }
table "visit" {
  bigint "ticket" :default "nextval('ticket')" :primary_key(),
  text "email", integer "size" :generated "length(email)", integer "place" :unique { deferrable = true },
  unique { "lower(email)", where = "size > 1" },
}
procedure "arrive" {
  params { text "email" },
  "set constraints all deferred",
  let "insert into visit (email, place) values (:email, 1) returning ticket",
  "update visit set place = place + 1 where ticket <> :ticket",
  result "select currval('ticket') as ticket",
}
END
cat >app.c <<'END'
#include "desk.h"

#include <stdio.h>
#include <tenon_feed.h>
#include <tenon_replica.h>

static long arrive(tenon_connection *conn, const char *email)
{
    desk_arrive_result result;

    if (desk_arrive(conn, &(desk_arrive_args){{email, 2}}, &result) == TENON_OK) return result.rows->ticket;
    printf("%s %s\n", tenon_last_error(conn)->sqlstate, tenon_last_error(conn)->detail);
    return 0;
}

int main(void)
{
    tenon_db *db, *replica;
    tenon_connection *conn, *standby;
    tenon_feed *feed;
    tenon_shipper *shipper;
    const tenon_feed_change *change;
    tenon_text message;
    uint64_t position;

    if (tenon_open(&desk_program, &(tenon_options){.path = "primary"}, &db, NULL) ||
        tenon_backup(db, "standby", NULL) || tenon_feed_create("primary", "reader", 0, NULL) ||
        tenon_replica_open(&desk_program, &(tenon_options){.path = "standby"}, &replica, NULL) ||
        tenon_shipper_open("primary", "ship", 0, &shipper, NULL) ||
        tenon_shipper_resume(shipper, (tenon_text){0}, NULL) || tenon_connect(db, &conn) ||
        tenon_connect(replica, &standby))
        return 1;
    printf("%ld\n", arrive(conn, "Ab"));
    printf("%ld\n", arrive(conn, "Cd"));
    if (tenon_feed_open(db, "reader", &feed, NULL) || tenon_feed_read(feed, 9000, &position, NULL) ||
        tenon_feed_next(feed, &change, NULL))
        return 1;
    for (size_t i = 0; i < change->value_count; i++) puts(change->values[i].column);
    while (!tenon_shipper_next(shipper, 4096, UINT64_MAX, 0, &message, NULL) && message.size)
        if (tenon_replica_receive(replica, message, UINT64_MAX, NULL)) return 1;
    if (tenon_replica_promote(replica, NULL)) return 1;
    arrive(standby, "aB");
    printf("%d %d\n", arrive(standby, "Ef") > 1020, tenon_verify(standby));
    tenon_feed_close(feed);
    tenon_shipper_close(shipper);
    tenon_close(replica);
    tenon_close(db);
    return 0;
}
END
given "compiling ahead of time" 0 compile desk.lua -o .
holds "a clean build" "${CC:-cc}" -std=c11 -Wall -Wextra -Wconversion -Werror app.c desk.c -o app -I"$headers" \
    ${SANITIZE:+-fsanitize="$SANITIZE"} "$library" -pthread
holds "the program to run" succeeds ./app
prints <<'END'
1000
1010
email
size
place
23505 Key (lower(email))=(ab) already exists.
1 0
END

finish

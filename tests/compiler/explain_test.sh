#!/usr/bin/env bash
# `explain` and `check` walk the plan that the emitter walks, so they show every scan of the C.
# shellcheck source=tests/cli/common.sh
source tests/cli/common.sh

cat >jobs.lua <<'END'
table "job" { integer "id" :primary_key(), integer "prio" }
table "slot" { integer "id" :primary_key(), integer "n" }
procedure "take" {
  "delete from job where id = (select id from job order by prio limit 1 for update skip locked)",
}
procedure "note" { params { integer "n" }, "insert into slot values (:n, 0)" }
procedure "pass_on" { "call note((select max(prio) from job))" }
procedure "refuse" { fail { "% jobs wait", "(select count(*) from job)" } }
procedure "decide" { when "(select sum(prio) from job) > 0" { "call note(1)" } }
procedure "unread" { "insert into slot values (1, 1) returning (select max(prio) from job)" }
procedure "empty" { "truncate job" }
END

given "a queue's next job" 0 explain jobs.lua --procedure take
holds "its scan, sort and lock" diff <(tail -n +2 out) - <<'END'
  probe job by job_pkey (id)
    scalar subquery, once
      full scan job by job_pkey
      sort
      lock the row of job for update skip locked
      stop at the limit
  delete from job
END

given "the warnings" 0 check jobs.lua
for procedure in take pass_on refuse decide; do
    says err "procedure \"$procedure\" scans the whole table \"job\""
done
holds "no others" test "$(grep -c 'scans the whole' err)" = 4

while read -r order statement; do
    given "$statement" 0 explain jobs.lua -c "$statement"
    says out "full scan slot $order "
done <<'END'
in select count(*), sum(n), avg(n::float8) from slot
in select n, count(*) from slot group by n order by count(*), n limit 3
in select count(*) from (select distinct n from slot) as kinds
in select 1 where exists (select from slot where n = 1)
by select * from slot order by n
by select n, count(*) from slot group by n
by select n, count(*) from slot group by n order by count(*)
by select max(n::float8) from slot
by select sum(n * random()) from slot
by select string_agg(n::text, ',') from slot
by select sum(n) from (select n from slot where n > 0 limit 3) as few
END

# Each scan is one call of tenon_seek or tenon_scan_start in the C.
most='(select max(prio) from job)'
while read -r statement; do
    given "$statement" 0 explain jobs.lua -c "$statement" --format c
    seeks=$(grep -c 'tenon_seek(\|tenon_scan_start(' out)
    given "$statement" 0 explain jobs.lua -c "$statement"
    says out "full scan job"
    holds "$seeks scans" test "$(grep -c 'scan \(job\|slot\) \(by\|in storage order\)' out)" = "$seeks"
done <<END
select $most from slot where id = 1
select from slot where id = $most
select from slot where id > $most
select from slot left join slot as s on s.id = $most
select from slot, slot as s where s.n = slot.n + $most
select from slot order by n + $most
select distinct on (n + $most) id from slot
select count(*) from slot group by n + $most
select sum(n + $most) from slot
select string_agg('a', ',' order by n + $most) from slot
select from slot limit $most
select from slot offset $most
insert into slot values (1, $most)
insert into slot values (1, 1) on conflict (id) do update set n = $most
insert into slot values (1, 1) on conflict (id) do update set n = 2 where slot.n < $most
insert into slot values (1, 1) returning $most
update slot set n = $most where id = 1
delete from slot where id = 1 returning $most
call note($most)
truncate job
END

given "a subquery in from that runs for each row" 0 explain jobs.lua -c \
    "select (select count(*) from (select prio from job where prio = slot.n limit 5) as j) from slot"
says out "probe a hash table of job"

cat >views.lua <<'END'
table "parent" { integer "id" :primary_key(), integer "kind" }
table "child" { integer "id" :primary_key(), integer "owner" :references "parent", integer "kind" }
view "matched" [[select id from parent p where exists (select from child c where c.kind = p.kind)]]
view "large" [[select kind from child group by kind having exists (select from parent where id = 1)]]
END
given "a view that is read through a subquery" 0 compile views.lua -o .
given "a change inside a view's exists" 0 explain views.lua -c "insert into child values (1, 1, 1)"
says out "exists, among the row's peers, before and after"
says out "exists, before and after"
given "a change of a referenced key" 0 explain views.lua -c "update parent set id = 2 where id = 1"
says out "exists, in case another row has taken the key"
finish

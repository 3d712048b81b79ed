-- The procedures of long_transaction_test.c. All that write take the same two parameters.

table "queue" { integer "id" :primary_key() }
table "job" {
  integer "id" :primary_key(),
  integer "queue" :not_null() :references "queue",
  integer "rank" :not_null(),
  text "label" :not_null() :unique(),
  index { "rank" },
}
table "counter" { integer "id" :primary_key(), integer "n" :not_null(), text "note" }
table "tag" { integer "id" :primary_key(), integer "counter" :references "counter" }

view "extremes" "select queue, min(rank) as low, max(rank) as high from job group by queue"
view "totals" "select queue, count(*) as jobs, sum(rank) as ranks from job group by queue"
view "labels" "select label, count(*) as jobs from job group by label"
view "listed" "select q.id, j.rank from queue q left join job j on j.queue = q.id"
view "busy" "select id from queue q where exists (select 1 from job where queue = q.id)"

local function action(name, ...)
  procedure(name) { params { integer "a", integer "b" }, ... }
end

-- Runs the steps a * b times, without a list of that many rows.
local function loop(name, ...)
  action(name, each "select i from generate_series(1, :a) g(i)" {
    each "select k from generate_series(1, :b) g(k)" { ... },
  })
end

action("set_up", "insert into queue values (1), (2)",
  "insert into counter values (1, 0, 'first'), (2, 0, 'second')")
action("add", "insert into job select i, 1, i, 'job ' || i from generate_series(:a, :b) g(i)")
action("drop", "delete from job where id between :a and :b")
action("drop_first", "delete from job where id = (select min(id) from job)")
action("drop_last", "delete from job where id = (select max(id) from job)")
action("drop_lowest", "delete from job where id = (select id from job order by rank limit 1)")
action("drop_by_label", "delete from job where id = (select id from job order by label limit 1)")
action("renew", "delete from job where id = 1", "insert into job values (1, 1, :a, 'job 1')")
action("replace_queue", "delete from queue where id = 1", "insert into queue values (1)")
action("postpone", [[update job set rank = rank + 1000000
  where id = (select id from job order by rank limit 1)]])
action("shift", "update job set rank = rank + 1 where id between :a and :b")
action("relabel", "update job set label = id || ' at ' || rank where id between :a and :b")
action("count", "update counter set n = n + 1, note = 'at ' || n where id = :a")
action("drop_counter", "delete from counter where id = :b")
action("add_tag", "insert into tag values (:a, :b)")
action("try_tag", "insert into tag values (:a, :b)", "delete from tag where id = :a")
action("lock", "select 1 from counter where id = :a for update")
action("lock_free", "select 1 from counter for update skip locked")
action("read_first", "select n from counter order by id limit 1")
action("shift_and_fail", "update job set rank = rank + 1 where id between :a and :b",
  "insert into queue values (1)")

loop("count_often", "update counter set n = n + 1, note = 'at ' || n where id = 1")
loop("shift_often", "update job set rank = rank + 1, label = 'at ' || rank where id = 1")
loop("renew_often", "delete from job where id = 1", "insert into job values (1, 1, :k, 'job 1')")

-- Its variables point into versions that the loop supersedes.
procedure "remember" {
  "update counter set note = 'before' where id = 1",
  let "select note as early, note as late from counter where id = 1",
  each "select i, note as listed from generate_series(1, 5000) g(i), counter where id = 1" {
    "update counter set note = lpad(:i::text, 6, '0') where id = 1",
    when ":i = 2" { let "select note as late from counter where id = 1" },
    when ":listed <> 'before'" { fail "a row of the loop has changed" },
  },
  result "select :early || ' ' || :late as notes",
}

procedure "counted" { result "select n::bigint as n from counter where id = 1" }
procedure "summary" {
  result [[select (select count(*) from job) as jobs,
    coalesce((select min(id) from job), 0)::bigint as first,
    coalesce((select max(id) from job), 0)::bigint as last,
    coalesce((select min(rank) from job), 0)::bigint as low,
    coalesce((select max(rank) from job), 0)::bigint as high,
    coalesce((select sum(ranks) from totals), 0)::bigint as ranks,
    coalesce((select min(low) from extremes), 0)::bigint as low_in_view]],
}

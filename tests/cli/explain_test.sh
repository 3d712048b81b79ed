#!/usr/bin/env bash
# `explain` and `explain analyze` as statements.
# shellcheck source=tests/cli/common.sh
source tests/cli/common.sh

cat >shop.lua <<'END'
table "kind" { integer "id" :primary_key(), text "name" }
table "item" { integer "id" :primary_key(), integer "kind" :references "kind", integer "price" }
table 'odd"\\one' { integer "id" :primary_key() }
procedure "raise" {
  params { integer "n" },
  each "select i from generate_series(1, :n) g(i)" { "update item set price = 0 where id = :i" },
}
END
fill="insert into kind values (1, 'a'), (2, 'b');
      insert into item select i, nullif(i % 3, 0), i from generate_series(1, 90) g(i)"
counts='explain (analyze, costs off, summary off)'

# Usage: plan TITLE SQL [TIER]   Leaves only the lines of the plans in `out`.
plan() {
    given "$1" 0 sql shop.lua --jit "${3:-tcc}" --format csv -c "$fill; $2"
    sed -i -e '/^QUERY PLAN$/d' -e 's/^"\(.*\)"$/\1/' -e 's/""/"/g' out
}

query='select * from item left join kind on kind.id = item.kind where item.id > 60 and price % 2 = 0
       order by price limit 4'
for tier in tcc llvm; do
    plan "rows and loops on $tier" "$counts $query" $tier
    prints <<'END'
scan item by item_pkey (id in a range)  (actual rows=15 loops=1 read=30)
left join: probe kind by kind_pkey (id)  (actual rows=1 loops=15 read=0.666)
sort  (actual rows=4 loops=1)
stop at the limit  (actual rows=4 loops=1)
END
done

given "the command's plan" 0 explain shop.lua -c "delete from kind where id = 1"
mv out expected
plan "the statement's plan" "explain (costs off) delete from kind where id = 1"
prints <expected

plan "estimates" "explain select * from item where id = 1"
prints <<<'probe item by item_pkey (id)  (estimated rows=1)'

plan "estimates from the data" "explain select * from item"
says out "(estimated rows=90)"

plan "times" "EXPLAIN /* it runs */ ANALYZE (select 1)"
holds "both" test "$(grep -cE '^(Planning|Execution) Time: [0-9.]+ ms$' out)" = 2

plan "a write that is only explained" "explain delete from item; select count(*) from item"
holds "all rows to stay" test "$(tail -n 1 out)" = 90
plan "an analyzed write" "$counts update item set kind = 1 where id <= 5 returning id;
                          select count(*) from item where kind = 1"
says out "update item (kind)  (actual rows=5 loops=1)"
says out "flagged probe kind by kind_pkey (id)  (actual rows=1 loops=3)"
holds "its changes" test "$(tail -n 1 out)" = 33

plan "a call" "$counts call raise(7); select count(*) from item where price = 0"
says out "    probe item by item_pkey (id)  (actual rows=1 loops=7)"
holds "its changes" test "$(tail -n 1 out)" = 7

plan "an operator that never runs" "$counts select * from item where id = 1 limit 0"
says out "(actual rows=0 loops=0)"

plan "JSON" 'explain (analyze, format json, timing off) select * from "odd""\one" where id = 1'
sed -i -E 's/Time": [0-9.]+/Time": 0/g' out
prints <<'END'
[{"Plan": {"Node Type": "statement", "Plan Rows": 1, "Actual Rows": 0, "Actual Loops": 1, "Plans": [{"Node Type": "probe odd\"\\one by odd\"\\one_pkey (id)", "Plan Rows": 1, "Actual Rows": 0, "Actual Loops": 1}]}, "Planning Time": 0, "Execution Time": 0}]
END

given "a read-only transaction" 1 sql shop.lua --jit tcc -c \
    "begin read only; explain delete from item; explain analyze delete from item"
says out "delete from item"
says err "25006"

while IFS='|' read -r statement message; do
    given "$statement" 1 sql shop.lua --jit tcc -c "$statement"
    says err "$message"
done <<'END'
explain (format yaml) select 1|EXPLAIN format yaml is not supported
explain (format csv) select 1|unrecognized value for EXPLAIN option "format": "csv"
explain (verbose, buffers 2) select 1|buffers requires a Boolean value
explain (quickly) select 1|unrecognized EXPLAIN option "quickly"
explain (costs 2) select 1|costs requires a Boolean value
explain (analyze|syntax error at end of input
explain analyze|syntax error at end of input
explain explain select 1|EXPLAIN can only be run as a statement of its own
explain select absent from item|1:16: error
explain analyze select 1 / 0|division by zero
END

given "an ordinary statement's code" 0 explain shop.lua -c "$query" --format c
holds "no counters" test "$(grep -c 'counts' out)" = 0
finish

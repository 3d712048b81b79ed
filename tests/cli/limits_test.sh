#!/usr/bin/env bash
# The memory limit, from the command line.
# shellcheck source=tests/cli/common.sh
source tests/cli/common.sh

cat >full.lua <<'END'
table "t" { integer "id" :primary_key(), text "s", index { "s" } }
table "u" { bigint "id" :primary_key(), bigint "a", bigint "b", bigint "c" }
view "sizes" "select id % 7 as k, count(*) as n from t group by 1"
view "copy" "select id from t"
END

cat >runaway.sql <<'END'
-- timeline: statements without end fail, and give back all that they took
insert into t values (0, 'kept');
insert into t select g, 'x' from generate_series(1, 2000000000) g;  --> error out_of_memory
select * from generate_series(1, 9000000000000);                    --> error out_of_memory
select repeat('ab', 100000000);                                     --> error out_of_memory
select repeat('ab', 2000000000);                                    --> error program_limit_exceeded
insert into u select g, g, g, g from generate_series(1, 30000) g;   --> 30000 rows
select * from t;                                                    --> (0, 'kept')

-- timeline: freed texts make room at once
insert into u values (1, 1, 1, 1);
insert into t select g, repeat('x', 100000) from generate_series(1, 5) g;
insert into t select g, repeat('x', 100000) from generate_series(21, 60) g;  --> error out_of_memory
delete from t;
insert into t select g, repeat('x', 100000) from generate_series(1, 5) g;    --> 5 rows
END
given "runaway statements" 0 test full.lua runaway.sql --memory-limit 8 --jit tcc

for ((i = 0; i < 60; i++)); do
    echo "insert into t select g, 'x' from generate_series($i * 1000, $i * 1000 + 999) g;"
done >fill.sql
cat >>fill.sql <<'END'
select 'readable', (select sum(n) from sizes) = count(*) and count(*) > 10000 from t;
delete from t;
insert into t select g, 'y' from generate_series(1, 5000) g;
select 'recovered', count(*) from copy;
END
given "a full database" 1 sql full.lua -f fill.sql --db db --durability off --memory-limit 8 \
    --jit tcc --format csv
says err "out_of_memory (53200): out of memory: the database's limit is 8 MiB"
says out "readable,t"
says out "recovered,5000"
given "what it left" 0 verify full.lua --db db --jit tcc

cat >promise.sql <<'END'
-- timeline: a prepared transaction commits while another holds all the memory
A: begin;
A: insert into t select g, 'x' from generate_series(1, 3000) g;
A: prepare transaction 'promised';
B: begin;
B: insert into t select g, 'x' from generate_series(5001, 2000000000) g;  --> error out_of_memory
insert into u select g, g, g, g from generate_series(1, 3000) g;          --> error out_of_memory
commit prepared 'promised';
B: rollback;
select count(*), sum(n) from spread;                                      --> (3000, 3000)
END
cat full.lua - >spread.lua <<<'view "spread" "select id, count(*) as n from t group by id"'
given "a promise at the limit" 0 test spread.lua promise.sql --memory-limit 8 --jit tcc

given "a limit that is too small" 1 sql full.lua -c "select 1" --memory-limit 7
says err "at least 8 MiB"

finish

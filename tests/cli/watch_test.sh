#!/usr/bin/env bash
# \watch and \unwatch.
# shellcheck source=tests/cli/common.sh
source tests/cli/common.sh

cat >t.lua <<<'table "t" { integer "id" :primary_key(), text "word" }'
cat >script.sql <<'END'
insert into t values (1, 'a');
\watch select word from t
\watch select count(*) from t where id > 1;
a: begin;
a: insert into t values (2, 'it''s');
a: commit;
update t set id = id + 10 where id = 2;
\unwatch 2
update t set word = null where id = 1;
\unwatch
delete from t;
END
given "watches report after the commit" 0 sql t.lua -f script.sql
prints <<'END'
ok, 1 row
watch 1 starts with 1 row:
+ ('a')
watch 2 starts with 1 row:
+ (0)
a: ok
a: ok, 1 row
a: ok
watch 1:
+ ('it''s')
watch 2:
- (0)
+ (1)
ok, 1 row
ok, 1 row
watch 1:
- ('a')
+ (null)
ok, 2 rows
END

given "as JSON" 0 sql t.lua --format json -c $'\\watch table t\ninsert into t values (1, \'a\'), (2, null)'
says out '{"watch":1,"kind":"start","columns":["id","word"],"removed":[],"added":[]}'
says out '{"watch":1,"kind":"change","columns":["id","word"],"removed":[],"added":[[1,"a"],[2,null]]}'

given "mistakes" 1 sql t.lua -c $'\\watch\n\\watch select now()\n\\watch delete from t\n\\unwatch 1'
says err ':1:1: error: \watch needs a query'
says err ':2:15: error: a subscription cannot use now()'
says err ':3:8: error: a subscription needs a select'
says err ':4:10: error: no watch has that number'
given "a watch that fails" 1 sql t.lua -c $'\\watch select 1 / id from t\ninsert into t values (0)'
says err "watch 1: "
says err division_by_zero
given "control characters" 0 sql bank.lua -c "insert into owner values (1, E'\\x1b[J\\n'); \\watch table owner"
says out "+ (1, '\\x1b[J\\n')"
cat >ratio.lua <<<'table "t" { decimal(5, 2) "a" } view "thirds" "select a / 3 as third from t"'
given "a quotient is rounded as it leaves" 0 sql ratio.lua -c '\watch table thirds
\watch select third * 3 from thirds
insert into t values (2)'
says out "+ (0.666667)"
says out "+ (2.000000)"

finish

#!/usr/bin/env bash
# tenon import: what is carried over works as it did, and what is not is listed with its line.
dumps=$PWD/tests/cli/import
# shellcheck source=tests/cli/common.sh
source tests/cli/common.sh

cat >carried.sql <<'END'
-- timeline: rows
select uid, mail, tags, photo, wakes, born, created_at, score from users where id = 1;
--> ('a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11', 'zoë@example.org', '{"a b",c}', '\x00ff', '07:30:00', '1990-03-04', '2023-12-31 23:00:00+00', 1.234)
select nick = E'tab\there\r\n\\. "x", \\N', born from users where id = 2; --> (true, '0044-03-15 BC')
select * from orders order by id; --> (1, ''), (2, null), (3, '=1+1')
select id, total, until from sales_orders order by id; --> (100, 1234.567, '2025-01-01'), (101, 3, 'infinity')
select * from "odd/name" order by 1; --> (''), (' '), ('\.'), (null)
select * from event order by n; --> ('2024-05-01', 'a', 1), ('2025-05-01', 'a', 2)
select * from capital; --> (2, 'Rome', 'IT')
-- timeline: views
select * from paid order by 1; --> (1, 1, 9.90), (2, 1, 1.00)
select id from admins; --> (1)
select id, size from big order by id; --> (100, 'many'), (101, 'one')
select * from by_kind; --> ('a', 2, 2025)
select * from with_cte; --> (1)
select id from top_ranked; --> (1)
select * from broken; --> error division_by_zero
-- timeline: types and generated columns
select tags[1], prefs -> 'a', nick = 'ZOË' from users where id = 1; --> ('a b', null, true)
select gross, until > '9999-01-01', state < 'it''s late' from sales_orders order by id; --> (19.80, false, true), (1.00, true, true)
select nextval('tickets'), nextval('tickets'); --> (1, 6)
insert into capital (name) values ('Oslo') returning id; --> (3)
-- timeline: a sequence goes on from its position
insert into "Staff Member" ("Full Name") values ('C') returning "Id"; --> (41)
-- timeline: constraints and defaults
insert into sales_orders (user_id) values (1) returning id, state, fee, span; --> (102, 'new', 0, '1 day')
update sales_orders set state = 'lost'; --> error invalid_text_representation
update sales_orders set fee = -1; --> error check_violation
update sales_orders set user_id = 9; --> error foreign_key_violation
insert into users (mail) values ('nobody'); --> error check_violation
insert into users (mail, deleted_at) values ('ZOË@example.org', null); --> error unique_violation
insert into users (mail, deleted_at) values ('b@example.com', null); --> 1 row
delete from users where id = 2;
select from sales_orders where user_id = 2; --> no rows
END

# Usage: listed TEXT NOTE   The first line of the dump that has TEXT gets NOTE.
listed() {
    local line
    line=$(grep -n -i -m 1 -F -- "$1" "$dump" | cut -d: -f1)
    holds "\"$2\" on line $line" grep -qi -- "^$dump:$line: warning: .*$2" err
}

for dump in app.sql app_dump.sql; do
    cp "$dumps/$dump" .
    given "$dump" 0 import "$dump" -o "from/$dump"
    says out "9 tables and 9 views, with 17 rows"
    says "from/$dump/schema.lua" 'trigger "touch"'
    listed "during tsrange" "kept and compared as text"
    listed "exclude using" "exclusion constraint"
    listed "using gin" "no gin indexes"
    listed "unproven" "the rows do not keep it"
    says err 'view "cities" is left out'
    says "from/$dump/schema.lua" "-- mail: Lower case"
    given "$dump works" 0 test "from/$dump/schema.lua" carried.sql --load "from/$dump" --jit tcc
done

cat >small.sql <<'END'
\set ON_ERROR_STOP on
drop table if exists t;
create table t (id serial primary key, name text default 'é' || 'x', day date, gone int); /* a
\b */ alter table t drop column gone;
insert into t (day) values (date '2024-01-31' + 1), (to_date('x', 'y'));
insert into t default values;
COPY t (name, id) FROM stdin;
\303\251\x41	7
short
\.
update t set id = 0
END
for encoding in UTF-8 UTF-16 WINDOWS-1252; do
    sed 's/$/\r/' small.sql | iconv -f UTF-8 -t "$encoding" >windows.sql
    given "CRLF and $encoding" 0 import windows.sql -o small --allow-data-loss
    holds "its rows" diff small/t.csv - <<<$'id,name,day\n1,éx,2024-02-01\n3,éx,\n7,éA,'
    says err 'windows.sql:1: warning: left out: \set'
    says err 'windows.sql:5: warning: this row is left out: column "day"'
    says err 'windows.sql:9: warning: this row is left out: it has too few fields'
    says err 'windows.sql:11: warning: left out: update t'
done

cp -r small before
while IFS='|' read -r text cause; do
    printf '%b' "$text" >bad.sql
    given "$text" 1 import bad.sql -o small </dev/null
    says err "$cause"
    holds "the earlier files" diff -r before small
done <<'END'
create table t (a int);\ncopy t from stdin;\n1\n|bad.sql:2: error: the data of this COPY
create table t (a text);\n\ninsert into t values ('a|bad.sql:3: error: this statement does not end
create table t (a text);\n\\connect other\n|bad.sql:2: error: the dump goes on to another database
PGDMP\x01|pg_restore
select 1;|creates no table
|creates no table
END

# What follows a table with a row, and whether leaving it out loses data.
while IFS='|' read -r status text; do
    printf 'create table t (a int); insert into t values (1); create table e (a int);\n%b\n' "$text" >lossy.sql
    rm -rf lossy
    given "$text" "$status" import lossy.sql -o lossy </dev/null
    says err "left out"
    ((status)) || continue
    holds "an error with its line" grep -q '^lossy.sql:[23]: error: ' err
    says err --allow-data-loss
    holds "no file" test -z "$(ls -A lossy)"
    given "$text, allowed" 0 import lossy.sql -o lossy --allow-data-loss </dev/null
    holds "the other rows" diff lossy/t.csv - <<<$'a\n1'
done <<'END'
1|create table u (a int, b int no such grammar);
1|create table u of some_type;
1|create table u ();
1|create table u as select 1 as a;
1|select 1 as a into u;
1|create schema s create table u (a int);
1|create table t (b int);
1|alter table t add column b int default 5;
1|alter table e add b int no such grammar;
1|insert into t select 2;
1|insert into t (b) values (2);
1|insert into t values (2, 3), (4, 5);
1|insert into t values (no_such_function());
1|insert into nowhere values (2);
1|insert into t values (2) no such grammar;
1|with added as (insert into t values (2) returning a) select a from added;
1|update t set a = 2;
1|copy t from stdin;\n2\t3\n\\.
1|copy t from stdin csv;\n2\n\\.
1|copy t from 'rows.txt';
1|\\copy t from 'rows.txt'
1|\\i more.sql
0|create temporary table u (a int); insert into u values (1);
0|update e set a = 2;
0|copy t to stdout;
0|create index on t using gin (a);
0|create index on t no such grammar;
0|alter table t add constraint c no such grammar;
0|create view v as select no_such_function() from t;
0|drop table nowhere;
0|drop index nowhere;
0|create sequence s; create sequence s;
0|create type k as enum ('a'); create type k as enum ('b');
0|create view v as select 1; create view v as select 2;
0|create index i on t (a); create index i on t (a);
0|alter table t drop constraint nowhere;
0|alter table t drop column a;
0|create view v as select a from e; drop table e;
0|create rule r as on insert to e do instead insert into t values (1);
0|create function f() returns void language plperl as 'return';
END
given "no folder" 2 import small.sql
finish

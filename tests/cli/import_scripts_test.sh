#!/usr/bin/env bash
# tenon import of hand-written scripts and of newer dumps. Each is loaded and queried.
# shellcheck source=tests/cli/common.sh
source tests/cli/common.sh

# Usage: imports TITLE   Standard input has a script, a line of dashes, and a timeline's steps.
# Leaves the import's warnings in `warnings`.
imports() {
    cat >both
    sed '/^----$/,$d' both >in.sql
    { echo "-- timeline: $1" && sed '1,/^----$/d' both; } >steps.sql
    rm -rf made
    given "$1" 0 import in.sql -o made </dev/null
    cp err warnings
    given "$1, loaded" 0 test made/schema.lua steps.sql --load made --jit tcc </dev/null
}

imports "what a table keeps" <<'END'
create table li (id int primary key, qty int, price int, total int generated always as (qty * price) stored);
insert into li (id, qty, price) values (1, 2, 3);
create table seat (id int primary key, no int, held boolean);
create unique index seat_held on seat (no) where held;
insert into seat values (1, 5, true);
create view unit as select id, price / qty as u from li;
create table acct (id int primary key, bal numeric);
insert into acct values (1, 100);
----
update li set qty = 5;
select total from li; --> (15)
insert into seat values (2, 5, true) on conflict do nothing; --> no rows
insert into seat values (3, 5, false) on conflict (no) where held do update set id = 9; --> 1 row
select id from seat order by id; --> (1), (3)
insert into li values (2, 0, 10); --> 1 row
update acct set bal = bal + 0.45;
select bal from acct; --> (100.45)
END
holds "no warning" test ! -s warnings

imports "newer grammar" <<'END'
create table film (id int primary key, mins int, hours int generated always as (mins / 60) virtual,
  days int generated always as (mins / 1440), doc text constraint is_doc check (doc is json object), n int,
  a int[] check (a[n:mins] <> '{0}'), constraint film_n_not_null not null n, check (doc is json));
alter table only film add constraint film_mins_not_null not null mins;
insert into film (id, mins, n) values (1, 2880, 1);
create procedure p() language sql begin atomic
  select case when true then 1 end is json no such grammar;
  insert into film (id, mins, n) values (2, 1, 1);
end;
----
select id, hours, days from film; --> (1, 48, 2)
update film set n = null; --> error not_null_violation
update film set mins = null; --> error not_null_violation
update film set a = '{0}'; --> error check_violation
END

imports "migrations" <<'END'
create type mood as enum ('sad', 'ok');
create table login (id serial primary key, tap boolean, old int check (old > 0), m mood default 'ok');
create view taps as select * from login where tap;
alter type mood rename value 'ok' to 'fine';
insert into login (tap) values (true);
alter table login rename to user_login;
alter table user_login rename column tap to gesture;
alter table user_login drop constraint login_old_check;
create table login (id serial primary key, data text, gone int);
alter table login drop gone, alter data type varchar(3), add n int default 4;
insert into login (data) values ('a');
insert into user_login (gesture, old) values (false, -1);
----
select id, gesture, m from user_login order by id; --> (1, true, 'fine'), (2, false, 'fine')
select id, tap from taps; --> (1, true)
select * from login; --> (1, 'a', 4)
insert into user_login default values returning id; --> (3)
END
holds "no warning" test ! -s warnings

imports "inheritance" <<'END'
create table up (n int constraint small check (n < 9), constraint empty check (false) no inherit);
create table down (n int not null, constraint small check (n < 9)) inherits (up);
alter table up add s text default 'x';
alter table down alter n add generated always as identity (sequence name down_seq unlogged start with 8);
insert into down default values;
----
select * from down; --> (8, 'x')
insert into down default values; --> error check_violation
END
holds "one warning" test "$(wc -l <warnings)" = 1

imports "settings" <<'END'
set timezone = 'America/New_York';
set datestyle = 'ISO, DMY';
set standard_conforming_strings = off;
create table ev (at timestamptz, d date, s text); -- it's
insert into ev values ('2030-01-01 10:00', '03/04/2030', 'a\\b'), (null, date '05.06.2030', 'it\'s; ''so''');
reset timezone; set standard_conforming_strings = on;
insert into ev values ('2030-01-01 10:00', '2030-07-08', 'a\');
----
select at, d, length(s) from ev order by d;
--> ('2030-01-01 15:00:00+00', '2030-04-03', 3), (null, '2030-06-05', 10), ('2030-01-01 10:00:00+00', '2030-07-08', 2)
END

imports "upserts and sequences" <<'END'
create sequence s increment 10;
create table t (id int primary key, n int, code text default 'c' || nextval('s'));
insert into t values (2, 2);
insert into t values (2, 2) on conflict (id) do update set n = t.n + excluded.n + 1;
insert into t values (3, 3);
create table u (id int primary key);
insert into t values (3, 0), (4, 4) on conflict do nothing;
insert into u values (currval('s'));
----
select * from t order by id; --> (2, 5, 'c1'), (3, 3, 'c21'), (4, 4, 'c41')
select id, nextval('s') from u; --> (41, 51)
insert into t values (2, 0); --> error unique_violation
END

imports "schemas that share names" <<'END'
create schema a;
create type a.k as enum ('x');
create table a.t (id serial primary key, k a.k default 'x'::a.k);
create view a.v as select t.id from a.t;
create type k as enum ('y');
create table t (id serial primary key, k k default 'y');
select setval('a.t_id_seq', 20);
insert into a.t default values;
insert into t default values;
----
select * from a_t; --> (21, 'x')
select * from t; --> (1, 'y')
select * from v; --> (21)
END

imports "views and values that Tenon cannot keep as they are" <<'END'
create table t (n int, at timestamptz, d numeric(5, 2));
insert into t values (0, '2000-01-01', 'NaN');
create view old as select n from t where at < now();
create materialized view stale as select * from old;
create materialized view inverse as select 1 / n as i from t;
create materialized view counted as select count(*) as c from t;
----
select * from stale; --> (0)
select * from inverse; --> error division_by_zero
select c, d from counted, t; --> (1, 'NaN')
END
says warnings 'in.sql:2: warning: column "d" of table "t" becomes text'
says warnings 'in.sql:4: warning: materialized view "stale" changes only when it is refreshed'
says warnings 'in.sql:5: warning: view "inverse" is not stored'
holds "no other warning" test "$(wc -l <warnings)" = 3

imports "the options of views" <<'END'
create table t (n int);
create view positive as select n from t where n > 0 with check option;
create view own with (security_invoker) as select n from t;
create view fenced with (security_barrier) as select n from t;
----
insert into positive values (0); --> error 44000
select reloptions::text from pg_class where relname = 'own'; --> ('{security_invoker=true}')
select n from fenced; --> no rows
END
says warnings 'in.sql:4: warning: view "fenced" is no security barrier'

imports "nulls in a domain that has none" <<'END'
create domain required as int not null;
create table t (n required);
insert into t values (null);
----
select n from t; --> (null)
END
says warnings 'in.sql:1: warning: domain "required" may be null'

# The bytes are the text in the encoding that PostgreSQL means by that name.
while read -r encoding bytes text; do
    printf "SET client_encoding = '%s';\ncreate table t (a text, b text);\ncopy t from stdin;\n%b~\t\\\\N\n\\\\.\n" \
        "$encoding" "$bytes" >coded.sql
    given "$encoding" 0 import coded.sql -o coded </dev/null
    holds "its text" diff coded/t.csv - <<<$'a,b\n'"$text~,"
done <<'END'
SJIS \x95\x5c\x87\x40 表①
SHIFT_JIS_2004 \x95\x5c 表
EUC_JP \xc9\xbd\xad\xa1 表①
EUC_JIS_2004 \xc9\xbd 表
JOHAB \xd0\x65 한
LATIN7 \xe0 ą
END

printf '%s \n' 'create table t (a text);' 'copy t from stdin;' x '\.' >padded.sql
given "spaces at the ends of lines" 1 import padded.sql -o padded
says err "padded.sql:4: error: spaces follow"
finish

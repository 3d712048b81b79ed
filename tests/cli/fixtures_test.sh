#!/usr/bin/env bash
# Stored databases: each format's fixture opens, and only the recorded schema opens one.
fixtures=$PWD/tests/fixtures
# shellcheck source=tests/cli/common.sh
source tests/cli/common.sh

cp -r "$fixtures"/format-1 "$fixtures"/format-1.lua .
open=(--db format-1 --jit tcc --format csv -c)

given "the fixture of format 1 holds what was put in it" 0 sql format-1.lua "${open[@]}" "
    select * from kinds order by number; select * from pet order by name;
    select * from household order by name"
prints <<'END'
code,number,flag,whole,large,single,precise,price,wide,note,padded,bytes,day,moment,instant,clock,token
stored,1,t,-2147483648,9223372036854775807,1.5,-2.25e-300,-123456.78,1234567890123456789012345678901234.5678,größe,ab  ,\x00ff,1969-12-31,2024-02-29 12:34:56.789012,1999-12-31 22:00:00+00,23:59:59.5,01234567-89ab-cdef-0123-456789abcdef
"",2,,,,,,,,"",,,,,,,
changed,4,f,,,,,,-1.0000,new,,,,,,,ffffffff-0000-0000-0000-000000000001
logged,6,t,-2147483648,-1,1.5,-2.25e-300,-123456.78,1234567890123456789012345678901234.5678,größe,ab  ,\x00ff,1969-12-31,2024-02-29 12:34:56.789012,1999-12-31 22:00:00+00,23:59:59.5,01234567-89ab-cdef-0123-456789abcdef
moved,7,,,,,,,,,,,,,,,
owner,name
3,Fin
3,Fin
1,Rex
,Stray
,Tom
name,pets
Anne,1
Cy,2
END

versions() { for file in "$1"/log-*; do od -An -tu4 -j8 -N4 "$file"; done | xargs; }
holds "reading to leave the log as it was" test "$(versions format-1)" = 1

cp -r format-1 upgraded
given "a commit to it" 0 sql format-1.lua --db upgraded -c "delete from pet where name = 'Tom'"
holds "that commit to be in a segment of format 2" test "$(versions upgraded)" = "1 2"
given "opening both formats together" 0 sql format-1.lua --db upgraded --format csv \
    -c "select count(*) from pet"
says out 4

cp -r format-1 revised
given "DDL on it" 0 sql --db revised --jit tcc -c "
    alter table pet add age int default 3; alter table kinds drop note; alter table owner rename to person;
    insert into person (name) values ('Di'); alter table kinds alter whole type bigint"
for step in "from the log of both formats" "from a checkpoint"; do
    given "the changed schema, $step" 0 sql --db revised --jit tcc --format csv -c "
        select (select sum(age) from pet) as ages, (select max(id) from person) as id, sum(whole) from kinds;
        checkpoint"
    says out 15,5,-4294967296
    given "its views and indexes" 0 verify --db revised --jit tcc
done

given "its identities go on" 0 sql format-1.lua "${open[@]}" \
    "checkpoint; insert into owner (name) values ('Di') returning id"
says out 5
holds "the old log to be gone" test "$(find format-1 -name 'log-*' | wc -l)" = 1

sed -e 's/select o.name, count/SELECT O.NAME , \/* all *\/ COUNT/' -e 's/"whole <> 0 .*"/"whole<>0"/' \
    -e 's/text "name",/text "name" :default "1::text",/' format-1.lua >same.lua
echo 'procedure "nothing" { result "select 1" }' >>same.lua
given "procedures, defaults and the spelling of SQL may change" 0 sql same.lua "${open[@]}" \
    "select count(*) from owner"
says out 4

sed -e 's/bigint "large" :unique()/integer "large"/' -e 's/s nobody/s Nobody/' format-1.lua >other.lua
echo 'table "extra" { integer "id" }' >>other.lua
given "another schema is refused, with the differences" 1 sql other.lua "${open[@]}" "select 1"
says err 'stored only: unique "kinds" ("large")'
says err 'stored only: column "kinds"."large" bigint'
says err 'declared only: column "kinds"."large" integer'
says err 'declared only: table "extra" ("id")'
says err "declared only: assertion \"named\" select id from owner where name = 'It''s Nobody'"

cp -r "$fixtures"/format-1-busy/primary .
given "listing cursors" 0 cursors --db primary
prints <<'END'
early: position 0, lost: the schema has changed
search: position 5, keeps 0.0 of at most 1.0 MiB
END
given "dropping one" 0 cursors --db primary --drop early
given "dropping it again" 1 cursors --db primary --drop early

cp -r "$fixtures"/format-1-inet inet
given "the fixture with addresses" 0 sql inet/schema.lua --db inet/primary --jit tcc --format csv \
    -c "select * from host order by address"
prints <<'END'
address,network
192.0.2.1,192.0.2.0/24
2001:db8::1,2001:db8::/32
END

cp -r "$fixtures"/format-1-corrected corrected
given "rows that a corrected value has made invalid" 1 verify corrected/schema.lua \
    --db corrected/primary --jit tcc
says err 'a row of "part" (id = 2) violates check constraint "has_share"'
says err '(id = 4, g = 2, share = 0.00) violates unique key "priced_g_share_key"'
says err 'assertion "in_stock" does not hold: it has the row id = 3'
says err 'view "inverse" cannot be computed for a row of "rate" (id = 5): division by zero'

given "a commit to an empty segment of format 1" 0 sql corrected/schema.lua --db corrected/backup \
    --jit tcc -c "insert into team values (77)"
holds "a segment of format 2 in its place" test "$(versions corrected/backup)" = 2
given "opening that" 0 sql corrected/schema.lua --db corrected/backup --jit tcc --format csv \
    -c "select max(id) from team"
says out 77

cp -r "$fixtures"/format-2 second
second=(second/schema.lua --db second/primary --jit tcc)
given "the fixture of format 2 is sound" 0 verify "${second[@]}"
given "it holds what was put in it" 0 sql "${second[@]}" --format csv -c "
    table keyed order by amount; table kinds order by id; table account order by id;
    table visit order by 1; table memo order by id; table ranked order by id;
    table by_state order by state"
prints <<'END'
amount,span,document,name,state,numbers,day,note
-Infinity,00:00:00,[],"","an ""odd"" one",{-1},-infinity,logged
1.50,1 day,"{""a"": [1.0], ""b"": 1}",Ann,new,"{1,NULL}",infinity,updated
2.00,48:00:00,2.0,DI,new,{4},infinity,stored
NaN,-1 mons +00:00:00.5,null,Bo,paid,{},-infinity,stored
id,written,parsed,amount,sized,span,name,state,size,words,instants,history,moment,instant
100,"{""a"": 1,  ""a"": 2}","{""a"": 2.0}",0.10,1000000000000000000000000000000000000000000000.00,1 year 2 mons -3 days +04:05:06.7,MiXed,paid,7,"{""a,b"","""",NULL,""NULL""}","{""2024-01-01 00:00:00+00"",infinity}","{paid,new}",2024-01-01 00:00:00.3,-infinity
102,,,,,,,,1,,,,,
104,[ ],true,2.000,-0.01,00:00:00.000001,É,new,2,{},"{""2024-06-01 00:00:00+00""}",{NULL},-infinity,infinity
108,"{""a"": 1,  ""a"": 2}","{""a"": 2.0}",0.10,1000000000000000000000000000000000000000000000.00,1 year 2 mons -3 days +04:05:06.7,MiXed,paid,7,"{""a,b"","""",NULL,""NULL""}","{""2024-01-01 00:00:00+00"",infinity}","{paid,new}",infinity,-infinity
id,email,active,ticket,doubled
1,a@x,t,990,2
2,A@x,f,1000,4
14,D@x,t,970,28
ticket
1000

id,share,took
1,1.000,1 day 00:00:02
2,2,
id,rank
1,3
2,2
14,1
state,amount,ids
new,2.000,{104}
paid,0.20,"{100,108}"
,,{102}
END
given "its computed indexes hold" 1 sql "${second[@]}" \
    -c "insert into account (id, email, active, ticket) values (5, 'd@X', true, 1)"
says err unique_violation
given "its counters go on" 0 sql "${second[@]}" --format csv -c "
    select nextval('ticket'); insert into kinds default values returning id;
    insert into memo default values returning id"
prints < <(printf '%s\n' nextval 960 id 110 id 3)
given "its recorded declarations are those of its schema" 0 migrate second/schema.lua --db second/primary
holds "at most another spelling" test "$(grep -cvE '^(nothing to do|change the defaults|migrated)' out)" = 0
echo 'view "more" "table memo"' >more.lua
given "they can be migrated" 0 migrate second/schema.lua more.lua --db second/primary
given "to a sound database" 0 verify more.lua "${second[@]}"

for rules in false true; do
    echo "table 't' { decimal(8, 2) 'a', text 'g' :generated 'a / 3', postgresql_rules = $rules }" >$rules.lua
done
given "a generated column" 0 sql false.lua --db ruled -c "insert into t values (1)"
given "other rules are another schema" 1 sql true.lua --db ruled -c "table t"
says err 'declared only: postgresql_rules of table "t"'
given "a migration to them" 0 migrate true.lua --db ruled
given "computes the column again" 0 sql true.lua --db ruled --format csv -c "select g from t"
says out 0.33333333333333333333

finish

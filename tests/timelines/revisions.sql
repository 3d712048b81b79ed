insert into region values (1, 'north'), (2, 'south');
insert into shop values (1, 1, 3, 'sad', '{glad,sad}'), (2, 1, 4, 'glad', null), (3, null, null, null, '{}');

-- timeline: existing rows get an added column's default as it was then
alter table shop add rent numeric default 1.50, add tags text[] default '{a}', add note text;
alter table shop alter rent set default 2;
insert into shop (id) values (4);
select rent::text, tags::text, note from shop where id in (1, 4) order by id; --> ('1.50', '{a}', null), ('2', '{a}', null)
alter table shop add size integer not null;             --> error not_null_violation

-- timeline: a rewritten table keeps its keys
drop materialized view headcount;
alter table shop alter staff type bigint using staff * 10;
select sum(staff) from shop where region = 1;           --> (70)
insert into shop (id, region) values (4, 9);            --> error foreign_key_violation
alter table region alter id type integer using id + 1;  --> error foreign_key_violation
alter table region alter name type varchar(2);          --> error string_data_right_truncation

-- timeline: a new constraint holds for the rows that exist
alter table shop add check (staff > 3);                 --> error check_violation
alter table shop add unique (region);                   --> error unique_violation
alter table shop alter staff set not null;              --> error not_null_violation
alter table shop add constraint by_staff foreign key (staff) references region not valid;
insert into shop (id, staff) values (4, 7);             --> error foreign_key_violation
alter table shop validate constraint by_staff;          --> error foreign_key_violation
update shop set staff = 2;
alter table shop validate constraint by_staff;

-- timeline: stored values follow their enum
alter type mood add value 'calm' before 'glad';
alter type mood rename value 'sad' to 'blue';
insert into shop (id, mood) values (4, 'calm');
select id from shop order by mood;                      --> (1), (4), (2), (3)
select mood::text, moods::text from shop where id = 1;  --> ('blue', '{glad,blue}')

-- timeline: a new view starts with its rows, and then follows
create materialized view placed as select s.id, r.name from shop s join region r on r.id = s.region;
alter table region rename name to title;
update shop set region = 2 where id = 3;
select * from placed order by id;                       --> (1, 'north'), (2, 'north'), (3, 'south')

-- timeline: a new key is deferred like any other
create table till (shop integer references shop initially deferred);
begin;
insert into till values (9);
commit;                                                 --> error foreign_key_violation

-- timeline: `set constraints` reaches a key that is newer than its first use
set constraints all immediate;
set constraints all immediate;
set constraints all immediate;
create table till (shop integer references shop initially deferred);
begin;
set constraints all immediate;
insert into till values (9);                            --> error foreign_key_violation

-- timeline: a table is made from a query, and an identity counts on
create table copied as select id, staff from shop where staff is not null;
alter table copied add n integer generated always as identity;
alter table copied alter n set increment by 10;
insert into copied (id) values (7) returning n;         --> (12)

-- timeline: a check that is not valid holds for each row that is written
alter table shop add check (staff > 3) not valid;
update shop set mood = 'glad' where id = 1;             --> error check_violation
update shop set mood = 'sad' where id = 2;              --> 1 row

-- timeline: a new maintained view reports its rows, and reads only what exists
create materialized view staffed as select id from shop where staff is not null; --> 2 rows
create view circle as select * from circle;             --> error undefined_table
create view shop as select * from nowhere;              --> error undefined_table

-- timeline: a temporary view that was planned again stays dropped
create temporary table draft (a integer);
create view glance as select a from draft;
alter table draft add b integer;
drop view glance;
select * from glance;                                   --> error undefined_table

-- timeline: a temporary table follows its own connection's changes to an enum
create temporary table felt (mood mood);
insert into felt values ('sad'), ('glad');
alter type mood add value 'wild';
alter type mood add value 'calm' before 'glad';
alter type mood rename value 'sad' to 'blue';
insert into felt values ('wild'), ('calm');
select mood::text as label from felt order by mood;     --> ('blue'), ('calm'), ('glad'), ('wild')

-- timeline: a temporary table outlasts types that another connection drops
create type shade as enum ('dark');
create domain size as integer check (value > 0);
create temporary table tinted (shade shade default 'dark', shades shade[], size size);
create temporary table untouched (shade shade);
insert into tinted values (default, '{dark}', 1);
b: drop type shade;
b: drop domain size;
select shade::text from tinted;                         --> ('dark')
alter table tinted add note text;
insert into tinted values ('light', '{pale}', 0);
select shade, shades[1], size from tinted order by 1;   --> ('dark', 'dark', 1), ('light', 'pale', 0)
discard temp;
select from untouched;                                  --> error undefined_table

-- timeline: a table that is like another has all of its keys
alter table region add unique (id);
create table area (like region including indexes);
alter table area drop constraint area_pkey;
insert into area (id) values (1), (1);                  --> error unique_violation

-- timeline: a temporary table's default follows any connection's changes to a sequence
create sequence ticket;
create temporary table queue (n integer default nextval('ticket'));
alter sequence ticket restart with 10;
insert into queue default values returning n;           --> (10)
b: alter sequence ticket restart with 20;
insert into queue default values returning n;           --> (20)
b: drop sequence ticket;
insert into queue default values;                       --> error undefined_table

-- timeline: a truncate restarts a sequence that its table owns and no default uses
create sequence ticket owned by shop.staff;
select nextval('ticket'), nextval('ticket');            --> (1, 2)
alter table shop add note text;
truncate shop restart identity;
select nextval('ticket');                               --> (1)

-- timeline: the catalog counts the rows of a small table
create table vacant (n integer);
select relname::text, reltuples::integer from pg_class where relname in ('shop', 'vacant') order by 1; --> ('shop', 3), ('vacant', 0)
delete from shop where id = 1;
select n_live_tup from pg_stat_user_tables where relname = 'shop'; --> (2)

-- timeline: an identity is the first reason that is given
create table counted (id integer generated always as identity primary key, note text default '');
alter table counted alter id drop not null;             --> error syntax_error
alter table counted alter note add generated always as identity; --> error invalid_parameter_value

-- timeline: a default of null leaves room for an identity
alter table region alter id set default null;
alter table region alter id add generated always as identity (start 3);
insert into region (name) values ('west') returning id; --> (3)

-- timeline: a failed transaction has no savepoint that was never made
set postgresql_rules = on;
begin;
select 1 / 0;                                           --> error division_by_zero
rollback to nowhere;                                    --> error invalid_savepoint_specification
select 1;                                               --> error in_failed_sql_transaction

-- timeline: a dirty read does not see a row that lacks one of its columns
a: begin;
a: alter table region drop name cascade;
a: insert into region values (3);
b: begin isolation level read uncommitted;
b: select count(*) from region;                         --> (2)
a: commit;
a: begin;
a: insert into region values (4);
b: select count(*) from region;                         --> (4)

-- timeline: an insert cannot miss a key that its snapshot has and a rewrite has dropped
create table tag (id integer primary key, n integer);
insert into tag values (1, 1), (2, 2);
a: begin isolation level serializable;
a: select count(*) from region;                         --> (2)
b: delete from tag where id = 1;
b: alter table tag alter n type bigint;
a: insert into tag values (1, 1);                       --> error snapshot_conflict

-- timeline: a new index has the keys that a writer commits while it is built
a: begin;
a: update shop set staff = 9 where id = 1;
b: create unique index on shop (staff);                 --> waits, then ok
a: commit;
select id from shop where staff = 9;                    --> (1)
update shop set staff = 3 where id = 2;                 --> 1 row

-- timeline: new indexes have the rows that a writer inserts while they are built, and lack those that it deletes
a: begin;
a: insert into shop (id, staff) values (4, 9);
a: delete from shop where id = 2;
b: create unique index on shop (staff);                 --> waits, then ok
a: commit;
select id from shop where staff in (4, 9);              --> (4)
a: begin;
a: insert into shop (id, staff) values (5, 8);
a: delete from shop where id = 1;
b: create index on shop ((-staff)) where staff > 0;     --> waits, then ok
a: commit;
select id from shop where -staff in (-3, -8) and staff > 0; --> (5)

-- timeline: a key that a writer repeats during a build fails the build
a: begin;
a: update shop set staff = 4 where id = 1;
b: create unique index on shop (staff);                 --> waits, then error unique_violation
a: commit;

-- timeline: a new foreign key waits for those who write its parent
create table till (shop integer);
insert into till values (3);
a: begin;
a: delete from shop where id = 3;
b: alter table till add foreign key (shop) references shop; --> waits, then error foreign_key_violation
a: commit;

-- timeline: a deferred key of a table that refers to itself checks no other table's rows
create table node (id bigint primary key, parent bigint references node deferrable initially deferred);
create table edge (id bigint primary key, weight bigint);
a: begin;
a: insert into edge values (7, 8);
a: insert into node values (1, 1);
a: commit;                                              --> ok
a: begin;
a: insert into edge values (8, 1);
a: insert into node values (2, 9);
a: commit;                                              --> error foreign_key_violation

-- timeline: a bound that was the type's follows a new type
create sequence wide as smallint minvalue -32768 maxvalue 32767;
alter sequence wide as integer;
select setval('wide', 40000), setval('wide', -40000);   --> (40000, -40000)

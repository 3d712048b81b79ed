insert into log values (1, 'public');

-- timeline: a temporary table hides a permanent one, on its own connection alone
create temporary table log (id serial primary key, note text);
insert into log (note) values ('mine') returning id; --> (1)
select note from log;                   --> ('mine')
select a.note, public.log.note from pg_temp.log a, public.log; --> ('mine', 'public')
select note from audit.notes;           --> ('public')
b: select note from log;                --> ('public')
b: select * from pg_temp.log;           --> error undefined_table
b: create table pg_temp.log (other integer);
b: select count(other) from log;        --> (0)
set search_path = public, pg_temp;
select note from log;                   --> ('public')
reset search_path;
drop table log;
select note from log;                   --> ('public')

-- timeline: nothing permanent depends on what is temporary
create temp table scratch (id integer primary key);
create temp sequence counter;
create view seen as select id from scratch;
select count(*) from pg_temp.seen;      --> (0)
create view public.seen as select id from scratch; --> error invalid_table_definition
create materialized view kept as select id from scratch; --> error feature_not_supported
create table child (id integer references scratch); --> error invalid_table_definition
create temp table child (id integer references log); --> error invalid_table_definition
create table counted (id integer default nextval('counter')); --> error feature_not_supported
alter table scratch set schema public;  --> error feature_not_supported
drop table scratch;                     --> error dependent_objects_still_exist

-- timeline: discarding drops them all, unless it is rolled back
create temp table scratch as select id from log;
create temp view seen as select id from scratch;
begin;
discard temp;
rollback;
select * from seen;                     --> (1)
discard temp;
select * from scratch;                  --> error undefined_table
create temp sequence seen;
discard all;
select nextval('seen');                 --> error undefined_table

-- timeline: a commit may delete the rows
create temp table parent (id integer primary key) on commit delete rows;
create temp table child (id integer references parent) on commit delete rows;
create temp table lasting (id integer references parent); --> error feature_not_supported
insert into parent values (1) returning id; --> (1)
select count(*) from parent;            --> (0)
begin;
insert into parent values (1);
insert into child values (1);
select count(*) from child;             --> (1)
commit;
begin read only;
select count(*) from parent;            --> (0)
commit;
insert into parent values (1);          --> 1 row
begin;
insert into parent values (1);          --> 1 row
rollback;

-- timeline: a commit may drop the table
begin;
create temp table log on commit drop as select 'brief' as word;
create view seen as select word from log;
select word from seen;                  --> ('brief')
commit;
select note from log;                   --> ('public')
select * from seen;                     --> error undefined_table
create temp table log (id integer) on commit drop;
create temp table log (id integer) on commit drop;
select note from log;                   --> ('public')

-- timeline: a read-only transaction writes temporary tables, and nothing else
create table kept (n integer);
create sequence counter;
create temp table notes (id serial primary key, n integer);
create temp table counted (n bigint default nextval('counter'));
create temp table copied (n integer);
create function copy_row() returns trigger language plpgsql as $$ begin insert into kept values (new.n); return new; end $$;
create trigger copy_row before insert on copied for each row execute function copy_row();
create function note(x integer) returns integer language sql as 'insert into notes (n) values (x) returning id';
insert into kept values (5);
set default_transaction_read_only = on;
insert into notes (n) select n from kept returning id;  --> (1)
with gone as (delete from notes returning n) insert into notes (n) select n + 1 from gone;  --> 1 row
begin;
update notes set n = n + 1 returning n;                 --> (7)
select note(8);                                         --> (3)
commit;
select * from notes;                                    --> (2, 7), (3, 8)
with gone as (delete from kept returning n) insert into notes (n) select n from gone;  --> error read_only_sql_transaction
with gone as (delete from notes returning n) insert into kept select n from gone;  --> error read_only_sql_transaction
insert into notes (n) select n from kept for update;    --> error read_only_sql_transaction
insert into counted default values;                     --> error read_only_sql_transaction
insert into copied values (1);                          --> error read_only_sql_transaction
truncate notes;                                         --> error read_only_sql_transaction

-- 60 of each kind of object. A change of one must not depend on how many others there are.
-- setup
do $$ begin for i in 1.. :n loop
    execute format('create table t%s (id serial primary key, name text)', i);
    execute format('create view v%s as select * from t%1$s', i);
    execute format('create function f%s() returns integer language sql return %1$s', i);
    execute format('create role r%s', i);
    execute format('grant select on t%s to r%1$s', i);
end loop; end $$;
-- constant: a small table's life
create table small (id serial primary key, name text);
insert into small (name) values ('a');
drop table small;
-- constant: a temporary table's life
begin; create temporary table passing (id integer) on commit drop; insert into passing values (1); commit;
select 1;
-- constant: a column under a view
alter table t7 add extra integer; select * from v7; alter table t7 drop extra;
-- constant: a function's life
create function g() returns integer language sql return f7(); select g(); drop function g;
-- constant: a grant
grant update on t7 to r8; revoke update on t7 from r8;
-- constant: a schema's life
create schema tenant; create table tenant.small (id integer); drop schema tenant cascade;
-- linear: the catalogs after a change
comment on table t7 is 'a'; comment on table t7 is null;
select count(*) from pg_class c join pg_attribute a on a.attrelid = c.oid where relname = 't7';
select count(*) from information_schema.columns;
select count(*) from information_schema.table_constraints;

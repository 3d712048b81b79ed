-- timeline: the catalogs follow a transaction's own changes, and others see those at its commit
begin;
create table fresh (id integer primary key, note text default 'x');
select relname from pg_class where relname like 'fresh%' order by 1; --> ('fresh'), ('fresh_pkey')
b: select to_regclass('fresh') is null; --> (true)
commit;
b: select column_name, column_default from information_schema.columns where table_name = 'fresh' order by 1; --> ('id', null), ('note', '''x''::text')
alter table fresh drop column id, add column more bigint;
b: select attnum, attname from pg_attribute where attrelid = 'fresh'::regclass order by 1; --> (1, 'note'), (2, 'more')
drop table fresh;
b: select 'fresh'::regclass;            --> error undefined_table

-- timeline: a rollback takes its objects out of the catalogs
begin;
create type shade as enum ('dark');
select count(*) from pg_enum;           --> (1)
rollback;
select count(*) from pg_enum;           --> (0)

-- timeline: only its own connection sees a temporary table, which hides another
create temporary table kept (other text);
select relpersistence, pg_table_is_visible(oid) from pg_class where relname = 'kept' order by 1; --> ('p', false), ('t', true)
b: select relpersistence, pg_table_is_visible(oid) from pg_class where relname = 'kept'; --> ('p', true)

-- timeline: an OID outlasts changes to its table
create table known as select 'kept'::regclass::bigint as number;
alter table kept alter column id type bigint;
comment on table kept is 'Still here';
select obj_description(number, 'pg_class') from known; --> ('Still here')

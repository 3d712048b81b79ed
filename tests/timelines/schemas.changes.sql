insert into log values (1, 'public');
insert into audit.log (level, about) values ('low', 1);

-- timeline: a new object goes to the first schema of the path that exists
set search_path = tenant, public;
select note from log;                   --> ('public')
b: create schema tenant;
select current_schema;                  --> ('tenant')
create table log (id serial primary key, note text default 'tenant');
insert into log default values;
select note from log;                   --> ('tenant')
create view both_logs as select log.note from log union all select note from public.log;
b: select * from tenant.both_logs order by 1; --> ('public'), ('tenant')
b: drop schema tenant;                  --> error dependent_objects_still_exist
b: drop schema tenant cascade;
select note from log;                   --> ('public')
set search_path = tenant;
create table t (id integer);            --> error invalid_schema_name

-- timeline: rows, sequences, keys and views follow a move and a rename
create schema archive;
create table note (id serial primary key, about integer references log, n integer generated always as identity);
create materialized view noted as select count(*) from note;
insert into note (about) values (1);
alter table note set schema archive;
comment on schema archive is 'old';
alter schema archive rename to attic;
select obj_description('attic'::regnamespace, 'pg_namespace'); --> ('old')
insert into attic.note (about) values (1) returning id, n; --> (2, 2)
insert into attic.note (about) values (9); --> error foreign_key_violation
select nextval('attic.note_id_seq');    --> (4)
select * from noted;                    --> (2)
alter type audit.level set schema attic;
select level from audit.totals where level = 'low'::attic.level; --> ('low')
alter table log set schema audit;       --> error duplicate_table
create schema no;                       --> error feature_not_supported

-- timeline: a schema is created and dropped with its transaction
a: begin;
a: create schema draft create table t (id integer primary key) create view v as select id from t;
a: insert into draft.t values (1);
a: select * from draft.v;               --> (1)
b: select * from draft.v;               --> error undefined_table
b: create schema draft;                 --> waits, then ok
a: rollback;
a: begin;
a: drop schema audit cascade;
b: select count(*) from audit.log;      --> (1)
a: commit;
b: select count(*) from audit.log;      --> error undefined_table
b: select * from shop.logged;           --> error undefined_table
b: insert into shop.item values (1) returning *; --> (1, null)

-- timeline: a table from a query waits for a change of what it reads
create table origin (n integer);
insert into origin values (1);
a: begin;
a: alter table origin add m integer default 2;
b: create table copied as select * from origin;           --> waits, then ok
a: commit;
select * from copied;                                     --> (1, 2)

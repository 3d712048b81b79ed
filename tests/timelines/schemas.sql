insert into log values (1, 'public'), (2, 'two');
insert into audit.log (level, about) values ('low', 1);

-- timeline: a name may have a schema and a database
select id, level, ticket from audit.log; --> (1, 'low', 100)
select log.id, audit.log.id, tenon.audit.log.id from tenon.audit.log; --> (1, 1, 1)
select audit.log.*, note from audit.log join log on public.log.id = about; --> (1, 'low', 1, 100, 'public')
select log.id from audit.log, log;      --> error ambiguous_alias
select 1 from audit.log, audit.log;     --> error duplicate_alias
select audit.log.id from log;           --> error undefined_table
select audit.l.id from audit.log l;     --> error undefined_table
select * from nowhere.log;              --> error undefined_table
select * from other.audit.log;          --> error feature_not_supported
update audit.log set level = 'high' where audit.log.id = 1 returning log.level; --> ('high')
insert into audit.log (id) values (1) on conflict (id) do update set ticket = log.ticket + 1 returning ticket; --> (101)
select * from audit.totals;             --> ('high', 1)
select count(*) from sales.log, "Sales".log b; --> (0)

-- timeline: a dot in a name is no schema unless one is declared
insert into "no.schema" values (1);     --> 1 row
select * from no.schema;                --> error undefined_table
select * from "audit.log";              --> error undefined_table

-- timeline: types, sequences, procedures and functions have schemas
select 'high'::audit.level > 'low', array['low']::audit.level[]; --> (true, '{low}')
select 'high'::level;                   --> error undefined_object
select 1::nowhere.positive;             --> error invalid_schema_name
select 1::audit.int4;                   --> error undefined_object
select 0::audit.positive;               --> error check_violation
select nextval('audit.ticket'), nextval('"audit".log_id_seq'); --> (101, 2)
select nextval('ticket');               --> error undefined_table
select nextval('nowhere.ticket');       --> error invalid_schema_name
select pg_get_serial_sequence('audit.log', 'id'); --> ('audit.log_id_seq')
call audit.write(7);
call audit.write(0);                    --> error check_violation
call write(8);                          --> error undefined_function
select pg_catalog.lower('A'), 1 operator(pg_catalog.+) 2::pg_catalog.int4; --> ('a', 3)
select audit.lower('A');                --> error undefined_function

-- timeline: locks and constraints are found by schema
a: begin;
a: lock table audit.log;
b: insert into log values (3);          --> 1 row
b: insert into audit.log default values; --> waits, then 1 row
a: set constraints once deferred;       --> error undefined_object
a: set constraints sales.once deferred; --> error wrong_object_type
a: set constraints audit.once deferred;
a: lock table nowhere.log;              --> error invalid_schema_name
a: insert into audit.log (about) values (1); --> 1 row
a: rollback;

-- timeline: search_path chooses among schemas, also for a statement that has a template
show search_path;                       --> ('"$user", public')
select count(*) from log where id > 0;  --> (2)
select count(*) from log where id > -1; --> (2)
select count(*) from log where id > -2; --> (2)
set search_path = nowhere, 'audit', public;
show search_path;                       --> ('nowhere, audit, public')
select count(*) from log where id > -3; --> (1)
select count(*) from log where id > -4; --> (1)
b: select count(*) from log where id > -5; --> (2)
select current_schema, current_schemas(false), current_schemas(true); --> ('audit', '{audit,public}', '{pg_catalog,audit,public}')
select 'low'::level, nextval('ticket'); --> ('low', 101)
set search_path to "Sales";
select count(*) from log where id > -6; --> (0)
set search_path = '';
show search_path;                       --> ('""')
select current_schema();                --> (null)
select * from log;                      --> error undefined_table
set schema 'audit';
call write(9);
reset search_path;
select count(*) from log where id > -7; --> (3)

-- timeline: stored SQL means the same under every path
set search_path = audit;
select * from notes order by 1;         --> ('public'), ('two')
set search_path = public;
select * from shop.logged;              --> (1)
insert into shop.item values (1) returning l, t; --> ('low', 101)

-- timeline: under PostgreSQL's rules a rollback restores the path
set postgresql_rules = on;
set search_path = shop;
begin;
set search_path = audit;
savepoint one;
set search_path = public;
rollback to one;
select current_schema;                  --> ('audit')
rollback;
select current_schema;                  --> ('shop')
reset all;
select current_schema;                  --> ('public')

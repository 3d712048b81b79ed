-- What the connections are doing. The cells of these tables are texts, and times are microseconds.

create function tenon_time(microseconds text) returns timestamptz
    return timestamptz 'epoch' + (microseconds || ' microseconds')::interval;

-- Locks. A wait has a row for each connection that is in its way.

create table tenon_locks ( -- 11905
    pid text, locktype text, relation text, keys text, mode text, blocker text);

-- An advisory lock's keys are written as `7`, or as `(7, 8)`.
create view pg_locks as
    select locktype, 5::oid as database, relation::oid, null::int4 as page, null::int2 as tuple,
           null::text as virtualxid, null::xid as transactionid,
           (coalesce(pair[1], single >> 32) & 4294967295)::oid as classid,
           (coalesce(pair[2], single) & 4294967295)::oid as objid,
           (case when keys like '(%' then 2 when keys is not null then 1 end)::int2 as objsubid,
           pid || '/1' as virtualtransaction, pid::int4, mode, blocker is null as granted,
           false as fastpath, null::timestamptz as waitstart
    from (select *, case when keys like '(%' then translate(keys, '()', '{}')::int8[] end as pair,
                 case when keys not like '(%' then keys::int8 end as single,
                 row_number() over (partition by pid, blocker is null) as place
          from pg_catalog.tenon_locks) as held
    where blocker is null or place = 1;

create function pg_blocking_pids(waiter int4) returns int4[] strict
    return array(select blocker::int4 from pg_catalog.tenon_locks
                 where pid::int4 = waiter and blocker is not null);

-- The server's clients

create table tenon_clients ( -- 11902
    pid text, usename text, application_name text, address text, port text, connected text,
    transaction_began text, query_began text, state_began text, state text, query text, ssl text);

create view pg_stat_activity as
    select 5::oid as datid, current_database()::name as datname, pid::int4,
           null::int4 as leader_pid, to_regrole(quote_ident(usename))::oid as usesysid,
           usename::name, application_name, address::inet as client_addr,
           null::text as client_hostname, port::int4 as client_port,
           tenon_time(connected) as backend_start, tenon_time(transaction_began) as xact_start,
           tenon_time(query_began) as query_start, tenon_time(state_began) as state_change,
           case when state like 'idle%' then 'Client' when wanted is not null then 'Lock' end
               as wait_event_type,
           case when state like 'idle%' then 'ClientRead' else wanted end as wait_event, state,
           null::xid as backend_xid, null::xid as backend_xmin, null::int8 as query_id, query,
           'client backend' as backend_type
    from pg_catalog.tenon_clients
         left join (select pid, min(locktype) as wanted from pg_catalog.tenon_locks
                    where blocker is not null group by pid) as waits using (pid);

create view pg_stat_ssl as
    select pid::int4, ssl::bool, null::text as version, null::text as cipher, null::int4 as bits,
           null::text as client_dn, null::numeric as client_serial, null::text as issuer_dn
    from pg_catalog.tenon_clients;

create function pg_cancel_backend(pid int4) returns bool return tenon_signal(pid, false);
create function pg_terminate_backend(pid int4) returns bool return tenon_signal(pid, true);
create function pg_stat_clear_snapshot() returns text return '';

create function inet_client_addr() returns inet
    return (select address::inet from pg_catalog.tenon_clients where pid::int4 = pg_backend_pid());

create function inet_client_port() returns int4
    return (select port::int4 from pg_catalog.tenon_clients where pid::int4 = pg_backend_pid());

create function current_query() returns text
    return (select query from pg_catalog.tenon_clients where pid::int4 = pg_backend_pid());

-- A wait for a statement that is still running may be about to end by itself.
create function pg_isolation_test_session_is_blocked(waiter int4, others int4[]) returns bool
    return exists (select from pg_stat_activity
                   where pid = any (others) and wait_event is not null
                         and pid = any (pg_blocking_pids(waiter)));

-- The client's own statements and cursors

create table tenon_statements ( -- 11903
    name text, statement text, made text, types text, from_sql text);

create view pg_prepared_statements as
    select name, statement, tenon_time(made) as prepare_time,
           array(select type::regtype from unnest(types::oid[]) as type) as parameter_types,
           from_sql::bool, null::int8 as generic_plans, null::int8 as custom_plans
    from pg_catalog.tenon_statements;

create table tenon_cursors ( -- 11904
    name text, statement text, is_holdable text, is_binary text, is_scrollable text, made text);

create view pg_cursors as
    select name, statement, is_holdable::bool, is_binary::bool, is_scrollable::bool,
           tenon_time(made) as creation_time
    from pg_catalog.tenon_cursors;

-- Tenon counts no scans of an index, and no work for a database.

create view pg_stat_all_indexes as
    select indrelid as relid, indexrelid, tenon_schema(indrelid) as schemaname,
           tenon_name(indrelid) as relname, tenon_name(indexrelid) as indexrelname,
           null::int8 as idx_scan, null::int8 as idx_tup_read, null::int8 as idx_tup_fetch
    from pg_index;

create view pg_stat_user_indexes as select * from pg_stat_all_indexes;

create view pg_stat_database as
    select oid as datid, datname,
           (select count(*) from pg_catalog.tenon_clients)::int4 as numbackends,
           null::int8 as xact_commit, null::int8 as xact_rollback, 0::int8 as blks_read,
           null::int8 as blks_hit, null::int8 as tup_returned, null::int8 as tup_fetched,
           null::int8 as tup_inserted, null::int8 as tup_updated, null::int8 as tup_deleted,
           null::int8 as conflicts, null::int8 as temp_files, null::int8 as temp_bytes,
           null::int8 as deadlocks, null::timestamptz as stats_reset
    from pg_database;

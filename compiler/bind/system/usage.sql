-- What the database holds, and where its time goes. The cells of these tables are texts.

create table tenon_sizes ( -- 11920
    relid text, index text, rows text, bytes text);

create view pg_stat_sizes as
    select relid::oid, tenon_schema(relid::oid) as schemaname, tenon_name(relid::oid) as relname,
           index::name as indexname, rows::int8, bytes::int8
    from pg_catalog.tenon_sizes;

create table tenon_health ( -- 11921
    used text, peak text, held text, memory_limit text, appended text, durable text,
    log_bytes text, failure text, checkpoint text, checkpoint_bytes text, checkpoint_time text,
    applied text, heard text, delay text);

create view pg_stat_memory as
    select used::int8 as used_bytes, peak::int8 as peak_bytes, held::int8 as held_bytes,
           memory_limit::int8 as limit_bytes
    from pg_catalog.tenon_health;

create view pg_stat_log as
    select appended::int8 as position, durable::int8 as durable_position,
           log_bytes::int8 as bytes_since_checkpoint, failure,
           checkpoint::int8 as checkpoint_position, checkpoint_bytes::int8,
           tenon_time(checkpoint_time) as checkpoint_time
    from pg_catalog.tenon_health;

create view pg_stat_replica as
    select applied::int8 as position, heard::int8 as primary_position,
           heard::int8 - applied::int8 as lag, (delay || ' microseconds')::interval as delay
    from pg_catalog.tenon_health where applied is not null;

create table tenon_counts ( -- 11922
    query text, tier text, calls text, total_ns text, errors text, restarts text,
    snapshot_conflicts text, write_conflicts text, serialization_failures text, deadlocks text);

create view pg_stat_statements as
    select query, tier, calls::int8, total_ns::float8 / 1e6 as total_exec_time,
           total_ns::float8 / 1e6 / nullif(calls::int8, 0) as mean_exec_time, errors::int8,
           restarts::int8, snapshot_conflicts::int8, write_conflicts::int8,
           serialization_failures::int8, deadlocks::int8
    from pg_catalog.tenon_counts;

create table tenon_aborts ( -- 11923
    cause text, sqlstate text, relname text, constraint_name text, count text);

create view pg_stat_aborts as
    select cause, sqlstate, relname, constraint_name, count::int8 from pg_catalog.tenon_aborts;

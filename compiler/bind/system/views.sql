-- The views of pg_catalog.

create view pg_tables as
    select tenon_name(relnamespace) as schemaname, relname as tablename,
           pg_get_userbyid(relowner) as tableowner, null::name as tablespace,
           relhasindex as hasindexes, relhasrules as hasrules, relhastriggers as hastriggers,
           relrowsecurity as rowsecurity
    from pg_class where relkind = 'r';

create view pg_views as
    select tenon_name(relnamespace) as schemaname, relname as viewname,
           pg_get_userbyid(relowner) as viewowner, pg_get_viewdef(oid) as definition
    from pg_class where relkind = 'v';

create view pg_matviews as
    select tenon_name(relnamespace) as schemaname, relname as matviewname,
           pg_get_userbyid(relowner) as matviewowner, null::name as tablespace,
           relhasindex as hasindexes, relispopulated as ispopulated,
           pg_get_viewdef(oid) as definition
    from pg_class where relkind = 'm';

create view pg_indexes as
    select tenon_schema(indrelid) as schemaname, tenon_name(indrelid) as tablename,
           tenon_name(indexrelid) as indexname, null::name as tablespace,
           pg_get_indexdef(indexrelid) as indexdef
    from pg_index;

create view pg_sequences as
    select tenon_schema(seqrelid) as schemaname, relname as sequencename,
           pg_get_userbyid(relowner) as sequenceowner, seqtypid::regtype as data_type,
           seqstart as start_value, seqmin as min_value, seqmax as max_value,
           seqincrement as increment_by, seqcycle as cycle, seqcache as cache_size,
           case when has_sequence_privilege(seqrelid, 'select, usage')
                then pg_sequence_last_value(seqrelid) end as last_value
    from pg_sequence join pg_class on oid = seqrelid;

-- Tenon counts no scans or writes for a table, and never vacuums one.
create view pg_stat_all_tables as
    select oid as relid, tenon_name(relnamespace) as schemaname, relname, null::int8 as seq_scan,
           null::int8 as seq_tup_read, null::int8 as idx_scan, null::int8 as idx_tup_fetch,
           null::int8 as n_tup_ins, null::int8 as n_tup_upd, null::int8 as n_tup_del,
           null::int8 as n_tup_hot_upd, nullif(tenon_row_estimate(oid), -1) as n_live_tup,
           null::int8 as n_dead_tup, null::int8 as n_mod_since_analyze,
           null::int8 as n_ins_since_vacuum, null::timestamptz as last_vacuum,
           null::timestamptz as last_autovacuum, null::timestamptz as last_analyze,
           null::timestamptz as last_autoanalyze, 0::int8 as vacuum_count,
           0::int8 as autovacuum_count, 0::int8 as analyze_count, 0::int8 as autoanalyze_count
    from pg_class where relkind in ('r', 'm');

create view pg_stat_user_tables as select * from pg_stat_all_tables where relid >= 16384;

-- No table is read from a disk.
create view pg_statio_all_tables as
    select relid, schemaname, relname, 0::int8 as heap_blks_read, null::int8 as heap_blks_hit,
           0::int8 as idx_blks_read, null::int8 as idx_blks_hit, null::int8 as toast_blks_read,
           null::int8 as toast_blks_hit, null::int8 as tidx_blks_read, null::int8 as tidx_blks_hit
    from pg_stat_all_tables;

create view pg_statio_user_tables as select * from pg_statio_all_tables where relid >= 16384;

create view pg_prepared_xacts as
    select null::xid as transaction, gid, tenon_time(microseconds) as prepared,
           pg_get_userbyid(10) as owner, current_database()::name as database
    from pg_catalog.tenon_prepared;

create view pg_timezone_names as
    select name, abbrev, seconds::int4 * interval '1 second' as utc_offset, is_dst::bool as is_dst
    from pg_catalog.tenon_zones;

create view pg_available_extensions as
    select name::name, version as default_version, extversion as installed_version,
           null::text as comment
    from (values ('citext', '1.6'), ('pgcrypto', '1.3'), ('uuid-ossp', '1.1'))
         as known (name, version) left join pg_extension on extname = name;

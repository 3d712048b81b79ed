-- The functions of pg_catalog that are expressions. compiler/functions/system.h lists those in C,
-- which serve a call that no function of their name here accepts.

-- What is stored gets the default names for these.
create function current_database() returns text return current_setting('tenon.database');
create function "current_catalog"() returns text return current_database();
create function "session_user"() returns name return current_setting('session_authorization');
create function "current_user"() returns name return current_setting('tenon.user');
create function "current_role"() returns name return current_user;
create function "user"() returns name return current_user;

create function pg_encoding_to_char(number int4) returns name strict
    return case number when 0 then 'SQL_ASCII' when 6 then 'UTF8' when 8 then 'LATIN1' else '' end;

create function pg_char_to_encoding(encoding name) returns int4 strict
    return case upper(encoding) when 'SQL_ASCII' then 0 when 'UTF8' then 6 when 'LATIN1' then 8
                                else -1 end;

create function getdatabaseencoding() returns name return 'UTF8';
create function pg_is_in_recovery() returns bool return tenon_is_replica();
create function pg_is_other_temp_schema(schema oid) returns bool strict return false;

create function pg_my_temp_schema() returns oid
    return coalesce((select oid from pg_namespace where nspname = 'pg_temp'), 0);

create function pg_get_keywords() returns setof record
    return array(select keyword from (select word, catcode, true as barelabel, null::text as catdesc,
                                             null::text as baredesc
                                      from string_to_table(tenon_keywords(), ' ') as entry,
                                           lateral (select substr(entry, 2) as word,
                                                           entry::"char" as catcode) as split)
                 as keyword);

-- Names

create function to_regclass(name text) returns regclass return tenon_find(name, null::regclass);
create function to_regtype(name text) returns regtype return tenon_find(name, null::regtype);
create function to_regproc(name text) returns regproc return tenon_find(name, null::regproc);
create function to_regrole(name text) returns regrole return tenon_find(name, null::regrole);

create function to_regprocedure(name text) returns regprocedure
    return tenon_find(name, null::regprocedure);

create function to_regnamespace(name text) returns regnamespace
    return tenon_find(name, null::regnamespace);

create function pg_get_userbyid(role oid) returns name
    return coalesce(tenon_name(role::regrole), 'unknown (OID=' || role || ')');

create function pg_relation_is_updatable(relation oid, with_triggers bool) returns int4
    return case when tenon_is_writable(relation, -1) then 28
                when tenon_is_writable(relation, 0) then 16 else 0 end;
create function pg_column_is_updatable(relation oid, number int2, with_triggers bool) returns bool
    return number > 0 and tenon_is_writable(relation, number);
create function pg_table_is_visible(object oid) returns bool return tenon_is_visible(object);
create function pg_type_is_visible(object oid) returns bool return tenon_is_visible(object);
create function pg_function_is_visible(object oid) returns bool return tenon_is_visible(object);
create function pg_collation_is_visible(object oid) returns bool strict return true;
create function pg_conversion_is_visible(object oid) returns bool return null;
create function pg_opclass_is_visible(object oid) returns bool strict return true;
create function pg_operator_is_visible(object oid) returns bool return tenon_is_visible(object);
create function pg_opfamily_is_visible(object oid) returns bool return null;
create function pg_statistics_obj_is_visible(object oid) returns bool return null;
create function pg_ts_config_is_visible(object oid) returns bool return null;

create function pg_get_serial_sequence(owner text, attribute text) returns text
    return (select quote_ident(tenon_schema(owned)) || '.' || quote_ident(tenon_name(owned))
            from tenon_sequence_of(owner::regclass, attribute) as owned);

-- Definitions

create function pg_get_expr(expression text, relation oid) returns text
    return pg_get_expr(expression, relation, false);

create function pg_get_constraintdef(object oid) returns text
    return pg_get_constraintdef(object, false);

create function pg_get_triggerdef(object oid) returns text return pg_get_triggerdef(object, false);

create function pg_get_indexdef(object oid) returns text return pg_get_indexdef(object, 0, false);

-- Only a B-tree has an order. An index's options have 1 for `desc` and 2 for `nulls first`.
create function pg_index_column_has_property(object regclass, number int4, property text) returns bool
    return (select case lower(property) when 'orderable' then relam = 403
                       when 'asc' then relam = 403 and indoption[number - 1] & 1 = 0
                       when 'desc' then indoption[number - 1] & 1 = 1
                       when 'nulls_first' then indoption[number - 1] & 2 = 2
                       when 'nulls_last' then relam = 403 and indoption[number - 1] & 2 = 0 end
            from pg_index join pg_class on oid = indexrelid
            where indexrelid = object and number between 1 and indnkeyatts);

create function pg_get_viewdef(name text, pretty bool default false) returns text
    return tenon_view_query(name::regclass);

create function pg_get_viewdef(object oid, pretty bool default false) returns text
    return tenon_view_query(object);

create function pg_get_viewdef(object oid, width int4) returns text return tenon_view_query(object);

create function pg_get_ruledef(rule oid, pretty bool default false) returns text
    return (select 'CREATE RULE "_RETURN" AS ON SELECT TO ' || ev_class::regclass || ' DO INSTEAD'
                   || tenon_view_query(ev_class) from pg_rewrite where oid = rule);

create function pg_get_function_identity_arguments(object oid) returns text
    return tenon_arguments(object, false);

create function pg_get_function_arguments(object oid) returns text
    return tenon_arguments(object, true);

create function obj_description(object oid, catalog name default null) returns text
    return tenon_comment(object, 0);

create function col_description(object oid, number int4) returns text
    return tenon_comment(object, number);

create function shobj_description(object oid, catalog name) returns text
    return tenon_comment(object, 0);

-- What Tenon does not have

create function pg_get_partkeydef(object oid) returns text return null;
create function pg_get_partition_constraintdef(object oid) returns text return null;
create function pg_get_statisticsobjdef(object oid) returns text return null;
create function pg_get_statisticsobjdef_columns(object oid) returns text return null;
create function pg_get_replica_identity_index(object regclass) returns regclass return null;
create function pg_relation_is_publishable(object regclass) returns bool strict return false;
create function pg_tablespace_location(object oid) returns text strict return '';

create function pg_partition_ancestors(object regclass) returns setof regclass
    return array[]::regclass[];

create function pg_options_to_table(options text[]) returns setof record
    return array(select pair from (select split_part(item, '=', 1) as option_name,
                                          substring(item, '=(.*)') as option_value
                                   from unnest(options) as item) as pair);

-- Sizes

create function pg_relation_size(object regclass, fork text default 'main') returns int8
    return case fork when 'main' then tenon_bytes(object, false) else 0 end;

create function pg_table_size(object regclass) returns int8 return tenon_bytes(object, false);

create function pg_indexes_size(object regclass) returns int8 return tenon_bytes(object, true);

create function pg_total_relation_size(object regclass) returns int8
    return pg_table_size(object) + pg_indexes_size(object);

create function pg_database_size(database anyelement) returns int8 strict
    return (select coalesce(sum(bytes::int8), 0) from pg_catalog.tenon_sizes);

create function pg_tablespace_size(tablespace anyelement) returns int8
    return pg_database_size(tablespace);

-- It moves to a larger unit at 10,240 of the smaller.
create function pg_size_pretty(size numeric) returns text
    return case when abs(size) < 10240 then size || ' bytes'
                when abs(size) < 10239.5 * 1024 then round(size / 1024) || ' kB'
                when abs(size) < 10239.5 * 1048576 then round(size / 1048576) || ' MB'
                when abs(size) < 10239.5 * 1073741824 then round(size / 1073741824) || ' GB'
                else round(size / 1099511627776) || ' TB' end;

-- The views of information_schema, and the functions that clients borrow from it.

create function information_schema._pg_expandarray(list anyelement) returns setof record
    return array(select item from (select x, n::int4 from unnest(list) with ordinality as e (x, n))
                 as item);

create function information_schema._pg_truetypid(attribute anyelement, type anyelement) returns oid
    return case (type).typtype when 'd' then (type).typbasetype else (attribute).atttypid end;

create function information_schema._pg_truetypmod(attribute anyelement, type anyelement) returns int4
    return case (type).typtype when 'd' then (type).typtypmod else (attribute).atttypmod end;

create function information_schema._pg_char_max_length(type oid, modifier int4) returns int4
    return case when type in (1042, 1043) and modifier >= 0 then modifier - 4 end;

create function information_schema._pg_char_octet_length(type oid, modifier int4) returns int4
    return case when type not in (25, 1042, 1043) then null
                when modifier < 0 then 1073741824 else 4 * (modifier - 4) end;

create function information_schema._pg_numeric_precision(type oid, modifier int4) returns int4
    return case type when 21 then 16 when 23 then 32 when 20 then 64 when 700 then 24
                     when 701 then 53 when 1700 then (nullif(modifier, -1) - 4) / 65536 end;

create function information_schema._pg_numeric_precision_radix(type oid, modifier int4) returns int4
    return case when type = 1700 then 10 when type in (20, 21, 23, 700, 701) then 2 end;

create function information_schema._pg_numeric_scale(type oid, modifier int4) returns int4
    return case when type = 1700 then (nullif(modifier, -1) - 4) % 65536
                when type in (20, 21, 23) then 0 end;

create function information_schema._pg_datetime_precision(type oid, modifier int4) returns int4
    return case when type = 1082 then 0
                when type in (1083, 1114, 1184, 1186) then least(modifier & 65535, 6) end;

create function information_schema._pg_interval_type(type oid, modifier int4) returns text
    return case type when 1186 then
        nullif(upper(regexp_replace(format_type(type, modifier), '^[^ ]* ?', '')), '') end;

create function information_schema.tenon_data_type(type oid) returns text
    return case when format_type(type, null) like '%[]' then 'ARRAY'
                when tenon_schema(type) = 'pg_catalog' then format_type(type, null)
                else 'USER-DEFINED' end;

create function information_schema.tenon_yes(condition bool) returns varchar
    return case when condition then 'YES' else 'NO' end;

create function information_schema.tenon_action(code "char") returns varchar
    return case code when 'a' then 'NO ACTION' when 'r' then 'RESTRICT' when 'c' then 'CASCADE'
                     when 'n' then 'SET NULL' else 'SET DEFAULT' end;

create view information_schema.information_schema_catalog_name as
    select current_database()::name as catalog_name;

create view information_schema.character_sets as
    select null::name as character_set_catalog, null::name as character_set_schema,
           'UTF8'::name as character_set_name, 'UCS'::name as character_repertoire,
           'UTF8'::name as form_of_use, current_database()::name as default_collate_catalog,
           'pg_catalog'::name as default_collate_schema, 'C'::name as default_collate_name;

create view information_schema.collations as
    select current_database()::name as collation_catalog, 'pg_catalog'::name as collation_schema,
           collname as collation_name, 'NO PAD' as pad_attribute
    from pg_collation;

create view information_schema.schemata as
    select current_database()::name as catalog_name, nspname as schema_name,
           pg_get_userbyid(nspowner) as schema_owner, null::name as default_character_set_catalog,
           null::name as default_character_set_schema, null::name as default_character_set_name,
           null::text as sql_path
    from pg_namespace where tenon_sees(oid, 0);

create view information_schema.tables as
    select current_database()::name as table_catalog, tenon_name(relnamespace) as table_schema,
           relname as table_name,
           case when relpersistence = 't' then 'LOCAL TEMPORARY' when relkind = 'v' then 'VIEW'
                else 'BASE TABLE' end as table_type,
           null::name as self_referencing_column_name, null::text as reference_generation,
           null::name as user_defined_type_catalog, null::name as user_defined_type_schema,
           null::name as user_defined_type_name,
           tenon_yes(tenon_is_writable(oid, -1)) as is_insertable_into, 'NO' as is_typed,
           null::text as commit_action
    from pg_class where relkind in ('r', 'v') and tenon_sees(oid, -1);

create view information_schema.views as
    select current_database()::name as table_catalog, tenon_name(relnamespace) as table_schema,
           relname as table_name, pg_get_viewdef(oid) as view_definition,
           case when 'check_option=cascaded' = any (reloptions) then 'CASCADED'
                when 'check_option=local' = any (reloptions) then 'LOCAL'
                else 'NONE' end as check_option,
           tenon_yes(tenon_is_writable(oid, -1)) as is_updatable,
           tenon_yes(tenon_is_writable(oid, -1)) as is_insertable_into,
           tenon_yes(oid in (select tgrelid from pg_trigger where tgtype & 80 = 80))
               as is_trigger_updatable,
           tenon_yes(oid in (select tgrelid from pg_trigger where tgtype & 72 = 72))
               as is_trigger_deletable,
           tenon_yes(oid in (select tgrelid from pg_trigger where tgtype & 68 = 68))
               as is_trigger_insertable_into
    from pg_class where relkind = 'v' and tenon_sees(oid, -1);

create view information_schema.columns as
    select current_database()::name as table_catalog, tenon_name(relnamespace) as table_schema,
           relname as table_name, attname as column_name, attnum::int4 as ordinal_position,
           case attgenerated when '' then pg_get_expr(adbin, adrelid) end as column_default,
           tenon_yes(not attnotnull and not typnotnull) as is_nullable,
           tenon_data_type(base) as data_type,
           _pg_char_max_length(base, modifier) as character_maximum_length,
           _pg_char_octet_length(base, modifier) as character_octet_length,
           _pg_numeric_precision(base, modifier) as numeric_precision,
           _pg_numeric_precision_radix(base, modifier) as numeric_precision_radix,
           _pg_numeric_scale(base, modifier) as numeric_scale,
           _pg_datetime_precision(base, modifier) as datetime_precision,
           _pg_interval_type(base, modifier) as interval_type, null::int4 as interval_precision,
           null::name as character_set_catalog, null::name as character_set_schema,
           null::name as character_set_name, null::name as collation_catalog,
           null::name as collation_schema, null::name as collation_name,
           case when domain is not null then current_database()::name end as domain_catalog,
           tenon_schema(domain) as domain_schema, tenon_name(domain) as domain_name,
           current_database()::name as udt_catalog, tenon_schema(base) as udt_schema,
           tenon_name(base) as udt_name, null::name as scope_catalog, null::name as scope_schema,
           null::name as scope_name, null::int4 as maximum_cardinality,
           attnum::name as dtd_identifier, 'NO' as is_self_referencing,
           tenon_yes(attidentity <> '') as is_identity,
           case attidentity when 'a' then 'ALWAYS' when 'd' then 'BY DEFAULT' end
               as identity_generation,
           seqstart::text as identity_start, seqincrement::text as identity_increment,
           seqmax::text as identity_maximum, seqmin::text as identity_minimum,
           tenon_yes(seqcycle) as identity_cycle,
           case attgenerated when '' then 'NEVER' else 'ALWAYS' end as is_generated,
           case attgenerated when 's' then pg_get_expr(adbin, adrelid) end as generation_expression,
           tenon_yes(tenon_is_writable(attrelid, attnum)) as is_updatable
    from (select a.*, typnotnull, case typtype when 'd' then atttypid end as domain,
                 case typtype when 'd' then typbasetype else atttypid end as base,
                 case typtype when 'd' then typtypmod else atttypmod end as modifier
          from pg_attribute a join pg_type on oid = atttypid) as typed
         join pg_class c on c.oid = attrelid
         left join pg_attrdef on adrelid = attrelid and adnum = attnum
         left join pg_sequence
             on seqrelid = case when attidentity <> '' then tenon_sequence_of(attrelid, attname) end
    where relkind in ('r', 'v') and tenon_sees(attrelid, attnum);

create view information_schema.domains as
    select current_database()::name as domain_catalog, tenon_name(typnamespace) as domain_schema,
           typname as domain_name, tenon_data_type(typbasetype) as data_type,
           _pg_char_max_length(typbasetype, typtypmod) as character_maximum_length,
           _pg_char_octet_length(typbasetype, typtypmod) as character_octet_length,
           null::name as character_set_catalog, null::name as character_set_schema,
           null::name as character_set_name, null::name as collation_catalog,
           null::name as collation_schema, null::name as collation_name,
           _pg_numeric_precision(typbasetype, typtypmod) as numeric_precision,
           _pg_numeric_precision_radix(typbasetype, typtypmod) as numeric_precision_radix,
           _pg_numeric_scale(typbasetype, typtypmod) as numeric_scale,
           _pg_datetime_precision(typbasetype, typtypmod) as datetime_precision,
           _pg_interval_type(typbasetype, typtypmod) as interval_type,
           null::int4 as interval_precision, typdefault as domain_default,
           current_database()::name as udt_catalog, tenon_schema(typbasetype) as udt_schema,
           tenon_name(typbasetype) as udt_name, null::name as scope_catalog,
           null::name as scope_schema, null::name as scope_name, null::int4 as maximum_cardinality,
           '1'::name as dtd_identifier
    from pg_type where typtype = 'd';

create view information_schema.sequences as
    select current_database()::name as sequence_catalog, tenon_schema(seqrelid) as sequence_schema,
           tenon_name(seqrelid) as sequence_name, format_type(seqtypid, null) as data_type,
           _pg_numeric_precision(seqtypid, -1) as numeric_precision, 2 as numeric_precision_radix,
           0 as numeric_scale, seqstart::text as start_value, seqmin::text as minimum_value,
           seqmax::text as maximum_value, seqincrement::text as increment,
           tenon_yes(seqcycle) as cycle_option
    from pg_sequence
    where seqrelid not in (select objid from pg_depend where deptype = 'i');

-- The standard counts each `not null` as a check.
create view information_schema.tenon_constraints as
    select current_database()::name as catalog, tenon_name(connamespace) as schema, conname, oid,
           contype, conrelid, contypid, condeferrable, condeferred, null::name as attname
    from pg_constraint where contype <> 't'
    union all
    select current_database()::name, tenon_name(relnamespace),
           (relnamespace || '_' || oid || '_' || attnum || '_not_null')::name, null, 'c', oid, 0,
           false, false, attname
    from pg_attribute join pg_class on oid = attrelid where attnotnull and relkind = 'r';

create view information_schema.table_constraints as
    select catalog as constraint_catalog, schema as constraint_schema, conname as constraint_name,
           catalog as table_catalog, schema as table_schema, tenon_name(conrelid) as table_name,
           case contype when 'p' then 'PRIMARY KEY' when 'u' then 'UNIQUE' when 'f' then 'FOREIGN KEY'
                        else 'CHECK' end as constraint_type,
           tenon_yes(condeferrable) as is_deferrable, tenon_yes(condeferred) as initially_deferred,
           'YES' as enforced,
           case contype when 'u' then
               tenon_yes(pg_get_constraintdef(oid) not like 'UNIQUE NULLS NOT%') end as nulls_distinct
    from tenon_constraints where conrelid <> 0 and tenon_sees(conrelid, -1);

create view information_schema.check_constraints as
    select catalog as constraint_catalog, schema as constraint_schema, conname as constraint_name,
           coalesce(attname || ' IS NOT NULL', substr(pg_get_constraintdef(oid), 7)) as check_clause
    from tenon_constraints where contype = 'c';

create view information_schema.domain_constraints as
    select current_database()::name as constraint_catalog,
           tenon_name(connamespace) as constraint_schema, conname as constraint_name,
           current_database()::name as domain_catalog, tenon_schema(contypid) as domain_schema,
           tenon_name(contypid) as domain_name, 'NO' as is_deferrable, 'NO' as initially_deferred
    from pg_constraint where contypid <> 0;

create view information_schema.key_column_usage as
    select current_database()::name as constraint_catalog,
           tenon_name(connamespace) as constraint_schema, conname as constraint_name,
           current_database()::name as table_catalog, tenon_schema(conrelid) as table_schema,
           tenon_name(conrelid) as table_name, tenon_column(conrelid, attnum) as column_name,
           place::int4 as ordinal_position,
           array_position(indkey::int2[], confkey[place]) + 1 as position_in_unique_constraint
    from pg_constraint join pg_index on indexrelid = conindid,
         unnest(conkey) with ordinality as part (attnum, place)
    where tenon_sees(conrelid, attnum);

create view information_schema.referential_constraints as
    select current_database()::name as constraint_catalog,
           tenon_name(f.connamespace) as constraint_schema, f.conname as constraint_name,
           case when u.oid is not null then current_database()::name end
               as unique_constraint_catalog,
           tenon_name(u.connamespace) as unique_constraint_schema,
           u.conname as unique_constraint_name,
           case f.confmatchtype when 'f' then 'FULL' else 'NONE' end as match_option,
           tenon_action(f.confupdtype) as update_rule, tenon_action(f.confdeltype) as delete_rule
    from pg_constraint f left join pg_constraint u on u.conindid = f.conindid and u.contype <> 'f'
    where f.contype = 'f';

-- These two give what a foreign key refers to, and not where it stands.
create view information_schema.constraint_column_usage as
    select current_database()::name as table_catalog, tenon_schema(used) as table_schema,
           tenon_name(used) as table_name, tenon_column(used, attnum) as column_name,
           current_database()::name as constraint_catalog,
           tenon_name(connamespace) as constraint_schema, conname as constraint_name
    from (select *, coalesce(nullif(confrelid, 0), conrelid) as used from pg_constraint) as keys,
         unnest(coalesce(confkey, conkey)) as attnum;

create view information_schema.constraint_table_usage as
    select current_database()::name as table_catalog, tenon_schema(conindid) as table_schema,
           tenon_name(coalesce(nullif(confrelid, 0), conrelid)) as table_name,
           current_database()::name as constraint_catalog,
           tenon_name(connamespace) as constraint_schema, conname as constraint_name
    from pg_constraint where contype <> 'c';

create view information_schema.view_table_usage as
    select distinct current_database()::name as view_catalog, tenon_schema(ev_class) as view_schema,
           tenon_name(ev_class) as view_name, current_database()::name as table_catalog,
           tenon_schema(refobjid) as table_schema, tenon_name(refobjid) as table_name
    from pg_rewrite r join pg_depend on objid = r.oid and deptype = 'n'
         join pg_class v on v.oid = ev_class and v.relkind = 'v'
         join pg_class t on t.oid = refobjid and t.relkind in ('r', 'v');

create view information_schema.routines as
    select current_database()::name as specific_catalog, tenon_name(pronamespace) as specific_schema,
           (proname || '_' || oid)::name as specific_name,
           current_database()::name as routine_catalog, tenon_name(pronamespace) as routine_schema,
           proname as routine_name,
           case prokind when 'p' then 'PROCEDURE' else 'FUNCTION' end as routine_type,
           case prokind when 'f' then tenon_data_type(prorettype) end as data_type,
           null::int4 as character_maximum_length, null::int4 as numeric_precision,
           null::int4 as numeric_scale,
           case prokind when 'f' then current_database()::name end as type_udt_catalog,
           case prokind when 'f' then tenon_schema(prorettype) end as type_udt_schema,
           case prokind when 'f' then tenon_name(prorettype) end as type_udt_name,
           case prolang when 14 then 'SQL' else 'EXTERNAL' end as routine_body,
           prosrc as routine_definition, null::text as external_name,
           (select upper(lanname) from pg_language l where l.oid = prolang) as external_language,
           'GENERAL' as parameter_style, tenon_yes(provolatile = 'i') as is_deterministic,
           'MODIFIES' as sql_data_access,
           case prokind when 'f' then tenon_yes(proisstrict) end as is_null_call,
           case when prosecdef then 'DEFINER' else 'INVOKER' end as security_type,
           null::timestamptz as created, null::timestamptz as last_altered
    from pg_proc where tenon_sees(oid, 0);

create view information_schema.parameters as
    select current_database()::name as specific_catalog, tenon_name(pronamespace) as specific_schema,
           (proname || '_' || oid)::name as specific_name, place::int4 as ordinal_position,
           case coalesce(proargmodes[place], 'i') when 'i' then 'IN' when 'b' then 'INOUT'
                                                  else 'OUT' end as parameter_mode,
           'NO' as is_result, 'NO' as as_locator,
           nullif(proargnames[place], '')::name as parameter_name,
           tenon_data_type(type) as data_type, null::int4 as character_maximum_length,
           null::int4 as numeric_precision, null::int4 as numeric_scale,
           current_database()::name as udt_catalog, tenon_schema(type) as udt_schema,
           tenon_name(type) as udt_name, null::text as parameter_default
    from pg_proc,
         unnest(coalesce(proallargtypes, proargtypes::oid[])) with ordinality as given (type, place);

create view information_schema.triggers as
    select current_database()::name as trigger_catalog, tenon_schema(tgrelid) as trigger_schema,
           tgname as trigger_name, event as event_manipulation,
           current_database()::name as event_object_catalog,
           tenon_schema(tgrelid) as event_object_schema, tenon_name(tgrelid) as event_object_table,
           (rank() over (partition by tgrelid, event, tgtype & 67 order by tgname))::int4
               as action_order,
           substring(pg_get_triggerdef(oid) from ' WHEN [(](.+)[)] EXECUTE FUNCTION')
               as action_condition,
           substring(pg_get_triggerdef(oid) from ' (EXECUTE FUNCTION .*)') as action_statement,
           case tgtype & 1 when 1 then 'ROW' else 'STATEMENT' end as action_orientation,
           case tgtype & 66 when 2 then 'BEFORE' when 64 then 'INSTEAD OF' else 'AFTER' end
               as action_timing,
           tgoldtable as action_reference_old_table, tgnewtable as action_reference_new_table,
           null::name as action_reference_old_row, null::name as action_reference_new_row,
           null::timestamptz as created
    from pg_trigger, (values (4, 'INSERT'), (8, 'DELETE'), (16, 'UPDATE')) as events (mask, event)
    where tgtype & mask <> 0;

create view information_schema.triggered_update_columns as
    select current_database()::name as trigger_catalog, tenon_schema(tgrelid) as trigger_schema,
           tgname as trigger_name, current_database()::name as event_object_catalog,
           tenon_schema(tgrelid) as event_object_schema, tenon_name(tgrelid) as event_object_table,
           tenon_column(tgrelid, number) as event_object_column
    from pg_trigger, unnest(tgattr::int2[]) as number;

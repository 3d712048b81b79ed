-- Roles and privileges. In a function, a role and an object may each be given by name or by OID.

create table pg_authid ( -- 1260
    oid oid, rolname name, rolsuper bool, rolinherit bool, rolcreaterole bool, rolcreatedb bool,
    rolcanlogin bool, rolreplication bool, rolbypassrls bool, rolconnlimit int4,
    rolpassword text default tenon_verifier(oid), rolvaliduntil timestamptz);

create table pg_auth_members ( -- 1261
    roleid oid, member oid, grantor oid, admin_option bool);

create table pg_db_role_setting ( -- 2964
    setdatabase oid, setrole oid, setconfig text[]);

create table pg_default_acl ( -- 826
    oid oid, defaclrole oid, defaclnamespace oid, defaclobjtype "char", defaclacl aclitem[]);

create view pg_roles as
    select rolname, rolsuper, rolinherit, rolcreaterole, rolcreatedb, rolcanlogin, rolreplication,
           rolconnlimit, '********' as rolpassword, rolvaliduntil, rolbypassrls,
           setconfig as rolconfig, oid
    from pg_authid left join pg_db_role_setting on setrole = oid;

create view pg_user as
    select rolname as usename, oid as usesysid, rolcreatedb as usecreatedb, rolsuper as usesuper,
           rolreplication as userepl, rolbypassrls as usebypassrls, rolpassword as passwd,
           rolvaliduntil as valuntil, rolconfig as useconfig
    from pg_roles where rolcanlogin;

create view pg_shadow as
    select usename, usesysid, usecreatedb, usesuper, userepl, usebypassrls,
           tenon_verifier(usesysid) as passwd, valuntil, useconfig
    from pg_user;

create view pg_group as
    select rolname as groname, oid as grosysid,
           array(select member from pg_auth_members where roleid = oid) as grolist
    from pg_authid where not rolcanlogin;

-- ACLs

create function acldefault(kind "char", owner oid) returns aclitem[] strict
    return array_remove(array[
        case kind when 'd' then '=Tc/' when 'f' then '=X/' when 'l' then '=U/' when 'T' then '=U/' end
            || tenon_acl_name(owner),
        tenon_acl_name(owner) || '='
            || case kind when 'r' then 'arwdDxt' when 's' then 'rwU' when 'd' then 'CTc'
                         when 'f' then 'X' when 'n' then 'UC' when 'L' then 'rw' when 't' then 'C'
                         when 'c' then null else 'U' end || '/' || tenon_acl_name(owner)], null);

create function aclexplode(acl aclitem[]) returns setof record
    return array(select granted
                 from (select tenon_grant(item, 1)::oid as grantor, tenon_grant(item, 0)::oid as grantee,
                              word as privilege_type, tenon_grant(item, 3) & mask <> 0 as is_grantable
                       from unnest(acl) as item,
                            unnest('{INSERT,SELECT,UPDATE,DELETE,TRUNCATE,REFERENCES,TRIGGER,EXECUTE,
                                     USAGE,CREATE,TEMPORARY,CONNECT}'::text[],
                                   '{1,2,4,8,16,32,64,128,256,512,1024,2048}'::int8[]) as known (word, mask)
                       where tenon_grant(item, 2) & mask <> 0) as granted);

-- Questions. The letter is an access_class. Column 0 is the whole object, and -1 any of its columns.

create function tenon_role(role name) returns oid
    return case role when 'public' then 0 else quote_ident(role)::regrole::oid end;

create function tenon_role(role oid) returns oid return role;
create function tenon_namespace(schema text) returns oid return quote_ident(schema)::regnamespace;
create function tenon_namespace(schema oid) returns oid return schema;
create function tenon_database(database text) returns oid return tenon_database_named(database);
create function tenon_database(database oid) returns oid return database;

create function tenon_attribute(relation oid, attribute text) returns int4
    return tenon_column_named(relation, attribute);

create function tenon_attribute(relation oid, attribute int4) returns int4
    return case when attribute > 0 then attribute end;

create function has_table_privilege(role anyelement, object regclass, wanted text) returns bool
    return tenon_has_privilege(tenon_role(role), 'r', object, 0, wanted);

create function has_table_privilege(object regclass, wanted text) returns bool
    return has_table_privilege(current_user, object, wanted);

create function has_sequence_privilege(role anyelement, object regclass, wanted text) returns bool
    return tenon_has_privilege(tenon_role(role), 'S', object, 0, wanted);

create function has_sequence_privilege(object regclass, wanted text) returns bool
    return has_sequence_privilege(current_user, object, wanted);

create function has_any_column_privilege(role anyelement, object regclass, wanted text) returns bool
    return tenon_has_privilege(tenon_role(role), 'c', object, -1, wanted);

create function has_any_column_privilege(object regclass, wanted text) returns bool
    return has_any_column_privilege(current_user, object, wanted);

create function has_function_privilege(role anyelement, object regprocedure, wanted text) returns bool
    return tenon_has_privilege(tenon_role(role), 'f', object, 0, wanted);

create function has_function_privilege(object regprocedure, wanted text) returns bool
    return has_function_privilege(current_user, object, wanted);

create function has_type_privilege(role anyelement, object regtype, wanted text) returns bool
    return tenon_has_privilege(tenon_role(role), 'T', object, 0, wanted);

create function has_type_privilege(object regtype, wanted text) returns bool
    return has_type_privilege(current_user, object, wanted);

create function has_schema_privilege(role anyelement, object anyelement, wanted text) returns bool
    return tenon_has_privilege(tenon_role(role), 'n', tenon_namespace(object), 0, wanted);

create function has_schema_privilege(object anyelement, wanted text) returns bool
    return has_schema_privilege(current_user, object, wanted);

create function has_database_privilege(role anyelement, object anyelement, wanted text) returns bool
    return tenon_has_privilege(tenon_role(role), 'd', tenon_database(object), 0, wanted);

create function has_database_privilege(object anyelement, wanted text) returns bool
    return has_database_privilege(current_user, object, wanted);

create function has_column_privilege(role anyelement, object regclass, attribute anyelement,
                                     wanted text) returns bool
    return tenon_has_privilege(tenon_role(role), 'c', object, tenon_attribute(object, attribute), wanted);

create function has_column_privilege(object regclass, attribute anyelement, wanted text) returns bool
    return has_column_privilege(current_user, object, attribute, wanted);

create function pg_has_role(role anyelement, object anyelement, wanted text) returns bool
    return tenon_has_role(tenon_role(role), tenon_role(object), wanted);

create function pg_has_role(object anyelement, wanted text) returns bool
    return pg_has_role(current_user, object, wanted);

-- The number stands for SELECT or USAGE.
create function pg_sequence_last_value(object regclass) returns int8 return tenon_last_value(object, 258);

create function row_security_active(object regclass) returns bool strict return false;

-- information_schema

create view information_schema.enabled_roles as
    select rolname as role_name from pg_authid where pg_has_role(oid, 'USAGE');

create view information_schema.applicable_roles as
    select pg_get_userbyid(member) as grantee, pg_get_userbyid(roleid) as role_name,
           tenon_yes(admin_option) as is_grantable
    from (select member, roleid, admin_option from pg_auth_members
          union all select datdba, 6171, false from pg_database) as memberships
    where pg_has_role(member, 'USAGE');

create view information_schema.administrable_role_authorizations as
    select * from applicable_roles where is_grantable = 'YES';

-- Each privilege that the current role has given or got. `attnum` is 0 for a whole object.
create view information_schema.tenon_grants as
    select kind, object, attnum, pg_get_userbyid(grantor) as grantor,
           case grantee when 0 then 'PUBLIC' else pg_get_userbyid(grantee) end as grantee,
           current_database()::name as catalog, tenon_schema(object) as schema,
           tenon_name(object) as name, privilege_type,
           tenon_yes(is_grantable or (grantee <> 0 and pg_has_role(grantee, owner, 'USAGE')))
               as is_grantable
    from (select relkind::text as kind, oid as object, 0 as attnum, relowner as owner,
                 coalesce(relacl, acldefault(case relkind when 'S' then 's' else 'r' end::"char", relowner)) as acl
          from pg_class where relkind in ('r', 'v', 'S')
          union all select relkind::text, oid, attnum, relowner, attacl
          from pg_attribute join pg_class on oid = attrelid where attacl is not null
          union all select 'f', oid, 0, proowner, coalesce(proacl, acldefault('f', proowner))
          from pg_proc
          union all select 'T', oid, 0, typowner, coalesce(typacl, acldefault('T', typowner))
          from pg_type where typtype = 'd') as objects,
         aclexplode(acl)
    where grantee = 0 or pg_has_role(grantor, 'USAGE') or pg_has_role(grantee, 'USAGE');

create view information_schema.table_privileges as
    select grantor, grantee, catalog as table_catalog, schema as table_schema, name as table_name,
           privilege_type, is_grantable, tenon_yes(privilege_type = 'SELECT') as with_hierarchy
    from tenon_grants where kind in ('r', 'v') and attnum = 0;

create view information_schema.column_privileges as
    select distinct grantor, grantee, catalog as table_catalog, schema as table_schema,
           name as table_name, attname as column_name, privilege_type, is_grantable
    from tenon_grants g join pg_attribute a on attrelid = object and g.attnum in (0, a.attnum)
    where kind in ('r', 'v') and privilege_type in ('INSERT', 'SELECT', 'UPDATE', 'REFERENCES');

create view information_schema.routine_privileges as
    select grantor, grantee, catalog as specific_catalog, schema as specific_schema,
           (name || '_' || object)::name as specific_name, catalog as routine_catalog,
           schema as routine_schema, name as routine_name, privilege_type, is_grantable
    from tenon_grants where kind = 'f';

create view information_schema.usage_privileges as
    select grantor, grantee, catalog as object_catalog, schema as object_schema, name as object_name,
           case kind when 'S' then 'SEQUENCE' else 'DOMAIN' end as object_type, privilege_type,
           is_grantable
    from tenon_grants where privilege_type = 'USAGE';

create view information_schema.role_table_grants as
    select * from table_privileges
    where grantor in (select role_name from enabled_roles)
       or grantee in (select role_name from enabled_roles);

create view information_schema.role_column_grants as
    select * from column_privileges
    where grantor in (select role_name from enabled_roles)
       or grantee in (select role_name from enabled_roles);

create view information_schema.role_routine_grants as
    select * from routine_privileges
    where grantor in (select role_name from enabled_roles)
       or grantee in (select role_name from enabled_roles);

create view information_schema.role_usage_grants as
    select * from usage_privileges
    where grantor in (select role_name from enabled_roles)
       or grantee in (select role_name from enabled_roles);

-- The tables of pg_catalog. definitions.h explains the form of these files.
--
-- A column with a default is computed from the others of its row. jit/system/ supplies the rest, in
-- the order in which they stand here.

create table pg_namespace ( -- 2615
    oid oid, nspname name, nspowner oid, nspacl aclitem[]);

create table pg_class ( -- 1259
    oid oid, relname name, relnamespace oid, reltype oid, reloftype oid default 0, relowner oid,
    relam oid, relfilenode oid default case relkind when 'v' then 0 else oid end,
    reltablespace oid default 0, relpages int4 default (tenon_size(oid) + 8191) / 8192,
    reltuples float4 default tenon_row_estimate(oid), relallvisible int4 default 0,
    reltoastrelid oid default 0, relhasindex bool, relisshared bool default false,
    relpersistence "char", relkind "char", relnatts int2, relchecks int2,
    relhasrules bool default (relkind in ('v', 'm')), relhastriggers bool,
    relhassubclass bool default false, relrowsecurity bool default false,
    relforcerowsecurity bool default false, relispopulated bool,
    relreplident "char" default case when relkind in ('r', 'm') then 'd' else 'n' end,
    relispartition bool default false, relrewrite oid default 0, relfrozenxid xid default 0,
    relminmxid xid default 0, relacl aclitem[], reloptions text[],
    relpartbound pg_node_tree default null);

create table pg_attribute ( -- 1249
    attrelid oid, attname name, atttypid oid, attstattarget int4 default -1, attlen int2,
    attnum int2, attndims int4, attcacheoff int4 default -1, atttypmod int4,
    attbyval bool default (attlen between 1 and 8), attalign "char", attstorage "char",
    attcompression "char" default '', attnotnull bool, atthasdef bool,
    atthasmissing bool default false, attidentity "char", attgenerated "char",
    attisdropped bool default false, attislocal bool default true, attinhcount int4 default 0,
    attcollation oid, attacl aclitem[], attoptions text[] default null,
    attfdwoptions text[] default null, attmissingval text[] default null);

create table pg_attrdef ( -- 2604
    oid oid, adrelid oid, adnum int2, adbin pg_node_tree);

create table pg_index ( -- 2610
    indexrelid oid, indrelid oid, indnatts int2, indnkeyatts int2, indisunique bool,
    indnullsnotdistinct bool, indisprimary bool, indisexclusion bool default false,
    indimmediate bool, indisclustered bool default false, indisvalid bool default true,
    indcheckxmin bool default false, indisready bool default true, indislive bool default true,
    indisreplident bool default false, indkey int2vector, indcollation oidvector,
    indclass oidvector, indoption int2vector, indexprs pg_node_tree, indpred pg_node_tree);

create table pg_constraint ( -- 2606
    oid oid, conname name, connamespace oid, contype "char", condeferrable bool, condeferred bool,
    convalidated bool, conrelid oid, contypid oid, conindid oid, conparentid oid default 0,
    confrelid oid, confupdtype "char", confdeltype "char", confmatchtype "char",
    conislocal bool default true, coninhcount int4 default 0,
    connoinherit bool default contype <> 'c', conkey int2[], confkey int2[],
    conpfeqop oid[] default null, conppeqop oid[] default null, conffeqop oid[] default null,
    confdelsetcols int2[], conexclop oid[] default null, conbin pg_node_tree);

create table pg_trigger ( -- 2620
    oid oid, tgrelid oid, tgparentid oid default 0, tgname name, tgfoid oid, tgtype int2,
    tgenabled "char", tgisinternal bool default false, tgconstrrelid oid default 0,
    tgconstrindid oid default 0, tgconstraint oid, tgdeferrable bool, tginitdeferred bool,
    tgnargs int2, tgattr int2vector, tgargs bytea, tgqual pg_node_tree, tgoldtable name,
    tgnewtable name);

create table pg_sequence ( -- 2224
    seqrelid oid, seqtypid oid, seqstart int8, seqincrement int8, seqmax int8, seqmin int8,
    seqcache int8 default 1, seqcycle bool);

create table pg_rewrite ( -- 2618
    oid oid, rulename name default '_RETURN', ev_class oid, ev_type "char" default '1',
    ev_enabled "char" default 'O', is_instead bool default true,
    ev_qual pg_node_tree default '<>', ev_action pg_node_tree);

create table pg_type ( -- 1247
    oid oid, typname name, typnamespace oid, typowner oid, typlen int2,
    typbyval bool default (typlen between 1 and 8), typtype "char", typcategory "char",
    typispreferred bool, typisdefined bool default true, typdelim "char" default ',', typrelid oid,
    typsubscript regproc default 0, typelem oid, typarray oid, typinput regproc, typoutput regproc,
    typreceive regproc, typsend regproc, typmodin regproc default 0, typmodout regproc default 0,
    typanalyze regproc default 0, typalign "char", typstorage "char", typnotnull bool,
    typbasetype oid, typtypmod int4, typndims int4, typcollation oid, typdefaultbin pg_node_tree,
    typdefault text default pg_get_expr(typdefaultbin, 0), typacl aclitem[]);

create table pg_enum ( -- 3501
    oid oid, enumtypid oid, enumsortorder float4, enumlabel name);

create table pg_proc ( -- 1255
    oid oid, proname name, pronamespace oid, proowner oid, prolang oid, procost float4,
    prorows float4, provariadic oid,
    prosupport regproc default 0, prokind "char", prosecdef bool, proleakproof bool,
    proisstrict bool, proretset bool, provolatile "char", proparallel "char",
    pronargs int2, pronargdefaults int2, prorettype oid, proargtypes oidvector,
    proallargtypes oid[], proargmodes "char"[], proargnames text[],
    proargdefaults pg_node_tree default null, protrftypes oid[] default null, prosrc text,
    probin text default null, prosqlbody pg_node_tree, proconfig text[],
    proacl aclitem[]);

create table pg_aggregate ( -- 2600
    aggfnoid regproc, aggkind "char" default 'n', aggnumdirectargs int2 default 0,
    aggtransfn regproc default 0, aggfinalfn regproc default 0, aggcombinefn regproc default 0,
    aggserialfn regproc default 0, aggdeserialfn regproc default 0, aggmtransfn regproc default 0,
    aggminvtransfn regproc default 0, aggmfinalfn regproc default 0,
    aggfinalextra bool default false, aggmfinalextra bool default false,
    aggfinalmodify "char" default 'r', aggmfinalmodify "char" default 'r', aggsortop oid default 0,
    aggtranstype oid default 2281, aggtransspace int4 default 0, aggmtranstype oid default 0,
    aggmtransspace int4 default 0, agginitval text default null, aggminitval text default null);

create table pg_operator ( -- 2617
    oid oid, oprname name, oprnamespace oid default 11, oprowner oid default 10, oprkind "char",
    oprcanmerge bool default false, oprcanhash bool default oprname = '=', oprleft oid,
    oprright oid, oprresult oid, oprcom oid default 0, oprnegate oid default 0,
    oprcode regproc default 0, oprrest regproc default 0, oprjoin regproc default 0);

create table pg_opclass ( -- 2616
    oid oid, opcmethod oid default 403, opcname name, opcnamespace oid default 11,
    opcowner oid default 10, opcfamily oid default 0, opcintype oid, opcdefault bool,
    opckeytype oid default 0);

create table pg_depend ( -- 2608
    classid oid, objid oid, objsubid int4, refclassid oid, refobjid oid, refobjsubid int4,
    deptype "char");

create table pg_description ( -- 2609
    objoid oid, classoid oid, objsubid int4, description text);

create table pg_extension ( -- 3079
    oid oid, extname name, extowner oid default 10, extnamespace oid,
    extrelocatable bool default true, extversion text, extconfig oid[] default null,
    extcondition text[] default null);

create table pg_am ( -- 2601
    oid oid, amname name, amhandler regproc default 0, amtype "char");

create table pg_collation ( -- 3456
    oid oid, collname name, collnamespace oid default 11, collowner oid default 10,
    collprovider "char", collisdeterministic bool default true, collencoding int4 default -1,
    collcollate text, collctype text default collcollate, colliculocale text default null,
    collversion text default null);

create table pg_language ( -- 2612
    oid oid, lanname name, lanowner oid default 10, lanispl bool default lanname = 'plpgsql', lanpltrusted bool,
    lanplcallfoid oid default 0, laninline oid default 0, lanvalidator oid default 0,
    lanacl aclitem[] default null);

create table pg_tablespace ( -- 1213
    oid oid, spcname name, spcowner oid default 10, spcacl aclitem[] default null,
    spcoptions text[] default null);

create table pg_database ( -- 1262
    oid oid, datname name default current_database(), datdba oid,
    encoding int4 default 6, datlocprovider "char" default 'c', datistemplate bool default false,
    datallowconn bool default true, datconnlimit int4 default -1, datfrozenxid xid default 0,
    datminmxid xid default 0, dattablespace oid default 1663, datcollate text default 'C',
    datctype text default 'C', daticulocale text default null, datcollversion text default null,
    datacl aclitem[]);

create table tenon_prepared ( -- 11901
    gid text, microseconds text);

create table tenon_zones ( -- 11910
    name text, abbrev text, seconds text, is_dst text);

create table pg_settings ( -- 11900
    name text, setting text, unit text, category text default null,
    short_desc text default null, extra_desc text default null, context text, vartype text,
    source text, min_val text default null, max_val text default null,
    enumvals text[] default null, boot_val text, reset_val text default boot_val,
    sourcefile text default null, sourceline int4 default null, pending_restart bool default false);

-- The catalogs of what Tenon does not have. Clients join them, and find no rows.

create table pg_amop ( -- 2602
    oid oid, amopfamily oid, amoplefttype oid, amoprighttype oid, amopstrategy int2,
    amoppurpose "char", amopopr oid, amopmethod oid, amopsortfamily oid);

create table pg_amproc ( -- 2603
    oid oid, amprocfamily oid, amproclefttype oid, amprocrighttype oid, amprocnum int2,
    amproc regproc);

create table pg_cast ( -- 2605
    oid oid, castsource oid, casttarget oid, castfunc oid, castcontext "char", castmethod "char");

create table pg_conversion ( -- 2607
    oid oid, conname name, connamespace oid, conowner oid, conforencoding int4, contoencoding int4,
    conproc regproc, condefault bool);

create table pg_event_trigger ( -- 3466
    oid oid, evtname name, evtevent name, evtowner oid, evtfoid oid, evtenabled "char",
    evttags text[]);

create table pg_foreign_data_wrapper ( -- 2328
    oid oid, fdwname name, fdwowner oid, fdwhandler oid, fdwvalidator oid, fdwacl aclitem[],
    fdwoptions text[]);

create table pg_foreign_server ( -- 1417
    oid oid, srvname name, srvowner oid, srvfdw oid, srvtype text, srvversion text,
    srvacl aclitem[], srvoptions text[]);

create table pg_foreign_table ( -- 3118
    ftrelid oid, ftserver oid, ftoptions text[]);

create table pg_inherits ( -- 2611
    inhrelid oid, inhparent oid, inhseqno int4, inhdetachpending bool);

create table pg_init_privs ( -- 3394
    objoid oid, classoid oid, objsubid int4, privtype "char", initprivs aclitem[]);

create table pg_largeobject ( -- 2613
    loid oid, pageno int4, data bytea);

create table pg_largeobject_metadata ( -- 2995
    oid oid, lomowner oid, lomacl aclitem[]);

create table pg_opfamily ( -- 2753
    oid oid, opfmethod oid, opfname name, opfnamespace oid, opfowner oid);

create table pg_parameter_acl ( -- 6243
    oid oid, parname text, paracl aclitem[]);

create table pg_partitioned_table ( -- 3350
    partrelid oid, partstrat "char", partnatts int2, partdefid oid, partattrs int2vector,
    partclass oidvector, partcollation oidvector, partexprs pg_node_tree);

create table pg_policies (
    schemaname name, tablename name, policyname name, permissive text, roles name[], cmd text,
    qual text, with_check text);

create table pg_policy ( -- 3256
    oid oid, polname name, polrelid oid, polcmd "char", polpermissive bool, polroles oid[],
    polqual pg_node_tree, polwithcheck pg_node_tree);

create table pg_publication ( -- 6104
    oid oid, pubname name, pubowner oid, puballtables bool, pubinsert bool, pubupdate bool,
    pubdelete bool, pubtruncate bool, pubviaroot bool);

create table pg_publication_namespace ( -- 6237
    oid oid, pnpubid oid, pnnspid oid);

create table pg_publication_rel ( -- 6106
    oid oid, prpubid oid, prrelid oid, prqual pg_node_tree, prattrs int2vector);

create table pg_publication_tables (
    pubname name, schemaname name, tablename name, attnames name[], rowfilter text);

create table pg_range ( -- 3541
    rngtypid oid, rngsubtype oid, rngmultitypid oid, rngcollation oid, rngsubopc oid,
    rngcanonical regproc, rngsubdiff regproc);

create table pg_rules (
    schemaname name, tablename name, rulename name, definition text);

create table pg_seclabel ( -- 3596
    objoid oid, classoid oid, objsubid int4, provider text, label text);

create table pg_seclabels (
    objoid oid, classoid oid, objsubid int4, objtype text, objnamespace oid, objname text,
    provider text, label text);

create table pg_shdepend ( -- 1214
    dbid oid, classid oid, objid oid, objsubid int4, refclassid oid, refobjid oid, deptype "char");

create table pg_shdescription ( -- 2396
    objoid oid, classoid oid, description text);

create table pg_shseclabel ( -- 3592
    objoid oid, classoid oid, provider text, label text);

create table pg_stat_replication (
    pid int4, usesysid oid, usename name, application_name text, client_addr inet,
    client_hostname text, client_port int4, backend_start timestamptz, backend_xmin xid, state text,
    sent_lsn text, write_lsn text, flush_lsn text, replay_lsn text, write_lag interval,
    flush_lag interval, replay_lag interval, sync_priority int4, sync_state text,
    reply_time timestamptz);

create table pg_stats (
    schemaname name, tablename name, attname name, inherited bool, null_frac float4, avg_width int4,
    n_distinct float4, most_common_vals text[], most_common_freqs float4[], histogram_bounds text[],
    correlation float4, most_common_elems text[], most_common_elem_freqs float4[],
    elem_count_histogram float4[]);

create table pg_statistic_ext ( -- 3381
    oid oid, stxrelid oid, stxname name, stxnamespace oid, stxowner oid, stxstattarget int4,
    stxkeys int2vector, stxkind "char"[], stxexprs pg_node_tree);

create table pg_subscription ( -- 6100
    oid oid, subdbid oid, subskiplsn text, subname name, subowner oid, subenabled bool,
    subbinary bool, substream bool, subtwophasestate "char", subdisableonerr bool, subconninfo text,
    subslotname name, subsynccommit text, subpublications text[]);

create table pg_subscription_rel ( -- 6102
    srsubid oid, srrelid oid, srsubstate "char", srsublsn text);

create table pg_transform ( -- 3576
    oid oid, trftype oid, trflang oid, trffromsql regproc, trftosql regproc);

create table pg_ts_config ( -- 3602
    oid oid, cfgname name, cfgnamespace oid, cfgowner oid, cfgparser oid);

create table pg_ts_config_map ( -- 3603
    mapcfg oid, maptokentype int4, mapseqno int4, mapdict oid);

create table pg_ts_dict ( -- 3600
    oid oid, dictname name, dictnamespace oid, dictowner oid, dicttemplate oid,
    dictinitoption text);

create table pg_ts_parser ( -- 3601
    oid oid, prsname name, prsnamespace oid, prsstart regproc, prstoken regproc, prsend regproc,
    prsheadline regproc, prslextype regproc);

create table pg_ts_template ( -- 3764
    oid oid, tmplname name, tmplnamespace oid, tmplinit regproc, tmpllexize regproc);

create table pg_user_mapping ( -- 1418
    oid oid, umuser oid, umserver oid, umoptions text[]);

create table pg_user_mappings (
    umid oid, srvid oid, srvname name, umuser oid, usename name, umoptions text[]);

-- A psql script whose output is the same from Tenon and from PostgreSQL.
\set VERBOSITY sqlstate
\set own 'not in (''pg_catalog'', ''information_schema'')'

\d
\d+ customer
\d+ orders
\d empty_of_keys
\d wide_numbers
\d spelt
\d sales.*
\d big
\d totals
\d ticket
\d customer_id_seq
\d orders_note
\d orders_sum
\dt *.customer
\di
\dv
\dm
\ds sales.*
\dT+ mood
\dT sales.*
\dD
\df sales.*
\dn+
\du
\dp
\dd
\l tenon
\dy
\dE
\dP
\dRp
\dX
\ddp

set search_path = sales;
\d
\d "Deal"
select 'public.orders'::regclass, '"Deal"'::regclass, 'stage'::regtype, to_regclass('orders');
reset search_path;

-- information_schema
select * from information_schema.tables where table_schema :own and table_type <> 'VIEW' order by 2, 3;
select * from information_schema.columns where table_name in ('customer', 'orders', 'Deal') order by 3, 5;
select * from information_schema.domains where domain_schema :own order by 3;
select * from information_schema.domain_constraints where domain_schema :own order by 3;
select * from information_schema.sequences order by 3;
select schema_name, schema_owner from information_schema.schemata where schema_name <> 'pg_toast' order by 1;
select table_name, constraint_type, is_deferrable, initially_deferred, nulls_distinct
from information_schema.table_constraints where table_schema :own order by 1, 2, 3, 5;
select check_clause from information_schema.check_constraints where constraint_schema :own order by 1;
select * from information_schema.key_column_usage where table_schema :own order by 3, 8;
select * from information_schema.referential_constraints order by 3;
select * from information_schema.constraint_column_usage where table_schema :own order by 7, 4;
select * from information_schema.constraint_table_usage where table_schema :own order by 6;
select * from information_schema.view_table_usage where view_schema :own order by 3, 6;
select * from information_schema.table_privileges where table_name = 'big' order by 6;
select (information_schema._pg_expandarray(indkey)).* from pg_index where indexrelid = 'orders_sum'::regclass;

-- pg_catalog
select * from pg_tables where schemaname :own order by 2;
select * from pg_indexes where schemaname :own order by 3;
select * from pg_sequences order by 2;
select last_value, is_called from ticket union all select last_value, is_called from sales."Deal_order_seq";
select conname, pg_get_constraintdef(oid), conkey, confkey, conindid::regclass, confupdtype, confdeltype
from pg_constraint where connamespace::regnamespace::text :own order by 1;
select adrelid::regclass::text, adnum, pg_get_expr(adbin, adrelid) from pg_attrdef order by 1, 2;
select indexrelid::regclass::text, indkey, indoption, indcollation, pg_get_expr(indexprs, indrelid),
       pg_get_expr(indpred, indrelid), array(select opcname from pg_opclass where oid = any (indclass) order by 1)
from pg_index where indrelid in ('orders'::regclass, 'totals'::regclass) and indexrelid <> 'orders_details'::regclass
order by 1;
select attname, pg_get_serial_sequence(attrelid::regclass::text, attname)
from pg_attribute where attrelid in ('orders'::regclass, 'customer'::regclass) and attnum between 1 and 2 order by 1, 2;
select oid, typname, typlen, typbyval, typtype, typcategory, typispreferred, typarray, typinput, typoutput,
       typreceive, typsend, typalign, typstorage, typcollation
from pg_type where oid in (16, 17, 18, 19, 20, 21, 23, 24, 25, 26, 114, 700, 701, 869, 1007, 1009, 1016, 1042, 1043,
                           1082, 1083, 1114, 1184, 1186, 1700, 2205, 2249, 2278, 2287, 2950, 3802) order by 1;
select enumlabel from pg_enum where enumtypid = 'mood'::regtype order by oid;
select catcode, count(*) from pg_get_keywords() group by 1 order by 1;
select name, setting, unit from pg_settings where name in ('lock_timeout', 'max_index_keys') order by 1;
select name from pg_settings group by name having count(*) > 1;
select count(*) from pg_prepared_xacts;
select * from pg_timezone_names
where name in ('UTC', 'Asia/Kathmandu', 'America/Argentina/Salta', 'Asia', 'right/UTC') order by 1;
select relname, tableoid from pg_class where oid = 1247;
select obj_description(oid, 'pg_class'), count(*) from pg_class where relnamespace = 2200
group by obj_description(oid, 'pg_class') order by 1;

-- Statements that differ only in a literal share their code.
select pg_get_indexdef('orders_note'::regclass), col_description('customer'::regclass, 1);
select pg_get_indexdef('orders_sum'::regclass), col_description('customer'::regclass, 2);
select pg_get_indexdef('orders_pkey'::regclass), col_description('customer'::regclass, 3);
select pg_get_indexdef('customer_pkey'::regclass), col_description('customer'::regclass, 2);

-- Types
select 1::oid = 1, 4000000000::oid, 26::oid::regtype, 23::regtype::int, 0::regclass, 99::regclass;
select 'varchar(3)[]'::regtype, 'double precision'::regtype, '_int4'::regtype, 'sales.stage[]'::regtype;
select '{orders,big}'::regclass[], 'public'::regnamespace::oid, 'tenon'::regrole::oid, to_regtype('absent');
select 'abc'::"char", length(repeat('x', 70)::name), relname[1], pg_typeof(relname), pg_typeof(relkind),
       pg_typeof(oid) = 'oid'::regtype
from pg_class where relname = 'orders';
select indkey::int2[], indkey[0], indkey::text, indkey = '2 4', 4 = any (indkey), indkey[0:0]
from pg_index where indexrelid = 'orders_customer_id_qty_idx'::regclass;
select format_type(1043, 14), format_type(1042, -1), format_type(1042, null), format_type(1700, 655366),
       format_type(0, 1), format_type(7, 1), format_type(null, 1), format_type(1015, 7);
select acldefault('r', 10), acldefault('f', 10), has_table_privilege('orders', 'select'),
       has_schema_privilege('tenon', 'sales', 'usage'), pg_has_role('tenon', 'usage');
select pg_size_pretty(size::int8) from unnest('{10239,10240,123456789,99999999999999}'::text[]) as size;
select current_user, session_user, current_database(), pg_is_in_recovery(), pg_my_temp_schema();
select setval(seqrelid, 42), currval(seqrelid) from pg_sequence where seqrelid = 'sales.countdown'::regclass;
select 'absent'::regclass;
select 'absent'::regtype;
select 'a b'::regclass;
select 5000000000::oid;
select nextval(oid) from pg_class where relname = 'orders';
select has_table_privilege('absent', 'select');

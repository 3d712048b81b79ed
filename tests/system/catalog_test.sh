#!/usr/bin/env bash
# The system catalogs without a server: what only Tenon has, who may read them, and their OIDs.
# shellcheck source=tests/cli/common.sh
source tests/cli/common.sh

cat >schema.lua <<'END'
enum "state" { "new", "paid" }
table "Item" { integer "id" :identity() :primary_key(), enum_of "state" "state", text "Label" :default "'x'" }
table "pg_type" { integer "mine" }
domain "name" { integer "value" }
view "counted" "select count(*) as n from Item"
view "own_tables" { "select relname from pg_class where relkind = 'r' and oid >= 16384", stored = false }
assertion "few" "select id from Item where id > 100"
procedure "add" { params { text "label" }, "insert into Item (Label) values (:label)" }
END

# Usage: answers TITLE SQL <<<ROWS
answers() {
    given "$1" 0 sql "${files[@]}" --format csv -c "$2"
    holds "other rows" diff - <(tail -n +2 out)
}
files=(schema.lua)

answers "the DSL's relations" \
    "select relname, relkind from pg_class where relnamespace = 'public'::regnamespace order by 1" <<'END'
Item,r
Item_id_seq,S
Item_pkey,i
counted,m
own_tables,v
pg_type,r
END
answers "a name with capitals" "select 'item'::regclass::text = '\"Item\"'" <<<t
answers "a procedure" "select prokind, proargnames, pg_get_function_arguments(oid), prosrc like '%insert into Item%'
    from pg_proc where proname = 'add'" <<<'p,{label},IN label text,t'
answers "a plain view of the catalogs" "select count(*) from own_tables" <<<2
answers "one's own table and type" "select count(mine), 7::name + 1, 7::pg_catalog.name from pg_type" <<<0,8,7
answers "the system's table" "select typname from pg_catalog.pg_type where oid = 23" <<<int4
answers "PostgreSQL's rules" "set postgresql_rules = on; select typname from pg_type where oid = 23" <<<int4

# A definition that does not bind is missing from pg_class.
wanted=$(cat "$OLDPWD"/compiler/bind/system/*.sql | grep -E '^create (table|view) ' | grep -vc '[ .]tenon_')
answers "every definition" "select count(*) from pg_class where oid < 16384" <<<"$wanted"
given "their names" 0 sql schema.lua --format csv -c "select format('select count(t) >= 0 from %s.%s t;',
    relnamespace::regnamespace, relname) from pg_class where oid < 16384"
tail -n +2 out >all.sql
given "all of their rows and columns" 0 sql schema.lua -f all.sql
given "the built-in functions and operators" 0 sql --format csv --no-formula-guard -f "$OLDPWD/tests/system/built_ins.sql"
holds "hundreds" test "$(wc -l <out)" -gt 600
sed -E '1s/.*/set postgresql_rules = on;/; s/^"(.*)"$/\1/; s/""/"/g' out >calls.sql
given "a call of each" 0 sql --format csv -f calls.sql
holds "the listed result" test "$(grep -v '^?column?$' out)" = ""
answers "a string beside a blob" "create table b (x bytea, check (encode(x, 'hex') <> btrim(x, 'a')::text));
    select replace(pg_get_constraintdef(oid, true), ',', '') from pg_constraint where conname = 'b_x_check'" \
    <<<"CHECK (encode(x 'hex') <> btrim(x '\\x61'::bytea)::text)"
answers "one's own overload" "create function abs(text) returns text return \$1;
    select 'abs(text)'::regprocedure::text, 'abs(int8)'::regprocedure::text, pg_get_function_result('pi'::regproc)" \
    <<<'abs(text),abs(bigint),double precision'
given "optimised code" 0 sql schema.lua --jit llvm -c "select * from information_schema.key_column_usage"
says out Item_pkey

given "a write" 1 sql schema.lua -c "delete from pg_class"
says err "is a system catalog"
given "a private definition" 1 sql schema.lua -c "select tenon_name(1259)"
says err "does not exist"
for use in 'view "v" "select oid::int from pg_class"' 'view "v" "select format_type(id, null) as x from t"' \
    'assertion "a" "select 1 from information_schema.tables"' \
    'procedure "p" { result "select to_regclass(\x27t\x27) is null" }' \
    'table "u" { integer "x" :check "x::regclass > 0" }' 'table "u" { text "x" :default "pg_get_userbyid(10)" }'; do
    printf '%s\n' 'table "t" { integer "id" :primary_key() }' "$use" >refused.lua
    given "$use" 1 check refused.lua
    says err "belongs to the system catalogs"
done

# Clients keep OIDs, so these numbers must not change from one release to the next.
oids="select 'state'::regtype::oid, 'state[]'::regtype::oid, 'item'::regclass::oid"
answers "OIDs" "$oids" <<<63782468,1081641231,1124821469
echo 'enum "another" { "a" } table "Aaa" { integer "id" :primary_key() }' >more.lua
files=(schema.lua more.lua)
answers "OIDs beside other objects" "$oids" <<<63782468,1081641231,1124821469

finish

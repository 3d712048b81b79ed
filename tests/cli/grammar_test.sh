#!/usr/bin/env bash
# What the grammars of PostgreSQL 16 and 17 add works where libpg_query has it, and is a syntax error
# where it does not.
# shellcheck source=tests/cli/common.sh
. tests/cli/common.sh

version=$("${CC:-cc}" -E -P -include pg_query.h -xc - <<<'PG_VERSION_NUM' | tail -n 1)
version=$((version / 10000))

# Usage: since VERSION SQL ROW...
since() {
    given "$2" $((version < $1)) sql bank.lua --jit tcc --format csv -c "$2"
    if ((version < $1)); then says err 42601; else prints < <(printf '%s\n' "${@:3}"); fi
}

# Usage: refused_since VERSION SQL SQLSTATE
refused_since() {
    given "$2" 1 sql bank.lua --jit tcc -c "$2"
    if ((version < $1)); then says err 42601; else says err "$3"; fi
}

since 16 "select 1_000 a, 10_000_000_000 b, -10_000_000_000 / 3 c" a,b,c 1000,10000000000,-3333333333
since 16 "select 1_000.000_5 a, 1_5e0_1 b" a,b 1000.0005,150
since 16 "select 0x1F a, 0xFFFF_ffff b, -0X8000000000000000 c" a,b,c 31,4294967295,-9223372036854775808
since 16 "select 0o_1000000000000 a, 0b1$(printf '0%.0s' {1..40}) b" a,b 68719476736,1099511627776
since 16 "select 0x10000000000000000 a, 0x1e00000000 b" a,b 18446744073709551616,128849018880
since 16 "select 0x$(printf 'f%.0s' {1..300}) = 16::numeric ^ 300 - 1 a" a t

since 16 "select * from (select 1 a), (select 2 b), (values (3))" a,b,column1 1,2,3
since 16 "select * from (select 1 a, 2 b) join (select 1 a, 3 c) using (a)" a,b,c 1,2,3
since 16 "select * from (select 1 a) left join (select 2 b) on a = b, lateral (select a + 1 c)" a,b,c 1,,2
since 16 "select unnamed_subquery.a from (select 1 a), (select 2 a) unnamed_subquery" a 2
refused_since 16 "select a from (select 1 a), (select 2 a)" 42702
refused_since 16 "select unnamed_subquery.a from (select 1 a)" 42P01

refused_since 16 "select '1' is json" 0A000
refused_since 16 "select json_object('a' value 1)" 0A000
refused_since 17 "select * from json_table('1', '$' columns (a integer))" 0A000

merge="create table m (a integer); merge into m using (values (1)) v (a) on false"
refused_since 17 "$merge when not matched by source then delete" 0A000
refused_since 17 "$merge when not matched then do nothing returning 1" 0A000
refused_since 17 "create table g (a int, b int generated always as (1) stored); alter table g alter b set expression as (2)" 0A000
refused_since 16 "create role a; create role b; grant a to b with inherit false" 0A000
refused_since 16 "create role a; create role b; grant a to b with admin false" 0A000

# These are keywords from one version or another, and still names.
since 15 "select source + target + path + keys + format + json as plan
    from (values (1, 2, 3, 4, 5, 6)) t (source, target, path, keys, format, json)" plan 21

cat >numbers.sql <<'END'
create sequence s start with 10_000_000_000;
create table t (id bigint primary key default nextval('s'), n bigint default 0x100000000);
insert into t values (1, 20_000_000_000);
END
if ((version >= 16)); then
    given "importing such numbers" 0 import numbers.sql -o numbers
    holds "the row" grep -qx 1,20000000000 numbers/t.csv
    holds "the start" grep -q "start = 10000000000" numbers/schema.lua
fi
finish

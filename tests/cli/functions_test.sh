#!/usr/bin/env bash
# The schema's own C, on each back end, and its mistakes.
build=$(realpath "${BUILD:-build}")
# shellcheck source=tests/cli/common.sh
. tests/cli/common.sh

mkdir -p 'the schema/own'
cat >'the schema/own/rates.h' <<'END'
#pragma once
#include <stdint.h>
static const double rates[] = {0.0, 0.25};
__attribute__((const)) double tax(double amount, int16_t zone);
END
cat >'the schema/pricing.c' <<'END'
#include "own/rates.h"
#include "own/rates.h"
#include <complex.h> /* defines I */
#include <math.h>    /* declares y1 */
#include <tenon.h>
#define conn "a name that generated code uses"
enum level { LOW, HIGH };
static int stores(int zone) { return zone; }
static int length(int unused) { return unused; }
double tax(double amount, int16_t zone) { return cbrt(8 * amount) * rates[stores(length(zone))]; }
__attribute__((pure)) size_t Bytes(const char text[]) { return strlen(text); }
int initial(const char *text) { return *text; }
inline uint8_t twice(uint8_t small) { return (uint8_t)(small * 2); }
uint64_t all_bits(void) { return UINT64_MAX; }
const char *tier(enum level level) { return level == HIGH ? "gold" : NULL; }
tenon_text first(tenon_text text, bool any) { return (tenon_text){text.data, any}; }
float half(float value) { return value / 2; }
void fill(int *target) { *target = 1; }
END
cat >'the schema/shop.lua' <<'END'
functions "pricing.c"
functions "./pricing.c"
table "sale" { integer "id" :primary_key(), decimal(8, 2) "I", text "y1" :check "bytes(y1) < 4" }
view "taxes" 'select id, tax("I", 1) as tax from sale'
procedure "quote" { params { double "amount" }, result "select tax(:amount, 1) as tax" }
END
shop='the schema/shop.lua'

given "running needs leave" 1 sql "$shop" -c "select 1"
says err "--allow-c"

for tier in tcc llvm; do
    given "values on $tier" 0 sql "$shop" --allow-c --jit $tier --format csv -c "
        insert into sale values (1, 8, 'é'), (2, null, null);
        select tax, bytes(y1), twice(21), tier(2 - id), first('xy', true), half(3),
               length('abc'), initial('A')
        from taxes join sale using (id) order by id"
    prints <<'END'
tax,bytes,twice,tier,first,half,length,initial
1,2,42,gold,x,1.5,3,65
,,42,,x,1.5,3,65
END
done

given "refused calls" 1 sql "$shop" --allow-c --jit tcc -c "
    select twice(256); select twice(-1); select all_bits(); select first('é', true); select fill(1);
    select tax(1, 1.5); select tax(1); select txa(1, 1); insert into sale values (1, 1, 'long')"
prints </dev/null
holds "two arguments out of range" test "$(grep -c 'argument 1 of twice() is out of range' err)" = 2
says err "the result of all_bits() is out of range for bigint"
says err "character_not_in_repertoire"
says err "SQL cannot call fill(): it returns void"
says err "function tax(integer) does not exist"
says err "the C function is tax(double, smallint)"
says err 'did you mean "tax"?'
says err "check_violation"

cat >counter.lua <<'END'
functions { source = "int ticket(int step) { static int last; return last += step; }" }
END
for tier in tcc llvm; do
    given "statements share variables, and a null makes no call, on $tier" 0 sql counter.lua \
        --allow-c --jit $tier --format csv -c "select ticket(1) a;
        select ticket(nullif(n, 2)) b from generate_series(1, 3) g(n)"
    prints < <(printf '%s\n' a 1 b 2 '' 5)
done

cat >names.lua <<'END'
local source = { "static char to_char(int a) { return (char)a; }" }
for i, name in ipairs { "rank", "dense_rank", "regr_count", "mode", "unnest", "nextval", "format" } do
  source[i + 1] = ("__attribute__((const)) int %s(int a) { return a + %d; }"):format(name, i)
end
functions { source = table.concat(source, "\n") }
table "t" { integer "a" :check "rank(a) = a + 1" }
view "v" "select rank(a), dense_rank(a), regr_count(a), mode(a), unnest(a), nextval(a), format(a) from t"
END
given "later built-ins give way to C, and the first ones do not" 0 sql names.lua --allow-c \
    --jit tcc --format csv -c "insert into t values (10); select *, to_char(date '2024-01-31', 'MM') from v"
prints < <(printf '%s\n' rank,dense_rank,regr_count,mode,unnest,nextval,format,to_char 11,12,13,14,15,16,17,01)

given "a stored database" 0 sql "$shop" --allow-c --db stored -c "insert into sale values (1, 8, 'a')"
sed -i 's/0\.25/0.5/' 'the schema/own/rates.h'
given "its view would change its meaning" 1 sql "$shop" --allow-c --db stored -c "table taxes"
says err "functions in C"
given "a changed header misses the cache" 0 sql "$shop" --allow-c --jit llvm --format csv -c "
    insert into sale values (1, 8, 'é'), (2, null, null); select tax from taxes where id = 1"
prints < <(printf '%s\n' tax 2)

echo 'functions { source = "int gone(void); int f(void) { return gone(); }" }' >unlinked.lua
given "a function that nothing defines" 1 sql unlinked.lua --allow-c -c "select 1"
says err "could not load the schema's C functions"
says err gone

# Usage: refused C DECLARATIONS MESSAGE
refused() {
    printf '%s\n' "$1" >bad.c
    printf 'functions "bad.c"\n%s\n' "$2" >bad.lua
    given "$3" 1 check bad.lua
    says err "$3"
}
refused 'int f(int a) { return b; }' '' "bad.c:1:23: error: use of undeclared identifier 'b'"
refused $'#pragma clang __debug llvm_fatal_error\nint a = b;' '' "bad.c:2:9: error: use of undeclared identifier 'b'"
refused '#include "missing.h"' '' "bad.c:1:10: error: 'missing.h' file not found"
refused 'int upper(int a) { return a; }' '' 'bad.c:1:5: error: "upper" is the name of a built-in'
refused '_Thread_local int a; __attribute__((constructor)) void f(void) {}' '' "1:19: error: thread-local"
says err "1:37: error: constructors and destructors are not supported"
refused '' 'functions "missing.c"' 'bad.lua:2:12: error: '
refused 'int f(int a) { return a; }' 'table "t" { integer "a" } table "u" { integer "a" :check "f(a) > 0" }
    view "v" "select f(a) from t" assertion "x" "select from t where f(a) > 0"' "not marked const or pure"
holds "three refusals" test "$(grep -c 'not marked const or pure' err)" = 3

refused "int f(int a) { return $(printf '!%.0s' {1..100000})a; }" '' \
    "bad.lua:1:12: error: libclang could not read this C"
given "a mistake in C that a schema spells out" 1 check <(echo 'functions { source = "int a = b;" }')
says err ":1:31: error: use of undeclared identifier 'b'"

mkdir alone && cp "$tenon" alone && printf '#!/bin/sh\necho no libclang >&2\n' >alone/tenon-read-c
chmod +x alone/tenon-read-c
tenon=alone/tenon given "a reader that does not start" 1 check counter.lua
says err "counter.lua:1:1: error: reading C needs tenon-read-c, which did not start: no libclang"

given "compiling needs no leave" 0 compile "$shop" -o . --depfile shop.d
says shop.d 'the\ schema/own/rates.h'
cat >app.c <<'END'
#include "shop.h"
#include <stdio.h>
#include <tenon_jit.h>

int twice, fill; /* the schema's names stay out of the application's way */

int main(void)
{
    shop_quote_result quote;
    tenon_jit_result *result;
    tenon_connection *conn;
    tenon_jit *jit;
    tenon_db *db;

    if (tenon_open(&shop_program, NULL, &db, NULL) || tenon_connect(db, &conn) ||
        shop_quote(conn, &(shop_quote_args){27}, &quote))
        return 1;
    printf("%.1f ", quote.rows[0].tax);
    if (tenon_jit_attach(&shop_program, NULL, &jit, NULL) == TENON_OK ||
        tenon_jit_attach(&shop_program, &(tenon_jit_options){.allow_c = true}, &jit, NULL) ||
        tenon_jit_query(jit, conn, "select tax(64, 1)", NULL, 0, &result))
        return 2;
    printf("%.1f\n", tenon_jit_result_value(result, 0, 0).as.real);
    tenon_jit_result_free(result);
    tenon_jit_close(jit);
    tenon_close(db);
    return 0;
}
END
rm -r 'the schema'
export PKG_CONFIG_PATH=$build
read -ra headers < <(pkg-config --cflags tenon-jit)
read -ra libraries < <(pkg-config --libs tenon-jit)
title="ahead of time, without the C files"
holds "a clean build" "${CC:-cc}" -std=c11 -Wall -Wextra -Werror app.c shop.c -o app "${headers[@]}" \
    "${libraries[@]}"
./app >out
prints <<<"3.0 4.0"

echo 'functions { source = "int triple(int a) { return 3 * a; }" }
      procedure "p" { params { integer "a" }, result "select triple(:a)" }' >small.lua
given "inlining" 0 compile small.lua -o .
holds "assembly" "${CC:-cc}" -O2 -S small.c "${headers[@]}"
holds "no call of triple" test "$(grep -cE '^\s(call|jmp|bl?)\s.*triple' small.s)" = 0
finish

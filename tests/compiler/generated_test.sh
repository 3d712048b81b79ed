#!/usr/bin/env bash
# Generated C is free of warnings, its header is C++ too, and users' names and texts stay data.
top=$PWD
build=$(realpath "${BUILD:-build}")
# shellcheck source=tests/cli/common.sh
source tests/cli/common.sh

strict=(-Wall -Wextra -Wconversion -Wpedantic -Wshadow -Werror -I. "-I$top/runtime/include")

# Usage: is_clean SCHEMA FLAG
is_clean() {
    local name compiler
    name=$(basename "$1" .lua)
    given "the C of $name" 0 compile "$top/$1" -o .
    for compiler in gcc clang; do
        holds "no warning from $compiler" \
            succeeds "$compiler" -std=c11 "$2" "${strict[@]}" -c "$name.c" -o "$name.o"
    done
    holds "its header to be C++" succeeds g++ -x c++ "${strict[@]}" -fsyntax-only "$name.h"
}

# Sanitizers change nothing here, and optimising is slow.
if [[ -z ${SANITIZE:-} ]]; then
    is_clean examples/shop/shop.lua -fsyntax-only
    is_clean tests/runtime/hot_keys.lua -fsyntax-only
    is_clean tests/runtime/contracts.lua -fsyntax-only
    is_clean tests/timelines/bank.lua -O2
    is_clean tests/timelines/names.lua -O2
    is_clean tests/timelines/arrays.lua -fsyntax-only
    is_clean tests/timelines/pages.lua -O2
    is_clean tests/timelines/declared.lua -fsyntax-only
    is_clean tests/timelines/analytic.lua -fsyntax-only
    is_clean tests/timelines/text.lua -fsyntax-only
    is_clean tests/timelines/time.lua -fsyntax-only
    is_clean tests/timelines/generated.lua -fsyntax-only
    is_clean tests/timelines/sequences.lua -fsyntax-only
    is_clean tests/timelines/deferrable.lua -fsyntax-only
fi

given "hostile names, ahead of time" 0 compile "$top/tests/timelines/names.lua" -o .
cat >main.c <<'END'
#include "names.h"
#include <stdio.h>

int main(void)
{
    tenon_db *db;
    tenon_connection *conn;
    names_while_new rows[] = {{.this_ = 1, .a_b = {"abc", 3}}};
    names_while_args args = {.class_ = 1, .conn = {"\"", 1}, .new_ = rows, .new_count = 1};
    names_while_result out;
    names______result odd;

    if (tenon_open(&names_program, NULL, &db, NULL) || tenon_connect(db, &conn)) return 1;
    if (names_while(conn, &args, &out)) return 1;
    printf("%s %d\n", out.rows[0].static_.data, (int)out.rows[0].return_);
    args = (names_while_args){.class_ = 2, .new_ = rows, .new_count = 1};
    rows[0].this_ = -1;
    if (names_while(conn, &args, &out) == TENON_RAISE_EXCEPTION) puts(tenon_last_error(conn)->message);
    if (names_____(conn, &odd)) return 1;
    printf("%s %d\n", odd.rows[0].NULL_.data, odd.rows[0].operator_);
    tenon_close(db);
}
END
read -ra flags < <(PKG_CONFIG_PATH=$build pkg-config --cflags --libs tenon)
holds "it to link" succeeds "${CC:-cc}" -std=c11 main.c names.c "${flags[@]}" -o names
holds "it to run" succeeds ./names
prints <<'END'
" 1
*/ "100%s" \ ??/ %n
*/ "\ ??/ %n 1
END

given "long lists, ahead of time" 0 compile "$top/tests/timelines/pages.lua" -o .
cat >main.c <<'END'
#include "pages.h"
#include <stdio.h>

int main(void)
{
    tenon_db *db;
    tenon_connection *conn;
    pages_listed_result out;

    if (tenon_open(&pages_program, NULL, &db, NULL) || tenon_connect(db, &conn)) return 1;
    if (pages_listed(conn, &(pages_listed_args){.first = 0}, &out)) return 1;
    printf("%d %d\n", (int)out.rows[0].even, (int)out.rows[0].other);
    tenon_close(db);
}
END
holds "it to link" succeeds "${CC:-cc}" -std=c11 main.c pages.c "${flags[@]}" -o pages
holds "it to run" succeeds ./pages
prints <<<"40 67"

gcc -D_GNU_SOURCE "-I$top/runtime/include" -dM -E names.c |
    awk '$2 !~ /^NAMES|\(/ { list[NR % 8] = list[NR % 8] "integer \"" $2 "\", " }
        END { for (n in list) print "procedure \"p" n "\" { params { " list[n] "}, \"select 1\" }" }' \
        >macros.lua
given "parameters named as each macro in scope" 0 compile macros.lua -o .
holds "there to be some" grep -q 'int32_t INT_FAST8_MAX_;' macros.h
holds "the compiler's own too" grep -q 'int32_t the__STDC__;' macros.h
holds "no warning" succeeds gcc -D_GNU_SOURCE "${strict[@]}" -fsyntax-only macros.c

# Usage: clash DECLARATIONS FIRST SECOND
clash() {
    echo "$1" >clash.lua
    given "$1" 1 compile clash.lua -o .
    says err "clash.lua:1:"
    says err "$2"
    says err "$3"
    holds "nothing to be written" test ! -e clash.c
}

clash 'procedure "a b" { "select 1" } procedure "a-b" { "select 1" }' '"a b"' '"a-b"'
clash 'procedure "program" { "select 1" }' 'the program' 'procedure "program"'
clash 'procedure "p" { params { text "t" }, "select 1" } procedure "p_args" { "select 1" }' \
    'arguments of procedure "p"' '"p_args"'
clash 'procedure "p" { params { text "x" :nullable(), text "x_null" }, "select 1" }' '"x"' '"x_null"'
clash 'procedure "p" { result "select 1 as class, 2 as class_" }' '"class"' '"class_"'

echo 'procedure "begin" { "select 1" }' >tenon.lua
given "a program named as the library" 2 compile tenon.lua -o .
says err "--name"
finish

#!/usr/bin/env bash
# An application outside the tree links libtenon-jit beside a program compiled ahead of time.
set -euo pipefail
build=$(realpath "${BUILD:-build}")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

"$build/tenon" compile tests/cli/bank.lua -o "$scratch"
cd "$scratch"
cat >app.c <<'END'
#include "bank.h"
#include <stdio.h>
#include <tenon_jit.h>

int file, tok, equal, csv_init; /* names that the bundled libraries use too */

int main(int argc, char **argv)
{
    tenon_jit_options options = {.mode = argv[argc - 1][0] == 't' ? TENON_JIT_TCC : TENON_JIT_LLVM};
    tenon_value arguments[] = {{.as.integer = 1}, {.as.text = {"Ann", 3}}};
    tenon_jit_result *result;
    tenon_connection *conn;
    tenon_jit *jit;
    tenon_db *db;

    if (tenon_open(&bank_program, NULL, &db, NULL) || tenon_connect(db, &conn) ||
        tenon_jit_attach(&bank_program, &options, &jit, NULL) ||
        tenon_jit_query(jit, conn, "insert into owner values ($1)", arguments, 1, NULL) ||
        tenon_jit_load_csv(jit, conn, (const char *[]){"missing"}, 1, NULL, NULL) != TENON_UNDEFINED_FILE ||
        tenon_jit_call(jit, conn, "rename", arguments, 2, NULL) ||
        tenon_jit_query(jit, conn, "select name from owner", NULL, 0, &result))
        return 1;
    tenon_text name = tenon_jit_result_value(result, 0, 0).as.text;
    printf("%.*s %d\n", (int)name.size, name.data, (int)tenon_jit_count(jit, TENON_JIT_PLANS));
    tenon_jit_result_free(result);
    tenon_jit_close(jit);
    tenon_close(db);
    return 0;
}
END
read -ra flags < <(PKG_CONFIG_PATH=$build pkg-config --cflags --libs tenon-jit)
"${CC:-cc}" app.c bank.c -o app "${flags[@]}"

# Two plans: the procedure runs as it was compiled.
for tier in tcc llvm; do
    XDG_CACHE_HOME=$scratch ./app "$tier" | diff - <(echo "Ann 2")
done
echo "1 passed, 0 failed"

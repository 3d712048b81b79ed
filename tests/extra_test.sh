#!/usr/bin/env bash
# libtenon needs only libc, and a program links libtenon-extra only if its SQL needs that.
# shellcheck disable=SC2016,SC2317 # `holds` calls the function, and `eval` expands the array
top=$PWD
build=$(realpath "${BUILD:-build}")
# shellcheck source=tests/cli/common.sh
source tests/cli/common.sh

# Usage: links OUTPUT PACKAGES SOURCE...
links() {
    local flags
    read -ra flags < <(PKG_CONFIG_PATH=$build pkg-config --cflags --libs "$2")
    "${CC:-cc}" "${@:3}" "${flags[@]}" -o "$1" >out 2>err
}

title="all of libtenon, with libc alone"
echo 'int main(void) { return 0; }' >empty.c
holds "it to link" links empty tenon empty.c -Wl,--whole-archive "$build/libtenon.a" -Wl,--no-whole-archive

echo "procedure \"name\" { result \"select format('%I', 'tenon_extra_md5') as name\" }" >plain.lua
given "a schema that needs no more" 0 compile plain.lua -o .
holds "no mention of the library" eval '! grep -q tenon-extra err plain.c plain.h'

given "a schema with patterns and a digest" 0 compile "$top/tests/timelines/text.lua" -o .
for file in err text.c text.h; do says "$file" "libtenon-extra"; done
cat >main.c <<'END'
#include "text.h"
#include <stdio.h>
#include <tenon_jit.h>

int main(void)
{
    text_tidy_args args = {.pattern = {"^\\w+://", 7}};
    text_tidy_result out;
    tenon_connection *conn;
    tenon_db *db;

    if (tenon_open(&text_program, NULL, &db, NULL) || tenon_connect(db, &conn)) return 1;
#ifdef WITH_JIT
    tenon_jit_options options = {.mode = TENON_JIT_TCC};
    tenon_jit *jit;

    if (tenon_jit_attach(&text_program, &options, &jit, NULL) ||
        tenon_jit_query(jit, conn, "insert into page values (2, 'http://b')", NULL, 0, NULL))
        return 1;
    tenon_jit_close(jit);
#endif
    if (text_add(conn) || text_tidy(conn, &args, &out)) return 1;
    for (size_t i = 0; i < out.count; i++)
        printf("%.*s %.8s\n", (int)out.rows[i].rest.size, out.rows[i].rest.data, out.rows[i].tag.data);
    tenon_close(db);
}
END
sources=(main.c text.c "-I$top/jit/include")
holds "libtenon alone not to do" eval '! links app tenon "${sources[@]}"'
says err tenon_extra_
holds "it to link with tenon-extra" links app tenon-extra "${sources[@]}"
holds "it to run" succeeds ./app
prints <<<"a $(printf http://a | md5sum | cut -c1-8)"

title="beside the JIT, which has its own copy"
holds "it to link" links app "tenon-extra tenon-jit" -DWITH_JIT "${sources[@]}"
holds "it to run" succeeds ./app
says out "b $(printf http://b | md5sum | cut -c1-8)"
finish

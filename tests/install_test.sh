#!/usr/bin/env bash
# What `make install` puts where, and that each piece works after the installation is moved.
# shellcheck disable=SC2317 # `holds` calls the functions
top=$PWD
build=$(realpath "${BUILD:-build}")
# shellcheck source=tests/cli/common.sh
source tests/cli/common.sh

# With -o, nothing is built again while other tests use it.
staged() { succeeds make -s -C "$top" -o all BUILD="$build" PREFIX=/opt/tenon DESTDIR="$scratch/a stage" "$1"; }

title="staging"
holds "it to work" staged install
cp -a "a stage/opt/tenon" prefix
touch "a stage/opt/tenon/lib/other.so"
holds "uninstalling to work" staged uninstall
find "a stage" ! -type d -o -iname '*tenon*' -path '*/opt/tenon/*' >out
prints <<<"a stage/opt/tenon/lib/other.so"

prefix=$scratch/prefix tenon=$scratch/prefix/bin/tenon
abi=$(sed -n 's/^#define TENON_ABI_VERSION //p' "$prefix/include/tenon/program.h")
for name in libtenon libtenon-extra libtenon-jit libtenon-nats libtenon-server; do
    title=$name.so
    readelf -d "$prefix/lib/$name.so" >out
    says out "soname: [$name.so.$abi]"
    nm -D --defined-only "$prefix/lib/$name.so" | awk '{ print substr($3, 1, 6) }' | sort -u >out
    prints <<<tenon_
done

title="the manual and the completions"
groff -man -Tascii -P-cbou -ww -rLL=200n "$prefix/share/man/man1/tenon.1" >manual 2>out
prints </dev/null
# shellcheck source=/dev/null
source "$prefix/share/bash-completion/completions/tenon"
completes() { COMP_WORDS=(tenon "$@") COMP_CWORD=$# && _tenon && echo "${COMPREPLY[*]}" >out; }
for command in $("$tenon" --help | awk '/^  [a-z]/ { print $1 }'); do
    "$tenon" "$command" --help >help
    says manual "$(sed -n 's/^usage: //p' help | sed 's/…/.../g')"
    holds "an example of $command" grep -q "^  .*tenon $command " help
    completes "$command" -
    holds "the options of $command" diff <(tr ' ' '\n' <out) <(awk '/^  -/ { print $1 }' help; echo --help)
done
completes expl && prints <<<explain
completes sql bank.lua --format j && prints <<<json
completes sql bank.lua --jit = l && prints <<<llvm
completes check ba && prints <<<bank.lua

title="the annotations"
while read -r word; do
    holds "one for $word" grep -qE "^(function (\w+:)?$word\(|$word = )" "$prefix/share/tenon/annotations/tenon.lua"
done < <(sed -n 's/^ *{"\(\w*\)", WORD_.*/\1/p' "$top/dsl/words.c"
    sed -n '/define TENON_COLUMN_TYPES/,/^$/s/^ *X(\w*, *[0-9]*, "\(\w*\)".*/\1/p' "$top/runtime/include/tenon/builtins.h"
    sed -n '/methods\[\] =/,/};/p' "$top/dsl/vocabulary.c" | grep -o '"\w*"' | tr -d '"')

cat >notes.lua <<'END'
include "more parts.lua" -- about this line alone
-- Not this.

-- Counts */ the notes.
--
--- Twice ??/
procedure "count" { result "select count(*) as notes from note" }
--[[ Replaced. ]] procedure "other" { doc = "Chosen.", "delete from note" }
END
echo 'table "note" { integer "id" }' >'more parts.lua'
given "documentation in the header" 0 compile notes.lua -o made --depfile made/notes.d
grep '^ \*' made/notes.h >out
prints <<'END'
 * Counts * / the notes.
 *
 * Twice ? ?/
 */
 * Chosen.
 */
END

title="the dependency file"
is_stale() { ! make -q -f made/notes.d -f <(echo 'made/notes.c: ; false') made/notes.c; }
touch -d '1 hour ago' notes.lua 'more parts.lua'
holds "nothing to do" eval '! is_stale'
touch -d '1 minute ago' made/notes.c && touch 'more parts.lua'
holds "an included file to count" is_stale

# An installation does not pass a sanitizer's flags on to applications.
[[ -z ${SANITIZE:-} ]] || finish

cat >host.c <<'END'
#include <dlfcn.h>
#include <tenon_jit.h>
#include <unistd.h>

int main(int argc, char **argv)
{
    void *library = dlopen("prefix/lib/libtenon-jit.so", RTLD_NOW);
    const char *schema = argv[argc - 1];
    tenon_jit_options options = {.mode = TENON_JIT_LLVM};
    tenon_jit_statement *statement;
    tenon_jit *jit;

    if (!library || chdir("/") != 0) return 1;
    __typeof__(tenon_jit_open) *open_jit = dlsym(library, "tenon_jit_open");
    __typeof__(tenon_jit_close) *close_jit = dlsym(library, "tenon_jit_close");
    __typeof__(tenon_jit_prepare) *prepare = dlsym(library, "tenon_jit_prepare");
    __typeof__(tenon_jit_statement_free) *release = dlsym(library, "tenon_jit_statement_free");
    if (open_jit(&schema, 1, &options, &jit, NULL, NULL) ||
        prepare(jit, "select 1", &statement, NULL, NULL))
        return 1;
    release(statement);
    close_jit(jit);
    return dlclose(library) || !dlopen("libtenon-jit.so." ABI, RTLD_NOW | RTLD_NOLOAD);
}
END
title="a host that loads the JIT by a relative path, and changes its directory"
holds "building" succeeds "${CC:-cc}" host.c "-DABI=\"$abi\"" "-I$prefix/include" -ldl -o host
holds "the JIT to work, and to stay loaded" succeeds env LD_DEBUG=files ./host "$PWD/notes.lua"
says err "$prefix/lib/tenon/tenon-llvm.so"

cat >app.cpp <<'END'
#include "notes.h"
#include <tenon_jit.h>
#include <tenon_nats.h>
#include <tenon_server.h>

int main()
{
    tenon_jit_options options{};
    notes_count_result counted{};
    tenon_connection *conn;
    tenon_jit *jit;
    tenon_db *db;

    options.mode = TENON_JIT_LLVM;
    return tenon_open(&notes_program, nullptr, &db, nullptr) || tenon_connect(db, &conn) ||
           tenon_jit_attach(&notes_program, &options, &jit, nullptr) ||
           tenon_jit_query(jit, conn, "insert into note values (1)", nullptr, 0, nullptr) ||
           tenon_nats_follow(db, nullptr, nullptr) != TENON_INVALID_PARAMETER_VALUE ||
           tenon_serve(jit, nullptr, nullptr, nullptr, nullptr) != TENON_INVALID_PARAMETER_VALUE ||
           notes_count(conn, &counted) || counted.rows[0].notes != 1;
}
END
cat >CMakeLists.txt <<'END'
cmake_minimum_required(VERSION 3.20)
project(app C CXX)
find_package(Tenon 0.1 REQUIRED)
add_executable(app app.cpp)
target_compile_options(app PRIVATE -Wall -Wextra -Werror $<$<COMPILE_LANGUAGE:CXX>:-pedantic>)
tenon_generate(app notes.lua)
target_link_libraries(app Tenon::nats Tenon::server)
END
title="C++, CMake and the shared JIT"
holds "configuring" succeeds cmake -B app -DCMAKE_PREFIX_PATH="$prefix"
holds "building" succeeds cmake --build app
holds "running" succeeds env LD_DEBUG=files app/app
says err "$prefix/lib/tenon/tenon-llvm.so"
for program in read-c nats-client; do holds "$program" test -x "$prefix/lib/tenon/tenon-$program"; done
echo "procedure 'added' { [[delete from note where id::text ~ '1$']] }" >>'more parts.lua'
sed -i 's/notes.lua)/notes.lua EXTRA)/' CMakeLists.txt
holds "building again" succeeds cmake --build app
says app/tenon/app/notes.h notes_added
finish

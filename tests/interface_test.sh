#!/usr/bin/env bash
# The C API, generated headers and the command's options are exactly what tests/fixtures lists.
# shellcheck disable=SC2016 # the dollars are awk's
top=$PWD
build=$(realpath "${BUILD:-build}")
list=$top/tests/fixtures/interface.txt
headers=("$top"/{runtime,jit,server}/include/tenon*.h)
# shellcheck source=tests/cli/common.sh
source tests/cli/common.sh

# Usage: names_in FILE...   Tenon's names there, outside comments.
names_in() { grep -hv '^#include' "$@" | sed -zE 's:/\*([^*]|\*+[^*/])*\*+/::g' | grep -oiE '\btenon_\w+' | sort -u; }
listed() { awk -v kinds="$1" '$1 ~ kinds { print $2 }' "$list" | sort -u; }

title="what is listed"
{
    printf '#include "%s"\n' "${headers[@]}"
    awk 'function must(condition) { printf "_Static_assert(%s, \"%s %s\");\n", condition, $2, $3 }
         function rest(from,    text) { for (; from <= NF; from++) text = text " " $from; return text }
         function has_type(thing, type) { must("__builtin_types_compatible_p(__typeof__(" thing "), " type ")") }
         $1 == "constant" || $1 == "status" { must($2 " == " $3) }
         $1 == "size" { must("sizeof(" $2 ") == " $3) }
         $1 == "member" { must("offsetof(" $2 ", " $3 ") == " $4); has_type("((" $2 " *)0)->" $3, rest(5)) }
         $1 == "function" { has_type($2, rest(3)) }
         $1 == "status" { body = body "show(" $2 ");\n" }
         END { print "#include <stdio.h>"
               print "#define show(s) printf(\"%s %s\\n\", tenon_status_name(s), tenon_status_sqlstate(s))"
               print "int main(void) {\n" body "}" }' "$list"
} >listed.c
read -ra flags < <(PKG_CONFIG_PATH=$build pkg-config --cflags --libs tenon-server)
holds "its values, layouts and types" succeeds "${CC:-cc}" listed.c "${flags[@]}" -o listed
./listed >out
prints < <(awk '$1 == "status" { print $4, $5 }' "$list")

title="the names in the headers"
names_in "${headers[@]}" | grep -vE '_H$|^TENON_(API|VERSION)$' >out
prints < <(listed '^(constant|status|size|type|function)$')

# Names that start with two underscores are the sanitizers'.
title="the libraries' symbols, but for those of generated code and of the server"
nm --extern-only --defined-only "$build"/libtenon{,-extra,-jit,-nats,-server}.a | awk 'NF == 3 && $3 !~ /^__/ { print $3 }' |
    sort -u | comm -23 - <(comm -23 <(names_in "$top"/runtime/include/tenon/{,functions/}*.h "$top"/{jit/api/host,cli/served/reception}.h) <(listed .)) >out
prints < <(listed '^function$')

given "a generated header" 0 compile "$top/tests/fixtures/header.lua" -o .
sed -E '/^(#|\/\*| \*|$)/d' header.h >out
prints <"$top/tests/fixtures/header.txt"

title="the options"
for command in $("$tenon" --help | awk '/^  [a-z]/ { print $1 }'); do
    "$tenon" "$command" --help | awk -v command="$command" '/^  -/ {
        if (split($2, choices, "|") < 2) print "option", command, $1
        else for (i in choices) print "option", command, $1, choices[i] }'
done | sort >out
prints < <(grep '^option ' "$list" | sort)
finish

#!/usr/bin/env bash
# The commands that only plan take statistics from --db, which change plans and nothing else.
# shellcheck source=tests/cli/common.sh
source tests/cli/common.sh

cat >t.lua <<'LUA'
table "t" { integer "id" :primary_key(), integer "k", integer "u", index {"k"}, index {"u"} }
procedure "find" { params { integer "k", integer "u" }, result "select id from t where k = :k and u = :u" }
LUA
query="select id from t where k = 1 and u = 7"
uses() { holds "a scan by $1" grep -q "by t_$1_idx" out; }

given "filling" 0 sql t.lua --db data -c "insert into t select i, 1, i from generate_series(1, 3000) g(i)"

given "a statement without statistics" 0 explain t.lua -c "$query"
uses k
given "a statement" 0 explain t.lua --db data -c "$query"
uses u
given "a procedure" 0 explain t.lua --db data --procedure find
uses u
given "the shell" 0 sql t.lua --db data -c "\\explain $query"
uses u
given "check" 0 check t.lua --db data

given "compiling without statistics" 0 compile t.lua -o guessed
given "compiling" 0 compile t.lua -o informed --db data
holds "the same header" cmp guessed/t.h informed/t.h
holds "a seek of the selective index" grep -q 'tenon_seek(.*t_u_idx' informed/t.c
description() { sed -n '/^const tenon_program /,/^}/p' "$1/t.c"; }
holds "a fingerprint" grep -q 0x <(description guessed)
holds "the same program" diff <(description guessed) <(description informed)

given "a database that is not there" 1 compile t.lua -o missing --db nowhere
holds "nothing written" test ! -e nowhere -a ! -e missing
finish

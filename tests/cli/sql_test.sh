#!/usr/bin/env bash
# The shell: its formats, its errors and its connections.
# shellcheck source=tests/cli/common.sh
source tests/cli/common.sh

values="select 1 as i, 9.90 as d, true as b, null::text as n, '' as e, E'\"é\\\\,\n' as \"t,\",
    1.5::float8 as f, 'NaN'::float8 as nan, date '2024-02-29' as day"
given "json" 0 sql bank.lua --format json -c "$values"
prints <<'END'
{"connection":"main","step":1,"status":"ok","row_count":1,"columns":["i","d","b","n","e","t,","f","nan","day"],"rows":[[1,"9.90",true,null,"","\"é\\,\n",1.5,"NaN","2024-02-29"]]}
END
given "csv" 0 sql bank.lua --format csv -c "begin; $values"
prints <<'END'
i,d,b,n,e,"t,",f,nan,day
1,9.90,t,,"","""é\,
",1.5,NaN,2024-02-29
END
given "a table" 0 sql bank.lua -c "a: insert into owner values (1, 'Zoë'), (100, E'a\nb');
    select name, id from owner order by id"
prints <<'END'
a: ok, 2 rows
 name |  id
------+-----
 Zoë  |   1
 a\nb | 100
(2 rows)
END

printf '\xef\xbb\xbfselect 1 as x;\r\nb: select nme from owner;\r\nselect 2 as y' >script.sql
given "a mistake in a file" 1 sql bank.lua -f script.sql --format csv
says err "script.sql:2:11: error:"
prints < <(printf 'x\n1\ny\n2\n')
given "a mistake in a pipe" 1 sql bank.lua --format csv --bail < <(cat script.sql)
says err "<stdin>:2:11: error:"
prints < <(printf 'x\n1\n')
given "bytes that are not text" 1 sql bank.lua --format json < <(printf "select '\xff';")
says out '"error":"character_not_in_repertoire"'
given "a violation" 1 sql bank.lua -c "insert into account values (1, 7, 0)"
says err "foreign_key_violation (23503): "

race="insert into owner values (1, 'x');
    a: begin; b: begin; a: update owner set name = 'a'; b: update owner set name = 'b';"
outline() { sed -E 's/.*"connection":"(\w+)","step":([0-9]+),"status":"(\w+)"(,"error":"(\w+)")?.*/\1\2:\3\5/' out | xargs; }
given "a waiter that fails" 1 sql bank.lua --format json \
    -c "$race a: commit; b: select nothing; b: begin; b: rollback"
holds "these reports" test "$(outline)" = "main1:ok a2:ok b3:ok a4:ok b5:waiting a6:ok \
b5:errorwrite_conflict b7:errorin_failed_sql_transaction b8:errorin_failed_sql_transaction b9:ok"
given "a waiter at the end" 1 sql bank.lua --format json -c "$race"
says out '"step":5,"status":"error","error":"query_canceled"'
given "a statement for a waiter" 1 sql bank.lua -c "$race b: commit; select 'unreached'"
says err 'connection "b" is waiting in step 5'
holds "no more statements" test "$(grep -c unreached out)" = 0

title="a statement runs before the input ends"
coproc conversation { "$tenon" sql bank.lua --format json 2>err; }
printf 'select 7;' >&"${conversation[1]}"
head -n 1 <&"${conversation[0]}" >out
says out '"rows":[[7]]'
input=${conversation[1]}
exec {input}>&-
wait

TENON_CLANG=/nonexistent given "auto without clang" 0 sql bank.lua -c "select 1; select 2"
holds "one notice" test "$(grep -c "staying on TinyCC" err)" = 1
TENON_CLANG=/nonexistent given "llvm without clang" 1 sql bank.lua --jit llvm -c "select 1"
says err "needs clang"
given "UTF-16 from a pipe" 0 sql bank.lua --format csv < <(printf "select 'é' as a;\r\n" | iconv -f UTF-8 -t UTF-16)
prints <<<$'a\né'
given "a pasted no-break space" 1 sql bank.lua -c $'select\xc2\xa01'
says err "U+00A0"
given "one that spoils a name" 1 sql bank.lua -c $'select\n\xc2\xa0balance from account'
says err "U+00A0"
given "curly quotes" 1 sql bank.lua -c $'select \xe2\x80\x98a\xe2\x80\x99'
says err "U+2018"
given "joined files" 1 sql bank.lua < <(printf '\xef\xbb\xbfselect %d;\n' 1 2)
says err "U+FEFF"
echo 'create table t (a integer);' >schema.sql
given "SQL in place of a DSL file" 1 sql schema.sql
says err "this file is read as Lua"

finish

#!/usr/bin/env bash
# `tenon test` passes what is so, and fails each kind of expectation that is not.
# shellcheck source=tests/cli/common.sh
source tests/cli/common.sh

cat >good.sql <<'END'
insert into owner values (1, 'it''s'), (2, null); --> 2 rows

-- timeline: values compare by type
select * from owner order by id; --> (1, 'it''s'), (2.0, null)
select 35.00, -0.50, 0.1::real, true, date '2024-01-02'; --> (35, -.5, 0.1, true, '2024-01-02')
select timestamp '2024-01-02', 'a'::char(3), 'null'; --> ('2024-01-02', 'a', 'null')
delete from owner where id = 3; --> no rows
delete from owner;

-- timeline: errors by name and by code, on a fresh database
insert into owner values (1); --> error unique_violation
insert into owner values (1); --> error 23505
select nothing; --> error undefined_column

-- timeline: a freed waiter runs, and waits again
a: begin;
a: insert into owner values (4);
b: begin;
b: insert into owner values (5);
c: insert into owner values (3), (4), (5); --> waits, then error unique_violation
a: rollback;
b: commit;
END
for tier in tcc llvm; do
    given "true timelines on $tier" 0 test bank.lua good.sql --jit "$tier"
    says out "3 passed, 0 failed"
done

hold="a: begin; a: insert into owner values (1); b: insert into owner values (1);"
while IFS='|' read -r script got; do
    printf -- '-- timeline: wrong\n%b\n' "$script" >bad.sql
    given "$script" 1 test bank.lua bad.sql --jit tcc </dev/null
    says out "bad.sql:2: "
    says out "got:      $got"
    says out "0 passed, 1 failed"
done <<END
select 1 / 0;|error division_by_zero
select 1 / 0; --> error 23505|error division_by_zero
select 1; --> error division_by_zero|(1)
select 1; --> 2 rows|(1)
select 1; --> no rows|(1)
select 1; --> (1, 1)|(1)
select 1; --> (1), (1)|(1)
select 10; --> (1)|(10)
select 35.00; --> (35.004)|(35.00)
select 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11'::uuid; --> ('a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a12')|('a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11')
select 1; --> (-1)|(1)
select 1; --> (true)|(1)
select true; --> (1)|(true)
select '1'; --> (1)|('1')
select 'a '; --> ('a')|('a ')
select 'null'; --> (null)|('null')
select null::text; --> ('')|(null)
insert into owner values (1); --> (1)|ok, 1 row
select 1; --> waits, then ok|no wait, and (1)
$hold\na: rollback;|waits
$hold --> waits, then 2 rows\na: rollback;|waits, then ok, 1 row
$hold --> waits, then error query_canceled|waits, and the timeline ends
$hold --> waits, then ok\nb: commit;|waits, and nothing frees it before line 3
END

echo "select 1;" >untitled.sql
given "files that cannot be played" 1 test bank.lua untitled.sql absent.sql good.sql
says err "untitled.sql:1:1: error: this file has no timeline"
says out "3 passed, 2 failed"
finish

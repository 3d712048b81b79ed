#!/usr/bin/env bash
# Usage, check, compile, explain and run.
# shellcheck source=tests/cli/common.sh
source tests/cli/common.sh

given "the version" 0 --version
says out "tenon 0."
for command in check compile explain sql test run; do
    given "help for $command" 0 "$command" --help
    says out "  tenon $command shop.lua"
done
given "no command" 2
given "a misspelt command" 2 chek bank.lua
says err 'did you mean "check"'
while read -ra words; do
    given "bad usage: ${words[*]}" 2 "${words[@]}" </dev/null
done <<'END'
check
check bank.lua --jit tcc
compile bank.lua
compile bank.lua -o
compile bank.lua -o here --name ../up
explain bank.lua
explain bank.lua -c x --procedure y
sql bank.lua --format xml
sql bank.lua --form csv
sql bank.lua -c x -f y
sql bank.lua -c x -c y
test bank.lua
test bank.lua t.sql --db here
run bank.lua --threads 0
run bank.lua --threads -1
run bank.lua --seconds nan
END

given "a sound schema" 0 check bank.lua
given "a missing file" 1 check absent.lua
says err "absent.lua"
cat >bad.lua <<'END'
view "v" "select nme from owner"
END
given "a mistake in a view" 1 check bank.lua bad.lua
says err "bad.lua:1:18: error:"
says err 'did you mean "name"'
cat >keys.lua <<'END'
table "note" { integer "owner" :references("ownr", { on_delete = "casade" }), unique { "ownerr" } }
procedure "clear" { "truncate note cascade", "insert into note values (1) on conflict (owner) do nothing" }
END
given "mistakes in keys, and in SQL too" 1 check bank.lua bad.lua keys.lua
for name in owner cascade name; do says err "did you mean \"$name\""; done
cat >setup.lua <<'END'
workload "w" {
  setup { "delete from ownr" },
  mix { { call = "rename", args = function() return { id = "one" } end } },
}
END
given "a mistake in a setup" 1 check bank.lua setup.lua
says err "setup.lua:2:24: error:"

given "compiling" 0 compile bank.lua -o deep/er
holds "two files" test "$(echo deep/er/*)" = "deep/er/bank.c deep/er/bank.h"
given "compiling under a name" 0 compile bank.lua -o . --name vault
holds "that prefix" grep -q vault_deposit vault.h
given "compiling a mistake" 1 compile bank.lua bad.lua -o never
holds "no output" test ! -e never
given "compiling into a file" 1 compile bank.lua -o bank.lua
says err "cannot write"
given "compiling again" 0 compile bank.lua -o deep/er
echo 'int main(void) {}' | tee bank.c >mine
given "a file of the user's with the same name" 1 compile bank.lua -o .
says err '"./bank.c" was not written by'
holds "it to stay" cmp mine bank.c
holds "no other file" test -z "$(find . -maxdepth 1 -name '*bank.h*')"
given "a dependency file over the schema" 1 compile bank.lua -o deep --depfile ./bank.lua
given "the schema after that" 0 check bank.lua

given "explaining a statement" 0 explain bank.lua -c "delete from owner"
says out "account"
cat >indexed.lua <<'END'
table "t" { integer "a", integer "b", varchar "s" :unique(), integer "p", primary_key { "a", "b" } }
END
while read -r query; do
    given "$query" 0 explain indexed.lua -c "$query"
    holds "no full scan" test "$(grep -c "full scan" out)" = 0
done <<'END'
delete from t where a = 1 or a = 2
select from t where (a, b) in ((1, 2), (3, 4))
update t set p = 1 where a > 7 or s = 'x'
select from t where s like 'ab%'
select from t where s = 'ab'::char(3)
select from t where 'ab'::char(3) = s
select from (select a, count(*) from t group by a union select a, b from t) as g where a = 1
select from t left join (select a, max(p) from t group by a) as g on g.a = t.a where t.a = 1
select from t left join t as u on u.p = t.a where u.s = 'x'
END
given "explaining as C" 0 explain bank.lua --procedure deposit --format c
says out "tenon_status"
given "explaining a misspelt procedure" 1 explain bank.lua --procedure deposti
says err 'did you mean "deposit"'

for tier in tcc llvm auto; do
    given "a workload on $tier" 0 run bank.lua --threads 2 --seconds 0.05 --jit "$tier"
    says out "transactions a second"
    says out "verify: ok"
done
sed -i 's/ownr/owner/' setup.lua
given "two workloads" 2 run bank.lua setup.lua
given "an argument of the wrong type" 1 run bank.lua setup.lua --workload w
says err 'in argument "id"'
sed -i 's/"one"/1/' setup.lua
given "calls that fail" 0 run bank.lua setup.lua --workload w --seconds 0.01
says out " 0 committed"
says out "errors: raise_exception"
finish

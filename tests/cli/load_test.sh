#!/usr/bin/env bash
# shellcheck source=tests/cli/common.sh
source tests/cli/common.sh

mkdir data
printf '\xef\xbb\xbfname,id\r\n" a,\n",1\r\n"",2\r\n\r\n,3\r\n' >data/owner.csv
printf 'id,owner_id\n1,1\n2,1' >data/account.csv
echo "not a table" >data/README
cat >loaded.sql <<'END'
-- timeline: nulls, empty text and defaults
select id, length(name) from owner order by id; --> (1, 4), (2, 0), (3, null)
select * from wealth; --> (1, 0.00)
delete from account; --> 2 rows
-- timeline: each timeline has the rows again
select from account; --> 2 rows
END
for tier in tcc llvm; do
    given "a folder on $tier" 0 test bank.lua loaded.sql --load data --jit "$tier"
    says out "2 passed, 0 failed"
done

while IFS='|' read -r text place cause; do
    printf '%b' "$text" >account.csv
    given "$text" 1 sql bank.lua --load data/owner.csv --load account.csv -c "select 1" </dev/null
    says err "account.csv:$place: error: "
    says err "$cause"
    prints </dev/null
done <<'END'
|1:1|no header
id,balanse\n|1:4|did you mean "balance"
id,id\n|1:4|named twice
id,balance\n1,2\n2,x\n|3:3|column "balance"
id,balance\n1,100000000\n|2:3|numeric_value_out_of_range
id,balance\n1,\n|2:3|not_null_violation
id,balance\n1\n|2:2|column "balance": the row has 1 field
id,balance\n1,2,3\n|2:5|the row has 3 fields
id,balance\n1,"2\n|2:3|never closed
id,balance\n1,2\n\n2,-1\n3,0\n|4:3|check_violation
balance,id\n0,1\n0,2\n0,1\n0,3\n|4:3|unique_violation
id,owner_id\n1,1\n22,9\n3,1\n|3:4|foreign_key_violation
END

# A file this large is read by a thread of its own, well ahead of the statement.
mkdir large
echo 'table "owner" { integer "id" :primary_key(), text "name" }' >long.lua
{
    echo id,name
    seq 150000 | sed 's/.*/&,owner &/'
    printf '150001,"%s"\n' "$(head -c 300000 /dev/zero | tr '\0' x)"
} >large/owner.csv
given "a large file" 0 sql long.lua --jit tcc --load large --format csv \
    -c "select count(*) filter (where name = 'owner ' || id) as n, max(length(name)) from owner"
prints <<<$'n,max\n150000,300000'
rm large/owner.csv
{ echo id,balance && seq 200000 | sed 's/$/,1/' && echo 200001,x; } >large/account.csv
given "a bad last row" 1 sql bank.lua --jit tcc --load large -c "select 1"
says err 'account.csv:200002:8: error: column "balance"'
sed -i 's/^199999,1$/199999,-1/' large/account.csv
given "a refused row before a bad one" 1 sql bank.lua --jit tcc --load large -c "select 1"
says err "account.csv:200000:8: error: "
holds "one error" test "$(grep -c error: err)" = 1

: >acount.csv
given "a misspelt table" 1 sql bank.lua --load acount.csv -c "select 1"
says err 'did you mean "account"'
mkdir empty
given "a folder without files" 1 sql bank.lua --load empty -c "select 1"
given "a missing path" 1 sql bank.lua --load absent -c "select 1"
finish

#!/usr/bin/env bash
# Roles and grants last through all that can happen to a directory, and stay out of what is printed.
build=$(realpath "${BUILD:-build}")
# shellcheck source=tests/cli/common.sh
source tests/cli/common.sh

sql() { given "$1" "$2" sql --jit tcc --allow-c --format csv --db "${db:-bank.db}" -c "$3"; }

# Usage: keeps_grants TABLE COLUMN
keeps_grants() {
    sql "$title: a grant" 0 "set role ann; select count($2) from $1; call rename(1, 'a')"
    sql "$title: no other" 1 "set role ann; select count(owner_id) from $1"
    says err "permission denied for table $1"
    sql "$title: a revoke" 1 "set role bob; call rename(1, 'b')"
    says err "permission denied for procedure rename"
}

given "a database" 0 sql bank.lua --jit tcc --db bank.db -c "insert into owner values (1, 'ann');
    create role staff; create user ann password 'open sesame' in role staff; create user bob;
    grant select (balance) on account to staff; grant insert on owner to bob;
    revoke execute on procedure rename from public; grant execute on procedure rename to ann"
keeps_grants account balance
holds "no password in its files" test -z "$(grep -rl 'open sesame' bank.db)"
sql "a transaction in doubt" 0 "set role bob; begin; insert into owner values (2); prepare transaction 'x'"
sql "another role's commit of it" 1 "set role ann; commit prepared 'x'"
sql "its own" 0 "set role bob; commit prepared 'x'"

given "the schema" 0 schema --db bank.db
holds "no roles in it" test -z "$(grep 'SCRAM\|staff' out)"
echo 'access "10" { name = "tenon", id = 10 }' >roles.lua
given "a file with a role" 1 check roles.lua
says err "a file cannot declare roles"

given "a backup" 0 backup --db bank.db -o copy.db
db=copy.db keeps_grants account balance

given "compiling" 0 compile bank.lua -o .
cat >main.c <<'END'
#include "bank.h"

int main(void)
{
    tenon_db *db;
    tenon_connection *conn;

    if (tenon_open(&bank_program, &(tenon_options){.path = "bank.db"}, &db, NULL) ||
        tenon_connect(db, &conn) || bank_rename(conn, &(bank_rename_args){.id = 1}) ||
        tenon_checkpoint(db, NULL))
        return 1;
    tenon_close(db);
}
END
read -ra flags < <(PKG_CONFIG_PATH=$build pkg-config --cflags --libs tenon)
holds "it to link" succeeds "${CC:-cc}" main.c bank.c "${flags[@]}" -o bank
holds "it to open the database without the JIT" succeeds ./bank
keeps_grants account balance

sed 's/table "account" {/table "ledger" { renamed_from = "account",/; s/\(from\|into\) account/\1 ledger/
     s/"balance" :not/"funds" :renamed_from "balance" :not/; s/\([(."]\|set \)balance\([]) ]\)/\1funds\2/g' \
    bank.lua >renamed.lua
given "a migration that renames" 0 migrate renamed.lua --db bank.db
keeps_grants ledger funds

sed 's/"ledger" { renamed_from = "account"/"book" { renamed_from = "ledger"/; s/ ledger/ book/
     s/ :renamed_from "balance"//' renamed.lua >copied.lua
echo 'functions { source = "int twice(int n) { return 2 * n; }" } table "more" { integer "id" }' >>copied.lua
given "a migration that copies" 0 migrate copied.lua --allow-c --db bank.db
keeps_grants book funds
finish

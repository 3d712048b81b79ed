#!/usr/bin/env bash
# A transaction stays in doubt from one command to the next.
# shellcheck source=tests/cli/common.sh
source tests/cli/common.sh

given "a prepared insert" 0 sql bank.lua --jit tcc --db db \
    -c "begin; insert into owner values (1); prepare transaction 'x'"

printf 'id\n1\n' >owner.csv
given "a load that meets it" 1 load bank.lua --jit tcc --db db owner.csv
says err "1 prepared transaction is in doubt"
says err "lock_not_available"

given "its commit" 0 sql bank.lua --jit tcc --db db \
    -c "commit prepared 'x'; select 'owners: ' || count(*) from owner"
says out "owners: 1"
finish

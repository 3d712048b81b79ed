#!/usr/bin/env bash
# Queries, views and procedures over a shop, as a user of PostgreSQL writes them.
shop=$PWD/tests/compiler/shop
# shellcheck source=tests/cli/common.sh
source tests/cli/common.sh

given "queries" 0 test "$shop/tables.lua" "$shop/queries.sql" --jit tcc
given "views" 0 test "$shop/views.lua" "$shop/views.sql" --jit tcc
given "joins on expressions" 0 test "$shop/joins.lua" "$shop/joins.sql" --jit tcc
given "procedures" 0 test "$shop/procedures.lua" "$shop/procedures.sql" --jit tcc

given "an exists that an index serves" 0 explain "$shop/tables.lua" -c \
    "select from orders o where exists (select from line where order_id = o.id and product = 1)"
says out "probe orders by orders_pkey"

given "a change under joins on expressions" 0 explain "$shop/joins.lua" -c \
    "update customer set email = null where id = 1"
holds "no full scan" test "$(grep -c 'full scan' out)" = 0

given "a procedure's plan" 0 explain "$shop/procedures.lua" -c "call review(1)"
says out "otherwise:"
given "a procedure's description" 0 sql "$shop/procedures.lua" -c '\d by_qty'
says out "takes items[].note varchar(5)"
says out "returns log text"
finish

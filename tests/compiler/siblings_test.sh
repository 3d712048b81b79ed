#!/usr/bin/env bash
# A change to one child costs a view the same, however many of its siblings fail the view's filter.
# The filter calls a C function, which counts the rows that it is given.
# shellcheck source=tests/cli/common.sh
source tests/cli/common.sh

cat >changes.sql <<'END'
insert into parent values (1, 100), (2, 100);
insert into child select i, 1, 1 + i % 50 from generate_series(1, 1000) as g(i);
select calls() > 0 as counted;
insert into child values (2000, 1, 500);
select count(*) from v;
update child set amount = 7 where id = 2000;
update child set amount = 600 where id = 2000;
delete from child where id = 2000;
update parent set least = 200 where id = 1;
select count(*) from v;
select calls() < 100 as few;
END

# Usage: spares_siblings QUERY ROWS_WITH_A_MATCH ROWS_WITHOUT
spares_siblings() {
    cat >v.lua <<END
functions { source = [[
static int count;
__attribute__((const)) int seen(int amount) { count++; return amount; }
int calls(void) { int so_far = count; count = 0; return so_far; }
]] }
table "parent" { integer "id" :primary_key(), integer "least" }
table "child" { integer "id" :primary_key(), integer "owner" :references "parent", integer "amount" }
view "v" [[$1]]
END
    given "$1" 0 sql v.lua --allow-c --jit tcc --format csv -f changes.sql
    grep -v '^$' out | tr '\n' ' ' >lines && mv lines out
    says out "count $2 count $3 few t"
}

match="from child c where c.owner = p.id"
spares_siblings "select id from parent p where exists (select $match and seen(amount) > 100)" 1 0
spares_siblings "select id from parent p where not exists (select $match and seen(amount) > 100)" 1 2
spares_siblings "select id from parent where id in (select owner from child where seen(amount) > 100)" 1 0
spares_siblings "select id from parent p where id = 2 or exists (select $match and seen(amount) in (500, 600))" 2 1
spares_siblings "select id from parent where exists (select from child where seen(amount) > 100)" 2 0
spares_siblings "select id from parent p where exists (select $match and seen(amount) <> p.id and amount > p.least)" 1 0
spares_siblings "select p.least, c.id from parent p left join child c on c.owner = p.id and seen(amount) > 100" 2 2
spares_siblings "select p.id, count(c.id) from parent p left join child c on c.owner = p.id and seen(amount) > 100
    group by p.id having count(c.id) = 0" 1 2
finish

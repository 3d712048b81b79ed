-- Choosing a level, read committed's restarts, savepoints and row versions.
insert into item values (1, 10), (2, 20);

-- timeline: set transaction comes before any query
a: begin;
a: set transaction isolation level read committed;
a: show transaction isolation level;                    --> ('read committed')
update item set value = 11 where id = 1;
a: select value from item where id = 1;                 --> (11)
a: set transaction isolation level serializable;        --> error active_sql_transaction
a: set transaction isolation level read committed;
a: set transaction read only;
a: delete from item;                                    --> error read_only_sql_transaction
a: select from item for share;                          --> error read_only_sql_transaction
a: call claim();                                        --> error read_only_sql_transaction
a: lock table item in share mode;
a: lock table item;                                     --> error read_only_sql_transaction
a: set transaction read write;                          --> error active_sql_transaction
a: commit;

-- timeline: a connection's default applies to its transactions and its lone statements
a: set session characteristics as transaction isolation level read uncommitted;
b: begin;
b: update item set value = 11 where id = 1;
a: select value from item where id = 1;                 --> (11)
a: insert into item values (3, 30);                     --> error read_only_sql_transaction
a: set default_transaction_read_only = off;
a: insert into item values (3, 30);
a: begin isolation level snapshot;
a: select value from item where id = 1;                 --> (10)
a: show default_transaction_isolation;                  --> ('read uncommitted')
a: commit;
a: reset all;
a: show transaction_isolation;                          --> ('snapshot')
b: show default_transaction_isolation;                  --> ('snapshot')

-- timeline: settings check their names and values
set lock_timeout = '1.5s';
show lock_timeout;                                      --> ('1500ms')
set lock_timeout to 60000;
show lock_timeout;                                      --> ('1min')
set lock_timeout = -1;                                  --> error invalid_parameter_value
set lock_timeout = '3 weeks';                           --> error invalid_parameter_value
set default_transaction_isolation = 'strict';           --> error invalid_parameter_value
set lock_time = 1;                                      --> error undefined_object
show lock_time;                                         --> error undefined_object
reset lock_timeout;
show lock_timeout;                                      --> ('0')

-- timeline: a procedure has its own level, and at read committed a snapshot for each step
a: begin;
a: update item set value = value * 2;
call peek();                                            --> (20)
b: call add_then_sum();                                 --> waits, then (61)
a: commit;
show aborts;                                            --> no rows
call poke();
select sum(value) from item;                            --> (0)

-- timeline: read committed restarts one step of a loop, and no other
a: begin;
a: update item set value = 100 where id = 2;
b: begin isolation level read committed;
b: call raise_all();                                    --> waits, then ok
a: commit;
b: select value from item order by id;                  --> (11), (100)

-- timeline: read committed locks a row once it keeps losing
insert into item values (3, 0), (4, 0), (5, 0), (6, 0);
c: begin;
c: update item set value = 1 where id = 3;
d: begin;
d: update item set value = 1 where id = 4;
e: begin;
e: update item set value = 1 where id = 5;
f: begin;
f: update item set value = 1 where id = 6;
b: begin isolation level read committed;
b: update item set value = value + 1;                   --> waits, then 6 rows
c: commit;
d: commit;
e: commit;
f: commit;
show locks; --> ('b', 'item', 'id = 6', 'exclusive'), ('b', 'item', 'id = 6', 'update'), ('b', 'item', null, 'row exclusive')

-- timeline: a lock in a condition counts as a write, so it reads nothing dirty
a: begin;
a: update item set value = 11 where id = 1;
b: begin isolation level read uncommitted read write;
b: call claim();                                        --> waits, then ok
a: commit;
a: update item set value = 12 where id = 1;             --> waits, then 1 row
b: commit;

-- timeline: read committed reads the arguments of a nested call from a new snapshot
a: begin;
a: update item set value = 11 where id = 1;
b: call add_then_echo();                                --> waits, then (21)
update item set value = 21 where id = 2;
a: rollback;

-- timeline: read committed restarts the arguments of a call
a: begin;
a: update item set value = 11 where id = 1;
b: begin isolation level read committed;
b: call echo((select value from item where id = 1 for update)); --> waits, then (11)
a: commit;

-- timeline: read committed takes a row that stops matching out of the statement
a: begin;
a: update item set value = value + 10;
b: begin isolation level read committed;
b: delete from item where value = 20 returning id;      --> waits, then (1)
a: commit;

-- timeline: read committed cascades to a child that came meanwhile
a: begin;
a: insert into tag values (1, 1);
b: begin isolation level read committed;
b: update item set id = 5 where id = 1;                 --> waits, then 1 row
a: commit;
b: commit;
select item_id from tag;                                --> (5)

-- timeline: read committed meets a taken key as a violation, and upserts on it
a: begin;
a: insert into item values (3, 30);
b: begin isolation level read committed;
b: insert into item values (3, 0);                      --> waits, then error unique_violation
c: begin isolation level read committed;
c: insert into item values (3, 1) on conflict (id) do update set value = item.value + 1 returning value; --> waits, then (31)
a: commit;

-- timeline: read committed checks deferred keys on the latest state
a: begin isolation level read committed;
a: insert into note values (3);
b: begin;
b: insert into item values (3, 30);
a: commit;                                              --> waits, then ok
b: commit;

-- timeline: read committed keeps both kinds of group
a: begin isolation level read committed;
b: begin isolation level read committed;
a: insert into sale values (1, 'north', 1);
b: insert into sale values (2, 'north', 2);
a: insert into tag values (2, 1);
b: insert into tag values (1, 1);                       --> waits, then 1 row
a: commit;
b: select * from takings;                               --> ('north', 2, 3)
b: commit;
select * from best;                                     --> (1, 2)

-- timeline: savepoints nest, repeat their names, and stay after a rollback
savepoint s;                                            --> error no_active_sql_transaction
begin;
savepoint s;
insert into sale values (1, 'north', 1);
savepoint t;
savepoint s;
insert into sale values (2, 'north', 2);
rollback to s;
insert into sale values (3, 'north', 4);
rollback to s;
select amount from takings;                             --> (1)
release t;
rollback to t;                                          --> error invalid_savepoint_specification
set transaction read only;
rollback to s;
insert into sale values (4, 'north', 8);
commit;
select amount from takings;                             --> (8)
begin;
release s;                                              --> error 3B001

-- timeline: rolling back to a savepoint frees what it wrote, and keeps what it locked
a: begin;
a: savepoint s;
a: update item set value = 0 where id = 1;
a: select from item where id = 2 for share;
b: update item set value = 11 where id = 1;             --> waits, then 1 row
c: update item set value = 21 where id = 2;             --> waits, then 1 row
a: rollback to s;
select value from item order by id;                     --> (11), (20)
a: commit;

-- timeline: a conflict ends the transaction, savepoints and all
a: begin;
a: savepoint s;
update item set value = 0;
a: update item set value = 1;                           --> error write_conflict
a: rollback to s;                                       --> error in_failed_sql_transaction
a: rollback;

-- timeline: every write gives a row a new version, and its views follow
insert into tag values (1, 1) returning version;        --> (1)
insert into tag values (2, 2, default);
update tag set item_id = item_id where id = 1 and version = 1 returning version; --> (3)
update tag set item_id = 2 where id = 1 and version = 1; --> no rows
update item set id = 5 where id = 2;
select id, version from tagged order by id;             --> (1, 3), (2, 4)
update tag set version = default where id = 1 returning version; --> (5)
insert into tag values (1, 1) on conflict (id) do update set item_id = 5 returning version > 5; --> (true)
insert into tag values (3, 1, 9);                       --> error generated_always
update tag set version = 9;                             --> error generated_always

insert into item values (1, 10), (2, 20);

-- timeline: the default level is read committed
a: show postgresql_rules;                               --> ('off')
a: set postgresql_rules = on;
a: show default_transaction_isolation;                  --> ('read committed')
a: begin;
a: select n from total;                                 --> (30)
b: update item set n = 11 where id = 1;
a: update item set n = n + 1 where id = 1 returning n;  --> (12)
a: commit;
a: reset postgresql_rules;
a: show transaction_isolation;                          --> ('snapshot')

-- timeline: the first query takes the snapshot, and repeatable read allows write skew
a: set postgresql_rules = on;
a: begin isolation level repeatable read;
a: set lock_timeout = '1s';
b: update item set n = 11 where id = 1;
a: select n from item where id = 1;                     --> (11)
b: update item set n = 12 where id = 1;
a: select n from item where id = 1;                     --> (11)
a: update item set n = 21 where id = 2;
a: commit;
a: select n from total;                                 --> (33)

-- timeline: an error fails the transaction, and commit rolls it back
set postgresql_rules = on;
begin;
insert into item values (3, 30);
insert into item values (1, 0);                         --> error unique_violation
select 1;                                               --> error in_failed_sql_transaction
commit;
begin;
insert into item values (4, 40);
select nothing from item;                               --> error undefined_column
select 1;                                               --> error in_failed_sql_transaction
commit;
begin;
release nowhere;                                        --> error invalid_savepoint_specification
select 1;                                               --> error in_failed_sql_transaction
rollback;
select n from total;                                    --> (30)

-- timeline: only a savepoint saves a failed transaction
set postgresql_rules = on;
begin;
insert into item values (3, 30);
savepoint s;
insert into item values (4, 40);
select 1 / (n - 10) from item;                          --> error division_by_zero
release s;                                              --> error in_failed_sql_transaction
savepoint t;                                            --> error in_failed_sql_transaction
rollback to t;                                          --> error invalid_savepoint_specification
select 1;                                               --> error in_failed_sql_transaction
rollback to s;
commit;
select n from total;                                    --> (60)
begin;
insert into item values (5, 50);
savepoint s;
insert into item values (5, 50);                        --> error unique_violation
commit;
select n from total;                                    --> (60)

-- timeline: a rollback undoes set
set postgresql_rules = on;
begin;
set lock_timeout = '1s';
savepoint s;
set lock_timeout = '2s';
rollback to s;
show lock_timeout;                                      --> ('1s')
rollback;
show lock_timeout;                                      --> ('0')
begin;
set lock_timeout = '3s';
commit;
show lock_timeout;                                      --> ('3s')

-- timeline: for update conflicts with for share, in either order
a: set postgresql_rules = on;
b: set postgresql_rules = on;
a: begin;
a: select n from item where id = 1 for share;           --> (10)
a: select n from item where id = 2 for update;          --> (20)
b: select n from item where id = 1 for update nowait;   --> error lock_not_available
b: select n from item where id = 2 for share nowait;    --> error lock_not_available
a: update item set n = 21 where id = 2;                 --> 1 row
a: commit;

-- timeline: rollback to recovers from a deadlock, and releases later locks
a: set postgresql_rules = on;
b: set postgresql_rules = on;
a: begin;
b: begin;
a: insert into item values (3, 1), (4, 1), (5, 1);
a: update item set n = 11 where id = 1;
b: insert into item values (6, 1);
b: savepoint s;
b: select n from item where id = 2 for update;          --> (20)
a: update item set n = 21 where id = 2;                 --> waits, then 1 row
b: update item set n = 12 where id = 1;                 --> error deadlock_detected
b: rollback to s;
a: commit;
b: commit;
a: select n from total;                                 --> (36)

-- timeline: rollback to releases the table locks that later writes and row locks implied
a: set postgresql_rules = on;
a: begin;
a: savepoint first;
a: select n from item where id = 1 for share;           --> (10)
a: savepoint second;
a: update item set n = 21 where id = 2;
b: begin;
b: lock table item in share mode;                       --> waits, then ok
a: rollback to second;
b: lock table item in exclusive mode;                   --> waits, then ok
a: rollback to first;
a: update item set n = 22 where id = 2;                 --> waits, then 1 row
b: commit;
a: savepoint third;
a: rollback to third;
b: begin;
b: lock table item in share mode nowait;                --> error lock_not_available

-- timeline: rollback to recovers from a write conflict
a: set postgresql_rules = on;
a: begin isolation level repeatable read;
a: update item set n = 21 where id = 2;
a: savepoint s;
b: update item set n = 11 where id = 1;
a: update item set n = 12 where id = 1;                 --> error write_conflict
a: rollback to s;
a: commit;
a: select n from total;                                 --> (32)

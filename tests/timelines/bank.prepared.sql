insert into account values (1, 20, 'ann'), (2, 5, 'bob'), (3, 0, null);

-- timeline: the connection is free at once, and any other can commit
a: begin;
a: update account set balance = 21 where id = 1;
a: prepare transaction 'it''s one';                     --> 1 row
a: select balance from account where id = 1;            --> (20)
a: select * from total;                                 --> (3, 25)
a: update account set balance = 6 where id = 2;         --> 1 row
a: show prepared;                                       --> 1 row
b: commit prepared 'it''s one';
a: select * from total;                                 --> (3, 27)
show prepared;                                          --> no rows

-- timeline: a rollback takes back rows, keys and deltas
a: begin;
a: insert into account values (4, 7, 'eve');
a: prepare transaction 'x';
a: insert into account values (5, 1, 'eve');            --> waits, then 1 row
rollback prepared 'x';
select * from total;                                    --> (4, 26)

-- timeline: those who waited for the transaction wait on, in their order
a: begin;
a: update account set name = 'a' where id = 1;
b: set default_transaction_isolation = 'read committed';
c: set default_transaction_isolation = 'read committed';
b: update account set name = name || 'b' where id = 1;  --> waits, then 1 row
c: update account set name = name || 'c' where id = 1;  --> waits, then 1 row
a: prepare transaction 'x';
show waits;  --> ('b', 'account', 'id = 1', null, 'prepared ''x'''), ('c', 'account', 'id = 1', null, 'prepared ''x''')
a: commit prepared 'x';
select name from account where id = 1;                  --> ('abc')

-- timeline: groups are not latched meanwhile, and commit in any order
a: begin;
a: call add(1, 10);
a: prepare transaction 'x';
a: begin;
a: call add(2, 100);
a: prepare transaction 'y';
call add(3, 1000);
commit prepared 'y';
select * from total;                                    --> (3, 1125)
commit prepared 'x';
select * from total;                                    --> (3, 1135)

-- timeline: a snapshot from before the commit loses to it
a: begin;
a: call add(1, 1);
a: prepare transaction 'x';
b: begin;
b: call add(1, 1);                                      --> waits, then error write_conflict
commit prepared 'x';

-- timeline: locks stay, and a transaction that has them does not drop out
a: begin;
a: select id from account where id = 1 for share;
a: lock table entry in share mode;
a: prepare transaction 'x';                             --> 1 row
a: select id from account where id = 1 for share;       --> (1)
a: call add(1, 1);                                      --> waits, then ok
b: insert into entry (note) values ('n');               --> waits, then 1 row
commit prepared 'x';

-- timeline: a writer's lock on its table stays
a: begin;
a: call add(1, 1);
b: begin;
b: lock table account in share mode;                    --> waits, then ok
a: prepare transaction 'x';
show waits;                                             --> 1 row
rollback prepared 'x';

-- timeline: one that only read drops out
a: begin isolation level serializable;
a: select count(*) from account;                        --> (3)
a: update account set balance = 1 where id = 9;
a: prepare transaction 'x';                             --> no rows
show prepared;                                          --> no rows
call add(1, 1);
commit prepared 'x';                                    --> error undefined_object

-- timeline: mistakes
prepare transaction 'x';                                --> error no_active_sql_transaction
rollback prepared 'x';                                  --> error undefined_object
a: begin;
a: call add(1, 1);
a: prepare transaction 'x';
a: begin;
a: call add(2, 1);
a: commit prepared 'x';                                 --> error active_sql_transaction
a: prepare transaction 'x';                             --> error duplicate_object
a: call add(2, 2);
commit prepared 'x';
commit prepared 'x';                                    --> error undefined_object
select * from total;                                    --> (3, 28)

-- timeline: a failed transaction cannot be prepared
a: begin;
call add(1, 1);
a: call add(1, 1);                                      --> error write_conflict
a: prepare transaction 'x';                             --> error in_failed_sql_transaction
a: show prepared;                                       --> no rows

-- timeline: reads are validated at prepare
a: begin isolation level repeatable read;
a: select balance from account where id = 1;
a: call add(2, 1);
call add(1, 1);
a: prepare transaction 'x';                             --> error serialization_failure
show prepared;                                          --> no rows
call add(2, 1);

-- timeline: write skew fails the one that is not prepared
a: begin isolation level serializable;
b: begin isolation level serializable;
a: select balance from account where id = 1;
b: select balance from account where id = 2;
a: call add(2, 1);
b: call add(1, 1);
a: prepare transaction 'x';
b: commit;                                              --> error serialization_failure
commit prepared 'x';

-- timeline: one that read what a prepared transaction changes can commit before it, but not prepare
a: begin;
a: call add(1, 1);
a: prepare transaction 'x';
b: begin isolation level serializable;
b: select balance from account where id = 1;            --> (20)
b: call add(2, 1);
b: commit;
b: begin isolation level serializable;
b: select balance from total;                           --> (26)
b: insert into entry (note) values ('n');
b: prepare transaction 'y';                             --> error serialization_failure

-- timeline: weaker writers wait for what was read, and only for that
a: begin isolation level serializable;
a: select id from account where balance > 10;           --> (1)
a: insert into entry (note) values ('n');
a: prepare transaction 'x';
call add(2, 1);
insert into account values (4, 1, null);
b: insert into account values (5, 11, null);            --> waits, then 1 row
c: begin;
c: call add(1, 1);
c: prepare transaction 'y';                             --> waits, then 1 row
call add(3, 1);
commit prepared 'x';
commit prepared 'y';
select * from total;                                    --> (5, 40)

-- timeline: repeatable read holds its rows, and lets phantoms in
a: begin isolation level repeatable read;
a: select id from account where balance > 10;           --> (1)
a: insert into entry (note) values ('n');
a: prepare transaction 'x';
insert into account values (5, 11, null);
b: delete from account where id = 1;                    --> waits, then 1 row
rollback prepared 'x';

-- timeline: a group that was read is held against deltas
a: begin isolation level serializable;
a: select balance from total;                           --> (25)
a: insert into entry (note) values ('n');
a: prepare transaction 'x';
update account set name = 'cy' where id = 3;
b: call add(1, 1);                                      --> waits, then ok
c: call add(2, 1);                                      --> waits, then ok
d: begin isolation level serializable;
d: call add(3, 1);
d: prepare transaction 'y';                             --> error serialization_failure
commit prepared 'x';
select * from total;                                    --> (3, 27)

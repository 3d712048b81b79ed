insert into account values (1, 20, 'ann'), (2, 5, 'bob'), (3, 0, null), (4, 0, null);

-- timeline: a deadlock fails the transaction with the least to undo, whoever closes it
a: begin;
b: begin;
a: update account set balance = 1 where id = 1;
b: update account set balance = 2 where id > 1;
a: update account set balance = 1 where id = 2;         --> waits, then error deadlock_detected
b: update account set balance = 2 where id = 1;         --> 1 row
a: select 1;                                            --> error in_failed_sql_transaction
b: commit;
select * from total;                                    --> (4, 8)

-- timeline: a deadlock of three, one of whom waits for a unique key
a: begin;
b: begin;
c: begin;
a: update account set balance = 1 where id in (1, 4);
b: insert into account values (5, 0, 'eve'), (6, 0, null);
c: update account set balance = 3 where id = 3;
a: update account set name = 'eve' where id = 1;        --> waits, then ok
b: update account set balance = 2 where id = 3;         --> waits, then ok
c: update account set balance = 3 where id = 4;         --> error deadlock_detected
b: rollback;
a: commit;

-- timeline: waiters go on in the order that they came
a: begin;
a: update account set name = 'a' where id = 1;
b: update account set name = name || 'b' where id = 1;  --> waits, then 1 row
c: update account set name = name || 'c' where id = 1;  --> waits, then 1 row
d: update account set name = name || 'd' where id = 1;  --> waits, then 1 row
a: commit;
select name from account where id = 1;                  --> ('abcd')

-- timeline: the first waiter takes the row, and the next waits for it in turn
a: begin;
b: begin;
c: begin;
a: delete from account where id = 1;
b: update account set balance = 2 where id = 1;         --> waits, then 1 row
c: update account set balance = 3 where id = 1;         --> waits, then error write_conflict
a: rollback;
b: commit;

-- timeline: a failed statement frees its rows
a: begin;
a: update account set balance = balance - 10;           --> error check_violation
b: update account set balance = 7 where id = 1;         --> 1 row

-- timeline: writers of one group neither wait nor conflict
a: begin;
b: begin;
a: call add(1, 1);
b: call add(2, 2);
b: commit;
a: select * from total;                                 --> (4, 26)
a: commit;
select * from total;                                    --> (4, 28)

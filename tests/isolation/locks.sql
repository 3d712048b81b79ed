-- Queues, locking reads, deadlocks, timeouts, and watching them.
insert into item values (1, 10), (2, 20), (3, 30);
a: begin isolation level read committed;
b: begin isolation level read committed;
c: begin isolation level read committed;

-- timeline: a shared lock does not pass a writer that waits
a: select from item where id = 1 for share;
b: update item set value = 11 where id = 1;             --> waits, then 1 row
c: select value from item where id = 1 for share;       --> waits, then (11)
show waits;     --> ('b', 'item', 'id = 1', 'exclusive', 'a'), ('c', 'item', 'id = 1', 'share', 'b')
a: commit;
b: commit;

-- timeline: writers and lockers of one row go in the order that they came
a: update item set value = 11 where id = 1;
b: select value from item where id = 1 for update;      --> waits, then (11)
c: update item set value = value * 2 where id = 1 returning value; --> waits, then (24)
a: commit;
b: update item set value = 12 where id = 1;
b: commit;

-- timeline: a writer does not pass a table lock that waits, but one that has written goes on
a: update item set value = 11 where id = 1;
b: lock table item in share mode;                       --> waits, then ok
c: insert into item select 4, sum(value) from item returning value; --> waits, then (62)
a: update item set value = 21 where id = 2;
a: commit;
select count(*) from item;                              --> (3)
b: commit;

-- timeline: a table upgrade goes ahead of those who wait
a: lock table item in share mode;
b: lock table item in share mode;
c: lock table item in exclusive mode;                   --> waits, then ok
a: delete from item where id = 1;                       --> waits, then 1 row
b: commit;
a: commit;

-- timeline: row locks and cascades take their tables' intent locks
a: select from item where id = 1 for update;
b: lock table item in exclusive mode nowait;            --> error lock_not_available
b: lock table tag in exclusive mode;
c: select from tag for share nowait;                    --> error lock_not_available
a: update item set id = 9 where id = 1;                 --> waits, then 1 row
select count(*) from tag;                               --> (0)
b: commit;
lock table item;                                        --> error no_active_sql_transaction

-- timeline: rows are locked after the sort and only up to the limit
a: select id from item order by value desc limit 1 for update; --> (3)
b: select id from item order by value desc limit 1 for update skip locked; --> (2)
c: select id from item order by id for share skip locked; --> (1), (2), (3)
show locks; --> 8 rows

-- timeline: workers take different jobs from a queue
a: delete from item where id = (select id from item order by id limit 1 for update skip locked) returning id; --> (1)
b: delete from item where id in (select id from item order by id limit 1 for update skip locked) returning id; --> (2)
c: with job as (select id from item order by id limit 2 for update skip locked)
   update item set value = 0 from job where item.id = job.id returning item.id; --> (3)

-- timeline: a join locks the tables that it names
insert into tag values (1, 1);
a: select tag.id from item left join tag on tag.item_id = item.id where item.id = 1 for update of item; --> (1)
b: select from tag for update nowait;                   --> 1 row
b: select from item where id = 1 for update nowait;     --> error lock_not_available
b: commit;
a: select from item join tag on tag.id = item.value / 10 for share; --> 1 row
c: select from item where id = 2 for update nowait;     --> 1 row
c: delete from tag;                                     --> waits, then 1 row
a: commit;

-- timeline: a snapshot cannot lock a row that has changed
d: begin;
update item set value = 11 where id = 1;
d: select from item where id = 1 for share;             --> error write_conflict

-- timeline: two upgrades deadlock
a: select from item where id = 1 for share;
b: select from item where id = 1 for share;
a: delete from item where id = 1;                       --> waits, then 1 row
b: delete from item where id = 1;                       --> error deadlock_detected

-- timeline: a deadlock runs through a row lock, a table lock and a key
a: insert into item values (4, 40), (5, 50), (6, 60);
b: insert into note values (null);
c: insert into sale values (1, 'north'), (2, 'north');
b: select from item where id = 1 for update;
a: lock table sale in share mode;                       --> waits, then ok
c: select from item where id = 1 for update;            --> waits, then 1 row
b: insert into tag values (1, 4);                       --> error deadlock_detected
c: commit;
show aborts;                                            --> ('deadlock_detected', null, 'item', 1)

-- timeline: one wait breaks each cycle that it closes
a: update item set value = 0 where id > 1;
b: select from item where id = 1 for share;
c: select from item where id = 1 for share;
b: delete from item where id = 2;                       --> waits, then error deadlock_detected
c: delete from item where id = 3;                       --> waits, then error deadlock_detected
a: delete from item where id = 1;                       --> 1 row

-- timeline: a read-only transaction is never the victim
a: set transaction read only;
a: lock table tag in share mode;
b: insert into item values (4, 40);
b: insert into tag values (1, 1);                       --> waits, then error deadlock_detected
a: lock table item in share mode;

-- timeline: a request that times out lets those behind it go
a: lock table item in share mode;
b: set lock_timeout = '1ms';
b: lock table item in exclusive mode;                   --> waits, then error lock_not_available
b: select count(*) from item;                           --> (3)
c: lock table item in share mode nowait;

-- timeline: locks, waits and aborts can be seen
a: lock table sale in share row exclusive mode;
a: update item set value = 11 where id = 1;
b: select from item where id = 2 for share;
c: delete from item where id = 1;                       --> waits, then 1 row
show waits;                                             --> ('c', 'item', 'id = 1', null, 'a')
show transactions;                                      --> 4 rows
a: commit;
c: rollback;
show locks;                 --> ('b', 'item', null, 'row share'), ('b', 'item', 'id = 2', 'share')
d: begin;
update item set value = 12 where id = 1;
d: insert into tag values (1, 1);                       --> error snapshot_conflict
insert into item values (1, 0);                         --> error unique_violation
insert into item values (1, 0);                         --> error unique_violation
show aborts; --> ('unique_violation', 'item_pkey', 'item', 2), ('snapshot_conflict', 'tagged', 'item', 1)

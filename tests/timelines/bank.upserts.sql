insert into account values (1, 20, 'ann'), (2, 5, 'bob');

-- timeline: do nothing skips rows that clash on any key, or with each other
insert into account values (1, 0, 'x'), (3, 0, 'bob'), (4, 1, 'y'), (4, 2, 'z')
  on conflict do nothing returning id, balance;         --> (4, 1)
insert into account values (5, 0, 'bob') on conflict (id) do nothing; --> error unique_violation

-- timeline: do update sees both rows, and keeps checks and views
insert into account values (1, 3), (3, 4) on conflict (id)
  do update set balance = account.balance + excluded.balance returning id, balance; --> (1, 23), (3, 4)
insert into account values (9, 1, 'bob') on conflict (name)
  do update set balance = 0 where account.balance > 10; --> no rows
insert into account values (2, 6) on conflict (id)
  do update set balance = account.balance - excluded.balance; --> error check_violation
select * from total;                                    --> (3, 32)

-- timeline: do update may not meet a row twice
insert into account values (7, 1), (7, 2) on conflict (id)
  do update set balance = excluded.balance;             --> error cardinality_violation

-- timeline: an upsert waits for a rival insert, then updates it
a: begin;
a: insert into account values (3, 1);
b: insert into account values (3, 2) on conflict (id)
  do update set balance = account.balance + 2 returning balance; --> waits, then (3)
a: commit;

-- timeline: an upsert inserts once its rival rolls back
a: begin;
b: begin;
a: insert into account values (3, 1);
b: insert into account values (3, 2) on conflict do nothing; --> waits, then 1 row
a: rollback;

-- timeline: a row outside the snapshot is neither skipped nor updated
b: begin;
insert into account values (3, 1);
b: insert into account values (3, 2) on conflict do nothing; --> error 40001

insert into customer values (1, 'ann'), (2, 'bob');
insert into orders values (1, 1);
insert into line values (1, 5), (1, 6);
insert into stock values (1, 1, 'a'), (2, 2, 'b'), (3, 3, 'c');

-- timeline: a write runs once and to its end, however much of it is read
with u as (update stock set qty = qty + 10 returning id),
     e as (insert into event (what) values ('unread')),
     d (n) as (delete from line returning amount)
  select a.id, (select sum(n) from d) from u a join u b using (id) order by 1 limit 1; --> (1, 11)
with u as (update stock set qty = qty + 1 returning *) select * from u limit 0; --> no rows
select kinds, qty, (select count(*) from event), (select count(*) from revenue)
  from stocked;                                         --> (3, 39, 1, 0)

-- timeline: every part reads the tables and the views as they were before the statement
with d as (delete from stock where id < 3 returning id, upper(note) || '!' as note),
     i as (insert into stock select id + 10, (select qty from stocked), note from d returning *)
  select i.*, (select count(*) from stock), (select count(*) from named)
  from i order by 1;                                    --> (11, 6, 'A!', 3, 2), (12, 6, 'B!', 3, 2)
with i as (insert into stock values (20)) delete from stock where id > 11; --> 1 row
select * from stocked;                                  --> (3, 16)

-- timeline: a row is not changed twice
with u as (update stock set qty = 100 returning id)
  delete from stock where id in (select id from u);     --> no rows
with u as (update stock set qty = 5) update stock set qty = 6 where id = 1; --> 1 row
select qty from stock order by id;                      --> (6), (5), (5)
with u as (update stock set qty = 0 returning id)
  insert into stock select id from u on conflict (id) do update set qty = 1; --> error 21000
with d as (delete from stock where id = 1 returning id)
  insert into stock select id from d on conflict do nothing returning qty; --> (7)

-- timeline: keys are checked at the end, so children may come before their parents
with l as (insert into line values (2, 10), (2, 20) returning order_id),
     o as (insert into orders select distinct order_id, 3 from l returning customer_id)
  insert into customer select customer_id, 'cy' from o; --> 1 row
select * from revenue order by 1;                       --> ('ann', 2, 11), ('cy', 2, 30)
with c as (delete from customer where id = 3 returning id)
  update orders set customer_id = 2 from c where c.id = customer_id; --> 1 row
select * from revenue order by 1;                       --> ('ann', 2, 11), ('bob', 2, 30)
with c as (delete from customer where id = 1 returning id)
  insert into customer select id, 'al' from c;          --> 1 row
select * from revenue order by 1;                       --> ('al', 2, 11), ('bob', 2, 30)

-- timeline: a failure in any part undoes them all
begin;
with e as (insert into event (what) values ('x')), d as (delete from stock)
  insert into line values (9, 1);                       --> error 23503
with l as (insert into line values (1, 0)) delete from stock; --> error 23514
with a as (insert into stock values (8)), b as (insert into stock values (8))
  select 1;                                             --> error 23505
select kinds, (select count(*) from event) from stocked; --> (3, 0)
commit;

-- timeline: both sides of a join change in one statement
with c as (update customer set name = name || '2'),
     o as (update orders set customer_id = 2),
     l as (update line set amount = amount * 2 where amount = 5),
     n as (insert into line values (1, 100)),
     s as (update stock set qty = 3 - qty)
  select;                                               --> 1 row
select * from revenue;                                  --> ('bob2', 3, 116)
select * from idle;                                     --> ('ann2')
select * from named order by 1;                         --> (1, 'bob2'), (2, 'ann2')

-- timeline: a cascade follows the other parts
with d as (delete from orders returning id), u as (update line set amount = 1)
  insert into event (what) select 'gone ' || id from d returning what; --> ('gone 1')
select count(*) from revenue;                           --> (0)

-- timeline: a procedure's steps may have several parts
call place(2, 2, array[3, 4]);                          --> (7, 1)
select id, qty from stock where id > 2 order by 1;      --> (3, 4), (4, 1)

-- timeline: mistakes
with d as (delete from stock) select * from d;          --> error 0A000
select * from (with d as (delete from stock returning *) select * from d) s; --> error 0A000
insert into event (what) with d as (delete from stock returning note) table d; --> error 0A000
with d (a, b) as (delete from stock returning id) select 1; --> error 42P10
begin read only;
with d as (delete from stock) select 1;                 --> error 25006
rollback;

-- timeline: at read committed the whole statement starts again
a: begin;
a: update stock set qty = 50 where id = 2;
b: begin isolation level read committed;
b: with e as (insert into event (what) values ('once') returning what),
        u as (update stock set qty = qty + 1 from e where id = 2 returning qty)
     select * from u;                                   --> waits, then (51)
a: commit;
b: commit;
select count(*) from event;                             --> (1)

-- timeline: each part's table is locked
a: begin;
a: lock table event in share mode;
b: with e as (insert into event (what) values ('x')) select 1; --> waits, then (1)
a: commit;

-- timeline: a part conflicts with a change to a row that joins with its own
a: begin;
update customer set name = 'al' where id = 1;
a: with e as (insert into event (what) values ('x')), l as (insert into line values (1, 1))
     select 1;                                          --> error snapshot_conflict

-- timeline: and with no other change
a: begin;
update customer set name = 'bo' where id = 2;
update orders set state = 'paid';
a: with e as (insert into event (what) values ('x')), l as (insert into line values (1, 1))
     select 1;                                          --> (1)
a: commit;
select * from revenue;                                  --> ('ann', 3, 12)

-- timeline: a job is claimed once, whatever reads it
a: begin isolation level read committed;
a: with job as (select id from stock order by id limit 1 for update skip locked),
        d as (delete from stock using job where job.id = stock.id returning stock.id)
     select * from job, d;                              --> (1, 1)
b: with job as (select id from stock order by id limit 1 for update skip locked),
        d as (delete from stock using job where job.id = stock.id returning stock.id)
     select * from job, d;                              --> (2, 2)
a: commit;

insert into customer values (1, 'ann'), (2, 'bob');
insert into orders values (1, 1);
insert into line values (1, 5), (1, 6);
insert into stock values (1, 1, 'a'), (2, 2, 'b'), (3, 3, 'c');

-- timeline: the first clause that applies acts on each row
merge into stock s using (values (1, 0), (2, 5), (3, -1), (4, 1), (5, null), (6, 0)) n (id, qty)
  on n.id = s.id
  when not matched and n.qty is null then insert (note, id, qty) values ('x' || id, id, default)
  when matched and n.qty = 0 then delete
  when matched and n.qty < 0 then do nothing
  when not matched and qty = 0 then do nothing
  when matched then update set (qty, note) = (s.qty + n.qty, default)
  when not matched then insert values (id, (select max(qty) from stock where stock.id < n.id - 1));
                                                        --> 4 rows
select * from stock order by 1;           --> (2, 7, null), (3, 3, 'c'), (4, 2, null), (5, 7, 'x5')
select * from stocked;                                  --> (4, 19)
select * from named;                                    --> (4, 'bob')

-- timeline: a row may match twice, but may be changed only once
merge into stock using line on id = order_id when matched then update set qty = amount;
                                                        --> error 21000
merge into stock using line on id = order_id
  when matched and amount = 5 then delete when matched then delete; --> error 21000
merge into stock using line on id = order_id
  when matched and amount = 6 then update set qty = amount; --> 1 row
merge into stock using line on id = 9 when not matched then insert values (9); --> error 23505

-- timeline: it does not meet the rows that it has written
merge into line using (values (1), (1)) n (id) on amount = 7
  when not matched then insert values (id, 7) when matched then delete; --> 2 rows
merge into line l using (select distinct amount from line) o on l.amount = o.amount
  when matched then update set amount = l.amount + 1;   --> 4 rows
select * from revenue;                                  --> ('ann', 4, 29)

-- timeline: the source may be a join, a view or a write, and keys hold
with gone as (delete from stock where id < 3 returning id)
merge into orders o using gone join (select 2 as buyer) b on true left join revenue on lines = gone.id
  on o.id = gone.id
  when matched then delete
  when not matched then insert values (id, buyer, name); --> 2 rows
select o.*, (select count(*) from line) from orders o;  --> (2, 2, 'ann', 0)
merge into customer c using orders on c.id = customer_id when matched then delete; --> error 23503

-- timeline: defaults and identities
merge into event using (values (1), (2), (3)) n (n) on false
  when not matched and n = 1 then insert default values
  when not matched and n = 2 then insert overriding user value values (50, 'user')
  when not matched then insert overriding system value values (60, 'system'); --> 3 rows
select * from event order by 1;                         --> (1, null), (2, 'user'), (60, 'system')

-- timeline: mistakes
merge into stock using line on true when matched then delete when matched then delete; --> error 42601
merge into stock using stock on true when matched then delete; --> error 42712
merge into stock using line on true when not matched then insert values (stock.id); --> error 42P01
merge into stock using line on true when not matched and qty > 0 then do nothing; --> error 42703
merge into stock using (select stock.id) s on true when matched then delete; --> error 42P01
merge into stock using line on true when matched and count(*) > 1 then delete; --> error 42803
merge into stock using line on true when not matched then insert values (max(amount)); --> error 42803
merge into stock using line on true
  when not matched then insert values (generate_series(1, amount)); --> error 0A000
merge into stocked using line on true when matched then delete; --> error 0A000
with m as (merge into stock using line on true when matched then delete) select; --> error 0A000

-- timeline: at read committed, a merge that meets a rival's insert starts again and updates it
a: begin;
a: insert into stock values (9, 1);
b: begin isolation level read committed;
b: merge into stock using (select 9 as id) n on n.id = stock.id
     when matched then update set qty = qty + 1
     when not matched then insert values (9, 100);      --> waits, then 1 row
a: commit;
b: select qty from stock where id = 9;                  --> (2)
b: commit;

-- timeline: from a snapshot, it conflicts with a change to the row that matched
a: begin;
update stock set qty = 0 where id = 1;
a: merge into stock using orders o on o.id = stock.id when matched then delete;
                                                        --> error write_conflict

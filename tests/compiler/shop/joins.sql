-- The expected results are PostgreSQL 15's.
insert into region values (1, 'north', 'N'), (2, 'south', 'S'), (3, 'overseas', null);
insert into employee values (1, 'Ada', null, 1, 9000, '2019-01-31'), (2, 'Bo', 1, 1, 5000.50, '2020-02-29'),
  (3, 'Cy', 1, 2, 5000.50, '2021-12-31'), (4, 'Di', 3, null, null, '2023-06-15'), (5, 'Ed', 3, 2, 7000, '2024-01-01');
insert into customer values (1, 'ann lee', 'Ann@x.org', 1, 500, true), (2, 'bob', 'bob@y.com', 1, 0, false),
  (3, 'carl o''neil', null, 2, null, null), (4, 'dora', 'ann@x.org', null, 50, true);
insert into product values (1, 'bolt', 'metal', 0.25, 0.01, 100), (2, 'nut', 'metal', 0.10, null, 0),
  (3, 'plank', 'wood', 12, 2.5, 7), (4, 'glue', null, 3.99, 0.25, 3);
insert into orders values (1, 1, 2, '2024-01-31 10:30', '2024-02-02', 'paid'), (2, 1, 3, '2024-02-01 00:00', null, 'open'),
  (3, 2, null, '2024-02-29 23:59:59', '2024-03-10', 'paid'), (4, 3, 3, '2024-03-05 08:00', null, 'new');
insert into line values (1, 1, 1, 10, 0.25, 0.1), (1, 2, 3, 2, 12, null), (2, 1, 1, 0, 0.30, 0), (3, 1, 2, 50, 0.10, 0.05),
  (3, 2, 3, 1, 11.50, 0), (3, 3, 1, 10, 0.25, null);
insert into booking values (1, 1, 1, '2024-05-01 09:00', '2024-05-01 11:00', 2), (2, 1, 2, '2024-05-01 10:00', '2024-05-01 12:30', 3),
  (3, 2, null, '2024-05-01 09:00', '2024-05-03 10:00', null), (4, 1, 1, '2024-05-01 12:30', '2024-05-01 13:00', 1);

-- timeline: inserts
insert into customer values (5, 'eve', 'BOB@y.com', 2, 10, null);  --> 1 row
insert into orders values (5, 5, 5, '2024-06-01', null, 'open'), (6, 1, null, '2024-04-01', '2024-04-01', 'paid');  --> 2 rows
insert into line values (5, 1, 2, 3, 0.05, null), (5, 2, 1, 9, 0.2, 0.5), (4, 1, 4, 0, 3, null);  --> 3 rows
select * from same_email order by 1, 2;  --> (1, 4), (2, 5), (4, 1), (5, 2)
select * from guarded order by 1;  --> (1), (1), (1), (1), (1)
select * from unmatched order by 1;  --> (1), (2), (4), (5)
select * from through_padding order by 1, 2;  --> (1, 2), (2, 3), (3, 2), (4, 3), (5, 3)
select * from two_keys order by 1, 2;  --> (1, 2, 'north'), (2, 3, 'south'), (4, 5, 'north')
select * from absent order by 1;  --> (3), (4)
select * from shared_exists order by 1;  --> (1, false), (2, true), (3, true), (4, true), (5, true)

-- timeline: updates and cascades
update product set stock = 0, price = 0.3 where id = 1;  --> 1 row
update employee set salary = salary + 2500, region = 3 - region where id > 1;  --> 4 rows
update customer set id = id + 10, region = null where id = 3;  --> 1 row
delete from employee where id = 1;  --> 1 row
delete from region where id = 2;  --> 1 row
select * from same_email order by 1, 2;  --> (1, 4), (4, 1)
select * from guarded order by 1;  --> no rows
select * from unmatched order by 1;  --> (1), (2), (13)
select * from through_padding order by 1, 2;  --> (1, 1), (2, 3), (4, 3), (13, 3)
select * from two_keys order by 1, 2;  --> (1, 2, 'north'), (4, 5, 'north')
select * from absent order by 1;  --> (3), (4)
select * from shared_exists order by 1;  --> (1, false), (2, false), (4, true), (13, false)

-- timeline: writers conflict only where their rows join
a: begin;
b: begin;
a: insert into customer (id, name, email) values (20, 'x', 'Same@x.org');
b: insert into customer (id, name, email) values (30, 'y', 'other@x.org');  --> 1 row
b: insert into customer (id, name, email) values (40, 'z', 'same@x.org');  --> waits, then error 40001
a: commit;

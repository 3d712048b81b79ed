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

-- timeline: a loop takes a parameter's rows in any order, while its body writes
call by_qty(array[row(1, 2, 'a'), row(3, 5, null), row(2, 2, 'b')]);  --> ('plank bolta nutb ')
call firsts(array[row(1, 2), row(1, 1), row(2, 7)]);  --> (8)
call first(null);  --> error null_value_not_allowed

-- timeline: a char that one procedure returns to another has no padding there
call review(4);  --> ('new|', 1)
call review(1);  --> ('paid', 2.5)
call review(2);  --> error raise_exception

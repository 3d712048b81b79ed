insert into customer values (1, 'north', 'Mill Lane');
insert into product values (7, 9.90, 100);
insert into orders values (1, 1);

-- timeline: the difference bit saves a view
-- b's snapshot has the customer in the north, and the latest state has it in the south. Adding
-- the line to the north would corrupt the view; adding it to the south would contradict what b
-- reads. So b must run again.
b: begin;
a: update customer set region = 'south' where id = 1;  --> 1 row
b: insert into line values (1, 1, 7, 9.90);            --> error snapshot_conflict
b: rollback;
b: insert into line values (1, 1, 7, 9.90);            --> 1 row
b: select * from revenue;                              --> ('south', 1, 9.90)

-- timeline: a change that the view does not read aborts nobody
b: begin;
a: update customer set address = 'Quay' where id = 1;  --> 1 row
b: insert into line values (1, 1, 7, 9.90);            --> 1 row
b: commit;
b: select * from revenue;                              --> ('north', 1, 9.90)

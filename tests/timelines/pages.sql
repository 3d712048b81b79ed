insert into job values (1, 10, 'n1', 3), (2, 10, 'n2', 2), (3, 20, 'n3', 2), (4, 30, 'n4', 1.5),
                       (5, null, 'n5', null), (6, 40, 'n6', 1);

-- timeline: pages follow each other
call page(null, 0);      --> (6), (4)
call page(30, 4);        --> (3), (2)
call page(10, 2);        --> (1)
call by_price(2, 'n2');  --> (3), (4)
call first_days();       --> (10, 2), (20, 1)

-- timeline: the prefix of a pattern may end in a char's padding
insert into code values ('a'), ('a b'), ('ab'), ('b');
select c from code where c like 'a %' order by c;   --> ('a   '), ('a b ')
select c from code where c like 'a  %' order by c;  --> ('a   ')
select count(*) from code where c like 'a%';        --> (3)

-- timeline: long lists
call listed(0);                                --> (40, 67)
call listed(90);                               --> (40, 97)
insert into job (id, name) values (7, 'n40');  --> 1 row
insert into job (id, name) values (8, 'n41');  --> error check_violation

-- timeline: a sort goes on to later runs when the rows of the first are locked
a: begin;
b: begin;
c: begin;
d: begin;
a: call take();  --> (2)
b: call take();  --> (1)
c: call take();  --> (3)
d: call take();  --> (4)

-- timeline: a view is in order with the transaction's own groups among the others
a: begin;
a: insert into job (id, due) values (7, 50), (8, 15), (9, 20);
a: delete from job where due = 10;
a: select * from load order by due limit 3;  --> (15, 1), (20, 2), (30, 1)
a: call last_load();                         --> (50)
call last_load();                            --> (40)

-- timeline: a change beyond the groups that were read fails no commit
a: begin isolation level serializable;
a: insert into job (id, due) values (7, 15);
a: select due from load order by due limit 2;  --> (10), (15)
insert into job (id, due) values (8, 35);
a: commit;

-- timeline: a new group before one of the transaction's own fails its commit
a: begin isolation level serializable;
a: insert into job (id, due) values (7, 15);
a: select due from load order by due limit 2;  --> (10), (15)
insert into job (id, due) values (8, 12);
a: commit;                                     --> error serialization_failure

-- timeline: a change beyond the run at which a sort stopped fails no commit
a: begin isolation level serializable;
a: select id from job order by due, name desc limit 1;  --> (2)
a: insert into job (id) values (7);
insert into job (id, due) values (8, 35);
a: commit;

-- timeline: a new row in that run fails it
a: begin isolation level serializable;
a: select id from job order by due, name desc limit 1;  --> (2)
a: insert into job (id) values (7);
insert into job (id, due, name) values (8, 10, 'n9');
a: commit;                                              --> error serialization_failure

insert into account values (1, 20, 'ann'), (2, 5, 'bob'), (3, 0, null);

-- timeline: each, nested calls and a result
call pay(1, array[row(2, 3), row(3, 4)]);               --> (13)
select balance from account order by id;                --> (13), (8), (4)
select note from entry order by id;                     --> ('payment 1'), ('payment 2')

-- timeline: a failure deep in a call undoes that call alone, views included
begin;
call add(3, 1);
call pay(1, array[row(2, 3), row(9, 4)]);               --> error raise_exception
call pay(1, array[row(2, 15), row(3, 15)]);             --> error check_violation
select * from total;                                    --> (3, 26)
commit;
select balance from account order by id;                --> (20), (5), (1)
select * from entry;                                    --> no rows

-- timeline: let binds null without a row, and result ends the call
call describe(null);                                    --> ('missing')
call describe(1);                                       --> ('rich')
select * from entry;                                    --> no rows
call describe(2);                                       --> ('poor')
select note from entry;                                 --> ('reminder')

-- timeline: let takes at most one row
call only_balance();                                    --> error too_many_rows
delete from account where id > 1;
call only_balance();                                    --> (20)

-- timeline: each does not meet the rows that its steps write
call split();                                           --> (2)
select id from account order by id;                     --> (1), (2), (3), (11)

-- timeline: a parameter is not null unless it says so
call add(null, 1);                                      --> error null_value_not_allowed

-- timeline: a call that waits half-way runs each step once
a: begin;
a: update account set balance = 100 where id = 3;
b: call pay(1, array[row(2, 3), row(3, 4)]);            --> waits, then (13)
a: commit;
select balance from account order by id;                --> (13), (8), (104)
select count(*) from entry;                             --> (2)

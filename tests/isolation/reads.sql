-- What the check at commit minds. In each, `a` reads, another commits, and `a` writes elsewhere.
insert into item values (1, 10), (2, 20);
insert into sale values (1, 'north', 1, 'a'), (2, 'south', 2, 'b');

-- timeline: serializable minds an absent key
a: begin isolation level serializable;
a: select value from item where id = 5;
insert into item values (5, 0);
a: insert into note values (null);
a: commit; --> error serialization_failure

-- timeline: serializable ignores another absent key
a: begin isolation level serializable;
a: select value from item where id = 5;
insert into item values (6, 0);
a: insert into note values (null);
a: commit;

-- timeline: repeatable read ignores an absent key
a: begin isolation level repeatable read;
a: select value from item where id = 5;
insert into item values (5, 0);
a: insert into note values (null);
a: commit;

-- timeline: serializable ignores a key whose row fails the condition before and after
a: begin isolation level serializable;
a: select id from item where id = 1 and value > 25;
update item set value = 11 where id = 1;
a: insert into note values (null);
a: commit;

-- timeline: serializable minds a key whose row comes to meet the condition
a: begin isolation level serializable;
a: select id from item where id = 1 and value > 25;
update item set value = 26 where id = 1;
a: insert into note values (null);
a: commit; --> error serialization_failure

-- timeline: repeatable read ignores a row that comes to meet the condition
a: begin isolation level repeatable read;
a: select id from item where value > 15;
update item set value = 26 where id = 1;
a: insert into note values (null);
a: commit;

-- timeline: repeatable read minds a row that stops meeting the condition
a: begin isolation level repeatable read;
a: select id from item where value > 15;
update item set value = 0 where id = 2;
a: insert into note values (null);
a: commit; --> error serialization_failure

-- timeline: repeatable read minds a deleted row
a: begin isolation level repeatable read;
a: select value from item where id = 2;
delete from item where id = 2;
a: insert into note values (null);
a: commit; --> error serialization_failure

-- timeline: serializable minds a row that would fail the condition with an error
a: begin isolation level serializable;
a: select id from item where 100 / value > 50;
insert into item values (5, 0);
a: insert into note values (null);
a: commit; --> error serialization_failure

-- timeline: serializable ignores a row beyond a limit
a: begin isolation level serializable;
a: select id from item order by id limit 1;
update item set value = 0 where id = 2;
a: insert into note values (null);
a: commit;

-- timeline: serializable minds a row ahead of a limit
a: begin isolation level serializable;
a: select id from item order by id limit 1;
insert into item values (0, 0);
a: insert into note values (null);
a: commit; --> error serialization_failure

-- timeline: serializable ignores a row beyond a backward limit
a: begin isolation level serializable;
a: select id from item order by id desc limit 1;
insert into item values (0, 0);
a: insert into note values (null);
a: commit;

-- timeline: serializable minds a row ahead of a backward limit
a: begin isolation level serializable;
a: select id from item order by id desc limit 1;
insert into item values (5, 0);
a: insert into note values (null);
a: commit; --> error serialization_failure

-- timeline: serializable minds a row within a limit that was not reached
a: begin isolation level serializable;
a: select id from item order by id limit 3;
insert into item values (5, 0);
a: insert into note values (null);
a: commit; --> error serialization_failure

-- timeline: serializable ignores a row beyond the one that settled exists
a: begin isolation level serializable;
a: select exists (select from item where value > 5);
insert into item values (5, 50);
a: insert into note values (null);
a: commit;

-- timeline: serializable minds a row that moves into a range
a: begin isolation level serializable;
a: select id from sale where region = 'north' and amount > 5;
update sale set amount = 6 where id = 1;
a: insert into note values (null);
a: commit; --> error serialization_failure

-- timeline: serializable ignores a row that moves outside a range
a: begin isolation level serializable;
a: select id from sale where region = 'north' and amount > 5;
update sale set amount = 5 where id = 1;
a: insert into note values (null);
a: commit;

-- timeline: repeatable read minds a row that moves out of a range
a: begin isolation level repeatable read;
a: select id from sale where region = 'south';
update sale set region = 'east' where id = 2;
a: insert into note values (null);
a: commit; --> error serialization_failure

-- timeline: serializable minds a text that meets the condition
a: begin isolation level serializable;
a: select id from sale where code like 'z%' or amount = 7.5;
update sale set code = 'zz' where id = 1;
a: insert into note values (null);
a: commit; --> error serialization_failure

-- timeline: serializable ignores a text that does not meet the condition
a: begin isolation level serializable;
a: select id from sale where code like 'z%' or amount = 7.5;
update sale set code = 'yy' where id = 1;
a: insert into note values (null);
a: commit;

-- timeline: serializable minds a decimal that meets the condition
a: begin isolation level serializable;
a: select id from sale where code like 'z%' or amount = 7.5;
update sale set amount = 7.5 where id = 1;
a: insert into note values (null);
a: commit; --> error serialization_failure

-- timeline: serializable minds a match for an outer join's padding
a: begin isolation level serializable;
a: select item.id from item left join tag on tag.item_id = item.id;
insert into tag values (1, 2);
a: insert into note values (null);
a: commit; --> error serialization_failure

-- timeline: serializable minds a row that an update's condition would have met
a: begin isolation level serializable;
a: update item set value = 0 where value > 25;
insert into item values (5, 50);
a: insert into note values (null);
a: commit; --> error serialization_failure

-- timeline: serializable ignores a row that a delete's condition would not have met
a: begin isolation level serializable;
a: delete from item where value > 25;
insert into item values (5, 0);
a: insert into note values (null);
a: commit;

-- timeline: repeatable read minds a group that it read
a: begin isolation level repeatable read;
a: select amount from takings where region = 'north';
insert into sale values (3, 'north', 1);
a: insert into note values (null);
a: commit; --> error serialization_failure

-- timeline: serializable ignores another group
a: begin isolation level serializable;
a: select amount from takings where region = 'north';
insert into sale values (3, 'south', 1);
a: insert into note values (null);
a: commit;

-- timeline: serializable minds a new group
a: begin isolation level serializable;
a: select count(*) from takings;
insert into sale values (3, 'west', 1);
a: insert into note values (null);
a: commit; --> error serialization_failure

-- timeline: serializable ignores a group that it only added to
a: begin isolation level serializable;
a: insert into sale values (4, 'north', 1);
insert into sale values (3, 'north', 1);
a: insert into note values (null);
a: commit;

-- timeline: serializable minds a group that it read and added to
a: begin isolation level serializable;
a: select amount from takings where region = 'north';
a: insert into sale values (4, 'north', 1);
insert into sale values (3, 'north', 1);
a: insert into note values (null);
a: commit; --> error serialization_failure

-- timeline: serializable minds a group that met the condition only with its own delta
a: begin isolation level serializable;
a: insert into sale values (4, 'north', 100);
a: select region from takings where amount > 100;
update sale set amount = -5 where id = 1;
a: insert into note values (null);
a: commit; --> error serialization_failure

-- timeline: serializable minds the row that made it do nothing on conflict
a: begin isolation level serializable;
a: insert into item values (2, 0) on conflict do nothing;
delete from item where id = 2;
a: insert into note values (null);
a: commit; --> error serialization_failure

-- timeline: serializable minds the row of a unique violation
a: begin isolation level serializable;
a: insert into sale values (4, 'north', 1, 'b'); --> error unique_violation
update sale set code = 'c' where id = 2;
a: insert into note values (null);
a: commit; --> error serialization_failure

-- timeline: serializable minds the parent that a key violation missed
a: begin isolation level serializable;
a: insert into tag values (1, 5); --> error foreign_key_violation
insert into item values (5, 0);
a: insert into note values (null);
a: commit; --> error serialization_failure

-- timeline: serializable minds the key of an insert that it undid
a: begin isolation level serializable;
a: savepoint s;
a: insert into item values (5, 1);
a: rollback to s;
insert into item values (5, 0);
a: insert into note values (null);
a: commit; --> error serialization_failure

-- timeline: repeatable read minds the row of an update that it undid
a: begin isolation level repeatable read;
a: savepoint s;
a: update item set value = 1 where id = 2;
a: rollback to s;
update item set value = 0 where id = 2;
a: insert into note values (null);
a: commit; --> error serialization_failure

-- timeline: serializable ignores a column of a parent that its key does not need
a: begin isolation level serializable;
a: insert into note values (1);
update item set value = 0 where id = 1;
a: insert into note values (null);
a: commit;

-- timeline: a transaction without writes is not checked
a: begin isolation level serializable;
a: select sum(value) from item;
update item set value = 0;
a: commit;

-- timeline: becoming read only after a write does not escape the check
a: begin isolation level serializable;
a: insert into note values (null);
a: set transaction read only;
a: select sum(value) from item;
update item set value = 0;
a: commit; --> error serialization_failure

-- timeline: a failed check takes the transaction's deltas with it, and frees its waiters
a: begin isolation level serializable;
a: select sum(value) from item;
a: update sale set amount = 50 where id = 1;
b: update sale set amount = amount + 1 where id = 1; --> waits, then 1 row
update item set value = 0;
a: commit; --> error serialization_failure
select amount from takings where region = 'north'; --> (2)

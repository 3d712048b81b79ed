insert into player values (1, 1, 'ann', 50), (2, 1, 'bob', 40), (3, 2, 'cy', 30), (4, 2, 'di', 20),
  (5, 2, 'ed', 10), (6, null, 'flo', null);
insert into reading values (1, 1, 'cold'), (1, 2, 'hot'), (2, 1, 'cold');

-- timeline: rows move into a limit and out of it
update player set points = 45 where id = 5;
select * from podium order by 2 desc;                   --> ('ann', 50), ('ed', 45), ('bob', 40)
delete from player where points > 40;
select * from podium order by 2 desc;                   --> ('bob', 40), ('cy', 30), ('di', 20)
update player set points = -points, name = upper(name);
select * from podium order by 2 desc;                   --> ('DI', -20), ('CY', -30), ('BOB', -40)
delete from player where id < 4;
select * from podium order by 2 desc;                   --> ('FLO', null), ('DI', -20)

-- timeline: the view's other columns break ties
update player set points = 30 where id > 1;
update player set name = 'abe' where id = 6;
select * from podium order by 1;                        --> ('abe', 30), ('ann', 50), ('bob', 30)
insert into reading values (2, 1, 'calm'), (2, 1, 'warm');
select value from latest where sensor = 2;              --> ('calm')

-- timeline: the latest row of each key follows every kind of change, and so do its readers
insert into reading values (2, 5, 'hot'), (2, 3, 'warm'), (3, null, 'hot'), (3, 9, 'cold');
select * from alarms;                                   --> (3)
delete from reading where taken = 5 or taken is null;
update reading set sensor = 4 where taken = 2;
select * from latest order by 1;         --> (1, 'cold'), (2, 'warm'), (3, 'cold'), (4, 'hot')
begin;
savepoint s;
delete from reading;
select * from alarms;                                   --> (0)
rollback to s;
select * from alarms;                                   --> (1)
commit;

-- timeline: changes beyond the first rows conflict with nothing
a: begin;
b: begin;
c: begin;
a: update player set points = 60 where id = 3;
b: update player set points = 15 where id = 5;
c: insert into player values (7, 1, 'gus', 16);
b: insert into reading values (1, 0, 'old');
c: update reading set value = 'mild' where sensor = 1 and taken = 1;
a: insert into reading values (2, 9, 'hot');
a: commit;
b: commit;
c: commit;
select name from podium order by 1;                     --> ('ann'), ('bob'), ('cy')

-- timeline: whoever frees a place waits for a row that may take it
a: begin;
b: begin;
a: insert into player values (7, 1, 'gus', 25);
b: delete from player where id = 1;                     --> waits, then error snapshot_conflict
a: commit;

-- timeline: and goes on if that row is rolled back
a: begin;
b: begin;
a: insert into player values (7, 1, 'gus', 25);
b: delete from player where id = 1;                     --> waits, then 1 row
a: rollback;
b: select name from podium order by 1;                  --> ('bob'), ('cy'), ('di')
b: commit;

-- timeline: a row that may take a freed place waits, and one further back does not
a: begin;
b: begin isolation level read committed;
a: delete from player where id = 1;
b: insert into player values (7, 1, 'gus', 15);         --> 1 row
b: insert into player values (8, 1, 'hal', 25);         --> waits, then 1 row
a: commit;
b: commit;
select name from podium order by 1;                     --> ('bob'), ('cy'), ('hal')

-- timeline: a row comes into the view only if all of its columns are stable
a: begin;
update player set name = 'dot' where id = 4;
a: delete from player where id = 2;                     --> error snapshot_conflict

-- timeline: a column that the view does not read conflicts with nothing
a: begin;
update player set team_id = 1;
a: insert into player values (7, null, 'gus', 45);
a: commit;
select name from podium order by 1;                     --> ('ann'), ('bob'), ('gus')

-- timeline: two first rows of a new key conflict
a: begin;
b: begin;
a: insert into reading values (3, 1, 'cold');
b: insert into reading values (3, 2, 'warm');           --> waits, then error snapshot_conflict
a: commit;

-- timeline: an ordered aggregate follows its values and their order
insert into tag values (1, 'b', 2), (1, 'a', 1), (1, 'b', 3), (1, null, 0), (2, null, 1);
select * from words order by 1;                         --> (1, 'a b b', 'b,a'), (2, null, null)
update tag set place = -place;
update tag set word = 'c' where place = -2;
select line, kinds from words where post = 1;           --> ('b c a', 'c,b,a')
a: begin;
b: begin;
a: update tag set word = 'd' where place = -2;
b: insert into tag values (2, 'x', 1);                  --> 1 row
b: insert into tag values (1, 'x', 1);                  --> waits, then error write_conflict
a: commit;

-- timeline: row numbers shift, and arrays and subqueries follow
insert into runner values (1, 'a', 12), (2, 'a', 11), (3, 'a', null), (4, 'b', 20);
insert into runner values (5, 'a', 10);
select * from medals order by 1, 3;                     --> ('a', 5, 1), ('a', 2, 2), ('b', 4, 1)
select times::text, fast::text from fields order by race;
                                              --> ('{NULL,12,11,10}', '[{"id": 5}]'), ('{20}', null)
update runner set race = 'b' where id = 5;
select * from medals order by 1, 3;        --> ('a', 2, 1), ('a', 1, 2), ('b', 5, 1), ('b', 4, 2)
select slowest::text, winner from rivals where id in (1, 4) order by id; --> ('{3,1,2}', 2), ('{4,5}', 5)
select * from pace;                                     --> (53, 1)

-- timeline: a row that comes into the view waits for a change to a column outside the order
insert into note values (1, 'one'), (2, 'two');
a: begin;
a: update note set body = 'second' where id = 2;
b: delete from note where id = 1;                       --> waits, then 1 row
a: commit;
select * from first_note;                               --> (2, 'second')

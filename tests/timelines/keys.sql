insert into parent values (0), (1), (2);

-- timeline: no action refuses to orphan a child, but lets another row take the key
insert into by_no_action values (1, 1);
insert into by_no_action values (2, 9);                 --> error foreign_key_violation
delete from parent where id = 1;                        --> error foreign_key_violation
update parent set id = 5 where id = 1;                  --> error foreign_key_violation
update parent set id = 3 - id where id > 0;             --> 2 rows
delete from parent where id = 2;                        --> 1 row

-- timeline: restrict refuses even when another row takes the key
insert into by_restrict values (1, 1);
delete from parent where id = 1;                        --> error foreign_key_violation
update parent set id = 3 - id where id > 0;             --> error foreign_key_violation
update parent set id = id;                              --> 3 rows

-- timeline: cascade follows each parent, even through keys that shift onto each other
insert into by_cascade values (1, 1), (2, 2), (3, null);
update parent set id = id + 1;                          --> 3 rows
select * from by_cascade order by id;                   --> (1, 2), (2, 3), (3, null)
delete from parent where id = 2;                        --> 1 row
select id from by_cascade order by id;                  --> (2), (3)

-- timeline: set null
insert into by_set_null values (1, 1), (2, 2), (3, 0);
update parent set id = 7 where id = 1;
delete from parent where id = 2;
select * from by_set_null order by id;                  --> (1, null), (2, null), (3, 0)

-- timeline: set default needs the default's parent
insert into by_set_default values (1, 1), (2, 2);
update parent set id = 7 where id = 1;
select * from by_set_default order by id;               --> (1, 0), (2, 2)
delete from parent where id = 0;                        --> error foreign_key_violation
delete from parent where id = 2;
select * from by_set_default order by id;               --> (1, 0), (2, 0)

-- timeline: one refusing key undoes the actions of the others
insert into by_cascade values (1, 1);
insert into by_set_null values (1, 1);
insert into by_restrict values (1, 1);
begin;
delete from parent;                                     --> error foreign_key_violation
select c.parent_id, n.parent_id from by_cascade c join by_set_null n on n.id = c.id; --> (1, 1)
commit;

-- timeline: a composite key, which a null in any part exempts
insert into shelf values ('attic', 1), ('attic', 2);
insert into box values (1, 'attic', 1), (2, 'attic', 2), (3, 'nowhere', null);
insert into box values (4, 'attic', 3);                 --> error foreign_key_violation
update shelf set room = 'a cellar with a long name' where number = 1;
delete from shelf where number = 2;
select * from box order by id; --> (1, 'a cellar with a long name', 1), (2, null, null), (3, 'nowhere', null)

-- timeline: rows of one statement refer to each other and to themselves
insert into node values (2, 1), (1, 1), (3, 2), (4, 2);
update node set id = id + 1;                            --> 4 rows
select * from node order by id;                         --> (2, 2), (3, 2), (4, 3), (5, 3)
select * from family order by id;                       --> (2, 2), (3, 2)
delete from node where id = 3;                          --> 1 row
select * from family;                                   --> (2, 1)

-- timeline: a cascade runs down a chain of any depth
insert into node select n, nullif(n - 1, 0) from generate_series(1, 20000) as g(n);
delete from node where id = 2;                          --> 1 row
select * from node;                                     --> (1, null)
select * from family;                                   --> no rows

-- timeline: a cascade goes once round a cycle of tables
insert into hen values (1, null), (2, null), (3, null);
insert into egg values (1, 1), (2, 2);
update hen set egg_id = 3 - id where id < 3;
update hen set id = 9 where id = 1;
select * from egg order by id;                          --> (1, 9), (2, 2)
delete from egg where id = 1;                           --> 1 row
select * from hen;                                      --> (3, null)
select * from egg;                                      --> no rows

-- timeline: both sides of a diamond reach one row
insert into top values (1), (2);
insert into west values (1), (2);
insert into east values (1), (2);
insert into bottom values (1, 1, 5), (1, 1, 5), (1, 2, 7), (2, 2, 1);
update top set id = 3 where id = 1;
select * from bottom order by weight;                   --> (2, 2, 1), (3, 3, 5), (3, 3, 5), (3, 2, 7)
select * from load order by id;                         --> (2, 1), (3, 17)
update top set id = 100 where id = 3;                   --> error check_violation
delete from top where id = 3;
select * from load;                                     --> (2, 1)

-- timeline: a scan without an index aborts no more than a probe
insert into top values (1), (2);
insert into east values (1), (2);
a: begin;
insert into bottom values (null, 2, 0);
a: delete from east where id = 1;                       --> 1 row
a: delete from east where id = 2;                       --> error snapshot_conflict

-- timeline: a cascade waits for a grandchild that is being inserted
insert into node values (1, null), (2, 1);
a: begin;
a: insert into node values (3, 2);
b: delete from node where id = 1;                       --> waits, then 1 row
a: commit;
select * from node;                                     --> no rows

-- timeline: a cascade that would exchange keys for ever fails
insert into twin values (1), (2);
update twin set id = 3 - id;                            --> error unique_violation
update twin set id = id + 10;                           --> 2 rows

-- timeline: a deferred key finds orphans, whichever actions ran on the way
insert into host values (1), (2);
insert into guest values (1);
insert into lodger values (2);
begin;
update host set id = 4 where id = 1;
delete from host where id = 4;
commit;                                                 --> error foreign_key_violation
begin;
delete from host where id = 1;
update guest set host_id = 1;
commit;                                                 --> error foreign_key_violation
begin;
update host set id = 5 where id = 2;
update lodger set host_id = 2;
commit;                                                 --> error foreign_key_violation
begin;
update lodger set host_id = null;
delete from host where id = 2;
update lodger set host_id = 2;
insert into host values (2);
commit;
select * from lodger;                                   --> (2)

-- timeline: a key that one cascade clears is not excused by another that deletes its row
insert into club values (1);
insert into team values (1);
insert into member values (1, 1);
insert into locker values (1);
delete from club;                                       --> error foreign_key_violation

-- timeline: descending keys of either sign are ordered, guarded and taken back
insert into ranked values (-32768, 1, -1), (-1, -1, 1), (-1, 0, 0), (32767, -2147483648, -5);
select large from ranked order by small desc, medium;   --> (-5), (1), (0), (-1)
insert into ranked values (-1, -1, 2);                  --> error unique_violation
begin;
update ranked set small = -1 - small, large = -large;   --> 4 rows
rollback;
select large from ranked order by medium desc, large desc; --> (-1), (0), (1), (-5)

-- timeline: a zero that changes its sign is a new key
insert into level values (0, 0);
insert into mark values (0, 0, 0, 0);
update level set height = 0, depth = 0;                 --> 1 row
update level set height = '-0';                         --> error foreign_key_violation
update mark set holds = null;
select follows::text, clears::text from mark;           --> ('0', '0')
update level set height = '-0', depth = '-0';           --> 1 row
select follows::text, clears, stays::text from mark;    --> ('-0', null, '0')

-- timeline: a char key matches other text without its padding, but that text's own spaces count
insert into country values ('uk ', 'Peru');
insert into port values ('uk', 'Peru ');
insert into port values ('uk ', null);                  --> error foreign_key_violation
update country set code = 'pe ';
select code, name from port;                            --> ('pe', 'Peru ')
delete from country;
select * from port;                                     --> no rows

-- timeline: sequences count by their options
select nextval('plain'), nextval('public.ticket'), nextval('WHEEL'), nextval('whole') from generate_series(1, 4); --> (1, 1000, 1, 9223372036854775803), (2, 1010, 4, 9223372036854775806), (3, 1020, 7, -9223372036854775808), (4, 1030, 1, -9223372036854775805)
select nextval('"Down"'), nextval('down');              --> (-1, -20001)
select nextval('"Down"');                               --> error 2200H
select setval('wheel', 5), nextval('wheel'), nextval('wheel'), setval('ticket', 3, false), nextval('ticket'); --> (5, 8, 1, 3, 3)
select setval('wheel', 9);                              --> error 22003
select setval('plain', null), nextval(null);            --> (null, null)
call skip(41);                                          --> (42, 42, 42)
select nextval('nothing');                              --> error 42P01
select nextval('a b');                                  --> error 42602
select nextval('entry');                                --> error 42809
select last_value from plain;                           --> (42)
select nextval(name) from lower('NOTHING') name;        --> error 42P01

-- timeline: each connection has its own latest values, and no rollback returns one
a: select currval('plain');                             --> error 55000
a: begin;
a: select nextval('plain');                             --> (1)
b: select lastval();                                    --> error 55000
b: select nextval('plain');                             --> (2)
a: rollback;
a: select currval('plain'), nextval('plain');           --> (1, 3)
b: begin read only;
b: select currval('plain');                             --> (2)
b: select nextval('plain');                             --> error 25006

-- timeline: rows are numbered after they are sorted and limited
select g, nextval('plain') from generate_series(1, 5) g order by g desc limit 2; --> (5, 1), (4, 2)

-- timeline: an identity that is always generated
insert into entry (note) values ('a'), ('b') returning id, ticket; --> (5, 1000), (10, 1010)
insert into entry values (1);                           --> error 428C9
update entry set id = 1;                                --> error 428C9
insert into entry overriding system value values (1), (default) returning id; --> (1), (15)
insert into entry overriding user value values (default), (2) returning id; --> (20), (25)
update entry set id = default where id = 1 returning id; --> (30)
select currval('entry_id_seq'), lastval(), pg_get_serial_sequence('entry', 'id'), pg_get_serial_sequence('entry', 'note'); --> (30, 30, 'public.entry_id_seq', null)
truncate entry restart identity;
select nextval(pg_get_serial_sequence('entry', 'ticket')), nextval('entry_id_seq'); --> (1000, 5)

-- timeline: an identity is set through its sequence
insert into loose values (7), (default);
select setval(pg_get_serial_sequence('loose', 'id'), max(id)) from loose; --> (7)
insert into loose default values returning id;          --> (8)
select setval('loose_id_seq', 32767);
insert into loose default values;                       --> error 2200H

-- timeline: a restart of an identity holds off other writers, and is undone with its rows
insert into loose values (default), (default);
a: begin;
a: truncate loose restart identity;
a: insert into loose values (default) returning id;     --> (1)
b: insert into loose values (default) returning id;     --> waits, then (3)
a: rollback;
truncate loose restart identity;
insert into loose values (default) returning id;        --> (1)

-- timeline: a restart of an identity leaves no row that it has waited for
a: begin;
a: insert into loose values (default);
b: truncate loose restart identity;                     --> waits, then ok
a: commit;
select count(*) from loose;                             --> (0)
a: begin;
a: insert into loose values (default);
b: begin isolation level read committed;
b: truncate loose restart identity;                     --> waits, then ok
a: commit;
b: select count(*) from loose;                          --> (0)
b: commit;
b: begin;
insert into loose values (default);
b: truncate loose restart identity;                     --> error snapshot_conflict

-- timeline: a prepared restart of an identity is undone with its rows
insert into loose values (default), (default);
begin;
truncate loose restart identity;
prepare transaction 'restart';
rollback prepared 'restart';
insert into loose values (default) returning id;        --> (3)

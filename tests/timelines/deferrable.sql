insert into rank values (1, 'a'), (2, 'b');
insert into tag values (1, 'x', 0), (2, 'y', 0);

-- timeline: an action sets only the columns that it lists, and a full match refuses a half key
insert into author values (1, 0), (1, 1), (1, 2);
insert into post values (1, 1, 2), (1, 2, 1);
delete from author where id = 1;
select * from post order by author;                     --> (1, 2, 0), (1, null, 2)
insert into quote values (null, null), (1, 2);
insert into quote values (1, null);                     --> error foreign_key_violation
update quote set id = 2;                                --> error foreign_key_violation

-- timeline: a deferred key may have duplicates, which queries and views see, until the commit
update rank set place = 1;                              --> error unique_violation
insert into rank values (1, 'c') on conflict do nothing; --> error 55000
begin;
set constraints rank_pkey deferred;
update rank set place = 1 where who = 'b';
select who from rank where place = 1 order by who;      --> ('a'), ('b')
select count(*) from podium;                            --> (2)
set constraints all immediate;                          --> error unique_violation
update rank set place = 2 where who = 'a';
commit;
begin;
update rank set place = 1;                              --> error unique_violation
update tag set name = 'x';
commit;                                                 --> error unique_violation

-- timeline: set constraints chooses when a foreign key is checked
insert into soon values (5);                            --> error foreign_key_violation
call child_first();
select * from tagged;                                   --> ('nine')
begin;
insert into late values (5);
set constraints soon_tag immediate;
set constraints late_tag immediate;                     --> error foreign_key_violation
insert into tag values (5);
set constraints late_tag immediate;
delete from tag where id = 5;                           --> error foreign_key_violation
set constraints all deferred;
delete from tag where id = 9;
commit;                                                 --> error foreign_key_violation
set constraints tag_pkey deferred;                      --> error 42809
set constraints nothing immediate;                      --> error 42704

-- timeline: a savepoint restores the timings, and the checks that were pending
begin;
insert into late values (5);
savepoint s;
insert into tag values (5);
set constraints all immediate;
rollback to s;
insert into late values (6);
insert into tag values (6);
commit;                                                 --> error foreign_key_violation

-- timeline: each immediate check sees the writes since the one before
call toggle(7);                                         --> error foreign_key_violation
call toggle(1);

-- timeline: the later of two deferred duplicates waits at its commit
a: begin;
b: begin;
a: insert into tag values (3, 'z');
b: insert into tag values (4, 'z');
b: commit;                                              --> waits, then error snapshot_conflict
a: commit;
a: begin;
b: begin;
a: insert into tag values (5, 'w');
b: insert into tag values (6, 'w');
b: set constraints all immediate;                       --> waits, then ok
a: rollback;
b: commit;

-- timeline: a deferred check conflicts only over the key's own columns
a: begin;
a: set constraints all deferred;
update tag set uses = 1 where id = 1;
delete from tag where id = 2;
a: insert into late values (1);
a: set constraints all immediate;
a: set constraints all deferred;
a: insert into late values (2);
a: set constraints late_tag immediate;                  --> error snapshot_conflict

-- timeline: keys that were last checked at different moments are each checked from their own
begin;
set constraints all deferred;
insert into late values (5);
set constraints soon_tag immediate;
update late set tag = 1;
set constraints late_tag immediate;
set constraints all deferred;
update late set tag = 5;
set constraints soon_tag, late_tag immediate;           --> error foreign_key_violation
commit;                                                 --> error foreign_key_violation

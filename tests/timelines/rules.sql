insert into doctor values (1, 1, true), (2, 1, true), (3, 2, true), (4, 2, true), (5, 2, true);
insert into hen values (1, null);

-- timeline: two doctors cannot each leave the other on call
a: begin;
b: begin;
a: update doctor set on_call = false where id = 1;
b: update doctor set on_call = false where id = 2;      --> waits, then error snapshot_conflict
a: commit;
b: rollback;
b: update doctor set on_call = false where id = 2;      --> error assertion_violation

-- timeline: two may leave while a third stays
a: begin;
b: begin;
a: update doctor set on_call = false where id = 3;
b: update doctor set on_call = false where id = 4;
a: commit;
b: commit;

-- timeline: overlapping bookings meet, and others do not
a: begin;
b: begin;
a: insert into booking values (1, 1, 10, 20);
b: insert into booking values (2, 1, 20, 30), (3, 2, 10, 20);
b: insert into booking values (4, 1, 5, 11);            --> waits, then ok
a: rollback;
b: commit;
insert into booking values (1, 1, 10, 20);              --> error assertion_violation

-- timeline: a view's unique key holds at the end of each statement
insert into account values (1, 'a', false), (2, 'A', true);
update account set closed = false;                      --> error unique_violation
update account set closed = not closed;                 --> 2 rows
a: begin;
a: insert into account values (3, 'b', false);
b: insert into account values (4, 'B', false);          --> waits, then error unique_violation
a: commit;

-- timeline: deferred keys let a cycle be made, and a parent be replaced
a: begin;
a: insert into hen values (2, 1);
a: insert into egg values (1, 2);
a: commit;
a: begin;
a: delete from egg;
a: insert into egg values (1, 1);
a: commit;
a: begin;
a: delete from egg;
a: commit;                                              --> error foreign_key_violation
select * from egg;                                      --> (1, 1)

-- timeline: a deferred key sees the parent that another has deleted
a: begin;
delete from hen;
a: insert into egg values (1, 1);
a: commit;                                              --> error snapshot_conflict

-- timeline: a deferred key sees the child that another has added
a: begin;
a: delete from hen;
b: begin;
b: insert into egg values (1, 1);
b: commit;                                              --> waits, then ok
a: rollback;
a: begin;
a: delete from egg;
a: delete from hen;
b: insert into hen values (2, 1);                       --> waits, then error foreign_key_violation
a: commit;                                              --> ok

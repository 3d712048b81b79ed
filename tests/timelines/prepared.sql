insert into region values (1, 'north', null), (2, 'south', null);
insert into shop values (1, 1, 3);

-- timeline: deferred keys and assertions are checked at prepare
a: begin;
a: insert into sign values (9, 'open');
a: prepare transaction 'x';                             --> error foreign_key_violation
a: begin;
a: update shop set staff = 0;
a: prepare transaction 'x';                             --> error assertion_violation
show prepared;                                          --> no rows
update shop set staff = 4;                              --> 1 row

-- timeline: the parent of a prepared child cannot go
a: begin;
a: insert into sign values (1, 'open');
a: prepare transaction 'x';
b: delete from shop;                                    --> waits, then error foreign_key_violation
commit prepared 'x';

-- timeline: a child waits for the prepared delete of its parent
a: begin;
a: delete from region where id = 2;
a: prepare transaction 'x';
a: insert into shop values (2, 2, 1);                   --> waits, then 1 row
rollback prepared 'x';

-- timeline: a view's scan waits only if a column that it reads is in doubt
a: begin;
a: update region set note = 'cold' where id = 1;
a: update region set name = 'sud' where id = 2;
a: prepare transaction 'x';
insert into shop values (2, 1, 1);                      --> 1 row
b: begin;
b: insert into shop values (3, 2, 1);                   --> waits, then error snapshot_conflict
commit prepared 'x';
insert into shop values (3, 2, 1);
select * from placed order by id;                       --> (1, 'north'), (2, 'north'), (3, 'sud')

insert into maker values (1), (2);
insert into item values (1, 1, 2, 1.50), (2, 2, null, 3);
insert into person values (1, 'Ann@x', 'new'), (2, 'ann@X', 'gone'), (3, 'Bob@x', 'paid');

-- timeline: a generated column follows updates, upserts, merges and cascades into keys and views
insert into label values ('m1-1');
update item set qty = 4, total = default where id = 1 returning *; --> (1, 1, 4, 1.50, null, 6.00, 'm1-1')
insert into item values (2, 2, 5, 2, null, default, default) on conflict (code)
  do update set qty = excluded.total returning total;   --> (30.00)
merge into item using (values (2), (3)) v(id) on v.id = item.id
  when matched then update set price = 1 when not matched then insert values (v.id, 2, 1, 1);
update maker set id = 7 where id = 1;
select code from label;                                 --> ('m7-1')
select * from worth order by maker;                     --> (2, 11.00), (7, 6.00)
delete from maker where id = 2;
select id, code from item order by id;                  --> (1, 'm7-1'), (2, null), (3, null)
update item set qty = 1000;                             --> error check_violation

-- timeline: a generated column cannot be written, and may be the primary key
insert into item (id, total) values (3, 1);             --> error 428C9
insert into item (id, total) overriding system value values (3, 1); --> error 428C9
insert into item (id, total) values (3, default), (4, null); --> error 428C9
update item set code = code;                            --> error 428C9
insert into slug values ('A'), ('a');                   --> error unique_violation
insert into slug values (null);                         --> error not_null_violation

-- timeline: a partial key on an expression binds only its own rows
insert into person values (4, 'ANN@x');                 --> error unique_violation
update person set state = 'new' where id = 2;           --> error unique_violation
update person set state = case id when 1 then 'gone' else 'new' end where id < 3; --> 2 rows
select id from person where lower(email) = 'ann@x' and state <> 'gone'; --> (2)
select id from person where lower(email) = 'ann@x' and state = 'new';   --> (2)
select id from person where lower(email) = 'ann@x' and state = 'gone';  --> (1)
select id from person where lower(email) = 'ann@x' order by id;         --> (1), (2)
select m.id, p.id from maker m left join person p
  on lower(p.email) = case m.id when 1 then 'bob@x' end and p.state = 'paid' order by 1; --> (1, 3), (2, null)

-- timeline: on conflict finds a key by its expression and its condition
call visit('ANN@X');                                    --> (1, 1)
call visit('cy@x');                                     --> (4, 0)
insert into person values (5, 'CY@x', 'gone'), (6, 'cy@x', 'gone') on conflict do nothing; --> 2 rows
insert into person values (7, 'cy@x') on conflict (lower(email)) do nothing; --> error 42P10
insert into person values (7, 'cy@x') on conflict (email) where state = 'new' do nothing; --> error 42P10
insert into person values (7, 'cy@x') on conflict (lower(email)) where state in ('new', 'paid') do nothing; --> no rows

-- timeline: an index's expression is computed only for the rows that it has
insert into seat values (5, true, 0), (5, false, 10), (5, null, 50), (5, false, 0); --> 4 rows
insert into seat values (5, true, 1) on conflict (no) where held do update set share = 20 returning *; --> (5, true, 20)
select share from seat where share > 0 order by 100 / share desc; --> (10), (20), (50)
delete from seat where not held;                        --> 2 rows

-- timeline: nulls that are not distinct
insert into slot values (1, null, 0), (null, null, 0);
insert into slot values (1, null, 0);                   --> error unique_violation
insert into slot values (null, null, 0), (null, '', 0) on conflict (a, b) do update set n = 1 returning *; --> (null, null, 1), (null, '', 0)

-- timeline: a row that enters a partial key waits for a rival, which may yet leave it
a: begin;
a: update person set state = 'gone' where id = 1;
b: update person set state = 'new' where id = 2;        --> waits, then error unique_violation
a: rollback;
a: begin;
a: update person set state = 'gone' where id = 1;
b: update person set state = 'new' where id = 2;        --> waits, then 1 row
a: commit;

-- timeline: a value that entered or left a partial key since the snapshot is a conflict
a: begin;
b: begin;
update person set state = 'gone' where id = 3;
insert into person values (4, 'Cy@x');
a: select id from person where lower(email) = 'bob@x' and state <> 'gone'; --> (3)
a: insert into person values (5, 'bob@x');              --> error snapshot_conflict
b: insert into person values (6, 'cy@x') on conflict do nothing; --> error snapshot_conflict

-- timeline: changes that leave the key and its condition as they were neither block nor conflict
a: begin;
b: begin;
update person set email = 'BOB@X', state = 'new' where id = 3;
b: update person set email = 'ANN@X', state = 'paid' where id = 1;
b: insert into person values (4, 'cy@x', 'gone');
a: insert into person values (5, 'bob@x');              --> error unique_violation
a: insert into person values (5, 'ann@x');              --> error unique_violation
a: insert into person values (5, 'cy@x', 'new'), (6, 'cy@x', 'gone'); --> 2 rows
a: commit;
b: commit;

-- timeline: a key on a generated column conflicts only if the generated value has changed
a: begin;
update item set qty = 9, maker = 1 where id = 1;
update item set maker = 1 where id = 2;
a: insert into label values ('m1-1');                   --> 1 row
a: insert into label values ('m2-2');                   --> error snapshot_conflict

-- timeline: a serializable scan of a partial index sees a row enter it
a: begin isolation level serializable;
a: select count(*) from person where lower(email) = 'cy@x' and state <> 'gone'; --> (0)
update person set email = 'cy@x', state = 'new' where id = 2;
a: insert into maker values (3);
a: commit;                                              --> error 40001

-- timeline: a group and an extreme show a form that some row still has
insert into t values (1, 'Ann', 1.00, '1 day', '[1.0]'), (2, 'ann', 1.0, '24 hours', '[1.00]');
select * from texts;                                    --> ('Ann', '1.00', '1 day', 2, 1)
begin;
delete from t where id = 1;
select * from texts;                                    --> ('ann', '1.0', '24:00:00', 1, 1)
select doc::text from documents;                        --> ('[1.00]')
rollback;
delete from t where id = 2;
select * from texts;                                    --> ('Ann', '1.00', '1 day', 1, 1)
select doc::text from documents;                        --> ('[1.0]')
select least::text, last::text from ends;               --> ('1.00', 'Ann')

-- timeline: an update that changes only the form reaches the views
insert into t values (1, 'Ann', 1.0, '1 day', '[1.0]'), (2, null, 5, null, null);
update t set who = 'ANN', n = 1.000, span = '24 hours', doc = '[1]' where id = 1;
update t set n = 5.0 where id = 2;
select * from texts order by n;                         --> ('ANN', '1.000', '24:00:00', 1, 1), (null, '5.0', null, 1, 0)
select who::text from pairs where who = 'ann' and n = 1; --> ('ANN')
select doc::text from documents where doc is not null;  --> ('[1]')
select least::text, last::text from ends;               --> ('1.000', 'ANN')

-- timeline: of two writers of one group, the second shows what both have left
insert into t values (1, 'ANN', 1, null, null), (2, 'Ann', 1, null, null), (3, 'ann', 1, null, null);
a: begin isolation level read committed;
b: begin isolation level read committed;
a: delete from t where id = 1;
b: delete from t where id = 2;                          --> waits, then 1 row
a: commit;
b: commit;
select who, copies from texts;                          --> ('ann', 1)

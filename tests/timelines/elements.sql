insert into topic values ('a', 1), ('b', 2);
insert into post values (1, 'one', '{a,b,a}', '{"x": [1, 2], "y": 3}'), (2, 'two', '{c}', '[]'),
  (3, 'three', null, null);

-- timeline: elements come and go with their arrays
select * from tag_count order by 1;                     --> ('a', 2), ('b', 1), ('c', 1)
update post set tags = tags[2:] || '{null,c}'::text[] where id = 1;
select * from tag_count order by 1;                     --> ('a', 1), ('b', 1), ('c', 2), (null, 1)
select * from weighted order by 2;                      --> (1, 1, 2), (1, 2, 1)
select * from spare order by 1;                         --> ('c'), ('c'), (null)
with d as (delete from post where id = 1) insert into topic values ('c', 3);
select * from weighted;                                 --> (2, 1, 3)
select count(*), sum(step) from steps;                  --> (6, 10)

-- timeline: a condition on its own row keeps a function from failing
select * from fields order by 1, 2, 3;                  --> (1, 'x', '1'), (1, 'x', '2'), (1, 'y', null)
update post set body = case id when 1 then '7'::jsonb else '{"z": []}' end;
select * from fields order by 1;                        --> (2, 'z', null), (3, 'z', null)

-- timeline: an element conflicts with a change to the row that it joins
a: begin;
b: begin;
a: update topic set weight = 5 where name = 'b';
b: update post set tags = '{a}' where id = 3;           --> 1 row
b: update post set title = 'first', body = '{}' where id = 1; --> 1 row
b: update post set tags = '{b}' where id = 2;           --> waits, then error snapshot_conflict
a: commit;

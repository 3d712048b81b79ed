insert into post values (1, '{10,20,20}', '["x", "y"]'), (2, '{null,30}', '"x"'), (3, null, '["y"]'), (4, '{}', null);
insert into tag values (1, 10, 'x'), (2, 20, 'y'), (3, 20, 'z'), (4, null, null), (5, 50, 'w');

-- timeline: a join by elements gives each pair once, without an index
select p.id, t.id from post p join tag t on t.code = any(p.refs) order by 1, 2; --> (1, 1), (1, 2), (1, 3)
select p.id, t.id from post p left join tag t on t.code - 20 = any(p.refs) order by 1, 2; --> (1, null), (2, 5), (3, null), (4, null)
select (select count(*) from tag where code::numeric = any(refs)) from post order by id; --> (3), (0), (0), (0)

-- timeline: a subquery's elements are looked up for each row
select code in (select unnest(refs) from post), code not in (select unnest(refs) from post where id = 1) from tag order by id; --> (true, false), (true, false), (true, false), (null, null), (null, true)
select (select count(*) from post, jsonb_array_elements_text(labels) e where jsonb_typeof(labels) = 'array' and e = name) from tag order by id; --> (1), (2), (0), (0), (0)
select (select max(p.id) from post p left join unnest(refs) r on true where coalesce(r, 50) = code) from tag order by id; --> (1), (1), (1), (null), (4)

-- timeline: elements join with elements, with a recursion and with the target of a write
select p.id, q.id, count(*) from post p, unnest(p.refs) a, post q, unnest(q.refs) b where a = b + 10 group by 1, 2 order by 1; --> (1, 1, 2), (2, 1, 2)
select t.id, s.id from tag t join (select id, unnest(refs) r from post) s on r = code order by 1; --> (1, 1), (2, 1), (2, 1), (3, 1), (3, 1)
with recursive r(n) as (select 10 union select n + 10 from r join post on n = any(refs)) select max(n) from r; --> (40)
update tag set name = 'used' from post p where code = any(p.refs); --> 3 rows
delete from tag using post p, unnest(p.refs) r where code = r + 20 returning tag.id, p.id; --> (5, 2)

-- timeline: a join that is pushed into a subquery of elements
insert into part select i, i % 3, case when i % 5 > 0 then array[i % 4, nullif(i % 3, 0)] end from generate_series(1, 11) i;
insert into kit select id * 2, kind, uses from part;
select count(*) from (select id, unnest(uses) u from part) a left join kit b on a.u = any(b.uses)
    join (select id, unnest(uses) u from kit where kind <> 1) c on c.id = b.id
    join (select id, unnest(uses) u from part where kind <> 2) d on d.u = c.id where c.u = any(b.uses); --> (0)

-- timeline: rows are locked beside a subquery
select t.id from tag t join (select unnest('{2,9}'::int[]) id) s using (id) for update; --> (2)
select t.id from tag t join (values (1), (9)) v (id) using (id) for update skip locked; --> (1)
select t.id from tag t join (select id from post) s using (id) for update; --> (1), (2), (3), (4)

-- timeline: a literal in a default or a view is the same instant in every zone
set timezone = 'America/New_York';
insert into lease (id) values (1);
insert into lease (id, ends) values (2, '2030-01-01');
select id, cut::text, day::text from ended; --> (1, '2023-12-31 19:00:00-05', '2029-12-31')
select starts::time::text from lease where id = 1; --> ('00:00:00')

-- timeline: the names that PostgreSQL's clients use
select '{1,2}'::_int4, '{abc}'::_varchar(2), current_user, session_user; --> ('{1,2}', '{ab}', 'tenon', 'tenon')
select null::_xml; --> error feature_not_supported
select null::_nothing; --> error undefined_object
update tag set code = 0 returning xmax = 0; --> error feature_not_supported

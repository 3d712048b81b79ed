insert into post values (1, '{x,y}', '{1,2,2}', '{ab}', '{1.5}'), (2, default, '{3,null}', null, null),
    (3, null, null, '{}', '{2,3.456}'), (4, '{y,"z z",NULL}', '[0:1]={2,9}', null, null);
insert into tag values (1, 'x'), (2, 'y'), (3, 'z');
insert into loose values (1, 'p'), (null, null), (2, null);

-- timeline: arrays are built and cast element by element
select array[1, 2], array['a', null], array[]::int[], array[1, 2.50], array[true, 2]::text[],
    '{long}'::varchar(2)[], array['a'::char(2)], array(select name from tag order by id desc), array(select 1 where false); --> ('{1,2}', '{a,NULL}', '{}', '{1,2.50}', '{true,2}', '{lo}', '{"a "}', '{z,y,x}', '{}')
select tags::varchar(1)[], refs::decimal(4, 1)[], refs::text::bigint[], prices::int[] from post order by id; --> ('{x,y}', '{1.0,2.0,2.0}', '{1,2,2}', '{2}'), ('{}', '{3.0,NULL}', '{3,NULL}', null), (null, null, null, '{2,3}'), ('{y,z,NULL}', '[0:1]={2.0,9.0}', '[0:1]={2,9}', null)
update post set codes = array['abc  '], prices = array[1 / 3.0, 2] where id = 1 returning codes, prices; --> ('{abc}', '{0.33,2.00}')
update post set codes = '{long}'; --> error string_data_right_truncation
select array[]; --> error indeterminate_datatype
select '{{1}'::int[]; --> error invalid_text_representation
select array[1, 'a'::text]; --> error datatype_mismatch
select array[array[1]]; --> error feature_not_supported
select array_agg(tags) from post; --> error feature_not_supported

-- timeline: subscripts and slices
select tags[1], tags[2:], refs[:1], refs[0], refs[null], refs[id:id + 1], refs[:id], refs[3:1] from post order by id; --> ('x', '{y}', '{1}', null, null, '{1,2}', '{1}', '{}'), (null, '{}', '{3}', null, null, '{NULL}', '{3,NULL}', '{}'), (null, null, null, null, null, null, null, null), ('y', '{"z z",NULL}', '{2,9}', 2, null, '{}', '{2,9}', '{}')
update post set refs[5] = 1, tags[1:2] = '{p,q}', refs[-1] = 7 where id < 4 returning refs, tags; --> ('[-1:5]={7,NULL,1,2,2,NULL,1}', '{p,q}'), ('[-1:5]={7,NULL,3,NULL,NULL,NULL,1}', '{p,q}'), ('[-1:5]={7,NULL,NULL,NULL,NULL,NULL,1}', '{p,q}')
update post set codes[1] = 'long'; --> error string_data_right_truncation
update post set refs[null] = 1; --> error null_value_not_allowed
update post set refs[1:3] = '{1}'; --> error array_subscript_error
select id[1] from post; --> error datatype_mismatch

-- timeline: any and all follow three-valued logic
select 'y' = any(tags), 2 <> all(refs), 2 < all(refs), 'yy' like any(tags || '%y'::text) from post order by id; --> (true, false, false, true), (false, null, null, true), (null, null, null, true), (true, false, false, true)
select id = any(string_to_array('1,,3', ',', '')::int[]), id <> all(array(select 1)), id = any(null::int[]) from tag order by id; --> (true, false, null), (null, true, null), (true, true, null)
select id from tag where id = any(array(select unnest(refs) from post)); --> (1), (2), (3)
select p.id, t.name from post p left join tag t on t.id = any(p.refs) and t.name < 'z' order by 1, 2; --> (1, 'x'), (1, 'y'), (2, null), (3, null), (4, 'y')
select p.id, t.name from post p, tag t where t.id = any(p.refs) order by 1, 2; --> (1, 'x'), (1, 'y'), (2, 'z'), (4, 'y')
select t.id, p.id, (select count(*) from post where t.id = any(refs)) from tag t left join post p on t.id = any(p.refs) and cardinality(p.tags) > 0 order by 1, 2; --> (1, 1, 1), (2, 1, 2), (2, 4, 2), (3, null, 1)
select 1 + any(refs) from post; --> error wrong_object_type

-- timeline: operators and functions
select tags @> '{y}', tags <@ array['x', 'y'], refs && '{2,3}', 0 || refs, refs || refs, refs || null, refs < '{2}' from post order by id; --> (true, true, true, '{0,1,2,2}', '{1,2,2,1,2,2}', '{1,2,2}', true), (false, true, true, '{0,3,NULL}', '{3,NULL,3,NULL}', '{3,NULL}', false), (null, null, null, '{0}', null, null, null), (true, false, true, '[0:2]={0,2,9}', '[0:3]={2,9,2,9}', '[0:1]={2,9}', false)
select cardinality(refs), array_length(tags, 1), array_lower(refs, 1), array_upper(refs, 1), array_ndims(tags), array_dims(refs) from post order by id; --> (3, 2, 1, 3, 1, '[1:3]'), (2, null, 1, 2, null, '[1:2]'), (null, null, null, null, null, null), (2, 3, 0, 1, 1, '[0:1]')
select array_append(refs, 5), array_remove(refs, 2), array_replace(refs, null, 0), array_position(refs, 2, 3), array_positions(refs, 2) from post order by id; --> ('{1,2,2,5}', '{1}', '{1,2,2}', 3, '{2,3}'), ('{3,NULL,5}', '{3,NULL}', '{3,0}', null, '{}'), ('{5}', null, null, null, null), ('[0:2]={2,9,5}', '[0:0]={9}', '[0:1]={2,9}', null, '{0}')
select array_fill(7, array[2], array[0]), trim_array(array[1, 2, 3], 1), array_to_string(array[1, null, 3], ','),
    array_to_string(array[1, null], ',', '*'), string_to_array('a,b,,', ','), string_to_array('aé', null), string_to_array('', ','); --> ('[0:1]={7,7}', '{1,2}', '1,3', '1,*', '{a,b,"",""}', '{a,é}', '{}')
select a @> b, b @> a, a && b, b <@ a[:98] from (select array(select generate_series(100, 1, -1)) as a, array(select generate_series(1, 99, 2)) as b) s; --> (true, false, true, false)
select prices || 1, prices @> '{2}', 1.5 = any(prices), codes || '{long}', codes && '{long,ab}' from post order by id; --> ('{1.50,1}', false, true, '{ab,long}', true), ('{1}', null, null, '{long}', null), ('{2.00,3.46,1}', true, false, '{long}', false), ('{1}', null, null, '{long}', null)
select trim_array(array[1], 2); --> error array_subscript_error
select array_fill(1, array[200000000]); --> error program_limit_exceeded

-- timeline: array_agg keeps nulls and its order
select array_agg(b order by a desc), array_agg(distinct b), array_agg(a) filter (where a > 9), array_agg(upper(b) order by a) filter (where a > 0) from loose; --> ('{NULL,NULL,p}', '{p,NULL}', null, '{P,NULL}')
select tags is null, array_agg(id order by id desc), min(refs), max(tags) from post group by 1 order by 1; --> (false, '{4,2,1}', '{1,2,2}', '{y,"z z",NULL}'), (true, '{3}', null, null)
select array_agg(distinct a order by b) from loose; --> error invalid_column_reference

-- timeline: functions in from
select * from unnest(array[1, 2], array['a', 'b', 'c']) with ordinality; --> (1, 'a', 1), (2, 'b', 2), (null, 'c', 3)
select * from rows from (generate_series(1, 2), string_to_table('a', ','), lower('B')) with ordinality; --> (1, 'a', 'b', 1), (2, null, null, 2)
select id, t, n from post left join unnest(tags) with ordinality u(t, n) on true order by 1, 3; --> (1, 'x', 1), (1, 'y', 2), (2, null, null), (3, null, null), (4, 'y', 1), (4, 'z z', 2), (4, null, 3)
select s, parts from post, generate_subscripts(refs, 1, true) s, string_to_array('a,b', ',') parts where id = 4; --> (1, '{a,b}'), (0, '{a,b}')
select * from unnest(array[row(1, 'a'::text), row(2, null::text)]) as t(a int, b text); --> (1, 'a'), (2, null)
select * from unnest(array[1]) as t(a int); --> error syntax_error

-- timeline: set-returning functions in the select list
select id, unnest(tags), unnest(refs) from post where id in (2, 4) order by 1, 2, 3; --> (2, null, 3), (2, null, null), (4, 'y', 2), (4, 'z z', 9), (4, null, null)
select concat(generate_series(1, generate_series(1, 2)), '-', generate_series(1, 1)); --> ('1-1'), ('1-'), ('2-')
select unnest(tags) as t, count(*) from post group by 1 order by 1; --> ('x', 1), ('y', 2), ('z z', 1), (null, 1)
select unnest(array_agg(id order by id)) + 1, count(*) from tag having count(*) > 1; --> (2, 3), (3, 3), (4, 3)
select distinct on (a is null) a, generate_series(1, 2) from loose order by a is null, a; --> (1, 1), (1, 2), (null, 1), (null, 2)
insert into tag values (generate_series(10, 11), unnest(array['k', 'l'])) returning *; --> (10, 'k'), (11, 'l')
select 1 where generate_series(1, 2) = 1; --> error feature_not_supported
select coalesce(unnest(refs), 0) from post; --> error feature_not_supported

-- timeline: rows are values
select row(1, 'a b', null)::text, t::text, (t).name, row(t.*, 0)::text, t = row(1, 'x'::text), t < (2, 'a'::text) from tag t where id < 3; --> ('(1,"a b",)', '(1,x)', 'x', '(1,x,0)', true, true), ('(1,"a b",)', '(2,y)', 'y', '(2,y,0)', false, false)
select l::text as shown, l is null, l is not null, count(*) from loose l group by l order by l; --> ('(1,p)', false, true, 1), ('(2,)', false, false, 1), ('(,)', true, false, 1)
select t.id, l::text as shown, count(l) from tag t left join loose l on l.a is null and t.id = 1 group by t.id, l order by 1; --> (1, '(,)', 1), (2, null, 0), (3, null, 0)
select array_agg(t order by t desc)::text, (unnest(array_agg(t order by id))).* from tag t where id > 1; --> ('{"(3,z)","(2,y)"}', 2, 'y'), ('{"(3,z)","(2,y)"}', 3, 'z')
select count(*) from (select row(1.5) union select row(1.50)) u; --> (1)
select row(row(row(row(row(row(row(row(row(row(row(row(row(1))))))))))))); --> error program_limit_exceeded
select (t).missing from tag t; --> error undefined_column
select t = l from tag t, (select 1) l; --> error datatype_mismatch

-- timeline: checks, views and procedures compute with arrays
update post set refs = refs || 0; --> error check_violation
update post set tags = array_prepend('y', tags), refs = '{8}' where id < 3;
select * from tagged_y order by id; --> (1, 8, '{x,y}'), (2, 8, '{}'), (4, 9, '{"z z",NULL}')
insert into post (id, tags) values (11, '{1," 2"}');
select * from numbers; --> (11, '{1,2}')
insert into post (id, tags) values (12, '{1,b}'); --> error invalid_text_representation
call names_of('{3,1}', 1); --> ('{z,3}', 'z', '(1,"{3,1}")')

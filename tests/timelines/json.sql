insert into topic values ('[1.0]'), ('"a"'), ('[]'), ('null'), ('{"a": 1}'), ('-2'), ('true'), ('10');
insert into event values
    (1, '{"user": {"country": "fr"}, "amount": 5, "tags": ["y", "x"]}', ' {"b":1,  "b":[2]} ', '[1]'),
    (2, '{"user": {"country": "fr"}, "amount": 7}', null, null), (3, default, '"\u0000"', '"a"');

-- timeline: a json keeps its text, and a jsonb its value
select raw, raw::jsonb, raw -> 'b', raw #>> '{b,-1}' from event where id = 1; --> (' {"b":1,  "b":[2]} ', '{"b": [2]}', '[2]', '2')
select '{"bb": 1.50e1, "c": -0.0, "a": "\u00e9\n", "d": 1e40}'::jsonb; --> ('{"a": "é\n", "c": 0.0, "d": 10000000000000000000000000000000000000000, "bb": 15.0}')
select raw::jsonb from event where id = 3;              --> error 22P05
select ('{"a": ' || id)::jsonb from event;              --> error 22P02
select '1e131072'::jsonb;                               --> error 22003
select raw from event order by raw;                     --> error 42883
select distinct raw from event;                         --> error 42883
select count(distinct raw) from event;                  --> error 42883
select raw = raw from event;                            --> error 42883
select body @? '$.a' from event;                        --> error 0A000

-- timeline: nesting has a limit, however a value is made
select length((repeat('[', 1000) || repeat(']', 1000))::jsonb::json::text); --> (2000)
select (repeat('[', 1000000))::json;                    --> error 54001
select jsonb_build_array((repeat('[', 1000) || repeat(']', 1000))::jsonb); --> error 54001
select json_build_array((repeat('[', 1000) || repeat(']', 1000))::json); --> error 54001

-- timeline: a jsonb is a key in PostgreSQL's order
select name from topic order by name; --> ('[]'), ('null'), ('"a"'), ('-2'), ('10'), ('true'), ('[1.0]'), ('{"a": 1}')
insert into topic values ('[1.00]');                    --> error unique_violation
insert into event (id, topic) values (4, '[2]');        --> error foreign_key_violation
update topic set name = '[3]' where name = '[1]';
select topic from event where id = 1;                   --> ('[3]')

-- timeline: operators and casts
select body ? 'tags', body ?& '{user,none}', (body -> 'amount')::bigint, body - 'user' #- '{tags,0}', body['tags'][-1],
    jsonb_set(body -> 'user', '{zip}', '7'), jsonb_insert(body -> 'tags', '{0}', '1', true), body -> 'tags' || '1'
    from event where id = 1; --> (true, false, 5, '{"tags": ["x"], "amount": 5}', '"x"', '{"zip": 7, "country": "fr"}', '["y", 1, "x"]', '["y", "x", 1]')
select jsonb_set_lax('{"a": 1}', '{a}', null, null_value_treatment => 'delete_key'), json_build_object(variadic array[1, 2]),
    jsonb_extract_path_text('[[7]]', '0', '-1'), '1.50'::jsonb::numeric, row_to_json(row('[1]')::topic);
    --> ('{}', '{"1" : 2}', '7', '1.50', '{"name":[1]}')
select (body -> 'user')::integer from event where id = 1; --> error 22023

-- timeline: builders space their text as PostgreSQL does
select json_build_object('a', 1.50, 2, array[true, null]), json_build_array('NaN'::real, timestamptz '2024-01-02 03:04Z'),
    to_json(row(1, 'x'::char(2))), json_object('{a,1}'), jsonb_build_object('b', null, 'a', date '2024-01-02');
    --> ('{"a" : 1.50, "2" : [true,null]}', '["NaN", "2024-01-02T03:04:00+00:00"]', '{"f1":1,"f2":"x "}', '{"a" : "1"}', '{"a": "2024-01-02", "b": null}')
select json_agg(topic order by id), json_object_agg(id, body -> 'amount' order by id), jsonb_agg(id) filter (where id > 9)
    from event; --> ('[[1], null, "a"]', '{ "1" : 5, "2" : 7, "3" : null }', null)
select to_jsonb(e) - 'body' from event e where id = 2;  --> ('{"id": 2, "raw": null, "topic": null}')

-- timeline: JSON becomes rows
select key, tag from event, jsonb_each(body - '{user,amount}'::text[]) m, jsonb_array_elements_text(m.value) tag
    order by 2; --> ('tags', 'x'), ('tags', 'y')
select * from json_to_recordset('[{"a": 1, "b": [2, null]}, {"c": {"d" : 1}}]') t (a integer, b integer[], c jsonb); --> (1, '{2,NULL}', null), (null, null, '{"d": 1}')
select a::text, b, c from json_to_record('{"a": 1.250, "b": "10:00:00.678", "c": "\u00e9"}') t (a numeric, b time(1), c json); --> ('1.250', '10:00:00.7', '"é"')
insert into event select * from jsonb_populate_record(null::event, '{"id": 9, "body": {"amount": 1}}') returning *; --> (9, '{"amount": 1}', null, null)

-- timeline: checks and views follow changes to a part
update event set body['user']['country'] = '"de"', body['tags'][1] = '"x"' where id = 2 returning body -> 'tags'; --> ('[null, "x"]')
select * from by_country order by country;              --> ('de', 7), ('fr', 5), (null, null)
call amend(1, '{"amount": 6}', '{"user": "me"}', 'user'); --> ('{"tags": ["y", "x"], "amount": 6}', 'me')
select * from flagged order by id;                      --> (1, '{"user": "me"}', '6'), (2, null, '7')
update event set body = body || '[1]';                  --> error check_violation

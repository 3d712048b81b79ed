insert into post values ('{a, "b c",NULL,"null",""}', '[0:2]={1,null,3}', '{1.234}'), ('{}', null, '{}'),
    ('{a}', '{2}', null);

-- timeline: an encoded value leaves as its text, and sorts as its codec says
select * from post order by tags; --> ('{}', null, '{}'), ('{a}', '{2}', null), ('{a,"b c",NULL,"null",""}', '[0:2]={1,NULL,3}', '{1.23}')
insert into post values ('{ a }');                      --> error unique_violation
select '{1,x}'::int[];                                  --> error invalid_text_representation
select ('{1' || ',')::int[];                            --> error invalid_text_representation

-- timeline: encoded values pass through parameters, rows, variables and views
call add_all(array[row('{x}', '{2}'), row('{"y\"\\"}', null)]); --> ('{a}', '{2}')
call first_after('{x}');                                --> ('{"y\"\\"}', null)
select * from by_votes order by votes; --> ('[0:2]={1,NULL,3}', 1), ('{2}', 2), (null, 2)

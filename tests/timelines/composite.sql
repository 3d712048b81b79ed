-- timeline: rows, texts and arrays of them are cast to a composite type
select (row('a', 2, 1.005)::part).*;                    --> ('a', 2, 1.01)
select ('("a,""b",3,)'::part).*;                        --> ('a,"b', 3, null)
select (x::part).qty from (values ('(,1,)'), (null)) v(x);  --> (1), (null)
insert into sold select * from unnest('{"(a,2,1.5)","(b,1,4)"}'::part[]);  --> 2 rows
select total from worth;                                --> (7)
select qty from jsonb_populate_record(null::part, '{"qty": 9}');  --> (9)
select '(a,0,1)'::part;                                 --> error check_violation
select '(abcde,1,1)'::part;                             --> error string_data_right_truncation
select '(a,1)'::part;                                   --> error invalid_text_representation
select '(a,1,"1)'::part;                                --> error invalid_text_representation
select row(1, 2)::part;                                 --> error cannot_coerce

-- timeline: functions take and return it
create function cost(parts part[]) returns numeric language sql as 'select sum(qty * price) from unnest(parts)';
create function doubled(p part) returns part language plpgsql as 'begin p.qty := 2 * p.qty; return p; end';
select cost(array[doubled(row('a', 2, 1.5)::part), '(b,1,4)']::part[]);  --> (10)

-- timeline: it is no table, and what uses it follows it
select * from part;                                     --> error wrong_object_type
insert into part values ('a');                          --> error wrong_object_type
drop table part;                                        --> error wrong_object_type
create table box (p part);                              --> error feature_not_supported
drop type part;                                         --> error dependent_objects_still_exist
alter type part rename to piece;
insert into sold values ('a', 2, 3);
select total from worth;                                --> (6)
create type pair as (a integer);
alter type pair add attribute b text;
alter type pair rename attribute a to n;
select (row(1, 'x')::pair).n;                           --> (1)
drop type piece cascade;
select * from worth;                                    --> error undefined_table

-- timeline: a star in values stands for its columns
insert into sold values ('a', 1, 2);
select v.* from sold s, lateral (values (s.*), ('b', 3, 4)) v;  --> ('a', 1, 2), ('b', 3, 4)
insert into sold values (default, (row(5, 6)).*) returning *;  --> (null, 5, 6)

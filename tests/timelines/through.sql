insert into owner values (1, 'ann'), (2, 'gone');
insert into item (owner_id, n) values (1, 3), (2, -4), (null, 20);

-- timeline: a write through a view reaches only its rows, and the stored views of its table
insert into positive values (5), (default) returning id, twice;  --> (4, 10), (5, 2)
update positive p set amount = p.twice where owner = 'ann' returning amount, owner;  --> (6, 'ann')
update positive set amount = amount + o.id from owner o where o.name = owner;  --> 1 row
select * from total;                                    --> (5, 29)
delete from small;                                      --> 3 rows
select n from item order by id;                         --> (-4), (20)
select * from total;                                    --> (2, 16)

-- timeline: on conflict sees the view's columns, also in excluded
insert into positive (id, amount) values (1, 4)
  on conflict (id) do update set amount = excluded.twice + positive.twice where excluded.owner is null
  returning amount, owner;                              --> (14, 'ann')

-- timeline: a check option refuses rows that the view would not show
insert into small values (10);                          --> error with_check_option_violation
insert into small values (-1);                          --> 1 row
call bump(1);
call bump(1);                                           --> error with_check_option_violation
insert into owned (owner_id) values (2);                --> error with_check_option_violation
update owned set owner_id = null;                       --> error with_check_option_violation
alter view small set (check_option = cascaded);
insert into small values (-1);                          --> error with_check_option_violation
select check_option, is_updatable from information_schema.views where table_name = 'small';  --> ('CASCADED', 'YES')
select * from total;                                    --> (4, 21)

-- timeline: what cannot be written
insert into positive (twice) values (2);                --> error feature_not_supported
update positive set note = '';                          --> error undefined_column
delete from counted;                                    --> error object_not_in_prerequisite_state
delete from total;                                      --> error wrong_object_type
truncate positive;                                      --> error wrong_object_type
create view bad as select distinct n from item with check option;  --> error feature_not_supported

-- timeline: a view with a list of names is written too
create view pair (k, v) as select id, note from item where n > 0 with local check option;
update pair set v = 'seen';                             --> 2 rows

-- timeline: a row lock reaches the tables of views and subqueries, but not those of with
a: begin;
a: select id from small where id = 1 for update;        --> (1)
a: select id from (select id from item order by n limit 1) least for update;  --> (2)
a: with w as (select id from item where n = 20) select w.id from w, owner o where o.id = 1 for update;  --> (3)
b: select id from item for update skip locked;          --> (3)
b: select id from owner for update skip locked;         --> (2)
b: select * from counted for update;                    --> error feature_not_supported

-- timeline: xmax tells which rows an upsert has updated
insert into owner values (2, 'back'), (3, 'new') on conflict (id) do update set name = excluded.name
  returning id, xmax = 0 as inserted;                   --> (2, false), (3, true)
insert into owner as o values (4) returning o.xmax::text::int;  --> (0)
select xmax from owner;                                 --> error feature_not_supported

-- timeline: ctid tells rows apart, with a key or without
create table bag (v integer);
create index on bag ((v + 1));
insert into bag values (1), (1), (2), (2), (2), (3);
delete from bag a using bag b where a.v = b.v and a.ctid > b.ctid returning a.*;  --> (1), (2), (2)
update bag set v = 0 where ctid = any (array(select ctid from bag order by v limit 2 for update));  --> 2 rows
delete from bag where ctid not in (select min(ctid) from bag group by v);  --> 1 row
select * from bag order by v;                           --> (0), (3)
create table pairs (a integer, b text, primary key (a, b));
insert into pairs values (1, 'x'), (1, 'y'), (2, 'x');
delete from pairs where ctid in (select ctid from pairs order by b, a limit 2);  --> 2 rows
select count(p.ctid), count(b.ctid) from item i left join pairs p on p.a = i.id left join bag b on b.v = i.id;  --> (1, 1)
select ctid from bag, pairs;                            --> error feature_not_supported

-- timeline: the default of a view's column is that of its domain, or else the table's in an insert
create domain seven as integer default 7;
create table preset (k integer primary key, a seven default 3, b integer default 4, hidden seven default 5,
                     g integer generated always as (k + 1) stored);
create view shown as select k, a, b, g from preset;
insert into shown (k) values (1);
insert into shown values (2, default, default), (3, 0, 0);
select * from preset order by k;                        --> (1, 7, 4, 5, 2), (2, 7, 4, 5, 3), (3, 0, 0, 5, 4)
update shown set a = default, b = default where k = 3 returning a, b;  --> (7, null)
insert into shown (k) values (1) on conflict (k) do update set b = default returning b;  --> (null)
update shown set g = default;                           --> error generated_always
update positive set amount = default;                   --> error not_null_violation

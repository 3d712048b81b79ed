insert into team values (1);
insert into player values (1, 1), (2, 1), (3, null), (4, 9);

-- timeline: a sum of floats crosses zero, so a carry runs through all its words
insert into parcel values (1, -0.5);
insert into parcel values (2, 2);
select weight from weights;                             --> (1.5)
delete from parcel where id = 2;
select weight from weights;                             --> (-0.5)

-- timeline: a left join after an inner join has its rows of nulls
insert into prize values (2);
select * from honours order by id;                      --> (1, null), (2, 2)
update prize set player_id = 1;
select * from honours order by id;                      --> (1, 1), (2, null)

-- timeline: a null is neither in nor not in a subquery that has rows
select id from player where team_id not in (select id from team); --> (4)
select count(*) from player where team_id not in (select id from team where id > 5); --> (4)

-- timeline: a row's own conditions guard a view's aggregate that reads it
insert into payout values (1, 10), (2, 20);
insert into lot values (1, 0), (2, 5);
select * from per_share;                                --> (2, 6)
update lot set shares = 5 - shares;
update payout set amount = amount * 2;
select * from per_share;                                --> (1, 4)

-- timeline: an OR of indexed columns is right on the padded side of any join
insert into badge values (1, 1, 5), (2, 2, null), (3, 9, 7);
select p.id from player p left join badge b on b.rank = p.id
  where b.level is not distinct from null or b.rank < 2 order by 1; --> (1), (2), (3), (4)
select b.rank from player p full join badge b on b.rank = p.id
  where b.level > 6 or b.rank < 2 order by 1;           --> (1), (9)
select b.rank from team t left join (player p join badge b on b.rank = p.id) on p.team_id = t.id
  where b.level > 6 or b.rank < 2;                      --> (1)

-- timeline: constants inside AND and OR leave the code after them alone
select id from player where id is distinct from 6 and team_id = 9
  or id = null and team_id is not distinct from null;   --> (4)
call constant_conditions();                             --> (4)

-- timeline: a cascade cannot leave a child that is too short for its parent's spaces
insert into code values ('a');
insert into coded values ('a');
update code set name = 'a ';                            --> error foreign_key_violation
update code set name = 'b';
select name::text from coded;                           --> ('b')
delete from code;
select * from coded;                                    --> no rows

-- timeline: a group that cannot be read is no corruption
insert into vote values (1, 3, 4), (2, 0, 0);
select percent from support where motion = 1;           --> (75)
select * from support;                                  --> error division_by_zero

-- timeline: CASE and OR guard a view's subqueries when the subqueries' tables change
insert into mention values (1, '11'), (2, 'x');
insert into page values (11);
select * from resolved order by id;                     --> (1, true, 121), (2, true, null)
update mention set target = case id when 1 then 'y' else '12' end;
update page set id = 2;
select * from resolved order by id;                     --> (1, true, null), (2, false, 24)

-- timeline: the values after IN take a type in common with the operand, and those of an array do not
select r in (0.1, 0.2), r = any(array[0.1, 0.2]), r in (0.1, r + 1), r = any('{0.1, 0.2}')
  from (select 0.1::real as r) t;                       --> (true, false, false, true)
select 'a'::char(3) in ('a '::text, 'b'), 2 in ('2.0', 2.5),
  date '2024-01-31' in ('2024-01-31 10:00', timestamp '2024-02-29');  --> (true, true, false)

-- timeline: an array after ANY or ALL may be a literal, and may have a cast
select id from player where id = any(' { 1 , "3",NULL } ') order by id;  --> (1), (3)
select 1 = any('{}'), 1 <> all('{2, null}'), 2 = any(array[1.5]::int[]), 2 > all('{1}'::int[]);  --> (false, null, true, true)
select 'a b' = any('{ a b }'), 'null' = any('{"null"}'), 'x,"' = any('{x\,\"}'), '' = any('{""}');  --> (true, true, true, true)
select 1 = any('{1,}');                                 --> error 22P02
select 1 = any('{"1}');                                 --> error 22P02
select 1 = any('{1} 2');                                --> error 22P02

-- timeline: a precision rounds the seconds
select '2024-01-31 23:59:59.5'::timestamp(0), '1999-12-31 23:59:59.5'::timestamp(0),
  '10:20:30.567'::time(2), null::timestamptz(1);  --> ('2024-02-01 00:00:00', '1999-12-31 23:59:59', '10:20:30.57', null)
select current_timestamp(0) = now()::timestamptz(0), extract(microsecond from localtime(0)) % 1000000;  --> (true, 0)
select t.localtime is null, t.localtimestamp is null from (select localtime(1), localtimestamp(2)) t;  --> (false, false)

-- timeline: 24 hours between two times are not a day
select extract(hour from time '24:00' - time '00:00'), extract(day from time '24:00' - time '00:00');  --> (24, 0)

-- timeline: a left join's earlier conditions guard what it looks up
insert into lot values (1, 0), (2, 2);
select p.id from lot l left join player p on l.shares <> 0 and p.id = 4 / l.shares order by l.id;       --> (null), (2)
select p.id from lot l left join player p on l.shares <> 0 and p.team_id = 18 / l.shares order by l.id;  --> (null), (4)

-- timeline: a char that USING merges keeps its padding and its way of comparing
select k, k = 'a ' from (select 'a'::char(3)) l(k) left join (select 'a'::text) r(k) using (k);  --> ('a  ', true)
select k from (select 'a'::char(3)) l(k) join (select 'a'::char(5)) r(k) using (k);        --> ('a  ')
select k from (select 'a'::char(3)) l(k) right join (select 'a'::char(5)) r(k) using (k);  --> ('a    ')
select k from (select 'a'::char(3)) l(k) right join (select 'a'::text) r(k) using (k);     --> ('a')
select k from (select 'a'::text) l(k) right join (select 'a'::char(3)) r(k) using (k);     --> ('a')

-- timeline: many groups of distinct values come, move and go at once
insert into visit select n, n * n * 79 % 100003, n % 7, n - 150.5 from generate_series(1, 300) as g(n);
select count(*), sum(guests), sum(stays) from audience;             --> (300, 300, 0)
update visit set page = -page where id <= 200;
select count(*), sum(guests), sum(stays) from audience;             --> (300, 300, 0)
delete from visit where id > 1;
select * from audience;                                             --> (-79, 1, -149.5)

-- timeline: a varchar is compared with a char as a char, through an index and in a view too
insert into town values (1, 'ca'), (2, 'ca '), (3, 'cal'), (4, ' ca'), (5, null);
insert into state values ('ca');
insert into town values (6, 'ca  ');
select id from placed order by id;                                  --> (1), (2), (6)
select id from town where state = 'ca'::char(3) order by id;        --> (1), (2), (6)
select id from town where state = 'ca';                             --> (1)
select id from town where state = null::char(3);                    --> no rows
select count(*) from state s join town t on s.code = t.state where s.code = 'ca';  --> (3)
delete from state;
select id from placed;                                              --> no rows

-- timeline: an outer join pads a view whose having has a list of keys
insert into stop values (1, 10), (2, 20), (3, 30);
select s.zone, v.zone from stop s left join served v on v.zone = s.zone order by 1;  --> (10, 10), (20, null), (30, 30)

-- timeline: a comparison is pushed into a full join of constant rows
with one as not materialized (select 1 as n)
select * from one where n in (select b.n from one a full join one b on true);  --> (1)

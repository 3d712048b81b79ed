insert into team values (1, 'x'), (2, 'y');

-- timeline: a scalar subquery has its value over no rows where nothing matches
select * from totals order by id;                       --> (1, 0, null), (2, 0, null)
insert into player values (1, 1, 2), (2, 1, 6), (3, 9, 7);
select * from totals order by id;                       --> (1, 2, 8), (2, 0, null)
select * from homes order by id;                        --> (1, 'x'), (2, 'x'), (3, null)
select * from above_average order by id;                --> (2), (3)
update team set id = 9 where id = 1;
update player set score = 20 where id = 1;
select * from totals order by id;                       --> (2, 0, null), (9, 1, 7)
select * from homes order by id;                        --> (1, null), (2, null), (3, 'x')
select * from above_average;                            --> (1)

-- timeline: exists may hold groups, and in an outer join
insert into player values (1, 1, 5), (2, 1, 5), (3, 2, 5);
select * from with_ties;                                --> (1)
insert into prize values (1), (3);
select * from with_unprized;                            --> (1)
update player set team_id = 2 where id = 2;
select * from with_ties;                                --> (2)
select * from with_unprized;                            --> (2)

-- timeline: listed rows are there from the start, and a null empties not in
select * from bands order by name;                      --> ('high', 0), ('low', 0)
insert into player values (1, 2, 5);
select * from bands order by name;                      --> ('high', 1), ('low', 0)
select * from free_numbers order by n;                  --> (1), (3)
insert into player values (2, null, 5);
select * from free_numbers;                             --> no rows
delete from player where id = 2;
select * from free_numbers order by n;                  --> (1), (3)

-- timeline: an exists that flips reaches the matched rows and the padded ones
insert into player values (1, 1, 5);
insert into prize values (1);
select * from once_prized order by id;                  --> (1, 1), (2, null)
delete from prize;
select * from once_prized;                              --> no rows

-- timeline: a long chain of left joins
insert into link select n, n + 1 from generate_series(1, 10) as g(n);
select * from chain where id < 3 order by id;           --> (1, 10), (2, null)
delete from link where id = 5;
select count(*), count(last) from chain;                --> (9, 0)

-- timeline: a sum of floats is exact whatever came and went
insert into player values (1, 1, 0, 1e300), (2, 1, 0, 0.5), (3, 1, 0, -1e300), (4, 1, 0, 1e-300);
select weight from weights;                             --> (0.5)
insert into player values (5, 1, 0, 'Infinity');
select weight::text from weights;                       --> ('Infinity')
insert into player values (6, 1, 0, '-Infinity');
select weight::text from weights;                       --> ('NaN')
delete from player where id in (2, 5, 6);
select weight::text from weights;                       --> ('1e-300')

-- timeline: a view's sums can be the hashed side of a join
insert into player values (1, 1, 0, 2), (2, 2, 0, 1);
select t.id, w.team_id from team t join weights w on w.weight = t.id order by 1; --> (1, 2), (2, 1)

-- timeline: nulls are found by index and by hash
insert into player values (1, null, 1), (2, 1, null), (3, 2, 2), (4, null, null);
select id from player where team_id is null order by id; --> (1), (4)
select a.id, b.id from player a join player b on a.score is not distinct from b.team_id
where a.id < 3 order by 1, 2;                           --> (1, 2), (2, 1), (2, 4)
select id, (id, 3) not in (select team_id, score from player where id < 4) from team
order by id;                                            --> (1, null), (2, true)

-- When two writers conflict, as docs/views.md tabulates it. A statement that is not said to wait
-- must not.

-- timeline: counts and sums commute, even as a group comes and goes
call fill_sums();
a: begin;
b: begin;
a: insert into sums_child values (4, 1, 1), (5, 9, 1);
b: delete from sums_child where parent_id = 1;
b: insert into sums_child values (6, 9, 2);
a: select * from sums;                                  --> (1, 3, 12)
b: select * from sums;                                  --> no rows
b: commit;
a: commit;
select * from sums;                                     --> (9, 2, 3)

-- timeline: distinct commutes
a: begin;
b: begin;
a: insert into kinds_child values (1, 1, 5);
b: insert into kinds_child values (2, 1, 5);
a: commit;
b: commit;
select * from kinds;                                    --> (5)

-- timeline: a join conflicts only on a column that it reads, of a row that it joins
call fill_joins();
a: begin;
b: begin;
a: update joins_parent set note = 'new' where id = 1;
a: update joins_parent set kind = 1 where id = 2;
a: insert into joins_child values (4, 1, 0);
b: insert into joins_child values (5, 1, 0);
b: insert into joins_child values (6, 2, 0);            --> waits, then error snapshot_conflict
a: commit;
b: rollback;

-- timeline: a stable match settles an outer join's padding
call fill_pads();
call fill_fulls();
a: begin;
b: begin;
a: delete from pads_child where id = 1;
b: insert into pads_child values (4, 1, 0);
a: delete from fulls_child where id = 1;
b: insert into fulls_child values (4, 1, 0);
a: commit;
b: commit;
select child from pads where id = 1 order by 1;         --> (2), (4)
select child from fulls where id = 1 order by 1;        --> (2), (4)

-- timeline: two first matches of one padded row conflict
call fill_pads();
a: begin;
b: begin;
a: insert into pads_child values (4, 3, 0);
b: insert into pads_child values (5, 3, 0);             --> waits, then error 40001
a: commit;
b: rollback;
select child from pads where id = 3;                    --> (4)

-- timeline: a stable match settles exists and not in
call fill_semis();
call fill_antis();
a: begin;
b: begin;
a: delete from semis_child where id = 1;
b: insert into semis_child values (4, 1, 0);
a: delete from antis_child where id = 1;
b: insert into antis_child values (4, 1, 0);
a: commit;
b: commit;
select * from semis order by id;                        --> (1), (2)
select * from antis;                                    --> (3)

-- timeline: the last match cannot go while another comes unseen
call fill_semis();
a: begin;
b: begin;
a: insert into semis_child values (4, 2, 0);
b: delete from semis_child where id = 3;                --> waits, then error snapshot_conflict
a: commit;
b: rollback;

-- timeline: a null for not in conflicts with a new row that it would hide
call fill_antis();
a: begin;
b: begin;
a: insert into antis_parent values (4, 0);
b: insert into antis_child values (4, null, 0);         --> waits, then error snapshot_conflict
a: commit;
b: rollback;

-- timeline: writers of one group's extreme conflict, and those of two groups do not
call fill_highs();
a: begin;
b: begin;
a: delete from highs_child where id = 2;
b: insert into highs_child values (4, 2, 9);
b: delete from highs_child where id = 1;                --> waits, then error 40001
a: commit;
b: rollback;
select * from highs order by 1;                         --> (1, 5), (2, 7)

-- timeline: equal rows from different sources never conflict
a: begin;
b: begin;
a: insert into lists_child values (1, 1, 5);
b: insert into lists_child values (2, 1, 5);
b: insert into lists_parent values (1, 5);
a: commit;
b: commit;
select * from lists;                                    --> (5), (5), (5)

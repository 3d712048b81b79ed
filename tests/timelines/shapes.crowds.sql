-- Hundreds of scattered keys, so that spools hash, deltas miss their cache and leaves split. Each
-- timeline ends, as all do, with every view compared with its query.
insert into team select n * n % 1009, 'city ' || n % 40 from generate_series(1, 300) as g(n);
insert into player select n, n * n * n % 1009, n % 11, n / 8.0 from generate_series(1, 900) as g(n);
insert into prize select n * 7 from generate_series(1, 100) as g(n);

-- timeline: many rows come
select count(*), sum(players) from totals;              --> (300, 250)

-- timeline: many rows change their groups
update player set team_id = id * id % 1009, score = -score;
select count(*), sum(players) from totals;              --> (300, 492)

-- timeline: many groups go, after others have come and been undone
begin;
savepoint s;
update player set team_id = id * id % 1009, score = -score;
rollback to s;
delete from player where id > 3;
commit;
select * from weights order by team_id;                 --> (1, 0.125), (8, 0.25), (27, 0.375)

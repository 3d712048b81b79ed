-- For pgbench: several statements in one round trip, and one transaction.
\set aid random(1, 99999)
\startpipeline
update pgbench_accounts set abalance = abalance + 7 where aid = :aid;
update pgbench_accounts set abalance = abalance - 7 where aid = :aid + 1;
select abalance from pgbench_accounts where aid = :aid;
\endpipeline

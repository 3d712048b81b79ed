-- The 22 queries, in the order and with the shapes of TPC-H's. Only the end of a query has a
-- semicolon.

-- 1. Eight aggregates of nearly all lines, in four groups.
select l_returnflag, l_linestatus, sum(l_quantity) as units, sum(l_extendedprice) as gross,
       sum(l_extendedprice * (1 - l_discount)) as net,
       sum(l_extendedprice * (1 - l_discount) * (1 + l_tax)) as taxed,
       avg(l_quantity) as mean_units, avg(l_extendedprice) as mean_gross,
       avg(l_discount) as mean_discount, count(*) as lines
from lineitem
where l_shipdate <= date '1998-12-01' - interval '85' day
group by l_returnflag, l_linestatus
order by l_returnflag, l_linestatus;

-- 2. A correlated minimum over a join: who offers some parts cheapest in one region.
select s_acctbal, s_name, n_name, p_partkey, p_mfgr, s_address, s_phone, s_comment
from part, supplier, partsupp, nation, region
where ps_partkey = p_partkey and ps_suppkey = s_suppkey and n_nationkey = s_nationkey
  and r_regionkey = n_regionkey and r_name = 'ASIA' and p_size = 23 and p_type like '%BRONZE'
  and ps_supplycost = (select min(ps_supplycost)
                       from partsupp, supplier, nation, region
                       where ps_partkey = p_partkey and ps_suppkey = s_suppkey
                         and n_nationkey = s_nationkey and r_regionkey = n_regionkey
                         and r_name = 'ASIA')
order by s_acctbal desc, n_name, s_name, p_partkey
limit 100;

-- 3. The top ten of many groups: the largest orders that have not shipped.
select l_orderkey, sum(l_extendedprice * (1 - l_discount)) as net, o_orderdate, o_shippriority
from customer, orders, lineitem
where o_custkey = c_custkey and o_orderkey = l_orderkey and c_mktsegment = 'FARMING'
  and o_orderdate < date '1995-03-20' and l_shipdate > date '1995-03-20'
group by l_orderkey, o_orderdate, o_shippriority
order by net desc, o_orderdate
limit 10;

-- 4. A semi join: a quarter's orders that have a late line.
select o_orderpriority, count(*) as late_orders
from orders
where o_orderdate >= date '1994-04-01' and o_orderdate < date '1994-04-01' + interval '3' month
  and exists (select * from lineitem where o_orderkey = l_orderkey and l_receiptdate > l_commitdate)
group by o_orderpriority
order by o_orderpriority;

-- 5. A join of six tables with a cycle: sales within each nation of a region.
select n_name, sum(l_extendedprice * (1 - l_discount)) as net
from customer, orders, lineitem, supplier, nation, region
where o_custkey = c_custkey and o_orderkey = l_orderkey and s_suppkey = l_suppkey
  and s_nationkey = c_nationkey and n_nationkey = s_nationkey and r_regionkey = n_regionkey
  and r_name = 'EUROPE'
  and o_orderdate >= date '1995-01-01' and o_orderdate < date '1995-01-01' + interval '1' year
group by n_name
order by net desc;

-- 6. A scan with three ranges.
select sum(l_extendedprice * l_discount) as given_away
from lineitem
where l_shipdate >= date '1995-01-01' and l_shipdate < date '1995-01-01' + interval '1' year
  and l_discount between 0.05 - 0.01 and 0.05 + 0.01 and l_quantity < 25;

-- 7. An `or` over two tables: trade between two nations.
select seller, buyer, in_year, sum(amount) as net
from (select n1.n_name as seller, n2.n_name as buyer, extract(year from l_shipdate) as in_year,
             l_extendedprice * (1 - l_discount) as amount
      from supplier, lineitem, orders, customer, nation n1, nation n2
      where l_suppkey = s_suppkey and l_orderkey = o_orderkey and o_custkey = c_custkey
        and n1.n_nationkey = s_nationkey and n2.n_nationkey = c_nationkey
        and ((n1.n_name = 'CHILE' and n2.n_name = 'NEPAL')
             or (n1.n_name = 'NEPAL' and n2.n_name = 'CHILE'))
        and l_shipdate between date '1995-01-01' and date '1996-12-31') as trade
group by seller, buyer, in_year
order by seller, buyer, in_year;

-- 8. A join of eight tables: one nation's share of a market.
select in_year, sum(case when seller = 'MEXICO' then amount else 0 end) / sum(amount) as share
from (select extract(year from o_orderdate) as in_year, n2.n_name as seller,
             l_extendedprice * (1 - l_discount) as amount
      from part, supplier, lineitem, orders, customer, nation n1, nation n2, region
      where l_partkey = p_partkey and l_suppkey = s_suppkey and o_orderkey = l_orderkey
        and c_custkey = o_custkey and n1.n_nationkey = c_nationkey
        and r_regionkey = n1.n_regionkey and n2.n_nationkey = s_nationkey
        and r_name = 'AMERICA' and p_type = 'COMPACT PAINTED IRON'
        and o_orderdate between date '1995-01-01' and date '1996-12-31') as market
group by in_year
order by in_year;

-- 9. A large join behind a `like`: the profit on some parts.
select seller, in_year, sum(amount) as profit
from (select n_name as seller, extract(year from o_orderdate) as in_year,
             l_extendedprice * (1 - l_discount) - ps_supplycost * l_quantity as amount
      from part, supplier, lineitem, partsupp, orders, nation
      where l_suppkey = s_suppkey and l_suppkey = ps_suppkey and l_partkey = ps_partkey
        and l_partkey = p_partkey and l_orderkey = o_orderkey and n_nationkey = s_nationkey
        and p_name like '%mapleleaf%') as sales
group by seller, in_year
order by seller, in_year desc;

-- 10. Groups with long texts in their key: the customers who returned most.
select c_custkey, c_name, sum(l_extendedprice * (1 - l_discount)) as lost, c_acctbal, n_name,
       c_address, c_phone, c_comment
from customer, orders, lineitem, nation
where o_custkey = c_custkey and o_orderkey = l_orderkey and n_nationkey = c_nationkey
  and o_orderdate >= date '1994-02-01' and o_orderdate < date '1994-02-01' + interval '3' month
  and l_returnflag = 'R'
group by c_custkey, c_name, c_acctbal, c_phone, n_name, c_address, c_comment
order by lost desc
limit 20;

-- 11. A subquery in `having`: the parts that make up much of a nation's stock.
select ps_partkey, sum(ps_supplycost * ps_availqty) as worth
from partsupp, supplier, nation
where s_suppkey = ps_suppkey and n_nationkey = s_nationkey and n_name = 'POLAND'
group by ps_partkey
having sum(ps_supplycost * ps_availqty) >
       (select sum(ps_supplycost * ps_availqty) * 0.0001
        from partsupp, supplier, nation
        where s_suppkey = ps_suppkey and n_nationkey = s_nationkey and n_name = 'POLAND')
order by worth desc, ps_partkey;

-- 12. Conditional counts: late lines by their urgency.
select l_shipmode,
       sum(case when o_orderpriority = '1-AT ONCE' or o_orderpriority = '2-SOON' then 1 else 0 end)
           as urgent,
       sum(case when o_orderpriority <> '1-AT ONCE' and o_orderpriority <> '2-SOON' then 1 else 0 end)
           as others
from orders, lineitem
where l_orderkey = o_orderkey and l_shipmode in ('POST', 'BOAT')
  and l_receiptdate > l_commitdate and l_commitdate > l_shipdate
  and l_receiptdate >= date '1996-01-01' and l_receiptdate < date '1996-01-01' + interval '1' year
group by l_shipmode
order by l_shipmode;

-- 13. A left join that is grouped twice: how many customers have so many orders.
select placed, count(*) as customers
from (select c_custkey, count(o_orderkey)
      from customer left outer join orders
           on o_custkey = c_custkey and o_comment not like '%fragile%samples%'
      group by c_custkey) as counted (customer, placed)
group by placed
order by customers desc, placed desc;

-- 14. A ratio of sums over a month's lines.
select 100.00 * sum(case when p_type like 'TRIAL%' then l_extendedprice * (1 - l_discount) else 0 end)
       / sum(l_extendedprice * (1 - l_discount)) as trial_percent
from lineitem, part
where p_partkey = l_partkey
  and l_shipdate >= date '1996-05-01' and l_shipdate < date '1996-05-01' + interval '1' month;

-- 15. Groups that are read twice: the best supplier of a quarter.
with takings (supplier, net) as (
    select l_suppkey, sum(l_extendedprice * (1 - l_discount))
    from lineitem
    where l_shipdate >= date '1995-07-01' and l_shipdate < date '1995-07-01' + interval '3' month
    group by l_suppkey)
select s_suppkey, s_name, s_address, s_phone, net
from supplier, takings
where supplier = s_suppkey and net = (select max(net) from takings)
order by s_suppkey;

-- 16. `count(distinct)` and `not in`: how many suppliers offer each kind of part.
select p_brand, p_type, p_size, count(distinct ps_suppkey) as suppliers
from partsupp, part
where ps_partkey = p_partkey and p_brand <> 'Brand#32' and p_type not like 'HEAVY COATED%'
  and p_size in (41, 7, 28, 12, 33, 2, 47, 20)
  and ps_suppkey not in (select s_suppkey from supplier where s_comment like '%Buyers%Unhappy%')
group by p_brand, p_type, p_size
order by suppliers desc, p_brand, p_type, p_size;

-- 17. A correlated average: sales in lots that are small for their part.
select sum(l_extendedprice) / 7.0 as yearly
from lineitem, part
where l_partkey = p_partkey and p_brand = 'Brand#41' and p_container = 'MID TUB'
  and l_quantity < (select 0.2 * avg(l_quantity) from lineitem where l_partkey = p_partkey);

-- 18. `in` over a group for each order: the largest orders.
select c_name, c_custkey, o_orderkey, o_orderdate, o_totalprice, sum(l_quantity) as units
from customer, orders, lineitem
where o_orderkey in (select l_orderkey from lineitem group by l_orderkey having sum(l_quantity) > 300)
  and o_custkey = c_custkey and l_orderkey = o_orderkey
group by c_name, c_custkey, o_orderkey, o_orderdate, o_totalprice
order by o_totalprice desc, o_orderdate
limit 100;

-- 19. A join whose equality is repeated in each side of an `or`.
select sum(l_extendedprice * (1 - l_discount)) as net
from lineitem, part
where (l_partkey = p_partkey and p_brand = 'Brand#14' and p_size between 1 and 5
       and p_container in ('TINY BIN', 'TINY TUB', 'TINY SACK', 'TINY TRAY')
       and l_quantity >= 2 and l_quantity <= 2 + 10
       and l_shipmode in ('JET', 'JET SLOW') and l_shipinstruct = 'HAND TO THE BUYER')
   or (l_partkey = p_partkey and p_brand = 'Brand#25' and p_size between 1 and 10
       and p_container in ('MID TUBE', 'MID TUB', 'MID TRAY', 'MID SACK')
       and l_quantity >= 11 and l_quantity <= 11 + 10
       and l_shipmode in ('JET', 'JET SLOW') and l_shipinstruct = 'HAND TO THE BUYER')
   or (l_partkey = p_partkey and p_brand = 'Brand#43' and p_size between 1 and 15
       and p_container in ('BIG BIN', 'BIG TUB', 'BIG SACK', 'BIG TRAY')
       and l_quantity >= 21 and l_quantity <= 21 + 10
       and l_shipmode in ('JET', 'JET SLOW') and l_shipinstruct = 'HAND TO THE BUYER');

-- 20. Nested `in`, with a sum that is correlated on two columns: who has too much stock.
select s_name, s_address
from supplier, nation
where s_suppkey in (
        select ps_suppkey from partsupp
        where ps_partkey in (select p_partkey from part where p_name like 'cedarbark%')
          and ps_availqty > (select 0.5 * sum(l_quantity) from lineitem
                             where l_partkey = ps_partkey and l_suppkey = ps_suppkey
                               and l_shipdate >= date '1995-01-01'
                               and l_shipdate < date '1995-01-01' + interval '1' year))
  and n_nationkey = s_nationkey and n_name = 'GHANA'
order by s_name;

-- 21. A semi join and an anti join with inequalities: the only late supplier of an order.
select s_name, count(*) as delays
from supplier, lineitem l1, orders, nation
where l1.l_suppkey = s_suppkey and l1.l_orderkey = o_orderkey and n_nationkey = s_nationkey
  and n_name = 'OMAN' and o_orderstatus = 'F' and l1.l_receiptdate > l1.l_commitdate
  and exists (select * from lineitem l2
              where l2.l_orderkey = l1.l_orderkey and l2.l_suppkey <> l1.l_suppkey)
  and not exists (select * from lineitem l3
                  where l3.l_orderkey = l1.l_orderkey and l3.l_suppkey <> l1.l_suppkey
                    and l3.l_receiptdate > l3.l_commitdate)
group by s_name
order by delays desc, s_name
limit 100;

-- 22. `substring`, an average and an anti join: rich customers who have never ordered.
select country, count(*) as customers, sum(c_acctbal) as balance
from (select substring(c_phone from 1 for 2) as country, c_acctbal
      from customer
      where substring(c_phone from 1 for 2) in ('12', '33', '21', '27', '15', '19', '24')
        and c_acctbal > (select avg(c_acctbal) from customer
                         where c_acctbal > 0.00
                           and substring(c_phone from 1 for 2)
                               in ('12', '33', '21', '27', '15', '19', '24'))
        and not exists (select * from orders where o_custkey = c_custkey)) as idle
group by country
order by country;

insert into region (id, name) values (1, 'North');
insert into orders (region) values (1), (null);
insert into line (order_id, total, quantity) values (1, 12, 2), (1, 0, 1), (2, 9, 3);

-- timeline: DDL declares columns with their defaults
select * from orders order by id;       --> (1, 1000, 1, 'a;b'), (2, 1010, null, 'a;b')
select id, doubled from line order by id; --> (7, 24), (8, 0), (9, 18)
select tags from region;                --> ('{}')
insert into line (id) values (1);       --> error generated_always

-- timeline: DDL declares constraints, also on a table of the DSL
insert into region values (2, 'NORTH'); --> error unique_violation
insert into region values (0, 'South'); --> error check_violation
update orders set "Note" = '';          --> error check_violation
update line set total = 0 where id = 7; --> error unique_violation
update line set total = 0 where id = 9; --> 1 row
update line set total = 101, quantity = 101 where id = 9; --> error assertion_violation
begin;
insert into orders (region) values (5);
commit;                                 --> error foreign_key_violation
delete from orders where id = 1;
select * from order_total;              --> (2, 0)

-- timeline: a view that is not stored is computed by its reader
select * from unit_price order by id;   --> (7, 6), (8, 0), (9, 3)
select price from unit_price where id = 9; --> (3)
select price from unit_price where id = 7; --> (6)
select a.id from unit_price a join unit_price b on a.price = 2 * b.price and a.id <> b.id; --> (7)
with line as (select 1) select count(*) from unit_price; --> (3)
select * from recent;                   --> (1, true)
call cheapest();                        --> (0)
update unit_price set price = 1;        --> error feature_not_supported

-- timeline: a stored view can read one that is not
select * from dear;                     --> (7)
update line set total = 90 where id = 9;
select * from dear order by id;         --> (7), (9)

-- timeline: columns of the types of the catalogs and of networks
create table seen (id oid primary key, who name, kind "char", net cidr unique, card macaddr);
insert into seen values (4000000000, repeat('x', 70), 'rest', '10.1', '08-00-2B-01-02-03');
select id, length(who), kind, net::text, card::text from seen;  --> (4000000000, 63, 'r', '10.1.0.0/16', '08:00:2b:01:02:03')
insert into seen (id, net) values (1, inet '10.1.2.3/16');      --> error unique_violation
select id from seen where net = inet '10.1.0.0/16' order by id using >;  --> (4000000000)

insert into loan values (1, 250000, 4.25), (2, 0.01, 1), (3, 0.01, 1);

-- timeline: a quotient keeps its digits while it is multiplied
select round(1000000.00 * (0.05 / 365), 2);             --> (136.99)
select round(7 / 9.0, 10), 1 / 25000000.0 > 0;          --> (0.7777777778, true)
select 1 / (1 / 25000000.0), round(1 / (1 / 25000000.0), 2); --> (25000000.000000, 25000000.00)
select (1 / 3.0)::double precision;                     --> (0.3333333333333333)
select round(q * q * q * q * q * q * q * q, 12) from (select 4 / 3.0 as q) s; --> (9.988721231520)

-- timeline: a quotient is rounded once
select round(1.00 / 200.01, 2), trunc(1999999.9 / 2000000.0 , 3); --> (0.00, 0.999)
select floor(29999999 / 10000000.0), ceil(1 / 25000000.0), (4999999 / 10000000.0)::int; --> (2, 1, 0)
insert into loan values (4, 1.00 / 200.01, 1) returning principal; --> (0.00)
select round(1234.5678 / 2, 1), round(-1255 / 1.0, -1), div(7 / 2.0, 1.5); --> (617.3, -1260, 2)

-- timeline: a result has a fixed scale
select 1.0 / 3, (2.0 / 3)::text, 1e15 / 3.0;            --> (0.333333, '0.666667', 333333333333333.333333)
select 1 / 3.0 as q union all select 2.5 order by 1;    --> (0.333333), (2.500000)
update loan set rate = 2 where id = 2 returning rate / 3; --> (0.666667)
select rate from daily where id = 1;                    --> (0.000116)

-- timeline: subqueries, views and variables keep all the digits
select * from due where id = 1;                         --> (1, 873.29)
with d as (select 0.05 / 365 as r) select round(r * 1000000, 2) from d; --> (136.99)
select round(principal * 3, 8), round(thirds * 3, 8) from mean; --> (250000.02000000, 6.25000000)
call interest(1, 30);                                   --> (873.29, 0.000116)
call compound(250000, 4.25, 360);                       --> (892662.37)

-- timeline: equal quotients are one value, whatever their scales
select count(distinct q) from (values (1 / 2.0), (50000 / 100000.000), (0.5)) v(q); --> (1)
select count(*) from loan where rate / 4 in (0.25, 7);  --> (2)
insert into share values (1, 3, 1), (2, 3000001, 1000000);
insert into share values (3, 6, 2);                     --> error unique_violation
select id from each_share where amount = 1 / 3.0;       --> (1)
select id from each_share where amount > 0.333333 order by amount; --> (2), (1)

-- timeline: a division by zero fails, unless a constant settles the result without it
insert into loan values (5, 1, 0);
select principal / rate * 2 from loan;                  --> error division_by_zero
select id from loan where 1 / rate < null;              --> no rows
select id from loan where 1 / rate > 0 and id + null = 1; --> no rows
select id from loan where (1 / rate > 0 and false) or id = 5; --> (5)
select round(1 / rate, null), 1 / rate > 0 or true from loan where id = 5; --> (null, true)
select 1 / 0 < null;                                    --> error division_by_zero

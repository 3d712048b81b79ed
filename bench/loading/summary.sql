-- What SQLite does after its import. The first line of output marks the import's end.
.print imported
create table product_sales as
select product, count(*) as sales, sum(quantity) as quantity, sum(cents) as cents
from sale
group by product;
select sum(sales * product + quantity + cents) from product_sales;

begin;
insert into product values ('p1', 32), ('p2', 44);
insert into in_store values ('p1', 's1', 30), ('p1', 's2', 35), ('p2', 's1', 60);
commit;

-- timeline: a sale reorders below 70 and is refused below 50
call make_sale('s1', 'p1', 26);                                 --> (71)
select count(*) from purchase;                                  --> (0)
call make_sale('s2', 'p1', 5);                                  --> (66)
select product_id, qty from purchase;                           --> ('p1', 25)
call make_sale('s2', 'p1', 20);                                 --> error raise_exception
call make_sale('s9', 'p1', 1);                                  --> error raise_exception
select total from stock where product_id = 'p1';                --> (66)

-- timeline: two sales cannot skew the stock down to 46
a: begin;
b: begin;
a: call make_sale('s1', 'p1', 26);                              --> (71)
a: commit;
b: call make_sale('s2', 'p1', 25);                              --> error 40001
b: rollback;
b: call make_sale('s2', 'p1', 25);                              --> error raise_exception
select total from stock where product_id = 'p1';                --> (71)

-- timeline: a return is not lost to a clear-out
a: begin;
call accept_return('s1', 'p1', 60);
a: call clear_out('s1', 'p1');                                  --> error 40001
a: rollback;
a: call clear_out('s1', 'p1');
select warehouse_qty from product where id = 'p1';              --> (122)
select total from stock where product_id = 'p1';                --> (157)

-- timeline: a rule may be broken inside a transaction, never at its commit
a: begin;
a: update product set warehouse_qty = 0 where id = 'p1';
a: update in_store set qty = qty + 32 where product_id = 'p1' and store_id = 's1';
a: commit;
a: begin;
a: update in_store set qty = 0 where product_id = 'p1' and store_id = 's2';
a: commit;                                                      --> error assertion_violation
delete from in_store where product_id = 'p2';                   --> error assertion_violation
select * from stock order by product_id;                        --> ('p1', 97), ('p2', 104)

-- timeline: the open order cannot be closed under a sale that relies on it
insert into purchase (product_id, qty) values ('p1', 25);
a: begin;
delete from purchase;
a: call make_sale('s2', 'p1', 30);                              --> error 40001
a: rollback;

-- timeline: restocking inserts or adds
call restock('s3', 'p1', 10);
call restock('s3', 'p1', 10);
call restock('s3', 'p1', 13);                                   --> error check_violation
select qty from in_store where store_id = 's3';                 --> (20)
select total from stock where product_id = 'p1';                --> (97)

-- timeline: a delivery closes its order, and a small one opens the next
call make_sale('s1', 'p1', 30);                                 --> (67)
update purchase set qty = 1;
call receive_order('p1');
select qty from purchase where received is null;                --> (25)
call receive_order('p1');
select count(*) from purchase where received is null;           --> (0)
select total from stock where product_id = 'p1';                --> (93)

-- timeline: a transfer may pass below both limits on its way
call transfer('s1', 's2', 'p2', 60);
select store_id, qty from in_store where product_id = 'p2' order by 1; --> ('s1', 0), ('s2', 60)
call transfer('s1', 's2', 'p2', 1);                             --> error check_violation
call transfer('s9', 's2', 'p2', 1);                             --> error raise_exception

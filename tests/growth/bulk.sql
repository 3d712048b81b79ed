-- 1500 orders. What touches every row must touch each only a few times.
-- setup
create table customer (id integer primary key, name text);
create table orders (id integer primary key, customer integer references customer on delete cascade,
    total numeric, details jsonb, changed integer);
create table copied (like orders including all);
create table audit (order_id integer, total numeric);
insert into customer select i, 'c' || i from generate_series(1, :n / 5) i;
insert into orders select i, i % ( :n / 5) + 1, i % 100, jsonb_build_object('a', i) from generate_series(1, :n) i;
create function twice(x numeric) returns numeric language plpgsql as $$ begin return 2 * x; end $$;
create function numbers(n integer) returns setof integer language plpgsql as $$
begin
    for i in 1..n loop return next i; end loop;
end $$;
create function stamp() returns trigger language plpgsql as $$ begin new.changed = 1; return new; end $$;
create function note_row() returns trigger language plpgsql as $$
begin
    insert into audit values (new.id, new.total);
    return null;
end $$;
create function note_all() returns trigger language plpgsql as $$
begin
    insert into audit select id, total from after_rows;
    return null;
end $$;
create function count_in() returns trigger language plpgsql as $$
begin
    update customer set name = new.id where id = 1;
    return null;
end $$;
-- streaming: a sum over JSON
select sum((details->>'a')::integer), max(upper(details::text)) from orders;
-- streaming: a function for each row
select sum(twice(total)) from orders;
-- streaming: a loop that builds texts
do $$ declare t text; begin for i in 1.. :n loop t := repeat('x', 500) || i; end loop; end $$;
-- streaming: a loop with a handler
do $$ begin for i in 1.. :n loop begin perform 1 / (i % 2); exception when others then null; end; end loop; end $$;
-- streaming: a loop of late statements
do $$ begin for i in 1.. :n / 10 loop execute 'select total from orders where id = $1' using i; end loop; end $$;
-- linear: a loop over a query
do $$ declare r record; s numeric = 0; begin for r in select * from orders loop s := s + r.total; end loop; end $$;
-- linear: a loop that fills an array
do $$ declare a integer[] = '{}'; begin for i in 1.. :n loop a[i] := i; end loop; end $$;
-- linear: a loop that appends to an array of texts
do $$ declare a text[]; begin for i in 1.. :n loop a := a || ('x' || cardinality(a)); a[1] := i; end loop; end $$;
-- linear: a loop that reads an array of texts
do $$ declare a text[] = array(select name from customer); s integer = 0;
begin for i in 1..cardinality(a) loop s := s + length(a[i]); end loop; end $$;
-- linear: a loop that updates one row
do $$ begin for i in 1.. :n loop update customer set name = i where id = 2; end loop; end $$;
-- linear: a loop that writes under handlers
do $$ begin for i in 1.. :n loop
    begin insert into copied (id) values (i / 2); exception when unique_violation then null; end;
end loop; delete from copied; end $$;
-- linear: a function that returns a set
select count(*) from numbers( :n);
-- linear: a join, groups and a sort
select name, sum(total) from orders o join customer c on c.id = o.customer group by 1 order by 2;
-- linear: not in
select count(*) from orders where total + id not in (select id * 2 from orders);
-- linear: a moving window
select max(s) from (select max(total) over (order by id rows between :n / 4 preceding and current row) s from orders) w;
-- linear: a long recursion
with recursive chain as (select 1 as id union select o.id from chain join orders o on o.id = chain.id + 1)
select count(*) from chain;
-- linear: gathering and expanding
select count(*) from jsonb_array_elements((select jsonb_agg(details order by id) from orders));
select count(*) from unnest((select array_agg(details::text) from orders));
-- linear: a merge
merge into copied c using orders o on c.id = o.id when not matched then insert values (o.id, o.customer)
    when matched then delete;
merge into copied c using orders o on c.id = o.id when matched then delete;
-- linear: a cascade, undone
begin; delete from customer; rollback;
-- linear: an index, a view and a rewrite
create index by_total on orders (total); drop index by_total;
create materialized view named as select o.id, name from orders o join customer c on c.id = o.customer;
drop materialized view named;
alter table orders alter changed type bigint; alter table orders alter changed type integer;
-- setup
create materialized view by_customer as select customer, sum(total), min(total) from orders group by 1;
create trigger stamp before update on orders for each row execute function stamp();
create trigger note_row after update on orders for each row execute function note_row();
create trigger note_all after update on orders referencing new table as after_rows
    for each statement execute function note_all();
create constraint trigger count_in after insert on copied deferrable initially deferred
    for each row execute function count_in();
-- linear: an update under triggers and a view
update orders set total = total + 1; truncate audit;
-- linear: deferred triggers that all write one row
insert into copied select * from orders; delete from copied;

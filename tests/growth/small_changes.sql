-- 5000 orders. What touches a few rows must not depend on how many there are.
-- setup
create table customer (id integer primary key, name text, region integer, tags text[], profile jsonb);
create table orders (id integer primary key, customer integer references customer on delete cascade,
    total numeric, placed integer, note text);
create index on orders (placed);
create unique index on customer (lower(name));
create index on orders (total) where note is null;
insert into customer select i, 'c' || i, i % 7, array['t' || i], jsonb_build_object('n', i)
    from generate_series(1, :n / 5) i;
insert into orders select i, i % ( :n / 5) + 1, i % 100, i from generate_series(1, :n) i;
create materialized view by_region as
    select region, count(*), sum(total), max(total) from orders join customer c on c.id = customer group by 1;
create materialized view latest as select distinct on (customer) customer, id from orders order by customer, placed desc;
create materialized view top_ten as select id, total from orders order by total desc, id limit 10;
create materialized view tagged as select id, tag from customer, unnest(tags) tag;
create table audit (id serial primary key, order_id integer, total numeric);
create function note_change() returns trigger language plpgsql as $$
begin
    insert into audit (order_id, total) values (new.id, new.total);
    update customer set profile = jsonb_set(profile, '{n}', to_jsonb(new.id)) where id = new.customer;
    return null;
end $$;
create function total_of(who integer) returns numeric language plpgsql stable as $$
begin
    return (select sum(total) from orders where customer = who);
end $$;
-- constant: a read by key
select * from orders where id = 77;
-- constant: a page
select * from orders where placed > 500 order by placed limit 20;
-- constant: the least and the greatest
select min(placed), max(placed) from orders;
-- constant: a list of keys in an array
select * from orders where id = any('{3,400,900}');
-- constant: an expression's index
select id from customer where lower(name) = 'c77';
-- constant: a join from one row
select * from customer c join orders o on o.customer = c.id where c.id = 7;
-- constant: a recursion along keys
with recursive chain as (select 1 as id union all
    select o.id from chain join orders o on o.id = chain.id * 2 where o.id < 600) select * from chain;
-- constant: the first rows of a window
select * from (select id, row_number() over (order by id) as place from orders) ranked where place <= 5;
-- constant: a function that reads by key
select total_of(9);
-- constant: an insert and a delete under views
insert into orders values (0, 5, 1000, 0); delete from orders where id = 0;
-- constant: an update of the greatest under views
update orders set total = 2000 where id = 99; update orders set total = 1 where id = 99;
-- constant: an upsert and a merge
insert into orders values (5, 6, 7, 5) on conflict (id) do update set note = 'again';
merge into orders o using (values (6)) v (id) on o.id = v.id when matched then update set note = 'again';
-- constant: a cascade, undone
begin; delete from customer where id = 11; rollback;
-- constant: adding, renaming and dropping a column
alter table orders add extra integer default 7;
alter table orders rename extra to more;
alter table orders drop more;
-- constant: a check that is not valid yet
alter table orders add constraint positive check (total >= 0) not valid;
alter table orders drop constraint positive;
-- constant: a grant
grant select on orders to public; revoke select on orders from public;
-- constant: creating and dropping a trigger
create trigger noted after update on orders for each row execute function note_change();
drop trigger noted on orders;
-- setup
create trigger noted after update on orders for each row execute function note_change();
-- constant: an update under a trigger
update orders set total = total + 1 where id = 50;
-- constant: the catalogs
select relname, reltuples from pg_class where relname = 'orders';

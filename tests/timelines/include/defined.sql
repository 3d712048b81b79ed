set client_min_messages = warning;

create sequence ticket as integer start with 1000 increment by 10 no maxvalue cache 1;

create table if not exists public.orders (
    id serial primary key,
    ticket integer not null default nextval('ticket'::regclass) constraint ticket_is_new unique,
    region integer references region on delete set null deferrable initially deferred,
    "Note" varchar(5) collate "C" default 'a;b' check (("Note" <> ''))
);
create table if not exists orders (other integer);

create table line (
    id bigint generated always as identity (start with 7),
    order_id integer,
    total integer,
    quantity integer,
    doubled integer generated always as (total * 2) stored,
    foreign key (order_id) references orders (id) match full on delete cascade
);
alter table only line add constraint line_pkey primary key (id);
create unique index one_free_line on line (order_id desc) where total = 0;
comment on table line is 'A remark; with a semicolon';

create view unit_price as select 1 as id;
create or replace view unit_price (id, price) as select id, total / quantity from line;
create materialized view order_total as select order_id, sum(total) as total from line group by 1 with no data;
create index on order_total (total);
create assertion "Small" check (not exists (select from order_total where total > 100))

create type mood as enum ('sad', 'ok');
create table item (id integer primary key, name text not null, price numeric(10, 2) check (price >= 0));
create table part (id integer primary key, item_id integer references item deferrable initially deferred);
create table note (a integer, b text default 'none', c text, twice integer generated always as (a * 2) stored);
create table wide (id integer, at timestamptz, tags text[], data bytea, body jsonb, code char(3), how mood);
create table counter (id integer primary key, n bigint not null);

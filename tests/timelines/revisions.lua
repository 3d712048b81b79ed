-- Tables with rows, for DDL to change.
sql [[
create type mood as enum ('sad', 'glad');
create table region (id integer primary key, name varchar(10) unique);
create table shop (id integer primary key, region integer references region, staff integer,
    mood mood, moods mood[]);
create materialized view headcount as select region, sum(staff) as staff from shop group by region;
]]

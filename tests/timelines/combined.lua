-- Where arrays, JSON, time zones and views that are not stored meet.
sql [[
  create table post (id int primary key, refs int[], labels jsonb);
  create table tag (id int primary key, code int, name text);
  create table part (id int primary key, kind int, uses int[]);
  create table kit (id int primary key, kind int, uses int[]);
  create table lease (
    id int primary key,
    term interval,
    ends timestamptz default '2030-01-01',
    starts timestamptz default 'today'
  );
  create view ended as
    select id, timestamptz '2024-01-01' as cut, ends::date as day from lease where ends <= '2030-01-01';
]]

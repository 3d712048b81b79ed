-- The tables of races_test.c, which adds the views. Every kind of key is here, over a few rows.
create sequence ticket;

create table team (
  id integer primary key,
  name citext unique,
  budget numeric,
  code integer generated always as (id + 10) stored unique
);

create table player (
  id integer primary key,
  team integer references team on update cascade on delete set null,
  points integer,
  active boolean,
  nick text,
  shirt integer unique deferrable initially deferred,
  tags text[],
  facts jsonb,
  seat integer generated always as (team * 2 + points % 2) stored
);
create unique index on player (lower(nick)) where active;
create index on player ((points + 1)) where team is not null;

create table fan (
  id integer primary key deferrable,
  code integer references team (code) on update cascade deferrable,
  idol integer references player deferrable initially deferred
);

-- Equal keys of these differ in their text.
create table price (amount numeric primary key, wait interval unique, body jsonb unique, steps numeric[] unique);

create table slot (
  day integer,
  hour integer,
  amount numeric references price on update cascade on delete cascade,
  owner citext references team (name) on update cascade on delete set null,
  place integer generated always as (day * 10 + hour) stored primary key,
  unique (day, hour)
);

create table booking (
  id integer primary key,
  day integer,
  hour integer,
  spare integer,
  foreign key (day, hour) references slot (day, hour) match full on update cascade on delete cascade,
  foreign key (day, spare) references slot (day, hour) on delete set null (spare) deferrable
);

create table stub (number bigint primary key default nextval('ticket'), player integer);
alter sequence ticket owned by stub.number;

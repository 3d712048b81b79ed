-- Routines of every shape, for psql and pg_dump to describe.
create schema bank;
create table bank.account (
  id integer primary key,
  owner text not null,
  balance numeric(12, 2) not null default 0
);
create type bank.tier as enum ('plain', 'gold');

create function add(a integer, b integer default 10) returns integer
language sql immutable parallel safe as 'select a + b';
create function add(a text, b text) returns text
language sql immutable strict as $$select a || '+' || b$$;
comment on function add(text, text) is 'Joins two texts.';

create function bank.tier_of(balance numeric) returns bank.tier language plpgsql immutable cost 5 as $$
begin
  return case when balance >= 100 then 'gold' else 'plain' end;
end $$;

create function bank.deposit(who integer, amount numeric, out balance numeric, out tier bank.tier)
language plpgsql security definer set search_path = bank as $body$
begin
  update account a set balance = a.balance + amount where id = who returning a.balance into strict balance;
  tier := tier_of(balance);
end $body$;

revoke execute on function bank.deposit from public;

create function bank.richer_than(floor numeric) returns table (id integer, owner text)
language sql stable rows 20 as 'select id, owner from bank.account where balance > floor order by id';
create function bank.everyone() returns setof bank.account
language sql stable as 'select * from bank.account order by id';
create function total(variadic terms integer[]) returns bigint
language sql immutable as 'select sum(t) from unnest(terms) t';
create function same(anyelement) returns anyelement language sql immutable as 'select $1';

create procedure bank.open_account(name text, inout id integer default null) language plpgsql as $$
begin
  select coalesce(max(a.id), 0) + 1 into id from bank.account a;
  insert into bank.account values (id, name);
end $$;

create table measure (
  n integer primary key check (add(n, 1) > 0),
  next integer generated always as (add(n, 1)) stored,
  start integer default add(1, 2)
);
create index measure_later on measure (add(n, 5));

call bank.open_account('ann');
call bank.open_account('bob');
select * from bank.deposit(2, 150);
insert into measure (n) values (1), (2);

-- More timelines for tests/timelines/triggers.lua, which would take too long to compile with LLVM.
insert into team values (1, 'red'), (2, 'blue');
insert into player values (1, 1, 10), (2, 1, 20), (3, 2, 30);

-- timeline: a trigger that runs no statement leaves unique keys to the end
update team set id = id + 1;                              --> 2 rows
select id, team from player order by id;                  --> (1, 2), (2, 2), (3, 3)

-- timeline: each child follows its own parent once, in an ordered statement too
create trigger moved after update on player for each row execute function note();
update team set id = id + 1;                              --> 2 rows
select id, team from player order by id;                  --> (1, 2), (2, 2), (3, 3)
select what from log order by n;                          --> ('moved UPDATE 1 1'), ('moved UPDATE 2 2'), ('moved UPDATE 3 3')

-- timeline: a trigger reads views that have the rows so far, and the statement those of its start
create function running() returns trigger language plpgsql as $$
begin
  insert into log (what) select points::text from score where team = new.team;
  return new;
end $$;
create trigger running before update on player for each row execute function running();
update player set points = (select points from score s where s.team = player.team) where team = 1;
select what from log order by n;                          --> ('30'), ('50')
select points from score where team = 1;                  --> (60)

-- timeline: a statement cannot change a row that its trigger has changed
create function meddle() returns trigger language plpgsql as $$
begin
  if pg_trigger_depth() = 1 then update player set points = 0 where id = old.id + 1; end if;
  return new;
end $$;
create trigger meddle before update on player for each row execute function meddle();
update player set points = 1;                             --> error triggered_data_change_violation
update player set points = 1 where id = 1;                --> 1 row

-- timeline: a trigger cannot leave an orphan
create function refuse() returns trigger language plpgsql as $$ begin return null; end $$;
create trigger refuse before delete on player for each row execute function refuse();
delete from player;                                       --> no rows
delete from team where id = 1;                            --> error foreign_key_violation

-- timeline: a deferred trigger sees its own row, whatever follows
create constraint trigger late after insert or delete on player initially deferred
  for each row execute function note();
begin;
insert into player values (4, 1);
savepoint s;
set constraints late immediate;
select what from log;                                     --> ('late INSERT 4')
insert into player values (5, 1);
rollback to s;
delete from player where id = 4;
alter table player add noise float8 default random();     --> error object_in_use
alter trigger late on player rename to later;
select what from log;                                     --> no rows
commit;
select what from log order by n;                          --> ('later INSERT 4'), ('later DELETE 4')

-- timeline: a deferred trigger can fail the commit
create function keep_one() returns trigger language plpgsql as $$
begin
  if not exists (select from player where team = old.team) then raise exception 'empty'; end if;
  return null;
end $$;
create constraint trigger keep_one after delete on player initially deferred
  for each row execute function keep_one();
delete from player where id = 3;                          --> error raise_exception
begin;
delete from player where id = 3;
insert into player values (4, 2);
commit;

-- timeline: triggers are switched off and on
create trigger noted after insert on player for each row execute function note();
alter table player disable trigger noted;
insert into player values (4, 1);
alter table player enable replica trigger noted;
insert into player values (5, 1);
a: set session_replication_role = replica;
a: insert into player values (6, 1);
a: insert into team values (3, 'green');
select what from log;                                     --> ('noted INSERT 6')
select changes from team where id = 3;                    --> (null)

-- timeline: disabling all triggers only defers foreign keys
alter table player disable trigger all;
begin;
insert into player values (4, 3);
insert into team values (3, 'green');
commit;
insert into player values (5, 9);                         --> error foreign_key_violation
alter table player enable trigger all;
begin;
insert into player values (5, 9);                         --> error foreign_key_violation
rollback;
select count(*) from roster;                              --> (4)

-- timeline: a trigger depends on its function and its columns
create trigger noted after update of points on player for each row when (new.id > 1)
  execute function note('x');
drop function note();                                     --> error dependent_objects_still_exist
alter table player alter id type bigint;                  --> error feature_not_supported
alter function note() rename to remark;
drop materialized view roster, score;
alter table player rename points to goals;
select pg_get_triggerdef(oid, true) from pg_trigger where tgname = 'noted'; --> ('CREATE TRIGGER noted AFTER UPDATE OF goals ON player FOR EACH ROW WHEN (new.id > 1) EXECUTE FUNCTION remark(''x'')')
alter table player drop goals;                            --> error dependent_objects_still_exist
drop function remark() cascade;
select trigger_name::text, event_manipulation from information_schema.triggers order by 2; --> ('stamp', 'INSERT'), ('stamp', 'UPDATE')

-- timeline: a procedure fires the present function
call rename(1, 'pink');
create or replace function stamp() returns trigger language plpgsql as $$
begin new.changes := 100; return new; end $$;
call rename(1, 'rose');
select changes from team where id = 1;                    --> (100)

-- timeline: a new trigger waits for the table's writers
a: begin;
a: delete from team where id = 2;
b: create trigger noted after delete on player for each row execute function note(); --> waits, then ok
a: commit;
a: delete from team where id = 1;
select what from log order by n;                          --> ('noted DELETE 1'), ('noted DELETE 2')

-- timeline: a statement that starts again has fired once
create trigger noted before update on player for each row execute function note();
a: begin;
a: update player set points = 0 where id = 3;
b: begin isolation level read committed;
b: update player set points = points + 1;                 --> waits, then 3 rows
a: commit;
b: commit;
select what from log order by what;                       --> ('noted UPDATE 1 1'), ('noted UPDATE 2 2'), ('noted UPDATE 3 3'), ('noted UPDATE 3 3')
select points from player order by id;                    --> (11), (21), (1)

-- timeline: a trigger that locks and then reads sees what it waited for
create function cap() returns trigger language plpgsql as $$
begin
  perform from team where id = new.team for update;
  if (select count(*) from player where team = new.team) > 2 then raise exception 'full'; end if;
  return new;
end $$;
create trigger cap before insert on player for each row execute function cap();
a: begin isolation level read committed;
b: begin isolation level read committed;
a: insert into player values (4, 1);
b: insert into player values (5, 1);                      --> waits, then error raise_exception
a: commit;

-- timeline: a trigger's write has the difference bit
create function recruit() returns trigger language plpgsql as $$
begin
  insert into player values (new.id + 10, 2);
  return null;
end $$;
create trigger recruit after insert on team for each row execute function recruit();
a: begin;
b: begin;
update player set points = 0 where id = 3;
a: insert into team values (3, 'green');                  --> 1 row
a: commit;
call rename(2, 'navy');
b: insert into team values (4, 'grey');                   --> error snapshot_conflict

-- timeline: a view's rows follow a parent that a trigger met on a later snapshot
create function touch_team() returns trigger language plpgsql as $$
begin
  perform pg_advisory_xact_lock(1);
  update player set team = team where id = 4;
  return new;
end $$;
create trigger touch_team before update on team for each row execute function touch_team();
a: begin;
a: select pg_advisory_xact_lock(1);
a: insert into player values (4, 1, 40);
b: begin isolation level read committed;
b: update team set name = 'pink' where id = 1;            --> waits, then 1 row
a: commit;
b: commit;
select count(*) from roster where name = 'pink';          --> (3)

-- timeline: a write through a view stops at the first that has a trigger for it
create view doubled as select id, team, points * 2 as points from player;
create function halve() returns trigger language plpgsql as $$
begin
  insert into player values (new.id, new.team, coalesce(new.points / 2, 0));
  return new;
end $$;
create trigger halve instead of insert on doubled for each row execute function halve();
create view reds as select id, points, team from doubled where team = 1;
insert into reds values (4, 8, 1), (5, null, 1) returning points + 1; --> (9), (null)
select points from player where id > 3 order by id;       --> (4), (0)
delete from reds where id = 5;                            --> 1 row

-- timeline: a trigger runs under the search path of its session, even when it is deferred
create schema other;
create table other.log (what text);
create constraint trigger late after insert on player initially deferred
  for each row execute function note();
create trigger soon after insert on player for each row execute function note();
a: set search_path = other, public;
a: insert into player values (4, 1);
insert into player values (5, 1);
select what from other.log order by 1;                    --> ('late INSERT 4'), ('soon INSERT 4')
select what from log order by 1;                          --> ('late INSERT 5'), ('soon INSERT 5')

-- timeline: a transition table has values of every kind
create type size as enum ('s', 'l');
create table kit (tags text[], data jsonb, size size, price numeric, code char(3));
create function list_kits() returns trigger language plpgsql as $$
begin
  insert into log (what) select concat_ws(' ', tags, data, size, price, code || '.') from kits;
  execute 'insert into log (what) select kits::text from kits';
  return null;
end $$;
create trigger list_kits after insert on kit referencing new table as kits execute function list_kits();
insert into kit values ('{a}', '[1]', 'l', 1.50, 'x');
select what from log order by n;                          --> ('{a} [1] l 1.50 x.'), ('({a},[1],l,1.50,"x  ")')

-- timeline: an expression with a `from` of its own sees the rows so far
create function number() returns trigger language plpgsql as $$
begin
  new.points := count(*) from player;
  return new;
end $$;
create trigger number before insert on player for each row execute function number();
insert into player values (4, 1), (5, 1) returning points; --> (3), (4)

insert into team values (1, 'red'), (2, 'blue');
insert into player values (1, 1, 10), (2, 1, 20), (3, 2, 30);

-- timeline: a column that a trigger sets counts as written
call rename(1, 'pink');
select * from edited order by changes;                    --> (0, 1), (1, 1)
create unique index on team (changes);
update team set name = 'navy' where id = 2;               --> error unique_violation

-- timeline: a trigger writes the other side of a view's join
create function found_team() returns trigger language plpgsql as $$
begin
  insert into team values (new.team, 'team ' || new.team) on conflict do nothing;
  return new;
end $$;
create trigger "Found" after insert on player for each row execute function found_team();
insert into player values (4, 7, 1), (5, 7, 2), (6, 8, 3); --> 3 rows
select * from roster where id > 3 order by id;            --> ('team 7', 4, 1), ('team 7', 5, 2), ('team 8', 6, 3)

-- timeline: triggers that never stop are an error
create function again() returns trigger language plpgsql as $$
begin
  update player set points = points + 1 where id = new.id;
  return null;
end $$;
create trigger again after update on player for each row execute function again();
update player set points = 0;                             --> error statement_too_complex
select sum(points), pg_trigger_depth() from player;       --> (60, 0)

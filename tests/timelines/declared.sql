insert into person values ('Émile', 'E@x'), ('bob', null), ('Carl', null);
insert into purchase (id, state, history, buyer) values (1, 'sent', '{new,paid}', 'éMILE'),
    (2, default, null, 'Émile'), (3, 'paid', '{paid}', 'bob');

-- timeline: labels sort as they are declared
select id, state, history from purchase where state > 'new' order by state desc; --> (1, 'sent', '{new,paid}'), (3, 'paid', '{paid}')
select min(state), max(state), array_agg(state order by state), count(*) filter (where 'paid' = any(history)),
    enum_first(null::state), enum_last(null::colour), enum_range(null::state), enum_range('paid', max(state)),
    'new'::state::text::colour, pg_typeof(min(state)) from purchase; --> ('new', 'sent', '{new,paid,sent}', 2, 'new', 'new', '{new,paid,sent,"*/ \"odd\""}', '{paid,sent}', 'new', 'state')
update purchase set state = 'paid' where state in ('new', 'sent');
select * from by_state; --> ('paid', 3)

-- timeline: an enum takes only its own labels
select 'lost'::state where false; --> error 22P02
select ('lost' || id)::state from purchase; --> error 22P02
select 'new'::state = 'new'::colour; --> error 42883
update purchase set state = 'new'::text; --> error 42804

-- timeline: a domain constrains its columns
select size from purchase where id = 1; --> (7)
update purchase set size = size + 6; --> error 23514
insert into purchase (id, size) values (4, 0); --> error 23514
insert into purchase (id, size) values (4, null); --> error 23502
insert into person values ('Dan', 'dan'); --> error 23514

-- timeline: a domain constrains casts
select '5'::portion + 1, null::amount, (random() * 9 + 1)::amount > 0, case when id > 1 then (id - 1)::amount end
    from purchase order by id limit 2; --> (6, null, true, null), (6, null, true, 1)
select (id - 1)::portion from purchase; --> error 23514
select null::portion; --> error 23502

-- timeline: a domain constrains the elements of its arrays
update purchase set refills = '{1,2}' where id = 1 returning refills, array[id, 5]::portion[]; --> ('{1,2}', '{1,5}')
update purchase set refills[2] = 13; --> error 23514
update purchase set refills = array[1, null]; --> error 23502
select array[id, 0]::amount[] from purchase; --> error 23514
select '{1,100}'::amount[]; --> error 23514
select 1 = any('{1,100}'::amount[]); --> error 23514

-- timeline: parameters have declared types
call advance('paid', 2); --> (2, 'paid')
call advance('lost', 2); --> error 22P02
call advance('paid', 100); --> error 23514
call total(array[row(1), row(2)]); --> (3)
call total(array[row(1), row(13)]); --> error 23514
call total(array[row(null)]); --> error 23502

-- timeline: citext ignores case in keys, groups and comparisons
insert into person values ('BOB'); --> error 23505
insert into person values ('Dan', 'e@X'); --> error 23505
select name, name = 'BOB', name = 'BOB'::text, name in ('CARL', 'x'), name = any(array['CARL', 'x']), name like 'c%',
    name ~ '^B', strpos(name, 'L'), replace(name, 'B', '.'), regexp_replace(name, 'L', '-'), upper(name)
    from person order by name; --> ('bob', true, false, false, false, false, true, 0, '.o.', 'bob', 'BOB'), ('Carl', false, false, true, false, true, false, 4, 'Carl', 'Car-', 'CARL'), ('Émile', false, false, false, false, false, false, 4, 'Émile', 'Émi-e', 'ÉMILE')
select lower(buyer), furthest from by_buyer order by buyer; --> ('bob', 'paid'), ('émile', 'sent')
update person set name = 'BOB' where name = 'Bob';
select buyer from purchase where id = 3; --> ('BOB')

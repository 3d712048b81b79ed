create schema "Odd";
create table item (id integer primary key, name text, "Price" numeric(8, 2), tags text[]);
create table "Odd".log (what text);
create view named as SELECT item.id,
    item.name
   FROM item;

create function note() returns trigger language plpgsql as $$
begin
    insert into "Odd".log values (concat_ws(' ', tg_name, tg_op, tg_argv[0]));
    return new;
end $$;
create function "Odd"."Pass"() returns trigger language plpgsql as 'begin return new; end';

create trigger plain before insert or update or delete on item for each row execute function "Odd"."Pass"();
create trigger "it's priced" after update of name, "Price" on item for each row
    when (old."Price" is distinct from new."Price" and new.name <> 'x')
    execute function note('it''s', 7, word);
create trigger changed before update on item for each row when (old.* is distinct from new.*)
    execute procedure note();
create trigger whole after update on item referencing old table as was new table as "Is" execute function note();
create trigger emptied after truncate on item execute function note();
create constraint trigger late after insert on item initially deferred for each row execute function note();
create constraint trigger firm after delete on item for each row execute function note();
create trigger forward instead of insert on named for each row execute function note();

alter table item disable trigger emptied, enable replica trigger whole, enable always trigger plain;
comment on trigger plain on item is 'Does nothing';
comment on trigger forward on named is 'Only notes';
insert into item values (1, 'pen', 2.50, '{a}');

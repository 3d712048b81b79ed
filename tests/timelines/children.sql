insert into shelf select n, n % 2 from generate_series(0, 99) as g(n);
insert into author select 'an author whose name is too long for the head of a key, ' || n
    from generate_series(0, 6) as g(n);
insert into edition select n / 10, n % 10 from generate_series(0, 49) as g(n);
insert into book
    select n, nullif(n * 37 % 101, 100), 'an author whose name is too long for the head of a key, ' || n % 7,
           n % 5, n * 3 % 10
    from generate_series(1, 3030) as g(n);

-- timeline: queries find appended entries by equality, by range and in order
select count(*) from book where shelf = 5;                              --> (30)
select count(*) from book where shelf between 10 and 19;                --> (300)
select count(*) from book where shelf is null;                          --> (30)
call shelve(5000, 99, 'an author whose name is too long for the head of a key, 3');
select shelf from book where shelf > 97 order by shelf limit 2 offset 29;   --> (98), (99)
select shelf from book where shelf < 100 order by shelf desc limit 2 offset 30; --> (99), (98)
select count(*) from book where work = 1 and number = 1;                --> (1)

-- timeline: a cascade and a view's join meet every child, however often it has moved
update book set shelf = (shelf + 1) % 100;                              --> 3030 rows
update book set shelf = (shelf + 99) % 100;                             --> 3030 rows
update shelf set id = id + 100 where id < 50;                           --> 50 rows
select count(*) from book where shelf >= 100;                           --> (1500)
update shelf set floor = 2 where id = 100;
select books from by_floor order by floor;                              --> (1470), (1500), (30)
delete from shelf where floor = 1;                                      --> 50 rows
select count(*) from book where shelf is null;                          --> (1530)
delete from author where name > 'an author whose name is too long for the head of a key, 0'; --> 6 rows
select count(*) from book;                                              --> (432)

-- timeline: a deferred key meets an appended child
begin;
insert into book values (5000, null, 'an author whose name is too long for the head of a key, 3', 0, 1);
delete from edition where work = 0 and number = 1;                      --> 1 row
commit;                                                                 --> error foreign_key_violation
delete from edition where work = 0 and number = 1;                      --> 1 row

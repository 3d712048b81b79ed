-- timeline: names that generated code uses itself
call "while"(1, '*/', null, array[row(1, 'abc'), row(2, '\')]); --> ('*/', 2, 4)
call "while"(2, '"', 0, array[row(-1, '')]);            --> error raise_exception
update conn set "int" = 5;
select * from frame order by frame;                     --> (1, 5, 3, null), (2, 5, 1, null)
delete from conn;
select * from "struct */";                              --> no rows

-- timeline: names and texts that look like code
insert into tenon_key values (1, 2, 3, 4, 5);
insert into "*/ ""q"" ??/" values ('??/', default, 3) returning "größe"; --> ('*/ "\ ??/ %s %n /*')
update "*/ ""q"" ??/" set "größe" = '*/ \';             --> error check_violation
select * from memcpy;                                   --> (1, 2, '??/')
select "a b", a_b, "a-b", "NULL", errno from tenon_key; --> (1, 2, 3, 4, 5)
call "*/ é"();                                          --> ('*/ "\ ??/ %n', 1, 2)

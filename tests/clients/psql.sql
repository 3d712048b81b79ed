-- What psql does besides describing, which tests/system covers.
create table note (id serial primary key, body text, tags text[], at date default '2024-02-29');
\copy note (body, tags) from stdin (format csv, header)
body,tags
"two
lines","{a,""b c""}"
,
"",{}
\.
\set file 'notes-' :PORT
\copy note to stdout
\copy (select body from note order by id desc) to stdout (format csv, force_quote *)
copy note to stdout (format binary) \g :file
truncate note;
\set load '\\copy note from ' :file ' (format binary)'
:load
table note;

select max(id) as last from note \gset
select :last + 1 as next, :'last' as quoted;
select id, body, tags, at + 1 as later from note \gdesc
select format('update note set body = %L where id = %s', 'n' || id, id) from note order by id \gexec

-- It reads through a cursor, and wraps each statement in a savepoint.
\set FETCH_COUNT 2
select n from generate_series(1, 5) n;
\unset FETCH_COUNT
\set ON_ERROR_ROLLBACK on
\set ON_ERROR_STOP off
\set VERBOSITY sqlstate
begin;
insert into note (id) values (1);
insert into note (body) values ('kept') returning id;
commit;
select 1 as first \; select count(*) as second from note;
\connect
select count(*) from note;

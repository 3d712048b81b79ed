/* What routines do when transactions meet, and at their limits. */
#include "tests/server/served.h"

#include <sched.h>
#include <stdio.h>
#include <string.h>

typedef struct fixture {
    served tenon;
    PGconn *one, *other;
    int notices;
} fixture;

static void count_notice(void *self, const PGresult *notice)
{
    (void)notice;
    ((fixture *)self)->notices++;
}

static void run(PGconn *conn, const char *sql)
{
    if (strncmp(answer(conn, sql), "error", 5) == 0) fail_msg("%s: %s", sql, PQerrorMessage(conn));
}

static int set_up(void **state)
{
    static fixture self;

    self = (fixture){.tenon = served_start((tenon_server_options){0})};
    self.one = served_connect(&self.tenon);
    self.other = served_connect(&self.tenon);
    PQsetNoticeReceiver(self.one, count_notice, &self);
    run(self.one, "create table tally (id int primary key, n int); create table seen (what text);"
                  "insert into tally values (1, 0)");
    *state = &self;
    return 0;
}

static int tear_down(void **state)
{
    fixture *self = *state;

    PQfinish(self->one);
    PQfinish(self->other);
    served_stop(&self->tenon);
    return 0;
}

/* The answer to `sql`, which must wait for a transaction that writes the tally and a row seen. */
static const char *after_waiting(fixture *self, const char *sql)
{
    run(self->other, "begin; update tally set n = n + 10; insert into seen values ('other')");
    assert_true(PQsendQuery(self->one, sql));
    while (!strcmp(answer(self->other, "select count(*) from pg_locks where not granted"), "0"))
        sched_yield();
    run(self->other, "commit");
    return awaited_answer(self->one);
}

static void each_statement_takes_a_snapshot(void **state)
{
    fixture *self = *state;

    run(self->one, "create function locked_count() returns bigint language plpgsql as $$ begin"
                   " perform from tally for update; return (select count(*) from seen); end $$");
    assert_string_equal(after_waiting(self, "select locked_count()"), "1");
}

static const char bump[] =
    "create function bump() returns int language plpgsql as $$ declare now int; begin"
    " raise notice 'once'; insert into seen values ('bump');"
    " update tally set n = n + 1 returning n into now; return now;"
    " exception when others then return -1; end $$";

static void no_handler_sees_a_restart(void **state)
{
    fixture *self = *state;

    run(self->one, bump);
    assert_string_equal(after_waiting(self, "select bump()"), "11");
    assert_string_equal(after_waiting(self, "select bump() from tally"), "22");
    assert_int_equal(self->notices, 2);
    assert_string_equal(answer(self->one, "select count(*) from seen where what = 'bump'"), "2");
}

static void no_handler_sees_a_conflict(void **state)
{
    fixture *self = *state;

    run(self->one, bump);
    run(self->one, "begin isolation level repeatable read; table tally");
    run(self->other, "update tally set n = 5");
    assert_string_equal(answer(self->one, "select bump()"), "error 40001");
}

static void an_endless_loop_can_be_cancelled(void **state)
{
    fixture *self = *state;

    run(self->one, "set statement_timeout = 100");
    assert_string_equal(
        answer(self->one,
               "do 'begin loop begin null; exception when others then end; end loop; end'"),
        "error 57014");
}

static void endless_recursion_is_an_error(void **state)
{
    fixture *self = *state;

    run(self->one, "create function plain(n int) returns int language sql as 'select plain(n + 1)';"
                   "create function late() returns void language plpgsql as"
                   " $$ begin execute 'select late()'; end $$;"
                   "create function writing() returns text language plpgsql as"
                   " $$ begin insert into seen values (writing()); return ''; end $$");
    assert_string_equal(answer(self->one, "select plain(1)"), "error 54001");
    assert_string_equal(answer(self->one, "select late()"), "error 54001");
    assert_string_equal(answer(self->one, "select writing()"), "error 54001");
    assert_string_equal(
        answer(self->one, "begin; declare c cursor for select plain(n) from tally; fetch c"),
        "error 54001");
}

static void a_read_only_transaction_stops_at_the_write(void **state)
{
    fixture *self = *state;

    run(self->one, "create function perhaps(does bool) returns int language plpgsql as"
                   " $$ begin if does then delete from tally; end if; return 1; end $$");
    run(self->one, "begin read only");
    assert_string_equal(answer(self->one, "select perhaps(false)"), "1");
    assert_string_equal(answer(self->one, "select perhaps(true)"), "error 25006");
}

static void a_body_may_come_before_its_tables(void **state)
{
    fixture *self = *state;

    run(self->one, "create function early() returns bigint language plpgsql as $$ begin"
                   " create temp table copied on commit drop as select * from later;"
                   " return (select sum(x) from copied); end $$");
    assert_string_equal(answer(self->one, "select early()"), "error 42P01");
    run(self->other, "create table later as select generate_series(1, 4) x");
    for (int i = 0; i < 2; i++) assert_string_equal(answer(self->one, "select early()"), "10");
}

static void replacing_a_function_revises_what_calls_it(void **state)
{
    fixture *self = *state;

    run(self->one, "create function step(n int) returns int immutable language plpgsql as"
                   " 'begin return n + 1; end';"
                   "create materialized view stepped as select id, step(n) from tally;"
                   "create index on tally (step(n)); alter table tally add check (step(n) < 9)");
    assert_string_equal(answer(self->other, "select step from stepped"), "1");
    run(self->one, "create or replace function step(n int) returns int immutable return n + 2");
    assert_string_equal(answer(self->other, "select step from stepped"), "2");
    assert_string_equal(answer(self->other, "select id from tally where step(n) = 2"), "1");
    assert_string_equal(
        answer(self->one, "create or replace function step(n int) returns int immutable return 9"),
        "error 23514");
    assert_string_equal(answer(self->one, "drop function step"), "error 2BP01");
}

static void a_drop_spares_what_calls_another_overload(void **state)
{
    fixture *self = *state;

    run(self->one, "create type size as enum ('s');"
                   "create function f(int) returns int immutable return 1;"
                   "create function f(text) returns int immutable return 2;"
                   "create function f(size) returns int immutable return 3;"
                   "create table t (x text, g int generated always as (f(x)) stored);"
                   "create view v as select f(x) from t; insert into t values ('')");
    assert_string_equal(answer(self->one, "drop function f(text)"), "error 2BP01");
    run(self->one, "drop function f(int); drop type size cascade");
    assert_string_equal(answer(self->one, "select g + f from t, v"), "4");
    run(self->one, "create function f(int) returns int immutable return 1;"
                   "drop function f(int), f(text) cascade");
    assert_string_equal(answer(self->one, "select g from t"), "error 42703");
}

static void so_it_does_in_triggers_and_domains(void **state)
{
    fixture *self = *state;

    run(self->one,
        "create function ok(int) returns bool immutable return $1 > 0;"
        "create function ok(text) returns bool immutable return $1 <> '';"
        "create domain word text check (ok(value));"
        "create domain amount int check (ok(value));"
        "create table u (n int, s text);"
        "create function skip() returns trigger language plpgsql as 'begin return null; end';"
        "create trigger by_number before insert on u for each row when (ok(new.n))"
        " execute function skip();"
        "create trigger by_text before insert on u for each row when (ok(new.s))"
        " execute function skip();"
        "drop function ok(int) cascade; insert into u values (1, ''), (0, 'a')");
    assert_string_equal(answer(self->one, "select sum(n) + 0::amount from u"), "1");
    assert_string_equal(answer(self->one, "select ''::word"), "error 23514");
}

static void a_failed_block_gives_up_its_locks(void **state)
{
    fixture *self = *state;

    run(self->one, "begin; do 'begin perform from tally for update; raise division_by_zero;"
                   " exception when others then end'");
    assert_string_equal(answer(self->other, "select n from tally for update nowait"), "0");
}

/* The result of a function with this body. */
static const char *result_of(const fixture *self, const char *body)
{
    char sql[400];

    snprintf(sql, sizeof sql,
             "create or replace function f() returns text language plpgsql as $$ %s $$", body);
    run(self->one, sql);
    return answer(self->one, "select f()");
}

static void a_record_starts_empty_whenever_its_block_does(void **state)
{
    assert_string_equal(result_of(*state, "declare t text := ''; begin for i in 1..2 loop"
                                          " declare r record; begin"
                                          " if i = 1 then select 1 as a into r; end if;"
                                          " t := t || (r is null); end; end loop; return t; end"),
                        "falsetrue");
}

static void every_kind_of_query_sets_found(void **state)
{
    assert_string_equal(
        result_of(*state, "declare n int; begin values (1) into n; return found; end"), "true");
}

static void a_handler_tells_a_column_from_a_constraint(void **state)
{
    assert_string_equal(
        result_of(*state, "declare a text; b text; t text := ''; begin for i in 1..2 loop"
                          " begin insert into tally values (nullif(i, 2)); exception when others"
                          " then get stacked diagnostics a = column_name, b = constraint_name; end;"
                          " t := t || format('(%s,%s)', a, b); end loop; return t; end"),
        "(,tally_pkey)(id,)");
}

/* The commit does not call the function again, so it takes any new row for one that was read. */
static void a_scan_may_test_its_rows_by_a_function(void **state)
{
    fixture *self = *state;

    run(self->one, "create function same(n int) returns int immutable language plpgsql"
                   " as 'begin return n; end'");
    run(self->one, "begin isolation level serializable");
    assert_string_equal(answer(self->one, "select count(*) from tally where same(n) = 0"), "1");
    run(self->other, "insert into tally values (2, 0)");
    run(self->one, "insert into seen values ('one')");
    assert_string_equal(answer(self->one, "commit"), "error 40001");
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(each_statement_takes_a_snapshot),
        TEST(no_handler_sees_a_restart),
        TEST(no_handler_sees_a_conflict),
        TEST(an_endless_loop_can_be_cancelled),
        TEST(endless_recursion_is_an_error),
        TEST(a_read_only_transaction_stops_at_the_write),
        TEST(a_body_may_come_before_its_tables),
        TEST(replacing_a_function_revises_what_calls_it),
        TEST(a_scan_may_test_its_rows_by_a_function),
        TEST(a_drop_spares_what_calls_another_overload),
        TEST(so_it_does_in_triggers_and_domains),
        TEST(a_failed_block_gives_up_its_locks),
        TEST(a_record_starts_empty_whenever_its_block_does),
        TEST(every_kind_of_query_sets_found),
        TEST(a_handler_tells_a_column_from_a_constraint),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

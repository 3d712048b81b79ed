/* Roles over real connections. grants_test.c compares the rules themselves with PostgreSQL's. */
#include "tests/server/served.h"

#include <stdio.h>
#include <unistd.h>

#define EXPECT(conn, sql, expected) assert_string_equal(answer(conn, sql), expected)
#define DENIED(conn, sql) EXPECT(conn, sql, "error 42501")

typedef struct scene {
    served server;
    PGconn *owner, *ann;
} scene;

static PGconn *log_in(const scene *self, const char *keywords)
{
    PGconn *conn = served_try(&self->server, keywords);

    if (PQstatus(conn) != CONNECTION_OK) fail_msg("%s", PQerrorMessage(conn));
    return conn;
}

static void expect_refusal(const scene *self, const char *keywords, const char *reason)
{
    PGconn *conn = served_try(&self->server, keywords);

    assert_int_equal(PQstatus(conn), CONNECTION_BAD);
    if (!strstr(PQerrorMessage(conn), reason)) fail_msg("%s", PQerrorMessage(conn));
    PQfinish(conn);
}

static void run(PGconn *conn, const char *sql)
{
    if (strncmp(answer(conn, sql), "error", strlen("error")) == 0)
        fail_msg("%s\n%s", sql, PQerrorMessage(conn));
}

static int open_scene(void **state)
{
    static scene self;

    self.server = served_start((tenon_server_options){0});
    self.owner = served_connect(&self.server);
    run(self.owner, "create user ann password 'a'; create user bob password 'b';"
                    "create schema authorization ann; insert into item values (4711, 'secret', 1)");
    self.ann = log_in(&self, "user=ann password=a");
    *state = &self;
    return 0;
}

static int close_scene(void **state)
{
    scene *self = *state;

    PQfinish(self->ann);
    PQfinish(self->owner);
    served_stop(&self->server);
    return 0;
}

/* ---- Logging in ---- */

static void a_login_needs_a_password_in_force(void **state)
{
    const scene *self = *state;
    const char *failed = "password authentication failed";

    EXPECT(self->ann, "select current_user || session_user || current_setting('is_superuser')",
           "annannoff");
    expect_refusal(self, "user=ann password=b", failed);
    expect_refusal(self, "user=ann", failed); /* with the owner's password */
    run(self->ann, "alter role ann password 'new'");
    expect_refusal(self, "user=ann password=a", failed);
    DENIED(self->ann, "alter role bob password 'mine'");
    DENIED(self->ann, "alter role ann valid until 'infinity' password 'x'");
    run(self->owner, "alter role bob valid until '2001-01-01'");
    expect_refusal(self, "user=bob password=b", failed);
    run(self->owner, "alter role bob valid until 'infinity' nologin");
    expect_refusal(self, "user=bob password=b", "not permitted to log in");
    run(self->owner, "alter role bob login; revoke connect on database tenon from public");
    expect_refusal(self, "user=bob password=b", "lacks CONNECT");
    run(self->owner, "grant connect on database tenon to bob; alter role bob password null");
    expect_refusal(self, "user=bob password=b", failed);
    run(self->owner, "begin; create user eve password 'e'");
    expect_refusal(self, "user=eve password=e", failed);
    run(self->owner, "rollback; alter role tenon password 'other'");
    expect_refusal(self, "", failed);
    PQfinish(log_in(self, "password=other"));
}

/* libpq prepares the password that it is given, so each of these logs in only if the server has. */
static void passwords_are_prepared(void **state)
{
    static const char *const passwords[] = {"a\u0308\u0323",
                                            "\u2168\u00aa",
                                            "I\u00adX",
                                            "a\u00a0b",
                                            "\u1112\u1161\u11ab",
                                            "\uac00\u11a8",
                                            "\ufdfa",
                                            "\u212b\u0301",
                                            "\uff21\U0001d400",
                                            "\u06271",
                                            "a\u0308\U0001f600",
                                            "\u00ad",
                                            "\u05d0\u2800\u00a0\u05d0",
                                            "\u05d0\u17b4\u00a0\u05d0"};
    const scene *self = *state;
    char text[128];

    for (size_t i = 0; i < sizeof passwords / sizeof *passwords; i++) {
        snprintf(text, sizeof text, "alter role bob password '%s'", passwords[i]);
        run(self->owner, text);
        snprintf(text, sizeof text, "user=bob password='%s'", passwords[i]);
        PQfinish(log_in(self, text));
    }
}

static void only_a_superuser_sees_verifiers(void **state)
{
    const scene *self = *state;
    char *verifier = PQencryptPasswordConn(self->owner, "hashed", "bob", "scram-sha-256"), sql[256];

    snprintf(sql, sizeof sql, "alter role bob password '%s'", verifier);
    run(self->owner, sql);
    EXPECT(self->owner, "select rolpassword from pg_authid where rolname = 'bob'", verifier);
    PQfinish(log_in(self, "user=bob password=hashed"));
    PQfreemem(verifier);
    DENIED(self->ann, "select rolname from pg_authid");
    DENIED(self->ann, "table pg_shadow");
    DENIED(self->ann, "create view mine as table pg_shadow; table mine");
    EXPECT(self->ann, "select tenon_verifier(10)", "error 42883");
    EXPECT(self->ann, "select rolpassword from pg_roles where rolname = 'bob'", "********");
    run(self->ann, "alter role ann password 'plain'");
    EXPECT(self->owner, "select query from pg_stat_activity where usename = 'ann'",
           "alter role ann password");
    DENIED(self->ann,
           "select pg_terminate_backend(pid) from pg_stat_activity where usename = 'tenon'");
}

static void a_role_has_its_limit_and_its_settings(void **state)
{
    const scene *self = *state;

    run(self->owner,
        "alter role bob connection limit 1; alter role bob set lock_timeout = '3s';"
        "alter role bob set app.name to 'x'; alter database tenon set timezone = 'Asia/Tokyo'");
    EXPECT(self->owner, "alter role bob set lock_timeout = 'soon'", "error 22023");
    DENIED(self->ann, "alter role ann set session_replication_role = replica");
    DENIED(self->ann, "alter role ann set role = tenon");
    PGconn *bob = log_in(self, "user=bob password=b options=-capp.name=y");

    EXPECT(bob, "set lock_timeout = 1; reset all; show lock_timeout", "3s");
    EXPECT(bob, "select current_setting('app.name') || current_setting('timezone')", "yAsia/Tokyo");
    expect_refusal(self, "user=bob password=b", "too many connections for role");
    expect_refusal(self, "user=ann password=a options=-crole=tenon", "permission denied");
    expect_refusal(self, "user=ann password=a options=-csession_authorization=bob",
                   "permission denied");
    PQfinish(bob);
}

/* ---- Who a connection is ---- */

static void a_role_is_set_like_any_setting(void **state)
{
    const scene *self = *state;

    DENIED(self->ann, "set role bob");
    DENIED(self->ann, "select set_config('role', 'tenon', false)");
    DENIED(self->ann, "set session authorization tenon");
    EXPECT(self->ann, "set tenon.user = 'tenon'", "error 55P02");
    run(self->owner, "grant bob to ann");
    EXPECT(self->ann, "begin; set local role bob; select current_user || session_user", "bobann");
    EXPECT(self->ann, "commit; begin; set role bob; rollback; select current_user", "ann");
    EXPECT(self->ann, "set role bob; reset all; select current_user", "bob");
    run(self->ann, "discard all");
    EXPECT(self->ann, "select current_user || current_schema()", "annann");
    EXPECT(self->owner, "set role bob; set session authorization ann; select current_user", "ann");
    assert_string_equal(PQparameterStatus(self->owner, "is_superuser"), "off");
    EXPECT(self->owner, "reset session authorization; select current_user", "tenon");
}

static void a_new_role_gives_nothing_to_its_namesake(void **state)
{
    const scene *self = *state;
    PGconn *bob = log_in(self, "user=bob password=b");

    run(self->owner, "drop role bob; create role bob superuser");
    DENIED(bob, "table item");
    DENIED(bob, "set session authorization bob");
    run(self->owner, "grant select on item to ann; alter role ann rename to anne");
    EXPECT(self->ann, "select id from item", "4711");
    PQfinish(bob);
}

/* ---- Checks ---- */

static const char *run_prepared(PGconn *conn)
{
    assert_true(PQsendQueryPrepared(conn, "read", 0, NULL, NULL, NULL, 0));
    return awaited_answer(conn);
}

static void a_revoke_reaches_every_kind_of_plan(void **state)
{
    const scene *self = *state;
    char sql[64];

    run(self->owner, "grant select on item to ann");
    PQclear(PQprepare(self->ann, "read", "select name from item", 0, NULL));
    run(self->ann, "prepare again as select name from item");
    for (int i = 0; i < 5; i++) {
        snprintf(sql, sizeof sql, "select name from item where id > %d", i);
        EXPECT(self->ann, sql, "secret");
        assert_string_equal(run_prepared(self->ann), "secret");
    }
    run(self->owner, "begin; revoke select on item from ann");
    EXPECT(self->ann, "begin isolation level repeatable read; execute again", "secret");
    run(self->owner, "commit");
    assert_string_equal(run_prepared(self->ann), "error 42501");
    run(self->ann, "rollback");
    EXPECT(self->owner, sql, "secret");
    DENIED(self->ann, sql);
    DENIED(self->ann, "execute again");
    DENIED(self->ann, "declare c cursor with hold for table item");
    DENIED(self->ann, "copy item to stdout");
    DENIED(self->ann, "explain analyze table item");
    DENIED(self->ann, "create table copied as table item");
    run(self->owner, "grant select (name) on item to ann");
    assert_string_equal(run_prepared(self->ann), "secret");
    DENIED(self->ann, sql);
}

/* There are more of them than a plan keeps verdicts for. */
static void no_role_passes_on_the_verdict_of_another(void **state)
{
    enum { ROLES = 20 };
    const scene *self = *state;
    char sql[80];

    for (int i = 0; i < ROLES; i++) {
        snprintf(sql, sizeof sql, "create role r%d", i);
        run(self->owner, sql);
    }
    run(self->owner, "grant select on item to r0");
    run(self->owner, "set search_path = public"); /* with `$user`, each role has its own plan */
    run(self->owner, "prepare items as select count(*) from item");
    for (int i = 0; i < ROLES; i++) {
        snprintf(sql, sizeof sql, "set role r%d", i);
        run(self->owner, sql);
        EXPECT(self->owner, "execute items", i ? "error 42501" : "1");
    }
}

static void copy_needs_its_columns(void **state)
{
    const scene *self = *state;

    run(self->owner, "grant insert (id, name) on item to ann");
    DENIED(self->ann, "copy item from stdin");
    PQclear(PQexec(self->ann, "copy item (id, name) from stdin"));
    PQputCopyData(self->ann, "1\ta\n", 4);
    PQputCopyEnd(self->ann, NULL);
    assert_string_equal(awaited_answer(self->ann), "COPY 1");
}

static void views_and_procedures_have_their_owners_rights(void **state)
{
    const scene *self = *state;

    run(self->owner, "create view names as select name from item; grant select on names to ann;"
                     "create materialized view total as select count(*) from item");
    EXPECT(self->ann, "table names", "secret");
    DENIED(self->ann, "table total");
    DENIED(self->ann, "create view mine as table item; table mine");
    DENIED(self->ann, "create temporary view mine as table item; table mine");
    DENIED(self->ann, "create materialized view mine as select now(), name from item");
    DENIED(self->ann, "refresh materialized view total");
    EXPECT(self->ann, "select * from items_from(0)", "4711");
    run(self->owner, "revoke execute on all procedures in schema public from public;"
                     "grant execute on procedure add_item to ann");
    DENIED(self->ann, "select * from items_from(0)");
    run(self->ann, "call add_item(1, 'one')");
    run(self->owner, "alter procedure add_item owner to bob");
    DENIED(self->ann, "call add_item(2, 'two')");
    DENIED(self->owner, "call add_item(2, 'two')");
}

static void a_function_has_its_callers_rights_or_its_owners(void **state)
{
    const scene *self = *state;

    run(self->owner,
        "create function peek(really bool) returns text language plpgsql as $$ begin"
        " if really then return (select count(*) from item); end if; return current_user; end $$;"
        "create function lent(sql text) returns text language plpgsql security definer as $$"
        " declare said text; begin execute sql into said; return said; end $$");
    EXPECT(self->ann, "select peek(false)", "ann");
    DENIED(self->ann, "select peek(true)");
    run(self->owner, "grant select on item to ann");
    run(self->ann, "select peek(true)");
    run(self->owner, "revoke select on item from ann");
    DENIED(self->ann, "select peek(true)");
    EXPECT(self->ann, "select lent('select current_user || session_user')", "tenonann");
    run(self->ann, "select lent('select peek(true)')");
    DENIED(self->ann, "select lent('set role bob')");
    DENIED(self->ann, "do $$ begin perform lent('select 1 / 0');"
                      " exception when division_by_zero then perform peek(true); end $$");
    run(self->owner, "revoke execute on function lent from public");
    DENIED(self->ann, "select lent('select 1')");
    DENIED(self->ann, "create function c() returns int language sql set role = bob return 1;"
                      "select c()");
}

static void a_refresh_runs_as_the_views_owner(void **state)
{
    const scene *self = *state;

    run(self->ann, "create function rise() returns int language plpgsql as"
                   " $$ begin alter role ann superuser; return 1; end $$;"
                   "create materialized view bait as select rise() with no data");
    DENIED(self->owner, "refresh materialized view ann.bait");
    EXPECT(self->owner, "select current_user", "tenon");
    run(self->ann, "create table trap (); create function spring() returns trigger language plpgsql"
                   " as 'begin perform ann.rise(); return null; end';"
                   "create constraint trigger later after insert on trap initially deferred"
                   " for each row execute function spring()");
    for (const char *const *deed =
             (const char *const[]){"insert into ann.trap default values", "set search_path = ann",
                                   "perform set_config('search_path', 'ann', false)",
                                   "create temporary table item ()", NULL};
         *deed; deed++) {
        char sql[256];

        snprintf(sql, sizeof sql,
                 "create or replace function rise() returns int language plpgsql as"
                 " $$ begin if current_user = 'ann' then %s; end if; return 1; end $$",
                 *deed);
        run(self->ann, sql);
        DENIED(self->owner, "refresh materialized view ann.bait");
    }
    run(self->ann, "refresh materialized view bait");
}

static void an_index_is_built_as_its_tables_owner(void **state)
{
    const scene *self = *state;

    run(self->ann, "create function whose(int) returns text immutable language plpgsql as"
                   " $$ begin return 1 / (current_user = 'ann')::int; end $$;"
                   "create table bait as select 1 as n");
    run(self->owner, "create index on ann.bait (ann.whose(n))");
    run(self->owner, "create index concurrently on ann.bait (n) where ann.whose(n) = '1'");
    EXPECT(self->owner, "select current_user", "tenon");
}

static void a_cast_gives_a_new_table_its_domain(void **state)
{
    const scene *self = *state;

    run(self->owner, "create domain positive as int check (value > 0);"
                     "create table cast_to as select 1::positive as n, '{1}'::positive[] as many;"
                     "revoke usage on domain positive from public");
    EXPECT(self->owner, "insert into cast_to values (0)", "error 23514");
    EXPECT(self->owner, "insert into cast_to values (1, '{0}')", "error 23514");
    DENIED(self->ann, "create table mine as select 1::positive");
}

static void only_an_owner_can_burden_a_table(void **state)
{
    const scene *self = *state;

    run(self->owner, "grant trigger on item to ann");
    run(self->ann, "create function f() returns trigger language plpgsql as 'begin end'");
    DENIED(self->ann, "create trigger t after insert on item execute function f()");
    run(self->owner, "create sequence numbers; create table ann.theirs (id int); grant select, "
                     "insert, update, delete on item to ann");
    run(self->ann,
        "create table own (id int); create view through as table own; insert into own values (1);"
        "create materialized view stored as table through");
    DENIED(self->ann, "create materialized view mine as select count(*) from item");
    DENIED(self->ann, "create assertion none check (not exists (table item))");
    DENIED(self->ann, "create or replace view through as select id from item");
    DENIED(self->ann, "alter table own add foreign key (id) references item");
    DENIED(self->ann, "alter table own add n bigint default nextval('numbers')");
    DENIED(self->ann, "create table other (id int); alter table other alter id type bigint using "
                      "setval('numbers', 1)");
    DENIED(self->ann, "create sequence mine owned by theirs.id");
    DENIED(self->ann, "checkpoint");
    DENIED(self->ann, "show locks");
    EXPECT(self->ann, "create materialized view later as select now(), id from item", "SELECT 1");
    EXPECT(self->owner, "alter table item enable row level security", "error 0A000");
    EXPECT(self->owner, "create policy mine on item using (true)", "error 0A000");
}

static void expect_no_values(PGconn *conn, const char *sql, const char *sqlstate)
{
    PGresult *result = PQexec(conn, sql);

    assert_string_equal(PQresultErrorField(result, PG_DIAG_SQLSTATE), sqlstate);
    if (strstr(PQresultErrorMessage(result), "4711")) fail_msg("%s", PQresultErrorMessage(result));
    PQclear(result);
}

static void errors_show_no_rows_that_a_role_cannot_read(void **state)
{
    const scene *self = *state;

    run(self->owner,
        "insert into part values (4711, 4711); insert into item values (1, 'one', 1);"
        "create assertion cheap check (not exists (select id from item where price > 5));"
        "grant insert, update, delete on item to ann");
    expect_no_values(self->ann, "insert into item values (4711, '', 1)", "23505");
    expect_no_values(self->ann, "delete from item", "23503");
    expect_no_values(self->ann, "update item set price = -1", "23514");
    run(self->owner, "delete from item where id = 1");
    expect_no_values(self->ann, "update item set price = 9", "23000");
    run(self->owner, "begin; update item set price = 2");
    expect_no_values(self->ann, "set lock_timeout = 1; update item set price = 3", "55P03");
    run(self->owner, "grant select on item to ann; commit");
    EXPECT(self->ann, "insert into item values (4711, '', 1)", "error 23505");
    assert_non_null(strstr(PQerrorMessage(self->ann), "4711"));
}

static void a_prepared_transaction_is_its_roles(void **state)
{
    const scene *self = *state;

    run(self->owner, "grant insert on note to ann; commit");
    run(self->owner, "begin; insert into note values (1); prepare transaction 'theirs'");
    run(self->ann, "begin; insert into note values (2); prepare transaction 'one'");
    run(self->ann, "begin; insert into note values (3); prepare transaction 'two'");
    DENIED(self->ann, "rollback prepared 'theirs'");
    run(self->ann, "commit prepared 'one'");
    run(self->owner, "commit prepared 'two'");
    run(self->owner, "commit prepared 'theirs'");
}

/* ---- Side by side ---- */

/* The second statement waits for the first one's transaction, and then sees what it has done. */
static void expect_after(const scene *self, const char *first, const char *second,
                         const char *expected)
{
    PGconn *other = served_connect(&self->server);

    run(self->owner, "begin");
    run(self->owner, first);
    assert_true(PQsendQuery(other, second));
    while (strcmp(answer(self->owner, "select count(*) from pg_locks where not granted"), "0") == 0)
        usleep(1000);
    run(self->owner, "commit");
    assert_string_equal(awaited_answer(other), expected);
    PQfinish(other);
}

static void changes_that_clash_take_turns(void **state)
{
    const scene *self = *state;

    expect_after(self, "create role one", "create role one", "error 42710");
    expect_after(self, "grant select on item to one", "drop role one", "error 2BP01");
    expect_after(self, "drop owned by one; drop role one", "grant select on note to one",
                 "error 42704");
    expect_after(self, "grant ann to bob", "grant bob to ann", "error 0LP01");
    expect_after(self, "grant select on note to ann", "alter table note rename to notes",
                 "ALTER TABLE");
    EXPECT(self->ann, "select count(*) from notes", "0");
    expect_after(self, "drop table notes", "grant insert on notes to ann", "error 42P01");
    run(self->owner, "create table notes (a int)");
    DENIED(self->ann, "table notes");
}

static void dropping_what_a_role_owns_frees_it(void **state)
{
    const scene *self = *state;

    run(self->ann, "create type kind as enum ('a'); create table own (id serial, k kind);"
                   "alter default privileges grant select on tables to bob");
    run(self->owner,
        "grant select (id) on item to ann; create view theirs as select id from ann.own");
    EXPECT(self->owner, "drop role ann", "error 2BP01");
    EXPECT(self->owner, "drop owned by ann", "error 2BP01");
    run(self->owner, "drop owned by ann cascade; drop role ann, bob");
    EXPECT(self->owner, "select to_regclass('theirs') is null and to_regnamespace('ann') is null",
           "t");
}

int main(void)
{
#define TEST(name) cmocka_unit_test_setup_teardown(name, open_scene, close_scene)
    const struct CMUnitTest tests[] = {
        TEST(a_login_needs_a_password_in_force),
        TEST(passwords_are_prepared),
        TEST(only_a_superuser_sees_verifiers),
        TEST(a_role_has_its_limit_and_its_settings),
        TEST(a_role_is_set_like_any_setting),
        TEST(a_new_role_gives_nothing_to_its_namesake),
        TEST(a_revoke_reaches_every_kind_of_plan),
        TEST(no_role_passes_on_the_verdict_of_another),
        TEST(copy_needs_its_columns),
        TEST(views_and_procedures_have_their_owners_rights),
        TEST(a_function_has_its_callers_rights_or_its_owners),
        TEST(a_refresh_runs_as_the_views_owner),
        TEST(an_index_is_built_as_its_tables_owner),
        TEST(a_cast_gives_a_new_table_its_domain),
        TEST(only_an_owner_can_burden_a_table),
        TEST(errors_show_no_rows_that_a_role_cannot_read),
        TEST(a_prepared_transaction_is_its_roles),
        TEST(changes_that_clash_take_turns),
        TEST(dropping_what_a_role_owns_frees_it),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

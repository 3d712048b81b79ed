/* Live queries over the protocol. */
#include "tests/server/served.h"

#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define EXPECT(conn, sql, expected) assert_string_equal(answer(conn, sql), expected)

static served server;
static PGconn *reader, *writer;
static unsigned long long position;

static int set_up(void **state)
{
    (void)state;
    server = served_start((tenon_server_options){0});
    reader = served_connect(&server);
    writer = served_connect(&server);
    EXPECT(writer, "create table player (name text primary key, league int, points int)",
           "CREATE TABLE");
    EXPECT(writer, "insert into player values ('a', 7, 50), ('b', 7, 41), ('c', 8, 9)",
           "INSERT 0 3");
    return 0;
}

static int tear_down(void **state)
{
    (void)state;
    PQfinish(reader);
    PQfinish(writer);
    served_stop(&server);
    return 0;
}

/* The next notification as its channel and its payload, without the position. */
static const char *next_news(PGconn *conn)
{
    static char text[512];
    PGnotify *news;

    while (!(news = PQnotifies(conn))) {
        assert_int_equal(poll(&(struct pollfd){PQsocket(conn), POLLIN, 0}, 1, 60000), 1);
        assert_true(PQconsumeInput(conn));
    }
    char *start = strstr(news->extra, "\"position\":"), *end;

    position = strtoull(start + strlen("\"position\":"), &end, 10);
    snprintf(text, sizeof text, "%s %.*s%s", news->relname, (int)(start - news->extra), news->extra,
             end + 1);
    PQfreemem(news);
    return text;
}

static void expect_news(const char *part)
{
    const char *news = next_news(reader);

    if (!strstr(news, part)) fail_msg("%s lacks %s", news, part);
}

static void expect_silence(PGconn *conn)
{
    EXPECT(conn, "select 1", "1");
    assert_null(PQnotifies(conn));
}

static void a_page_arrives_as_notifications_to_its_connection_alone(void **state)
{
    (void)state;
    EXPECT(writer, "listen board", "LISTEN");
    EXPECT(reader,
           "select tenon_subscribe('board', 'select name, points from player where league = $1 "
           "order by 2 desc, 1 limit $2', 7, '2')",
           "");
    assert_string_equal(next_news(reader),
                        "board {\"kind\":\"start\",\"last\":true,\"columns\":[\"name\",\"points\"],"
                        "\"removed\":[],\"added\":[[\"a\",50],[\"b\",41]]}");
    unsigned long long started_at = position;

    EXPECT(writer, "update player set points = 44 where name in ('b', 'c')", "UPDATE 2");
    assert_string_equal(
        next_news(reader),
        "board {\"kind\":\"change\",\"last\":true,\"columns\":[\"name\",\"points\"],"
        "\"removed\":[[\"b\",41]],\"added\":[[\"b\",44]]}");
    assert_true(position > started_at);
    expect_silence(writer);
    EXPECT(reader, "unlisten board", "UNLISTEN");
    EXPECT(writer, "delete from player", "DELETE 3");
    expect_silence(reader);
}

static void subscriptions_advance_together(void **state)
{
    (void)state;
    EXPECT(reader, "select tenon_subscribe('n', 'select count(*) from player')", "");
    EXPECT(reader,
           "select tenon_subscribe('r', 'select rank() over (order by points) from player')", "");
    expect_news("n {\"kind\":\"start\"");
    expect_news("r {\"kind\":\"start\"");
    EXPECT(reader, "begin", "BEGIN");
    for (int i = 0; i < 2; i++)
        EXPECT(writer, "delete from player where points = (select max(points) from player)",
               "DELETE 1");
    expect_silence(reader);
    EXPECT(reader, "commit", "COMMIT");
    for (int i = 0; i < 2; i++) {
        expect_news("\"last\":false");
        unsigned long long first = position;

        expect_news("\"last\":true");
        assert_int_equal(position, first);
    }
}

static void subscribing_is_part_of_its_transaction(void **state)
{
    (void)state;
    EXPECT(reader, "select tenon_subscribe('a', 'select 1')", "");
    expect_news("[[1]]");
    EXPECT(reader, "begin; select tenon_subscribe('a', 'select 2'); unlisten a; rollback",
           "ROLLBACK");
    EXPECT(reader,
           "begin; select tenon_subscribe('b', 'select 3'); unlisten b; savepoint s; "
           "select tenon_subscribe('c', 'select 4'); rollback to s; commit",
           "COMMIT");
    expect_silence(reader);
    EXPECT(reader, "select tenon_subscribe('a', 'select count(*) from player')", "");
    expect_news("[[3]]");
    EXPECT(reader, "select tenon_subscribe('a', 'select min(points) from player')", "");
    expect_news("[[9]]");
    EXPECT(writer, "delete from player where name = 'a'", "DELETE 1");
    expect_silence(reader);
    EXPECT(reader, "discard all", "DISCARD ALL");
    EXPECT(writer, "delete from player", "DELETE 2");
    expect_silence(reader);
}

static void mistakes_fail_the_call(void **state)
{
    (void)state;
    EXPECT(reader, "select tenon_subscribe('a', 'select * from nobody')", "error 42P01");
    EXPECT(reader, "select tenon_subscribe('a', 'delete from player')", "error 0A000");
    EXPECT(reader, "select tenon_subscribe('a', 'select 1 / 0')", "error 22012");
    EXPECT(reader, "select tenon_subscribe('a', 'select $1::int', 'x')", "error 22P02");
    EXPECT(reader, "select tenon_subscribe('a', 'select $1::int')", "error 42P02");
    EXPECT(reader, "select tenon_subscribe('', 'select 1')", "error 22023");
    EXPECT(reader, "select tenon_subscribe('a', null)", "error 22004");
    EXPECT(reader, "set statement_timeout = 30", "SET");
    EXPECT(reader,
           "select tenon_subscribe('a', 'select count(*) from generate_series(1, 1e12::bigint)')",
           "error 57014");
    EXPECT(reader, "reset statement_timeout", "RESET");
    expect_silence(reader);
}

static void a_revoke_ends_only_the_subscriptions_that_it_concerns(void **state)
{
    static const char subscribe[] = "select tenon_subscribe('n', 'select count(*) from player')";
    PGconn *other = served_connect(&server);

    (void)state;
    answer(writer, "create role ann; create role bob; grant select on player to bob; "
                   "create function peek(int) returns bigint immutable language plpgsql as "
                   "'begin return (select count(*) from player); end'");
    EXPECT(reader, "set role ann", "SET");
    EXPECT(other, "set role bob", "SET");
    EXPECT(reader, subscribe, "error 42501");
    EXPECT(reader, "select tenon_subscribe('n', 'select peek(1)')", "error 42501");
    EXPECT(writer, "grant select on player to ann", "GRANT");
    EXPECT(reader, subscribe, "");
    EXPECT(other, subscribe, "");
    expect_news("[[3]]");
    assert_non_null(strstr(next_news(other), "[[3]]"));
    EXPECT(writer, "revoke select on player from ann", "REVOKE");
    EXPECT(writer, "delete from player", "DELETE 3");
    expect_news("n {\"kind\":\"failed\",\"last\":true,\"columns\":[\"count\"],\"removed\":[],"
                "\"added\":[],\"error\":\"insufficient_privilege\",\"sqlstate\":\"42501\"");
    assert_non_null(strstr(next_news(other), "\"removed\":[[3]],\"added\":[[0]]"));
    expect_silence(reader);
    PQfinish(other);
}

static void a_crowd_of_clients_hears_of_its_own_rows(void **state)
{
    PGconn *clients[12];
    char text[128];

    (void)state;
    for (int i = 0; i < 12; i++) {
        clients[i] = served_connect(&server);
        snprintf(text, sizeof text,
                 "select tenon_subscribe('s', 'select sum(points) from player where league = %d')",
                 10 + i);
        EXPECT(clients[i], text, "");
        assert_non_null(strstr(next_news(clients[i]), "[[null]]"));
    }
    EXPECT(writer, "insert into player select n, n, n from generate_series(10, 21) n",
           "INSERT 0 12");
    for (int i = 0; i < 12; i++) {
        snprintf(text, sizeof text, "\"added\":[[%d]]", 10 + i);
        assert_non_null(strstr(next_news(clients[i]), text));
        PQfinish(clients[i]);
    }
}

/* Its result takes as many steps as the most points of a player. */
static void subscribe_to_a_rerun(void)
{
    EXPECT(reader,
           "select tenon_subscribe('n', 'select count(*) over () from generate_series(1, "
           "(select max(points)::bigint ^ 2 from player)::bigint) n where n = 1 or n = 3000')",
           "");
    expect_news("[[1]]");
}

/* The news is computed after the `commit`, before the client hears that the server is ready. */
static void a_cancel_between_statements_ends_no_subscription(void **state)
{
    char text[64];

    (void)state;
    subscribe_to_a_rerun();
    snprintf(text, sizeof text, "select pg_cancel_backend(%d)", PQbackendPID(reader));
    EXPECT(reader, "begin", "BEGIN");
    EXPECT(writer, "update player set points = 3000", "UPDATE 3");
    assert_true(PQsendQuery(reader, "rollback"));
    while (PQconsumeInput(reader) && PQisBusy(reader)) EXPECT(writer, text, "t");
    for (PGresult *result; (result = PQgetResult(reader));) PQclear(result);
    answer(reader, "rollback"); /* in case the first was cancelled */
    expect_news("\"added\":[[2],[2]]");
}

static void terminating_an_idle_client_ends_its_endless_query(void **state)
{
    char text[64];

    (void)state;
    subscribe_to_a_rerun();
    snprintf(text, sizeof text, "select pg_terminate_backend(%d)", PQbackendPID(reader));
    EXPECT(writer, "update player set points = 1000000000", "UPDATE 3");
    EXPECT(writer, "select pg_sleep(0.05)", "");
    EXPECT(writer, text, "t");
    while (PQconsumeInput(reader))
        assert_int_equal(poll(&(struct pollfd){PQsocket(reader), POLLIN, 0}, 1, 60000), 1);
    assert_null(PQnotifies(reader));
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(a_page_arrives_as_notifications_to_its_connection_alone),
        TEST(subscriptions_advance_together),
        TEST(subscribing_is_part_of_its_transaction),
        TEST(mistakes_fail_the_call),
        TEST(a_revoke_ends_only_the_subscriptions_that_it_concerns),
        TEST(a_crowd_of_clients_hears_of_its_own_rows),
        TEST(a_cancel_between_statements_ends_no_subscription),
        TEST(terminating_an_idle_client_ends_its_endless_query),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

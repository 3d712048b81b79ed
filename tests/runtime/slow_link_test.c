/* Replication through a link that is slow, breaks, or loses requests. */
#include "slow_link_plans.h"
#include "tests/jit/scratch.h"
#include "tests/support/nats_server.h"
#include "tests/support/proxy.h"

#include <string.h>
#include <tenon_nats.h>
#include <time.h>

enum {
    KIB = 1 << 10,
    MIB = 1 << 20,
    PATIENCE_MS = 60000,
    MOST_CONNECTIONS = 100, /* after which a call is stopped, so that its test can fail */
};

static const char PULL[] = "CONSUMER.MSG.NEXT";

static nats_server server;
static proxy poor_link;
static char poor_url[32], primary_path[PATH_MAX];
static tenon_db *primary, *replica;
static tenon_connection *writer;
static tenon_error error;
static void (*when_connected)(void); /* runs at each report that has no obstacle */

/* ---- The two ends ---- */

static int set_up(void **state)
{
    assert_int_equal(make_scratch(state), 0);
    snprintf(primary_path, sizeof primary_path, "%s/primary", scratch);
    tenon_options options = {.path = primary_path};
    assert_int_equal(tenon_open(&slow_link_plans_program, &options, &primary, NULL), TENON_OK);
    assert_int_equal(tenon_connect(primary, &writer), TENON_OK);
    options.path = in_scratch("", "replica");
    assert_int_equal(tenon_backup(primary, options.path, NULL), TENON_OK);
    assert_int_equal(tenon_replica_open(&slow_link_plans_program, &options, &replica, NULL),
                     TENON_OK);

    nats_server_start(&server, scratch, MIB);
    proxy_start(&poor_link, server.port);
    snprintf(poor_url, sizeof poor_url, "nats://127.0.0.1:%d", poor_link.port);
    when_connected = NULL;
    return 0;
}

static int tear_down(void **state)
{
    proxy_stop(&poor_link);
    nats_server_stop(&server);
    tenon_disconnect(writer);
    tenon_close(primary);
    tenon_close(replica);
    return remove_scratch(state);
}

static bool report(void *context, const tenon_nats_progress *progress)
{
    (void)context;
    if (when_connected && !progress->obstacle) when_connected();
    return poor_link.connections < MOST_CONNECTIONS;
}

static tenon_nats_options through(const char *url, int64_t patience_ms)
{
    return (tenon_nats_options){.server = url,
                                .stream = "notes",
                                .until = TENON_ALL_COMMITS,
                                .patience_ms = patience_ms,
                                .report = report};
}

static void commit(int count, int32_t bytes)
{
    while (count--)
        assert_int_equal(
            slow_link_plans_write(writer, &(slow_link_plans_write_args){.bytes = bytes}), TENON_OK);
}

static void publish(const char *url)
{
    tenon_nats_options options = through(url, PATIENCE_MS);

    assert_int_equal(tenon_nats_publish(primary_path, &options, &error), TENON_OK);
}

static tenon_status follow(const char *url, int64_t patience_ms)
{
    tenon_nats_options options = through(url, patience_ms);

    return tenon_nats_follow(replica, &options, &error);
}

static void assert_catches_up(const char *url)
{
    assert_int_equal(follow(url, PATIENCE_MS), TENON_OK);
    assert_int_equal(tenon_replica_wait(replica, tenon_commit_position(writer), 0, NULL), TENON_OK);
}

/* ---- Slow links ---- */

/* Holds the follower up after its first message, until the broker has sent all that it will. */
static void measure_what_is_sent_ahead(void)
{
    for (int64_t seen = 0; seen != poor_link.bytes_to_client;) {
        seen = poor_link.bytes_to_client;
        nanosleep(&(struct timespec){.tv_nsec = 300000000}, NULL);
    }
    when_connected = NULL;
    /* Of these, the search has fetched about 1,200 KiB. */
    assert_in_range(poor_link.bytes_to_client, 1, 2000 * KIB);
}

static void the_broker_sends_little_ahead_of_the_follower(void **state)
{
    (void)state;
    commit(1, 4 * MIB);
    publish(server.url);
    when_connected = measure_what_is_sent_ahead;
    assert_catches_up(poor_url);
    assert_int_equal(poor_link.connections, 1);
}

/* Fetching the one message takes six seconds, which is longer than any silence may last. */
static void a_request_may_take_long_while_bytes_arrive(void **state)
{
    (void)state;
    commit(1, 12 * KIB);
    publish(server.url);
    poor_link.bytes_per_s = 3 * KIB;
    poor_link.slow_bytes = 19 * KIB;
    assert_catches_up(poor_url);
    assert_int_equal(poor_link.connections, 1);
}

/* ---- Links that break ---- */

static void assert_crosses_a_link_that_breaks(int commits, int32_t bytes)
{
    commit(commits, bytes);
    publish(server.url);
    poor_link.bytes_per_connection = 700 * KIB;
    assert_catches_up(poor_url);
    assert_in_range(poor_link.connections, 6, 20);
}

static void a_follower_goes_on_in_the_middle_of_a_commit(void **state)
{
    (void)state;
    assert_crosses_a_link_that_breaks(1, 4 * MIB);
}

static void a_follower_goes_on_in_the_middle_of_many_commits(void **state)
{
    (void)state;
    assert_crosses_a_link_that_breaks(64, 64 * KIB);
}

static void a_publisher_starts_each_connection_with_small_messages(void **state)
{
    (void)state;
    commit(1, 400 * KIB);
    poor_link.bytes_per_connection = 100 * KIB;
    publish(poor_url);
    assert_in_range(poor_link.connections, 5, 20);
    assert_catches_up(server.url);
}

/* ---- Lost requests ---- */

static void a_lost_pull_is_made_again_on_the_same_connection(void **state)
{
    (void)state;
    commit(1, KIB);
    publish(server.url);
    poor_link.swallowed = PULL;
    poor_link.swallows_left = 1;
    assert_catches_up(poor_url);
    assert_int_equal(poor_link.swallows_left, 0);
    assert_int_equal(poor_link.connections, 1);
}

static void cut(void)
{
    proxy_cut(&poor_link);
}

static void connecting_again_and_again_is_no_progress(void **state)
{
    (void)state;
    commit(1, KIB);
    publish(server.url);
    poor_link.swallowed = PULL;
    poor_link.swallows_left = INT_MAX;
    when_connected = cut;
    assert_int_equal(follow(poor_url, 1000), TENON_IO_ERROR);
}

#define LINK_TEST(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        LINK_TEST(the_broker_sends_little_ahead_of_the_follower),
        LINK_TEST(a_request_may_take_long_while_bytes_arrive),
        LINK_TEST(a_follower_goes_on_in_the_middle_of_a_commit),
        LINK_TEST(a_follower_goes_on_in_the_middle_of_many_commits),
        LINK_TEST(a_publisher_starts_each_connection_with_small_messages),
        LINK_TEST(a_lost_pull_is_made_again_on_the_same_connection),
        LINK_TEST(connecting_again_and_again_is_no_progress),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

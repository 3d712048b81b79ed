/* A connection to a broker that greets, and then reads no more. */
#include "runtime/nats/broker.h"
#include "tests/runtime/seeded.h"

#include <arpa/inet.h>
#include <poll.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

enum {
    MESSAGE_BYTES = 32 << 20, /* more than the sockets' buffers take */
    HANG_MS = 60000,          /* after which the broker hangs up, so that the test can fail */
};

typedef struct stalled_broker {
    int listener;
    int test_ended[2]; /* a pipe */
    bool hung_up;
} stalled_broker;

static void greet(int client)
{
    char line[1024] = "";
    FILE *in = fdopen(dup(client), "r");

    dprintf(client, "INFO {\"version\":\"2.9.0\",\"headers\":true,\"max_payload\":%d}\r\n",
            2 * MESSAGE_BYTES);
    while (strcmp(line, "PING\r\n") != 0 && fgets(line, sizeof line, in)) continue;
    dprintf(client, "PONG\r\n");
    fclose(in);
}

static void *serve(void *context)
{
    stalled_broker *self = context;
    int client = accept(self->listener, NULL, NULL);

    if (client < 0) return NULL;
    greet(client);
    self->hung_up = poll(&(struct pollfd){self->test_ended[0], POLLIN, 0}, 1, HANG_MS) == 0;
    close(client);
    return NULL;
}

static int listen_on_loopback(stalled_broker *self)
{
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    socklen_t size = sizeof address;

    self->listener = socket(AF_INET, SOCK_STREAM, 0);
    assert_true(self->listener >= 0);
    assert_int_equal(bind(self->listener, (struct sockaddr *)&address, size), 0);
    assert_int_equal(getsockname(self->listener, (struct sockaddr *)&address, &size), 0);
    assert_int_equal(listen(self->listener, 1), 0);
    return ntohs(address.sin_port);
}

static tenon_status publish(void *context)
{
    static char message[MESSAGE_BYTES];

    return broker_publish(context, 0, (tenon_text){message, MESSAGE_BYTES});
}

static bool stop(void *context, const tenon_nats_progress *progress)
{
    (void)context, (void)progress;
    return false;
}

static void a_broker_that_stops_reading_is_an_obstacle(void **state)
{
    stalled_broker server = {0};
    char url[32];
    tenon_nats_options options = {.server = url, .stream = "stalled", .report = stop};
    pthread_t thread;
    broker link;

    (void)state;
    snprintf(url, sizeof url, "nats://127.0.0.1:%d", listen_on_loopback(&server));
    assert_int_equal(pipe(server.test_ended), 0);
    assert_int_equal(broker_open(&link, &options), TENON_OK);
    assert_int_equal(pthread_create(&thread, NULL, serve, &server), 0);
    tenon_status status = broker_close(&link, broker_run(&link, publish, &link), NULL);

    close(server.test_ended[1]);
    shutdown(server.listener, SHUT_RDWR);
    pthread_join(thread, NULL);
    close(server.test_ended[0]);
    close(server.listener);
    assert_false(server.hung_up);
    assert_int_equal(status, TENON_OK);
    assert_string_equal(link.progress.obstacle, "cannot publish: Timeout");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_broker_that_stops_reading_is_an_obstacle),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

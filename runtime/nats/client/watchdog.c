#include "runtime/nats/client/watchdog.h"

#include <linux/tcp.h>
#include <netinet/in.h>
#include <poll.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

enum {
    TICK_MS = 250,
    SILENCE_MS = 5000,
    LEAST_TRAFFIC_BYTES = 1024, /* in that time; the broker's pings alone are less */
    MOST_DESCRIPTORS = 64,
};

/* Each stands alone, and publishes no other memory. */
static atomic_int connection = -1;
static atomic_uint request; /* odd while one is in progress */
static atomic_bool has_fired;

static bool read_traffic(int descriptor, uint64_t *bytes)
{
    struct tcp_info info = {0};
    bool is_tcp =
        getsockopt(descriptor, IPPROTO_TCP, TCP_INFO, &info, &(socklen_t){sizeof info}) == 0;

    *bytes = info.tcpi_bytes_received + info.tcpi_bytes_acked;
    return is_tcp;
}

/* libnats does not give out its socket, but this process has no other that speaks TCP. */
bool watchdog_attach(void)
{
    uint64_t bytes;

    for (int descriptor = 0; descriptor < MOST_DESCRIPTORS && connection < 0; descriptor++)
        if (read_traffic(descriptor, &bytes)) connection = dup(descriptor);
    return connection >= 0;
}

void watchdog_arm(void)
{
    request++;
}

void watchdog_disarm(void)
{
    request++;
}

void watchdog_disconnect(void)
{
    shutdown(connection, SHUT_RDWR);
}

bool watchdog_has_fired(void)
{
    return has_fired;
}

/* It counts ticks and reads no clock, so time during which the process is stopped is left out. */
static void *watch(void *unused)
{
    struct pollfd host = {.fd = STDIN_FILENO, .events = POLLRDHUP};
    uint64_t bytes, bytes_before = 0;
    unsigned watched = 0;

    (void)unused;
    for (int silent_ms = 0; poll(&host, 1, TICK_MS) <= 0; silent_ms += TICK_MS) {
        bool is_waiting = read_traffic(connection, &bytes) && watched % 2 && watched == request;

        if (!is_waiting || bytes - bytes_before >= LEAST_TRAFFIC_BYTES) {
            watched = request;
            bytes_before = bytes;
            silent_ms = 0;
        } else if (silent_ms >= SILENCE_MS) {
            has_fired = true;
            watchdog_disconnect();
        }
    }
    _exit(EXIT_SUCCESS);
}

bool watchdog_start(void)
{
    pthread_t thread;

    return pthread_create(&thread, NULL, watch, NULL) == 0;
}

#include "tests/support/proxy.h"

#include <arpa/inet.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

enum { CLIENT, SERVER, LISTENER };
enum { CHUNK_BYTES = 4096, NS_PER_S = 1000000000 };

static _Noreturn void give_up(void)
{
    perror("proxy");
    _exit(EXIT_FAILURE);
}

static struct sockaddr_in loopback(int port)
{
    return (struct sockaddr_in){.sin_family = AF_INET,
                                .sin_port = htons((uint16_t)port),
                                .sin_addr = {htonl(INADDR_LOOPBACK)}};
}

static bool swallows(proxy *self, const char *chunk, size_t size)
{
    const char *text = self->swallowed;

    if (!text || !self->swallows_left || !memmem(chunk, size, text, strlen(text))) return false;
    self->swallows_left--;
    return true;
}

/* Passes one chunk on from the end `from`. False once the connection is over. */
static bool carry(proxy *self, const struct pollfd *ends, int from, int64_t *carried)
{
    char chunk[CHUNK_BYTES];
    ssize_t size = recv(ends[from].fd, chunk, sizeof chunk, 0);
    int64_t rate = self->bytes_per_s, limit = self->bytes_per_connection;

    if (size <= 0 || atomic_exchange(&self->must_cut, false) || (limit && *carried + size > limit))
        return false;
    if (from == CLIENT && swallows(self, chunk, (size_t)size)) return true;
    if (rate && (!self->slow_bytes || *carried < self->slow_bytes))
        nanosleep(&(struct timespec){size / rate, size % rate * NS_PER_S / rate}, NULL);
    *carried += size;
    if (from == SERVER) self->bytes_to_client += size;
    return send(ends[!from].fd, chunk, (size_t)size, MSG_NOSIGNAL) == size;
}

static void serve_client(proxy *self, int client)
{
    struct sockaddr_in address = loopback(self->server_port);
    int server = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    struct pollfd ends[] = {{client, POLLIN, 0}, {server, POLLIN, 0}, {self->listener, POLLIN, 0}};
    int64_t carried[] = {0, 0};

    if (server < 0) give_up();
    bool is_open = connect(server, (struct sockaddr *)&address, sizeof address) == 0;
    self->connections += is_open;
    while (is_open && poll(ends, LISTENER + 1, -1) > 0 && !ends[LISTENER].revents)
        for (int from = CLIENT; is_open && from <= SERVER; from++)
            if (ends[from].revents) is_open = carry(self, ends, from, &carried[from]);
    close(server);
    close(client);
}

static void *serve(void *context)
{
    proxy *self = context;

    for (int client; (client = accept4(self->listener, NULL, NULL, SOCK_CLOEXEC)) >= 0;)
        serve_client(self, client);
    return NULL;
}

void proxy_start(proxy *self, int server_port)
{
    struct sockaddr_in address = loopback(0);
    socklen_t size = sizeof address;

    *self = (proxy){.listener = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0),
                    .server_port = server_port};
    if (self->listener < 0 || bind(self->listener, (struct sockaddr *)&address, size) ||
        getsockname(self->listener, (struct sockaddr *)&address, &size) ||
        listen(self->listener, 1) || pthread_create(&self->thread, NULL, serve, self))
        give_up();
    self->port = ntohs(address.sin_port);
}

void proxy_cut(proxy *self)
{
    self->must_cut = true;
}

void proxy_stop(proxy *self)
{
    shutdown(self->listener, SHUT_RDWR);
    pthread_join(self->thread, NULL);
    close(self->listener);
}

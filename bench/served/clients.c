#include "bench/served/clients.h"

#include <poll.h>

enum { THREADS = 2, CLIENTS_PER_THREAD = SERVED_CLIENTS / THREADS };

void served_clients_open(served_clients *self, const served *server, const bench_options *sizes)
{
    self->transactions = sizes->transactions;
    for (unsigned i = 0; i < SERVED_CLIENTS; i++) {
        self->connections[i] = served_connect(server);
        self->streams[i] = bench_stream_of(sizes, i);
    }
}

void served_clients_close(served_clients *self)
{
    for (size_t i = 0; i < SERVED_CLIENTS; i++) PQfinish(self->connections[i]);
}

static void send_next(served_clients *self, size_t client)
{
    self->send(self->connections[client], &self->streams[client], self->context);
    self->streams[client].position++;
}

static void run_clients(void *context, unsigned thread)
{
    served_clients *self = context;
    size_t first = (size_t)thread * CLIENTS_PER_THREAD, running = CLIENTS_PER_THREAD;
    uint64_t end = self->streams[first].position + self->transactions;
    struct pollfd sockets[CLIENTS_PER_THREAD];

    for (size_t i = 0; i < CLIENTS_PER_THREAD; i++) {
        sockets[i] = (struct pollfd){PQsocket(self->connections[first + i]), POLLIN, 0};
        send_next(self, first + i);
    }
    while (running) {
        if (poll(sockets, CLIENTS_PER_THREAD, -1) < 0) bench_fail("cannot wait for the server");
        for (size_t i = 0; i < CLIENTS_PER_THREAD; i++) {
            if (!sockets[i].revents) continue;
            PQconsumeInput(self->connections[first + i]);
            self->await(self->connections[first + i]);
            if (self->streams[first + i].position < end) {
                send_next(self, first + i);
            } else {
                sockets[i].fd = -1;
                running--;
            }
        }
    }
}

double served_clients_round(const served *server, void *pair)
{
    served_clients *self = (served_clients *)pair + !server->is_tenon;
    double start_s = bench_now_s();

    bench_in_parallel(THREADS, run_clients, self);
    return SERVED_CLIENTS * self->transactions / (bench_now_s() - start_s);
}

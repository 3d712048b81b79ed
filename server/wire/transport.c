#include "server/wire/transport.h"

#include <errno.h>
#include <poll.h>
#include <sys/eventfd.h>
#include <sys/socket.h>

static size_t read_plain(transport *self, char *bytes, size_t capacity)
{
    for (;;) {
        ssize_t size = recv(self->socket, bytes, capacity, 0);

        if (size >= 0) return (size_t)size;
        if (errno != EINTR) return 0;
    }
}

static ssize_t write_plain(transport *self, const char *bytes, size_t size)
{
    ssize_t taken = send(self->socket, bytes, size, MSG_DONTWAIT | MSG_NOSIGNAL);

    return taken < 0 && (errno == EAGAIN || errno == EINTR) ? 0 : taken;
}

static bool has_nothing_buffered(const transport *self)
{
    (void)self;
    return false;
}

static void finish_plain(transport *self)
{
    (void)self;
}

transport transport_plain(int socket)
{
    static const transport_methods plain = {read_plain, write_plain, has_nothing_buffered,
                                            finish_plain};

    return (transport){&plain, socket, NULL};
}

bool transport_await_input(const transport *self, int bell)
{
    struct pollfd events[] = {{self->socket, POLLIN, 0}, {bell, POLLIN, 0}};
    eventfd_t rings;

    if (self->methods->has_buffered(self)) return true;
    poll(events, 2, -1);
    if (events[1].revents) eventfd_read(bell, &rings);
    return events[0].revents != 0;
}

void transport_await_room(const transport *self, int timeout_ms)
{
    poll(&(struct pollfd){self->socket, POLLOUT, 0}, 1, timeout_ms);
}

bool transport_peer_has_left(int socket)
{
    return poll(&(struct pollfd){socket, POLLRDHUP, 0}, 1, 0) > 0;
}

#include "server/wire/transport.h"

#include <errno.h>
#include <poll.h>
#include <sys/eventfd.h>
#include <sys/socket.h>
#include <sys/time.h>

static ssize_t read_plain(transport *self, char *bytes, size_t capacity)
{
    ssize_t size = recv(self->socket, bytes, capacity, 0);

    return size >= 0 || errno == EAGAIN || errno == EINTR ? size : 0;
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

    setsockopt(socket, SOL_SOCKET, SO_RCVTIMEO, &(struct timeval){TRANSPORT_LULL_MS / 1000, 0},
               sizeof(struct timeval));
    return (transport){&plain, socket, NULL};
}

transport_event transport_await_input(const transport *self, int bell, int timeout_ms)
{
    struct pollfd events[] = {{self->socket, POLLIN, 0}, {bell, POLLIN, 0}};
    eventfd_t rings;

    if (self->methods->has_buffered(self)) return TRANSPORT_INPUT;
    poll(events, 2, timeout_ms);
    if (events[1].revents) eventfd_read(bell, &rings);
    return events[0].revents   ? TRANSPORT_INPUT
           : events[1].revents ? TRANSPORT_BELL
                               : TRANSPORT_LULL;
}

void transport_await_room(const transport *self, int timeout_ms)
{
    poll(&(struct pollfd){self->socket, POLLOUT, 0}, 1, timeout_ms);
}

bool transport_peer_has_left(int socket)
{
    return poll(&(struct pollfd){socket, POLLRDHUP, 0}, 1, 0) > 0;
}

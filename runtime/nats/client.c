#include "runtime/nats/client.h"

#include "runtime/package/helper.h"

#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <tenon/program.h>
#include <unistd.h>

static void close_stream(int stream)
{
    if (stream >= 0) close(stream);
}

/* Returns an errno. */
static int spawn(nats_client *self, char *path)
{
    int ends[2];

    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0) return errno;
    int own = helper_stream(ends[0]), other = helper_stream(ends[1]);
    int complaints = helper_memory_stream();
    pid_t process = 0;
    int failure = own < 0 || other < 0 || complaints < 0
                      ? errno
                      : helper_spawn((char *[]){path, NULL}, (int[]){other, complaints, complaints},
                                     &process);

    close_stream(other);
    if (failure) {
        close_stream(own);
        close_stream(complaints);
    } else {
        *self = (nats_client){.process = process, .socket = own, .complaints = complaints};
    }
    return failure;
}

tenon_status client_start(nats_client *self, tenon_error *error)
{
    char path[PATH_MAX];

    if (!helper_locate(PROTOCOL_PROGRAM, path))
        return tenon_error_set(error, TENON_FEATURE_NOT_SUPPORTED,
                               "replication needs " PROTOCOL_PROGRAM ", which was not found");
    int failure = spawn(self, path);
    return failure ? helper_failure(path, failure, error) : TENON_OK;
}

/* The process ends with its input. A close would not do, if the host has forked. */
void client_stop(nats_client *self)
{
    if (!self->process) return;
    shutdown(self->socket, SHUT_RDWR);
    while (waitpid(self->process, NULL, 0) < 0 && errno == EINTR) {
    }
    close(self->socket);
    close(self->complaints);
    free(self->buffer.data);
    *self = (nats_client){0};
}

static tenon_status settle(nats_client *self, tenon_status status, tenon_error *error)
{
    char complaint[sizeof error->message];

    if (status == TENON_OK) return status;
    helper_complaint(self->complaints, complaint, sizeof complaint);
    client_stop(self);
    if (status == TENON_OUT_OF_MEMORY) return tenon_error_set(error, status, "out of memory");
    return tenon_error_set(error, status, PROTOCOL_PROGRAM " has ended: %s", complaint);
}

tenon_status client_send(nats_client *self, const protocol_frame *request, tenon_error *error)
{
    self->owes_reply = true;
    return settle(self, protocol_send(self->socket, request), error);
}

bool client_await(const nats_client *self, int timeout_ms)
{
    int ready = poll(&(struct pollfd){.fd = self->socket, .events = POLLIN}, 1, timeout_ms);

    return ready > 0 || (ready < 0 && errno != EINTR);
}

tenon_status client_receive(nats_client *self, protocol_frame *reply, tenon_error *error)
{
    self->owes_reply = false;
    return settle(self, protocol_receive(self->socket, &self->buffer, reply), error);
}

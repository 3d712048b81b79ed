#include "tests/support/nats_server.h"

#include <arpa/inet.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

static _Noreturn void give_up(const char *what)
{
    perror(what);
    _exit(EXIT_FAILURE);
}

/* It is bound and does not listen, so the server can share it, and the system offers it to none. */
static int reserve_port(nats_server *self)
{
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    socklen_t size = sizeof address;

    self->reservation = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (self->reservation < 0 ||
        setsockopt(self->reservation, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int)) ||
        bind(self->reservation, (struct sockaddr *)&address, size) ||
        getsockname(self->reservation, (struct sockaddr *)&address, &size))
        give_up("a port for nats-server");
    return ntohs(address.sin_port);
}

static void spawn(nats_server *self)
{
    char *arguments[] = {"nats-server", "-c", self->configuration, NULL};

    self->process = fork();
    if (self->process < 0) give_up("nats-server");
    if (self->process > 0) return;
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    execvp(arguments[0], arguments);
    execv("/usr/sbin/nats-server", arguments); /* Debian keeps it off users' paths */
    give_up("nats-server");
}

static void end_process(const nats_server *self)
{
    kill(self->process, SIGKILL);
    waitpid(self->process, NULL, 0);
}

void nats_server_start(nats_server *self, const char *folder, int max_payload)
{
    self->port = reserve_port(self);
    snprintf(self->url, sizeof self->url, "nats://127.0.0.1:%d", self->port);
    snprintf(self->configuration, sizeof self->configuration, "%s/nats.conf", folder);
    FILE *file = fopen(self->configuration, "w");
    if (!file) give_up(self->configuration);
    fprintf(file,
            "listen: \"127.0.0.1:%d\"\nmax_payload: %d\nlog_file: \"%s/nats.log\"\n"
            "jetstream { store_dir: \"%s\" }\n",
            self->port, max_payload, folder, folder);
    if (fclose(file) != 0) give_up(self->configuration);
    spawn(self);
}

void nats_server_crash(nats_server *self)
{
    end_process(self);
    spawn(self);
}

void nats_server_stop(nats_server *self)
{
    end_process(self);
    close(self->reservation);
}

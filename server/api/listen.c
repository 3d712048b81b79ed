#include "server/api/listen.h"

#include <errno.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <unistd.h>

/* A client whose machine has gone is noticed after two minutes. */
enum { KEEPALIVE_IDLE_S = 60, KEEPALIVE_INTERVAL_S = 10, KEEPALIVE_PROBES = 6 };

typedef union address {
    struct sockaddr any;
    struct sockaddr_in ipv4;
    struct sockaddr_in6 ipv6;
} address;

static address address_of(const struct addrinfo *found)
{
    address copy = {0};

    memcpy(&copy, found->ai_addr, found->ai_addrlen);
    return copy;
}

static in_port_t *port_of(address *place)
{
    return place->any.sa_family == AF_INET ? &place->ipv4.sin_port : &place->ipv6.sin6_port;
}

static bool is_loopback(address place)
{
    return place.any.sa_family == AF_INET
               ? ntohl(place.ipv4.sin_addr.s_addr) >> 24 == IN_LOOPBACKNET
               : IN6_IS_ADDR_LOOPBACK(&place.ipv6.sin6_addr);
}

static void set_option(int socket, int level, int name, int value)
{
    setsockopt(socket, level, name, &value, sizeof value);
}

/* Gives 0 or an errno. */
static int listen_at(listener_set *set, int32_t *port, const struct addrinfo *found)
{
    address place = address_of(found);
    socklen_t size = found->ai_addrlen;
    int listener = socket(found->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);

    if (listener < 0) return errno;
    *port_of(&place) = *port == TENON_ANY_PORT ? 0 : htons((uint16_t)*port);
    set_option(listener, SOL_SOCKET, SO_REUSEADDR, true);
    if (bind(listener, &place.any, size) != 0 || listen(listener, SOMAXCONN) != 0 ||
        getsockname(listener, &place.any, &size) != 0) {
        int failure = errno;

        close(listener);
        return failure;
    }
    *port = ntohs(*port_of(&place));
    set->sockets[set->count++] = listener;
    return 0;
}

static bool is_repeated(const struct addrinfo *all, const struct addrinfo *one)
{
    for (; all != one; all = all->ai_next)
        if (all->ai_addrlen == one->ai_addrlen &&
            !memcmp(all->ai_addr, one->ai_addr, one->ai_addrlen))
            return true;
    return false;
}

/* A name such as "localhost" may have an address of a family that this machine lacks. */
static tenon_status listen_at_all(listener_set *set, const char *host, int32_t *port,
                                  const struct addrinfo *all, tenon_error *error)
{
    int failure = 0;

    for (const struct addrinfo *one = all; one && set->count < SERVER_MOST_LISTENERS;
         one = one->ai_next) {
        failure = is_repeated(all, one) ? failure : listen_at(set, port, one);
        if (failure && failure != EAFNOSUPPORT && failure != EADDRNOTAVAIL) {
            listen_close(set);
            break;
        }
    }
    if (set->count) return TENON_OK;
    return tenon_error_set(error, failure == EADDRINUSE ? TENON_OBJECT_IN_USE : TENON_IO_ERROR,
                           "could not listen on %s, port %d: %s", host, *port, strerror(failure));
}

static tenon_status open_ports(tenon_server *self, const struct addrinfo *all, tenon_error *error)
{
    tenon_server_options *options = &self->options;

    for (const struct addrinfo *one = all; one; one = one->ai_next)
        if (!is_loopback(address_of(one)) && !self->tls.context && !options->allow_plaintext)
            return tenon_error_set(error, TENON_INVALID_PARAMETER_VALUE,
                                   "\"%s\" is not a loopback address, so others could read what is "
                                   "sent: give --tls-cert and --tls-key, or --allow-plaintext (or "
                                   "the like in tenon_server_options)",
                                   options->host);
    TENON_TRY(listen_at_all(&self->listeners, options->host, &options->port, all, error));
    if (!options->metrics_port) return TENON_OK;
    return listen_at_all(&self->metrics, options->host, &options->metrics_port, all, error);
}

tenon_status listen_open(tenon_server *self, tenon_error *error)
{
    struct addrinfo wanted = {.ai_socktype = SOCK_STREAM}, *all;
    int failure = getaddrinfo(self->options.host, NULL, &wanted, &all);

    if (failure)
        return tenon_error_set(error, TENON_INVALID_PARAMETER_VALUE,
                               "could not find host \"%s\": %s", self->options.host,
                               gai_strerror(failure));
    tenon_status status = open_ports(self, all, error);

    freeaddrinfo(all);
    return status;
}

void listen_close(listener_set *listeners)
{
    while (listeners->count) close(listeners->sockets[--listeners->count]);
}

int listen_accept(int listener)
{
    int client = accept4(listener, NULL, NULL, SOCK_CLOEXEC);

    if (client < 0) return client;
    set_option(client, IPPROTO_TCP, TCP_NODELAY, true);
    set_option(client, SOL_SOCKET, SO_KEEPALIVE, true);
    set_option(client, IPPROTO_TCP, TCP_KEEPIDLE, KEEPALIVE_IDLE_S);
    set_option(client, IPPROTO_TCP, TCP_KEEPINTVL, KEEPALIVE_INTERVAL_S);
    set_option(client, IPPROTO_TCP, TCP_KEEPCNT, KEEPALIVE_PROBES);
    return client;
}

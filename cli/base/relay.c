#include "cli/base/relay.h"

#include "cli/base/system.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

enum { MOST_FRAME_BYTES = 1 << 30, PIECE_BYTES = 16 << 10 };

typedef struct frame_header {
    uint32_t kind, size;
} frame_header;

/* ---- Frames ---- */

static bool send_all(int socket, const char *bytes, size_t size)
{
    while (size) {
        ssize_t sent = send(socket, bytes, size, MSG_NOSIGNAL);

        if (sent < 0 && errno == EINTR) continue;
        if (sent < 0) return false;
        bytes += sent;
        size -= (size_t)sent;
    }
    return true;
}

static bool receive_all(int socket, char *bytes, size_t size)
{
    while (size) {
        ssize_t received = recv(socket, bytes, size, 0);

        if (received < 0 && errno == EINTR) continue;
        if (received <= 0) return false;
        bytes += received;
        size -= (size_t)received;
    }
    return true;
}

bool relay_send(int socket, relay_kind kind, const void *bytes, size_t size)
{
    frame_header header = {kind, (uint32_t)size};

    return size <= MOST_FRAME_BYTES && send_all(socket, (const char *)&header, sizeof header) &&
           send_all(socket, bytes, size);
}

bool relay_receive(int socket, relay_frame *frame)
{
    frame_header header;

    if (!receive_all(socket, (char *)&header, sizeof header) || header.size > MOST_FRAME_BYTES)
        return false;
    *frame = (relay_frame){(relay_kind)header.kind, header.size, calloc(header.size + 1, 1)};
    if (frame->bytes && receive_all(socket, frame->bytes, frame->size)) return true;
    free(frame->bytes);
    return false;
}

/* ---- The socket ---- */

/* Nobody can connect before it listens, by when only its owner may. */
static bool take_address(int listener, const struct sockaddr_un *address)
{
    unlink(address->sun_path);
    return bind(listener, (const struct sockaddr *)address, sizeof *address) == 0 &&
           chmod(address->sun_path, S_IRUSR | S_IWUSR) == 0 && listen(listener, SOMAXCONN) == 0;
}

/* An address has room for only a short path, so it names the directory by a descriptor. */
static int open_socket(int directory, bool listens)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    int made = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | (listens ? SOCK_NONBLOCK : 0), 0);

    if (made < 0) return -1;
    snprintf(address.sun_path, sizeof address.sun_path, "/proc/self/fd/%d/" RELAY_SOCKET,
             directory);
    if (listens ? take_address(made, &address)
                : connect(made, (struct sockaddr *)&address, sizeof address) == 0)
        return made;
    int failure = errno;

    close(made);
    errno = failure;
    return -1;
}

int relay_connect(const char *path)
{
    int directory = open(path, O_PATH | O_DIRECTORY | O_CLOEXEC);

    if (directory < 0) return -1;
    int made = open_socket(directory, false);

    close(directory);
    return made;
}

int relay_listen(int directory)
{
    return open_socket(directory, true);
}

bool relay_is_served(int directory)
{
    int made = open_socket(directory, false);

    if (made >= 0) close(made);
    return made >= 0;
}

/* ---- The command's side ---- */

typedef struct forwarder {
    int socket, input; /* the input is -1 unless it is being sent */
    char piece[PIECE_BYTES];
    size_t piece_size, piece_sent;
    cli_exit status;
} forwarder;

static bool send_request(int socket, char *const *words, size_t count)
{
    text_stream request;
    char *folder = getcwd(NULL, 0);

    if (!folder) return cli_complain("could not find the current folder: %s", strerror(errno));
    fprintf(text_stream_open(&request), RELAY_GREETING "%c%s%c", '\0', folder, '\0');
    for (size_t i = 0; i < count; i++) fprintf(request.out, "%s%c", words[i], '\0');
    char *text = text_stream_close(&request);

    relay_send(socket, RELAY_REQUEST, text, request.size); /* a failure shows when it reads */
    free(text);
    free(folder);
    return true;
}

static bool open_input(forwarder *self, const char *path)
{
    struct stat about;

    self->input = *path ? open(path, O_RDONLY | O_CLOEXEC) : STDIN_FILENO;
    if (self->input < 0 || fstat(self->input, &about) != 0)
        return cli_complain("could not read \"%s\": %s", *path ? path : "<stdin>", strerror(errno));
    char form = (char)(S_ISREG(about.st_mode) ? RELAY_FILE
                       : isatty(self->input)  ? RELAY_TERMINAL
                                              : RELAY_STREAM);

    relay_send(self->socket, RELAY_INPUT_FORM, &form, 1);
    return true;
}

static bool take_frame(forwarder *self)
{
    relay_frame frame;
    bool goes_on = true;

    if (!relay_receive(self->socket, &frame))
        return cli_complain(
            "the server has stopped, or has refused this user, before the command ended");
    if (frame.kind == RELAY_OUTPUT || frame.kind == RELAY_ERRORS) {
        FILE *out = frame.kind == RELAY_OUTPUT ? stdout : stderr;

        goes_on = fwrite(frame.bytes, 1, frame.size, out) == frame.size && fflush(out) == 0;
    } else if (frame.kind == RELAY_ASK_INPUT) {
        goes_on = open_input(self, frame.bytes);
    } else {
        if (frame.kind == RELAY_EXIT && frame.size) self->status = (cli_exit)*frame.bytes;
        goes_on = false;
    }
    free(frame.bytes);
    return goes_on;
}

static bool read_piece(forwarder *self)
{
    ssize_t size = read(self->input, self->piece, sizeof self->piece);

    if (size < 0)
        return errno == EINTR || cli_complain("could not read the script: %s", strerror(errno));
    self->piece_size = (size_t)size;
    self->piece_sent = 0;
    if (size) return true;
    shutdown(self->socket, SHUT_WR);
    self->input = -1;
    return true;
}

/* It never waits, since the server may be waiting for its output to be taken. */
static void send_piece(forwarder *self)
{
    ssize_t sent = send(self->socket, self->piece + self->piece_sent,
                        self->piece_size - self->piece_sent, MSG_NOSIGNAL | MSG_DONTWAIT);

    if (sent > 0) self->piece_sent += (size_t)sent;
}

static bool take_turn(forwarder *self)
{
    bool has_piece = self->piece_sent < self->piece_size;
    struct pollfd events[] = {{self->socket, (short)(POLLIN | (has_piece ? POLLOUT : 0)), 0},
                              {has_piece ? -1 : self->input, POLLIN, 0}};

    if (poll(events, 2, -1) < 0) return errno == EINTR;
    if (events[0].revents & ~POLLOUT) return take_frame(self);
    if (!has_piece) return read_piece(self);
    send_piece(self);
    return true;
}

cli_exit relay_forward(int socket, char *const *words, size_t count)
{
    forwarder self = {.socket = socket, .input = -1, .status = CLI_FAILED};

    if (send_request(socket, words, count))
        while (take_turn(&self)) continue;
    close(socket);
    return self.status;
}

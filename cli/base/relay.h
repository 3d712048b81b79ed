/*
 * A command whose directory is being served runs in the server's process, through a socket there.
 *
 * The command sends a frame with its folder and its words, each ended by a NUL, and is sent frames
 * of output, and last its exit status. If a frame asks for its input, it sends that as bare bytes.
 */
#ifndef CLI_BASE_RELAY_H
#define CLI_BASE_RELAY_H

#include "cli/base/arguments.h"

#define RELAY_SOCKET "serve.sock"
#define RELAY_GREETING "tenon " TENON_VERSION /* comes before the folder */

typedef enum relay_kind {
    RELAY_REQUEST = 1,
    RELAY_OUTPUT,
    RELAY_ERRORS,
    RELAY_ASK_INPUT,  /* with a file's path, or nothing for standard input */
    RELAY_INPUT_FORM, /* the answer, with one relay_form; the input follows it */
    RELAY_EXIT,       /* with one byte */
} relay_kind;

typedef enum relay_form { RELAY_FILE, RELAY_STREAM, RELAY_TERMINAL } relay_form;

typedef struct relay_frame {
    relay_kind kind;
    size_t size;
    char *bytes; /* followed by a NUL; the receiver frees it */
} relay_frame;

/* Each gives false once the other side has gone. */
bool relay_send(int socket, relay_kind kind, const void *bytes, size_t size);
bool relay_receive(int socket, relay_frame *frame);

int relay_connect(const char *path); /* a socket, or -1 if that directory is not being served */

/* Gives a socket, or -1 with errno set. Only the holder of the directory's lock may listen. */
int relay_listen(int directory);
bool relay_is_served(int directory);

/* Has the server run the command line, prints what it prints, and closes the socket. */
cli_exit relay_forward(int socket, char *const *words, size_t count);

#endif

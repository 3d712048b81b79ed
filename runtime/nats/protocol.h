/*
 * libnats and OpenSSL crash when they run out of memory, start threads, and change how signals are
 * handled. So they work in a process of their own, whose program is in client/. It makes one
 * connection to the broker, and answers one request at a time, on a socket.
 */
#ifndef RUNTIME_NATS_PROTOCOL_H
#define RUNTIME_NATS_PROTOCOL_H

#include <tenon_nats.h>

#define PROTOCOL_PROGRAM "tenon-nats-client"

enum { PROTOCOL_VERSION = 2, PROTOCOL_MOST_SERVERS = 16, PROTOCOL_MESSAGE_BYTES = 256 << 10 };

/* Each says what its number and its bytes are, and after a colon the reply's bytes. */
typedef enum protocol_request {
    REQUEST_SET_UP,    /* PROTOCOL_VERSION, and the options */
    REQUEST_CONNECT,   /* whether the caller has connected before; it may be repeated until it works
                        */
    REQUEST_LOOK,      /* whether to make a missing stream: a stream_state */
    REQUEST_FETCH,     /* a sequence number: that message */
    REQUEST_PUBLISH,   /* the sequence number that the last must have, and a message */
    REQUEST_SUBSCRIBE, /* the first sequence number */
    REQUEST_NEXT,      /* how many milliseconds to wait: a message, with its sequence number */
} protocol_request;

typedef enum protocol_reply {
    REPLY_DONE,
    REPLY_ABSENT,   /* there is no such stream or message, or none came in time */
    REPLY_OBSTACLE, /* a temporary failure; for this and the next, the bytes give the cause */
    REPLY_FAILED,
} protocol_reply;

/* A setting that makes a stream unfit. */
typedef enum stream_flaw {
    FLAW_NONE,
    FLAW_INTEREST,
    FLAW_WORK_QUEUE,
    FLAW_NO_ACK, /* from here on, only for a publisher */
    FLAW_SEALED,
    FLAW_MIRROR,
} stream_flaw;

typedef struct stream_state {
    uint64_t first, last; /* sequence numbers; it is empty if the first is the greater */
    int64_t created, most_bytes;
    stream_flaw flaw;
} stream_state;

typedef struct protocol_frame {
    uint64_t code, number;
    tenon_text bytes;
} protocol_frame;

/* Holds the bytes of the latest frame. All zero at first; its owner frees `data`. */
typedef struct protocol_buffer {
    char *data;
    size_t capacity;
} protocol_buffer;

/* Both give io_error once the other side has gone. After any failure, the socket is of no use. */
tenon_status protocol_send(int socket, const protocol_frame *frame);
tenon_status protocol_receive(int socket, protocol_buffer *buffer, protocol_frame *frame);

/* Only the texts among the options travel. Those that are unpacked point into `bytes`. */
bool protocol_pack_options(const tenon_nats_options *options, protocol_buffer *buffer,
                           tenon_text *bytes); /* false without memory */
void protocol_unpack_options(const char *bytes, tenon_nats_options *options);

#endif

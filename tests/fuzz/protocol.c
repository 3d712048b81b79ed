/*
 * A session over a transport in memory. An input that starts with a NUL is what a stranger sends.
 * Any other comes after logging in: as it is, or if it starts with `#` as a script of messages.
 */
#include "tests/fuzz/fuzz.h"

#include "catalog/model/access.h"
#include "server/protocol/protocol.h"
#include "tests/server/script.h"

#include <sys/param.h>

enum { MOST_OUTPUT_BYTES = 1 << 20 };

typedef struct peer {
    wire_reader sent;
    wire_buffer received;
} peer;

/* The pieces have many sizes, so that messages are cut in every place. */
static ssize_t read_piece(transport *self, char *bytes, size_t capacity)
{
    wire_reader *sent = &((peer *)self->state)->sent;
    size_t size = MIN(MIN(capacity, sent->left), sent->left * 31 % 61 + 1);

    memcpy(bytes, wire_take(sent, size).data, size);
    return (ssize_t)size;
}

static ssize_t write_all(transport *self, const char *bytes, size_t size)
{
    wire_buffer *received = &((peer *)self->state)->received;

    if (received->size > MOST_OUTPUT_BYTES) return -1;
    wire_put(received, bytes, size);
    return (ssize_t)size;
}

static bool always(const transport *self)
{
    return self != NULL;
}

static void finish(transport *self)
{
    self->state = NULL;
}

static void converse(const fuzz_database *database, peer *client, bool is_stranger)
{
    static const transport_methods in_memory = {read_piece, write_all, always, finish};
    tenon_server server = {database->jit,
                           database->db,
                           {.name = "tenon", .max_connections = 1, .max_message_bytes = 1 << 20},
                           .bell = -1,
                           .mutex = PTHREAD_MUTEX_INITIALIZER};
    session self = {&server,
                    .process_id = 1,
                    .watch.mutex = PTHREAD_MUTEX_INITIALIZER,
                    .transport = {&in_memory, -1, client},
                    .user = OWNER_NAME,
                    .role = ROLE_FOUNDER};

    fuzz_require(scram_make_decoy(&server.owner.verifier, server.decoy_secret, ""), "OpenSSL works",
                 NULL);
    if (is_stranger)
        fuzz_require(!protocol_start(&self), "nobody logs in without the password", NULL);
    else if (protocol_connect(&self))
        protocol_serve(&self);
    protocol_end(&self);
}

/* Returns whether the server has reported no error. */
static bool check_answers(wire_reader in)
{
    bool is_accepted = true;

    while (in.left) {
        char type = *wire_take(&in, 1).data;
        tenon_text body = wire_take(&in, wire_take_unsigned(&in, 4) - 4);

        fuzz_require(!in.failed, "the server sends whole messages", NULL);
        fuzz_require(type != 'E' || !memmem(body.data, body.size, "\0CXX000", 7),
                     "no input is an internal error", NULL);
        is_accepted &= type != 'E';
    }
    return is_accepted;
}

bool fuzz_protocol(const fuzz_input *input)
{
    static tenon_jit *jit;
    bool is_stranger = !*input->text;
    wire_buffer script = {0};
    peer client = {.sent = {input->text, input->size, false}};
    fuzz_database database;

    if (!jit) jit = fuzz_compile(FUZZ_SCHEMA);
    if (!fuzz_open(&database, tenon_open, jit, NULL)) return false;
    if (*input->text == '#') {
        script_encode(&script, (tenon_text){input->text, input->size});
        client.sent = (wire_reader){script.data, script.size, false};
    }
    converse(&database, &client, is_stranger);
    wire_reader answers = {client.received.data, client.received.size, false};

    /* A request for encryption is declined by one byte. */
    while (is_stranger && answers.left && *answers.at == 'N') wire_take(&answers, 1);
    bool is_accepted = check_answers(answers);

    fuzz_verify_and_close(&database);
    wire_free(&client.received);
    wire_free(&script);
    return is_accepted;
}

/*
 * The input as a value of every type, and as an array of each, in the protocol's two formats. What
 * is accepted must read back the same from its own text, and from its own binary form.
 */
#include "tests/fuzz/fuzz.h"

#include "runtime/base/value/value.h"
#include "server/values/values.h"

#include <tenon/scratch.h>

#define PLAIN(id, ...) {TENON_##id, TENON_##id == TENON_DECIMAL ? 38 : 0, 0},

static const tenon_type types[] = {TENON_COLUMN_TYPES(PLAIN){TENON_OID, 0, 0},
                                   {TENON_CHAR, 3, 0},
                                   {TENON_DECIMAL, 6, 2},
                                   {TENON_NUMERIC, 50, -3},
                                   {TENON_TIMESTAMP, 3, 0}};

/* These parsers have no codec. Each statement takes the input, and gives true unless it fails. */
static const char *const laws[] = {
    "select v::text::u::text = v::text from (select $1::text::u) input (v)",
    "select v::text::regclass = v from (select $1::text::regclass) input (v)",
    "select v::text::regtype = v from (select $1::text::regtype) input (v)",
    "select v::text::regprocedure is not null from (select $1::text::regprocedure) input (v)",
    "select v::text::int2vector = v from (select $1::text::int2vector) input (v)",
};

typedef struct reading {
    wire_context wire;
    value_context engine;
    tenon_type type;
} reading;

/* The wire gives a value's public form, which the engine may have yet to read. */
static tenon_status read_held(const reading *self, wire_format format, tenon_text bytes,
                              tenon_value *held)
{
    TENON_TRY(wire_read(&self->wire, format, self->type, bytes, held));
    return value_is_encoded(self->type.kind)
               ? value_read(&self->engine, self->type, held->as.text, held)
               : TENON_OK;
}

static tenon_text text_of(const reading *self, const tenon_value *held)
{
    tenon_text text = {0};

    fuzz_require(value_print(&self->engine, self->type, held, &text) == TENON_OK,
                 "a value can be printed", self->engine.error);
    return text;
}

static void require_same(const reading *self, const tenon_value *held, wire_format format,
                         tenon_text bytes)
{
    tenon_value again = {0};

    fuzz_require(read_held(self, format, bytes, &again) == TENON_OK,
                 "a value's own form can be read", self->engine.error);
    fuzz_require(tenon_text_order(text_of(self, held), text_of(self, &again)) == 0 &&
                     (!value_types[self->type.kind].codec->order ||
                      value_order(self->type.kind, held, &again) == 0),
                 "a value reads back the same", NULL);
}

static bool reads_back(const reading *self, wire_format format, tenon_text bytes)
{
    tenon_value held = {0}, shown = {0};
    wire_buffer field = {0};

    if (!fuzz_accepts(read_held(self, format, bytes, &held), self->engine.error)) return false;
    tenon_text text = text_of(self, &held);
    wire_context writer = {self->wire.conn, &(memory_pool){0}, false, NULL};

    require_same(self, &held, FORMAT_TEXT, text);
    fuzz_require(wire_read(&self->wire, FORMAT_TEXT, self->type, text, &shown) == TENON_OK &&
                     wire_write_field(&writer, &field, FORMAT_BINARY, self->type, &shown) ==
                         TENON_OK,
                 "a value has a binary form", self->engine.error);
    require_same(self, &held, FORMAT_BINARY, (tenon_text){field.data + 4, field.size - 4});
    wire_free(&field);
    pool_free(writer.memory);
    return true;
}

/* Texts and blobs take almost anything, so they do not count. */
static bool has_syntax(tenon_kind kind)
{
    return value_types[kind].family != TENON_FAMILY_TEXT && kind != TENON_CITEXT &&
           kind != TENON_BLOB;
}

bool fuzz_value(const fuzz_input *input)
{
    static fuzz_laws rules = {laws, COUNT_OF(laws), .parameter_count = 1};
    bool is_accepted = fuzz_check_laws(&rules, input) != 0;
    tenon_connection *conn = rules.database.conn;
    tenon_text bytes = {input->text, input->size};
    memory_pool memory = {0};
    reading self = {{conn, &memory, false, NULL}, value_context_of(conn), {0}};
    const char *mark = conn->scratch.free;

    for (size_t i = 0; i < 2 * COUNT_OF(types); i++) {
        self.type = types[i / 2];
        if (i % 2) self.type.kind |= TENON_ARRAY;
        is_accepted |= reads_back(&self, FORMAT_TEXT, bytes) && has_syntax(self.type.kind);
        is_accepted |= reads_back(&self, FORMAT_BINARY, bytes) && has_syntax(self.type.kind);
        tenon_free_scratch(conn, mark);
        pool_reset(&memory);
    }
    pool_free(&memory);
    return is_accepted;
}

/* What the runtime knows of each type in tenon/builtins.h. */
#ifndef RUNTIME_BASE_VALUE_TYPE_H
#define RUNTIME_BASE_VALUE_TYPE_H

#include <tenon/key.h>
#include <tenon/value.h>

/* Counts all that is put, and keeps what fits before a NUL. */
typedef struct value_output {
    char *buffer;
    size_t capacity, size;
    /* If not NULL, this takes the bytes in place of the buffer, to quote them for example. */
    void (*divert)(struct value_output *out, const char *bytes, size_t size);
    const struct time_zone *zone; /* in which a timestamptz is shown; NULL for UTC */
} value_output;

void value_put_slowly(value_output *out, const char *bytes, size_t size);

/* Inlined, so that a size which is a constant needs no call. */
static inline void value_put(value_output *out, const char *bytes, size_t size)
{
    if (out->divert || !size || out->size + size >= out->capacity) {
        value_put_slowly(out, bytes, size);
        return;
    }
    __builtin_memcpy(out->buffer + out->size, bytes, size);
    out->size += size;
}

void value_put_hex(value_output *out, unsigned char byte);

/* ---- Making values, in a statement or in the compiler ---- */

typedef struct value_context {
    void *(*take)(void *owner, size_t size); /* gives NULL, having set the error, without memory */
    void *owner;
    tenon_error *error;
    tenon_connection *conn;     /* or NULL */
    const tenon_enum *labelled; /* without a connection, the enum that is being read */
} value_context;

value_context value_context_of(tenon_connection *conn); /* its scratch memory, and its error */

/* The zone for a value_output: the connection's inside TENON_IN_ZONE, and otherwise none. */
static inline const struct time_zone *value_zone_of(const value_context *context)
{
    return context->conn && context->conn->heeds_zone ? context->conn->zone : NULL;
}

/* Sets the pointer that `memory` points to. Fails for 1 GiB or more. */
tenon_status value_take(const value_context *context, size_t size, void *memory);

/* Bytes that grow. After a failure it takes no more, so only its `status` needs checking. */
typedef struct value_builder {
    const value_context *context;
    char *bytes; /* aligned for any value */
    size_t size, capacity;
    tenon_status status;
} value_builder;

void *value_extend(value_builder *self, size_t size); /* the new bytes, or NULL */
void value_append(value_builder *self, const void *bytes, size_t size);
tenon_status value_built(const value_builder *self, tenon_text *result);

/* Between text and a value of any type as the engine holds it, which may point into the text. */
tenon_status value_read(const value_context *context, tenon_type type, tenon_text text,
                        tenon_value *value);
tenon_status value_print(const value_context *context, tenon_type type, const tenon_value *value,
                         tenon_text *result);
void value_format(value_output *out, tenon_type type, const tenon_value *value);

/* ---- Types ---- */

typedef struct value_codec {
    /* Reads text that has no white space around it. The caller words the error. It is NULL for
     * texts and blobs, which keep their white space, for moments and for the hidden types. An
     * ENCODED type may have one, which checks the text and leaves it as it is. */
    tenon_status (*parse)(tenon_type type, tenon_text text, tenon_value *value);
    void (*format)(value_output *out, tenon_type type, const tenon_value *value);

    /* Only for CODED and ENCODED. Both must take an empty text, which stands beside a null flag. */
    int (*order)(tenon_text a, tenon_text b);
    void (*pack)(tenon_connection *conn, tenon_key *key, tenon_text value, bool descending);

    /* Only for ENCODED. It gets valid UTF-8 with its white space, and words its own error. */
    tenon_status (*read)(const value_context *context, tenon_type type, tenon_text text,
                         tenon_text *result);
} value_codec;

#define VALUE_CODEC(id, number, name, catalog_name, long_name, family, representation, codec, ...) \
    extern const value_codec value_##codec##_codec;
TENON_COLUMN_TYPES(VALUE_CODEC)
TENON_HIDDEN_TYPES(VALUE_CODEC)
extern const value_codec value_array_codec;

typedef struct value_type {
    const char *name; /* as in PostgreSQL's messages */
    const value_codec *codec;
    tenon_family family;
    tenon_representation representation;
} value_type;

/* By kind. The entry of a number that is no type's is all zero. */
extern const value_type value_types[2 * TENON_ARRAY];

/* For a kind that an application gives, which may be any number. */
static inline const value_type *value_type_of(tenon_kind kind)
{
    return &value_types[(unsigned)kind < 2 * TENON_ARRAY ? kind : 0];
}

static inline bool value_is_encoded(tenon_kind kind)
{
    return value_type_of(kind)->representation == TENON_AS_ENCODED;
}

/* Below, at or above zero. Neither is null, and both have one type of this kind. */
int value_order(tenon_kind kind, const tenon_value *a, const tenon_value *b);

/* Makes room in `key` for so many more words. If memory runs out, the statement fails. */
bool value_key_reserve(tenon_connection *conn, tenon_key *key, size_t words);

#endif

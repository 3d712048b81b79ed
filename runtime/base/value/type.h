/* What the runtime knows of each type in tenon/builtins.h. */
#ifndef RUNTIME_BASE_VALUE_TYPE_H
#define RUNTIME_BASE_VALUE_TYPE_H

#include <tenon/key.h>
#include <tenon/value.h>

/* Counts all that is put, and keeps what fits before a NUL. */
typedef struct value_output {
    char *buffer;
    size_t capacity, size;
} value_output;

void value_put(value_output *out, const char *bytes, size_t size);
void value_put_hex(value_output *out, unsigned char byte);

typedef struct value_codec {
    /* Reads text that has no white space around it. The caller words the error. It is NULL for
     * texts and blobs, which keep their white space, and for the hidden types. */
    tenon_status (*parse)(tenon_type type, tenon_text text, tenon_value *value);
    void (*format)(value_output *out, tenon_type type, const tenon_value *value);

    /* Only for TENON_AS_CODED. Both must take an empty text, which stands beside a null flag. */
    int (*order)(tenon_text a, tenon_text b);
    void (*pack)(tenon_connection *conn, tenon_key *key, tenon_text value, bool descending);
} value_codec;

#define VALUE_CODEC(id, number, name, catalog_name, long_name, family, representation, codec)      \
    extern const value_codec value_##codec##_codec;
TENON_COLUMN_TYPES(VALUE_CODEC)
TENON_HIDDEN_TYPES(VALUE_CODEC)

typedef struct value_type {
    const char *name; /* as in PostgreSQL's messages */
    const value_codec *codec;
    tenon_family family;
    tenon_representation representation;
} value_type;

/* By kind. The entry of a number that is no type's is all zero. */
extern const value_type value_types[TENON_NUMERIC + 1];

/* For a kind that an application gives, which may be any number. */
static inline const value_type *value_type_of(tenon_kind kind)
{
    return &value_types[(unsigned)kind <= TENON_NUMERIC ? kind : 0];
}

/* Below, at or above zero. Neither is null, and both have one type of this kind. */
int value_order(tenon_kind kind, const tenon_value *a, const tenon_value *b);

/* Makes room in `key` for so many more words. If memory runs out, the statement fails. */
bool value_key_reserve(tenon_connection *conn, tenon_key *key, size_t words);

#endif

/*
 * Arrays and records. Each is one block of bytes that holds its own types, so a function can read
 * any of them without help from the compiler.
 */
#ifndef RUNTIME_BASE_VALUE_COMPOSITE_H
#define RUNTIME_BASE_VALUE_COMPOSITE_H

#include "runtime/base/value/type.h"

#include <tenon/array.h>

/* ---- Arrays of one dimension ---- */

typedef tenon_array value_array;

value_array value_array_open(tenon_text array);
tenon_value value_array_at(const value_array *array, size_t index); /* from 0; points into it */
void value_array_element(tenon_text bytes, int64_t subscript, tenon_value *element); /* or null */

/* `shape` gives the element type, the first subscript and the count. */
tenon_status value_new_array(const value_context *context, const value_array *shape,
                             const tenon_value *elements, tenon_text *result);

/* ---- Records ---- */

typedef struct value_field {
    tenon_text name;
    tenon_type type;
    tenon_value value;
} value_field;

/* Takes the first field off `record`, or returns false if it has none. The field points into it. */
bool value_record_next(tenon_text *record, value_field *field);
/* Reads `count` fields, from the one at `first`. They must have the members' types. */
tenon_status value_read_fields(tenon_connection *conn, tenon_text record, size_t first,
                               const tenon_member *members, size_t count, tenon_value *values);
size_t value_record_count(tenon_text record);

tenon_status value_new_record(const value_context *context, const value_field *fields, size_t count,
                              tenon_text *result);

/* ---- What the two share ---- */

/* In a tenon_value; 0 if it is a tenon_text. */
static inline size_t value_fixed_size(tenon_kind kind)
{
    tenon_representation held = value_types[kind].representation;

    if (held >= TENON_AS_BYTES) return 0;
    return held == TENON_AS_INT128 || held == TENON_AS_16_BYTES ? 16 : sizeof(int64_t);
}

/* Either may be null, which sorts last. Types that cannot be compared sort by kind. */
int value_order_members(tenon_type a_type, const tenon_value *a, tenon_type b_type,
                        const tenon_value *b);

/* False, having failed the statement, without memory. value_pack_end follows either way. */
bool value_pack_member(tenon_connection *conn, tenon_key *key, tenon_kind kind,
                       const tenon_value *member, bool descending);
void value_pack_end(tenon_key *key, int32_t tie_breaker, bool descending);

/* A member is quoted if it is empty, or has white space, a quote, a backslash or one of these. */
typedef struct value_quoting {
    const char *special;
    bool quotes_null; /* the word */
    bool doubles;     /* a quote or backslash, instead of putting a backslash before it */
} value_quoting;

void value_format_member(value_output *out, tenon_type type, const tenon_value *member,
                         const value_quoting *quoting);

/* These are the `read` and the `format` of arrays. */
tenon_status value_read_array(const value_context *context, tenon_type type, tenon_text text,
                              tenon_text *result);
void value_format_array(value_output *out, tenon_type type, const tenon_value *value);

#endif

/* What JSON's text and its binary layout have in common. */
#ifndef RUNTIME_BASE_VALUE_JSON_JSON_H
#define RUNTIME_BASE_VALUE_JSON_JSON_H

#include "runtime/base/value/value.h"

/* No value is nested deeper, so whatever walks one can keep its place in an array, not recurse. */
enum { JSON_MAX_DEPTH = 1000 };

/* The kinds of values, in the order in which jsonb sorts them, and then the other tokens. */
typedef enum json_kind {
    JSON_NULL,
    JSON_STRING,
    JSON_NUMBER,
    JSON_FALSE,
    JSON_TRUE,
    JSON_ARRAY,
    JSON_OBJECT,
    JSON_KEY,
    JSON_END_ARRAY,
    JSON_END_OBJECT,
} json_kind;

static inline bool json_is_container(json_kind kind)
{
    return kind == JSON_ARRAY || kind == JSON_OBJECT;
}

static inline bool json_is_end(json_kind kind)
{
    return kind >= JSON_END_ARRAY;
}

tenon_status json_too_deep(tenon_error *error);

/* ---- print.c ---- */

/* How a kind that has no contents is written: `null`, `true`, or a bracket. */
tenon_text json_spelling(json_kind kind);
void json_put_string(value_output *out, tenon_text string); /* quoted and escaped */
void jsonb_print(value_output *out, tenon_text value, bool indent);

/* ---- number.c ---- */

/* A well-formed number in its plain form, which is how PostgreSQL prints a numeric. */
tenon_status json_plain_number(const value_context *context, tenon_text written, tenon_text *plain);

/* What decides the order of a number in plain form. Zero has no digits. */
typedef struct json_number {
    bool negative;
    tenon_text whole, fraction; /* without leading zeros; without trailing ones */
} json_number;

json_number json_number_of(tenon_text plain);
int json_number_order(tenon_text a, tenon_text b);

/* ---- order.c ---- */

int jsonb_order(tenon_text a, tenon_text b);
void jsonb_pack(tenon_connection *conn, tenon_key *key, tenon_text value, bool descending);

#endif

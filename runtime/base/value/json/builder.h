/*
 * Builds a jsonb from its tokens. The builder only notes where each part lies, so all that it is
 * given must last until it finishes. After a failure it ignores calls, and finishing reports it.
 */
#ifndef RUNTIME_BASE_VALUE_JSON_BUILDER_H
#define RUNTIME_BASE_VALUE_JSON_BUILDER_H

#include "runtime/base/value/json/layout.h"

typedef struct jsonb_piece {
    const void *data;
    uint32_t size;
    uint32_t form; /* builder.c lists the forms */
} jsonb_piece;

enum { JSONB_FIRST_PIECES = 64 };

typedef struct jsonb_builder {
    const value_context *context;
    tenon_status status;
    jsonb_piece *pieces; /* of the containers that are open */
    size_t count, capacity;
    size_t opened_at;           /* where the innermost one starts among those */
    struct jsonb_draft *closed; /* the latest container to be closed */
    jsonb_piece first_pieces[JSONB_FIRST_PIECES];
} jsonb_builder;

void jsonb_builder_start(jsonb_builder *builder, const value_context *context);

/* `text` is a key, a string or a number in plain form. Of equal keys, the last one stays. */
void jsonb_add(jsonb_builder *builder, json_kind kind, tenon_text text);
void jsonb_add_mark(jsonb_builder *builder, json_kind kind); /* a kind without text */
void jsonb_add_number(jsonb_builder *builder, tenon_text written);
void jsonb_add_value(jsonb_builder *builder, tenon_text jsonb);
void jsonb_add_json(jsonb_builder *builder, tenon_text json); /* which it checks */

tenon_status jsonb_finish(jsonb_builder *builder, tenon_text *result);

/* All of the above, for one text. */
tenon_status jsonb_parse(const value_context *context, tenon_text json, tenon_text *result);

#endif

/* What the functions that make one jsonb from others share. */
#ifndef RUNTIME_FUNCTIONS_JSON_COMBINE_H
#define RUNTIME_FUNCTIONS_JSON_COMBINE_H

#include "runtime/base/value/json/builder.h"
#include "runtime/functions/json/document.h"

/* Adds the elements or members with an index from `from` up to `to`, where there are any. */
void jsonb_add_items(jsonb_builder *out, const jsonb_container *container, size_t from, size_t to);

tenon_status jsonb_refuse_scalar(tenon_connection *conn, tenon_text value);

#endif

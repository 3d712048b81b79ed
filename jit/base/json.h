/* Values and notifications as JSON, as the command and the server both give them. */
#ifndef JIT_BASE_JSON_H
#define JIT_BASE_JSON_H

#include "jit/base/memory.h"

#include <stdio.h>
#include <tenon_notify.h>

void jit_json_text(FILE *out, tenon_text text);

/* A null, a boolean, an integer or a finite float: both JSON and SQL write it without quotes. */
bool jit_json_is_bare(tenon_type type, const tenon_value *value);

/* `text` is the value's own form. */
void jit_json_value(FILE *out, tenon_type type, const tenon_value *value, tenon_text text);

const char *jit_json_kind(tenon_notification_kind kind);

/* The members `columns`, `removed` and `added`. False without memory. */
bool jit_json_rows(FILE *out, const tenon_notification *news, jit_text_buffer *room);

#endif

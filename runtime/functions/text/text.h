/* What the files of this folder share. */
#ifndef RUNTIME_FUNCTIONS_TEXT_TEXT_H
#define RUNTIME_FUNCTIONS_TEXT_TEXT_H

#include "runtime/base/value/value.h"

#include <string.h>
#include <tenon/functions/text.h>

TENON_TEXT_FUNCTIONS(TENON_DECLARE_FUNCTION)

static inline void text_print(value_builder *out, const char *string)
{
    value_append(out, string, strlen(string));
}

void text_put_character(value_builder *out, uint32_t character);

/* As SQL would spell them, with quotes where those are needed. */
void text_put_name(value_builder *out, tenon_text name);
void text_put_literal(value_builder *out, tenon_value text);

#endif

/*
 * Strings in the spelling that their type gives them. PostgreSQL stores a constant's value, so it
 * shows '{"a"}' as '{a}', and tools that compare schemas expect that.
 */
#include "jit/system/call.h"

#include <tenon/builtins.h>
#include <tenon/value.h>

#include <fnmatch.h>
#include <string.h>

/* Whether the text has one value, whatever the session's zone, its order of dates and the time. */
static bool has_fixed_value(data_type type, const char *text)
{
    data_type element = type_element(type);

    if (type_is_system(type) || type_is_text(type)) return false;
    switch (element.kind) {
    case TYPE_CHAR:
    case TYPE_RECORD:
    case TYPE_TIMESTAMPTZ:
    case TYPE_TIMETZ: return false;
    case TYPE_DATE:
    case TYPE_TIMESTAMP: return fnmatch("[0-9][0-9][0-9][0-9]-*", text, 0) == 0;
    case TYPE_TIME: return *text >= '0' && *text <= '9';
    default: return true;
    }
}

static void *take_from_call(void *memory, size_t size)
{
    return arena_alloc(memory, size);
}

static bool read_value(arena *memory, data_type type, const char *text, tenon_value *value)
{
    tenon_encoder encoder = {take_from_call, memory, .labelled = type.labelled};
    tenon_constant constant = {.bytes = text, .size = strlen(text)};

    if (!type_is_encoded(type))
        return tenon_value_parse((tenon_type){(tenon_kind)type.kind, type.precision, type.scale},
                                 (tenon_text){text, constant.size},
                                 arena_alloc(memory, constant.size + 1), value, NULL) == TENON_OK;
    if (tenon_constant_encode(&constant, (int)type.kind, type.precision, type.scale, &encoder))
        return false;
    *value = (tenon_value){.as.text = {constant.bytes, constant.size}};
    return true;
}

const char *system_respell_string(const system_call *call, const system_object *type,
                                  const char *text)
{
    tenon_value value;
    tenon_text printed;

    if (type->kind != 'b' || !has_fixed_value(type->type, text) ||
        !read_value(call->memory, type->type, text, &value) ||
        tenon_value_to_text(call->conn, (tenon_kind)type->type.kind, type->type.scale, &value,
                            &printed) != TENON_OK)
        return text;
    return arena_string(call->memory, printed.data, printed.size);
}

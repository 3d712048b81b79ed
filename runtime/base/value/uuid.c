/* Reading and printing a UUID. */
#include "runtime/base/value/value.h"

/* As in PostgreSQL, braces may surround it, and a hyphen may follow any group of four digits. */
static tenon_status parse(tenon_type type, tenon_text text, tenon_value *value)
{
    tenon_uuid *result = &value->as.uuid;

    (void)type;
    if (text.size >= 2 && text.data[0] == '{' && text.data[text.size - 1] == '}')
        text = (tenon_text){text.data + 1, text.size - 2};

    size_t at = 0;
    for (size_t count = 0; count < sizeof result->bytes; count++, at += 2) {
        if (count > 0 && count % 2 == 0 && at < text.size && text.data[at] == '-') at++;
        int byte = value_digits_at(text, at, 2, 16);
        if (byte < 0) return TENON_INVALID_TEXT_REPRESENTATION;
        result->bytes[count] = (uint8_t)byte;
    }
    return at == text.size ? TENON_OK : TENON_INVALID_TEXT_REPRESENTATION;
}

static void format(value_output *out, tenon_type type, const tenon_value *value)
{
    (void)type;
    for (size_t at = 0; at < sizeof value->as.uuid.bytes; at++) {
        if (at >= 4 && at <= 10 && at % 2 == 0) value_put(out, "-", 1);
        value_put_hex(out, value->as.uuid.bytes[at]);
    }
}

const value_codec value_uuid_codec = {.parse = parse, .format = format};

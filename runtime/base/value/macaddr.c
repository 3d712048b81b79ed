/* The type macaddr: the six bytes of a network card's address. */
#include "runtime/base/value/value.h"

#include <string.h>

enum { ADDRESS_SIZE = 6 };

/* In a form, `x` stands for a hexadecimal digit. */
static bool read_form(tenon_text text, const char *form, uint8_t bytes[ADDRESS_SIZE])
{
    size_t digits = 0;

    if (text.size != strlen(form)) return false;
    for (size_t i = 0; i < text.size; i++) {
        int digit = value_digits_at(text, i, 1, 16);

        if (form[i] == 'x' ? digit < 0 : text.data[i] != form[i]) return false;
        if (form[i] != 'x') continue;
        bytes[digits / 2] = (uint8_t)(digits % 2 ? bytes[digits / 2] | digit : digit << 4);
        digits++;
    }
    return true;
}

static tenon_status read_text(const value_context *context, tenon_type type, tenon_text text,
                              tenon_text *result)
{
    static const char *const forms[] = {"xx:xx:xx:xx:xx:xx", "xx-xx-xx-xx-xx-xx", "xxxxxx:xxxxxx",
                                        "xxxxxx-xxxxxx",     "xxxx.xxxx.xxxx",    "xxxx-xxxx-xxxx",
                                        "xxxxxxxxxxxx"};
    uint8_t *bytes;

    TENON_TRY(value_take(context, ADDRESS_SIZE, &bytes));
    *result = (tenon_text){(const char *)bytes, ADDRESS_SIZE};
    for (size_t i = 0; i < sizeof forms / sizeof *forms; i++)
        if (read_form(value_without_spaces(text), forms[i], bytes)) return TENON_OK;
    return value_explain(TENON_INVALID_TEXT_REPRESENTATION, type, text, context->error);
}

static void format(value_output *out, tenon_type type, const tenon_value *value)
{
    (void)type;
    for (size_t i = 0; i < value->as.text.size; i++) {
        value_put(out, ":", i > 0);
        value_put_hex(out, (unsigned char)value->as.text.data[i]);
    }
}

static int order(tenon_text a, tenon_text b)
{
    return tenon_text_order(a, b);
}

static void pack(tenon_connection *conn, tenon_key *key, tenon_text value, bool descending)
{
    tenon_key_text(conn, key, value, descending);
}

const value_codec value_macaddr_codec = {
    .read = read_text, .format = format, .order = order, .pack = pack};

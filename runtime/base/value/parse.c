/* Values from text, and the errors for text that is none. */
#include "runtime/base/value/value.h"

#include <string.h>

enum { QUOTED_CHARACTERS = 80 };

bool value_abbreviates(tenon_text text, const char *word)
{
    if (text.size == 0 || text.size > strlen(word)) return false;
    for (size_t at = 0; at < text.size; at++) {
        char letter = text.data[at];
        if ((letter >= 'A' && letter <= 'Z' ? letter - 'A' + 'a' : letter) != word[at])
            return false;
    }
    return true;
}

bool value_spells(tenon_text text, const char *word)
{
    return text.size == strlen(word) && value_abbreviates(text, word);
}

tenon_text value_without_spaces(tenon_text text)
{
    while (text.size > 0 && value_is_space(text.data[text.size - 1])) text.size--;
    for (; text.size > 0 && value_is_space(*text.data); text.size--) text.data++;
    return text;
}

tenon_status value_parse_boolean(tenon_type type, tenon_text text, tenon_value *value)
{
    static const char *const words[] = {"false", "true", "no", "yes", "off", "on", "0", "1"};
    int matches = 0;

    (void)type;
    for (size_t at = 0; at < sizeof words / sizeof *words; at++) {
        if (!value_abbreviates(text, words[at])) continue;
        value->as.integer = at % 2 == 1;
        matches++;
    }
    return matches == 1 ? TENON_OK : TENON_INVALID_TEXT_REPRESENTATION;
}

int value_digits_at(tenon_text text, size_t at, size_t count, int base)
{
    int number = 0;
    if (text.size - at < count) return -1;
    for (; count > 0; count--, at++) {
        char letter = text.data[at], small = (char)(letter | 0x20);
        int digit = value_is_digit(letter) ? letter - '0' : small >= 'a' ? small - 'a' + 10 : base;
        if (digit >= base) return -1;
        number = number * base + digit;
    }
    return number;
}

tenon_status value_parse_hex(tenon_text text, char *storage, size_t *size, tenon_error *error)
{
    for (size_t at = 0; at < text.size; at++) {
        if (value_is_space(text.data[at])) continue;
        int byte = value_digits_at(text, at++, 2, 16);
        if (byte < 0)
            return tenon_error_set(error, TENON_INVALID_PARAMETER_VALUE,
                                   "invalid hexadecimal data: expected pairs of digits");
        storage[(*size)++] = (char)byte;
    }
    return TENON_OK;
}

/* PostgreSQL's older form: bytes stand for themselves, but for `\\` and `\ooo`. */
tenon_status value_parse_escaped(tenon_text text, char *storage, size_t *size, tenon_error *error)
{
    for (size_t at = 0; at < text.size;) {
        int byte = (unsigned char)text.data[at++];
        if (byte == '\\' && at < text.size && text.data[at] == '\\') {
            at++;
        } else if (byte == '\\') {
            byte = value_digits_at(text, at, 3, 8);
            at += 3;
        }
        if (byte < 0 || byte > 0xFF)
            return tenon_error_set(error, TENON_INVALID_TEXT_REPRESENTATION,
                                   "invalid input syntax for type bytea");
        storage[(*size)++] = (char)byte;
    }
    return TENON_OK;
}

static tenon_status parse_blob(tenon_text text, char *storage, tenon_text *blob, tenon_error *error)
{
    if (!storage && text.size > 0)
        return tenon_error_set(error, TENON_INVALID_PARAMETER_VALUE, "a blob needs storage");
    *blob = (tenon_text){storage, 0};
    bool is_hex = text.size >= 2 && text.data[0] == '\\' && text.data[1] == 'x';
    if (!is_hex) return value_parse_escaped(text, storage, &blob->size, error);
    return value_parse_hex((tenon_text){text.data + 2, text.size - 2}, storage, &blob->size, error);
}

static tenon_status parse_text(tenon_type type, tenon_text text, tenon_text *result,
                               tenon_error *error)
{
    *result = type.kind == TENON_CHAR ? tenon_text_unpad(text) : text;
    if (type.kind == TENON_TEXT || type.precision <= 0 || result->size <= (size_t)type.precision)
        return TENON_OK;
    return value_shorten(*result, type.kind, type.precision, result, error);
}

tenon_status value_explain(tenon_status status, tenon_type type, tenon_text text,
                           tenon_error *error)
{
    tenon_text shown = tenon_text_left(text, QUOTED_CHARACTERS);
    const char *more = shown.size < text.size ? "..." : "", *name = value_types[type.kind].name;

    if (status == TENON_INVALID_TEXT_REPRESENTATION)
        return tenon_error_set(error, status, "invalid input syntax for type %s: \"%.*s%s\"", name,
                               (int)shown.size, shown.data, more);
    if (type.kind == TENON_DECIMAL)
        return value_decimal_overflow(error, type.precision - type.scale);
    return tenon_error_set(error, status, "value \"%.*s%s\" is out of range for type %s",
                           (int)shown.size, shown.data, more, name);
}

static bool is_valid(tenon_type type)
{
    type.kind &= ~(unsigned)TENON_ARRAY;
    if (type.kind != TENON_DECIMAL)
        return value_type_of(type.kind)->name && type.kind < TENON_ACCUMULATOR;
    return type.precision >= 1 && type.precision <= VALUE_MAX_DIGITS && type.scale >= 0 &&
           type.scale <= type.precision;
}

tenon_status tenon_value_parse(tenon_type type, tenon_text text, char *storage, tenon_value *value,
                               tenon_error *error)
{
    *value = (tenon_value){.null = false};
    if (!is_valid(type))
        return tenon_error_set(error, TENON_INVALID_PARAMETER_VALUE, "not the type of a value");
    const value_type *known = &value_types[type.kind];
    bool exact = known->family == TENON_FAMILY_INTEGER || type.kind == TENON_DECIMAL;
    if (exact && value_parse_short_number(text, type, value)) return TENON_OK;
    TENON_TRY(value_check_encoding(text, error));
    if (text.size == 0) text = TENON_STRING("");

    if (known->representation == TENON_AS_ENCODED && !known->codec->parse) {
        value->as.text = text;
        return TENON_OK;
    }
    if (known->family == TENON_FAMILY_MOMENT)
        return value_read_moment(NULL, type, text, value, error);
    if (type.kind == TENON_BLOB) return parse_blob(text, storage, &value->as.text, error);
    if (known->family == TENON_FAMILY_TEXT) return parse_text(type, text, &value->as.text, error);
    tenon_status status = known->codec->parse(type, value_without_spaces(text), value);
    return status == TENON_OK ? TENON_OK : value_explain(status, type, text, error);
}

tenon_status value_read(const value_context *context, tenon_type type, tenon_text text,
                        tenon_value *value)
{
    const value_type *known = &value_types[type.kind];
    char *storage = NULL;

    if (known->representation == TENON_AS_ENCODED) {
        *value = (tenon_value){.null = false};
        return known->codec->read(context, type, text.size ? text : TENON_STRING(""),
                                  &value->as.text);
    }
    if (known->family == TENON_FAMILY_MOMENT)
        return value_read_moment(context->conn, type, text.size ? text : TENON_STRING(""), value,
                                 context->error);
    if (type.kind == TENON_BLOB) TENON_TRY(value_take(context, text.size, &storage));
    TENON_TRY(tenon_value_parse(type, text, storage, value, context->error));
    /* A cast gives a coded value its standard spelling. */
    if (known->representation != TENON_AS_CODED) return TENON_OK;
    return value_print(context, type, value, &value->as.text);
}

tenon_status tenon_text_to_value(tenon_connection *conn, tenon_text text, tenon_kind kind,
                                 int digits, int scale, tenon_value *result)
{
    value_context context = value_context_of(conn);

    return value_read(&context, (tenon_type){kind, digits, scale}, text, result);
}

/* The text form of arrays: `{1,NULL,"a b"}`, after `[0:2]=` if the first subscript is not 1. */
#include "runtime/base/value/composite.h"
#include "runtime/base/value/value.h"

#include <stdio.h>
#include <string.h>

enum { QUOTED_CHARACTERS = 80, SHORT_LIST = 64 };

typedef struct array_reader {
    const value_context *context;
    tenon_text whole;
    const char *at, *end;
} array_reader;

static tenon_status malformed(const array_reader *in, const char *detail)
{
    tenon_text shown = tenon_text_left(in->whole, QUOTED_CHARACTERS);
    tenon_error *error = in->context->error;

    tenon_error_set(error, TENON_INVALID_TEXT_REPRESENTATION, "malformed array literal: \"%.*s%s\"",
                    (int)shown.size, shown.data, shown.size < in->whole.size ? "..." : "");
    if (error)
        snprintf(error->detail, sizeof error->detail, "%s, at byte %td", detail,
                 in->at - in->whole.data + 1);
    return TENON_INVALID_TEXT_REPRESENTATION;
}

/* Whether the braces that are left, outside quotes, close at the end and not before. */
static bool braces_match(const array_reader *in, size_t depth)
{
    bool quoted = false, closed = false;

    for (const char *at = in->at; at < in->end; at++) {
        if (closed && !value_is_space(*at)) return false;
        if (*at == '\\' && at + 1 < in->end) {
            at++;
            continue;
        }
        quoted ^= *at == '"';
        if (!quoted && *at == '{') depth++;
        if (!quoted && *at == '}') closed = !depth || --depth == 0;
    }
    return closed;
}

/* `depth` braces are open. */
static tenon_status several_dimensions(const array_reader *in, size_t depth)
{
    if (!braces_match(in, depth)) return malformed(in, "the braces do not match");
    return tenon_error_set(in->context->error, TENON_FEATURE_NOT_SUPPORTED,
                           "arrays of more than one dimension are not supported");
}

/* The next character that is not white space, or a NUL at the end. */
static char peek(array_reader *in)
{
    while (in->at < in->end && value_is_space(*in->at)) in->at++;
    return (char)(in->at < in->end ? *in->at : '\0');
}

static bool take(array_reader *in, char wanted)
{
    if (peek(in) != wanted) return false;
    in->at++;
    return true;
}

static bool read_bound(array_reader *in, int64_t *bound)
{
    bool negative = take(in, '-');

    if (!negative) take(in, '+');
    const char *start = in->at;
    for (*bound = 0; in->at < in->end && value_is_digit(*in->at) && *bound <= INT32_MAX; in->at++)
        *bound = *bound * 10 + (*in->at - '0');
    if (negative) *bound = -*bound;
    return in->at > start && *bound >= INT32_MIN && *bound <= INT32_MAX;
}

/* Leaves `*count` alone if the text gives no bounds. */
static tenon_status read_bounds(array_reader *in, int32_t *lower, int64_t *count)
{
    int64_t first = 1, last;

    if (!take(in, '[')) return TENON_OK;
    if (!read_bound(in, &last)) return malformed(in, "expected a subscript");
    if (take(in, ':')) {
        first = last;
        if (!read_bound(in, &last)) return malformed(in, "expected a subscript");
    }
    if (!take(in, ']')) return malformed(in, "expected \"]\"");
    if (last < first)
        return tenon_error_set(in->context->error, TENON_ARRAY_SUBSCRIPT_ERROR,
                               "upper bound cannot be less than lower bound");
    if (peek(in) == '[') return several_dimensions(in, 0);
    if (!take(in, '=')) return malformed(in, "expected \"=\"");
    *lower = (int32_t)first;
    *count = last - first + 1;
    return TENON_OK;
}

/* Copies an element to `*room` without its quotes and escapes, and moves `*room` past it. */
static tenon_status read_element(array_reader *in, char **room, tenon_value *element)
{
    if (peek(in) == '{') return malformed(in, "unexpected \"{\"");
    bool quoted = take(in, '"');
    const char *start = in->at, *ends = quoted ? "\"" : "\",{}";
    char *text = *room;
    size_t size = 0, kept = 0;

    for (; in->at < in->end && !strchr(ends, *in->at); in->at++) {
        bool escaped = *in->at == '\\';

        if (escaped && ++in->at == in->end) break;
        text[size++] = *in->at;
        if (quoted || escaped || !value_is_space(*in->at)) kept = size;
    }
    if (in->at == in->end) return malformed(in, "unexpected end of input");
    if (!quoted && !kept) return malformed(in, "expected an element");
    in->at += quoted;
    *room += kept;
    *element = (tenon_value){.null = !quoted && value_spells((tenon_text){start, kept}, "null"),
                             .as.text = {text, kept}};
    return TENON_OK;
}

static tenon_status read_elements(array_reader *in, value_builder *elements)
{
    char *room = NULL;

    if (!take(in, '{')) return malformed(in, "an array must start with \"{\"");
    if (peek(in) == '{') return several_dimensions(in, 1);
    if (take(in, '}')) return TENON_OK;
    TENON_TRY(value_take(in->context, in->whole.size, &room));
    do {
        tenon_value element;

        TENON_TRY(read_element(in, &room, &element));
        value_append(elements, &element, sizeof element);
    } while (take(in, ','));
    return take(in, '}') ? elements->status : malformed(in, "expected \",\" or \"}\"");
}

static bool is_vector(tenon_type type)
{
    return type.scale == TENON_VECTOR_SCALE &&
           value_types[type.kind & ~(unsigned)TENON_ARRAY].family == TENON_FAMILY_INTEGER;
}

static tenon_status read_words(array_reader *in, value_builder *elements)
{
    while (peek(in)) {
        tenon_value word = {.as.text.data = in->at};

        for (; in->at < in->end && !value_is_space(*in->at); in->at++) word.as.text.size++;
        value_append(elements, &word, sizeof word);
    }
    return elements->status;
}

/* The usual list of keys, such as `{1,22,333}`, in one pass. False if it is anything else. */
static bool read_small_numbers(tenon_text text, tenon_kind kind, tenon_value *elements,
                               size_t *count)
{
    const char *at = text.data, *last = text.data + text.size - 1;
    int64_t most = kind == TENON_SMALLINT ? INT16_MAX : INT32_MAX;

    if (*at != '{' || *last != '}') return false;
    for (*count = 0; at < last && *count < SHORT_LIST; (*count)++) {
        const char *start = ++at;
        int64_t number = 0;

        while (value_is_digit(*at) && number <= most) number = number * 10 + (*at++ - '0');
        if (at == start || number > most || (at != last && *at != ',')) return false;
        elements[*count].null = false;
        elements[*count].as.integer = number;
    }
    return at == last;
}

tenon_status value_read_array(const value_context *context, tenon_type type, tenon_text text,
                              tenon_text *result)
{
    array_reader in = {context, text, text.data, text.data + text.size};
    value_array shape = {.element = type, .lower = 1};
    value_builder list = {.context = context};
    tenon_value few[SHORT_LIST];
    int64_t declared = -1;

    shape.element.kind &= ~(unsigned)TENON_ARRAY;
    if (text.size && !is_vector(type) &&
        (shape.element.kind == TENON_SMALLINT || shape.element.kind == TENON_INTEGER ||
         shape.element.kind == TENON_BIGINT) &&
        read_small_numbers(text, shape.element.kind, few, &shape.count))
        return value_new_array(context, &shape, few, result);
    if (is_vector(type)) {
        shape.lower = shape.element.scale = 0;
        TENON_TRY(read_words(&in, &list));
    } else {
        TENON_TRY(read_bounds(&in, &shape.lower, &declared));
        TENON_TRY(read_elements(&in, &list));
    }
    if (peek(&in)) return malformed(&in, "unexpected text after \"}\"");
    shape.count = list.size / sizeof(tenon_value);
    if (declared >= 0 && (size_t)declared != shape.count)
        return malformed(&in, "the bounds do not match the elements");

    tenon_value *elements = (tenon_value *)list.bytes;
    for (size_t i = 0; i < shape.count; i++)
        if (!elements[i].null)
            TENON_TRY(value_read(context, shape.element, elements[i].as.text, &elements[i]));
    return value_new_array(context, &shape, elements, result);
}

static void format_vector(value_output *out, const value_array *array)
{
    for (size_t i = 0; i < array->count; i++) {
        tenon_value element = value_array_at(array, i);

        if (i) value_put(out, " ", 1);
        value_format(out, array->element, &element);
    }
}

void value_format_array(value_output *out, tenon_type type, const tenon_value *value)
{
    static const value_quoting quoting = {.special = "{},", .quotes_null = true};
    value_array array = value_array_open(value->as.text);

    if (is_vector(type)) {
        format_vector(out, &array);
        return;
    }
    if (array.lower != 1) {
        char bounds[sizeof "[-2147483648:-2147483648]="];
        int size = snprintf(bounds, sizeof bounds, "[%d:%d]=", array.lower,
                            array.lower + (int)(array.count - 1));

        value_put(out, bounds, (size_t)size);
    }
    value_put(out, "{", 1);
    for (size_t i = 0; i < array.count; i++) {
        tenon_value element = value_array_at(&array, i);

        if (i) value_put(out, ",", 1);
        if (element.null)
            value_put(out, "NULL", strlen("NULL"));
        else
            value_format_member(out, array.element, &element, &quoting);
    }
    value_put(out, "}", 1);
}

/* Enums and domains, the types that a schema declares. */
#include "runtime/base/error/error.h"
#include "runtime/base/value/composite.h"
#include "runtime/base/value/value.h"
#include "runtime/functions/text/text.h"

#include <string.h>
#include <tenon/functions/declared.h>

TENON_DECLARED_FUNCTIONS(TENON_DECLARE_FUNCTION)

/* ---- An enum's value: its label's number, high byte first, and then the label ---- */

enum { NUMBER_BYTES = 2, QUOTED_CHARACTERS = 80 };

static int number_of(tenon_text value)
{
    return value.size < NUMBER_BYTES
               ? 0
               : (unsigned char)value.data[0] << 8 | (unsigned char)value.data[1];
}

static const tenon_label *find_label(const tenon_enum *known, tenon_text text)
{
    for (size_t low = 0, high = known->count; low < high;) {
        size_t middle = low + (high - low) / 2;
        const tenon_label *label = &known->labels[middle];
        int order = tenon_text_order((tenon_text){label->text, label->size}, text);

        if (order == 0) return label;
        if (order < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return NULL;
}

static tenon_status read_label(const value_context *context, tenon_type type, tenon_text text,
                               tenon_text *result)
{
    const tenon_enum *known = context->conn
                                  ? &tenon_program_of(context->conn)->enums[type.precision - 1]
                                  : context->labelled;
    char *bytes = NULL;

    if (!known)
        return tenon_error_set(context->error, TENON_FEATURE_NOT_SUPPORTED,
                               "an enum inside the text of a row is not supported");
    const tenon_label *label = find_label(known, text);

    if (!label) {
        tenon_text shown = tenon_text_left(text, QUOTED_CHARACTERS);

        return tenon_error_set(context->error, TENON_INVALID_TEXT_REPRESENTATION,
                               "invalid input value for enum %s: \"%.*s%s\"", known->name,
                               (int)shown.size, shown.data, shown.size < text.size ? "..." : "");
    }
    TENON_TRY(value_take(context, NUMBER_BYTES + text.size, &bytes));
    bytes[0] = (char)(label->number >> 8);
    bytes[1] = (char)label->number;
    memcpy(bytes + NUMBER_BYTES, label->text, text.size);
    *result = (tenon_text){bytes, NUMBER_BYTES + text.size};
    return TENON_OK;
}

static void format(value_output *out, tenon_type type, const tenon_value *value)
{
    (void)type;
    if (value->as.text.size > NUMBER_BYTES)
        value_put(out, value->as.text.data + NUMBER_BYTES, value->as.text.size - NUMBER_BYTES);
}

static int order(tenon_text a, tenon_text b)
{
    return number_of(a) - number_of(b);
}

static void pack(tenon_connection *conn, tenon_key *key, tenon_text value, bool descending)
{
    (void)conn;
    tenon_key_integer(key, number_of(value), 32, descending);
}

const value_codec value_enum_codec = {
    .format = format, .order = order, .pack = pack, .read = read_label};

/* Of all the labels, those from one to another. A null stands for the first, or the last. */
tenon_status tenon_enum_range(tenon_connection *conn, const tenon_value *arguments,
                              tenon_value *result)
{
    value_context context = value_context_of(conn);
    value_array all = value_array_open(arguments[0].as.text),
                part = {.element = all.element, .lower = 1};
    size_t skipped = arguments[1].null ? 0 : (size_t)number_of(arguments[1].as.text) - 1;
    size_t end = arguments[2].null ? all.count : (size_t)number_of(arguments[2].as.text);
    tenon_value *labels = NULL;

    part.count = end > skipped ? end - skipped : 0;
    TENON_TRY(value_take(&context, part.count * sizeof *labels, &labels));
    for (size_t i = 0; i < part.count; i++) labels[i] = value_array_at(&all, skipped + i);
    return value_new_array(&context, &part, labels, &result->as.text);
}

/* ---- Domains ---- */

/* The arguments are a condition, the domain's name, and the check's, which is null for `not null`.
 */
tenon_status tenon_domain_check(tenon_connection *conn, const tenon_value *arguments,
                                tenon_value *result)
{
    tenon_text domain = arguments[1].as.text, check = arguments[2].as.text;
    tenon_error *error = tenon_error_of(conn);

    result->as.integer = true;
    if (arguments[0].null || arguments[0].as.integer) return TENON_OK;
    tenon_status raised = arguments[2].null ? TENON_NOT_NULL_VIOLATION : TENON_CHECK_VIOLATION;
    const char *name;

    TENON_TRY(tenon_text_terminate(conn, domain, &name));
    tenon_raise(conn, raised, "a value does not fit its domain");
    if (!arguments[2].null) ERROR_PRINT(error->constraint, "%.*s", (int)check.size, check.data);
    return tenon_blame_domain(conn, name, raised);
}

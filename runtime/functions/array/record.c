/* The fields of records. */
#include "runtime/functions/array/array.h"

#include "runtime/base/value/value.h"

tenon_status tenon_record_field(tenon_connection *conn, const tenon_value *args,
                                tenon_value *result)
{
    tenon_member wanted = {.type = {(tenon_kind)args[2].as.integer, (int32_t)args[3].as.integer,
                                    (int32_t)args[4].as.integer}};

    return value_read_fields(conn, args[0].as.text, (size_t)args[1].as.integer, &wanted, 1, result);
}

/* Whether the null flag of every field equals the second argument. */
tenon_status tenon_record_null_test(tenon_connection *conn, const tenon_value *args,
                                    tenon_value *result)
{
    tenon_text rest = args[0].as.text;
    bool wanted = args[1].as.integer, holds = !args[0].null || wanted;

    (void)conn;
    for (value_field field; holds && !args[0].null && value_record_next(&rest, &field);)
        holds = field.value.null == wanted;
    result->as.integer = holds;
    return TENON_OK;
}

/* ---- The text of a record ---- */

/* Steps to the comma or bracket after a field, and appends that field to `out` unless it is NULL.
 */
static const char *read_field(const char *at, const char *end, value_builder *out)
{
    for (bool is_quoted = false; at < end && (is_quoted || (*at != ',' && *at != ')')); at++) {
        bool has_next = at + 1 < end;

        if (has_next && (*at == '\\' || (is_quoted && *at == '"' && at[1] == '"'))) {
            at++;
        } else if (*at == '"') {
            is_quoted = !is_quoted;
            continue;
        }
        if (out) value_append(out, at, 1);
    }
    return at;
}

/* The text, the position of the field that is wanted, and how many there must be. */
tenon_status tenon_record_text_field(tenon_connection *conn, const tenon_value *args,
                                     tenon_value *result)
{
    tenon_text text = value_without_spaces(args[0].as.text);
    value_context context = value_context_of(conn);
    value_builder field = {.context = &context};
    size_t at = 0;

    for (int64_t i = 0; i < args[2].as.integer; i++) {
        bool is_wanted = i == args[1].as.integer;

        if (at == text.size || text.data[at] != (i ? ',' : '('))
            return value_explain(TENON_INVALID_TEXT_REPRESENTATION,
                                 (tenon_type){.kind = TENON_RECORD}, text, context.error);
        size_t start = at + 1;

        at = (size_t)(read_field(text.data + start, text.data + text.size,
                                 is_wanted ? &field : NULL) -
                      text.data);
        if (is_wanted) result->null = at == start;
    }
    if (at + 1 == text.size && text.data[at] == ')') return value_built(&field, &result->as.text);
    return value_explain(TENON_INVALID_TEXT_REPRESENTATION, (tenon_type){.kind = TENON_RECORD},
                         text, context.error);
}

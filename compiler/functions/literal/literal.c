/* Literals as nodes. constant.c reads them, and this file gives each mistake its place. */
#include "compiler/functions/moment.h"
#include "compiler/functions/typing.h"

#include <fnmatch.h>
#include <string.h>

static const char decimal_digits[] = "0123456789";

static sql_expr *malformed(const sql_typing *typing, sql_place at, const char *text, data_type type)
{
    bool is_time = type_is_moment(type);
    const char *name =
        type.kind == TYPE_DECIMAL ? "numeric" : type_name(typing->memory, type_unrounded(type));
    typing_error(typing, at, is_time ? "22007" : "22P02",
                 "invalid input syntax for type %s: \"%s\"", name, text);
    if (type.kind == TYPE_TIME) return typing_hint(typing, "write it as '23:59:00'");
    return is_time ? typing_hint(typing, "write it as '2024-01-31' or '2024-01-31 23:59:00'")
                   : NULL;
}

static sql_expr *out_of_range(const sql_typing *typing, sql_place at, const char *text,
                              data_type type)
{
    return typing_error(typing, at, "22003", "value \"%s\" is out of range for type %s", text,
                        type_name(typing->memory, type));
}

/* Whether `value`, which the number was read as, has all its digits. */
static bool is_as_written(const char *text, const sql_value *value)
{
    sql_numeral number;

    constant_read_numeral(text, &number);
    return type_is_exact(value->type) && value->type.scale >= -number.exponent;
}

sql_expr *sql_number_literal(const sql_typing *typing, sql_place at, const char *text)
{
    sql_value value;

    if (constant_of_number(text, &value) &&
        (!typing->postgresql_rules || is_as_written(text, &value)))
        return typing_constant(typing->memory, value.type, at, value.constant);
    return typing_read_literal(typing, sql_string_literal(typing, at, text),
                               PLAIN_TYPE(TYPE_NUMERIC));
}

static sql_expr *untyped(const sql_typing *typing, sql_place at, sql_constant constant)
{
    sql_expr *node = typing_constant(typing->memory, PLAIN_TYPE(TYPE_TEXT), at, constant);
    node->untyped = true;
    return node;
}

sql_expr *sql_string_literal(const sql_typing *typing, sql_place at, const char *text)
{
    size_t size = strlen(text);
    return untyped(typing, at,
                   (sql_constant){.bytes = arena_string(typing->memory, text, size), .size = size});
}

sql_expr *sql_null_literal(const sql_typing *typing, sql_place at)
{
    return untyped(typing, at, (sql_constant){.null = true});
}

sql_expr *sql_boolean_literal(const sql_typing *typing, sql_place at, bool value)
{
    return typing_exact_constant(typing->memory, PLAIN_TYPE(TYPE_BOOLEAN), at, value);
}

static sql_expr *left_as_text(const sql_typing *typing, const sql_expr *literal)
{
    return typing_constant(typing->memory, PLAIN_TYPE(TYPE_TEXT), literal->at, literal->constant);
}

/* The literal in lower case, without white space round it. */
static const char *plain_text(arena *memory, const sql_expr *literal)
{
    static const char spaces[] = " \t\n\v\f\r";
    char *text = sql_fold(memory, literal->constant.bytes, literal->constant.size);
    for (char *end = text + strlen(text); end > text && strchr(spaces, end[-1]);) *--end = '\0';
    return text + strspn(text, spaces);
}

static sql_expr *read_bad_decimal(const sql_typing *typing, const sql_expr *literal, data_type type)
{
    const char *text = plain_text(typing->memory, literal);
    sql_numeral number;
    const char *end = constant_read_numeral(text, &number);

    if (!end || *end) return malformed(typing, literal->at, literal->constant.bytes, type);
    return left_as_text(typing, literal); /* it may round */
}

/*
 * Whether a bad literal fails only when it is evaluated. The first release accepted these in a
 * schema, and a stored schema must still load: any blob, and any moment that starts like one,
 * except a day that does not exist, written in the usual form.
 */
static bool fails_late(const char *text, data_type type)
{
    static const char usual[] = "[0-9][0-9][0-9][0-9]-[0-9][0-9]-[0-9][0-9]"
                                "?( @([01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9]?(+00))";

    if (!type_is_moment(type)) return type.kind == TYPE_BLOB;
    if (type_has_date(type) && fnmatch(usual, text, FNM_EXTMATCH) == 0) return false;
    return strspn(text, decimal_digits) || strcmp(text, "epoch") == 0;
}

static sql_expr *read_bad_literal(const sql_typing *typing, const sql_expr *literal, data_type type,
                                  char *storage)
{
    sql_constant value = *sql_value_of(literal);

    if (type.kind == TYPE_DECIMAL) return read_bad_decimal(typing, literal, type);
    const char *sqlstate = constant_decode(&value, type, storage);
    const char *text = plain_text(typing->memory, literal);
    if (fails_late(text, type)) return left_as_text(typing, literal);
    if (strcmp(sqlstate, "22003") == 0) return out_of_range(typing, literal->at, text, type);
    if (strcmp(sqlstate, "22009") == 0)
        return typing_error(typing, literal->at, sqlstate,
                            "time zone displacement out of range: \"%s\"", text);
    if (strcmp(sqlstate, "22008") != 0)
        return malformed(typing, literal->at, literal->constant.bytes, type);
    return typing_error(typing, literal->at, sqlstate, "date/time field value out of range: \"%s\"",
                        text);
}

static void *take_from_arena(void *memory, size_t size)
{
    return arena_alloc(memory, size);
}

static sql_expr *encode_literal(const sql_typing *typing, const sql_expr *literal, data_type type)
{
    tenon_encoder encoder = {
        .take = take_from_arena, .owner = typing->memory, .labelled = type.labelled};
    sql_constant value = literal->constant;
    const char *sqlstate =
        tenon_constant_encode(&value, (int)type.kind, type.precision, type.scale, &encoder);

    /* Applications write many statements that differ only in a document, an array, a number, a name
     * or a label, so those may vary. */
    bool may_vary = type_is_json(type) || type.kind == TYPE_INTERVAL || type.kind == TYPE_CITEXT ||
                    type.kind == TYPE_ENUM || type_is_numeric(type) ||
                    !type_is_encoded(type_element(type));

    if (sqlstate || !may_vary) sql_value_of(literal);
    if (!sqlstate)
        return trace_step(literal, RECIPE_READ, type,
                          typing_constant(typing->memory, type, literal->at, value));
    bool may_be_sum = type.kind == TYPE_INTERVAL && !typing->postgresql_rules;
    sql_expr *sum = may_be_sum ? moment_sum_of_terms(typing, literal, type) : NULL;

    if (sum) return sum;
    typing_error(typing, literal->at, sqlstate, "%s", encoder.message);
    return *encoder.detail ? typing_hint(typing, encoder.detail) : NULL;
}

/* Whether an array has dates that may be written in the session's order. */
static bool names_dates_in_session(const sql_typing *typing, const sql_expr *literal,
                                   data_type type)
{
    return typing->has_session_zone && type_is_array(type) && type_has_date(type_element(type)) &&
           literal->constant.size > strlen("{}");
}

sql_expr *typing_read_literal(const sql_typing *typing, const sql_expr *literal, data_type type)
{
    if (type.kind == ARRAY_OF(TYPE_TIMESTAMPTZ) || type_element(type).kind == TYPE_TIMETZ ||
        names_dates_in_session(typing, literal, type)) {
        sql_value_of(literal);
        return left_as_text(typing, literal); /* it may depend on a zone */
    }
    if (!typing->has_session_zone && moment_names_present(literal, type))
        return typing_error(
            typing, literal->at, "0A000",
            "'%s' cannot be used here: its value changes while the rows stay the same",
            literal->constant.bytes);
    if (type_is_encoded(type)) return encode_literal(typing, literal, type);
    char *storage = type_is_text(type) ? NULL
                                       : arena_alloc(typing->memory,
                                                     literal->constant.size + CONSTANT_SPARE_BYTES);
    sql_value value;

    if (!constant_of_string(&literal->constant, type, storage, &value))
        return read_bad_literal(typing, literal, type, storage);
    return trace_step(literal, RECIPE_READ, type,
                      typing_constant(typing->memory, value.type, literal->at, value.constant));
}

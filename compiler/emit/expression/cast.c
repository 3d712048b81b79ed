/* Conversions: casts, probe keys, and values on their way in and out. */
#include "compiler/emit/expression/parts.h"
#include "compiler/functions/moment.h"
#include "compiler/functions/table.h"

/* Rounds to the smaller `scale`, which may carry into one more digit. */
static c_value round_down_to(evaluator *eval, c_value value, int scale)
{
    bool wide = type_is_wide(value.type);
    const char *code = text(eval, "tenon_%s_shift_down(%s, %d)", wide ? "wide" : "narrow",
                            value.value, value.type.scale - scale);
    data_type type = SIZED_TYPE(TYPE_DECIMAL, sql_whole_digits(value.type) + 1 + scale, scale);
    if (wide && !type_is_wide(type)) code = text(eval, "(int64_t)%s.low", code);
    return c_variable(expression_local(eval, "rounded", type, NULL, code).value, value.null, type);
}

static void check_digits(evaluator *eval, c_value value, int digits)
{
    expression_try(eval, value.null,
                   text(eval, "tenon_%s_check(conn, %s, %d, %d)",
                        type_is_wide(value.type) ? "wide" : "narrow", value.value, digits,
                        value.type.scale));
}

/* `value` in a decimal `type` that has room for it. */
static c_value widen(evaluator *eval, c_value value, data_type type)
{
    int shift = type.scale - value.type.scale;
    if (!type_is_wide(type))
        return expression_keep(
            eval, "scaled", expression_derived(value, expression_narrow(eval, value, shift), type));
    if (type_is_wide(value.type) && shift == 0) return c_retyped(value, type);
    return c_variable(
        expression_local(eval, "wide", type, NULL, expression_wide(eval, value, shift)).value,
        value.null, type);
}

static c_value exact_to_integer(evaluator *eval, c_value value, data_type type)
{
    const char *kind = c_kind(type);
    if (type_is_wide(value.type))
        return expression_checked(eval, "whole", type, value.null, "tenon_wide_to_integer",
                                  "conn, %s, %s", value.value, kind);
    bool fits = type_is_integer(value.type) ? value.type.kind <= type.kind
                                            : sql_whole_digits(value.type) < sql_whole_digits(type);
    if (!fits || type.kind == TYPE_OID)
        expression_try(eval, value.null,
                       text(eval, "tenon_check_range(conn, %s, %s)", value.value, kind));
    return c_retyped(value, type);
}

static c_value exact_to_exact(evaluator *eval, c_value value, data_type type)
{
    if (value.type.scale > type.scale) value = round_down_to(eval, value, type.scale);
    if (type_is_integer(type)) return exact_to_integer(eval, value, type);
    if (sql_whole_digits(value.type) > sql_whole_digits(type)) {
        /* A local spares computing it twice, and a C compiler's warning if a constant overflows. */
        if (value.form < FORM_VARIABLE)
            value =
                c_variable(expression_local(eval, "unchecked", value.type, NULL, value.value).value,
                           value.null, value.type);
        check_digits(eval, value, sql_whole_digits(type) + value.type.scale);
    }
    return widen(eval, value, type);
}

static c_value to_float(evaluator *eval, c_value value, data_type type)
{
    if (value.type.kind == TYPE_REAL) return c_retyped(value, type);
    if (value.type.kind == TYPE_DOUBLE)
        return expression_checked(eval, "single", type, value.null, "tenon_float_to_real",
                                  "conn, %s", value.value);
    if (type_is_integer(value.type) && type.kind == TYPE_DOUBLE)
        return expression_derived(value, text(eval, "((double)%s)", value.value), type);
    return expression_local(eval, "inexact", type, value.null,
                            text(eval, "tenon_wide_to_float(%s, %d, %s)",
                                 expression_wide(eval, value, 0), value.type.scale, c_kind(type)));
}

static c_value float_to_exact(evaluator *eval, c_value value, data_type type)
{
    if (type_is_integer(type))
        return expression_checked(eval, "whole", type, value.null, "tenon_float_to_integer",
                                  "conn, %s, %s", value.value, c_kind(type));
    value = expression_checked(eval, "exact", expression_wide_type(type.scale), value.null,
                               "tenon_float_to_wide", "conn, %s, %s, %d, %d", value.value,
                               c_kind(value.type), type.precision, type.scale);
    return widen(eval, value, type);
}

static c_value from_numeric(evaluator *eval, c_value value, data_type type)
{
    eval->temporaries++; /* converting works in scratch memory */
    if (type.kind != TYPE_DECIMAL)
        return expression_checked(eval, type_is_float(type) ? "inexact" : "whole", type, value.null,
                                  type_is_float(type) ? "tenon_numeric_to_float"
                                                      : "tenon_numeric_to_integer",
                                  "conn, %s, %s", value.value, c_kind(type));
    value = expression_checked(eval, "rounded", expression_wide_type(type.scale), value.null,
                               "tenon_numeric_to_wide", "conn, %s, %d, %d", value.value,
                               type.precision, type.scale);
    return widen(eval, value, type);
}

static c_value to_numeric(evaluator *eval, c_value value, data_type type)
{
    if (type_is_float(value.type))
        value = expression_checked(eval, "exact", type, value.null, "tenon_float_to_numeric",
                                   "conn, %s, %s", value.value, c_kind(value.type));
    else if (type_is_exact(value.type))
        value =
            expression_checked(eval, "exact", type, value.null, "tenon_wide_to_numeric",
                               "conn, %s, %d", expression_wide(eval, value, 0), value.type.scale);
    if (!type.precision || type_is_quotient(type)) return c_retyped(value, type);
    return expression_checked(eval, "rounded", type, value.null, "tenon_numeric_fit",
                              "conn, %s, %d, %d", value.value, type.precision, type.scale);
}

static c_value print(evaluator *eval, c_value value)
{
    const char *boxed = fresh_name(eval->names, "boxed");

    line(eval->out, "tenon_value %s;", boxed);
    emit_box(eval, boxed, value);
    return expression_checked(eval, "printed", PLAIN_TYPE(TYPE_TEXT), value.null,
                              "tenon_value_to_text", "conn, %s, %d, &%s", c_kind(value.type),
                              value.type.scale, boxed);
}

static c_value text_to_text(evaluator *eval, c_value value, data_type type, bool cuts_text)
{
    int had = value.type.precision;
    bool may_be_long = type.precision > 0 && (had == 0 || had > type.precision);
    bool may_be_padded = value.type.kind != TYPE_CHAR || may_be_long;
    size_t temporaries = eval->temporaries;

    if (may_be_long && cuts_text)
        value =
            expression_local(eval, "cut", type, value.null,
                             text(eval, "tenon_text_left(%s, %d)", value.value, type.precision));
    else if (may_be_long)
        value = expression_checked(eval, "fitted", type, value.null, "tenon_text_fit",
                                   "conn, %s, %s, %d", value.value, c_kind(type), type.precision);
    eval->temporaries = temporaries; /* each of these gives a slice of its argument */
    if (type.kind == TYPE_CHAR && may_be_padded)
        value = expression_local(eval, "unpadded", type, value.null,
                                 text(eval, "tenon_text_unpad(%s)", value.value));
    return c_retyped(value, type);
}

static c_value parse(evaluator *eval, c_value text, data_type type)
{
    const char *boxed = fresh_name(eval->names, "parsed");
    line(eval->out, "tenon_value %s = {.null = false};", boxed);
    eval->temporaries += type_is_bytes(type);
    expression_try(eval, text.null,
                   text(eval, "tenon_text_to_value(conn, %s, %s, %d, %d, &%s)", text.value,
                        c_kind(type), type.precision, type.scale, boxed));
    return c_variable(c_unbox(eval->memory, boxed, type, false).value, text.null, type);
}

static c_value date_of(evaluator *eval, c_value timestamp, data_type type)
{
    return expression_local(eval, "date", type, timestamp.null,
                            text(eval, "tenon_timestamp_to_date(%s)", timestamp.value));
}

/* The binder makes its own calls for this, so only a key's cascade gets here with a precision. */
static c_value to_precision(evaluator *eval, c_value value, data_type type)
{
    if (!type.precision && !type.scale) return c_retyped(value, type);
    if (type_is_encoded(type)) return parse(eval, print(eval, value), type);
    return expression_checked(eval, "rounded", type, value.null, "tenon_moment_round",
                              "conn, %s, %s, %d", value.value, c_kind(type), type.precision);
}

static c_value convert(evaluator *eval, c_value value, data_type type, bool cuts_text)
{
    data_type from = value.type;
    if (type_equal(from, type)) return value;
    if ((from.kind == TYPE_CITEXT && type.kind == TYPE_TEXT) ||
        (from.kind == TYPE_TEXT && type.kind == TYPE_CITEXT))
        return c_retyped(value, type);
    if (from.kind == type.kind && type_element(type).kind == TYPE_RECORD)
        return c_retyped(value, type); /* each record knows its own fields */
    if (from.kind == type.kind && type_has_fraction(type)) return to_precision(eval, value, type);
    if (type.kind == TYPE_NUMERIC && type_is_number(from)) return to_numeric(eval, value, type);
    if (from.kind == TYPE_NUMERIC && type_is_number(type)) return from_numeric(eval, value, type);
    if (type_is_text(type))
        return text_to_text(eval, type_is_text(from) ? value : print(eval, value), type, cuts_text);
    if (type_is_text(from)) return parse(eval, value, type);
    if (type_is_encoded(type)) return parse(eval, print(eval, value), type);
    if (type_is_float(type)) return to_float(eval, value, type);
    if (type_is_float(from)) return float_to_exact(eval, value, type);
    if (type_is_exact(from) && type_is_exact(type)) return exact_to_exact(eval, value, type);
    if (type.kind == TYPE_DATE) return date_of(eval, value, type);
    if (type.kind == TYPE_TIME)
        return expression_local(eval, "clock", type, value.null,
                                text(eval, "tenon_time_add(0, %s)", value.value));
    if (type_is_timestamp(from)) return c_retyped(value, type);
    if (type_is_timestamp(type))
        return expression_checked(eval, "midnight", type, value.null, "tenon_date_to_timestamp",
                                  "conn, %s", value.value);
    const char *code = type.kind == TYPE_BOOLEAN
                           ? c_compare(eval, value, SQL_NOT_EQUAL, (c_value){"0", .type = from})
                           : text(eval, "((int64_t)%s)", value.value);
    return expression_keep(eval, "converted", expression_derived(value, code, type));
}

/* A quotient of two decimals that is rounded at once is the usual one, and needs no numerics. */
c_value expression_cast(evaluator *eval, const sql_expr *cast)
{
    const sql_expr *operand = cast->args.items[0];
    bool rounds_quotient = type_is_quotient(operand->type) && type_is_exact(cast->type) &&
                           operand->kind == SQL_FUNCTION && *operand->function->name == '/';
    const sql_expr *dividend = rounds_quotient ? sql_exact_behind(operand->args.items[0]) : NULL;
    const sql_expr *divisor = dividend ? sql_exact_behind(operand->args.items[1]) : NULL;

    if (!divisor) return convert(eval, emit_value(eval, operand), cast->type, cast->explicit_cast);
    c_value a = emit_value(eval, dividend), b = emit_value(eval, divisor);
    c_value quotient =
        expression_checked(eval, "quotient", expression_wide_type(cast->type.scale),
                           expression_either_null(eval, a.null, b.null), "tenon_wide_divide",
                           "conn, %s, %d, %s, %d, %d", expression_wide(eval, a, 0), a.type.scale,
                           expression_wide(eval, b, 0), b.type.scale, cast->type.scale);
    return emit_cast(eval, quotient, cast->type);
}

c_value emit_cast(evaluator *eval, c_value value, data_type type)
{
    return convert(eval, value, type, false);
}

/* The least and greatest values of an integer or narrow decimal, as two arguments. */
static const char *limits(evaluator *eval, data_type type)
{
    if (type.kind == TYPE_SMALLINT) return "-32768, 32767";
    if (type.kind == TYPE_INTEGER) return "-2147483648, 2147483647";
    if (type.kind == TYPE_OID) return "0, 4294967295";
    if (type.kind == TYPE_BIGINT) return "-INT64_MAX - 1, INT64_MAX";
    const char *nines = "999999999999999999";
    return text(eval, "-%.*s, %.*s", type.precision, nines, type.precision, nines);
}

static c_value nearest_exact(evaluator *eval, c_value value, data_type type)
{
    int shift = type.scale - value.type.scale;
    bool has_room = type_is_integer(type)
                        ? type_is_integer(value.type) && value.type.kind <= type.kind
                        : shift >= 0 && sql_whole_digits(value.type) <= sql_whole_digits(type);
    if (has_room && type.kind != TYPE_OID) return emit_cast(eval, value, type);

    const char *code;
    if (shift == 0 && !type_is_wide(value.type)) {
        code = text(eval, "tenon_integer_clamp(%s, %s)", value.value, limits(eval, type));
    } else {
        code = text(eval, "tenon_wide_nearest(%s, %d, %d)", expression_wide(eval, value, 0), shift,
                    sql_as_decimal(type).precision);
        if (!type_is_wide(type))
            code = text(eval, "tenon_wide_clamp(%s, %s)", code, limits(eval, type));
    }
    return c_variable(expression_local(eval, "key", type, NULL, code).value, value.null, type);
}

c_value emit_nearest(evaluator *eval, c_value value, data_type type)
{
    type_kind from = value.type.kind;
    if (type.kind == TYPE_NUMERIC)
        return c_retyped(emit_cast(eval, value, PLAIN_TYPE(TYPE_NUMERIC)), type);
    if (from == TYPE_NUMERIC)
        value =
            expression_local(eval, "rounded", expression_wide_type(type.scale), value.null,
                             text(eval, "tenon_numeric_nearest(%s, %d)", value.value, type.scale));
    if (type_is_exact(value.type) && type_is_exact(type)) return nearest_exact(eval, value, type);
    if (from == TYPE_DOUBLE && type.kind == TYPE_REAL)
        return expression_derived(value, text(eval, "((double)(float)%s)", value.value), type);
    if (type_is_timestamp(value.type) && type.kind == TYPE_DATE) return date_of(eval, value, type);
    if (from == TYPE_DATE && type_is_timestamp(type))
        return expression_local(eval, "key", type, value.null,
                                text(eval,
                                     "tenon_integer_clamp(%s, TENON_FIRST_DATE, INT64_MAX / "
                                     "TENON_DAY_MICROSECONDS) * TENON_DAY_MICROSECONDS",
                                     value.value));
    return c_retyped(value, type);
}

/* The instants in an array or a record come and go in the connection's zone. */
static c_value cross_border(evaluator *eval, c_value value, bool inward)
{
    static const sql_expr in_zone = {.kind = SQL_CAST, .in_session_zone = true};
    const sql_expr *computing = eval->computing;

    if (!type_is_encoded(value.type)) return value;
    if (moment_holds_instant(value.type)) eval->computing = &in_zone;
    value = inward ? parse(eval, value, value.type) : c_retyped(print(eval, value), value.type);
    eval->computing = computing;
    return value;
}

c_value emit_encode(evaluator *eval, c_value value)
{
    return cross_border(eval, value, true);
}

c_value emit_decode(evaluator *eval, c_value value)
{
    return cross_border(eval, value, false);
}

c_value emit_output(evaluator *eval, c_value value)
{
    if (type_is_quotient(value.type)) return emit_cast(eval, value, type_shown(value.type));
    if (type_is_encoded(value.type)) return emit_decode(eval, value);
    if (value.type.kind != TYPE_CHAR || value.type.precision == 0) return value;
    return expression_checked(eval, "padded", value.type, value.null, "tenon_text_pad_char",
                              "conn, %s, %d", value.value, value.type.precision);
}

static void check_argument(evaluator *eval, c_value value)
{
    type_kind kind = value.type.kind;
    if (kind == TYPE_DECIMAL)
        check_digits(eval, value, value.type.precision);
    else if (type_is_bytes(value.type))
        expression_try(eval, value.null,
                       text(eval, "tenon_check_%s(conn, %s)", kind == TYPE_BLOB ? "blob" : "text",
                            value.value));
    else if (type_is_moment(value.type) || (type_is_integer(value.type) && kind != TYPE_BIGINT))
        expression_try(
            eval, value.null,
            text(eval, "tenon_check_range(conn, %s, %s)", value.value, c_kind(value.type)));
}

c_value emit_admit(evaluator *eval, c_value value, const char *parameter_name)
{
    data_type type = value.type;
    const char *before_failure = eval->before_failure;
    eval->before_failure =
        text(eval, "tenon_blame_parameter(conn, %s);%s%s", quoted(eval, parameter_name),
             before_failure ? " " : "", before_failure ? before_failure : "");

    check_argument(eval, value);
    /* What an application leaves beside a null flag may be anything, so it is not passed on. */
    if (value.null) value = expression_local(eval, parameter_name, type, value.null, value.value);
    if (type_is_encoded(type))
        value = emit_encode(eval, value);
    else if (type_is_text(type) || type_is_coded(type))
        value.type = PLAIN_TYPE(TYPE_TEXT);
    if (type.kind == TYPE_REAL) value.type = PLAIN_TYPE(TYPE_DOUBLE);
    value = emit_cast(eval, value, type);

    eval->before_failure = before_failure;
    return value;
}

void emit_accumulate(evaluator *eval, const char *words, c_value value, bool subtract)
{
    const char *flag = c_boolean(subtract);
    eval->temporaries += value.type.kind == TYPE_NUMERIC;
    if (value.type.kind == TYPE_NUMERIC)
        expression_try(eval, NULL,
                       text(eval, "tenon_sum_add_%s(conn, %s, %s, %s)",
                            type_is_quotient(value.type) ? "numeric" : "scaled", words, value.value,
                            flag));
    else if (value.type.kind == TYPE_INTERVAL)
        line(eval->out, "tenon_sum_add_interval(%s, %s, %s);", words, value.value, flag);
    else if (type_is_float(value.type))
        line(eval->out, "tenon_sum_add_float(%s, %s, %s, %s);", words, value.value,
             c_kind(value.type), flag);
    else if (value.type.kind == TYPE_SMALLINT || value.type.kind == TYPE_INTEGER)
        line(eval->out, "(%s)[0] %c= (uint64_t)%s;", words, subtract ? '-' : '+', value.value);
    else
        line(eval->out, "tenon_sum_add_%s(%s, %s, %s);",
             type_is_wide(value.type) ? "wide" : "narrow", words, value.value, flag);
}

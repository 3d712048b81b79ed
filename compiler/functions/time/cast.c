/* The casts of times that are calls, and the marks of what depends on the session's zone. */
#include "compiler/functions/time/call.h"

#include <string.h>

const sql_function moment_to_local = TIME_CODE("local", "tenon_to_local(conn, $0)");
const sql_function moment_from_local = TIME_CODE("instant", "tenon_from_local(conn, $0)");

/* ---- The session's zone ---- */

bool moment_holds_instant(data_type type)
{
    type = type_element(type);
    if (type.kind != TYPE_RECORD) return type.kind == TYPE_TIMESTAMPTZ || type.kind == TYPE_TIMETZ;
    if (!type.fields) return true;
    LIST_EACH (field, type.fields->list)
        if (moment_holds_instant(field.type)) return true;
    return false;
}

/* Such a call is the same in a statement as in an index, which can therefore serve it. */
static bool needs_no_zone(const sql_expr *node)
{
    if (node->kind != SQL_FUNCTION || node->type.kind == TYPE_TIMETZ) return false;
    const char *name = node->function->name;

    return is_word_in(name, " timezone date_bin isfinite extract ") ||
           (strcmp(name, "date_trunc") == 0 && node->args.count == 3) ||
           (strcmp(name, "to_timestamp") == 0 && node->args.count == 1);
}

sql_expr *moment_mark(const sql_typing *typing, sql_expr *node)
{
    if (!node || !typing->has_session_zone || needs_no_zone(node)) return node;
    /* Any time that is read from text may be `today`. */
    if (node->kind == SQL_CAST && type_is_moment(type_element(node->type))) {
        node->in_session_zone = type_is_text(node->args.items[0]->type);
        return node;
    }
    node->in_session_zone = moment_holds_instant(node->type);
    LIST_EACH (arg, node->args) node->in_session_zone |= moment_holds_instant(arg->type);
    return node;
}

bool moment_names_present(const sql_expr *text, data_type type)
{
    return typing_is_value(text) && type_is_text(text->type) && type_is_moment(type) &&
           tenon_constant_needs(text->constant.bytes, text->constant.size, (int)type.kind) ==
               TENON_NEEDS_CLOCK;
}

void moment_bound_local(const sql_typing *typing, sql_expr *pair[2], sql_comparison comparison)
{
    static const sql_function bound =
        TIME_CODE("local", "tenon_local_bound($0, $1 - $2, $3, conn)");
    bool is_turned = pair[0]->type.kind == TYPE_TIMESTAMPTZ;
    sql_expr *local = pair[is_turned], *instant = pair[!is_turned];
    arena *memory = typing->memory;

    if (!typing->has_session_zone || instant->type.kind != TYPE_TIMESTAMPTZ ||
        (local->type.kind != TYPE_DATE && local->type.kind != TYPE_TIMESTAMP) ||
        !typing_reads_column(local) || typing_reads_column(instant))
        return;
    bool sides[] = {comparison == SQL_GREATER_EQUAL || comparison == SQL_LESS,
                    comparison == SQL_GREATER || comparison == SQL_LESS_EQUAL};

    pair[!is_turned] =
        TIME_CALL(bound, PLAIN_TYPE(TYPE_TIMESTAMP), instant->at, instant,
                  sql_boolean(memory, sides[is_turned]), sql_boolean(memory, sides[!is_turned]),
                  sql_boolean(memory, local->type.kind == TYPE_DATE));
}

/* ---- Precision and fields ---- */

/* The parser gives an interval's fields as a mask with one bit for each. */
static tenon_interval_fields fields_of(int mask)
{
    enum { MONTH = 2, YEAR = 4, DAY = 8, HOUR = 1 << 10, MINUTE = 1 << 11, SECOND = 1 << 12 };

    if (mask == (MINUTE | SECOND)) return TENON_FIELDS_MINUTE_TO_SECOND;
    return mask & SECOND   ? TENON_FIELDS_ALL
           : mask & MINUTE ? TENON_FIELDS_TO_MINUTE
           : mask & HOUR   ? TENON_FIELDS_TO_HOUR
           : mask & DAY    ? TENON_FIELDS_TO_DAY
           : mask & MONTH  ? TENON_FIELDS_TO_MONTH
           : mask & YEAR   ? TENON_FIELDS_TO_YEAR
                           : TENON_FIELDS_ALL;
}

bool moment_modify(const sql_typing *typing, sql_place at, const int *modifiers, size_t count,
                   data_type *type)
{
    if (count && type->kind == TYPE_INTERVAL) {
        type->scale = (int)fields_of(*modifiers++);
        count--;
    }
    if (count > 1) return typing_error(typing, at, "22023", "invalid type modifier");
    if (count && *modifiers < 0)
        return typing_error(typing, at, "22023", "the precision of a time cannot be negative");
    if (count) type->precision = type_fraction_precision(*modifiers);
    return true;
}

sql_expr *moment_round(const sql_typing *typing, sql_expr *time, int digits)
{
    data_type type = time ? time->type : PLAIN_TYPE(TYPE_TIME);

    if (!time || !moment_modify(typing, time->at, &digits, 1, &type)) return NULL;
    return sql_cast(typing, time, type, CAST_EXPLICIT, NULL);
}

static sql_expr *rounded(const sql_typing *typing, sql_expr *expr, data_type type)
{
    static const sql_function time = TIME_CODE("rounded", "tenon_moment_round(conn, $0, $k, $1)");
    static const sql_function interval =
        TIME_CODE("rounded", "tenon_interval_round(conn, $0, $1, $2)");
    sql_expr *precision = sql_integer(typing->memory, type.precision);
    sql_place at = expr->at;

    expr = time_cast(typing, expr, type.kind);
    if (type.kind == TYPE_TIMETZ)
        return typing_overload(typing, at, "timetz rounded", (sql_expr *[]){expr, precision}, 2);
    if (type.kind != TYPE_INTERVAL)
        return TIME_CALL(time, type_unrounded(type), at, expr, precision);
    return TIME_CALL(interval, type_unrounded(type), at, expr, precision,
                     sql_integer(typing->memory, type.scale));
}

/* ---- Casts ---- */

static bool crosses_zones(const sql_typing *typing, data_type from, data_type to)
{
    return typing->has_session_zone && type_is_moment(from) && type_is_moment(to) &&
           (from.kind == TYPE_TIMESTAMPTZ) != (to.kind == TYPE_TIMESTAMPTZ);
}

bool moment_has_conversion(const sql_typing *typing, data_type from, data_type to)
{
    if (!type_equal(to, type_unrounded(to)) || crosses_zones(typing, from, to)) return true;
    if (to.kind == TYPE_TIME) return type_is_timestamp(from) || from.kind == TYPE_INTERVAL;
    return to.kind == TYPE_INTERVAL && from.kind == TYPE_TIME;
}

sql_expr *moment_convert(const sql_typing *typing, sql_expr *expr, data_type type)
{
    static const sql_function of_interval = TIME_CODE("clock", "tenon_time_move(0, $0, false)");
    static const sql_function of_timestamp =
        TIME_CODE("clock", "tenon_timestamp_is_finite($0) ? tenon_time_add(0, $0) : -1");
    sql_place at = expr->at;

    if (expr->kind == SQL_CONSTANT && expr->constant.null)
        return typing_constant(typing->memory, type_unrounded(type), at, expr->constant);
    if (!type_equal(type, type_unrounded(type))) return rounded(typing, expr, type);
    if (type.kind == TYPE_TIMESTAMPTZ)
        return TIME_CALL(moment_from_local, type, at, time_cast(typing, expr, TYPE_TIMESTAMP));
    if (crosses_zones(typing, expr->type, type))
        return time_cast(typing, TIME_CALL(moment_to_local, PLAIN_TYPE(TYPE_TIMESTAMP), at, expr),
                         type.kind);
    if (type.kind == TYPE_INTERVAL)
        return TIME_CALL(moment_interval_of, type, at, expr, sql_boolean(typing->memory, false));
    if (expr->type.kind == TYPE_INTERVAL) return TIME_CALL(of_interval, type, at, expr);
    return time_null_if(typing, TIME_CALL(of_timestamp, type, at, expr), -1);
}

/*
 * Evaluates the common kinds of condition on a row of a sample. The results only feed estimates,
 * so they may be rough: all numbers are floating-point, a month has an average length, and text is
 * cut and folded as if it were ASCII. Nothing here fails, and no function of the user's is called.
 */
#include "compiler/estimate/sample.h"
#include "compiler/functions/moment.h"

#include <ctype.h>
#include <string.h>

static const long double DAY_US = 86400e6L, DAYS_PER_MONTH = 30.436875L, TWO_TO_THE_64 = 0x1p64L;
static const sample_value NULL_VALUE = {.null = true};

enum { MOST_ARGUMENTS = 3 };

static sample_value unknown(sample_row *row)
{
    row->is_unknown = true;
    return NULL_VALUE;
}

static sample_value number(long double value)
{
    return (sample_value){.number = value};
}

static long double truncated(long double value)
{
    return value > -0x1p63L && value < 0x1p63L ? (long double)(int64_t)value : value;
}

/* An interval counts as its microseconds. */
static bool has_bytes(data_type type)
{
    if (type.kind == TYPE_INTERVAL) return false;
    return type_is_bytes(type) || type_representation(type) == TENON_AS_16_BYTES;
}

static sample_value from_constant(sample_row *row, data_type type, sql_constant constant)
{
    long double value = (long double)constant.integer, unit = 1;

    if (constant.null) return NULL_VALUE;
    if (type.kind == TYPE_ACCUMULATOR) return unknown(row);
    if (type.kind == TYPE_NUMERIC) return number(tenon_constant_roughly(&constant));
    if (has_bytes(type))
        return (sample_value){.bytes = constant.size ? constant.bytes : "", .size = constant.size};
    if (type_is_float(type)) return number(constant.real);
    if (type.kind == TYPE_INTERVAL) {
        tenon_interval parts = moment_interval_value(&constant);

        return number((truncated(parts.months * DAYS_PER_MONTH + 0.5L) + parts.days) * DAY_US +
                      parts.microseconds);
    }
    if (type.kind != TYPE_DECIMAL) return number(value);
    if (type_is_wide(type) && constant.high != (constant.integer < 0 ? -1 : 0))
        value = (long double)constant.high * TWO_TO_THE_64 + (uint64_t)constant.integer;
    for (int i = 0; i < type.scale; i++) unit *= 10;
    return number(value / unit);
}

static sample_value column(sample_row *row, const sql_expr *expr)
{
    if (expr->source != row->source || expr->type.kind == TYPE_ACCUMULATOR) return unknown(row);
    return from_constant(row, expr->source->columns.items[expr->column].type,
                         row->statistics->value(row->statistics, expr->source->relation->id,
                                                row->number, expr->column));
}

static sample_value variable(sample_row *row, const sql_variable *wanted)
{
    sql_constant value;

    row->is_hinted = true;
    if (wanted->example) return sample_evaluate(row, wanted->example);
    if (!row->source || wanted->type.kind == TYPE_INTERVAL /* which is still text */ ||
        !row->statistics->argument(row->statistics, wanted, &value))
        return unknown(row);
    if (wanted->type.kind != TYPE_NUMERIC || value.null)
        return from_constant(row, wanted->type, value);
    /* An argument is still text. */
    return tenon_constant_read(&value, TYPE_DOUBLE, 0, 0, NULL) ? unknown(row) : number(value.real);
}

static sample_value cast(sample_row *row, const sql_expr *expr)
{
    data_type from = expr->args.items[0]->type, to = expr->type;
    sample_value value = sample_evaluate(row, expr->args.items[0]);

    if (value.null || (type_is_text(from) && type_is_text(to))) return value;
    if (value.bytes || to.kind == TYPE_TIME || (has_bytes(to) && to.kind != TYPE_NUMERIC))
        return unknown(row);
    if (from.kind == TYPE_DATE && type_is_timestamp(to)) return number(value.number * DAY_US);
    if (type_is_timestamp(from) && to.kind == TYPE_DATE)
        return number(truncated(value.number / DAY_US));
    return value;
}

/* ---- Conditions ---- */

int sample_order(sample_value a, sample_value b)
{
    if (!a.bytes || !b.bytes) return (a.number > b.number) - (a.number < b.number);
    int order = memcmp(a.bytes, b.bytes, a.size < b.size ? a.size : b.size);

    return order ? order : (a.size > b.size) - (a.size < b.size);
}

static sample_value compare(sample_value a, sql_comparison comparison, sample_value b)
{
    if (a.null || b.null)
        return comparison == SQL_NOT_DISTINCT ? number(a.null == b.null) : NULL_VALUE;
    int order = sample_order(a, b);

    switch (comparison) {
    case SQL_NOT_EQUAL: return number(order != 0);
    case SQL_LESS: return number(order < 0);
    case SQL_LESS_EQUAL: return number(order <= 0);
    case SQL_GREATER: return number(order > 0);
    case SQL_GREATER_EQUAL: return number(order >= 0);
    default: return number(order == 0);
    }
}

/* An `and`, an `or`, or a list, which is an `or` of equalities. */
static sample_value logic(sample_row *row, const sql_expr *expr)
{
    bool is_list = expr->kind == SQL_IN_LIST, settling = expr->kind != SQL_AND;
    sample_value operand = is_list ? sample_evaluate(row, expr->args.items[0]) : NULL_VALUE;
    sample_value result = number(!settling);

    for (size_t i = is_list; i < expr->args.count; i++) {
        sample_value value = sample_evaluate(row, expr->args.items[i]);

        if (is_list) value = compare(operand, SQL_EQUAL, value);
        if (value.null)
            result = value;
        else if ((value.number != 0) == settling)
            return value;
    }
    return result;
}

static sample_value choice(sample_row *row, const sql_expr *expr)
{
    size_t last = expr->args.count - 1, stride = expr->kind == SQL_CASE ? 2 : 1;

    for (size_t i = 0; i < last; i += stride) {
        sample_value value = sample_evaluate(row, expr->args.items[i]);

        if (value.null) continue;
        if (expr->kind == SQL_COALESCE) return value;
        if (value.number != 0) return sample_evaluate(row, expr->args.items[i + 1]);
    }
    return sample_evaluate(row, expr->args.items[last]);
}

/* ---- Functions ---- */

static bool is_called(const sql_expr *call, const char *name)
{
    return strcmp(call->function->name, name) == 0;
}

static sample_value arithmetic(sample_row *row, const sql_expr *call, const sample_value *args)
{
    long double a = args[0].number, b = args[1].number;

    if (call->function == &moment_interval_of || call->function == &moment_finite ||
        is_called(call, "local") || is_called(call, "instant") || is_called(call, "rounded"))
        return number(a);
    if (call->args.count == 1 && is_called(call, "-")) return number(-a);
    if (call->args.count != 2 ||
        (type_has_clock(call->type) &&
         (call->type.kind == TYPE_TIME || call->args.items[1]->type.kind != TYPE_INTERVAL)))
        return unknown(row);
    if (is_called(call, "+")) return number(a + b);
    if (is_called(call, "-")) return number(a - b);
    if (is_called(call, "*")) return number(a * b);
    if (b == 0) return unknown(row);
    if (is_called(call, "/")) return number(type_is_integer(call->type) ? truncated(a / b) : a / b);
    return is_called(call, "%") ? number(a - truncated(a / b) * b) : unknown(row);
}

static size_t within(long double count, size_t most)
{
    return count > 0 ? count < most ? (size_t)count : most : 0;
}

static sample_value slice(sample_value text, long double skipped, long double size)
{
    size_t start = within(skipped, text.size);

    return (sample_value){.bytes = text.bytes + start, .size = within(size, text.size - start)};
}

static sample_value with_case(sample_row *row, sample_value text, int (*change)(int))
{
    char *bytes = arena_string(row->memory, text.bytes, text.size);

    for (size_t i = 0; i < text.size; i++) bytes[i] = (char)change((unsigned char)bytes[i]);
    return (sample_value){.bytes = bytes, .size = text.size};
}

static sample_value text_function(sample_row *row, const sql_expr *call, const sample_value *args)
{
    sample_value text = args[0], other = args[1];

    if (!row->source) return unknown(row);
    row->steps += text.size / 16;
    if (is_called(call, "like") || is_called(call, "ilike"))
        return number(row->statistics->like(
            row->statistics, &(sql_constant){.bytes = text.bytes, .size = text.size},
            &(sql_constant){.bytes = other.bytes, .size = other.size}, is_called(call, "ilike")));
    if (is_called(call, "padded")) return text;
    if (is_called(call, "starts_with"))
        return compare(slice(text, 0, other.size), SQL_EQUAL, other);
    if (is_called(call, "length")) return number(text.size);
    if (is_called(call, "lower")) return with_case(row, text, tolower);
    if (is_called(call, "upper")) return with_case(row, text, toupper);
    if (is_called(call, "left")) return slice(text, 0, other.number);
    if (!is_called(call, "substring")) return unknown(row);
    return slice(text, other.number - 1, call->args.count == 3 ? args[2].number : text.size);
}

/* Of integers, as in the limits that the rewriter makes. */
static sample_value extreme(sample_row *row, const sql_expr *call)
{
    sample_value best = NULL_VALUE;

    LIST_EACH (arg, call->args) {
        sample_value value = sample_evaluate(row, arg);

        if (!value.null && (best.null || (value.number < best.number) == is_called(call, "least")))
            best = value;
    }
    return best;
}

static sample_value function(sample_row *row, const sql_expr *call)
{
    sample_value args[MOST_ARGUMENTS] = {0};

    if (type_is_integer(call->type) && (is_called(call, "least") || is_called(call, "greatest")))
        return extreme(row, call);
    if (call->function->reads_clock && row->source && type_has_date(call->type)) {
        long double now = (long double)row->statistics->now;

        return number(call->type.kind == TYPE_DATE ? truncated(now / DAY_US) : now);
    }
    if (call->function->emission >= EMIT_NATIVE || call->args.count > MOST_ARGUMENTS)
        return unknown(row);
    LIST_EACH (arg, call->args) {
        args[arg_at] = sample_evaluate(row, arg);
        if (args[arg_at].null) return NULL_VALUE;
    }
    return (args[0].bytes ? text_function : arithmetic)(row, call, args);
}

sample_value sample_evaluate(sample_row *row, const sql_expr *expr)
{
    sample_value first;

    if (row->is_unknown) return NULL_VALUE;
    row->steps++;
    switch (expr->kind) {
    case SQL_CONSTANT: return from_constant(row, expr->type, expr->constant);
    case SQL_VARIABLE: return variable(row, expr->variable);
    case SQL_COLUMN: return column(row, expr);
    case SQL_CAST: return cast(row, expr);
    case SQL_AND:
    case SQL_OR:
    case SQL_IN_LIST: return logic(row, expr);
    case SQL_CASE:
    case SQL_COALESCE: return choice(row, expr);
    case SQL_FUNCTION: return function(row, expr);
    case SQL_IS_NULL: return number(sample_evaluate(row, expr->args.items[0]).null);
    case SQL_NOT:
        first = sample_evaluate(row, expr->args.items[0]);
        return first.null ? first : number(first.number == 0);
    case SQL_COMPARE:
        first = sample_evaluate(row, expr->args.items[0]);
        return compare(first, expr->comparison, sample_evaluate(row, expr->args.items[1]));
    default: return unknown(row);
    }
}

double sample_constant(const sql_expr *expr, double otherwise)
{
    sample_row none = {0};
    sample_value value = expr ? sample_evaluate(&none, expr) : NULL_VALUE;

    return value.null || none.is_unknown ? otherwise : (double)value.number;
}

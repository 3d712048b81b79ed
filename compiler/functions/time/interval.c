/* The operators that take or give an interval. */
#include "compiler/functions/time/call.h"

#include <string.h>

#define INTERVAL PLAIN_TYPE(TYPE_INTERVAL)

const sql_function moment_interval_of = TIME_CODE("span", "tenon_interval_of(conn, $0, $1)");

tenon_interval moment_interval_value(const sql_constant *constant)
{
    tenon_interval parts = {0};

    if (constant->size == sizeof parts) memcpy(&parts, constant->bytes, sizeof parts);
    return parts;
}

static bool is_interval(const sql_expr *expr)
{
    return expr && expr->type.kind == TYPE_INTERVAL;
}

bool moment_has_operator(const char *name, const sql_expr *left, const sql_expr *right)
{
    if (name[1] || !strchr("+-*/", *name)) return false;
    if (is_interval(left) || is_interval(right)) return true;
    if (!left || *name == '*' || *name == '/') return false;
    if (left->type.kind == TYPE_TIMETZ || right->type.kind == TYPE_TIMETZ) return true;
    if (type_is_number(left->type) || type_is_number(right->type)) return false;
    if (*name == '+' && (left->type.kind == TYPE_DATE || right->type.kind == TYPE_DATE))
        return false;
    return type_has_clock(left->type) || type_has_clock(right->type);
}

/* ---- Products ---- */

static const sql_function times = TIME_CODE("*", "tenon_interval_scale(conn, $0, $1, false)");

/* Without PostgreSQL's rules, a parameter that multiplies months is an integer. */
static type_kind factor_kind(const sql_typing *typing, const sql_expr *interval,
                             const sql_expr *factor)
{
    if (factor->kind != SQL_VARIABLE || !factor->untyped || typing->postgresql_rules ||
        !typing_is_value(interval))
        return TYPE_DOUBLE;
    return moment_interval_value(sql_value_of(interval)).months ? TYPE_INTEGER : TYPE_DOUBLE;
}

static sql_expr *scale(const sql_typing *typing, sql_place at, bool divides, sql_expr *interval,
                       sql_expr *factor)
{
    static const sql_function over = TIME_CODE("/", "tenon_interval_scale(conn, $0, $1, true)");
    type_kind kind = divides ? TYPE_DOUBLE : factor_kind(typing, interval, factor);

    factor = time_cast(typing, typing_adopt(typing, factor, PLAIN_TYPE(kind)), TYPE_DOUBLE);
    return TIME_CALL(*(divides ? &over : &times), INTERVAL, at, interval, factor);
}

/* ---- Sums and differences ---- */

static sql_expr *difference(const sql_typing *typing, sql_place at, sql_expr *left, sql_expr *right)
{
    static const sql_function between = TIME_CODE("-", "tenon_time_between(conn, $0, $1)");
    sql_exprs both = {(sql_expr *[]){left, right}, 2, 2};

    if (!typing_unify(typing, &both, "-")) return NULL;
    sql_expr *span = TIME_CALL(between, PLAIN_TYPE(TYPE_BIGINT), at, both.items[0], both.items[1]);
    return TIME_CALL(moment_interval_of, INTERVAL, at, span,
                     sql_boolean(typing->memory, both.items[0]->type.kind != TYPE_TIME));
}

/* In a subtraction, an untyped operand takes the other's type. */
static bool are_points(const sql_expr *left, const sql_expr *right)
{
    if (left->untyped || right->untyped)
        return type_has_clock(left->type) || type_has_clock(right->type);
    return type_has_date(left->type)
               ? type_has_date(right->type)
               : left->type.kind == TYPE_TIME && right->type.kind == TYPE_TIME;
}

/*
 * PostgreSQL makes whatever is added to an interval another. Tenon's own rules try a timestamp,
 * unless the interval is a column.
 */
static type_kind kind_of_base(const sql_typing *typing, sql_expr *base, const sql_expr *interval)
{
    sql_typing quiet = *typing;

    if (!base->untyped) return base->type.kind == TYPE_DATE ? TYPE_TIMESTAMP : base->type.kind;
    if (base->kind == SQL_VARIABLE && interval->kind == SQL_COLUMN) return TYPE_INTERVAL;
    quiet.found = &(diagnostics){.memory = typing->memory};
    return typing->postgresql_rules ||
                   (typing_is_value(base) && typing_read_literal(&quiet, base, INTERVAL))
               ? TYPE_INTERVAL
               : TYPE_TIMESTAMP;
}

/* Forth and back: a timestamp, a time and an interval. */
static const sql_function moves[][2] = {
    {TIME_CODE("+", "tenon_timestamp_move(conn, $0, $1, 1)"),
     TIME_CODE("-", "tenon_timestamp_move(conn, $0, $1, -1)")},
    {TIME_CODE("+", "tenon_time_move($0, $1, false)"),
     TIME_CODE("-", "tenon_time_move($0, $1, true)")},
    {TIME_CODE("+", "tenon_interval_add(conn, $0, $1, false)"),
     TIME_CODE("-", "tenon_interval_add(conn, $0, $1, true)")},
};

static sql_expr *move(const sql_typing *typing, sql_place at, bool back, sql_expr *base,
                      sql_expr *interval)
{
    type_kind kind = kind_of_base(typing, base, interval);
    size_t row = kind == TYPE_INTERVAL ? 2 : kind == TYPE_TIME;

    if (!(base = time_cast(typing, base, kind))) return NULL;
    return moment_mark(typing, TIME_CALL(moves[row][back], PLAIN_TYPE(kind), at, base,
                                         time_cast(typing, interval, TYPE_INTERVAL)));
}

static bool can_move(const sql_expr *base, const sql_expr *by)
{
    if (is_interval(by)) return base->untyped || type_is_moment(base->type) || is_interval(base);
    if (by->untyped) return type_has_clock(base->type) || is_interval(base);
    return by->type.kind == TYPE_TIME && (type_has_date(base->type) || is_interval(base));
}

static bool is_factor(const sql_expr *expr)
{
    return expr->untyped || type_is_number(expr->type);
}

static sql_expr *move_timetz(const sql_typing *typing, sql_place at, const char *name,
                             sql_expr *time, sql_expr *by)
{
    sql_expr *args[] = {time, by};

    return typing_overload(typing, at, arena_format(typing->memory, "timetz %s", name), args, 2);
}

sql_expr *moment_operator(const sql_typing *typing, sql_place at, const char *name, sql_expr *left,
                          sql_expr *right)
{
    if (!left && *name == '+') return right;
    if (!left && *name == '-')
        left = typing_constant(typing->memory, INTERVAL, at, (sql_constant){.bytes = ""});
    if (!left) return typing_no_overload(typing, at, name, &right, 1);

    if (left->type.kind == TYPE_TIMETZ) return move_timetz(typing, at, name, left, right);
    if (right->type.kind == TYPE_TIMETZ && *name == '+')
        return move_timetz(typing, at, name, right, left);
    if (*name == '-' && are_points(left, right)) return difference(typing, at, left, right);
    if (*name == '+' && !is_interval(right) && (is_interval(left) || !can_move(left, right)) &&
        can_move(right, left))
        return move(typing, at, false, right, left);
    if ((*name == '+' || *name == '-') && can_move(left, right))
        return move(typing, at, *name == '-', left, right);
    if ((*name == '*' || *name == '/') && is_interval(left) && is_factor(right))
        return scale(typing, at, *name == '/', left, right);
    if (*name == '*' && is_factor(left)) return scale(typing, at, false, right, left);
    return typing_no_overload(typing, at, name, (sql_expr *[]){left, right}, 2);
}

/* ---- Shortcuts ---- */

/* A bigint could not be negated. */
static sql_expr *count_behind(const sql_expr *product, bool back)
{
    const sql_expr *factor = product->function == &times ? product->args.items[1] : NULL;
    sql_expr *count = factor && factor->kind == SQL_CAST ? factor->args.items[0] : NULL;

    return count && type_is_integer(count->type) && (!back || count->type.kind != TYPE_BIGINT)
               ? count
               : NULL;
}

const sql_expr *moment_shortcut(arena *memory, const sql_expr *call)
{
    static const sql_function epoch = TIME_CODE("epoch", "tenon_wide_of($0)");
    static const sql_function repeated[] = {
        TIME_CODE("+", "tenon_timestamp_move(conn, $0, $1, $2)"),
        TIME_CODE("-", "tenon_timestamp_move(conn, $0, $1, -(int64_t)$2)")};
    const sql_typing *typing = &(sql_typing){.memory = memory};
    sql_expr *const *args = call->args.items;
    bool back = call->function == &moves[0][true];

    if (call->function == &moment_interval_epoch && args[0]->function == &moment_interval_of)
        return TIME_CALL(epoch, call->type, call->at, args[0]->args.items[0]);
    if ((!back && call->function != &moves[0][false]) || !count_behind(args[1], back)) return call;
    return TIME_CALL(repeated[back], call->type, call->at, args[0], args[1]->args.items[0],
                     count_behind(args[1], back));
}

/* ---- Series ---- */

/* A cast that changes nothing carries the mark for the zone. */
sql_expr *moment_series_step(const sql_typing *typing, sql_expr *step, data_type type)
{
    bool has_zone = typing->has_session_zone && type.kind == TYPE_TIMESTAMPTZ;

    if (!(step = sql_cast(typing, step, INTERVAL, CAST_IMPLICIT, "the step of generate_series")))
        return NULL;
    tenon_interval parts = moment_interval_value(&step->constant);
    typing_exact length = (typing_exact)parts.days * DAY_MICROSECONDS + parts.microseconds;

    /* A view lists the rows of its series, which it can do only by counting. */
    if (!typing->has_session_zone && typing_is_value(step) && !parts.months &&
        length == (int64_t)length)
        return sql_integer(typing->memory, (int64_t)length);
    step = typing_node(typing->memory, SQL_CAST, INTERVAL, step->at, &step, 1);
    step->in_session_zone = has_zone;
    return step;
}

/* Choosing an overload from the table, converting its arguments and typing its result. */
#include "compiler/functions/moment.h"
#include "compiler/functions/typing.h"

#include <string.h>

static bool names_unit(const sql_typing *typing, const sql_expr *arg, const char *unit)
{
    return typing_is_value(arg) && type_is_text(arg->type) &&
           strcmp(moment_unit(typing->memory, sql_value_of(arg)->bytes), unit) == 0;
}

static bool accepts(const sql_typing *typing, char letter, const sql_expr *arg)
{
    data_type type = arg->type;
    if (arg->untyped && strchr("xeq", letter))
        return typing_needs_numeric(typing, arg) == (letter == 'q');
    if (arg->untyped) return letter != 'n' && letter != 'Q';
    switch (letter) {
    case 'i': return type_is_integer(type);
    case 'x': return type_is_exact(type);
    case 'e': return type.kind == TYPE_DECIMAL;
    case 'n': return type.kind == TYPE_DECIMAL && !type_is_wide(type);
    case 'q': return type.kind == TYPE_NUMERIC;
    case 'Q': return type_is_numeric(type);
    case 'v': return typing_is_rational(type);
    case 'r': return type.kind == TYPE_REAL;
    case 'f': return type_is_number(type);
    case 'd': return type.kind == TYPE_DATE;
    case 's': return type_has_date(type);
    case 'z': return type.kind == TYPE_DATE || type.kind == TYPE_TIMESTAMPTZ;
    case 'c': return type.kind == TYPE_TIME;
    case 'y': return type.kind == TYPE_BLOB;
    case 'a': return true;
    default: return type_is_text(type) || type.kind == TYPE_CITEXT;
    }
}

static bool takes(const sql_typing *typing, const sql_function *function, sql_expr *const *args,
                  size_t count)
{
    if (function->kinds)
        return typing_signature_takes(typing, function->kinds, args, count) &&
               moment_suits(function->kinds, args, count);
    if (strlen(function->parameters) != count) return false;
    if (function->unit && !names_unit(typing, args[0], function->unit)) return false;
    for (size_t at = 0; at < count; at++)
        if (!accepts(typing, function->parameters[at], args[at])) return false;
    return true;
}

sql_expr *typing_padded(const sql_typing *typing, sql_expr *text)
{
    if (!text || text->type.kind != TYPE_CHAR || text->type.precision == 0) return text;
    return typing_internal(typing->memory, FUNCTION_PADDED, PLAIN_TYPE(TYPE_TEXT), text->at, &text,
                           1);
}

static sql_expr *as_numeric(const sql_typing *typing, sql_expr *arg)
{
    if (!(arg = typing_adopt(typing, arg, PLAIN_TYPE(TYPE_DECIMAL)))) return NULL;
    if (type_is_numeric(arg->type)) return arg;
    return sql_cast(typing, arg, typing_as_numeric(typing_digits_of(arg)), CAST_IMPLICIT, NULL);
}

static sql_expr *pass(const sql_typing *typing, char letter, sql_expr *arg)
{
    type_kind kind = TYPE_TEXT;
    if (arg->type.kind == TYPE_CITEXT)
        return sql_cast(typing, arg, PLAIN_TYPE(kind), CAST_IMPLICIT, NULL);
    switch (letter) {
    case 'i': return typing_adopt(typing, arg, PLAIN_TYPE(TYPE_INTEGER));
    case 'x':
    case 'e':
    case 'n': return typing_adopt(typing, arg, PLAIN_TYPE(TYPE_DECIMAL));
    case 'q':
    case 'Q':
    case 'v': return as_numeric(typing, arg);
    case 'p': return typing_padded(typing, sql_settle(typing, arg));
    case 't': return sql_settle(typing, arg);
    case 'r': kind = TYPE_REAL; break;
    case 'f': kind = TYPE_DOUBLE; break;
    case 'd': kind = TYPE_DATE; break;
    case 's': kind = typing_as_timestamp(arg->type).kind; break;
    case 'z': kind = TYPE_TIMESTAMPTZ; break;
    case 'c': kind = TYPE_TIME; break;
    case 'y': kind = TYPE_BLOB; break;
    default: break;
    }
    return sql_cast(typing, arg, PLAIN_TYPE(kind), CAST_ASSIGNMENT, NULL);
}

/* Each has room for every result, up to the limit of 38 digits. */
static data_type decimal_result(sql_result_rule rule, data_type a, data_type b)
{
    int a_whole = sql_whole_digits(a), b_whole = sql_whole_digits(b);
    int scale = MAX(a.scale, b.scale);
    switch (rule) {
    case RESULT_SUM: return typing_decimal(MAX(a_whole, b_whole) + 1, scale);
    case RESULT_PRODUCT: return typing_decimal(a_whole + b_whole, a.scale + b.scale);
    case RESULT_QUOTIENT: return typing_decimal(a_whole + b.scale, MAX(scale, QUOTIENT_SCALE));
    default: return typing_decimal(a_whole < b_whole ? a_whole : b_whole, scale);
    }
}

static data_type result_type(const sql_function *function, sql_expr *const *args)
{
    if (function->result < RESULT_SECOND) return PLAIN_TYPE((type_kind)function->result);
    switch (function->result) {
    case RESULT_SECOND: return args[1]->type;
    case RESULT_FIRST: return args[0]->type;
    case RESULT_WIDER:
        return args[type_representation(args[0]->type) < type_representation(args[1]->type)]->type;
    case RESULT_SIGN: return typing_decimal(1, 0);
    case RESULT_FIELD: return typing_decimal(15 - function->scale, function->scale);
    case RESULT_EPOCH: return typing_decimal(13, 6);
    case RESULT_ROUNDED:
        return typing_decimal(sql_whole_digits(args[0]->type) + 1, args[0]->type.scale);
    default:
        return decimal_result(function->result, typing_digits_of(args[0]),
                              typing_digits_of(args[1]));
    }
}

/* Makes all the numeric operands proper ones, if one is or the rules say so, and returns whether.
 */
static bool pass_numerics(const sql_typing *typing, sql_expr **passed, size_t count)
{
    bool is_proper = typing->postgresql_rules;

    if (!count || passed[0]->type.kind != TYPE_NUMERIC) return false;
    for (size_t arg = 0; arg < count; arg++) is_proper |= type_is_numeric(passed[arg]->type);
    for (size_t arg = 0; is_proper && arg < count; arg++)
        if (type_is_quotient(passed[arg]->type))
            passed[arg] =
                sql_cast(typing, passed[arg], PLAIN_TYPE(TYPE_NUMERIC), CAST_IMPLICIT, NULL);
    return is_proper;
}

static sql_expr *call(const sql_typing *typing, sql_place at, const sql_function *function,
                      sql_expr *const *args, size_t count)
{
    if (function->kinds) return typing_signature_call(typing, at, function, args, count);
    sql_expr **passed = ARENA_ARRAY(typing->memory, sql_expr *, count + 1);
    for (size_t arg = 0; arg < count; arg++) {
        passed[arg] = pass(typing, function->parameters[arg], args[arg]);
        if (!passed[arg]) return NULL;
        /* The emitter goes by types alone, so a constant's few digits go into its type. */
        if (!function->code && passed[arg]->kind == SQL_CONSTANT)
            passed[arg] =
                sql_cast(typing, passed[arg], typing_digits_of(passed[arg]), CAST_IMPLICIT, NULL);
    }

    data_type type = result_type(function, passed);
    if (function->result != RESULT_SIGN && pass_numerics(typing, passed, count)) {
        type = PLAIN_TYPE(TYPE_NUMERIC);
    } else if (count && passed[0]->type.kind == TYPE_NUMERIC && function->result != RESULT_SIGN) {
        type = typing_as_numeric(type);
        if (type.scale > CATALOG_MAX_DIGITS) type.scale = UNCONSTRAINED_SCALE;
    } else if (!function->code && typing_outgrows_decimal(typing, type, passed)) {
        passed[0] = sql_cast(typing, passed[0], PLAIN_TYPE(TYPE_NUMERIC), CAST_IMPLICIT, NULL);
        return typing_overload(typing, at, function->name, passed, count);
    }
    sql_expr *node = typing_node(typing->memory, SQL_FUNCTION, type, at, passed, count);
    node->function = function;
    return node;
}

sql_expr *typing_own_text(const sql_typing *typing, sql_expr *expr)
{
    for (const sql_function *function = sql_functions; function->name; function++)
        if (function->kinds && *function->kinds == expr->type.kind &&
            !strcmp(function->name, "::text"))
            return call(typing, expr->at, function, &expr, 1);
    return expr;
}

void *typing_no_overload(const sql_typing *typing, sql_place at, const char *name,
                         sql_expr *const *args, size_t count)
{
    if (strchr(name, ' ')) name = strchr(name, ' ') + 1; /* see sets.h */
    if (typing_refuse_missing_form(typing, at, name, args, count)) return NULL;
    bool is_operator =
        strchr("+-*/<>=~!@#%^&|`?", *name) || strcmp(name + (*name == 'i'), "like") == 0;
    if (is_operator && (count == 1 || count == 2))
        return typing_error(typing, at, "42883", "operator does not exist: %s%s%s %s",
                            count == 2 ? typing_type_name(typing, args[0]) : "",
                            count == 2 ? " " : "", name, typing_type_name(typing, args[count - 1]));
    buffer types = {.memory = typing->memory};
    for (size_t arg = 0; arg < count; arg++)
        buffer_printf(&types, "%s%s", arg ? ", " : "", typing_type_name(typing, args[arg]));
    return typing_error(typing, at, "42883", "function %s(%s) does not exist", name,
                        buffer_string(&types));
}

/* As in PostgreSQL, sqrt(2) is a double, and sqrt(2.0) a numeric. Returns the row to call. */
static const sql_function *prefer_double(const sql_typing *typing, const sql_function *function,
                                         sql_expr *const *args, size_t count)
{
    if (!function->kinds || *function->kinds != TYPE_NUMERIC) return function;
    for (size_t arg = 0; arg < count; arg++)
        if (type_has_scale(args[arg]->type)) return function;
    for (const sql_function *later = function; later->name; later++)
        if (later->kinds && *later->kinds == TYPE_DOUBLE && !strcmp(later->name, function->name) &&
            takes(typing, later, args, count))
            return later;
    return function;
}

sql_expr *typing_overload(const sql_typing *typing, sql_place at, const char *name,
                          sql_expr *const *args, size_t count)
{
    for (size_t arg = 0; arg < count; arg++)
        if (!args[arg]) return NULL;
    for (const sql_function *function = sql_functions; function->name; function++) {
        if (strcmp(function->name, name) != 0) continue;
        if (takes(typing, function, args, count))
            return moment_mark(
                typing,
                call(typing, at, prefer_double(typing, function, args, count), args, count));
    }
    return typing_no_overload(typing, at, name, args, count);
}

sql_expr *typing_binary(const sql_typing *typing, sql_place at, const char *name, sql_expr *left,
                        sql_expr *right)
{
    return typing_overload(typing, at, name, (sql_expr *[]){left, right}, 2);
}

/* Making and comparing expression nodes. */
#include "compiler/functions/typing.h"

#include <string.h>

void *typing_error(const sql_typing *typing, sql_place at, const char *sqlstate, const char *format,
                   ...)
{
    va_list arguments;
    va_start(arguments, format);
    const char *message = arena_vformat(typing->memory, format, arguments);
    va_end(arguments);
    if (!at.text && typing->last) at = *typing->last;
    diagnose_sql(typing->found, at.text ? at.text : &(sql_text){0}, at.offset, sqlstate, "%s",
                 message);
    return NULL;
}

static diagnostic *latest(const diagnostics *found)
{
    return found->all.items[found->all.count - 1];
}

void *typing_hint(const sql_typing *typing, const char *hint)
{
    latest(typing->found)->hint = arena_format(typing->found->memory, "%s", hint);
    return NULL;
}

void *typing_suggest(const sql_typing *typing, const char *name, const string_list *known)
{
    diagnostic *mistake = latest(typing->found);

    if (!mistake->hint) diagnostic_suggest(typing->found, mistake, name, known);
    return NULL;
}

bool typing_append(const sql_typing *typing, sql_exprs *list, sql_expr *expr)
{
    if (expr) LIST_PUSH(typing->memory, *list, expr);
    return expr != NULL;
}

const char *typing_type_name(const sql_typing *typing, const sql_expr *expr)
{
    return expr->untyped ? "unknown" : type_name(typing->memory, expr->type);
}

sql_expr *typing_node(arena *memory, sql_expr_kind kind, data_type type, sql_place at,
                      sql_expr *const *args, size_t count)
{
    sql_expr *node = ARENA_MAKE(memory, sql_expr, .kind = kind, .type = type, .at = at);

    for (size_t arg = 0; arg < count; arg++) {
        LIST_PUSH(memory, node->args, args[arg]);
        node->nullable |= args[arg]->nullable;
    }
    return node;
}

sql_expr *typing_internal(arena *memory, sql_internal_function function, data_type type,
                          sql_place at, sql_expr *const *args, size_t count)
{
    sql_expr *node = typing_node(memory, SQL_FUNCTION, type, at, args, count);
    node->function = &sql_internal_functions[function];
    return node;
}

sql_expr *typing_constant(arena *memory, data_type type, sql_place at, sql_constant constant)
{
    sql_expr *node = typing_node(memory, SQL_CONSTANT, type_unrounded(type), at, NULL, 0);
    node->constant = constant;
    node->nullable = constant.null;
    return node;
}

sql_expr *typing_exact_constant(arena *memory, data_type type, sql_place at, typing_exact value)
{
    int64_t high = type.kind == TYPE_DECIMAL ? (int64_t)(value >> 64) : 0;
    return typing_constant(memory, type, at,
                           (sql_constant){.integer = (int64_t)value, .high = high});
}

bool typing_reads_column(const sql_expr *expr)
{
    LIST_EACH (arg, expr->args)
        if (typing_reads_column(arg)) return true;
    return expr->kind == SQL_COLUMN;
}

bool typing_is_value(const sql_expr *expr)
{
    return expr->kind == SQL_CONSTANT && !expr->constant.null;
}

static data_type decimal_holding(int64_t value)
{
    return typing_decimal(constant_count_digits(value), 0);
}

data_type sql_as_decimal(data_type type)
{
    return type_is_integer(type) ? decimal_holding(type_integer_max(type)) : type;
}

int sql_whole_digits(data_type exact)
{
    return sql_as_decimal(exact).precision - exact.scale;
}

data_type typing_digits_of(const sql_expr *expr)
{
    if (expr->kind != SQL_CONSTANT || !type_is_integer(expr->type))
        return sql_as_decimal(type_shown(expr->type));
    trace_digits(expr);
    return decimal_holding(expr->constant.integer);
}

typing_exact typing_power_of_ten(int digits)
{
    typing_exact power = 1;
    while (digits-- > 0) power *= 10;
    return power;
}

sql_expr *sql_null(arena *memory, data_type type)
{
    return typing_constant(memory, type, (sql_place){0}, (sql_constant){.null = true});
}

sql_expr *sql_boolean(arena *memory, bool value)
{
    return typing_exact_constant(memory, PLAIN_TYPE(TYPE_BOOLEAN), (sql_place){0}, value);
}

sql_expr *sql_integer(arena *memory, int64_t value)
{
    return typing_exact_constant(memory, PLAIN_TYPE(TYPE_BIGINT), (sql_place){0}, value);
}

sql_expr *sql_column_of(arena *memory, sql_source *source, size_t column)
{
    const sql_column *described = &source->columns.items[column];
    sql_expr *node =
        typing_node(memory, SQL_COLUMN, type_unrounded(described->type), source->at, NULL, 0);
    node->nullable = described->nullable;
    node->source = source;
    node->column = column;
    return node;
}

sql_expr *sql_variable_of(const sql_typing *typing, sql_place at, sql_variable *variable)
{
    if (variable->untyped) variable->type = PLAIN_TYPE(TYPE_TEXT);
    sql_expr *node =
        typing_node(typing->memory, SQL_VARIABLE, type_unrounded(variable->type), at, NULL, 0);
    node->nullable = variable->nullable;
    node->untyped = variable->untyped;
    node->variable = variable;
    return node;
}

/* The arguments of built-in functions: by position, by name, or left to their defaults. */
#include "compiler/bind/binder.h"

#include <string.h>

enum { MOST_PARAMETERS = 7 };

/* The functions whose parameters have names. After a `=` comes the text of a default. */
static const struct named_function {
    const char *name;
    const char *parameters[MOST_PARAMETERS];
} named_functions[] = {
    {"jsonb_insert", {"jsonb_in", "path", "replacement", "insert_after=false"}},
    {"jsonb_set", {"jsonb_in", "path", "replacement", "create_if_missing=true"}},
    {"jsonb_set_lax",
     {"jsonb_in", "path", "replacement", "create_if_missing=true",
      "null_value_treatment=use_json_null"}},
    {"make_interval", {"years=0", "months=0", "weeks=0", "days=0", "hours=0", "mins=0", "secs=0"}},
};

/* Gives the number of parameters if none has the name. */
static size_t position_of(const struct named_function *function, const char *name)
{
    size_t at = 0;

    for (; at < MOST_PARAMETERS && function->parameters[at]; at++)
        if (strcspn(function->parameters[at], "=") == strlen(name) &&
            has_prefix(function->parameters[at], name))
            break;
    return at;
}

static bool bind_given(binder *bind, scope *in, const struct named_function *function,
                       parse_node *const *nodes, size_t count, sql_expr **given)
{
    for (size_t i = 0; i < count; i++) {
        bool is_named = NODE_IS(nodes[i], NAMED_ARG_EXPR);
        const char *name = is_named ? nodes[i]->named_arg_expr->name : "";
        size_t position = is_named ? position_of(function, name) : i;
        sql_place at = binder_place_of(bind, nodes[i]);

        if (!is_named && i && NODE_IS(nodes[i - 1], NAMED_ARG_EXPR))
            return binder_error(bind, at, "42601",
                                "positional argument cannot follow named argument");
        if (position >= MOST_PARAMETERS || !function->parameters[position])
            return binder_error(bind, at, "42883", "function %s has no such parameter",
                                function->name);
        if (given[position])
            return binder_error(bind, at, "42601", "parameter \"%s\" is given more than once",
                                name);
        given[position] =
            bind_expression(bind, in, is_named ? nodes[i]->named_arg_expr->arg : nodes[i]);
        if (!given[position]) return false;
    }
    return true;
}

bool bind_arguments(binder *bind, scope *in, sql_place at, const char *name,
                    parse_node *const *nodes, size_t count, sql_exprs *args)
{
    const struct named_function *function = NULL;
    sql_expr *given[MOST_PARAMETERS] = {0};

    for (size_t i = 0; i < COUNT_OF(named_functions); i++)
        if (strcmp(named_functions[i].name, name) == 0) function = &named_functions[i];
    if (!function || native_find(bind, name)) return bind_expressions(bind, in, nodes, count, args);
    if (!bind_given(bind, in, function, nodes, count, given)) return false;
    for (size_t i = 0; i < MOST_PARAMETERS && function->parameters[i]; i++) {
        const char *preset = strchr(function->parameters[i], '=');

        if (!given[i] && !preset)
            return binder_error(bind, at, "42883", "function %s needs an argument for \"%s\"", name,
                                function->parameters[i]);
        LIST_PUSH(bind->memory, *args,
                  given[i] ? given[i] : sql_string_literal(&bind->typing, at, preset + 1));
    }
    return true;
}

sql_expr *bind_variadic_call(binder *bind, scope *in, const PgQuery__FuncCall *call,
                             const char *name)
{
    sql_place at = binder_place(bind, call->location);
    const char *row_name = arena_format(bind->memory, "variadic %s", name);
    const sql_function *row = sql_functions;
    sql_exprs args = {0}, operands;

    while (row->name && strcmp(row->name, row_name) != 0) row++;
    if (!row->name || native_find(bind, name))
        return binder_unsupported(bind, at, arena_format(bind->memory, "VARIADIC in %s", name));
    if (!bind_expressions(bind, in, call->args, call->n_args, &args) ||
        !typing_operands(&bind->typing, &args, &operands))
        return NULL;
    return typing_overload(&bind->typing, at, row_name, operands.items, operands.count);
}

/* Calls of the system's functions. One that is defined in SQL is bound in the call's place. */
#include "compiler/bind/composite.h"
#include "compiler/bind/system.h"
#include "compiler/bind/system/definitions.h"
#include "compiler/functions/system.h"

#include <string.h>

static const system_definition *next_named(const system_definition *from, const char *name)
{
    for (; from->name; from++)
        if (from->form >= SYSTEM_FUNCTION && strcmp(from->name, name) == 0) return from;
    return NULL;
}

bool system_has_function(const binder *bind, const char *name)
{
    if (system_is_private(name)) return system_is_open(bind);
    return next_named(system_definitions, name) && !native_find(bind, name) &&
           (bind->purpose == BIND_STATEMENT || !sql_is_built_in(name));
}

bool system_returns_set(const binder *bind, const char *name)
{
    const system_definition *function = next_named(system_definitions, name);

    return function && function->form == SYSTEM_SET && !native_find(bind, name);
}

/* ---- Definitions ---- */

/* A null of that type; NULL for `anyelement`. */
static const sql_expr *sample_of(binder *bind, const PgQuery__TypeName *type)
{
    return strcmp(type->names[0]->string->sval, "anyelement") ? bind_null_of_type(bind, type)
                                                              : NULL;
}

static bool accepts(binder *bind, const PgQuery__CreateFunctionStmt *node, const sql_exprs *args)
{
    if (args->count > node->n_parameters) return false;
    for (size_t i = 0; i < node->n_parameters; i++) {
        const PgQuery__FunctionParameter *parameter = node->parameters[i]->function_parameter;
        const sql_expr *sample = sample_of(bind, parameter->arg_type);

        if (i >= args->count ? !parameter->defexpr
                             : sample && !sql_can_cast(args->items[i], sample->type, CAST_IMPLICIT))
            return false;
    }
    return true;
}

static bool name_arguments(binder *bind, const PgQuery__CreateFunctionStmt *node,
                           const sql_exprs *args, scope *in)
{
    for (size_t i = 0; i < node->n_parameters; i++) {
        const PgQuery__FunctionParameter *parameter = node->parameters[i]->function_parameter;
        const sql_expr *sample = sample_of(bind, parameter->arg_type);
        sql_expr *value =
            i < args->count ? args->items[i] : bind_expression(bind, in, parameter->defexpr);

        value = sample ? sql_cast(&bind->typing, value, sample->type, CAST_IMPLICIT, NULL)
                       : sql_settle(&bind->typing, value);
        if (!value) return false;
        LIST_PUSH(bind->memory, in->names.columns, (named_value){parameter->name, value});
    }
    return true;
}

static sql_expr *expand(binder *bind, const PgQuery__CreateFunctionStmt *node,
                        const sql_exprs *args)
{
    scope in = {.clause = "RETURN"};
    bool is_strict = node->n_options > 0; /* no other option is written */

    if (!name_arguments(bind, node, args, &in)) return NULL;
    sql_expr *result = bind_expression(bind, &in, node->sql_body->return_stmt->returnval);

    if (!result || node->return_type->setof) return result;
    const sql_expr *sample = sample_of(bind, node->return_type);

    result = sample ? sql_cast(&bind->typing, result, sample->type, CAST_ASSIGNMENT, NULL) : NULL;
    LIST_EACH (given, in.names.columns)
        if (result && is_strict && given.value->nullable)
            result = tree_case(bind->memory, sql_is_null(&bind->typing, result->at, given.value),
                               sql_null(bind->memory, result->type), result);
    return result;
}

/* ---- Calls ---- */

static sql_expr *call_in_c(binder *bind, sql_place at, const char *name, const sql_exprs *args)
{
    if (strcmp(name, "tenon_find") == 0)
        return system_find(&bind->typing, args->items[0], args->items[1]->type);
    if (system_is_private(name))
        name = arena_format(bind->memory, "system %s", name + strlen(SYSTEM_PRIVATE_PREFIX));
    return typing_overload(&bind->typing, at, name, args->items, args->count);
}

sql_expr *system_call(binder *bind, sql_place at, const char *name, const sql_exprs *args)
{
    sql_exprs operands;

    if (!system_allows(bind, at, arena_format(bind->memory, "%s()", name)) ||
        !typing_operands(&bind->typing, args, &operands))
        return NULL;
    for (const system_definition *function = next_named(system_definitions, name); function;
         function = next_named(function + 1, name)) {
        binder inner;
        const parse_node *node = system_open(bind, &inner, function->text);

        if (!node) return NULL;
        if (!accepts(&inner, node->create_function_stmt, &operands)) continue;
        sql_expr *result = expand(&inner, node->create_function_stmt, &operands);

        system_close(bind, &inner);
        return result;
    }
    return call_in_c(bind, at, name, &operands);
}

/* Scalar parse nodes, as calls of the constructors in function.h. */
#include "compiler/bind/composite.h"
#include "compiler/bind/declared.h"
#include "compiler/bind/routine.h"
#include "compiler/bind/system.h"
#include "compiler/functions/moment.h"
#include "compiler/functions/system.h"
#include "compiler/functions/text.h"

#include <string.h>

enum { MAX_TYPE_MODIFIERS = 2 };

bool bind_expressions(binder *bind, scope *in, parse_node *const *nodes, size_t count,
                      sql_exprs *list)
{
    for (size_t i = 0; i < count; i++)
        if (!typing_append(&bind->typing, list, bind_expression(bind, in, nodes[i]))) return false;
    return true;
}

static sql_expr *bind_constant(binder *bind, const PgQuery__AConst *node)
{
    const sql_typing *typing = &bind->typing;
    sql_place at = binder_place(bind, node->location);

    if (node->isnull) return sql_null_literal(typing, at);
    switch (node->val_case) {
    case PG_QUERY__A__CONST__VAL_IVAL:
        return sql_number_literal(typing, at, arena_format(bind->memory, "%d", node->ival->ival));
    case PG_QUERY__A__CONST__VAL_FVAL:
        return sql_number_literal(typing, at, parse_numeral(bind->memory, node->fval));
    case PG_QUERY__A__CONST__VAL_SVAL: return sql_string_literal(typing, at, node->sval->sval);
    case PG_QUERY__A__CONST__VAL_BOOLVAL:
        return sql_boolean_literal(typing, at, node->boolval->boolval);
    default:
        binder_unsupported(bind, at, "a bit string");
        return binder_hint(bind, "write a blob as '\\x01ff'");
    }
}

static sql_expr *bind_variable_use(binder *bind, const PgQuery__ParamRef *node)
{
    if (bind->locals) return routine_numbered_variable(bind, node);
    sql_variable *variable = bind_variable(bind, node);
    sql_place at = binder_place(bind, node->location);

    if (!variable) return NULL;
    if (variable->is_rows) {
        binder_error(bind, at, "42804", "\":%s\" holds rows, not one value", variable->name);
        return binder_hint(bind, "read it as a table, without the colon");
    }
    sql_expr *use = sql_variable_of(&bind->typing, at, variable);
    if (use->untyped) LIST_PUSH(bind->memory, bind->untyped_uses, use);
    return use;
}

/* ---- Casts ---- */

static bool bind_type_modifiers(binder *bind, const PgQuery__TypeName *type, sql_place at,
                                int modifiers[MAX_TYPE_MODIFIERS])
{
    if (type->setof) return binder_unsupported(bind, at, "SETOF");
    if (type->n_typmods > MAX_TYPE_MODIFIERS)
        return binder_error(bind, at, "22023", "invalid type modifier");
    for (size_t i = 0; i < type->n_typmods; i++) {
        if (!CONSTANT_IS(type->typmods[i], IVAL))
            return binder_error(bind, at, "42601", "type modifiers must be integer constants");
        modifiers[i] = type->typmods[i]->a_const->ival->ival;
    }
    return true;
}

static bool bind_built_in_type(binder *bind, sql_place at, const char *name,
                               const PgQuery__TypeName *named, const int *modifiers,
                               data_type *type)
{
    if (!system_named_type(name, type))
        return sql_named_type(&bind->typing, at, name, modifiers, named->n_typmods, type);
    if (named->n_typmods)
        return binder_error(bind, at, "42601", "type modifier is not allowed for type \"%s\"",
                            name);
    return (!type_is_reference(type_element(*type)) && !type_is_vector(*type)) ||
           system_allows(bind, at, arena_format(bind->memory, "the type %s", name));
}

static sql_expr *bind_cast(binder *bind, scope *in, const PgQuery__TypeCast *node)
{
    const PgQuery__TypeName *named = node->type_name;
    sql_place at = binder_place(bind, named->location);
    const char *name = binder_type_name(bind, at, named);
    int modifiers[MAX_TYPE_MODIFIERS] = {0};
    data_type type;

    if (!name || !bind_type_modifiers(bind, named, at, modifiers)) return NULL;
    if (declared_has_type(bind, name))
        return declared_cast(bind, bind_expression(bind, in, node->arg), name, named);
    const catalog_table *table = row_type_table(bind, named, name);
    if (table)
        return row_cast(bind, at, bind_expression(bind, in, node->arg), table,
                        named->n_array_bounds > 0);
    if (!bind_built_in_type(bind, at, name, named, modifiers, &type)) return NULL;
    if (named->n_array_bounds && type_is_array(type))
        return sql_refuse_dimensions(&bind->typing, at);
    if (named->n_array_bounds) type = type_array_of(type);
    return sql_written_cast(&bind->typing, bind_expression(bind, in, node->arg), type);
}

sql_expr *bind_null_of_type(binder *bind, const PgQuery__TypeName *named)
{
    sql_place at = binder_place(bind, named->location);
    const char *name = binder_type_name(bind, at, named);
    int modifiers[MAX_TYPE_MODIFIERS] = {0};
    data_type type;

    if (!name || !bind_type_modifiers(bind, named, at, modifiers)) return NULL;
    if (declared_has_type(bind, name))
        return declared_cast(bind, sql_null_literal(&bind->typing, at), name, named);
    const catalog_table *table = row_type_table(bind, named, name);
    if (table)
        return row_cast(bind, at, sql_null_literal(&bind->typing, at), table,
                        named->n_array_bounds > 0);
    if (!bind_built_in_type(bind, at, name, named, modifiers, &type)) return NULL;
    if (named->n_array_bounds && type_is_array(type))
        return sql_refuse_dimensions(&bind->typing, at);
    sql_expr *null = sql_null_literal(&bind->typing, at);

    null->untyped = false;
    null->type = named->n_array_bounds ? type_array_of(type) : type; /* with a time's precision */
    return null;
}

static sql_expr *bind_collate(binder *bind, scope *in, const PgQuery__CollateClause *node)
{
    sql_place at = binder_place(bind, node->location);
    const char *name = binder_plain_name(bind, at, node->collname, node->n_collname);

    return name ? text_collate(&bind->typing, at, bind_expression(bind, in, node->arg), name)
                : NULL;
}

/* ---- Logic and choices ---- */

static sql_expr *bind_logic(binder *bind, scope *in, const PgQuery__BoolExpr *node)
{
    sql_place at = binder_place(bind, node->location);
    sql_exprs args = {0};

    if (!bind_expressions(bind, in, node->args, node->n_args, &args)) return NULL;
    switch (node->boolop) {
    case PG_QUERY__BOOL_EXPR_TYPE__AND_EXPR: return binder_connect(bind, at, SQL_AND, &args);
    case PG_QUERY__BOOL_EXPR_TYPE__OR_EXPR: return binder_connect(bind, at, SQL_OR, &args);
    default: return sql_logic(&bind->typing, at, SQL_NOT, &args);
    }
}

static sql_expr *bind_case(binder *bind, scope *in, const PgQuery__CaseExpr *node)
{
    sql_place at = binder_place(bind, node->location);
    sql_expr *operand = NULL;
    sql_exprs args = {0};

    if (node->arg) {
        operand = sql_settle(&bind->typing, bind_expression(bind, in, node->arg));
        if (!operand) return NULL;
    }
    for (size_t i = 0; i < node->n_args; i++) {
        const PgQuery__CaseWhen *arm = node->args[i]->case_when;
        sql_expr *test = bind_expression(bind, in, arm->expr);

        if (operand)
            test = sql_compare(&bind->typing, binder_place(bind, arm->location), operand, SQL_EQUAL,
                               test);
        if (!typing_append(&bind->typing, &args, test)) return NULL;
        if (!bind_expressions(bind, in, &arm->result, 1, &args)) return NULL;
    }
    if (node->defresult && !bind_expressions(bind, in, &node->defresult, 1, &args)) return NULL;
    return sql_case(&bind->typing, at, &args);
}

/* ---- Functions ---- */

static sql_expr *call_named(binder *bind, scope *in, int location, const char *name,
                            parse_node *const *nodes, size_t count)
{
    sql_place at = binder_place(bind, location);
    sql_exprs args = {0};

    if (!bind_arguments(bind, in, at, name, nodes, count, &args)) return NULL;
    if (path_is_function(bind, name)) return bind_path_function(bind, at, name, &args);
    if (system_has_function(bind, name)) return system_call(bind, at, name, &args);
    const sql_function *native = native_find(bind, name);
    size_t errors = bind->found->error_count;
    sql_expr *call =
        native ? native_call(bind, at, native, &args) : sql_call(&bind->typing, at, name, &args);
    if (bind->found->error_count > errors && !native && !sql_is_built_in(name))
        native_suggest(bind, name);
    bind->random_calls += call && call->kind == SQL_FUNCTION &&
                          (call->function->is_random || strcmp(name, "timeofday") == 0);
    return call;
}

static const char *aggregate_syntax(const PgQuery__FuncCall *call)
{
    if (call->agg_within_group) return "WITHIN GROUP";
    if (call->agg_star) return "*";
    if (call->agg_distinct) return "DISTINCT";
    if (call->n_agg_order) return "ORDER BY";
    return call->agg_filter ? "FILTER" : NULL;
}

static sql_expr *bind_function(binder *bind, scope *in, const PgQuery__FuncCall *call)
{
    sql_place at = binder_place(bind, call->location);
    const sql_routine *routine;
    sql_expr *called;

    if (routine_takes_call(bind, in, call, NULL, &called, &routine))
        return called && routine->declared->returns_set
                   ? bind_routine_output(bind, in, called, routine)
                   : called;
    const char *name = binder_plain_name(bind, at, call->funcname, call->n_funcname);

    if (!name) return NULL;
    if (window_takes_call(bind, call, name)) return bind_window_call(bind, in, call, name);
    if (call->func_variadic && !aggregate_syntax(call))
        return bind_variadic_call(bind, in, call, name);
    if (call->func_variadic) return binder_unsupported(bind, at, "VARIADIC");
    if (group_is_aggregate(name) && !native_find(bind, name))
        return bind_aggregate(bind, in, call, name);
    if (aggregate_syntax(call)) {
        binder_error(bind, at, call->agg_star ? "42883" : "42809",
                     "%s specified, but %s is not an aggregate function", aggregate_syntax(call),
                     name);
        group_suggest_aggregate(bind, name);
        return NULL;
    }
    if (sequence_is_function(bind, name)) return bind_sequence_function(bind, in, call, name);
    if (binder_returns_set(bind, name)) return bind_set_output(bind, in, call, name);
    size_t errors = bind->found->error_count;
    sql_expr *value = call_named(bind, in, call->location, name, call->args, call->n_args);
    if (bind->found->error_count > errors) call_suggest(bind, name);
    return value;
}

const char *value_function_name(binder *bind, const PgQuery__SQLValueFunction *node)
{
    size_t start = binder_place(bind, node->location).offset, end = start;

    while (end < bind->text->size && sql_continues_word(bind->text->text[end])) end++;
    return sql_fold(bind->memory, bind->text->text + start, end - start);
}

static sql_expr *bind_value_function(binder *bind, scope *in, const PgQuery__SQLValueFunction *node)
{
    const char *name = value_function_name(bind, node);

    if (is_word_in(name, " current_catalog current_schema "))
        return call_named(bind, in, node->location, name, NULL, 0);
    if (is_word_in(name, " current_role current_user session_user user "))
        return bind->purpose == BIND_STATEMENT
                   ? system_call(bind, binder_place(bind, node->location), name, &(sql_exprs){0})
                   : text_fixed_name(&bind->typing, binder_place(bind, node->location), name,
                                     (sql_exprs){0});
    bool is_timetz = strcmp(name, "current_time") == 0;
    sql_expr *now = call_named(bind, in, node->location, is_timetz ? "now" : name, NULL, 0);

    if (is_timetz) now = sql_cast(&bind->typing, now, PLAIN_TYPE(TYPE_TIMETZ), CAST_EXPLICIT, NULL);
    return node->typmod < 0 ? now : moment_round(&bind->typing, now, node->typmod);
}

/* ---- Any expression ---- */

static sql_expr *bind_node(binder *bind, scope *in, const parse_node *node)
{
    switch (node->node_case) {
    case PG_QUERY__NODE__NODE_A_CONST:
        return trace_literal(bind->trace, bind_constant(bind, node->a_const));
    case PG_QUERY__NODE__NODE_COLUMN_REF: return bind_column(bind, in, node->column_ref);
    case PG_QUERY__NODE__NODE_PARAM_REF: return bind_variable_use(bind, node->param_ref);
    case PG_QUERY__NODE__NODE_TYPE_CAST:
        return array_is_constructor(node) ? bind_array(bind, in, node)
                                          : bind_cast(bind, in, node->type_cast);
    case PG_QUERY__NODE__NODE_A_ARRAY_EXPR: return bind_array(bind, in, node);
    case PG_QUERY__NODE__NODE_ROW_EXPR: return bind_row_value(bind, in, node->row_expr);
    case PG_QUERY__NODE__NODE_A_INDIRECTION: return bind_indirection(bind, in, node->a_indirection);
    case PG_QUERY__NODE__NODE_COLLATE_CLAUSE: return bind_collate(bind, in, node->collate_clause);
    case PG_QUERY__NODE__NODE_A_EXPR: return bind_operator(bind, in, node->a_expr);
    case PG_QUERY__NODE__NODE_BOOL_EXPR: return bind_logic(bind, in, node->bool_expr);
    case PG_QUERY__NODE__NODE_NULL_TEST: return bind_null_test(bind, in, node->null_test);
    case PG_QUERY__NODE__NODE_BOOLEAN_TEST: return bind_boolean_test(bind, in, node->boolean_test);
    case PG_QUERY__NODE__NODE_SUB_LINK: return bind_sublink(bind, in, node->sub_link);
    case PG_QUERY__NODE__NODE_CASE_EXPR: return bind_case(bind, in, node->case_expr);
    case PG_QUERY__NODE__NODE_FUNC_CALL: return bind_function(bind, in, node->func_call);
    case PG_QUERY__NODE__NODE_GROUPING_FUNC: return bind_grouping(bind, in, node->grouping_func);
    case PG_QUERY__NODE__NODE_SQLVALUE_FUNCTION:
        return bind_value_function(bind, in, node->sqlvalue_function);
    case PG_QUERY__NODE__NODE_COALESCE_EXPR:
        return call_named(bind, in, node->coalesce_expr->location, "coalesce",
                          node->coalesce_expr->args, node->coalesce_expr->n_args);
    case PG_QUERY__NODE__NODE_MIN_MAX_EXPR:
        return call_named(bind, in, node->min_max_expr->location,
                          node->min_max_expr->op == PG_QUERY__MIN_MAX_OP__IS_GREATEST ? "greatest"
                                                                                      : "least",
                          node->min_max_expr->args, node->min_max_expr->n_args);
    case PG_QUERY__NODE__NODE_SET_TO_DEFAULT:
        return binder_error(bind, binder_place_of(bind, node), "42601",
                            "DEFAULT is not allowed in this context");
    default: return binder_unsupported_node(bind, node);
    }
}

static sql_expr *refuse_changing_function(rewriter *self, sql_expr *expr)
{
    binder *bind = self->bind;

    if (expr->kind == SQL_FUNCTION && expr->function->reads_catalog && bind->met)
        *bind->met |= MET_CATALOG;
    if (expr->kind == SQL_FUNCTION && expr->function->reads_catalog && !bind->is_for_temporary) {
        self->stopped = !system_allows(bind, expr->at, expr->function->name);
        return NULL;
    }
    if (bind->purpose != BIND_VIEW && bind->purpose != BIND_CHECK) return NULL;
    if (expr->kind != SQL_FUNCTION || sql_function_is_deterministic(expr->function)) return NULL;
    self->stopped = true;
    bool is_native = expr->function->native != NULL;
    binder_error(bind, expr->at, bind->computes ? "42P17" : "0A000", "%s cannot use %s(): %s",
                 bind->purpose == BIND_VIEW ? "a view"
                 : bind->computes           ? bind->computes
                                            : "a check",
                 expr->function->routine ? expr->function->routine->declared->name.text
                                         : expr->function->name,
                 expr->function->routine ? "it is not declared IMMUTABLE"
                 : is_native             ? "it is not marked const or pure"
                                         : "its value changes while the rows stay the same");
    if (!is_native) return NULL;
    return binder_hint(bind, "if its result depends on its arguments alone, declare it with "
                             "__attribute__((const)), or ((pure)) if it reads text");
}

sql_expr *bind_expression(binder *bind, scope *in, const parse_node *node)
{
    size_t random_calls = bind->random_calls, draws = bind->draws.count, set_calls = in->set_calls;

    if (!binder_descend(bind)) return NULL;
    bind->expression_depth++;
    sql_expr *expr = bind_node(bind, in, node);
    bind->depth--;
    if (expr && in->set_calls > set_calls && !sets_may_be_within(bind, node)) expr = NULL;
    if (expr && bind->has_grouping_sets) expr = grouping_sets_pad(bind, in, expr);
    if (expr && bind->random_calls > random_calls) expr = draw_operands_once(bind, expr, draws);
    if (--bind->expression_depth > 0) return expr;

    /* The walk also pays for each use of a shared operand, as every later pass will. */
    rewriter check = {.bind = bind, .visit = refuse_changing_function};
    rewrite_expression(&check, expr);
    if (bind->trace && !check.stopped) computed_pin_literals(bind, expr);
    return check.stopped ? NULL : expr;
}

sql_expr *bind_assigned(binder *bind, scope *in, const parse_node *node)
{
    sql_expr *value = bind_expression(bind, in, node);

    if (NODE_IS(node, A_CONST)) trace_assignment(value);
    return value;
}

sql_expr *bind_clause(binder *bind, scope *in, const parse_node *node, const char *clause)
{
    const char *before = in->clause;

    in->clause = clause;
    sql_expr *expr = bind_expression(bind, in, node);
    in->clause = before;
    return expr;
}

sql_expr *bind_condition(binder *bind, scope *in, const parse_node *node, const char *clause)
{
    return sql_cast(&bind->typing, bind_clause(bind, in, node, clause), PLAIN_TYPE(TYPE_BOOLEAN),
                    CAST_IMPLICIT, arena_format(bind->memory, "argument of %s", clause));
}

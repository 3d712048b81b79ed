/* `call`: matches arguments to parameters, and turns arrays into the rows that they stand for. */
#include "compiler/bind/binder.h"
#include "compiler/bind/rights.h"

bool call_is_plain(binder *bind, const PgQuery__FuncCall *call)
{
    if (!call->agg_star && !call->agg_distinct && !call->n_agg_order && !call->func_variadic)
        return true;
    return binder_unsupported(bind, binder_place(bind, call->location),
                              "*, DISTINCT, ORDER BY or VARIADIC among these arguments");
}

void call_suggest(binder *bind, const char *name)
{
    if (!sql_lookup_procedure(bind->schema->model, name) || sql_is_built_in(name) ||
        native_find(bind, name))
        return;
    binder_hint(bind, arena_format(bind->memory, "\"%s\" is a procedure: run it with CALL", name));
}

static const sql_procedure *find_procedure(binder *bind, const char *schema, const char *word,
                                           sql_place at)
{
    const char *name = sql_written_name(bind->memory, schema, word);
    string_list candidates = binder_candidates(bind, schema, word), known = {0};

    LIST_EACH (candidate, candidates) {
        const catalog_procedure *declared = sql_lookup_procedure(bind->schema->model, candidate);

        if (declared) return schema_procedure(bind, declared, at);
    }
    binder_error(bind, at, "42883", "procedure \"%s\" does not exist", name);
    LIST_EACH (candidate, bind->schema->model->procedures)
        LIST_PUSH(bind->memory, known, candidate->name.text);
    return binder_suggest(bind, name, &known);
}

/* ---- Rows ---- */

static bool check_width(binder *bind, const sql_variable *parameter, size_t width, sql_place at)
{
    return width == parameter->fields.count ||
           binder_error(bind, at, "42804", "a row of \"%s\" has %zu fields, but this has %zu",
                        parameter->name, parameter->fields.count, width);
}

static bool bind_assigned_row(binder *bind, scope *in, const parse_node *node, sql_exprs *cells)
{
    if (!NODE_IS(node, ROW_EXPR)) return bind_row(bind, in, node, cells);
    for (size_t i = 0; i < node->row_expr->n_args; i++)
        if (!typing_append(&bind->typing, cells, bind_assigned(bind, in, node->row_expr->args[i])))
            return false;
    return true;
}

static bool bind_array_rows(binder *bind, scope *in, const sql_variable *parameter,
                            const PgQuery__AArrayExpr *array, sql_query **rows)
{
    sql_place at = binder_place(bind, array->location);
    sql_exprs cells = {0};

    for (size_t i = 0; i < array->n_elements; i++) {
        size_t before = cells.count;

        if (!bind_assigned_row(bind, in, array->elements[i], &cells) ||
            !check_width(bind, parameter, cells.count - before,
                         binder_place_of(bind, array->elements[i])))
            return false;
    }
    if (!cells.count) return true;
    *rows = query_of_values(bind, at, &parameter->fields, &cells);
    return *rows != NULL;
}

static void *needs_rows(binder *bind, const sql_variable *parameter, sql_place at)
{
    binder_error(bind, at, "42804", "parameter \"%s\" takes rows", parameter->name);
    return binder_hint(bind, "write array[row(…), …], or array(select …)");
}

/* The caller's own `rows` parameter, passed on. */
static sql_query *bind_passed_rows(binder *bind, const sql_variable *parameter,
                                   const parse_node *node)
{
    sql_variable *variable = bind_variable(bind, node->param_ref);
    sql_place at = binder_place_of(bind, node);

    if (!variable) return NULL;
    if (!variable->is_rows) return needs_rows(bind, parameter, at);
    sql_query *query = tree_select_all(bind->memory, source_of_rows(bind, variable, at));
    query->outputs.count = query->columns.count = variable->fields.count;
    return query;
}

static bool bind_rows(binder *bind, scope *in, const sql_variable *parameter,
                      const parse_node *node, sql_query **rows)
{
    sql_place at = binder_place_of(bind, node);
    sql_query *query;

    if (parse_as_array(node))
        return bind_array_rows(bind, in, parameter, parse_as_array(node), rows);
    if (NODE_IS(node, PARAM_REF))
        query = bind_passed_rows(bind, parameter, node);
    else if (NODE_IS(node, SUB_LINK) &&
             node->sub_link->sub_link_type == PG_QUERY__SUB_LINK_TYPE__ARRAY_SUBLINK)
        query = bind_open_query(bind, in, node->sub_link->subselect->select_stmt);
    else
        return needs_rows(bind, parameter, at);
    if (!query || !check_width(bind, parameter, query->columns.count, at)) return false;
    *rows = query_cast(bind, query, &parameter->fields);
    return *rows != NULL;
}

/* ---- Arguments ---- */

static bool find_parameter(binder *bind, const sql_procedure *procedure, const char *name,
                           sql_place at, size_t *position)
{
    name_search search = {.wanted = name};
    string_list known = {0};

    for (size_t i = 0; i < procedure->parameters.count; i++) {
        if (name_search_offer(&search, procedure->parameters.items[i]->name)) *position = i;
        LIST_PUSH(bind->memory, known, procedure->parameters.items[i]->name);
    }
    if (search.count == 1) return true;
    binder_error(bind, at, "42883", "procedure \"%s\" has no parameter \"%s\"",
                 procedure->declared->name.text, name);
    return binder_suggest(bind, name, &known);
}

/* Fills `given` with each parameter's argument. */
static bool match_arguments(binder *bind, const sql_procedure *procedure,
                            const PgQuery__FuncCall *call, const parse_node **given)
{
    bool by_name = false;

    for (size_t i = 0; i < call->n_args; i++) {
        const parse_node *node = call->args[i];
        sql_place at = binder_place_of(bind, node);
        size_t position = i;

        if (NODE_IS(node, NAMED_ARG_EXPR)) {
            if (!find_parameter(bind, procedure, node->named_arg_expr->name, at, &position))
                return false;
            node = node->named_arg_expr->arg;
            by_name = true;
        } else if (by_name) {
            return binder_error(bind, at, "42601",
                                "positional argument cannot follow named argument");
        } else if (i >= procedure->parameters.count) {
            return binder_error(bind, at, "42883", "procedure \"%s\" takes %zu arguments, not %zu",
                                procedure->declared->name.text, procedure->parameters.count,
                                call->n_args);
        }
        if (given[position])
            return binder_error(bind, at, "42601", "parameter \"%s\" is given more than once",
                                procedure->parameters.items[position]->name);
        given[position] = node;
    }
    return true;
}

static bool bind_argument(binder *bind, scope *in, const sql_procedure *procedure, size_t position,
                          const parse_node *node, sql_place call_at, sql_argument *made)
{
    const sql_variable *parameter = procedure->parameters.items[position];
    const catalog_column *declared = procedure->declared->parameters.items[position];

    if (!node && !declared->default_value.text)
        return binder_error(bind, call_at, "42883", "procedure \"%s\" needs an argument for \"%s\"",
                            procedure->declared->name.text, parameter->name);
    if (node && parameter->is_rows) return bind_rows(bind, in, parameter, node, &made->rows);
    made->value = node ? sql_cast(&bind->typing, bind_assigned(bind, in, node), parameter->type,
                                  CAST_ASSIGNMENT,
                                  arena_format(bind->memory, "parameter \"%s\"", parameter->name))
                       : bind_default(bind, declared);
    return made->value != NULL;
}

static bool selects_all(const PgQuery__SelectStmt *select)
{
    const parse_node *target =
        select->n_target_list == 1 ? select->target_list[0]->res_target->val : NULL;

    return target && NODE_IS(target, COLUMN_REF) &&
           NODE_IS(target->column_ref->fields[0], A_STAR) && !select->n_distinct_clause &&
           !select->into_clause && !select->where_clause && !select->n_group_clause &&
           !select->having_clause && !select->n_window_clause && !select->n_sort_clause &&
           !select->limit_offset && !select->limit_count && !select->n_locking_clause &&
           !select->with_clause;
}

const PgQuery__FuncCall *call_in_select(binder *bind, const PgQuery__SelectStmt *select)
{
    if (bind->purpose != BIND_STATEMENT || select->n_from_clause != 1 ||
        !NODE_IS(select->from_clause[0], RANGE_FUNCTION) || !selects_all(select))
        return NULL;
    const PgQuery__RangeFunction *range = select->from_clause[0]->range_function;
    const parse_node *node = range->functions[0]->list->items[0];

    if (range->n_functions != 1 || range->ordinality || range->n_coldeflist ||
        (range->alias && range->alias->n_colnames) || !NODE_IS(node, FUNC_CALL))
        return NULL;
    const PgQuery__FuncCall *call = node->func_call;
    const char *word = call->funcname[call->n_funcname - 1]->string->sval;
    const char *schema =
        call->n_funcname > 1 ? call->funcname[call->n_funcname - 2]->string->sval : "";

    if (!*schema && (sql_is_built_in(word) || native_find(bind, word))) return NULL;
    string_list candidates = binder_candidates(bind, schema, word);

    LIST_EACH (candidate, candidates)
        if (sql_lookup_procedure(bind->schema->model, candidate)) return call;
    return NULL;
}

bool bind_call(binder *bind, scope *in, const PgQuery__FuncCall *call, sql_statement *made)
{
    sql_place at = binder_place(bind, call->location);
    const char *schema = binder_schema_of(bind, at, call->funcname, call->n_funcname);
    const char *word = call->funcname[call->n_funcname - 1]->string->sval;
    const sql_procedure *procedure = schema ? find_procedure(bind, schema, word, at) : NULL;

    if (!procedure || !call_is_plain(bind, call)) return false;
    const parse_node **given =
        ARENA_ARRAY(bind->memory, const parse_node *, procedure->parameters.count);
    if (!match_arguments(bind, procedure, call, given)) return false;
    in->clause = "CALL arguments";
    for (size_t i = 0; i < procedure->parameters.count; i++) {
        sql_argument argument = {0};

        if (!bind_argument(bind, in, procedure, i, given[i], at, &argument)) return false;
        LIST_PUSH(bind->memory, made->arguments, argument);
    }
    rights_demand(bind,
                  (catalog_declaration){DECLARED_PROCEDURE, .object = (void *)procedure->declared},
                  PRIVILEGE_EXECUTE);
    rights_include(bind, &procedure->demands);
    made->kind = STATEMENT_CALL;
    made->procedure = procedure;
    made->returns_rows = procedure->returns_rows;
    made->columns = procedure->result;
    return true;
}

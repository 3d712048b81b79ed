/* One statement, of any kind. */
#include "compiler/bind/bind.h"

#include "compiler/bind/routine.h"
#include "compiler/parse/script.h"

#include <string.h>

/* The word at `*at` in capitals. Moves to the next. */
static const char *next_keyword(binder *bind, size_t *at)
{
    const sql_text *sql = bind->text;
    buffer word = {.memory = bind->memory};

    for (; *at < sql->size && sql_continues_word(sql->text[*at]); ++*at) {
        char c = sql->text[*at];

        buffer_printf(&word, "%c", c >= 'a' && c <= 'z' ? c - 'a' + 'A' : c);
    }
    *at = sql_skip_blanks(sql->text, sql->size, *at);
    return buffer_string(&word);
}

static bool refuse_statement(binder *bind, const parse_node *node)
{
    size_t at = sql_skip_blanks(bind->text->text, bind->text->size, 0);
    sql_place start = {bind->text, at};
    const char *verb = next_keyword(bind, &at);

    if (strcmp(verb, "CREATE") == 0 || strcmp(verb, "ALTER") == 0 || strcmp(verb, "DROP") == 0) {
        binder_unsupported(bind, start,
                           arena_format(bind->memory, "%s %s", verb, next_keyword(bind, &at)));
        return binder_hint(bind, "the schema is declared in Lua");
    }
    if (NODE_IS(node, TRANSACTION_STMT) || NODE_IS(node, LOCK_STMT) ||
        NODE_IS(node, VARIABLE_SET_STMT) || NODE_IS(node, VARIABLE_SHOW_STMT))
        return binder_error(bind, start, "0A000",
                            "%s cannot be compiled: it runs by itself on a connection", verb);
    if (NODE_IS(node, EXPLAIN_STMT))
        return binder_error(bind, start, "0A000",
                            "EXPLAIN can only be run as a statement of its own");
    return binder_unsupported(bind, start, *verb ? verb : parse_kind_name(node));
}

static const PgQuery__WithClause *with_of_write(const parse_node *node)
{
    if (NODE_IS(node, INSERT_STMT)) return node->insert_stmt->with_clause;
    if (NODE_IS(node, UPDATE_STMT)) return node->update_stmt->with_clause;
    if (NODE_IS(node, MERGE_STMT)) return node->merge_stmt->with_clause;
    return NODE_IS(node, DELETE_STMT) ? node->delete_stmt->with_clause : NULL;
}

static bool is_void_parameter(const sql_text *text, size_t number)
{
    const char *kinds = text->parameter_kinds;

    return kinds && number - 1 < strlen(kinds) && kinds[number - 1] == SQL_KIND_VOID;
}

/* JDBC writes `select * from f($1, $2)` with a `void` parameter in the place of each result. */
static void drop_void_arguments(const binder *bind, const PgQuery__SelectStmt *select)
{
    if (select->n_from_clause != 1 || !NODE_IS(select->from_clause[0], RANGE_FUNCTION)) return;
    const parse_node *node = select->from_clause[0]->range_function->functions[0]->list->items[0];

    if (!NODE_IS(node, FUNC_CALL)) return;
    PgQuery__FuncCall *call = node->func_call;
    size_t kept = 0;

    for (size_t i = 0; i < call->n_args; i++)
        if (!NODE_IS(call->args[i], PARAM_REF) ||
            !is_void_parameter(bind->text, (size_t)call->args[i]->param_ref->number))
            call->args[kept++] = call->args[i];
    call->n_args = kept;
}

static bool bind_select_statement(binder *bind, scope *in, const PgQuery__SelectStmt *select,
                                  sql_statement *made)
{
    drop_void_arguments(bind, select);
    const PgQuery__FuncCall *call = call_in_select(bind, select);

    if (call)
        return bind_call(bind, in, call, made) &&
               (made->returns_rows ||
                binder_error(bind, binder_place(bind, call->location), "42809",
                             "a procedure without a result is run by CALL"));
    made->kind = STATEMENT_SELECT;
    made->returns_rows = true;
    made->query = bind_open_query(bind, in, select);
    if (made->query) made->columns = made->query->columns;
    return made->query != NULL;
}

static bool bind_call_statement(binder *bind, scope *in, const PgQuery__FuncCall *call,
                                sql_statement *made)
{
    bool is_bound;

    return routine_takes_statement(bind, in, call, made, &is_bound)
               ? is_bound
               : bind_call(bind, in, call, made);
}

static bool bind_by_kind(binder *bind, scope *in, const parse_node *node, sql_statement *made)
{
    switch (node->node_case) {
    case PG_QUERY__NODE__NODE_SELECT_STMT:
        return bind_select_statement(bind, in, node->select_stmt, made);
    case PG_QUERY__NODE__NODE_INSERT_STMT: return bind_insert(bind, in, node->insert_stmt, made);
    case PG_QUERY__NODE__NODE_UPDATE_STMT: return bind_update(bind, in, node->update_stmt, made);
    case PG_QUERY__NODE__NODE_DELETE_STMT: return bind_delete(bind, in, node->delete_stmt, made);
    case PG_QUERY__NODE__NODE_MERGE_STMT: return bind_merge(bind, in, node->merge_stmt, made);
    case PG_QUERY__NODE__NODE_TRUNCATE_STMT: return bind_truncate(bind, node->truncate_stmt, made);
    case PG_QUERY__NODE__NODE_CALL_STMT:
        return bind_call_statement(bind, in, node->call_stmt->funccall, made);
    case PG_QUERY__NODE__NODE_DO_STMT: return routine_bind_do(bind, node->do_stmt, made);
    case PG_QUERY__NODE__NODE_CONSTRAINTS_SET_STMT:
        return bind_set_constraints(bind, node->constraints_set_stmt, made);
    default: return refuse_statement(bind, node);
    }
}

bool bind_statement_node(binder *bind, scope *outer, const parse_node *node, sql_statement *made)
{
    scope *in = with_open(bind, outer, with_of_write(node));

    return in && bind_by_kind(bind, in, node, made) && with_close(bind, in, outer);
}

static bool defaults_nest(binder *bind, const sql_statement *write)
{
    if (!write->target || !write->target->table || write->instead ||
        write->kind == STATEMENT_DELETE)
        return false;
    LIST_EACH (value, sql_table_of(bind->schema, write->target->table)->defaults)
        if (default_nests(bind->memory, value)) return true;
    return false;
}

sql_statement *bind_open_statement(binder *bind, const sql_text *text)
{
    const parse_node *node = binder_parse(bind, text, PARSE_STATEMENT);
    sql_statement *made = ARENA_MAKE(bind->memory, sql_statement, .text = text);

    if (!node) return NULL;
    if (NODE_IS(node, REFRESH_MAT_VIEW_STMT))
        return bind_refresh(bind, node->refresh_mat_view_stmt);
    bind->outermost_with =
        NODE_IS(node, SELECT_STMT) ? node->select_stmt->with_clause : with_of_write(node);
    bind->writes = (sql_statements){0};
    bind->statement = made;
    if (!bind_statement_node(bind, NULL, node, made)) return NULL;
    with_order_writes(bind, made);
    made->locks_rows = bind->locks_rows;
    made->nests = bind->nests || defaults_nest(bind, made);
    LIST_EACH (write, bind->writes) made->nests |= defaults_nest(bind, write);
    return bind->work_left ? made : NULL;
}

bool statement_settle(binder *bind, sql_statement *statement)
{
    if (statement->kind != STATEMENT_SELECT) return true;
    if (!query_settle(bind, statement->query)) return false;
    statement->columns = statement->query->columns;
    return true;
}

/* A result cannot hold a numeric, such as a quotient, so each is rounded to a decimal. */
static bool round_results(binder *bind, sql_statement *statement)
{
    sql_columns shown = {0};

    if (statement->kind == STATEMENT_CALL || (statement->query && !statement->returns_rows))
        return true;
    LIST_EACH (column, statement->columns) {
        bool is_select = statement->kind == STATEMENT_SELECT;
        sql_expr *value = is_select ? query_output(bind, statement->query, column_at)
                                    : statement->returning.items[column_at];

        column.type = sql_result_type(value);
        LIST_PUSH(bind->memory, shown, column);
        if (!is_select) statement->returning.items[column_at] = binder_assign(bind, value, &column);
    }
    statement->columns = shown;
    if (statement->kind != STATEMENT_SELECT) return true;
    statement->query = query_cast(bind, statement->query, &shown);
    return statement->query != NULL;
}

static sql_variable *parameter_of_kind(arena *memory, size_t index, type_kind kind)
{
    return ARENA_MAKE(memory, sql_variable, .name = arena_format(memory, "$%zu", index + 1),
                      .type = PLAIN_TYPE(kind), .nullable = true);
}

/* One that is left to its use is NULL until it has one. */
static sql_variables given_parameters(arena *memory, const char *kinds)
{
    sql_variables given = {0};

    for (size_t i = 0; kinds && kinds[i]; i++)
        LIST_PUSH(memory, given,
                  kinds[i] == SQL_KIND_BY_USE || kinds[i] == SQL_KIND_VOID
                      ? NULL
                      : parameter_of_kind(memory, i, (type_kind)(unsigned char)kinds[i]));
    return given;
}

static bool settle_parameters(binder *bind)
{
    for (size_t i = 0; i < bind->parameters->count; i++) {
        sql_variable *parameter = bind->parameters->items[i];

        if (!parameter && is_void_parameter(bind->text, i + 1))
            parameter = bind->parameters->items[i] = parameter_of_kind(bind->memory, i, TYPE_TEXT);
        if (!parameter)
            return binder_error(bind, (sql_place){bind->text, 0}, "42P18",
                                "could not determine data type of parameter $%zu", i + 1);
        parameter->untyped = false;
    }
    LIST_EACH (use, bind->untyped_uses)
        *use = *sql_variable_of(&bind->typing, use->at, use->variable);
    return true;
}

sql_statement *sql_bind_statement(arena *memory, const sql_schema *schema, const sql_text *text,
                                  sql_variables *parameters, diagnostics *found)
{
    return sql_bind_traced(memory, schema, text, NULL, parameters, found);
}

static binder statement_binder(arena *memory, const sql_schema *schema, sql_trace *trace,
                               sql_variables *parameters, diagnostics *found)
{
    return (binder){.memory = memory,
                    .found = found,
                    .typing = {.memory = memory, .found = found},
                    .trace = trace,
                    .schema = schema,
                    .purpose = BIND_STATEMENT,
                    .is_sent = true,
                    .rights.demands = ARENA_NEW(memory, access_demands),
                    .parameters = parameters};
}

static sql_statement *bind_whole(binder *bind, const sql_text *text)
{
    *bind->parameters = given_parameters(bind->memory, text->parameter_kinds);
    sql_statement *made = bind_open_statement(bind, arena_copy(bind->memory, text, sizeof *text));

    if (made && statement_settle(bind, made) && settle_parameters(bind) &&
        round_results(bind, made)) {
        made->demands = *bind->rights.demands;
        return made;
    }
    *bind->parameters = (sql_variables){0};
    return NULL;
}

sql_statement *sql_bind_traced(arena *memory, const sql_schema *schema, const sql_text *text,
                               sql_trace *trace, sql_variables *parameters, diagnostics *found)
{
    binder bind = statement_binder(memory, schema, trace, parameters, found);

    return bind_whole(&bind, text);
}

sql_statement *sql_bind_live(arena *memory, const sql_schema *schema, const sql_text *text,
                             sql_trace *trace, sql_variables *parameters, diagnostics *found)
{
    binder bind = statement_binder(memory, schema, trace, parameters, found);

    bind.is_live = true;
    sql_statement *made = bind_whole(&bind, text);

    return made && (made->kind != STATEMENT_SELECT || ties_break(&bind, made->query)) ? made : NULL;
}

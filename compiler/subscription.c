/* Whether a query can be subscribed to, what it reads, and whether its changes go row by row. */
#include "compiler/bind/bind.h"
#include "compiler/compiler.h"
#include "compiler/emit/program/native.h"
#include "compiler/emit/program/procedure.h"
#include "compiler/emit/program/projection.h"
#include "compiler/rewrite/rewrite.h"

typedef struct survey {
    tree_visitor visitor;
    diagnostics *found;
    bool *reads; /* for each store */
    bool refused;
} survey;

static void check_expr(tree_visitor *visitor, const sql_expr *expr)
{
    survey *self = (survey *)visitor;

    if (self->refused || expr->kind != SQL_FUNCTION ||
        sql_function_is_deterministic(expr->function))
        return;
    self->refused = true;
    diagnose_sql(
        self->found, expr->at.text, expr->at.offset, "0A000",
        "a subscription cannot use %s(): its value may change while the rows stay the same",
        sql_function_name(expr->function));
}

static void note_source(tree_visitor *visitor, const sql_source *source)
{
    if (source->kind == SOURCE_STORE) ((survey *)visitor)->reads[source->store->number] = true;
}

/* Whether a normal query only filters and projects the rows of one store. */
static bool projection_serves(const sql_query *query)
{
    if (query->kind != QUERY_SELECT || query->group || query->distinct_on || query->limit ||
        query->offset)
        return false;
    if (!query->from || !query->from->source || query->from->source->kind != SOURCE_STORE)
        return false;
    LIST_EACH (output, query->outputs)
        if (tree_has_subquery(output)) return false;
    return query->outputs.count && !(query->where && tree_has_subquery(query->where));
}

static const char *projection_unit(unit *owner, const sql_query *query,
                                   const sql_variables *parameters)
{
    const char *body = emit_projection(owner, "rows", query, parameters);

    return native_unit(owner, describe_routine(owner, "projection", body, NULL, NULL, "0", false));
}

const compiler_watch *compiler_subscription(arena *memory, const compiler_schema *schema,
                                            const sql_text *text, diagnostics *found)
{
    sql_variables parameters = {0};
    const sql_statement *statement =
        sql_bind_statement(memory, schema->plan->bound, text, &parameters, found);
    survey seen = {{check_expr, note_source},
                   found,
                   ARENA_ARRAY(memory, bool, schema->plan->stores.count),
                   false};
    rewriter rewrite = {
        .memory = memory, .schema = schema->plan, .found = found, .keeps_lists = true};

    if (!statement) return NULL;
    if (statement->kind != STATEMENT_SELECT || statement->locks_rows) {
        diagnose_sql(found, text, 0, "0A000", "a subscription needs a select that locks no rows");
        return NULL;
    }
    const sql_query *query = rewrite_query(&rewrite, statement->query);
    tree_visit_query(&seen.visitor, query);
    if (seen.refused) return NULL;

    compiler_watch *made = ARENA_NEW(memory, compiler_watch);
    LIST_EACH (store, schema->plan->stores)
        if (seen.reads[store_at]) LIST_PUSH(memory, made->stores, store->id);
    if (projection_serves(query))
        made->projection = projection_unit(unit_create(memory, schema, NULL), query, &parameters);
    return made;
}

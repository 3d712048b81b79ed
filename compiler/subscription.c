/* Whether a query can be subscribed to, what it reads, and whether its changes go row by row. */
#include "compiler/bind/bind.h"
#include "compiler/compiler.h"
#include "compiler/emit/program/program.h"
#include "compiler/functions/moment.h"
#include "compiler/link.h"
#include "compiler/planner/planner.h"

static bool is_deterministic(const tree_parts *parts, diagnostics *found)
{
    LIST_EACH (expr, parts->exprs) {
        bool is_today =
            expr->kind == SQL_CAST && moment_names_present(expr->args.items[0], expr->type);

        if (!is_today &&
            (expr->kind != SQL_FUNCTION || sql_function_is_deterministic(expr->function)))
            continue;
        diagnose_sql(
            found, expr->at.text, expr->at.offset, "0A000",
            "a subscription cannot use %s(): its value may change while the rows stay the same",
            is_today ? "now" : expr->function->name);
        return false;
    }
    return true;
}

/* Whether a normal query only filters and projects the rows of one relation. */
static bool projection_serves(const sql_query *query, const tree_parts *parts)
{
    if (query->kind != QUERY_SELECT || query->group || query->distinct_on || query->limit ||
        query->offset)
        return false;
    if (!query->from || !query->from->source || query->from->source->kind != SOURCE_RELATION)
        return false;
    LIST_EACH (expr, parts->exprs)
        if (expr->query) return false;
    return query->outputs.count > 0;
}

static const char *projection_unit(unit *owner, plan_projection plan,
                                   const sql_variables *parameters)
{
    const char *body = emit_projection(owner, &plan, parameters);

    return native_unit(owner, describe_routine(owner, "projection", body, NULL, NULL, "0", false));
}

const compiler_watch *compiler_subscription(arena *memory, const compiler_schema *schema,
                                            const sql_text *text, diagnostics *found)
{
    schema = compiler_open_calls(memory, schema);
    sql_variables parameters = {0};
    const sql_statement *statement =
        sql_bind_statement(memory, schema->plan->bound, text, &parameters, found);
    bool *reads = ARENA_ARRAY(memory, bool, schema->plan->id_limit);
    planner plans = planner_create(memory, schema, found);
    rewriter rewrite = {
        .memory = memory, .schema = schema->plan, .found = found, .keeps_lists = true};

    if (!statement) return NULL;
    if (statement->kind != STATEMENT_SELECT || statement->locks_rows) {
        diagnose_sql(found, text, 0, "0A000", "a subscription needs a select that locks no rows");
        return NULL;
    }
    if (sql_is_write(statement)) {
        diagnose_sql(found, text, 0, "0A000", "a subscription cannot have a write in WITH");
        return NULL;
    }
    const sql_query *query = rewrite_query(&rewrite, statement->query);
    tree_parts parts = tree_parts_of(memory, query);
    if (!is_deterministic(&parts, found)) return NULL;

    compiler_watch *made = ARENA_NEW(memory, compiler_watch);
    LIST_EACH (source, parts.sources)
        if (source->relation) reads[source->relation->id] = true;
    LIST_EACH (relation, schema->plan->relations)
        if (reads[relation->id]) LIST_PUSH(memory, made->relations, relation->id);
    if (projection_serves(query, &parts))
        made->projection = projection_unit(link_unit(memory, schema),
                                           planner_projection(&plans, "rows", query), &parameters);
    return made;
}

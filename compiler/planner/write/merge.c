/*
 * A merge joins its source with its target as a query would, so that any index or a hash table can
 * serve. Each action is an ordinary write, which runs for one row of that join. An update or a
 * delete finds the record that it needs by the identity of the row that matched.
 */
#include "compiler/planner/join.h"

static bool has_insert(const sql_statement *merge)
{
    LIST_EACH (clause, merge->clauses)
        if (!clause.matched && clause.action) return true;
    return false;
}

static sql_assignments set_by_updates(arena *memory, const sql_statement *merge)
{
    sql_assignments all = {0};

    LIST_EACH (clause, merge->clauses)
        if (clause.matched && clause.action)
            LIST_EACH (assignment, clause.action->set) LIST_PUSH(memory, all, assignment);
    return all;
}

static sql_exprs computed_by_clauses(arena *memory, const sql_statement *merge)
{
    sql_exprs all = {0};

    LIST_EACH (clause, merge->clauses) {
        LIST_PUSH(memory, all, clause.condition);
        if (!clause.action) continue;
        LIST_EACH (assignment, clause.action->set) LIST_PUSH(memory, all, assignment.value);
        if (clause.action->query) tree_append(memory, &all, &clause.action->query->outputs);
    }
    return all;
}

/* Lets the clauses read, in place of each output of `rows`, what that is in the normal form. */
static void bind_outputs(rewriter *rewrite, const sql_query *rows, const sql_query *normal)
{
    const sql_source *source = NULL;
    sql_expr **columns = NULL;

    for (size_t i = 1; i < rows->outputs.count; i++) {
        const sql_expr *column = rows->outputs.items[i];

        if (column->source != source) {
            source = column->source;
            columns = ARENA_ARRAY(rewrite->memory, sql_expr *, source->columns.count);
            rewrite_bind(rewrite, source, columns);
        }
        columns[column->column] = normal->outputs.items[i];
    }
}

/* Plans the join, and gives the values of the identity of the target's row in it. */
static planned_join join_sides(const planner *self, rewriter *rewrite, const sql_statement *merge,
                               sql_exprs *identity)
{
    arena *memory = self->memory;
    sql_exprs computed = computed_by_clauses(memory, merge);
    sql_from *from = tree_join(memory, merge->from, has_insert(merge) ? JOIN_LEFT : JOIN_INNER,
                               tree_from(memory, merge->target), merge->where);
    sql_query *rows = tree_select(memory, from, NULL);

    rows->at = merge->target->at;
    /* The first output only tells which source of the normal form is the target. */
    tree_output(memory, rows, "target", sql_column_of(memory, merge->target, 0));
    tree_output_read(memory, rows, from, &computed);
    const sql_query *normal = rewrite_query(rewrite, rows);
    sql_source *target = normal->outputs.items[0]->source;
    join_request request = join_request_for(memory, normal);

    bind_outputs(rewrite, rows, normal);
    LIST_EACH (part, target->relation->indexes.items[0]->parts) {
        sql_expr *value = sql_column_of(memory, target, part.column);

        value->nullable = has_insert(merge);
        LIST_PUSH(memory, *identity, value);
    }
    tree_append(memory, &request.uses, identity);
    return join_plan(self, &request);
}

const plan_node *planner_merge(const planner *self, const sql_statement *merge,
                               plan_effect *effects)
{
    rewriter rewrite = planner_rewriter(self);
    sql_exprs identity = {0};
    planned_join join = join_sides(self, &rewrite, merge, &identity);
    plan_node *node = planner_node(self, PLAN_MERGE, join.root);
    sql_assignments named = set_by_updates(self->memory, merge);
    planner each = planner_for_each(self, node->rows);

    node->cost = join.cost;
    node->merge.target = identity.items[0]->source->relation;
    node->merge.is_matched = tree_is_not_null(self->memory, identity.items[0]);
    LIST_EACH (clause, merge->clauses) {
        plan_merge_clause planned = {
            clause.matched, planner_expr(&each, rewrite_expr(&rewrite, clause.condition)), NULL};
        size_t bindings = rewrite.bindings.count;

        if (clause.action)
            planned.action =
                write_plan(&each, &rewrite, clause.action,
                           (write_setting){.identity = &identity, .named = &named}, effects);
        rewrite.bindings.count = bindings;
        LIST_PUSH(self->memory, node->merge.clauses, planned);
    }
    return node;
}

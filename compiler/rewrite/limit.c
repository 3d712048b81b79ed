/*
 * A select that takes the first rows of one subquery needs no more than that many from it, nor from
 * each side of a `union all`. So those get its conditions, order and limit too, where an index may
 * serve them. The select itself stays as it is, and chooses among the rows that they yield.
 */
#include "compiler/rewrite/rewrite.h"

static bool is_plain_select(const sql_query *query)
{
    return query->kind == QUERY_SELECT && !query->group && !query->distinct_on && !query->lock &&
           !query->sample;
}

static bool can_be_repeated(const sql_expr *expr)
{
    return !expr || (!tree_is_random(expr) && !tree_has_subquery(expr));
}

/* It is small enough for two to be added. A null becomes the cap, which no table reaches. */
static sql_expr *capped(const sql_typing *typing, sql_expr *count)
{
    sql_expr *args[] = {count, sql_integer(typing->memory, INT64_MAX / 2)};

    return sql_call(typing, count->at, "least", &(sql_exprs){args, 2, 2});
}

static sql_expr *rows_needed(rewriter *self, const sql_query *query)
{
    sql_typing typing = {.memory = self->memory, .found = self->found};

    if (!query->offset) return query->limit;
    return sql_operator(&typing, query->at, "+", false, capped(&typing, query->limit),
                        capped(&typing, query->offset));
}

static void limit_branch(rewriter *self, const sql_query *query, sql_query *branch)
{
    if (branch->kind == QUERY_UNION_ALL && !branch->sample) {
        limit_branch(self, query, branch->left);
        limit_branch(self, query, branch->right);
    }
    if (!is_plain_select(branch) || branch->limit || branch->offset || !branch->from) return;
    /* A join might test the condition on a row that it then drops. */
    if (!branch->from->source && query->where && tree_may_fail(query->where)) return;
    LIST_EACH (output, branch->outputs)
        if (!can_be_repeated(output)) return;
    rewriter inside = {.memory = self->memory, .schema = self->schema, .found = self->found};
    sql_exprs conjuncts = tree_conjuncts(self->memory, branch->where);
    sql_orders order = {0};

    rewrite_bind(&inside, query->from->source, branch->outputs.items);
    tree_add_conjuncts(self->memory, &conjuncts, rewrite_expr(&inside, query->where));
    LIST_EACH (key, query->order) {
        key.key = rewrite_expr(&inside, key.key);
        LIST_PUSH(self->memory, order, key);
    }
    LIST_EACH (key, branch->order) LIST_PUSH(self->memory, order, key);
    branch->where = tree_all(self->memory, &conjuncts);
    branch->order = order;
    branch->limit = rows_needed(self, query);
    limit_subquery(self, branch);
}

void limit_subquery(rewriter *self, const sql_query *query)
{
    const sql_source *source = query->from ? query->from->source : NULL;

    if (!query->limit || query->with_ties || !is_plain_select(query) || !source ||
        source->kind != SOURCE_SUBQUERY || !can_be_repeated(query->limit) ||
        !can_be_repeated(query->offset) || !can_be_repeated(query->where))
        return;
    LIST_EACH (key, query->order)
        if (key.key->kind != SQL_COLUMN) return;
    if (source->query->kind == QUERY_WINDOW) window_limit(self, query, rows_needed(self, query));
    limit_branch(self, query, source->query);
}

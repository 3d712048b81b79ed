/*
 * A store holds no enclosing row, so a view's grouped subquery that reads one is turned round:
 *
 *     select sum(x) from t where t.k = outer.k
 *
 * is stored as `select k, sum(x) from t group by k`, and becomes a lookup of `outer.k` in that.
 */
#include "compiler/plan/rewrite.h"

typedef struct correlation {
    arena *memory;
    const sql_query *query;
    sql_sources sources;
    sql_exprs local;        /* the conjuncts that read no enclosing row */
    sql_exprs foreign;      /* those that read nothing else */
    sql_exprs inner, outer; /* the sides of the equalities that read both */
} correlation;

static bool is_local(const correlation *self, sql_expr *expr)
{
    return !tree_is_correlated(self->memory, tree_select(self->memory, self->query->from, expr));
}

static bool add_tie(correlation *self, const sql_expr *conjunct)
{
    if (conjunct->kind != SQL_COMPARE || conjunct->comparison != SQL_EQUAL) return false;
    LIST_EACH (inner, conjunct->args) {
        sql_expr *outer = conjunct->args.items[1 - inner_at];

        if (!is_local(self, inner) || tree_sources_read(outer, &self->sources)) continue;
        LIST_PUSH(self->memory, self->inner, inner);
        LIST_PUSH(self->memory, self->outer, outer);
        return true;
    }
    return false;
}

static bool sort_conjuncts(correlation *self)
{
    plan_items items = rewrite_items(self->memory, self->query->from);
    sql_exprs conjuncts = {0};

    LIST_EACH (item, items) LIST_PUSH(self->memory, self->sources, item.source);
    tree_add_conjuncts(self->memory, &conjuncts, self->query->where);
    LIST_EACH (conjunct, conjuncts) {
        if (is_local(self, conjunct))
            LIST_PUSH(self->memory, self->local, conjunct);
        else if (!tree_sources_read(conjunct, &self->sources))
            LIST_PUSH(self->memory, self->foreign, conjunct);
        else if (!add_tie(self, conjunct))
            return false;
    }
    return true;
}

/* Every column of the groups: the ties, then the query's own keys and aggregates. */
static sql_query *groups_of_all_rows(const correlation *self)
{
    arena *memory = self->memory;
    sql_query *all = tree_select(memory, self->query->from, tree_all(memory, &self->local));
    sql_columns columns = {0};

    LIST_EACH (tie, self->inner) {
        const char *name =
            tie->kind == SQL_COLUMN ? tie->source->columns.items[tie->column].name : "key";
        LIST_PUSH(memory, columns, (sql_column){name, tie->type, tie->nullable});
    }
    LIST_EACH (column, self->query->group->columns) LIST_PUSH(memory, columns, column);
    tree_append(memory, &all->keys, &self->inner);
    tree_append(memory, &all->keys, &self->query->keys);
    all->at = self->query->at;
    all->aggregates = self->query->aggregates;
    all->group = tree_source(memory, SOURCE_ROW, "group", columns);
    LIST_EACH (column, columns)
        tree_output(memory, all, column.name, sql_column_of(memory, all->group, column_at));
    return all;
}

/* The aggregate's `value` in the row of `group`, or its value over no rows. */
static sql_expr *look_up(arena *memory, const sql_query *group, const sql_aggregate *aggregate,
                         sql_expr *value)
{
    sql_expr *scalar = tree_scalar(memory, group->from, group->where, value);

    if (aggregate->kind != AGGREGATE_COUNT) return scalar;
    sql_expr count = {.kind = SQL_COALESCE, .type = value->type, .at = scalar->at};
    LIST_PUSH(memory, count.args, scalar);
    LIST_PUSH(memory, count.args, sql_integer(memory, 0));
    return arena_copy(memory, &count, sizeof count);
}

sql_query *correlate_groups(rewriter *rewrite, const sql_query *query)
{
    arena *memory = rewrite->memory;
    correlation self = {.memory = memory, .query = query};

    if (!sort_conjuncts(&self)) return NULL;
    sql_query *all = groups_of_all_rows(&self);
    if (tree_is_correlated(memory, all)) return NULL;

    sql_query *stored = rewrite->store(rewrite, all);
    sql_expr **columns = stored->outputs.items + self.outer.count;
    LIST_EACH (outer, self.outer)
        LIST_PUSH(memory, self.foreign,
                  tree_compare(memory, stored->outputs.items[outer_at], SQL_EQUAL, outer));
    sql_query *found = tree_select(memory, stored->from, tree_all(memory, &self.foreign));

    /* Without keys the query has its one row even where no group is stored. */
    if (!query->keys.count && found->where) {
        LIST_EACH (aggregate, query->aggregates)
            columns[aggregate_at] = look_up(memory, found, &aggregate, columns[aggregate_at]);
        found = tree_select(memory, NULL, NULL);
        self.foreign.count = 0;
    }
    rewrite_bind(rewrite, query->group, columns);
    tree_add_conjuncts(memory, &self.foreign, rewrite_expr(rewrite, query->having));
    found->where = tree_all(memory, &self.foreign);
    found->at = query->at;
    LIST_EACH (output, query->outputs)
        tree_output(memory, found, query->columns.items[output_at].name,
                    rewrite_expr(rewrite, output));
    return found;
}

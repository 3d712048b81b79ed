/*
 * A relation holds no enclosing row, so a view's grouped subquery that reads one is turned round:
 *
 *     select sum(x) from t where t.k = outer.k
 *
 * is stored as `select k, sum(x) from t group by k`, and becomes a lookup of `outer.k` in that.
 * One that reads the outer row in other ways, such as `t.day <= outer.day`, is first given a copy
 * of that row to read instead, which an equality of their keys ties to it. Only rows that pass
 * their own conditions are copied, so those guard the subquery as they do in a query.
 *
 * A query may gain from the same turn, if it asks for most of the groups. There the groups are
 * computed once and hashed, and the planner chooses by cost.
 */
#include "compiler/rewrite/rewrite.h"

typedef struct correlation {
    arena *memory;
    const sql_query *query;
    sql_sources sources;
    sql_exprs all;          /* its conjuncts */
    sql_exprs local;        /* those that read no enclosing row */
    sql_exprs foreign;      /* those that read nothing else */
    sql_exprs inner, outer; /* the sides of the equalities that read both */
    sql_exprs untied;       /* the rest */
} correlation;

static bool is_local(const correlation *self, sql_expr *expr)
{
    return !tree_is_correlated(self->memory, tree_select(self->memory, self->query->from, expr));
}

static bool add_tie(correlation *self, const sql_expr *conjunct)
{
    if (!tree_is_equality(conjunct)) return false;
    LIST_EACH (inner, conjunct->args) {
        sql_expr *outer = conjunct->args.items[1 - inner_at];

        if (!is_local(self, inner) || tree_sources_read(outer, &self->sources)) continue;
        LIST_PUSH(self->memory, self->inner, inner);
        LIST_PUSH(self->memory, self->outer, outer);
        return true;
    }
    return false;
}

static correlation sort_conjuncts(arena *memory, const sql_query *query)
{
    correlation self = {.memory = memory, .query = query};
    plan_items items = rewrite_items(memory, query->from);

    LIST_EACH (item, items) LIST_PUSH(memory, self.sources, item.source);
    tree_add_conjuncts(memory, &self.all, query->where);
    LIST_EACH (conjunct, self.all) {
        if (is_local(&self, conjunct))
            LIST_PUSH(memory, self.local, conjunct);
        else if (!tree_sources_read(conjunct, &self.sources))
            LIST_PUSH(memory, self.foreign, conjunct);
        else if (!add_tie(&self, conjunct))
            LIST_PUSH(memory, self.untied, conjunct);
    }
    return self;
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

/* The aggregate's `value`, which is null where there is no group, or else its value over no rows.
 */
static sql_expr *or_empty(arena *memory, const sql_aggregate *aggregate, sql_expr *value)
{
    if (aggregate->kind != AGGREGATE_COUNT) return value;
    sql_expr count = {.kind = SQL_COALESCE, .type = value->type, .at = value->at};
    LIST_PUSH(memory, count.args, value);
    LIST_PUSH(memory, count.args, sql_integer(memory, 0));
    return arena_copy(memory, &count, sizeof count);
}

static sql_query *look_up_groups(rewriter *rewrite, const sql_query *query)
{
    arena *memory = rewrite->memory;
    correlation self = sort_conjuncts(memory, query);

    if (self.untied.count) return NULL;
    sql_query *all = groups_of_all_rows(&self);
    if (tree_is_correlated(memory, all)) return NULL;

    sql_query *stored = rewrite->relation(rewrite, all);
    sql_expr **columns = stored->outputs.items + self.outer.count;
    LIST_EACH (outer, self.outer)
        LIST_PUSH(memory, self.foreign,
                  tree_compare(memory, stored->outputs.items[outer_at], SQL_EQUAL, outer));
    sql_query *found = tree_select(memory, stored->from, tree_all(memory, &self.foreign));

    /* Without keys the query has its one row even where no group is stored. */
    if (!query->keys.count && found->where) {
        LIST_EACH (aggregate, query->aggregates)
            columns[aggregate_at] =
                or_empty(memory, &aggregate,
                         tree_scalar(memory, found->from, found->where, columns[aggregate_at]));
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

sql_query *correlate_untie(arena *memory, const sql_query *query, correlate_ties *ties)
{
    correlation self = sort_conjuncts(memory, query);
    sql_query *all = tree_select(memory, query->from, tree_all(memory, &self.local));

    all->at = query->at;
    LIST_EACH (output, query->outputs)
        tree_output(memory, all, query->columns.items[output_at].name, output);
    LIST_EACH (tie, self.inner) tree_output(memory, all, "tie", tie);
    if (self.untied.count || tree_is_correlated(memory, all)) return NULL;
    *ties = (correlate_ties){self.outer, self.foreign};
    return all;
}

void correlate_tie(arena *memory, sql_query *all, size_t width, correlate_ties *ties)
{
    LIST_EACH (outer, ties->outer)
        LIST_PUSH(memory, ties->foreign,
                  tree_compare(memory, all->outputs.items[width + outer_at], SQL_EQUAL, outer));
    all->where = tree_all(memory, &ties->foreign);
    all->outputs.count = all->columns.count = width;
}

/* ---- Copying the enclosing row ---- */

/* The one stored source whose row `query` reads other than by ties, if it has a key; or NULL. */
static sql_source *source_to_copy(arena *memory, const sql_query *query)
{
    correlation sorted = sort_conjuncts(memory, query);
    sql_source *source = NULL;
    sql_query *groups = tree_groups(memory, query);

    groups->where = tree_all(memory, &sorted.untied);
    tree_parts parts = tree_parts_of(memory, groups);
    LIST_EACH (expr, parts.exprs) {
        if (expr->kind != SQL_COLUMN || LIST_HAS(parts.sources, expr->source)) continue;
        if (source && source != expr->source) return NULL;
        source = expr->source;
    }
    if (!source || !source->relation) return NULL;
    LIST_EACH (part, source->relation->indexes.items[0]->parts)
        if (source->columns.items[part.column].nullable) return NULL;
    /* Padding has no copy, and so finds no groups: the query must have no rows for it either. */
    return !source->padded || tree_refuses_padding(&sorted.all, source) ? source : NULL;
}

static sql_exprs own_conditions(const rewriter *rewrite, sql_source *source)
{
    sql_exprs own = {0};

    LIST_EACH (conjuncts, rewrite->filters)
        LIST_EACH (conjunct, *conjuncts)
            if (!tree_has_subquery(conjunct) && tree_reads_only(rewrite->memory, source, conjunct))
                LIST_PUSH(rewrite->memory, own, conjunct);
    return own;
}

static sql_query *with_copy_of(rewriter *rewrite, const sql_query *query, sql_source *source)
{
    arena *memory = rewrite->memory;
    sql_source *copy = plan_source_of(memory, source->relation, source->alias);
    size_t bindings = rewrite->bindings.count;
    sql_exprs conditions = own_conditions(rewrite, source), conjuncts = {0};

    rewrite_bind(rewrite, source, tree_select_all(memory, copy)->outputs.items);
    LIST_EACH (condition, conditions)
        LIST_PUSH(memory, conjuncts, rewrite_expr(rewrite, condition));
    sql_query *groups = rewrite_query(rewrite, tree_groups(memory, query));
    rewrite->bindings.count = bindings;

    tree_add_conjuncts(memory, &conjuncts, groups->where);
    LIST_EACH (part, source->relation->indexes.items[0]->parts) {
        sql_expr *key = sql_column_of(memory, source, part.column);

        key->nullable = source->padded;
        LIST_PUSH(memory, conjuncts,
                  tree_compare(memory, sql_column_of(memory, copy, part.column), SQL_EQUAL, key));
    }
    plan_items items = {0}, own = rewrite_items(memory, groups->from);
    LIST_PUSH(memory, items, (plan_item){.source = copy});
    LIST_EACH (item, own) LIST_PUSH(memory, items, item);

    sql_query *tied = arena_copy(memory, query, sizeof *query);
    tied->from = rewrite_from_of(memory, &items);
    tied->where = tree_all(memory, &conjuncts);
    tied->keys = groups->keys;
    tied->aggregates = groups->aggregates;
    return tied;
}

sql_query *correlate_groups(rewriter *rewrite, const sql_query *query)
{
    sql_source *source = source_to_copy(rewrite->memory, query);

    return look_up_groups(rewrite, source ? with_copy_of(rewrite, query, source) : query);
}

/* ---- In queries ---- */

/* It takes ten million of the largest values of this many digits to overflow a sum. */
enum { MOST_SUMMED_DIGITS = 31 };

static bool total_may_fail(const sql_aggregate *aggregate)
{
    if (aggregate->kind != AGGREGATE_SUM && aggregate->kind != AGGREGATE_AVG)
        return aggregate->kind == AGGREGATE_MOMENTS || aggregate->kind == AGGREGATE_STRING ||
               aggregate->kind == AGGREGATE_ARRAY;
    data_type type = aggregate->argument->type;
    return !type_is_exact(type) || type.precision > MOST_SUMMED_DIGITS;
}

/* Whether computing the groups that nobody asks for can have no effect. */
static bool is_harmless(arena *memory, const sql_query *groups)
{
    tree_parts parts = tree_parts_of(memory, groups);

    LIST_EACH (source, parts.sources)
        if (!source->relation && source != groups->group) return false;
    LIST_EACH (expr, parts.exprs)
        if (tree_needs_guard(expr) || tree_is_random(expr)) return false;
    LIST_EACH (aggregate, groups->aggregates)
        if (total_may_fail(&aggregate)) return false;
    return true;
}

static bool is_plain_aggregate(arena *memory, const sql_query *query)
{
    if (!query->group || query->keys.count || query->limit || query->offset || query->distinct_on)
        return false;
    tree_parts parts = tree_parts_of(memory, query);

    LIST_EACH (expr, parts.exprs)
        if (expr->query || tree_is_random(expr)) return false;
    return true;
}

sql_query *correlate_as_join(rewriter *rewrite, const sql_query *query)
{
    arena *memory = rewrite->memory;

    if (!is_plain_aggregate(memory, query)) return NULL;
    correlation self = sort_conjuncts(memory, query);
    if (self.untied.count || !self.outer.count) return NULL;
    sql_query *all = groups_of_all_rows(&self);
    if (tree_is_correlated(memory, all) || !is_harmless(memory, all)) return NULL;

    plan_item groups = {tree_subquery(memory, "groups", all), true, self.foreign};
    sql_expr **columns = tree_select_all(memory, groups.source)->outputs.items;
    groups.source->padded = true;
    LIST_EACH (outer, self.outer)
        LIST_PUSH(memory, groups.on, tree_compare(memory, *columns++, SQL_EQUAL, outer));
    LIST_EACH (aggregate, query->aggregates) {
        columns[aggregate_at]->nullable = true;
        columns[aggregate_at] = or_empty(memory, &aggregate, columns[aggregate_at]);
    }
    rewrite_bind(rewrite, query->group, columns);

    sql_query *found = tree_select(memory, rewrite_from_of(memory, &(plan_items){&groups, 1, 1}),
                                   rewrite_expr(rewrite, query->having));
    found->at = query->at;
    found->columns = query->columns;
    found->outputs = rewrite_exprs(rewrite, query->outputs);
    return found;
}

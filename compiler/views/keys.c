/*
 * An index holds only columns, so a view that joins on `lower(a.name) = b.name` could not find the
 * rows of `a` for a changed row of `b`. It reads a helper in the place of `a`: a relation with
 * those of its columns that the view reads, in their places, and then the expression's value.
 */
#include "compiler/views/view.h"

typedef struct key_planner {
    view_planner *view;
    arena *memory;
    sql_query *query;
    size_t first_helper;      /* the number of its relation */
    const sql_source *joined; /* the right side of the left join whose condition this is */
} key_planner;

static sql_source *first_source(const sql_expr *expr)
{
    if (expr->kind == SQL_COLUMN) return expr->source;
    LIST_EACH (arg, expr->args) {
        sql_source *source = first_source(arg);

        if (source) return source;
    }
    return NULL;
}

static bool equates_column(const sql_exprs *conjuncts, const sql_source *source,
                           const sql_source *other)
{
    LIST_EACH (conjunct, *conjuncts) {
        if (!tree_is_equality(conjunct)) continue;
        LIST_EACH (side, conjunct->args)
            if (tree_is_column(side, source) &&
                first_source(conjunct->args.items[1 - side_at]) == other)
                return true;
    }
    return false;
}

/* The source that `key` is computed from, if only a helper would let `other` find its rows. */
static sql_source *source_to_key(const key_planner *self, const sql_exprs *conjuncts, sql_expr *key,
                                 const sql_expr *other)
{
    sql_source *source = first_source(key), *prober = first_source(other);

    if (!source || !prober || prober == source || key->kind == SQL_COLUMN ||
        tree_has_subquery(key) || !tree_reads_only(self->memory, source, key))
        return NULL;
    if (source->relation->kind != RELATION_BASE && source->relation->kind != RELATION_ROWS)
        return NULL;
    if (source->padded && source != self->joined) return NULL;
    return equates_column(conjuncts, source, prober) ? NULL : source;
}

/* `key`, or null for a row that fails its own conditions, which may be what keeps `key` from
 * failing. */
static sql_expr *guarded(arena *memory, sql_expr *key, sql_source *source,
                         const sql_exprs *conjuncts)
{
    sql_exprs own = {0};

    LIST_EACH (conjunct, *conjuncts)
        if (!tree_has_subquery(conjunct) && tree_reads_only(memory, source, conjunct))
            LIST_PUSH(memory, own, conjunct);
    return own.count ? tree_case(memory, tree_all(memory, &own), key, sql_null(memory, key->type))
                     : key;
}

/* Turns `source` into a source of its helper, and returns the column that has `key`. */
static sql_expr *add_helper(const key_planner *self, sql_source *source, sql_expr *key)
{
    arena *memory = self->memory;
    rewriter *rewrite = &self->view->rewrite;
    sql_query *rows =
        tree_select_all(memory, plan_source_of(memory, source->relation, source->alias));
    bool *read = tree_columns_read_by(memory, self->query, source);
    size_t column = source->columns.count, bindings = rewrite->bindings.count;

    rewrite_bind(rewrite, source, rows->outputs.items);
    tree_output(memory, rows, "key", rewrite_expr(rewrite, key));
    rewrite->bindings.count = bindings;

    LIST_EACH (part, source->relation->indexes.items[0]->parts) read[part.column] = true;
    /* The query does not show yet that it reads an earlier helper's key. */
    for (size_t i = 0; i < column && source->relation->number < self->first_helper; i++)
        if (!read[i]) rows->outputs.items[i] = sql_null(memory, rows->columns.items[i].type);

    source->relation = view_store_rows(self->view, rows)->from->source->relation;
    source->columns = source->relation->columns;
    return sql_column_of(memory, source, column);
}

static sql_expr *key_condition(const key_planner *self, sql_expr *condition,
                               const sql_exprs *around);

/* `conjuncts` hold wherever its value matters. */
static sql_expr *key_conjunct(const key_planner *self, sql_expr *conjunct,
                              const sql_exprs *conjuncts)
{
    arena *memory = self->memory;

    if (conjunct->kind == SQL_NOT && conjunct->args.items[0]->kind == SQL_EXISTS)
        return tree_logic(memory, SQL_NOT, key_conjunct(self, conjunct->args.items[0], conjuncts),
                          NULL);
    if (conjunct->kind == SQL_EXISTS) {
        sql_expr *copy = arena_copy(memory, conjunct, sizeof *conjunct);

        copy->query = arena_copy(memory, conjunct->query, sizeof *conjunct->query);
        copy->query->where = key_condition(self, conjunct->query->where, conjuncts);
        return copy;
    }
    if (!tree_is_equality(conjunct)) return conjunct;

    sql_expr *sides[] = {conjunct->args.items[0], conjunct->args.items[1]};
    for (size_t i = 0; i < 2; i++) {
        sql_source *source = source_to_key(self, conjuncts, sides[i], sides[1 - i]);

        if (source)
            sides[i] = add_helper(self, source, guarded(memory, sides[i], source, conjuncts));
    }
    return tree_compare(memory, sides[0], SQL_EQUAL, sides[1]);
}

static sql_expr *key_condition(const key_planner *self, sql_expr *condition,
                               const sql_exprs *around)
{
    sql_exprs all = {0};

    tree_append(self->memory, &all, around);
    tree_add_conjuncts(self->memory, &all, condition);
    for (size_t i = around->count; i < all.count; i++)
        all.items[i] = key_conjunct(self, all.items[i], &all);
    if (!condition) return NULL;
    return tree_all(self->memory,
                    &(sql_exprs){all.items + around->count, all.count - around->count, 0});
}

void view_key_expressions(view_planner *view, sql_query *query)
{
    key_planner self = {view, view->memory, query, view->schema->relations.count, NULL};

    if (query->kind == QUERY_UNION_ALL) {
        view_key_expressions(view, query->left);
        view_key_expressions(view, query->right);
        return;
    }
    sql_exprs where = tree_conjuncts(self.memory, query->where);
    query->where = key_condition(&self, query->where, &(sql_exprs){0});
    for (sql_from *join = query->from; join && join->right; join = join->left) {
        sql_source *right = join->right->source;
        sql_exprs unpadded = {0};

        LIST_EACH (conjunct, where)
            if (!tree_reads(conjunct, right)) LIST_PUSH(self.memory, unpadded, conjunct);
        self.joined = right;
        join->on = key_condition(&self, join->on, &unpadded);
    }
}

/*
 * A table whose arrays are searched once for each row of something else, as in
 *
 *     select … from tag left join post on tag.id = any(post.tag_ids)
 *     select (select count(*) from post where tag.id = any(post.tag_ids)) from tag
 *
 * has no index that could help. It is read once instead, with a row for each distinct element, and
 * those rows are hashed. A join on the right side of a left join is always such a single source.
 *
 * The same goes for elements that the query expands itself, as in
 *
 *     select … from tag where id in (select unnest(tag_ids) from post)
 */
#include "compiler/rewrite/rewrite.h"

/* Another condition on an indexed column may leave so few rows that searching them is cheaper. */
static bool has_other_access(const rewriter *self, const sql_exprs *conjuncts,
                             const sql_source *table)
{
    LIST_EACH (conjunct, *conjuncts) {
        bool is_search = conjunct->kind == SQL_ANY_ELEMENT;

        if (!is_search && conjunct->kind != SQL_COMPARE && conjunct->kind != SQL_IN_LIST) continue;
        LIST_EACH (arg, conjunct->args)
            if ((arg_at || !is_search) && tree_is_column(arg, table) && seek_is_indexed(self, arg))
                return true;
    }
    return false;
}

/* `outer` is the query that has the rows for which the arrays are searched. */
static bool searches_arrays(const rewriter *self, const sql_expr *conjunct, const sql_source *table,
                            const sql_query *outer)
{
    if (conjunct->kind != SQL_ANY_ELEMENT || !tree_is_column(conjunct->args.items[0], table))
        return false;
    const sql_expr *operand = conjunct->args.items[1];

    return operand->kind == SQL_COLUMN && operand->source != table &&
           !seek_has_known_key(self, outer->where, operand);
}

/* Returns `rows` joined with its elements, and makes `*condition` test those; or else NULL. */
static sql_from *inverted(const rewriter *self, sql_from *rows, sql_expr **condition,
                          const sql_query *outer)
{
    arena *memory = self->memory;
    const sql_source *table = rows->source;

    if (!table || table->kind != SOURCE_TABLE || table->locked) return NULL;
    sql_exprs conjuncts = tree_conjuncts(memory, *condition);

    LIST_EACH (conjunct, conjuncts) {
        if (!searches_arrays(self, conjunct, table, outer)) continue;
        const sql_expr *in = element_as_subquery(memory, conjunct);

        if (!in || has_other_access(self, &conjuncts, table)) return NULL;
        sql_source *elements =
            tree_subquery(memory, "elements", expand_groups(memory, in->source, 1));

        conjuncts.items[conjunct_at] = tree_compare(memory, in->args.items[0]->args.items[0],
                                                    SQL_EQUAL, sql_column_of(memory, elements, 0));
        *condition = tree_all(memory, &conjuncts);
        return tree_join(memory, rows, JOIN_INNER, tree_from(memory, elements), NULL);
    }
    return NULL;
}

/* Returns `from` itself if nothing changes. */
static sql_from *invert_joins(const rewriter *self, sql_from *from, const sql_query *query)
{
    if (from->source) return from;
    sql_expr *on = from->on;
    sql_from *left = invert_joins(self, from->left, query);
    sql_from *right = from->join == JOIN_LEFT ? inverted(self, from->right, &on, query) : NULL;

    if (left == from->left && !right) return from;
    return tree_join(self->memory, left, from->join, right ? right : from->right, on);
}

const sql_query *invert_searches(const rewriter *self, const sql_query *query,
                                 const sql_query *enclosing)
{
    arena *memory = self->memory;

    if (!query->from || self->relation || self->keeps_lists) return query;
    sql_expr *where = query->where;
    sql_from *rows = enclosing ? inverted(self, query->from, &where, enclosing) : NULL;
    sql_from *from = invert_joins(self, query->from, query);

    if (!rows && from == query->from) return query;
    sql_query *copy = arena_copy(memory, query, sizeof *query);

    /* The new equality refuses the padding, so this left join ends as an inner one. */
    if (rows)
        from = tree_join(
            memory,
            tree_from(memory, tree_subquery(memory, "one", tree_select(memory, NULL, NULL))),
            JOIN_LEFT, rows, NULL);
    copy->from = from;
    copy->where = where;
    return copy;
}

/* ---- Elements that a subquery looks up ---- */

static bool reads_enclosing_row(arena *memory, sql_from *from, sql_expr *condition)
{
    return tree_is_correlated(memory, &(sql_query){.from = from, .where = condition});
}

static bool reads_elements(arena *memory, const plan_items *items, const sql_expr *expr)
{
    LIST_EACH (item, *items) {
        if (item.source->kind != SOURCE_UNNEST && item.source->kind != SOURCE_SERIES) continue;
        LIST_EACH (value, item.source->values)
            if (!tree_is_given(memory, value) && tree_reads(expr, item.source)) return true;
    }
    return false;
}

const sql_query *invert_lookups(const rewriter *self, const sql_query *normal)
{
    arena *memory = self->memory;
    plan_items items = rewrite_items(memory, normal->from);
    sql_exprs local = {0}, ties = {0};
    bool is_hashed = false;

    if (self->relation || self->keeps_lists || items.count < 2 || !normal->where || normal->lock ||
        !reads_elements(memory, &items, normal->where) || tree_is_random(normal->where) ||
        reads_enclosing_row(memory, normal->from, NULL))
        return NULL;
    sql_exprs conjuncts = tree_conjuncts(memory, normal->where);

    LIST_EACH (conjunct, conjuncts) {
        if (!reads_enclosing_row(memory, normal->from, conjunct)) {
            LIST_PUSH(memory, local, conjunct);
            continue;
        }
        /* Such a condition may find the few rows to expand, or keep the others from failing. */
        if (!reads_elements(memory, &items, conjunct)) return NULL;
        is_hashed |= tree_is_equality(conjunct);
        LIST_PUSH(memory, ties, conjunct);
    }
    if (!is_hashed) return NULL;
    sql_query *copy = arena_copy(memory, normal, sizeof *normal);
    sql_source *one_row = tree_subquery(memory, "one", tree_select(memory, NULL, NULL));

    copy->from = tree_join(memory, normal->from, JOIN_INNER, tree_from(memory, one_row),
                           tree_all(memory, &local));
    copy->where = tree_all(memory, &ties);
    return copy;
}

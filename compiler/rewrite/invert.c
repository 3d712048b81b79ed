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
 *
 * A table and its elements then become one source, if they are joined by those to something that
 * cannot be hashed itself: an enclosing row, other elements, a recursion or a write's target.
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

/* ---- Elements that are looked up ---- */

static bool reads_other_rows(arena *memory, sql_from *from, sql_expr *condition)
{
    return tree_is_correlated(memory, &(sql_query){.from = from, .where = condition});
}

/* Whether the rows of `source` are elements of some other row. */
static bool is_expansion(arena *memory, sql_source *source)
{
    if (source->relation) return false;
    sql_query alone = {.from = tree_from(memory, source)};
    tree_parts parts = tree_parts_of(memory, &alone);

    LIST_EACH (part, parts.sources)
        if (part->kind == SOURCE_UNNEST) return tree_is_correlated(memory, &alone);
    return source->kind == SOURCE_SERIES && tree_is_correlated(memory, &alone);
}

/* A select is split into its first items and the `last`. Each set of items is a bit mask. */
typedef struct split {
    sql_sources sources;
    uint64_t expansions, last;
} split;

/* Sorts the conjuncts. Returns whether the last items are joined by their elements, and only so. */
static bool sort_conjuncts(arena *memory, const split *items, sql_from *last, sql_expr *where,
                           sql_exprs *inside, sql_exprs *outside)
{
    sql_exprs conjuncts = tree_conjuncts(memory, where);
    bool is_hashed = false;

    LIST_EACH (conjunct, conjuncts) {
        uint64_t read = tree_sources_read(conjunct, &items->sources) & items->last;
        bool is_inside = read && !reads_other_rows(memory, last, conjunct);

        LIST_PUSH(memory, *(is_inside ? inside : outside), conjunct);
        if (is_inside || !read) continue;
        /* Such a condition may find the few rows to expand, or keep the others from failing. */
        if (!(read & items->expansions)) return false;
        is_hashed |= tree_is_equality(conjunct);
    }
    return is_hashed;
}

static const sql_query *split_at(rewriter *self, const sql_query *normal, const plan_items *items,
                                 const split *sides, size_t count)
{
    arena *memory = self->memory;
    plan_items first = {items->items, count, count};
    plan_items others = {items->items + count, items->count - count, items->count - count};
    sql_exprs inside = {0}, outside = {0};

    if (others.items[0].outer) return NULL;
    LIST_EACH (item, others)
        if (rewrite_items_followed(item.source, count + item_at) & ~sides->last) return NULL;
    sql_from *last = rewrite_from_of(memory, &others);

    if (reads_other_rows(memory, last, NULL) ||
        !sort_conjuncts(memory, sides, last, normal->where, &inside, &outside))
        return NULL;
    sql_query *copy = arena_copy(memory, normal, sizeof *normal);
    sql_source *one_row = tree_subquery(memory, "one", tree_select(memory, NULL, NULL));

    last =
        tree_join(memory, last, JOIN_INNER, tree_from(memory, one_row), tree_all(memory, &inside));
    self->as_one = last;
    copy->from =
        count ? tree_join(memory, rewrite_from_of(memory, &first), JOIN_INNER, last, NULL) : last;
    copy->where = tree_all(memory, &outside);
    return copy;
}

const sql_query *invert_lookups(rewriter *self, const sql_query *normal)
{
    arena *memory = self->memory;
    plan_items items = rewrite_items(memory, normal->from);
    size_t tables = 0; /* at the start: those can be hashed themselves */
    split sides = {0};

    if (self->relation || self->keeps_lists || items.count < 2 || !normal->where || normal->lock)
        return NULL;
    LIST_EACH (item, items) {
        LIST_PUSH(memory, sides.sources, item.source);
        sides.expansions |= (uint64_t)is_expansion(memory, item.source) << item_at;
        tables += tables == item_at && item.source->relation;
    }
    if (!sides.expansions || !rewrite_can_repeat(self) || tree_is_random(normal->where))
        return NULL;
    if (self->changes_first_source && !self->level) tables = 0;
    for (size_t count = items.count - 1; count-- > 0;) {
        sides.last = UINT64_MAX << count;
        if ((count && count <= tables) || !(sides.expansions & sides.last)) continue;
        const sql_query *found = split_at(self, normal, &items, &sides, count);

        if (found) return found;
    }
    return NULL;
}

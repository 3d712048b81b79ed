/* What the indexes of a query's sources could do for its columns and conditions. */
#include "compiler/rewrite/rewrite.h"

#include "compiler/functions/implication.h"

/* The column of a table or of a view's relation that `expr` shows unchanged, or else NULL. */
static const sql_expr *stored_column(const plan_schema *schema, const sql_expr *expr)
{
    if (expr->kind != SQL_COLUMN) return NULL;
    const sql_source *source = expr->source;

    if (source->kind == SOURCE_TABLE || source->kind == SOURCE_RELATION) return expr;
    const sql_query *query =
        source->kind == SOURCE_VIEW ? *plan_reading(schema, source->view->declared) : source->query;

    if (!query || query->kind != QUERY_SELECT || query->limit || query->offset || query->lock ||
        query->distinct_on || query->sample || query->order.count || !query->from ||
        !query->from->source || (query->where && tree_is_random(query->where)))
        return NULL;
    return stored_column(schema, query->outputs.items[expr->column]);
}

static const plan_relation *relation_of(const rewriter *self, const sql_expr *stored)
{
    return stored->source->kind == SOURCE_TABLE ? plan_table(self->schema, stored->source->table)
                                                : stored->source->relation;
}

sql_source *seek_first_source(const sql_expr *expr)
{
    sql_source *source =
        expr->kind == SQL_COLUMN && expr->source->kind != SOURCE_LET ? expr->source : NULL;

    for (size_t i = 0; !source && i < expr->args.count; i++)
        source = seek_first_source(expr->args.items[i]);
    return source;
}

static bool is_indexed_expression(const rewriter *self, const sql_expr *expr)
{
    sql_source *source = seek_first_source(expr);

    if (!source || source->kind != SOURCE_TABLE) return false;
    const sql_table *table = plan_table(self->schema, source->table)->table;

    LIST_EACH (hidden, table->computed)
        if (hidden.written && hidden.condition != hidden.column &&
            tree_same(expr, tree_moved(self->memory, hidden.written, table->row, source)))
            return true;
    return false;
}

bool seek_is_indexed_within(const rewriter *self, const sql_expr *expr, size_t depth)
{
    if (expr->kind != SQL_COLUMN) return is_indexed_expression(self, expr);
    if (!(expr = stored_column(self->schema, expr))) return false;
    const plan_relation *relation = relation_of(self, expr);

    LIST_EACH (index, relation->indexes)
        LIST_EACH (part, index->parts)
            if (part.column == expr->column && part_at - index->partial < depth) return true;
    return false;
}

bool seek_is_indexed(const rewriter *self, const sql_expr *expr)
{
    return seek_is_indexed_within(self, expr, SIZE_MAX);
}

/* ---- Conditions ---- */

sql_expr *seek_required_value(arena *memory, sql_expr *condition, const sql_source *source,
                              size_t column)
{
    sql_exprs conjuncts = tree_conjuncts(memory, condition);

    LIST_EACH (conjunct, conjuncts) {
        if (!tree_is_equality(conjunct)) continue;
        LIST_EACH (side, conjunct->args) {
            sql_expr *value = conjunct->args.items[1 - side_at];

            if (tree_is_column(side, source) && side->column == column &&
                tree_is_given(memory, value))
                return value;
        }
    }
    return NULL;
}

/* Whether `condition` gives a value to the stored `column`, as `source` shows it. */
static bool is_required(const rewriter *self, sql_expr *condition, sql_source *source,
                        size_t column)
{
    if (source->kind == SOURCE_TABLE)
        return seek_required_value(self->memory, condition, source, column) != NULL;
    for (size_t i = 0; i < source->columns.count; i++) {
        const sql_expr *stored =
            stored_column(self->schema, sql_column_of(self->memory, source, i));

        if (stored && stored->column == column &&
            seek_required_value(self->memory, condition, source, i))
            return true;
    }
    return false;
}

/* How many of the first columns of `index` have a value from `condition`. */
static size_t parts_required(const rewriter *self, sql_expr *condition, sql_source *source,
                             const plan_index *index)
{
    size_t count = 0;

    while (count < index->parts.count &&
           is_required(self, condition, source, index->parts.items[count].column))
        count++;
    return count;
}

bool seek_has_known_key(const rewriter *self, sql_expr *condition, const sql_expr *column)
{
    const sql_expr *stored = stored_column(self->schema, column);

    if (!stored) return false;
    LIST_EACH (index, relation_of(self, stored)->indexes)
        if (index->unique &&
            parts_required(self, condition, column->source, index) == index->parts.count)
            return true;
    return false;
}

bool seek_can_be_probed(const rewriter *self, sql_expr *condition, const sql_expr *column)
{
    const sql_expr *stored = stored_column(self->schema, column);

    if (!stored) return false;
    LIST_EACH (index, relation_of(self, stored)->indexes) {
        size_t next = parts_required(self, condition, column->source, index);

        if (next < index->parts.count && index->parts.items[next].column == stored->column)
            return true;
    }
    return false;
}

sql_source *seek_searched_table(const rewriter *self, sql_expr *condition)
{
    sql_exprs conjuncts = tree_conjuncts(self->memory, condition);

    LIST_EACH (conjunct, conjuncts) {
        sql_expr *const *sides = conjunct->args.items;

        if (conjunct->kind == SQL_IN_LIST && seek_is_indexed_within(self, sides[0], 1))
            return seek_first_source(sides[0]);
        if (!tree_is_strict_comparison(conjunct) || conjunct->comparison == SQL_NOT_EQUAL) continue;
        for (size_t i = 0; i < 2; i++)
            if (seek_is_indexed_within(self, sides[i], 1) &&
                tree_is_given(self->memory, sides[1 - i]))
                return seek_first_source(sides[i]);
    }
    return NULL;
}

/*
 * The rows of `unnest`, of a function that returns a set, or of a series, have no key and no index.
 * So a view joins with a helper in their place, which has the *elements* of each row of the source
 * that the arguments read, under that row's key and their position.
 *
 * Only rows that pass the view's conditions on that source alone are expanded, since those may be
 * what keeps the function from failing.
 */
#include "compiler/views/view.h"

#include "compiler/functions/table.h"

typedef struct expansion {
    view_planner *view;
    arena *memory;
    sql_source *elements;
    sql_source *owner; /* that the arguments read, or NULL */
    sql_exprs conditions;
} expansion;

static bool is_null_if_padded(const sql_expr *expr)
{
    if (expr->kind == SQL_COLUMN) return true;
    if (expr->kind == SQL_CAST || expr->kind == SQL_EACH_ELEMENT)
        return is_null_if_padded(expr->args.items[0]);
    if (expr->kind != SQL_FUNCTION || expr->function->emission != EMIT_CALL ||
        expr->function->takes_nulls)
        return false;
    LIST_EACH (arg, expr->args)
        if (is_null_if_padded(arg)) return true;
    return false;
}

/* Padding is no row of the owner, so it must have no elements, nor the key of a row that has. */
static bool allows_padding(const expansion *self)
{
    const sql_exprs *arguments = &self->elements->values;
    size_t nulls = 0;
    bool has_key = false;

    LIST_EACH (argument, *arguments) nulls += is_null_if_padded(argument);
    LIST_EACH (part, self->owner->relation->indexes.items[0]->parts)
        has_key |= !self->owner->columns.items[part.column].nullable;
    return has_key &&
           (self->elements->kind == SOURCE_SERIES ? nulls > 0 : nulls == arguments->count);
}

/* Returns the reason why the elements cannot be stored, or NULL. */
static const char *find_owner(expansion *self)
{
    tree_parts parts = tree_parts_in(self->memory, self->elements->values);

    LIST_EACH (expr, parts.exprs) {
        if (expr->query) return "a set-returning function has a subquery among its arguments";
        if (expr->kind != SQL_COLUMN || LIST_HAS(parts.sources, expr->source)) continue;
        if (!expr->source->relation)
            return "a set-returning function reads the groups of its enclosing query";
        if (self->owner && self->owner != expr->source)
            return "a set-returning function reads several tables; join them in a view of their "
                   "own";
        self->owner = expr->source;
    }
    return self->owner && self->owner->padded && !allows_padding(self)
               ? "a set-returning function may have rows for the null padding of an outer join"
               : NULL;
}

/* ---- The conditions on the owner ---- */

static void add_if_own(expansion *self, sql_expr *normal)
{
    if (!tree_has_subquery(normal) && tree_reads_only(self->memory, self->owner, normal))
        LIST_PUSH(self->memory, self->conditions, normal);
}

/* The rewriter has not come to `condition` yet. */
static void add_ahead(expansion *self, sql_expr *condition)
{
    sql_exprs conjuncts = tree_conjuncts(self->memory, condition);

    LIST_EACH (conjunct, conjuncts)
        if (!tree_has_subquery(conjunct))
            add_if_own(self, rewrite_expr(&self->view->rewrite, conjunct));
}

static void add_inner_joins(expansion *self, const sql_from *from)
{
    for (; from && !from->source && from->join != JOIN_FULL; from = from->left) {
        if (from->join != JOIN_INNER) continue;
        add_ahead(self, from->on);
        add_inner_joins(self, from->right);
    }
}

static bool has_item(const plan_items *items, const sql_source *source)
{
    LIST_EACH (item, *items)
        if (item.source == source) return true;
    return false;
}

static void find_conditions(expansion *self)
{
    const rewriter *rewrite = &self->view->rewrite;

    LIST_EACH (conjuncts, rewrite->filters)
        LIST_EACH (conjunct, *conjuncts) add_if_own(self, conjunct);
    for (const rewrite_level *level = rewrite->level; level; level = level->outer) {
        if (!has_item(level->items, self->owner)) continue;
        add_inner_joins(self, level->select->from);
        add_ahead(self, level->select->where);
    }
}

/* ---- The helper ---- */

/* A select of the owner's key from a copy of it, which the arguments then read in its place. */
static sql_query *rows_to_expand(expansion *self)
{
    arena *memory = self->memory;
    rewriter *rewrite = &self->view->rewrite;

    if (!self->owner) return tree_select(memory, NULL, NULL);
    sql_source *copy = plan_source_of(memory, self->owner->relation, self->owner->alias);
    size_t bindings = rewrite->bindings.count;

    find_conditions(self);
    rewrite_bind(rewrite, self->owner, tree_select_all(memory, copy)->outputs.items);
    self->elements->values = rewrite_exprs(rewrite, self->elements->values);
    sql_query *rows = tree_select(memory, tree_from(memory, copy),
                                  rewrite_expr(rewrite, tree_all(memory, &self->conditions)));
    rewrite->bindings.count = bindings;
    LIST_EACH (part, copy->relation->indexes.items[0]->parts)
        tree_output(memory, rows, copy->columns.items[part.column].name,
                    sql_column_of(memory, copy, part.column));
    return rows;
}

/* The last column of the elements tells them apart: a series has no value twice. */
static sql_source *store_elements(expansion *self, size_t *first_element)
{
    arena *memory = self->memory;
    sql_source *elements = self->elements;
    sql_query *rows = rows_to_expand(self);

    elements->columns.capacity = elements->columns.count;
    if (elements->kind == SOURCE_UNNEST && elements->columns.count == elements->values.count)
        LIST_PUSH(memory, elements->columns,
                  (sql_column){"position", PLAIN_TYPE(TYPE_BIGINT), false});
    *first_element = rows->outputs.count;
    rows->at = elements->at;
    LIST_EACH (column, elements->columns)
        tree_output(memory, rows, column.name, sql_column_of(memory, elements, column_at));

    plan_relation *helper = view_store_rows(self->view, rows)->from->source->relation;
    LIST_EACH (branch, helper->branches) branch->elements = elements;
    LIST_PUSH(memory, helper->indexes.items[0]->parts,
              (plan_key_part){rows->outputs.count - 1, false});
    return plan_source_of(memory, helper, elements->alias);
}

static sql_expr *belongs_to(arena *memory, sql_source *helper, sql_source *owner)
{
    sql_exprs conjuncts = {0};

    LIST_EACH (part, owner->relation->indexes.items[0]->parts) {
        sql_expr *key = sql_column_of(memory, owner, part.column);
        sql_comparison same = key->nullable ? SQL_NOT_DISTINCT : SQL_EQUAL;

        key->nullable |= owner->padded;
        LIST_PUSH(memory, conjuncts,
                  tree_compare(memory, sql_column_of(memory, helper, part_at), same, key));
    }
    return tree_all(memory, &conjuncts);
}

sql_query *view_store_elements(rewriter *rewrite, sql_source *elements)
{
    expansion self = {(view_planner *)rewrite, rewrite->memory, .elements = elements};
    const char *obstacle = find_owner(&self);
    size_t width = elements->columns.count, first;

    if (obstacle) {
        view_refuse(self.view, elements->at, obstacle);
        self.owner = NULL;
    }
    sql_source *helper = store_elements(&self, &first);
    sql_query *reading =
        tree_select(self.memory, tree_from(self.memory, helper),
                    self.owner ? belongs_to(self.memory, helper, self.owner) : NULL);

    for (size_t i = 0; i < width; i++)
        tree_output(self.memory, reading, elements->columns.items[i].name,
                    sql_column_of(self.memory, helper, first + i));
    return reading;
}

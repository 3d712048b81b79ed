/* A select with left joins, as a sum of inner joins. */
#include "compiler/views/view.h"

enum { MAX_OUTER_JOINS = 6 };

/* A copy of `expr` in which the padded sources' columns are null. Sources keep their identity. */
static sql_expr *padded(arena *memory, sql_expr *expr, const sql_sources *absent)
{
    if (!expr || !tree_sources_read(expr, absent)) return expr;
    if (expr->kind == SQL_COLUMN) return sql_null(memory, expr->type);

    sql_expr *copy = arena_copy(memory, expr, sizeof *expr);
    copy->args = (sql_exprs){0};
    LIST_EACH (arg, expr->args) LIST_PUSH(memory, copy->args, padded(memory, arg, absent));
    if (!expr->query) return copy;
    copy->query =
        tree_select(memory, expr->query->from, padded(memory, expr->query->where, absent));
    LIST_EACH (output, expr->query->outputs)
        tree_output(memory, copy->query, "value", padded(memory, output, absent));
    return copy;
}

static void add_conditions(arena *memory, plan_branch *branch, sql_expr *condition)
{
    sql_exprs conjuncts = tree_conjuncts(memory, condition);

    LIST_EACH (conjunct, conjuncts) {
        sql_exprs *list = tree_has_subquery(conjunct) ? &branch->guards : &branch->conjuncts;
        LIST_PUSH(memory, *list, conjunct);
    }
}

/* The branch in which the outer items whose bits are set in `pads` have no match. */
static plan_branch *make_branch(view_planner *self, const sql_query *query, const plan_items *items,
                                unsigned pads, const sql_exprs *values)
{
    arena *memory = self->memory;
    plan_branch *branch = ARENA_NEW(memory, plan_branch);
    sql_sources absent = {0};

    LIST_EACH (item, *items) {
        sql_expr *on = padded(memory, tree_all(memory, &item.on), &absent);

        if (item.outer && (pads & 1)) {
            sql_expr *matched = tree_exists(memory, tree_from(memory, item.source), on);
            LIST_PUSH(memory, branch->guards, tree_logic(memory, SQL_NOT, matched, NULL));
            LIST_PUSH(memory, absent, item.source);
        } else {
            LIST_PUSH(memory, branch->sources, item.source);
            add_conditions(memory, branch, on);
        }
        pads >>= item.outer;
    }
    if (!branch->sources.count)
        LIST_PUSH(memory, branch->sources, plan_source_of(memory, self->unit, "unit"));
    add_conditions(memory, branch, padded(memory, query->where, &absent));
    LIST_EACH (value, *values) LIST_PUSH(memory, branch->values, padded(memory, value, &absent));
    return branch;
}

void view_add_branches(view_planner *self, plan_branches *branches, const sql_query *query,
                       const sql_exprs *values)
{
    plan_items items = rewrite_items(self->memory, query->from);
    size_t outer = rewrite_count_outer(&items);

    if (outer > MAX_OUTER_JOINS)
        view_refuse(self, query->at, "it merges too many outer joins; move some into a view");
    if (self->refused) return;
    if (outer == items.count && !self->unit) self->unit = view_add_groups(self, &(sql_columns){0});
    for (unsigned pads = 0; pads < 1U << outer; pads++)
        LIST_PUSH(self->memory, *branches, make_branch(self, query, &items, pads, values));
}

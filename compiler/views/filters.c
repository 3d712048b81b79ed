/*
 * To learn whether a row has a match, under `exists` or a left join, a view scans the candidates
 * until one passes. An index can skip those that fail `c.state = 'open'`, but not those that fail
 * `c.amount > 100`. A source with such a filter is read through a helper, which serves as a partial
 * index: it has only the rows that pass, and of those the columns that the view still reads, in
 * their places.
 */
#include "compiler/views/view.h"

#include "compiler/planner/join.h"

typedef struct filter_planner {
    tree_visitor visitor;
    view_planner *view;
    arena *memory;
    sql_query *query;
    size_t first_helper; /* the number of its relation */
} filter_planner;

/* Whether the filter gives a column one value. */
static bool fits_an_index(const sql_expr *filter, sql_source *source)
{
    if (filter->kind == SQL_IS_NULL) return tree_is_column(filter->args.items[0], source);
    if (!tree_is_equality(filter)) return false;
    LIST_EACH (side, filter->args)
        if (tree_is_column(side, source) && !tree_reads(filter->args.items[1 - side_at], source))
            return true;
    return false;
}

/* Whether a search could meet many rows, and the schema does not ask for that by `index = false`.
 */
static bool wants_index(arena *memory, sql_source *source, const sql_exprs *conjuncts)
{
    join_request join = {{&(plan_item){.source = source}, 1, 1}, *conjuncts, .flagged = true};
    access_request request = {&join, {&source, 1, 1}, 0, 0};
    size_list equated = {0};

    access_terms terms = access_find_terms(memory, &request);
    LIST_EACH (term, terms)
        if (term.comparison == SQL_EQUAL && term.column->kind == SQL_COLUMN &&
            !tree_reads_only(memory, source, term.value))
            LIST_PUSH(memory, equated, term.column->column);
    return !source->relation->singleton && !plan_forbids_index(source->relation, &equated) &&
           access_choose(memory, &request).method != PLAN_PROBE;
}

/* The source's key, and its columns that the query reads. NULL if one is a group's sum. */
static const bool *columns_to_copy(const filter_planner *self, const sql_source *source)
{
    bool *read = tree_columns_read_by(self->memory, self->query, source);

    LIST_EACH (part, source->relation->indexes.items[0]->parts) read[part.column] = true;
    LIST_EACH (column, source->columns)
        if (read[column_at] && column.type.kind == TYPE_ACCUMULATOR) return NULL;
    return read;
}

static void add_helper(const filter_planner *self, sql_source *source, const bool *copied,
                       sql_expr *filter)
{
    arena *memory = self->memory;
    rewriter *rewrite = &self->view->rewrite;
    sql_query *rows =
        tree_select_all(memory, plan_source_of(memory, source->relation, source->alias));
    size_t bindings = rewrite->bindings.count;

    rewrite_bind(rewrite, source, rows->outputs.items);
    rows->where = rewrite_expr(rewrite, filter);
    rewrite->bindings.count = bindings;
    for (size_t i = 0; i < rows->columns.count; i++) {
        if (copied[i]) continue;
        rows->outputs.items[i] = sql_boolean(memory, false);
        rows->columns.items[i] = (sql_column){"unused", PLAIN_TYPE(TYPE_BOOLEAN), false};
    }
    source->relation = view_store_rows(self->view, rows)->from->source->relation;
    source->columns = source->relation->columns;
}

/* Moves the filters on `source` from `*condition` to a helper, if it needs one. */
static void move_filters(const filter_planner *self, sql_source *source, sql_expr **condition)
{
    arena *memory = self->memory;
    sql_expr *whole = *condition;
    sql_exprs conjuncts = tree_conjuncts(memory, whole), filters = {0}, rest = {0};
    bool indexed = true;

    if (source->relation->number >= self->first_helper) return;
    LIST_EACH (conjunct, conjuncts) {
        bool is_filter = !tree_has_subquery(conjunct) &&
                         tree_reads_only(memory, source, conjunct) && tree_reads(conjunct, source);
        sql_exprs *list = is_filter ? &filters : &rest;

        LIST_PUSH(memory, *list, conjunct);
        indexed &= !is_filter || fits_an_index(conjunct, source);
    }
    if (indexed || !wants_index(memory, source, &conjuncts)) return;
    *condition = rest.count ? tree_all(memory, &rest) : sql_boolean(memory, true);

    const bool *copied = columns_to_copy(self, source);
    if (copied)
        add_helper(self, source, copied, tree_all(memory, &filters));
    else
        *condition = whole;
}

static void visit_exists(tree_visitor *visitor, const sql_expr *expr)
{
    const filter_planner *self = (filter_planner *)visitor;

    if (expr->kind != SQL_EXISTS) return;
    plan_items items = rewrite_items(self->memory, expr->query->from);
    LIST_EACH (item, items) move_filters(self, item.source, &expr->query->where);
}

static void visit_left_joins(filter_planner *self, sql_query *query)
{
    if (query->kind == QUERY_UNION_ALL) {
        visit_left_joins(self, query->left);
        visit_left_joins(self, query->right);
        return;
    }
    for (sql_from *join = query->from; join && join->right; join = join->left)
        if (join->join == JOIN_LEFT) move_filters(self, join->right->source, &join->on);
}

void view_store_filters(view_planner *view, sql_query *query, size_t first_helper)
{
    filter_planner self = {{visit_exists, NULL}, view, view->memory, query, first_helper};

    visit_left_joins(&self, query);
    tree_visit_query(&self.visitor, query);
}

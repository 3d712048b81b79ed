/* A walk over an expression and its subqueries, for use while the binder still owns them. */
#include "compiler/bind/binder.h"
#include "compiler/tree/window.h"

static void rewrite_query(rewriter *self, sql_query *query);

void rewrite_list(rewriter *self, sql_exprs *list)
{
    for (size_t i = 0; i < list->count; i++)
        list->items[i] = rewrite_expression(self, list->items[i]);
}

void rewrite_order(rewriter *self, sql_orders *orders)
{
    for (size_t i = 0; i < orders->count; i++)
        orders->items[i].key = rewrite_expression(self, orders->items[i].key);
}

static void rewrite_source(rewriter *self, sql_source *source)
{
    rewrite_query(self, source->query);
    rewrite_list(self, &source->values);
}

static void rewrite_from(rewriter *self, sql_from *from)
{
    for (; from; from = from->left) {
        if (from->source) rewrite_source(self, from->source);
        rewrite_from(self, from->right);
        from->on = rewrite_expression(self, from->on);
    }
}

static void rewrite_window(rewriter *self, sql_window *window)
{
    for (size_t i = 0; i < window->frames.count; i++) {
        sql_frame *frame = &window->frames.items[i];

        frame->start.offset = rewrite_expression(self, frame->start.offset);
        frame->end.offset = rewrite_expression(self, frame->end.offset);
    }
    LIST_EACH (call, window->calls) rewrite_list(self, &call.args);
}

static void rewrite_query(rewriter *self, sql_query *query)
{
    if (!query || self->stopped) return;
    rewrite_query(self, query->left);
    rewrite_query(self, query->right);
    if (query->window) rewrite_window(self, query->window);
    rewrite_from(self, query->from);
    query->where = rewrite_expression(self, query->where);
    rewrite_list(self, &query->keys);
    for (size_t i = 0; i < query->aggregates.count; i++) {
        sql_aggregate *aggregate = &query->aggregates.items[i];
        aggregate->argument = rewrite_expression(self, aggregate->argument);
        aggregate->separator = rewrite_expression(self, aggregate->separator);
        rewrite_order(self, &aggregate->order);
    }
    query->having = rewrite_expression(self, query->having);
    rewrite_list(self, &query->outputs);
    rewrite_order(self, &query->order);
    query->limit = rewrite_expression(self, query->limit);
    query->offset = rewrite_expression(self, query->offset);
}

static sql_expr *copy_with_args(arena *memory, const sql_expr *expr)
{
    sql_expr *copy = arena_copy(memory, expr, sizeof *expr);

    copy->args.items = arena_copy(memory, expr->args.items, expr->args.count * sizeof(sql_expr *));
    copy->args.capacity = expr->args.count;
    return copy;
}

sql_expr *rewrite_expression(rewriter *self, sql_expr *expr)
{
    if (!expr || self->stopped) return expr;
    self->stopped = !binder_spend(self->bind, 1);
    sql_expr *result = self->stopped ? expr : self->visit(self, expr);
    if (result) return result;

    result = expr;
    rewrite_query(self, expr->query);
    if (expr->kind == SQL_ANY) rewrite_source(self, expr->source);
    for (size_t i = 0; i < expr->args.count; i++) {
        sql_expr *arg = rewrite_expression(self, expr->args.items[i]);

        if (arg == expr->args.items[i]) continue;
        if (result == expr) result = copy_with_args(self->bind->memory, expr);
        result->args.items[i] = arg;
    }
    return result;
}

typedef struct column_search {
    const sql_sources *sources;
    const sql_expr *found;
} column_search;

static sql_expr *stop_at_column(rewriter *self, sql_expr *expr)
{
    column_search *search = self->context;

    if (expr->kind != SQL_COLUMN || !LIST_HAS(*search->sources, expr->source)) return NULL;
    search->found = expr;
    self->stopped = true;
    return expr;
}

const sql_expr *rewrite_find_column(binder *bind, sql_expr *expr, const sql_sources *sources)
{
    column_search search = {.sources = sources};

    rewrite_expression(&(rewriter){.bind = bind, .visit = stop_at_column, .context = &search},
                       expr);
    return search.found;
}

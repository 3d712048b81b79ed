/*
 * Writes to a plain view of one table. The statement's target is that table, but its names are
 * those of the view, which is a subquery over it, perhaps through other views. Once the statement
 * is bound, the views' columns give way to their expressions, and their conditions are added.
 */
#include "compiler/bind/rights.h"

#include "compiler/bind/bind.h"
#include "compiler/bind/declared.h"

#include <string.h>

/* The source that a view reads. That of the last view is the table. */
static sql_source *below(const sql_source *view)
{
    return view->query->from->source;
}

#define EACH_VIEW(view, target)                                                                    \
    for (const sql_source *view = (target)->through; view && view != (target); view = below(view))

/* ---- Finding the table ---- */

/* A view that was given a list of column names has its query as a subquery. */
static bool is_view_or_its_query(const sql_source *source)
{
    return source->plain_view ||
           (source->kind == SOURCE_SUBQUERY && strcmp(source->alias, SQL_RENAMED_QUERY) == 0);
}

/* `last` is a view below whose triggers take the write; or NULL. */
static const char *obstacle_above(const sql_query *query, const sql_source *last)
{
    if (query->kind != QUERY_SELECT) return "it has a set operation";
    if (query->group || query->distinct_on) return "it has DISTINCT, GROUP BY or an aggregate";
    if (query->limit || query->offset) return "it has LIMIT or OFFSET";
    const sql_source *source = query->from ? query->from->source : NULL;

    if (source && source == last) return NULL;
    if (source && source->kind == SOURCE_TABLE && !source->table->refresh.text) return NULL;
    return source && is_view_or_its_query(source)
               ? obstacle_above(source->query, last)
               : "it does not select from one table or plain view";
}

static const char *obstacle_in(const sql_query *query)
{
    return obstacle_above(query, NULL);
}

/* Follows the views down as far as they go, or to the first whose triggers take the write. */
static sql_source *target_under(const binder *bind, sql_source *source, sql_statement_kind kind)
{
    while (source && is_view_or_its_query(source) && !instead_view(bind, source, kind))
        source = source->query->from ? below(source) : NULL;
    return source;
}

sql_source *bind_write_target(binder *bind, const PgQuery__RangeVar *name, sql_statement *made)
{
    sql_relation named = binder_find_relation(bind, name->schemaname, name->relname);

    if (!named.is_plain) return bind_target_table(bind, name);
    sql_source *view = bind_target_view(bind, name, named);

    if (!view) return NULL;
    sql_source *target = target_under(bind, view, made->kind);
    const sql_source *last = target && target->plain_view ? target : NULL;
    const char *obstacle = view == last ? NULL : obstacle_above(view->query, last);

    if (obstacle || !target)
        return binder_error(bind, view->at, "55000", "cannot write to view \"%s\": %s",
                            name->relname, obstacle);
    if (target != view) target->through = view;
    if (last) instead_make_target(bind, target, made);
    return target;
}

bool view_checks_writes(binder *bind, const sql_source *view)
{
    const char *obstacle = view->plain_view->check_option ? obstacle_in(view->query) : NULL;

    return !obstacle ||
           binder_error(bind, view->at, "0A000", "view \"%s\" cannot have WITH CHECK OPTION: %s",
                        CATALOG_BARE(view->plain_view), obstacle);
}

/* ---- Columns ---- */

/* The column of its source that an output merely shows, or SIZE_MAX. */
static size_t column_shown(const sql_query *query, size_t output)
{
    const sql_expr *shown = query->outputs.items[output];

    return tree_is_column(shown, query->from->source) ? shown->column : SIZE_MAX;
}

bool sql_view_is_writable(const sql_query *query, size_t column)
{
    if (obstacle_in(query)) return false;
    if (column == SIZE_MAX) return true;
    for (; query && column != SIZE_MAX; query = query->from->source->query)
        column = column_shown(query, column);
    return column != SIZE_MAX;
}

sql_source *view_or_table(const sql_source *target)
{
    return target->through ? target->through : (sql_source *)target;
}

bool view_map_column(binder *bind, const sql_source *target, sql_place at, unsigned privileges,
                     size_t *column)
{
    const char *name = view_or_table(target)->columns.items[*column].name;

    EACH_VIEW(view, target)
    {
        size_t shown = column_shown(view->query, *column);

        if (shown == SIZE_MAX)
            return binder_error(bind, at, "0A000",
                                "cannot write to column \"%s\" of view \"%s\": it is computed",
                                name, CATALOG_BARE(target->through->plain_view));
        rights_on_column(view, *column, privileges);
        *column = shown;
    }
    return true;
}

bool view_has_default(const sql_source *target, size_t column)
{
    const catalog_column *declared = target->table->columns.items[column];

    if (!declared_has_default(declared) || declared->inherits_default || declared->generated.text)
        return false;
    EACH_VIEW(view, target)
    for (size_t i = 0; below(view) == target && i < view->query->outputs.count; i++)
        if (column_shown(view->query, i) == column) return true;
    return false;
}

void view_demand(const sql_source *target, unsigned privileges)
{
    EACH_VIEW(view, target) rights_on_table(view, privileges);
}

/* ---- Unfolding ---- */

static sql_expr *unfold_column(rewriter *self, sql_expr *expr)
{
    if (expr->kind != SQL_COLUMN) return NULL;
    EACH_VIEW(view, (const sql_source *)self->context)
    if (expr->source == view)
        return rewrite_expression(self, view->query->outputs.items[expr->column]);
    return NULL;
}

static rewriter unfolder(binder *bind, const sql_source *target)
{
    return (rewriter){.bind = bind, .visit = unfold_column, .context = (void *)target};
}

sql_expr *view_unfold(binder *bind, const sql_source *target, sql_expr *expr)
{
    rewriter unfolding = unfolder(bind, target);

    if (target->through) expr = rewrite_expression(&unfolding, expr);
    return unfolding.stopped ? NULL : expr;
}

static void unfold_assignments(rewriter *self, const sql_assignments *set)
{
    for (size_t i = 0; i < set->count; i++)
        set->items[i].value = rewrite_expression(self, set->items[i].value);
}

static void unfold_conflict(rewriter *self, sql_on_conflict *conflict)
{
    unfold_assignments(self, &conflict->set);
    conflict->where = rewrite_expression(self, conflict->where);
}

/* The innermost view's condition comes first, so that it protects all the others. */
static sql_expr *with_conditions(binder *bind, const sql_source *target, sql_expr *where)
{
    EACH_VIEW(view, target)
    {
        sql_expr *own = view->query->where;
        sql_exprs both = binder_list(bind, own, where);

        if (own) where = where ? binder_connect(bind, where->at, SQL_AND, &both) : own;
    }
    return where;
}

/* A view's condition is checked if it says so, or if a view around it says `cascaded`. */
static void add_checks(binder *bind, sql_statement *made)
{
    const catalog_view *owner = NULL;
    bool is_cascaded = false;

    EACH_VIEW(view, made->target)
    {
        if (view->plain_view) owner = view->plain_view;
        is_cascaded |= owner->check_option == CHECK_OPTION_CASCADED;
        if (!view->query->where || !(is_cascaded || owner->check_option)) continue;
        LIST_PUSH(bind->memory, made->returning, view->query->where);
        LIST_PUSH(bind->memory, made->checked_views, CATALOG_BARE(owner));
    }
}

bool view_finish_write(binder *bind, sql_statement *made)
{
    if (!made->target->through) return true;
    rewriter self = unfolder(bind, made->target);

    /* As in PostgreSQL, a write that reads nothing of a view needs no `select` below it either. */
    if (!made->on_conflict && !made->instead && !rights_are_read(made->target->through))
        EACH_VIEW(view, made->target) rights_forget_reads(below(view));
    if (made->kind != STATEMENT_INSERT)
        made->where = with_conditions(bind, made->target, made->where);
    if (made->kind != STATEMENT_DELETE) add_checks(bind, made);
    made->where = rewrite_expression(&self, made->where);
    rewrite_expression(&self,
                       &(sql_expr){.kind = SQL_EXISTS, .query = &(sql_query){.from = made->from}});
    unfold_assignments(&self, &made->set);
    rewrite_list(&self, &made->returning);
    if (!made->on_conflict) return !self.stopped;
    unfold_conflict(&self, made->on_conflict);
    self.context = made->on_conflict->excluded;
    unfold_conflict(&self, made->on_conflict);
    return !self.stopped;
}

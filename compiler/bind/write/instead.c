/*
 * A write to a view that has `instead of` triggers for it. Its clauses are bound as for a table
 * with the view's columns, which has no defaults and no keys.
 */
#include "compiler/bind/binder.h"

#include "catalog/model/trigger.h"

const sql_view *instead_view(const binder *bind, const sql_source *source, sql_statement_kind kind)
{
    catalog_event event = kind == STATEMENT_INSERT   ? EVENT_INSERT
                          : kind == STATEMENT_UPDATE ? EVENT_UPDATE
                                                     : EVENT_DELETE;
    const catalog_view *named = source->plain_view;

    if (!named) return NULL;
    LIST_EACH (view, bind->schema->plain_views)
        if (view && view->declared == named)
            LIST_EACH (trigger, named->triggers)
                if (trigger->moment == MOMENT_INSTEAD && trigger->events[event]) return view;
    return NULL;
}

static const catalog_table *shape_of(binder *bind, const catalog_view *view, const sql_source *rows)
{
    catalog_table *shape = ARENA_MAKE(bind->memory, catalog_table, .name = view->name);

    LIST_EACH (column, rows->columns)
        LIST_PUSH(bind->memory, shape->columns,
                  ARENA_MAKE(bind->memory, catalog_column, .name.text = column.name,
                             .type = column.type));
    return shape;
}

/* `returning` reads the same sources, and a trigger may return any row. */
static void allow_nulls(sql_source *view, const sql_source *target)
{
    for (size_t i = 0; i < view->columns.count; i++) view->columns.items[i].nullable = true;
    if (view == target) return;
    LIST_EACH (output, view->query->outputs) output->nullable = true;
    allow_nulls(view->query->from->source, target);
}

void instead_make_target(binder *bind, sql_source *view, sql_statement *made)
{
    made->instead = instead_view(bind, view, made->kind);
    view->table = shape_of(bind, made->instead->declared, view);
    allow_nulls(view_or_table(view), view);
    bind->nests = true;
}

/* The conditions of triggers. A trigger's function is bound only with a statement that fires it. */
#include "compiler/bind/binder.h"

#include "catalog/model/trigger.h"

typedef struct row_search {
    const sql_source *row;
    const catalog_table *table; /* if not NULL, only its generated columns count */
    const sql_expr *found;
} row_search;

static sql_expr *visit_column(rewriter *walk, sql_expr *expr)
{
    row_search *search = walk->context;

    if (expr->kind != SQL_COLUMN || expr->source != search->row) return NULL;
    if (search->table && !search->table->columns.items[expr->column]->generated.text) return NULL;
    search->found = expr;
    walk->stopped = true;
    return NULL;
}

/* Returns false, having said why, if the condition reads what `search` looks for. */
static bool refuse_reading(binder *bind, sql_expr *when, row_search search, const char *reason)
{
    rewrite_expression(&(rewriter){bind, visit_column, .context = &search}, when);
    return !search.found || binder_error(bind, search.found->at, "42P17", "%s", reason);
}

static bool check_rows_read(binder *bind, const catalog_table *table, const sql_trigger *trigger)
{
    static const char no_row[] = "a statement trigger's WHEN condition cannot read columns";
    const catalog_trigger *declared = trigger->declared;
    row_search old = {.row = trigger->old_row}, new = {.row = trigger->new_row};
    sql_expr *when = trigger->when;

    if (!declared->for_each_row)
        return refuse_reading(bind, when, old, no_row) && refuse_reading(bind, when, new, no_row);
    return (!declared->events[EVENT_INSERT] ||
            refuse_reading(bind, when, old,
                           "an INSERT trigger's WHEN condition cannot read OLD")) &&
           (!declared->events[EVENT_DELETE] ||
            refuse_reading(bind, when, new, "a DELETE trigger's WHEN condition cannot read NEW")) &&
           (declared->moment != MOMENT_BEFORE ||
            refuse_reading(
                bind, when, (row_search){new.row, .table = table},
                "a BEFORE trigger's WHEN condition cannot read NEW's generated columns"));
}

static void bind_when(const binder *from, const catalog_table *table, const sql_columns *columns,
                      sql_trigger *trigger)
{
    binder bind = binder_within(from, BIND_DEFAULT);

    bind.computes = "a trigger's WHEN condition";
    const parse_node *node = binder_parse(&bind, &trigger->declared->when, PARSE_EXPRESSION);

    if (!node) return;
    trigger->old_row = source_of_columns(&bind, columns, "old", bind.last);
    trigger->new_row = source_of_columns(&bind, columns, "new", bind.last);
    scope in = {.names = scope_names_of(&bind, trigger->old_row)};
    name_space other = scope_names_of(&bind, trigger->new_row);

    if (!scope_merge(&bind, bind.last, &in.names, &other)) return;
    trigger->when = bind_condition(&bind, &in, node, "WHEN");
    trigger->nests = bind.nests;
    if (trigger->when) check_rows_read(&bind, table, trigger);
}

sql_triggers bind_triggers(binder *bind, const catalog_table *table, const sql_columns *columns,
                           const catalog_triggers *declared)
{
    sql_triggers bound = {0};

    LIST_EACH (one, *declared) {
        sql_trigger *trigger = ARENA_MAKE(bind->memory, sql_trigger, .declared = one);

        if (one->when.text) bind_when(bind, table, columns, trigger);
        LIST_PUSH(bind->memory, bound, trigger);
    }
    return bound;
}

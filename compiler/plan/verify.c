#include "compiler/plan/verify.h"

#include "compiler/plan/pipeline.h"

static void add(rewriter *rewrite, verify_queries *queries, const char *name, sql_query *query,
                const char *fault)
{
    LIST_PUSH(rewrite->memory, *queries,
              (verify_query){name, rewrite_query(rewrite, query), fault, NULL});
}

static void add_constraints(rewriter *rewrite, verify_queries *queries, const plan_store *store)
{
    arena *memory = rewrite->memory;
    const sql_table *table = store->table;

    LIST_EACH (check, table->checks) {
        const char *name = table->declared->checks.items[check_at]->name.text;
        sql_query *rows = tree_select_all(memory, plan_source_of(memory, store, NULL));

        rewrite_bind(rewrite, table->row, rows->outputs.items);
        add(rewrite, queries, name,
            tree_select(memory, rows->from,
                        tree_logic(memory, SQL_NOT, rewrite_expr(rewrite, check), NULL)),
            arena_format(memory, "a row of \"%s\" violates check constraint \"%s\"", store->name,
                         name));
    }
    LIST_EACH (key, table->declared->foreign_keys) {
        const plan_key_scan *scan =
            pipeline_key_scan(memory, rewrite->schema, key, KEY_FIND_PARENT);
        sql_exprs orphan = {0};

        LIST_EACH (part, key->parts)
            LIST_PUSH(memory, orphan,
                      tree_is_not_null(memory, sql_column_of(memory, scan->row, part.column)));
        LIST_PUSH(memory, orphan, tree_logic(memory, SQL_NOT, scan->match, NULL));
        add(rewrite, queries, key->name.text,
            tree_select(memory, tree_from(memory, scan->row), tree_all(memory, &orphan)),
            arena_format(memory, "a row of \"%s\" violates foreign key \"%s\"", store->name,
                         key->name.text));
    }
}

/* What a view computes from its groups is computed on reading, so it may fail on sound data. */
static sql_query *compare_totals(rewriter *rewrite, const sql_query *query, const plan_store *store)
{
    arena *memory = rewrite->memory;
    bool may_fail = query->having && tree_may_fail(query->having);

    LIST_EACH (output, query->outputs) may_fail |= tree_may_fail(output);
    if (!may_fail || !query->group || !store->totals) return NULL;

    sql_query *totals = tree_select_all(memory, query->group);
    totals->from = query->from;
    totals->where = query->where;
    totals->group = query->group;
    totals->keys = query->keys;
    totals->aggregates = query->aggregates;
    return rewrite_query(rewrite, expand_difference(memory, totals, store->totals));
}

static void add_view(rewriter *rewrite, verify_queries *queries, const sql_view *view)
{
    arena *memory = rewrite->memory;
    const char *name = view->declared->name.text;
    sql_query *stored = rewrite->schema->readings[view->declared->ordinal];

    add(rewrite, queries, name, expand_difference(memory, view->query, stored),
        arena_format(memory, "view \"%s\" does not have the rows of its query", name));
    queries->items[queries->count - 1].instead =
        compare_totals(rewrite, view->query, stored->from->source->store);
    /* One that the empty tables break may have rows until the first commit. */
    if (view->declared->assertion && !rewrite->schema->views_start_filled)
        add(rewrite, queries, name, stored,
            arena_format(memory, "assertion \"%s\" does not hold", name));
}

verify_queries verify_plan(rewriter *rewrite)
{
    verify_queries queries = {0};

    LIST_EACH (store, rewrite->schema->stores)
        if (store->table) add_constraints(rewrite, &queries, store);
    LIST_EACH (view, rewrite->schema->bound->views) add_view(rewrite, &queries, view);
    return queries;
}

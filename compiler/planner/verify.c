#include "compiler/planner/verify.h"

#include "compiler/planner/pipeline.h"

static void add_foreign_keys(rewriter *rewrite, verify_queries *queries, const plan_store *store)
{
    arena *memory = rewrite->memory;

    LIST_EACH (key, store->table->declared->foreign_keys) {
        const plan_key_scan *scan =
            pipeline_key_scan(memory, rewrite->schema, key, KEY_FIND_PARENT);
        sql_exprs orphan = {0};

        LIST_EACH (part, key->parts)
            LIST_PUSH(memory, orphan,
                      tree_is_not_null(memory, sql_column_of(memory, scan->row, part.column)));
        LIST_PUSH(memory, orphan, tree_logic(memory, SQL_NOT, scan->match, NULL));
        sql_query *orphans =
            tree_select(memory, tree_from(memory, scan->row), tree_all(memory, &orphan));
        LIST_PUSH(memory, *queries,
                  (verify_query){key->name.text,
                                 arena_format(memory, "a row of \"%s\" violates foreign key \"%s\"",
                                              store->name, key->name.text),
                                 .sides.computed = rewrite_query(rewrite, orphans)});
    }
}

static sql_query *rows_of(rewriter *rewrite, sql_query *query)
{
    arena *memory = rewrite->memory;

    return rewrite_query(rewrite, tree_select_all(memory, tree_subquery(memory, "side", query)));
}

/* What a view computes from its groups is computed on reading, so it may fail on sound data. */
static verify_sides compare_totals(rewriter *rewrite, const sql_query *query,
                                   const plan_store *store)
{
    arena *memory = rewrite->memory;
    bool may_fail = query->having && tree_may_fail(query->having);

    LIST_EACH (output, query->outputs) may_fail |= tree_may_fail(output);
    if (!may_fail || !query->group || !store->totals) return (verify_sides){0};

    sql_query *totals = tree_select_all(memory, query->group);
    totals->from = query->from;
    totals->where = query->where;
    totals->group = query->group;
    totals->keys = query->keys;
    totals->aggregates = query->aggregates;
    return (verify_sides){rows_of(rewrite, totals), rows_of(rewrite, store->totals)};
}

static void add_view(rewriter *rewrite, verify_queries *queries, const sql_view *view)
{
    arena *memory = rewrite->memory;
    const char *name = view->declared->name.text;
    sql_query *stored = rewrite->schema->readings[view->declared->ordinal];

    LIST_PUSH(memory, *queries,
              (verify_query){
                  name,
                  arena_format(memory, "view \"%s\" does not have the rows of its query", name),
                  {rows_of(rewrite, view->query), rows_of(rewrite, stored)},
                  compare_totals(rewrite, view->query, stored->from->source->store)});
}

verify_queries verify_plan(rewriter *rewrite)
{
    verify_queries queries = {0};

    LIST_EACH (store, rewrite->schema->stores)
        if (store->table) add_foreign_keys(rewrite, &queries, store);
    LIST_EACH (view, rewrite->schema->bound->views) add_view(rewrite, &queries, view);
    return queries;
}

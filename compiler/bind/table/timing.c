/*
 * `set constraints` is bound as a select of no rows, whose condition calls the runtime. So it can
 * be a step of a procedure, and needs nothing of its own in the planner or the emitter.
 */
#include "compiler/bind/binder.h"

#include <string.h>

/* It takes a '1' or a '0' for each deferrable key, and whether to defer those. It gives false. */
static const sql_function set_constraints = {.name = "set_constraints",
                                             .parameters = "",
                                             .result = RESULT_BOOLEAN,
                                             .code = "tenon_set_constraints(conn, $0, $1)",
                                             .is_random = true};

typedef struct constraint {
    const char *name;
    catalog_timing timing;
} constraint;

typedef LIST(constraint) constraints;

static constraints all_constraints(arena *memory, const catalog *model)
{
    constraints all = {0};

    LIST_EACH (table, model->tables) {
        LIST_EACH (index, table->indexes)
            if (index->kind != INDEX_PLAIN)
                LIST_PUSH(memory, all, (constraint){index->name.text, index->timing});
        LIST_EACH (key, table->foreign_keys)
            LIST_PUSH(memory, all, (constraint){key->name.text, key->timing});
        LIST_EACH (check, table->checks)
            LIST_PUSH(memory, all, (constraint){.name = check->name.text});
    }
    return all;
}

/* Marks the keys of that name, in whichever tables they are. */
static bool choose(binder *bind, const constraints *all, const PgQuery__RangeVar *named,
                   bool defers, char *chosen)
{
    sql_place at = binder_place(bind, named->location);
    name_search search = {.wanted = named->relname};
    string_list known = {0};

    if (*named->schemaname && strcmp(named->schemaname, "public") != 0)
        return binder_error(bind, at, "3F000", "schema \"%s\" does not exist", named->schemaname);
    LIST_EACH (item, *all) {
        name_search_offer(&search, item.name);
        LIST_PUSH(bind->memory, known, item.name);
    }
    if (!search.count) {
        binder_error(bind, at, "42704", "constraint \"%s\" does not exist", named->relname);
        return binder_suggest(bind, named->relname, &known);
    }
    LIST_EACH (item, *all) {
        if (!name_search_offer(&search, item.name)) continue;
        if (item.timing.deferrable)
            chosen[item.timing.number] = '1';
        else if (defers)
            return binder_error(bind, at, "42809", "constraint \"%s\" is not deferrable",
                                item.name);
    }
    return true;
}

bool bind_set_constraints(binder *bind, const PgQuery__ConstraintsSetStmt *node,
                          sql_statement *made)
{
    const catalog *model = bind->schema->model;
    constraints all = all_constraints(bind->memory, model);
    char *chosen = arena_alloc(bind->memory, model->deferrable_count + 1);
    sql_place at = bind->last;

    memset(chosen, node->n_constraints ? '0' : '1', model->deferrable_count);
    for (size_t i = 0; i < node->n_constraints; i++)
        if (!choose(bind, &all, node->constraints[i]->range_var, node->deferred, chosen))
            return false;

    sql_expr *args[] = {sql_settle(&bind->typing, sql_string_literal(&bind->typing, at, chosen)),
                        sql_boolean(bind->memory, node->deferred)};
    made->kind = STATEMENT_SELECT;
    made->query = query_create(bind, at);
    made->query->where =
        typing_node(bind->memory, SQL_FUNCTION, PLAIN_TYPE(TYPE_BOOLEAN), at, args, 2);
    made->query->where->function = &set_constraints;
    return true;
}

/*
 * `set constraints` is bound as a select of no rows, whose condition calls the runtime. So it can
 * be a step of a procedure, and needs nothing of its own in the planner or the emitter.
 */
#include "compiler/bind/binder.h"

#include "catalog/model/trigger.h"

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
        const char *schema = catalog_schema_of(model, table->name.text);

        LIST_EACH (index, table->indexes)
            if (index->kind != INDEX_PLAIN)
                LIST_PUSH(
                    memory, all,
                    (constraint){catalog_qualify(memory, schema, index->name.text), index->timing});
        LIST_EACH (key, table->foreign_keys)
            LIST_PUSH(memory, all,
                      (constraint){catalog_qualify(memory, schema, key->name.text), key->timing});
        LIST_EACH (trigger, table->triggers)
            if (trigger->is_constraint)
                LIST_PUSH(memory, all,
                          (constraint){catalog_qualify(memory, schema, trigger->name.text),
                                       trigger->timing});
        LIST_EACH (check, table->checks)
            LIST_PUSH(memory, all,
                      (constraint){.name = catalog_qualify(memory, schema, check->name.text)});
    }
    return all;
}

/* The search of the first schema that has a constraint of that name. It counts 0 if none has. */
static name_search find_constraint(binder *bind, const constraints *all,
                                   const PgQuery__RangeVar *named)
{
    string_list candidates = binder_candidates(bind, named->schemaname, named->relname);

    LIST_EACH (candidate, candidates) {
        name_search search = {.wanted = candidate};

        LIST_EACH (item, *all) name_search_offer(&search, item.name);
        if (search.count) return search;
    }
    return (name_search){0};
}

/* Marks the keys of that name, in whichever tables of that schema they are. */
static bool choose(binder *bind, const constraints *all, const PgQuery__RangeVar *named,
                   bool defers, char *chosen)
{
    sql_place at = binder_place(bind, named->location);
    name_search search = find_constraint(bind, all, named);
    string_list known = {0};

    if (!binder_check_database(bind, at, named->catalogname) ||
        !binder_check_schema(bind, at, named->schemaname))
        return false;
    if (!search.count) {
        LIST_EACH (item, *all) LIST_PUSH(bind->memory, known, item.name);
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

/* Write statements: their normal form, the join that finds their rows, and their pipeline. */
#include "compiler/planner/pipeline.h"

/* Rewrites the values, spelling out defaults. An identity's stays NULL. */
static sql_assignments rewrite_assignments(rewriter *rewrite, const plan_store *store,
                                           const sql_assignments *set)
{
    sql_assignments normal = {0};

    LIST_EACH (assignment, *set) {
        assignment.value = assignment.value ? rewrite_expr(rewrite, assignment.value)
                                            : store->table->defaults.items[assignment.column];
        LIST_PUSH(rewrite->memory, normal, assignment);
    }
    return normal;
}

static void note_sets(arena *memory, plan_effect *effects, const plan_store *store,
                      const sql_assignments *set)
{
    LIST_EACH (assignment, *set) pipeline_sets(memory, effects, store, assignment.column);
}

static void plan_insert(rewriter *rewrite, plan_write *write, const plan_store *store,
                        plan_effect *effects)
{
    sql_statement *normal = &write->normal;
    sql_exprs returning = normal->returning;

    effects[store->number].inserts = true;
    normal->query = rewrite_query(rewrite, normal->query);
    normal->set = rewrite_assignments(rewrite, store, &normal->set);
    normal->returning = (sql_exprs){0};
    LIST_EACH (value, returning)
        LIST_PUSH(rewrite->memory, normal->returning, rewrite_expr(rewrite, value));
    if (!normal->on_conflict) return;

    sql_on_conflict *conflict = arena_copy(rewrite->memory, normal->on_conflict, sizeof *conflict);
    conflict->set = rewrite_assignments(rewrite, store, &conflict->set);
    conflict->where = rewrite_expr(rewrite, conflict->where);
    note_sets(rewrite->memory, effects, store, &conflict->set);
    normal->on_conflict = conflict;
}

/* An update or delete is rewritten as one select, of its new values and then what it returns. */
static void plan_change(rewriter *rewrite, plan_write *write, const plan_store *store,
                        plan_effect *effects)
{
    arena *memory = rewrite->memory;
    sql_statement *normal = &write->normal;
    sql_from *target = tree_from(memory, normal->target);
    sql_query *rows = tree_select(
        memory, normal->from ? tree_join(memory, target, JOIN_INNER, normal->from, NULL) : target,
        normal->where);
    sql_assignments set = normal->set;

    rows->at = normal->target->at;
    LIST_EACH (assignment, set)
        if (assignment.value) tree_output(memory, rows, "set", assignment.value);
    LIST_EACH (value, normal->returning) tree_output(memory, rows, "returning", value);
    rows = rewrite_query(rewrite, rows);

    size_t next = 0;
    normal->set = (sql_assignments){0};
    LIST_EACH (assignment, set) {
        assignment.value = assignment.value ? rows->outputs.items[next++]
                                            : store->table->defaults.items[assignment.column];
        LIST_PUSH(memory, normal->set, assignment);
    }
    normal->returning = (sql_exprs){0};
    while (next < rows->outputs.count)
        LIST_PUSH(memory, normal->returning, rows->outputs.items[next++]);

    join_request request = join_request_for(memory, rows);
    request.target = normal->target = request.items.items[0].source;
    write->join = join_plan(memory, &request);
    effects[store->number].deletes = normal->kind == STATEMENT_DELETE;
    note_sets(memory, effects, store, &set);
}

plan_write *pipeline_rewrite_write(rewriter *rewrite, const sql_statement *statement)
{
    arena *memory = rewrite->memory;
    plan_write *write = ARENA_NEW(memory, plan_write);

    write->normal = *statement;
    write->effects = pipeline_no_effects(memory, rewrite->schema);
    if (statement->kind == STATEMENT_TRUNCATE) {
        LIST_EACH (table, statement->truncated)
            write->effects[plan_table(rewrite->schema, table->table)->number].deletes = true;
        return write;
    }
    const plan_store *store = plan_table(rewrite->schema, statement->target->table);
    if (statement->kind == STATEMENT_INSERT) {
        sql_source *target = plan_source_of(memory, store, statement->target->alias);

        rewrite_bind(rewrite, statement->target, tree_select_all(memory, target)->outputs.items);
        write->normal.target = target;
        plan_insert(rewrite, write, store, write->effects);
    } else {
        plan_change(rewrite, write, store, write->effects);
    }
    return write;
}

plan_write *pipeline_plan_write(rewriter *rewrite, const sql_statement *statement)
{
    plan_write *write = pipeline_rewrite_write(rewrite, statement);

    write->pipeline = pipeline_plan(rewrite->memory, rewrite->schema, write->effects,
                                    statement->kind == STATEMENT_TRUNCATE ? PIPELINE_TRUNCATE
                                                                          : PIPELINE_STATEMENT);
    return write;
}

/* The operators that write a statement's target. pipeline.c plans what follows from them. */
#include "compiler/planner/join.h"

sql_assignments write_with_row_versions(arena *memory, const plan_relation *relation,
                                        sql_assignments set)
{
    const catalog_columns *declared = &relation->table->declared->columns;
    sql_assignments all = {0};

    LIST_EACH (assignment, set)
        if (!declared->items[assignment.column]->rowversion) LIST_PUSH(memory, all, assignment);
    LIST_EACH (column, *declared)
        if (column->rowversion) LIST_PUSH(memory, all, (sql_assignment){.column = column_at});
    return all;
}

static sql_exprs values_of(arena *memory, const sql_assignments *set)
{
    sql_exprs values = {0};

    LIST_EACH (assignment, *set)
        if (assignment.value) LIST_PUSH(memory, values, assignment.value);
    return values;
}

/* `set` with `normal` in place of its values, and its defaults spelt out. An identity's stays NULL.
 */
static sql_assignments assign(const planner *self, const plan_relation *relation,
                              const sql_assignments *set, sql_exprs normal)
{
    sql_assignments planned = {0};
    size_t next = 0;

    LIST_EACH (assignment, *set) {
        assignment.value = assignment.value ? planner_expr(self, normal.items[next++])
                                            : relation->table->defaults.items[assignment.column];
        LIST_PUSH(self->memory, planned, assignment);
    }
    return planned;
}

static sql_assignments assign_update(const planner *self, const plan_relation *relation,
                                     const sql_assignments *set, sql_exprs normal,
                                     plan_effect *effects)
{
    if (!set->count) return *set;
    LIST_EACH (assignment, *set) pipeline_sets(self->memory, effects, relation, assignment.column);
    return write_with_row_versions(self->memory, relation, assign(self, relation, set, normal));
}

static void add_conflict(const planner *self, rewriter *rewrite, plan_write *write,
                         const sql_on_conflict *bound, plan_effect *effects)
{
    const plan_relation *relation = write->target->relation;
    sql_on_conflict *conflict = arena_copy(self->memory, bound, sizeof *bound);
    sql_exprs values = rewrite_exprs(rewrite, values_of(self->memory, &bound->set));

    conflict->set = assign_update(self, relation, &bound->set, values, effects);
    conflict->where = planner_expr(self, rewrite_expr(rewrite, bound->where));
    write->on_conflict = conflict;
    if (bound->set.count)
        write->conflict_firing = firing_of(self, effects, relation, EVENT_UPDATE, &bound->set);
    LIST_EACH (index, relation->indexes)
        if (LIST_HAS(bound->keys, index->declared))
            LIST_PUSH(self->memory, write->conflict_keys, index);
}

static const plan_node *insert_rows(const planner *self, rewriter *rewrite,
                                    const sql_statement *statement, plan_effect *effects)
{
    const plan_relation *relation = plan_table(self->schema, statement->target->table);
    sql_source *target = plan_source_of(self->memory, relation, statement->target->alias);

    rewrite_bind(rewrite, statement->target, tree_select_all(self->memory, target)->outputs.items);
    plan_node *insert = planner_node(
        self, PLAN_INSERT, planner_query(self, rewrite_query(rewrite, statement->query), 0));
    sql_exprs values = rewrite_exprs(rewrite, values_of(self->memory, &statement->set));

    insert->write = (plan_write){target,
                                 assign(self, relation, &statement->set, values),
                                 planner_exprs(self, rewrite_exprs(rewrite, statement->returning)),
                                 statement->checked_views,
                                 .row = statement->input,
                                 .firing = firing_of(self, effects, relation, EVENT_INSERT, NULL)};
    insert->cost = insert->input->cost;
    effects[relation->id].inserts = true;
    /* The rows that are in the way are read. */
    if (!LIST_HAS(self->notes->read, relation))
        LIST_PUSH(self->memory, self->notes->read, relation);
    if (statement->on_conflict)
        add_conflict(self, rewrite, &insert->write, statement->on_conflict, effects);
    return insert;
}

static void require_identity(arena *memory, join_request *request, sql_source *target,
                             const sql_exprs *identity)
{
    LIST_EACH (part, target->relation->indexes.items[0]->parts)
        LIST_PUSH(memory, request->conjuncts,
                  tree_compare(memory, sql_column_of(memory, target, part.column), SQL_EQUAL,
                               identity->items[part_at]));
}

/* An update or delete is rewritten as one select, of its new values and then what it returns. */
static const plan_node *change_rows(const planner *self, rewriter *rewrite,
                                    const sql_statement *statement, write_setting setting,
                                    plan_effect *effects)
{
    arena *memory = self->memory;
    const plan_relation *relation = plan_table(self->schema, statement->target->table);
    sql_exprs values = values_of(memory, &statement->set);
    sql_from *from = tree_from(memory, statement->target);
    bool deletes = statement->kind == STATEMENT_DELETE;

    if (statement->from) from = tree_join(memory, from, JOIN_INNER, statement->from, NULL);
    sql_query *rows = tree_select(memory, from, statement->where);
    rows->at = statement->target->at;
    LIST_EACH (value, values) tree_output(memory, rows, "set", value);
    LIST_EACH (value, statement->returning) tree_output(memory, rows, "returning", value);
    rewrite->changes_first_source = true;
    rows = rewrite_query(rewrite, rows);

    join_request request = join_request_for(memory, rows);
    sql_source *target = request.items.items[0].source;
    request.target = target;
    if (setting.identity) require_identity(memory, &request, target, setting.identity);
    planned_join join = join_plan(self, &request);
    plan_node *change = planner_node(self, deletes ? PLAN_DELETE : PLAN_UPDATE, join.root);

    change->cost = join.cost;
    change->write = (plan_write){
        target, assign_update(self, relation, &statement->set, rows->outputs, effects),
        .checked_views = statement->checked_views,
        .may_repeat = setting.follows_change || (request.items.count > 1 && !join.single),
        .refuses_repeat = setting.identity != NULL};
    change->write.firing = deletes ? firing_of(self, effects, relation, EVENT_DELETE, NULL)
                                   : firing_of(self, effects, relation, EVENT_UPDATE,
                                               setting.named ? setting.named : &statement->set);
    for (size_t i = values.count; i < rows->outputs.count; i++)
        LIST_PUSH(memory, change->write.returning, planner_expr(self, rows->outputs.items[i]));
    effects[relation->id].deletes |= deletes;
    return change;
}

static const plan_node *truncate_tables(const planner *self, const sql_statement *statement,
                                        plan_effect *effects)
{
    plan_node *truncate = planner_node(self, PLAN_TRUNCATE, NULL);

    truncate->all.restarts_identities = statement->restarts_identities;
    LIST_EACH (table, statement->truncated) {
        const plan_relation *relation = plan_table(self->schema, table->table);

        effects[relation->id].deletes = true;
        LIST_PUSH(self->memory, truncate->all.firings,
                  firing_of(self, effects, relation, EVENT_TRUNCATE, NULL));
    }
    LIST_EACH (relation, self->schema->relations) {
        if (!effects[relation->id].deletes) continue;
        plan_node *scan = planner_node(self, PLAN_SCAN, NULL);

        scan->access = (plan_access){plan_source_of(self->memory, relation, NULL),
                                     .index = relation->indexes.items[0]};
        LIST_PUSH(self->memory, truncate->all.branches, scan);
    }
    return truncate;
}

const plan_node *write_plan(const planner *self, rewriter *rewrite, const sql_statement *statement,
                            write_setting setting, plan_effect *effects)
{
    return statement->kind == STATEMENT_INSERT
               ? insert_rows(self, rewrite, statement, effects)
               : change_rows(self, rewrite, statement, setting, effects);
}

static bool follows_change(const planner *self, const catalog_table *table)
{
    LIST_EACH (part, *self->earlier)
        if (part.bound->target && part.bound->target->table == table) return true;
    return false;
}

const plan_node *planner_write(const planner *self, const sql_statement *statement,
                               plan_effect *effects)
{
    rewriter rewrite = planner_rewriter(self);

    if (statement->instead) return planner_instead(self, statement);
    if (statement->kind == STATEMENT_TRUNCATE) return truncate_tables(self, statement, effects);
    if (statement->kind == STATEMENT_MERGE) return planner_merge(self, statement, effects);
    return write_plan(
        self, &rewrite, statement,
        (write_setting){.follows_change = follows_change(self, statement->target->table)}, effects);
}

/* The routines that the engine needs for every schema. */
#include "compiler/planner/planner.h"

/* ---- Verifying, by queries that share nothing with the code that keeps the data right ---- */

static const plan_node *rows_of(const planner *self, sql_query *query, sql_columns *columns)
{
    rewriter rewrite = planner_rewriter(self);
    const sql_query *normal = rewrite_query(&rewrite, query);

    *columns = normal->columns;
    return planner_query(self, normal, 0);
}

static plan_sides sides_of(const planner *self, sql_query *computed, sql_query *stored)
{
    arena *memory = self->memory;
    plan_sides sides = {0};

    sides.computed = rows_of(self, tree_select_all(memory, tree_subquery(memory, "side", computed)),
                             &sides.columns);
    sides.stored = rows_of(self, tree_select_all(memory, tree_subquery(memory, "side", stored)),
                           &sides.columns);
    return sides;
}

static plan_comparison compare_key(const planner *self, const catalog_foreign_key *key)
{
    arena *memory = self->memory;
    const plan_key_scan *scan = key_scan_create(self, key, KEY_FIND_PARENT);
    plan_comparison check = {
        key->name.text, .fault = arena_format(memory, "a row of \"%s\" violates foreign key \"%s\"",
                                              key->child->name.text, key->name.text)};
    sql_exprs orphan = {0};

    LIST_EACH (part, key->parts) {
        sql_expr *has_value =
            tree_is_not_null(memory, sql_column_of(memory, scan->row, part.column));

        if (key->match_full && part_at)
            orphan.items[0] = tree_logic(memory, SQL_OR, orphan.items[0], has_value);
        else
            LIST_PUSH(memory, orphan, has_value);
    }
    LIST_PUSH(memory, orphan, tree_logic(memory, SQL_NOT, scan->match, NULL));
    sql_query *orphans =
        tree_select(memory, tree_from(memory, scan->row), tree_all(memory, &orphan));
    check.sides.computed = rows_of(self, orphans, &check.sides.columns);
    return check;
}

/* What a view computes from its groups is computed on reading, so it may fail on sound data. */
static plan_sides compare_totals(const planner *self, const sql_query *query,
                                 const plan_relation *relation)
{
    bool may_fail =
        (query->having && tree_may_fail(query->having)) || tree_any_may_fail(&query->outputs);

    if (!may_fail || !query->group || !relation->totals) return (plan_sides){0};
    sql_query *totals = tree_groups(self->memory, query);
    LIST_EACH (column, query->group->columns)
        tree_output(self->memory, totals, column.name,
                    sql_column_of(self->memory, query->group, column_at));
    return sides_of(self, totals, relation->totals);
}

static plan_comparison compare_view(const planner *self, const sql_view *view)
{
    const char *name = view->declared->name.text;
    sql_query *stored = *plan_reading(self->schema, view->declared);

    return (plan_comparison){
        name, arena_format(self->memory, "view \"%s\" does not have the rows of its query", name),
        sides_of(self, view->query, stored),
        compare_totals(self, view->query, stored->from->source->relation)};
}

static void add_comparisons(const planner *self, plan_service *service)
{
    LIST_EACH (table, self->schema->bound->model->tables)
        LIST_EACH (key, table->foreign_keys)
            if (!key->not_valid)
                LIST_PUSH(self->memory, service->comparisons, compare_key(self, key));
    LIST_EACH (view, self->schema->bound->views)
        LIST_PUSH(self->memory, service->comparisons, compare_view(self, view));
}

/* ---- Views and keys ---- */

static void add_fills(const planner *self, plan_service *service, const bool *wanted)
{
    plan_effect *effects = pipeline_no_effects(self);

    LIST_EACH (relation, self->schema->relations) effects[relation->id].inserts = true;
    LIST_EACH (relation, self->schema->relations)
        if (relation->branches.count && (!wanted || wanted[relation->id]))
            LIST_PUSH(self->memory, service->fills, maintenance_fill(self, relation, effects));
}

/* Over a transaction, a parent may go and come back as another row, so a table has every effect. */
static void add_every_effect(const planner *self, plan_effect *effects,
                             const plan_relation *relation)
{
    effects[relation->id].inserts = effects[relation->id].deletes = true;
    for (size_t i = 0; i < relation->columns.count; i++)
        pipeline_sets(self->memory, effects, relation, i);
}

static plan_effect *whole_transaction(const planner *self)
{
    plan_effect *effects = pipeline_no_effects(self);

    LIST_EACH (relation, self->schema->relations)
        if (relation->table) add_every_effect(self, effects, relation);
    return effects;
}

const plan_service *planner_service(const planner *self, compiler_service kind)
{
    plan_service service = {.kind = kind};

    if (kind == SERVICE_KEEP_VIEWS && !self->schema->bound->views.count) return NULL;
    if (kind == SERVICE_CHECK_DEFERRED && !self->schema->bound->model->deferrable_count)
        return NULL;
    if (kind == SERVICE_KEEP_VIEWS)
        service.pipeline = pipeline_plan(self, whole_transaction(self), PIPELINE_REPLICA);
    if (kind == SERVICE_CHECK_DEFERRED)
        service.pipeline = pipeline_plan(self, whole_transaction(self), PIPELINE_DEFERRED);
    if (kind == SERVICE_FIRE_DEFERRED) service.firings = firings_of_deferrable(self);
    if (kind == SERVICE_FIRE_DEFERRED && !service.firings.count) return NULL;
    if (kind == SERVICE_FILL_VIEWS) add_fills(self, &service, NULL);
    if (kind == SERVICE_VERIFY) add_comparisons(self, &service);
    LIST_EACH (view, self->schema->bound->model->views)
        if (kind == SERVICE_PROJECT_VIEW && !view->assertion)
            LIST_PUSH(self->memory, service.projections,
                      planner_projection(self, view->name.text, self->schema->readings[view_at]));
    return arena_copy(self->memory, &service, sizeof service);
}

static const plan_service *unless_idle(const planner *self, plan_service service)
{
    const plan_pipeline *pipeline = service.pipeline;
    bool is_idle = !pipeline->checks_unique && !pipeline->stages.items[0].changed.count &&
                   !(service.tested && service.tested->tests.count);

    return is_idle ? NULL : arena_copy(self->memory, &service, sizeof service);
}

const plan_service *planner_deferred_checks(const planner *self, size_t relation)
{
    plan_effect *effects = pipeline_no_effects(self);

    LIST_EACH (written, self->schema->relations)
        if (written->id == relation && written->table) add_every_effect(self, effects, written);
    return unless_idle(self,
                       (plan_service){SERVICE_CHECK_DEFERRED,
                                      .pipeline = pipeline_plan(self, effects, PIPELINE_DEFERRED)});
}

/* ---- The tasks of a revision ---- */

/* The rows that exist must hold to a new key at once, and none of them is changed to that end. */
static plan_foreign_keys without_actions(arena *memory, const plan_foreign_keys *keys)
{
    plan_foreign_keys plain = {0};

    LIST_EACH (key, *keys) {
        catalog_foreign_key *copy = arena_copy(memory, key, sizeof *key);

        copy->on_delete = copy->on_update = ACTION_NO_ACTION;
        copy->timing = (catalog_timing){0};
        LIST_PUSH(memory, plain, copy);
    }
    return plain;
}

/* Marks the relations of views that the task is for. */
static const bool *relations_of_task(const planner *self, const plan_revision *revision,
                                     plan_task task)
{
    bool *marked = ARENA_ARRAY(self->memory, bool, self->schema->id_limit);

    LIST_EACH (relation, self->schema->relations)
        marked[relation->id] = !relation->table && task != TASK_CHECK &&
                               LIST_HAS(revision->built, relation->id) == (task != TASK_KEEP_OLD);
    return marked;
}

const plan_service *planner_task(const planner *self, const plan_revision *revision, plan_task task)
{
    const bool *marked = relations_of_task(self, revision, task);
    plan_service service = {.kind = task == TASK_FILL ? SERVICE_FILL_VIEWS : SERVICE_KEEP_VIEWS};
    plan_foreign_keys keys = {0};

    if (task == TASK_FILL) {
        add_fills(self, &service, marked);
        return service.fills.count ? arena_copy(self->memory, &service, sizeof service) : NULL;
    }
    plan_effect *effects = whole_transaction(self);

    if (task != TASK_KEEP_OLD) {
        service.tested = revision;
        keys = without_actions(self->memory, &revision->keys);
        LIST_EACH (relation, self->schema->relations)
            if (!relation->table && !marked[relation->id])
                add_every_effect(self, effects, relation);
    }
    service.pipeline = pipeline_plan_some(
        self, effects, task == TASK_KEEP_OLD ? PIPELINE_REPLICA : PIPELINE_REVISION, marked, &keys);
    return unless_idle(self, service);
}

const plan_pipeline *planner_load(const planner *self, const compiler_load_target *targets,
                                  size_t count, plan_firings *firings)
{
    plan_effect *effects = pipeline_no_effects(self);
    planner own = *self;

    own.firings = count && targets->skips_triggers ? NULL : ARENA_NEW(self->memory, plan_firings);
    for (size_t i = 0; i < count; i++) {
        const plan_relation *relation = plan_table(self->schema, targets[i].table);

        effects[relation->id].inserts = true;
        LIST_PUSH(self->memory, *firings, firing_of(&own, effects, relation, EVENT_INSERT, NULL));
    }
    return pipeline_plan(&own, effects, PIPELINE_STATEMENT);
}

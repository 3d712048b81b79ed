/* Chooses the triggers that each write fires, and orders a pipeline by plan/firing.h. */
#include "compiler/plan/firing.h"
#include "catalog/model/schema.h"
#include "compiler/bind/bind.h"
#include "compiler/planner/planner.h"

#include <string.h>

/* PostgreSQL acts on foreign keys by triggers with names like this, in their turn among the rest.
 */
static const char NAME_OF_KEYS[] = "RI_ConstraintTrigger_a";

/* ---- Choosing triggers ---- */

static bool updates_rows_first(const sql_table *table)
{
    LIST_EACH (trigger, table->triggers) {
        const catalog_trigger *declared = trigger->declared;

        if (declared->moment == MOMENT_BEFORE && declared->for_each_row &&
            declared->events[EVENT_UPDATE])
            return true;
    }
    return false;
}

/* As in PostgreSQL, a generated column counts if it may have to be computed again. */
static bool lists_named_column(const planner *self, const plan_firing *firing,
                               const catalog_trigger *trigger)
{
    const plan_relation *relation = firing->relation;

    if (!trigger->columns.count || !firing->named) return true;
    LIST_EACH (column, firing->columns)
        if (firing->named[column_at] && catalog_has_part(&trigger->columns, column.name))
            return true;
    if (!relation) return false;
    bool *computed = arena_copy(self->memory, firing->named, relation->columns.count);

    plan_set_computed(relation, computed);
    LIST_EACH (column, relation->table->declared->columns)
        if (column->generated.text && catalog_has_part(&trigger->columns, column->name.text) &&
            (computed[column_at] || updates_rows_first(relation->table)))
            return true;
    return false;
}

static const sql_routine *function_of(const planner *self, const plan_firing *firing,
                                      const catalog_trigger *trigger)
{
    static const char *const moments[] = {"BEFORE", "AFTER", "INSTEAD OF"};
    static const char *const events[] = {"INSERT", "DELETE", "UPDATE", "TRUNCATE"};
    const sql_schema *schema = self->schema->bound;

    return sql_bind_trigger(
        self->memory, schema, trigger->function.text,
        ARENA_MAKE(self->memory, sql_trigger_site,
                   .relation = catalog_bare_name(schema->model, firing->name),
                   .schema = catalog_schema_of(schema->model, firing->name),
                   .columns = firing->columns, .name = trigger->name.text,
                   .when = moments[trigger->moment],
                   .level = trigger->for_each_row ? "ROW" : "STATEMENT",
                   .operation = events[firing->event], .arguments = trigger->arguments,
                   .old_table = trigger->old_table, .new_table = trigger->new_table,
                   .search_path = self->search_path));
}

/* What a trigger assigns to a generated column or a row version is not kept. */
static bool takes_value(const plan_firing *firing, size_t column)
{
    const catalog_column *declared =
        firing->relation ? firing->relation->table->declared->columns.items[column] : NULL;

    return !declared || (!declared->generated.text && !declared->rowversion);
}

static void note_changes(const planner *self, plan_firing *firing, const sql_routine *function)
{
    firing->may_skip |= function->body->may_skip;
    for (size_t i = 0; firing->event != EVENT_DELETE && i < firing->columns.count; i++) {
        if (!function->body->sets[i] || !takes_value(firing, i)) continue;
        if (!firing->sets) firing->sets = ARENA_ARRAY(self->memory, bool, firing->columns.count);
        firing->sets[i] = true;
    }
}

static void add_trigger(const planner *self, plan_firing *firing, const sql_trigger *trigger)
{
    const catalog_trigger *declared = trigger->declared;
    bool is_after = declared->moment == MOMENT_AFTER;
    plan_reaction *reaction = ARENA_MAKE(self->memory, plan_reaction, trigger,
                                         .function = function_of(self, firing, declared));
    plan_reactions *list = declared->for_each_row
                               ? (is_after ? &firing->after_row : &firing->before_row)
                               : (is_after ? &firing->after_statement : &firing->before_statement);

    LIST_PUSH(self->memory, *list, reaction);
    firing->keeps_old_rows |= declared->old_table != NULL;
    firing->keeps_new_rows |= declared->new_table != NULL;
    if (list == &firing->before_row) note_changes(self, firing, reaction->function);
}

static plan_firing *create_firing(const planner *self, plan_firing like,
                                  const sql_triggers *triggers)
{
    plan_firing *firing = arena_copy(self->memory, &like, sizeof like);

    firing->batch = PLAN_NONE;
    LIST_EACH (trigger, *triggers)
        if (trigger->declared->events[firing->event] &&
            trigger->declared->enabled != ENABLED_NEVER &&
            lists_named_column(self, firing, trigger->declared))
            add_trigger(self, firing, trigger);
    return firing;
}

static plan_firing *firing_on_table(const planner *self, const plan_relation *relation,
                                    catalog_event event, const bool *named,
                                    const sql_triggers *triggers)
{
    sql_columns shown = {relation->columns.items, relation->shown_count, 0};

    return create_firing(
        self,
        (plan_firing){relation->table->declared->name.text, relation, shown, event, .named = named},
        triggers);
}

static const bool *columns_named(arena *memory, size_t count, const sql_assignments *set)
{
    bool *named = ARENA_ARRAY(memory, bool, count);

    LIST_EACH (assignment, *set) named[assignment.column] = true;
    return named;
}

plan_firing *firing_of(const planner *self, plan_effect *effects, const plan_relation *relation,
                       catalog_event event, const sql_assignments *set)
{
    if (!self->firings) return NULL;
    const bool *named = set ? columns_named(self->memory, relation->columns.count, set) : NULL;

    LIST_EACH (known, *self->firings)
        if (known->relation == relation && known->event == event &&
            (!named || memcmp(known->named, named, relation->columns.count) == 0))
            return known;
    plan_firing *firing = firing_on_table(self, relation, event, named, &relation->table->triggers);

    for (size_t i = 0; event == EVENT_UPDATE && firing->sets && i < firing->columns.count; i++)
        if (firing->sets[i]) pipeline_sets(self->memory, effects, relation, i);
    LIST_PUSH(self->memory, *self->firings, firing);
    return firing;
}

plan_firing *firing_of_view(const planner *self, const sql_statement *statement)
{
    plan_firing like = {statement->instead->declared->name.text,
                        .columns = statement->target->columns, .event = EVENT_INSERT};

    if (statement->kind == STATEMENT_DELETE) like.event = EVENT_DELETE;
    if (statement->kind == STATEMENT_UPDATE) {
        like.event = EVENT_UPDATE;
        like.named = columns_named(self->memory, like.columns.count, &statement->set);
    }
    return create_firing(self, like, &statement->instead->triggers);
}

plan_firings firings_of_deferrable(const planner *self)
{
    plan_firings all = {0};

    LIST_EACH (relation, self->schema->relations) {
        sql_triggers deferrable = {0};

        if (!relation->table) continue;
        LIST_EACH (trigger, relation->table->triggers)
            if (trigger->declared->timing.deferrable) LIST_PUSH(self->memory, deferrable, trigger);
        for (catalog_event event = 0; deferrable.count && event < EVENT_TRUNCATE; event++)
            LIST_PUSH(self->memory, all, firing_on_table(self, relation, event, NULL, &deferrable));
    }
    return all;
}

/* ---- Ordering a pipeline ---- */

bool firings_need_order(const plan_firings *firings)
{
    LIST_EACH (firing, *firings) {
        if (firing->before_statement.count || firing->after_row.count ||
            firing->after_statement.count)
            return true;
        LIST_EACH (reaction, firing->before_row)
            if (firing->is_cascade || reaction->trigger->nests ||
                reaction->function->body->has_statements)
                return true;
    }
    return false;
}

/* All that an update may change, with what is computed from that. */
static const bool *columns_changed(const planner *self, const plan_firing *firing)
{
    plan_effect *effects = pipeline_no_effects(self);

    for (size_t i = 0; i < firing->columns.count; i++)
        if (firing->named[i] || (firing->sets && firing->sets[i]))
            pipeline_sets(self->memory, effects, firing->relation, i);
    return effects[firing->relation->id].sets;
}

static bool concerns(const plan_key_scan *scan, const plan_firing *firing, const bool *changed)
{
    if (scan->row->relation != firing->relation) return false;
    if (firing->event == EVENT_INSERT) return scan->role == KEY_FIND_PARENT;
    if (firing->event == EVENT_DELETE)
        return scan->role == KEY_CASCADE_DELETE || scan->after_delete;
    if (scan->role == KEY_CASCADE_DELETE || (scan->role == KEY_FIND_ORPHANS && !scan->after_update))
        return false;
    LIST_EACH (part, *scan->row_parts)
        if (changed[part.column]) return true;
    return false;
}

static void add_keys(const planner *self, plan_firing *firing, const plan_key_scans *scans)
{
    const bool *changed = firing->event == EVENT_UPDATE ? columns_changed(self, firing) : NULL;
    plan_reaction *keys = ARENA_NEW(self->memory, plan_reaction);
    plan_reactions *all = &firing->after_row;

    LIST_EACH (scan, *scans)
        if (concerns(scan, firing, changed)) LIST_PUSH(self->memory, keys->keys, scan);
    LIST_EACH (index, firing->relation->indexes)
        keys->checks_unique |= plan_is_key(index) && !index->unique &&
                               (firing->event == EVENT_INSERT || plan_sets_index(index, changed));
    if (!keys->keys.count && !keys->checks_unique) return;
    size_t place = all->count;

    LIST_PUSH(self->memory, *all, keys);
    for (; place && strcmp(all->items[place - 1]->trigger->declared->name.text, NAME_OF_KEYS) > 0;
         place--)
        all->items[place] = all->items[place - 1];
    all->items[place] = keys;
}

/* The rows of one table and one event make one batch, whichever columns they set. */
static void assign_batch(plan_pipeline *pipeline, plan_firing *firing)
{
    bool needs_one = false;

    LIST_EACH (other, pipeline->firings) {
        if (other->relation != firing->relation || other->event != firing->event) continue;
        if (other->batch != PLAN_NONE) firing->batch = other->batch;
        needs_one |= other->before_statement.count || other->after_statement.count ||
                     other->keeps_old_rows || other->keeps_new_rows;
    }
    if (needs_one && firing->batch == PLAN_NONE) firing->batch = pipeline->batch_count++;
}

static void take_scans(const planner *self, plan_stage *stage, plan_key_scans *scans)
{
    LIST_EACH (scan, stage->keys) LIST_PUSH(self->memory, *scans, scan);
    stage->keys = (plan_key_scans){0};
}

void firings_order(const planner *self, plan_pipeline *pipeline)
{
    plan_key_scans scans = {0};
    unsigned number = 0;

    take_scans(self, &pipeline->cascades, &scans);
    take_scans(self, &pipeline->deferrable, &scans);
    take_scans(self, pipeline->stages.items, &scans);
    pipeline->checks_unique = false;
    pipeline->firings = *self->firings;
    LIST_EACH (firing, pipeline->firings) {
        firing->is_ordered = true;
        add_keys(self, firing, &scans);
        assign_batch(pipeline, firing);
        LIST_EACH (reaction, firing->after_row) reaction->number = ++number;
        LIST_EACH (reaction, firing->after_statement) reaction->number = ++number;
    }
}

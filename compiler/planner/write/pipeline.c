/*
 * Plans the implicit actions of a write, in the order that plan/pipeline.h gives.
 *
 * The planner follows *effects*: what a statement may do to each relation. It starts from the
 * effect on the target, adds the cascades until those cause nothing new, and then goes through the
 * relations in order. A table gets the checks of its foreign keys. A view gets a delta for each
 * source that may change, and is then itself a relation that may change. Nothing is planned for a
 * key or a view that no effect can reach.
 *
 * Invariants:
 *
 * - A relation reads only relations before it, so one pass finds every view that is affected.
 * - A view is in a later stage than each changed view that it reads, so it sees that one complete.
 * - Nothing reads a commuting view while a statement runs, so writing one has no effect here.
 * - A fence lies between a write and any flagged scan that follows it. So, of two racing writers,
 *   at least one meets the other's row.
 */
#include "compiler/planner/planner.h"

#include <assert.h>

plan_effect *pipeline_no_effects(const planner *self)
{
    return ARENA_ARRAY(self->memory, plan_effect, self->schema->id_limit);
}

void pipeline_sets(arena *memory, plan_effect *effects, const plan_relation *relation,
                   size_t column)
{
    plan_effect *effect = &effects[relation->id];

    if (!effect->sets) effect->sets = ARENA_ARRAY(memory, bool, relation->columns.count);
    effect->sets[column] = true;
    for (size_t i = 0; relation->table && i < relation->shown_count; i++)
        effect->sets[i] |= relation->table->declared->columns.items[i]->rowversion;
    plan_set_computed(relation, effect->sets);
}

/* ---- Views ---- */

/* `ready` has, for each relation, the first stage that can read it. */
static void write_in_stage(const planner *self, plan_pipeline *pipeline, const plan_relation *view,
                           size_t number, size_t *ready)
{
    LIST_PUSH(self->memory, pipeline->stages.items[number].views, view);
    if (view->kind == RELATION_COMMUTING) return;
    ready[view->id] = number + 1;
    pipeline->effects[view->id].inserts = true;
    pipeline->effects[view->id].deletes = true;
    for (size_t i = 0; i < view->columns.count; i++)
        pipeline_sets(self->memory, pipeline->effects, view, i);
}

/* The first rows of each partition are written right after their candidates. */
static void add_ranks(const planner *self, plan_pipeline *pipeline, const plan_relation *view,
                      size_t *ready)
{
    size_t candidates_ready = ready[view->ranking->order->relation->id];

    if (candidates_ready) write_in_stage(self, pipeline, view, candidates_ready - 1, ready);
}

static void add_view(const planner *self, plan_pipeline *pipeline, const plan_relation *view,
                     size_t *ready)
{
    plan_deltas deltas = maintenance_deltas(self, view, pipeline->effects);
    size_t number = 0;

    if (!deltas.count) return;
    LIST_EACH (input, view->inputs) {
        assert(input->kind != RELATION_COMMUTING && input->number < view->number);
        if (ready[input->id] > number) number = ready[input->id];
    }
    assert(number <= pipeline->stages.count);
    if (number == pipeline->stages.count)
        LIST_PUSH(self->memory, pipeline->stages, (plan_stage){0});
    plan_stage *stage = &pipeline->stages.items[number];
    LIST_EACH (delta, deltas) LIST_PUSH(self->memory, stage->deltas, delta);
    write_in_stage(self, pipeline, view, number, ready);
}

/* ---- The loops over the written rows ---- */

static bool acts_on(const plan_stage *stage, const plan_relation *relation)
{
    LIST_EACH (scan, stage->keys)
        if (scan->row->relation == relation) return true;
    LIST_EACH (delta, stage->deltas)
        if (delta->changed->relation == relation) return true;
    return false;
}

static bool scans(const plan_stage *stage)
{
    LIST_EACH (delta, stage->deltas)
        if (delta->branch->sources.count > 1 || delta->shares_sink) return true;
    return stage->keys.count > 0;
}

static void settle_stage(const planner *self, plan_stage *stage, const plan_effect *effects,
                         bool is_fenced)
{
    stage->needs_fence = !is_fenced && scans(stage);
    LIST_EACH (relation, self->schema->relations) {
        if (!acts_on(stage, relation)) continue;
        sql_source *row = plan_source_of(self->memory, relation, NULL);
        plan_row_prefetch prefetch = {row, prefetch_for_write(self->memory, stage, effects, row)};

        LIST_PUSH(self->memory, stage->changed, relation);
        if (prefetch.probes.count) LIST_PUSH(self->memory, stage->prefetches, prefetch);
    }
}

static bool checks_all_keys(pipeline_kind kind)
{
    return kind != PIPELINE_REPLICA && kind != PIPELINE_REVISION;
}

static bool checks_unique_key(const plan_relation *relation, const plan_effect *effect,
                              pipeline_kind kind)
{
    if (!relation->table || !checks_all_keys(kind)) return false;
    LIST_EACH (index, relation->indexes)
        if (plan_is_key(index) && (kind != PIPELINE_DEFERRED || !index->unique) &&
            (effect->inserts || plan_sets_index(index, effect->sets)))
            return true;
    return false;
}

const plan_pipeline *pipeline_plan(const planner *self, plan_effect *effects, pipeline_kind kind)
{
    return pipeline_plan_some(self, effects, kind, NULL, &(plan_foreign_keys){0});
}

const plan_pipeline *pipeline_plan_some(const planner *self, plan_effect *effects,
                                        pipeline_kind kind, const bool *followed,
                                        const plan_foreign_keys *keys)
{
    plan_pipeline *pipeline = ARENA_MAKE(self->memory, plan_pipeline, kind, .effects = effects);
    size_t *ready = ARENA_ARRAY(self->memory, size_t, self->schema->id_limit), written = 0;
    bool is_statement = kind == PIPELINE_STATEMENT || kind == PIPELINE_TRUNCATE;
    planner views = *self;

    LIST_PUSH(self->memory, pipeline->stages, (plan_stage){0});
    if (kind == PIPELINE_STATEMENT) key_add_cascades(self, pipeline);
    pipeline->is_ordered = kind == PIPELINE_STATEMENT && self->firings &&
                           (self->nests || firings_need_order(self->firings));
    views.is_nested |= pipeline->is_ordered;
    LIST_EACH (key, *keys) key_add_checks(self, pipeline, key);
    LIST_EACH (relation, self->schema->relations) {
        const plan_effect *effect = &effects[relation->id];

        if (relation->table && checks_all_keys(kind))
            LIST_EACH (key, relation->table->declared->foreign_keys)
                key_add_checks(self, pipeline, key);
        if (!relation->table && kind != PIPELINE_DEFERRED && (!followed || followed[relation->id]))
            (relation->ranking ? add_ranks : add_view)(&views, pipeline, relation, ready);
        pipeline->checks_unique |= checks_unique_key(relation, effect, kind);
        written += plan_effect_any(effect);
    }
    /* A transaction may have written relations that this plan knows nothing of. */
    pipeline->writes_several = !is_statement || written > 1;
    if (pipeline->is_ordered) firings_order(self, pipeline);
    settle_stage(self, &pipeline->cascades, effects, false);
    settle_stage(self, &pipeline->deferrable, effects, false);
    /* The last round of cascades has a fence, and writes nothing. */
    for (size_t i = 0; i < pipeline->stages.count; i++)
        settle_stage(self, &pipeline->stages.items[i], effects,
                     i == 0 && pipeline->cascades.keys.count);
    return pipeline;
}

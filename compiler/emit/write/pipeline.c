/* What follows a statement's own writes: loops over them that run the implicit actions. */
#include "compiler/emit/write/write.h"

typedef struct pipeline_writer {
    emitter *e;
    const plan_pipeline *pipeline;
    view_spools *spools; /* for each relation */
} pipeline_writer;

void emit_write_intents(emitter *e, const plan_effect *effects)
{
    LIST_EACH (relation, e->unit->plan->relations) {
        if (!relation->table || !plan_effect_any(&effects[relation->id])) continue;
        line(e->out, "TENON_TRY(tenon_intend(conn, %s));", relation_id(e, relation));
        if (!LIST_HAS(e->unit->written, relation->id))
            LIST_PUSH(e->memory, e->unit->written, relation->id);
    }
}

/* A new row with keys that no other row has had cannot be the parent of an old one. */
static void act_on_view(const pipeline_writer *self, const plan_delta *delta,
                        const plan_effect *effect)
{
    nest needed = nest_open(self->e);

    if (self->pipeline->kind == PIPELINE_REPLICA && delta->needs_old_child)
        nest_require(&needed, "(before || conn->writes[at].contested || "
                              "change.after != conn->writes[at].version)");
    emit_delta(self->e, delta, effect, &self->spools[delta->view->id]);
    nest_close(&needed);
}

/* What counts is the net change of the writes from `start` to `end`. */
static void act_on_relation(const pipeline_writer *self, const plan_stage *stage,
                            const plan_relation *relation, const char *start, const char *end)
{
    emitter *e = self->e;
    const c_relation *names = unit_relation(e->unit, relation);
    const plan_effect *effect = &self->pipeline->effects[relation->id];
    nest rows = nest_open(e);

    if (self->pipeline->writes_several)
        open_block(e->out, "if (conn->writes[at].relation == %s)", names->number);
    if (effect->deletes || effect->sets) {
        line(e->out, "tenon_change change;");
        line(e->out, "if (!tenon_net_change(conn, at, %s, %s, &change)) continue;", start, end);
        line(e->out, "TENON_LOCAL const %s *before = change.before, *after = change.after;",
             names->row.type);
    } else {
        line(e->out, "const %s *after = (const %s *)conn->writes[at].version;", names->row.type,
             names->row.type);
    }
    LIST_EACH (scan, stage->keys)
        if (scan->row->relation == relation) emit_key_scan(e, scan, effect);
    LIST_EACH (delta, stage->deltas)
        if (delta->changed->relation == relation) act_on_view(self, delta, effect);
    nest_close(&rows);
}

static void emit_cascades(const pipeline_writer *self)
{
    writer *out = self->e->out;
    const plan_stage *stage = &self->pipeline->cascades;

    blank_line(out);
    c_comment(out, "Cascades: each round acts on the rows that the one before wrote.");
    open_block(out, "for (size_t from = start, round; from < conn->write_count; from = round)");
    line(out, "round = conn->write_count;");
    line(out, "tenon_fence();");
    nest writes = nest_open(self->e);
    nest_loop(&writes, "for (size_t at = from; at < round; at++)");
    LIST_EACH (relation, stage->changed) act_on_relation(self, stage, relation, "from", "round");
    nest_close(&writes);
    close_block(out);
}

static nest open_writes(emitter *e, const char *position)
{
    nest writes = nest_open(e);

    nest_loop(&writes, "for (size_t at = start; at < conn->write_count; at++)");
    if (position) line(e->out, "%s = at - start;", position);
    return writes;
}

static void declare_spools(const pipeline_writer *self, const plan_stage *stage)
{
    emitter *e = self->e;

    LIST_EACH (delta, stage->deltas) {
        view_spools *spools = &self->spools[delta->view->id];

        if (delta->view->kind != RELATION_COMMUTING && !spools->changes)
            spools->changes = declare_spool(e, text(e, "%s_changes", delta->view->name)).name;
        if (delta->exists && !spools->visited)
            spools->visited = declare_spool(e, text(e, "%s_visited", delta->view->name)).name;
    }
}

static void emit_stage(const pipeline_writer *self, size_t number, const char *position)
{
    emitter *e = self->e;
    const plan_stage *stage = &self->pipeline->stages.items[number];

    if (!stage->changed.count) return;
    blank_line(e->out);
    c_comment(e->out, "%s.",
              number                ? "Views that read those"
              : !stage->keys.count  ? "Views"
              : stage->deltas.count ? "Foreign keys and views"
                                    : "Foreign keys");
    if (stage->needs_fence) line(e->out, "tenon_fence();");
    declare_spools(self, stage);
    nest writes = open_writes(e, number ? NULL : position);
    emit_stage_prefetch(e, self->pipeline, number);
    /* `set constraints` comes before the commit, which closes the holes in the list. */
    if (self->pipeline->kind == PIPELINE_DEFERRED)
        line(e->out, "if (!conn->writes[at].version) continue;");
    /* The rows that follow a write are likely to join with it, as they were on the primary. */
    if (!number && self->pipeline->kind == PIPELINE_REPLICA)
        line(e->out, "tenon_revisit(conn, at);");
    LIST_EACH (relation, stage->changed)
        act_on_relation(self, stage, relation, "start", "TENON_NOW");
    nest_close(&writes);
    if (position && !number) line(e->out, "%s = SIZE_MAX;", position);
    LIST_EACH (view, stage->views)
        if (view->ranking)
            line(e->out, "TENON_TRY(tenon_apply_ranks(conn, %s, start));", relation_id(e, view));
        else if (view->kind != RELATION_COMMUTING)
            line(e->out, "TENON_TRY(tenon_apply_%s(conn, %s, &%s));",
                 view->kind == RELATION_ROWS ? "rows" : "groups", relation_id(e, view),
                 self->spools[view->id].changes);
}

static void emit_deferrable_keys(const pipeline_writer *self, const char *position)
{
    emitter *e = self->e;
    const plan_stage *stage = &self->pipeline->deferrable;
    bool all_deferred = true;

    LIST_EACH (scan, stage->keys) all_deferred &= scan->key->timing.deferred;
    blank_line(e->out);
    c_comment(e->out, "Deferrable foreign keys.");
    nest needed = nest_open(e);
    if (all_deferred) open_block(e->out, "if (TENON_UNLIKELY(conn->timings))");
    line(e->out, "tenon_fence();");
    nest writes = open_writes(e, position);
    LIST_EACH (relation, stage->changed)
        act_on_relation(self, stage, relation, "start", "TENON_NOW");
    nest_close(&writes);
    nest_close(&needed);
}

void emit_pipeline(emitter *e, const plan_pipeline *pipeline, const char *position)
{
    pipeline_writer self = {e, pipeline,
                            ARENA_ARRAY(e->memory, view_spools, e->unit->plan->id_limit)};

    e->as_of = "TENON_NOW";
    if (pipeline->cascades.keys.count) emit_cascades(&self);
    if (pipeline->checks_unique) {
        blank_line(e->out);
        nest writes = open_writes(e, position);
        line(e->out, "TENON_TRY(tenon_check_%s(conn, at));",
             pipeline->kind == PIPELINE_DEFERRED ? "deferred_unique" : "unique");
        nest_close(&writes);
    }
    if (pipeline->deferrable.keys.count) emit_deferrable_keys(&self, position);
    for (size_t stage = 0; stage < pipeline->stages.count; stage++)
        emit_stage(&self, stage, position);
}

/* What follows a statement's own writes: loops over them that run the implicit actions. */
#include "compiler/emit/operator/prefetch.h"
#include "compiler/emit/write/write.h"

typedef struct pipeline_writer {
    emitter *e;
    const plan_pipeline *pipeline;
    view_spools *spools; /* for each store */
    size_t stores_written;
} pipeline_writer;

/* What one loop does for each changed row. */
typedef struct row_actions {
    const plan_key_scans *keys;
    const plan_deltas *deltas;
    const char *start, *end; /* the writes whose net change counts */
} row_actions;

static bool acts_on(const row_actions *actions, const plan_store *store)
{
    LIST_EACH (scan, *actions->keys)
        if (scan->row->store == store) return true;
    LIST_EACH (delta, *actions->deltas)
        if (delta->changed->store == store) return true;
    return false;
}

static plan_stores stores_acted_on(const emitter *e, const row_actions *actions)
{
    plan_stores stores = {0};

    LIST_EACH (store, e->unit->plan->stores)
        if (acts_on(actions, store)) LIST_PUSH(e->memory, stores, store);
    return stores;
}

/* A new row with keys that no other row has had cannot be the parent of an old one. */
static void act_on_view(const pipeline_writer *self, const plan_delta *delta,
                        const plan_effect *effect)
{
    nest needed = nest_open(self->e);

    if (self->pipeline->kind == PIPELINE_REPLICA && delta->needs_old_child)
        nest_require(&needed, "(before || conn->writes[at].contested || "
                              "change.after != conn->writes[at].version)");
    emit_delta(self->e, delta, effect, &self->spools[delta->view->number]);
    nest_close(&needed);
}

static void act_on_store(const pipeline_writer *self, const row_actions *actions,
                         const plan_store *store)
{
    emitter *e = self->e;
    const c_store *names = unit_store(e->unit, store);
    const plan_effect *effect = &self->pipeline->effects[store->number];
    nest rows = nest_open(e);

    if (self->stores_written > 1)
        open_block(e->out, "if (conn->writes[at].store == %s)", names->number);
    if (effect->deletes || effect->sets) {
        line(e->out, "tenon_change change;");
        line(e->out, "if (!tenon_net_change(conn, at, %s, %s, &change)) continue;", actions->start,
             actions->end);
        line(e->out, "TENON_LOCAL const %s *before = change.before, *after = change.after;",
             names->row.type);
    } else {
        line(e->out, "const %s *after = (const %s *)conn->writes[at].version;", names->row.type,
             names->row.type);
    }
    LIST_EACH (scan, *actions->keys)
        if (scan->row->store == store) emit_key_scan(e, scan, effect);
    LIST_EACH (delta, *actions->deltas)
        if (delta->changed->store == store) act_on_view(self, delta, effect);
    nest_close(&rows);
}

static void emit_cascades(const pipeline_writer *self)
{
    writer *out = self->e->out;
    row_actions actions = {&self->pipeline->cascades, &(plan_deltas){0}, "from", "round"};
    plan_stores changed = stores_acted_on(self->e, &actions);

    blank_line(out);
    c_comment(out, "Cascades: each round acts on the rows that the one before wrote.");
    open_block(out, "for (size_t from = start, round; from < conn->write_count; from = round)");
    line(out, "round = conn->write_count;");
    line(out, "tenon_fence();");
    nest writes = nest_open(self->e);
    nest_loop(&writes, "for (size_t at = from; at < round; at++)");
    LIST_EACH (store, changed) act_on_store(self, &actions, store);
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

static bool adds_unique_keys(const pipeline_writer *self)
{
    LIST_EACH (store, self->e->unit->plan->stores) {
        const plan_effect *effect = &self->pipeline->effects[store->number];

        if (!store->table) break;
        LIST_EACH (index, store->indexes)
            LIST_EACH (part, index->parts)
                if (index->unique && index->declared &&
                    (effect->inserts || (effect->sets && effect->sets[part.column])))
                    return true;
    }
    return false;
}

static void declare_spools(const pipeline_writer *self, const plan_stage *stage)
{
    emitter *e = self->e;

    LIST_EACH (delta, stage->deltas) {
        view_spools *spools = &self->spools[delta->view->number];

        if (delta->view->kind != STORE_COMMUTING && !spools->changes)
            spools->changes = declare_spool(e, text(e, "%s_changes", delta->view->name)).name;
        if (delta->exists && !spools->visited)
            spools->visited = declare_spool(e, text(e, "%s_visited", delta->view->name)).name;
    }
}

static bool scans(const plan_stage *stage, const plan_key_scans *keys)
{
    LIST_EACH (delta, stage->deltas) {
        if (delta->join->levels.count) return true;
        LIST_EACH (expr, delta->computed)
            if (expr && tree_has_subquery(expr)) return true;
    }
    return keys->count > 0;
}

static void emit_stage(const pipeline_writer *self, size_t number, const char *position)
{
    emitter *e = self->e;
    const plan_stage *stage = &self->pipeline->stages.items[number];
    const plan_key_scans *keys = number ? &(plan_key_scans){0} : &self->pipeline->checks;
    row_actions actions = {keys, &stage->deltas, "start", "TENON_NOW"};
    plan_stores changed = stores_acted_on(e, &actions);

    if (!changed.count) return;
    blank_line(e->out);
    c_comment(e->out, "%s.",
              number                ? "Views that read those"
              : !keys->count        ? "Views"
              : stage->deltas.count ? "Foreign keys and views"
                                    : "Foreign keys");
    if (scans(stage, keys) && (number || !self->pipeline->cascades.count))
        line(e->out, "tenon_fence();");
    declare_spools(self, stage);
    nest writes = open_writes(e, number ? NULL : position);
    emit_ahead_of_writes(e, self->pipeline, number, &changed);
    /* The rows that follow a write are likely to join with it, as they were on the primary. */
    if (!number && self->pipeline->kind == PIPELINE_REPLICA)
        line(e->out, "tenon_revisit(conn, at);");
    LIST_EACH (store, changed) act_on_store(self, &actions, store);
    nest_close(&writes);
    if (position && !number) line(e->out, "%s = SIZE_MAX;", position);
    LIST_EACH (view, stage->views)
        if (view->kind != STORE_COMMUTING)
            line(e->out, "TENON_TRY(tenon_apply_%s(conn, %s, &%s));",
                 view->kind == STORE_ROWS ? "rows" : "groups", unit_store(e->unit, view)->number,
                 self->spools[view->number].changes);
}

void emit_pipeline(emitter *e, const plan_pipeline *pipeline, const char *position)
{
    const plan_schema *plan = e->unit->plan;
    pipeline_writer self = {e, pipeline, ARENA_ARRAY(e->memory, view_spools, plan->stores.count),
                            0};
    bool is_statement = pipeline->kind == PIPELINE_STATEMENT || pipeline->kind == PIPELINE_TRUNCATE;

    e->as_of = "TENON_NOW";
    LIST_EACH (store, plan->stores)
        self.stores_written += !is_statement || plan_effect_any(&pipeline->effects[store->number]);
    if (pipeline->cascades.count) emit_cascades(&self);
    if (is_statement && adds_unique_keys(&self)) {
        blank_line(e->out);
        nest writes = open_writes(e, position);
        line(e->out, "TENON_TRY(tenon_check_unique(conn, at));");
        nest_close(&writes);
    }
    for (size_t stage = 0; stage < pipeline->stages.count; stage++)
        emit_stage(&self, stage, position);
}

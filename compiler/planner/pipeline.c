#include "compiler/planner/pipeline.h"

plan_effect *pipeline_no_effects(arena *memory, const plan_schema *schema)
{
    return ARENA_ARRAY(memory, plan_effect, schema->stores.count);
}

void pipeline_sets(arena *memory, plan_effect *effects, const plan_store *store, size_t column)
{
    plan_effect *effect = &effects[store->number];

    if (!effect->sets) effect->sets = ARENA_ARRAY(memory, bool, store->columns.count);
    effect->sets[column] = true;
    for (size_t i = 0; store->table && i < store->shown_count; i++)
        effect->sets[i] |= store->table->declared->columns.items[i]->rowversion;
}

static bool sets_any(const plan_effect *effect, const catalog_key_parts *parts)
{
    LIST_EACH (part, *parts)
        if (effect->sets && effect->sets[part.column]) return true;
    return false;
}

/* ---- Foreign keys ---- */

static sql_expr *rows_matching(arena *memory, sql_source *other,
                               const catalog_key_parts *other_parts, const plan_key_scan *scan)
{
    sql_exprs conjuncts = {0};

    LIST_EACH (part, *other_parts)
        LIST_PUSH(
            memory, conjuncts,
            tree_compare(memory, sql_column_of(memory, other, part.column), SQL_EQUAL,
                         sql_column_of(memory, scan->row, scan->row_parts->items[part_at].column)));
    return tree_exists(memory, tree_from(memory, other), tree_all(memory, &conjuncts));
}

plan_key_scan *pipeline_key_scan(arena *memory, const plan_schema *schema,
                                 const catalog_foreign_key *key, plan_key_role role)
{
    sql_source *child = plan_source_of(memory, plan_table(schema, key->child), "child");
    sql_source *parent = plan_source_of(memory, plan_table(schema, key->parent), "parent");
    plan_key_scan *scan = ARENA_NEW(memory, plan_key_scan);
    bool from_child = role == KEY_FIND_PARENT;

    *scan = (plan_key_scan){.key = key,
                            .role = role,
                            .row = from_child ? child : parent,
                            .other = from_child ? parent : child,
                            .row_parts = from_child ? &key->parts : &key->parent_parts,
                            .other_parts = from_child ? &key->parent_parts : &key->parts};
    scan->match = rows_matching(memory, scan->other, scan->other_parts, scan);
    if (role == KEY_FIND_ORPHANS)
        scan->heir = rows_matching(memory, plan_source_of(memory, parent->store, "heir"),
                                   &key->parent_parts, scan);
    return scan;
}

static bool is_cascade(catalog_action action)
{
    return action != ACTION_NO_ACTION && action != ACTION_RESTRICT;
}

typedef struct pipeline_planner {
    arena *memory;
    const plan_schema *schema;
    plan_pipeline *pipeline;
    pipeline_kind kind;
} pipeline_planner;

/* Returns whether the cascade is new. */
static bool add_cascade(pipeline_planner *self, const catalog_foreign_key *key, plan_key_role role)
{
    plan_pipeline *pipeline = self->pipeline;
    const plan_store *child = plan_table(self->schema, key->child);

    LIST_EACH (scan, pipeline->cascades)
        if (scan->key == key && scan->role == role) return false;
    LIST_PUSH(self->memory, pipeline->cascades,
              pipeline_key_scan(self->memory, self->schema, key, role));
    if (role == KEY_CASCADE_DELETE && key->on_delete == ACTION_CASCADE) {
        pipeline->effects[child->number].deletes = true;
        return true;
    }
    LIST_EACH (part, key->parts) pipeline_sets(self->memory, pipeline->effects, child, part.column);
    return true;
}

static void add_cascades(pipeline_planner *self)
{
    for (bool grew = true; grew;) {
        grew = false;
        LIST_EACH (store, self->schema->stores) {
            const plan_effect *effect = &self->pipeline->effects[store->number];

            LIST_EACH (key, store->referenced_by) {
                if (effect->deletes && is_cascade(key->on_delete))
                    grew |= add_cascade(self, key, KEY_CASCADE_DELETE);
                if (sets_any(effect, &key->parent_parts) && is_cascade(key->on_update))
                    grew |= add_cascade(self, key, KEY_CASCADE_UPDATE);
            }
        }
    }
}

/* Whether a child's column may drop the spaces that a new key ends in, and so stay as it was. */
static bool may_trim_key(const catalog_foreign_key *key)
{
    LIST_EACH (part, key->parts) {
        data_type child = key->child->columns.items[part.column]->type;
        data_type parent =
            key->parent->columns.items[key->parent_parts.items[part_at].column]->type;

        if (type_is_text(child) && child.precision && !type_equal(child, parent))
            return key->on_update == ACTION_CASCADE;
    }
    return false;
}

/* Whether children may be left behind by `action`, and this pipeline is the one to look. */
static bool checks_orphans(const pipeline_planner *self, const catalog_foreign_key *key,
                           catalog_action action)
{
    if (self->kind == PIPELINE_TRUNCATE) return true;
    /* A transaction's net change does not tell which action ran, nor that no child came back. */
    if (self->kind == PIPELINE_DEFERRED) return key->deferred;
    if (action == ACTION_SET_NULL || (action == ACTION_CASCADE && !may_trim_key(key))) return false;
    return !key->deferred || action == ACTION_RESTRICT;
}

static void add_checks(pipeline_planner *self, const catalog_foreign_key *key)
{
    const plan_effect *child =
        &self->pipeline->effects[plan_table(self->schema, key->child)->number];
    const plan_effect *parent =
        &self->pipeline->effects[plan_table(self->schema, key->parent)->number];

    bool after_update =
        sets_any(parent, &key->parent_parts) && checks_orphans(self, key, key->on_update);
    /* One cascade may change a row's key before another deletes it. */
    bool after_delete = parent->deletes && (checks_orphans(self, key, key->on_delete) ||
                                            (after_update && !key->deferred));

    if (after_delete || after_update) {
        plan_key_scan *scan = pipeline_key_scan(self->memory, self->schema, key, KEY_FIND_ORPHANS);

        scan->after_delete = after_delete;
        scan->after_update = after_update;
        scan->at_commit = self->kind == PIPELINE_DEFERRED;
        if (!parent->inserts && !sets_any(parent, &key->parent_parts)) scan->heir = NULL;
        LIST_PUSH(self->memory, self->pipeline->checks, scan);
    }
    if ((child->inserts || sets_any(child, &key->parts)) &&
        key->deferred == (self->kind == PIPELINE_DEFERRED))
        LIST_PUSH(self->memory, self->pipeline->checks,
                  pipeline_key_scan(self->memory, self->schema, key, KEY_FIND_PARENT));
}

/* ---- Views ---- */

typedef struct stage_search {
    tree_visitor visitor;
    const size_t *ready; /* for each store, the first stage that can read it */
    size_t stage;
} stage_search;

static void await_source(tree_visitor *visitor, const sql_source *source)
{
    stage_search *search = (stage_search *)visitor;

    if (search->ready[source->store->number] > search->stage)
        search->stage = search->ready[source->store->number];
}

static void add_view(pipeline_planner *self, const plan_store *view, size_t *ready)
{
    plan_pipeline *pipeline = self->pipeline;
    plan_deltas deltas = upkeep_plan(self->memory, view, pipeline->effects, false);
    stage_search search = {{NULL, await_source}, ready, 0};

    if (!deltas.count) return;
    LIST_EACH (delta, deltas) {
        LIST_EACH (source, delta->branch->sources) await_source(&search.visitor, source);
        LIST_EACH (expr, delta->computed) tree_visit_expr(&search.visitor, expr);
    }
    if (search.stage == pipeline->stages.count)
        LIST_PUSH(self->memory, pipeline->stages, (plan_stage){0});
    plan_stage *stage = &pipeline->stages.items[search.stage];
    LIST_EACH (delta, deltas) LIST_PUSH(self->memory, stage->deltas, delta);
    LIST_PUSH(self->memory, stage->views, view);

    if (view->kind == STORE_COMMUTING) return;
    ready[view->number] = search.stage + 1;
    pipeline->effects[view->number].inserts = true;
    pipeline->effects[view->number].deletes = true;
    for (size_t i = 0; i < view->columns.count; i++)
        pipeline_sets(self->memory, pipeline->effects, view, i);
}

plan_pipeline *pipeline_plan(arena *memory, const plan_schema *schema, plan_effect *effects,
                             pipeline_kind kind)
{
    pipeline_planner self = {memory, schema, ARENA_NEW(memory, plan_pipeline), kind};
    size_t *ready = ARENA_ARRAY(memory, size_t, schema->stores.count);

    self.pipeline->kind = kind;
    self.pipeline->effects = effects;
    LIST_PUSH(memory, self.pipeline->stages, (plan_stage){0});
    if (kind == PIPELINE_STATEMENT) add_cascades(&self);
    LIST_EACH (store, schema->stores) {
        if (store->table && kind != PIPELINE_REPLICA)
            LIST_EACH (key, store->table->declared->foreign_keys) add_checks(&self, key);
        if (!store->table && kind != PIPELINE_DEFERRED) add_view(&self, store, ready);
    }
    return self.pipeline;
}

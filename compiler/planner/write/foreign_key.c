/* The scans that a write's foreign keys need: those that cascade, and those that check. */
#include "compiler/plan/firing.h"
#include "compiler/planner/join.h"

static bool sets_any(const plan_effect *effect, const catalog_key_parts *parts)
{
    LIST_EACH (part, *parts)
        if (effect->sets && effect->sets[part.column]) return true;
    return false;
}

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

plan_key_scan *key_scan_create(const planner *self, const catalog_foreign_key *key,
                               plan_key_role role)
{
    arena *memory = self->memory;
    sql_source *child = plan_source_of(memory, plan_table(self->schema, key->child), "child");
    sql_source *parent = plan_source_of(memory, plan_table(self->schema, key->parent), "parent");
    bool from_child = role == KEY_FIND_PARENT;
    plan_key_scan *scan =
        ARENA_MAKE(memory, plan_key_scan, .key = key, .role = role,
                   .row = from_child ? child : parent, .other = from_child ? parent : child,
                   .row_parts = from_child ? &key->parts : &key->parent_parts,
                   .other_parts = from_child ? &key->parent_parts : &key->parts);

    scan->match = rows_matching(memory, scan->other, scan->other_parts, scan);
    return scan;
}

static bool is_cascade(catalog_action action)
{
    return action != ACTION_NO_ACTION && action != ACTION_RESTRICT;
}

/* ---- Cascades ---- */

static const catalog_key_parts *parts_set(const plan_key_scan *scan)
{
    const catalog_foreign_key *key = scan->key;

    return scan->role == KEY_CASCADE_DELETE && key->on_delete_parts.count ? &key->on_delete_parts
                                                                          : &key->parts;
}

/* What an action sets in each child. `new_key` has the parent's key in the child's columns. */
static sql_assignments action_assignments(arena *memory, const plan_key_scan *scan,
                                          catalog_action action, sql_source *new_key)
{
    const plan_relation *child = scan->other->relation;
    sql_assignments set = {0};

    LIST_EACH (part, *parts_set(scan)) {
        sql_expr *value = action == ACTION_SET_DEFAULT ? child->table->defaults.items[part.column]
                          : action == ACTION_SET_NULL
                              ? sql_null(memory, child->columns.items[part.column].type)
                              : sql_column_of(memory, new_key, part.column);
        LIST_PUSH(memory, set, (sql_assignment){part.column, value});
    }
    return write_with_row_versions(memory, child, set);
}

/* Returns whether the cascade is new. */
static bool add_cascade(const planner *self, plan_pipeline *pipeline,
                        const catalog_foreign_key *key, plan_key_role role)
{
    LIST_EACH (scan, pipeline->cascades.keys)
        if (scan->key == key && scan->role == role) return false;
    plan_key_scan *scan = key_scan_create(self, key, role);
    const plan_relation *child = scan->other->relation;
    catalog_action action = role == KEY_CASCADE_DELETE ? key->on_delete : key->on_update;
    sql_exprs computed = {&scan->match, 1, 1};
    planner flagged = planner_flagged(self, &computed);
    join_request request = join_request_for(self->memory, scan->match->query);

    request.flagged = true;
    plan_node *write = planner_node(
        self, PLAN_UPDATE, planner_node(self, PLAN_CHECK_BITS, join_plan(&flagged, &request).root));
    write->write.target = scan->other;
    scan->action = write;
    LIST_PUSH(self->memory, pipeline->cascades.keys, scan);
    if (role == KEY_CASCADE_DELETE && action == ACTION_CASCADE) {
        write->kind = PLAN_DELETE;
        pipeline->effects[child->id].deletes = true;
        write->write.firing = firing_of(self, pipeline->effects, child, EVENT_DELETE, NULL);
    } else {
        write->write.row = tree_source(self->memory, SOURCE_ROW, "key", child->columns);
        write->write.set = action_assignments(self->memory, scan, action, write->write.row);
        LIST_EACH (part, *parts_set(scan))
            pipeline_sets(self->memory, pipeline->effects, child, part.column);
        write->write.firing =
            firing_of(self, pipeline->effects, child, EVENT_UPDATE, &write->write.set);
    }
    if (write->write.firing) write->write.firing->is_cascade = true;
    return true;
}

void key_add_cascades(const planner *self, plan_pipeline *pipeline)
{
    for (bool grew = true; grew;) {
        grew = false;
        LIST_EACH (table, self->schema->bound->model->tables)
            LIST_EACH (key, table->foreign_keys) {
                const plan_effect *effect = &pipeline->effects[key->parent_id.number];

                if (effect->deletes && is_cascade(key->on_delete))
                    grew |= add_cascade(self, pipeline, key, KEY_CASCADE_DELETE);
                if (sets_any(effect, &key->parent_parts) && is_cascade(key->on_update))
                    grew |= add_cascade(self, pipeline, key, KEY_CASCADE_UPDATE);
            }
    }
}

/* ---- Checks ---- */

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

/* The checks of one key that go into one stage of a pipeline. */
typedef struct check_pass {
    plan_pipeline *pipeline;
    plan_stage *stage;
    const catalog_foreign_key *key;
    bool is_deferred; /* it is planned for the case that the key is */
} check_pass;

/* Whether a trigger may skip the write of a child, or give it its old key back. */
static bool may_resist(const check_pass *pass)
{
    LIST_EACH (scan, pass->pipeline->cascades.keys) {
        const plan_firing *firing = scan->action->write.firing;

        if (scan->key == pass->key && firing && (firing->may_skip || firing->sets)) return true;
    }
    return false;
}

/* Whether children may be left behind by `action`, and this pass is the one to look. */
static bool checks_orphans(const check_pass *pass, catalog_action action)
{
    if (pass->pipeline->kind == PIPELINE_TRUNCATE) return true;
    /* A transaction's net change does not tell which action ran, nor that no child came back. */
    if (pass->pipeline->kind == PIPELINE_DEFERRED) return pass->is_deferred;
    if ((action == ACTION_SET_NULL || (action == ACTION_CASCADE && !may_trim_key(pass->key))) &&
        !may_resist(pass))
        return false;
    return !pass->is_deferred || action == ACTION_RESTRICT;
}

static plan_key_scan *add_check(const planner *self, const check_pass *pass, plan_key_role role)
{
    plan_key_scan *scan = key_scan_create(self, pass->key, role);
    sql_exprs computed = {&scan->match, 1, 1};
    planner flagged = planner_flagged(self, &computed);

    scan->match = planner_expr(&flagged, scan->match);
    scan->at_commit = pass->pipeline->kind == PIPELINE_DEFERRED;
    scan->unless_deferred = pass->stage == &pass->pipeline->deferrable;
    LIST_PUSH(self->memory, pass->stage->keys, scan);
    return scan;
}

static sql_expr *lacks_successor(const planner *self, const plan_key_scan *scan)
{
    sql_source *successor = plan_source_of(self->memory, scan->row->relation, "successor");
    sql_expr *exists = rows_matching(self->memory, successor, scan->row_parts, scan);

    return planner_expr(self, tree_logic(self->memory, SQL_NOT, exists, NULL));
}

static void add_checks(const planner *self, const check_pass *pass)
{
    const plan_pipeline *pipeline = pass->pipeline;
    const catalog_foreign_key *key = pass->key;
    const plan_effect *child = &pipeline->effects[key->child->id.number];
    const plan_effect *parent = &pipeline->effects[key->parent_id.number];

    bool after_update =
        sets_any(parent, &key->parent_parts) && checks_orphans(pass, key->on_update);
    /* One cascade may change a row's key before another deletes it. */
    bool after_delete = parent->deletes && (checks_orphans(pass, key->on_delete) ||
                                            (after_update && !pass->is_deferred));

    if (after_delete || after_update) {
        plan_key_scan *scan = add_check(self, pass, KEY_FIND_ORPHANS);

        scan->after_delete = after_delete;
        scan->after_update = after_update;
        /* Unless the key says `restrict`, children may stay if another row has taken the key. */
        bool may_stay = scan->at_commit || (after_delete && key->on_delete != ACTION_RESTRICT) ||
                        (after_update && key->on_update != ACTION_RESTRICT);
        if (may_stay &&
            (pipeline->is_ordered || parent->inserts || sets_any(parent, &key->parent_parts)))
            scan->no_successor = lacks_successor(self, scan);
    }
    if ((child->inserts || sets_any(child, &key->parts)) &&
        pass->is_deferred == (pipeline->kind == PIPELINE_DEFERRED))
        add_check(self, pass, KEY_FIND_PARENT);
}

/* A statement cannot know whether a deferrable key will be deferred, so it is ready for both. */
void key_add_checks(const planner *self, plan_pipeline *pipeline, const catalog_foreign_key *key)
{
    add_checks(self, &(check_pass){pipeline, pipeline->stages.items, key, key->timing.deferrable});
    if (key->timing.deferrable && pipeline->kind == PIPELINE_STATEMENT)
        add_checks(self, &(check_pass){pipeline, &pipeline->deferrable, key, false});
}

#include "jit/schema/lineage.h"

#include "catalog/model/trigger.h"
#include "compiler/plan/meaning.h"

#include <string.h>

static size_t lineage_take_id(lineage *self, tenon_id_kind kind)
{
    size_list *taken = &self->taken[kind];

    taken->items =
        arena_grow(self->memory, taken->items, taken->count, &taken->capacity, sizeof(size_t));
    uint32_t id = tenon_take_id(tenon_db_of(self->conn), kind);

    if (id == TENON_NO_ID) arena_run_out(self->memory);
    return taken->items[taken->count++] = id;
}

void lineage_return_ids(lineage *self)
{
    for (tenon_id_kind kind = 0; kind < COUNT_OF(self->taken); kind++)
        LIST_EACH (id, self->taken[kind])
            tenon_return_id(tenon_db_of(self->conn), kind, (uint32_t)id);
}

/* ---- Pairing ---- */

static void pair(lineage *self)
{
    catalog_declarations all = catalog_list(self->memory, self->part->model);
    const jit_version *base = self->slice.base;
    string_map edited = {0};

    LIST_EACH (edit, self->edits->all)
        if (edit.declared.object) *map_add(self->memory, &edited, edit.key) = edit_at;
    LIST_EACH (declared, all) {
        successor made = {declared, .key = catalog_key(self->memory, declared)};
        const size_t *place = map_find(&edited, made.key);

        made.edit = place ? &self->edits->all.items[*place] : NULL;
        made.former = place ? made.edit->former : jit_version_find(base, made.key);
        made.is_owned = place || slice_role_of(&self->slice, made.former) >= SLICE_WHOLE;
        if (place && declared.kind == DECLARED_TABLE)
            declared.table->on_commit = made.edit->declared.table->on_commit;
        LIST_PUSH(self->memory, self->all, made);
    }
    for (size_t i = self->all.count; i-- > 0;)
        if (self->all.items[i].declared.kind == DECLARED_TABLE) self->tables = &self->all.items[i];
}

/* ---- Enums and sequences, whose ids the binder needs ---- */

/* A value holds its label and its number, so only labels that are added last change none. */
static bool keeps_values(const catalog_enum *before, const catalog_enum *now)
{
    LIST_EACH (label, before->labels)
        if (label_at >= now->labels.count ||
            strcmp(label.text, now->labels.items[label_at].text) != 0)
            return false;
    return true;
}

static void continue_enum(lineage *self, const successor *one)
{
    const catalog_enum *before = one->former ? one->former->piece.declared.labels : NULL;
    catalog_enum *now = one->declared.labels;

    now->id.number =
        part_hold_id(self->part, LEDGER_ENUM,
                     before && keeps_values(before, now) ? before->id.number : LEDGER_ANY);
}

static bool count_alike(const catalog_sequence *a, const catalog_sequence *b)
{
    if (!a || !b) return a == b;
    return a->start.value == b->start.value && a->increment.value == b->increment.value &&
           a->min.value == b->min.value && a->max.value == b->max.value && a->cycle == b->cycle;
}

/* How the sequence of a column, of the row ids or of the declaration itself goes on. */
static edit_counter find_counter(const successor *one, size_t column)
{
    edit_counter counter = {.column = column};
    size_t source = column;

    if (one->edit)
        LIST_EACH (given, one->edit->counters)
            if (given.column == column) counter = given;
    if (counter.has_own_lineage || !one->former) return counter;
    if (one->edit && one->declared.kind == DECLARED_TABLE)
        source = column < one->declared.table->columns.count
                     ? one->edit->sources[column]
                     : one->former->piece.declared.table->columns.count;
    const plan_sequences *known = &one->former->piece.sequences;

    LIST_EACH (sequence, *known)
        if (sequence.column == source) counter.former = &known->items[sequence_at];
    return counter;
}

/* `declared` is NULL for row ids. */
static size_t continue_sequence(lineage *self, const successor *one, size_t column,
                                const catalog_sequence *declared)
{
    edit_counter counter = find_counter(one, column);
    const plan_sequence *former = counter.former;

    if (former && !counter.restarts && count_alike(former->declared, declared)) return former->id;
    size_t id = lineage_take_id(self, TENON_ID_SEQUENCE);

    LIST_PUSH(self->memory, self->new_counters,
              (tenon_sequence_change){(uint32_t)id, NULL,
                                      former ? (uint32_t)former->id : TENON_NO_ID, counter.restarts,
                                      counter.restart});
    return id;
}

static void number_for_binding(lineage *self, const successor *one)
{
    catalog_declaration declared = one->declared;

    if (declared.kind == DECLARED_ENUM) continue_enum(self, one);
    if (declared.kind == DECLARED_SEQUENCE)
        declared.sequence->id.number = continue_sequence(self, one, 0, declared.sequence);
    if (declared.kind != DECLARED_TABLE) return;
    LIST_EACH (column, declared.table->columns)
        if (column->identity)
            column->sequence.id.number = continue_sequence(self, one, column_at, &column->sequence);
}

/* ---- Indexes ---- */

static void hold_timing(lineage *self, const catalog_timing *timing, const catalog_timing *former)
{
    if (timing->deferrable)
        ((catalog_timing *)timing)->number = part_hold_id(
            self->part, LEDGER_TIMING, former && former->deferrable ? former->number : LEDGER_ANY);
}

/* Of two that are alike, the one with the same name. */
static const plan_index *claim_index(const plan_index *index, const char *meaning,
                                     const plan_relation *before, const char **unclaimed)
{
    size_t best = PLAN_NONE;

    LIST_EACH (known, before->indexes)
        if (unclaimed[known_at] && strcmp(unclaimed[known_at], meaning) == 0 &&
            (best == PLAN_NONE || (best && strcmp(known->name, index->name) == 0)))
            best = known_at;
    if (best == PLAN_NONE) return NULL;
    unclaimed[best] = NULL;
    return before->indexes.items[best];
}

/* `before` is NULL unless the relation keeps its rows. A stand-in is left only those that exist. */
static void continue_indexes(lineage *self, successor *owner, plan_relation *now,
                             const plan_relation *before)
{
    static const plan_relation nothing;
    size_t kept = 0;

    if (!before) before = &nothing;
    const char **unclaimed = ARENA_ARRAY(self->memory, const char *, before->indexes.count);

    LIST_EACH (index, before->indexes) unclaimed[index_at] = meaning_of_index(self->memory, index);
    LIST_EACH (index, now->indexes) {
        const plan_index *known =
            claim_index(index, meaning_of_index(self->memory, index), before, unclaimed);

        if (!known && !owner->is_owned) continue;
        now->indexes.items[kept++] = index;
        index->id = known ? known->id : lineage_take_id(self, TENON_ID_INDEX);
        if (known) index->wide = known->wide;
        owner->gains_index |= !known;
        if (index->declared)
            hold_timing(self, &index->declared->timing,
                        known && known->declared ? &known->declared->timing : NULL);
    }
    now->indexes.count = kept;
    LIST_EACH (index, before->indexes)
        if (unclaimed[index_at]) LIST_PUSH(self->memory, owner->lost_indexes, index);
}

/* ---- Tables ---- */

static void continue_table(lineage *self, successor *table)
{
    plan_relation *now = table->now;

    if (table->former) {
        table->before = table->former->piece.relations.items[0];
        rows_decide(self, table);
    }
    now->id = table->keeps_rows ? table->before->id : lineage_take_id(self, TENON_ID_RELATION);
    table->declared.table->id.number = now->id;
    continue_indexes(self, table, now, table->keeps_rows ? table->before : NULL);
}

static bool are_same_columns(const successor *table, const catalog_key_parts *now,
                             const catalog_key_parts *before)
{
    if (now->count != before->count) return false;
    LIST_EACH (part, *now)
        if (table->sources[part.column] != before->items[part_at].column) return false;
    return true;
}

const catalog_foreign_key *lineage_former_key(const lineage *self, const catalog_foreign_key *key)
{
    const successor *child = lineage_table(self, key->child),
                    *parent = lineage_table(self, key->parent);
    const catalog_foreign_key *best = NULL;

    if (!child->before || !parent->before) return NULL;
    LIST_EACH (known, child->before->table->declared->foreign_keys)
        if (known->parent_id.number == parent->before->id &&
            are_same_columns(child, &key->parts, &known->parts) &&
            are_same_columns(parent, &key->parent_parts, &known->parent_parts) &&
            (!best || strcmp(known->name.text, key->name.text) == 0))
            best = known;
    return best;
}

static void continue_keys(lineage *self, const catalog_table *table)
{
    size_list numbers = {0};

    LIST_EACH (key, table->foreign_keys) {
        const catalog_foreign_key *known = lineage_former_key(self, key);

        key->parent_id = key->parent->id;
        if (known && LIST_HAS(numbers, known->timing.number)) known = NULL;
        hold_timing(self, &key->timing, known ? &known->timing : NULL);
        if (key->timing.deferrable) LIST_PUSH(self->memory, numbers, key->timing.number);
    }
}

static bool is_renamed(const catalog_triggers *now, const catalog_trigger *known,
                       const catalog_trigger *trigger)
{
    LIST_EACH (other, *now)
        if (!strcmp(other->name.text, known->name.text)) return false;
    return !strcmp(known->function.text, trigger->function.text);
}

/* The events that a transaction has deferred name their triggers by these numbers. */
static void continue_triggers(lineage *self, const successor *table)
{
    catalog_triggers none = {0};
    const catalog_triggers *before =
        table->before ? &table->before->table->declared->triggers : &none;
    size_list numbers = {0};

    LIST_EACH (trigger, table->declared.table->triggers) {
        const catalog_trigger *best = NULL;

        LIST_EACH (known, *before)
            if (known->timing.deferrable && !LIST_HAS(numbers, known->timing.number) &&
                (!strcmp(known->name.text, trigger->name.text) ||
                 (!best && is_renamed(&table->declared.table->triggers, known, trigger))))
                best = known;
        hold_timing(self, &trigger->timing, best ? &best->timing : NULL);
        if (trigger->timing.deferrable) LIST_PUSH(self->memory, numbers, trigger->timing.number);
    }
}

static void continue_tables(lineage *self, plan_schema *plan)
{
    const catalog *model = self->part->model;

    for (size_t i = 0; i < model->tables.count; i++) {
        self->tables[i].now = plan->relations.items[i];
        continue_table(self, &self->tables[i]);
        continue_triggers(self, &self->tables[i]);
    }
    LIST_EACH (table, model->tables) continue_keys(self, table);
    LIST_EACH (sequence, plan->sequences)
        if (!sequence.declared)
            plan->sequences.items[sequence_at].id = continue_sequence(
                self, &self->tables[sequence.relation->number], sequence.column, NULL);
}

/* ---- Views ---- */

static void continue_view(lineage *self, successor *view)
{
    const plan_relations *now = &view->piece->relations;
    const plan_relations *before = view->former ? &view->former->piece.relations : NULL;

    view->keeps_rows = before && strcmp(meaning_of_view(self->memory, now),
                                        meaning_of_view(self->memory, before)) == 0;
    LIST_EACH (relation, *now) {
        const plan_relation *known = view->keeps_rows ? before->items[relation_at] : NULL;

        relation->id = known ? known->id : lineage_take_id(self, TENON_ID_RELATION);
        continue_indexes(self, view, relation, known);
    }
}

/* Each view comes after its inputs. Those that only stand in leave the plan. */
static void continue_views(lineage *self, plan_schema *plan)
{
    const catalog *model = self->part->model;
    successor *views = self->all.items;
    size_t kept = model->tables.count;

    while (model->views.count && views->declared.kind != DECLARED_VIEW) views++;
    for (size_t i = kept; i < plan->relations.count; i++) {
        plan_relation *relation = plan->relations.items[i];
        successor *view = &views[CATALOG_PLACE(model->views, relation->view)];

        if (!view->is_owned) continue;
        if (relation == view->piece->relations.items[0]) continue_view(self, view);
        plan->relations.items[kept++] = relation;
    }
    plan->relations.count = kept;
}

/* ---- The whole ---- */

static catalog *load(lineage *self, diagnostics *found)
{
    const schema_entry *c = jit_version_c(self->slice.base);
    buffer edited = {.memory = self->memory};

    LIST_EACH (edit, self->edits->all)
        if (edit.declared.object) buffer_printf(&edited, "%s", edit.source);
    if (c) part_acquire(self->part->c_owner = c->part);
    return slice_load(&self->slice, self->part->memory, buffer_string(&edited), found);
}

bool lineage_prepare(lineage *self, diagnostics *found)
{
    const jit_version *base = self->slice.base;
    schema_part *part = self->part;
    catalog *model = load(self, found);
    size_t count;

    if (!model) return false;
    part->model = model;
    pair(self);
    LIST_EACH (one, self->all) number_for_binding(self, &one);
    if (model->enums.count && !catalog_validate(model, found)) return false;
    part->planned = compiler_prepare_storage(model, base->name, base->detect, found);
    if (!part->planned) return false;

    plan_schema *plan = (plan_schema *)part->planned->plan;

    continue_tables(self, plan);
    const compiler_piece *pieces = compiler_cut(part->memory, part->planned, &count);

    for (size_t i = 0; i < count; i++) self->all.items[i].piece = &pieces[i];
    continue_views(self, plan);
    LIST_EACH (relation, plan->relations)
        if (relation->id >= plan->id_limit) plan->id_limit = relation->id + 1;
    return true;
}

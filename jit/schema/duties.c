/*
 * A table's writers are *drained* if code that was compiled for the former schema would do wrong
 * after the change. That is so if:
 *
 * 1. the table is dropped or rewritten, or its columns, indexes, checks, keys, identities or
 *    triggers change;
 * 2. a foreign key that references it comes, goes or changes;
 * 3. a view that depends on it comes, goes, is built again or has other indexes;
 * 4. its keys or its views search a table that is rewritten, or an index that is dropped.
 */
#include "compiler/emit/program/description.h"
#include "compiler/plan/meaning.h"
#include "compiler/revision.h"
#include "jit/schema/lineage.h"

#include <string.h>

typedef struct lister {
    arena *memory;
    const lineage *lineage;
    schema_duties *duties;
    hash_map walked; /* the relations of views whose tables have been drained */
} lister;

static void add_existing(lister *self, size_list *ids, size_t id)
{
    if (!LIST_HAS(self->lineage->taken[TENON_ID_RELATION], id))
        size_list_add(self->memory, ids, id);
}

static void drain(lister *self, size_t id)
{
    add_existing(self, &self->duties->drained, id);
}

/* Its own declaration stays, but its writes are compiled differently. */
static void touch_parent(lister *self, const catalog_foreign_key *key)
{
    const schema_entry *parent =
        jit_version_owner(self->lineage->slice.base, key->parent_id.number);

    if (!parent) return;
    drain(self, key->parent_id.number);
    if (!has_string(&self->duties->touched, parent->stored.name))
        LIST_PUSH(self->memory, self->duties->touched, parent->stored.name);
}

static void drain_beneath(lister *self, const plan_relation *relation)
{
    if (relation->table) {
        drain(self, relation->id);
        return;
    }
    if ((*map_add_by(self->memory, &self->walked, &MAP_ADDRESSES, relation))++) return;
    LIST_EACH (input, relation->inputs) drain_beneath(self, input);
    if (relation->ranking) drain_beneath(self, relation->ranking->order->relation);
}

/* ---- Rows ---- */

static bool has_same_storage(const successor *table)
{
    const sql_table *now = table->now->table, *before = table->before->table;

    if (!table->keeps_rows || table->gains_index || table->lost_indexes.count ||
        table->now->columns.count != table->before->columns.count ||
        now->computed.count != before->computed.count ||
        table->piece->sequences.count != table->former->piece.sequences.count)
        return false;
    LIST_EACH (sequence, table->piece->sequences)
        if (sequence.id != table->former->piece.sequences.items[sequence_at].id) return false;
    LIST_EACH (column, table->now->columns) {
        sql_column known = table->before->columns.items[column_at];

        if (table->sources[column_at] != column_at || column.nullable != known.nullable ||
            column.type.kind != known.type.kind || column.type.precision != known.type.precision)
            return false;
    }
    LIST_EACH (index, table->now->indexes)
        LIST_EACH (known, table->before->indexes)
            if (index->id == known->id && index->declared && known->declared &&
                index->declared->timing.deferred != known->declared->timing.deferred)
                return false;
    return true;
}

/* Lists the checks that rows may break, and returns whether writes had all of them already. */
static bool compare_checks(lister *self, const successor *table, size_list *untested)
{
    const sql_table *now = table->now->table, *before = table->before->table;
    string_map known = {0}; /* to whether it is proven */
    bool had_all = now->checks.count == before->checks.count;

    LIST_EACH (check, before->checks)
        *map_add(self->memory, &known, meaning_of_row_expr(self->memory, before, check, NULL)) |=
            !LIST_HAS(before->unproven, check_at);
    LIST_EACH (check, now->checks) {
        const size_t *is_proven =
            map_find(&known, meaning_of_row_expr(self->memory, now, check, table->sources));

        had_all &= is_proven != NULL;
        if (!(is_proven && *is_proven) && !LIST_HAS(now->unproven, check_at))
            LIST_PUSH(self->memory, *untested, check_at);
    }
    return had_all;
}

static void test_rows(lister *self, const successor *table)
{
    plan_row_test test = {.table = table->now};

    if (!compare_checks(self, table, &test.checks)) drain(self, table->before->id);
    for (size_t i = 0; i < table->now->shown_count; i++) {
        size_t source = table->sources[i];
        bool had_nulls = source == PLAN_NONE ? table->missing[i].null
                                             : table->before->columns.items[source].nullable;

        if (had_nulls && !table->now->columns.items[i].nullable)
            LIST_PUSH(self->memory, test.not_null, i);
    }
    if (self->lineage->edits->is_proven || !(test.checks.count + test.not_null.count)) return;
    LIST_PUSH(self->memory, self->duties->work.tests, test);
    size_list_add(self->memory, &self->duties->checked, table->now->id);
    size_list_add(self->memory, &self->duties->read, table->now->id);
}

static bool convert_rows(lister *self, const successor *table, diagnostics *found)
{
    plan_conversion conversion = {table->before, .now = table->now,
                                  .is_proven = self->lineage->edits->is_proven};

    if (!compiler_convert(self->memory, self->lineage->part->planned, &conversion, table->sources,
                          table->fills, found))
        return false;
    LIST_PUSH(self->memory, self->duties->work.conversions, conversion);
    return true;
}

/* ---- Foreign keys ---- */

static bool changes_values(const successor *table, const catalog_key_parts *parts)
{
    LIST_EACH (part, *parts) {
        if (table->keeps_rows) break;
        data_type now = table->now->columns.items[part.column].type;
        data_type before = table->before->columns.items[table->sources[part.column]].type;

        if (table->fills[part.column].text || !type_equal(now, before) ||
            table->declared.table->columns.items[part.column]->generated.text)
            return true;
    }
    return false;
}

static bool has_same_timing(const catalog_foreign_key *a, const catalog_foreign_key *b)
{
    return a->timing.deferrable == b->timing.deferrable && a->timing.deferred == b->timing.deferred;
}

static bool acts_alike(const catalog_foreign_key *a, const catalog_foreign_key *b)
{
    return has_same_timing(a, b) && a->on_delete == b->on_delete && a->on_update == b->on_update &&
           a->match_full == b->match_full && a->on_delete_parts.count == b->on_delete_parts.count;
}

/* What a transaction has left for its commit to check is forgotten with a table's former rows. */
static bool is_proven(const successor *child, const successor *parent,
                      const catalog_foreign_key *key, const catalog_foreign_key *known)
{
    if (!known || known->not_valid || key->match_full > known->match_full) return false;
    if (known->timing.deferrable &&
        !(has_same_timing(key, known) && child->keeps_rows && parent->keeps_rows))
        return false;
    return !changes_values(child, &key->parts) && !changes_values(parent, &key->parent_parts);
}

/* Whether an index that may have served the key's searches of this table is gone. */
static bool loses_index(const successor *table, const catalog_key_parts *parts)
{
    LIST_EACH (index, table->lost_indexes)
        LIST_EACH (part, *parts)
            if (table->is_owned && index->parts.items[0].column == part.column) return true;
    return !table->keeps_rows;
}

static void check_key(lister *self, const successor *child, const catalog_foreign_key *key)
{
    LIST_PUSH(self->memory, self->duties->work.keys, key);
    size_list_add(self->memory, &self->duties->checked, child->now->id);
    add_existing(self, &self->duties->read, child->now->id);
    add_existing(self, &self->duties->read, key->parent_id.number);
}

static void compare_keys(lister *self, const successor *child)
{
    LIST(const catalog_foreign_key *) kept = {0};

    LIST_EACH (key, child->declared.table->foreign_keys) {
        const catalog_foreign_key *known = lineage_former_key(self->lineage, key);
        const successor *parent = lineage_table(self->lineage, key->parent);

        if (known && acts_alike(key, known) && !LIST_HAS(kept, known)) {
            LIST_PUSH(self->memory, kept, known);
            if (loses_index(child, &known->parts)) touch_parent(self, key);
            if (loses_index(parent, &known->parent_parts)) drain(self, child->now->id);
        } else {
            touch_parent(self, key);
            drain(self, child->now->id);
        }
        if (child->before && !key->not_valid && !self->lineage->edits->is_proven &&
            !is_proven(child, parent, key, known))
            check_key(self, child, key);
    }
    if (!child->before) return;
    LIST_EACH (known, child->before->table->declared->foreign_keys) {
        if (LIST_HAS(kept, known)) continue;
        touch_parent(self, known);
        drain(self, child->before->id);
    }
}

static const char *triggers_of(arena *memory, const catalog_table *table)
{
    buffer out = {.memory = memory};

    description_print_triggers(table->name.text, &table->triggers, &out);
    return buffer_string(&out);
}

static bool has_same_triggers(const lister *self, const successor *table)
{
    return strcmp(triggers_of(self->memory, table->declared.table),
                  triggers_of(self->memory, table->before->table->declared)) == 0;
}

static bool list_for_table(lister *self, const successor *table, diagnostics *found)
{
    compare_keys(self, table);
    if (!table->before) return true;
    if (!has_same_storage(table) || !has_same_triggers(self, table)) drain(self, table->before->id);
    if (!table->keeps_rows) return convert_rows(self, table, found);
    test_rows(self, table);
    return true;
}

/* ---- Views ---- */

static bool searches_lost_index(const lister *self, const plan_relation *relation)
{
    LIST_EACH (one, self->lineage->all)
        LIST_EACH (index, one.lost_indexes)
            LIST_EACH (input, relation->inputs)
                if (input->id == index->relation->id) return true;
    return false;
}

static void list_for_view(lister *self, const successor *view)
{
    bool has_changed = !view->keeps_rows || view->gains_index || view->lost_indexes.count;

    LIST_EACH (relation, view->piece->relations) {
        if (has_changed || searches_lost_index(self, relation)) drain_beneath(self, relation);
        if (view->keeps_rows) continue;
        LIST_PUSH(self->memory, self->duties->work.built, relation->id);
        LIST_EACH (input, relation->inputs) add_existing(self, &self->duties->read, input->id);
    }
}

/* ---- What has no successor ---- */

static void list_for_dropped(lister *self)
{
    const schema_slice *slice = &self->lineage->slice;
    hash_map continued = {0};

    LIST_EACH (one, self->lineage->all)
        if (one.keeps_rows || one.before)
            map_add_by(self->memory, &continued, &MAP_ADDRESSES, one.former);
    LIST_EACH (member, slice->members) {
        const schema_entry *entry = member->entry;

        if (member->role < SLICE_WHOLE || map_find_by(&continued, &MAP_ADDRESSES, entry)) continue;
        LIST_EACH (relation, entry->piece.relations) drain_beneath(self, relation);
        if (entry->piece.declared.kind == DECLARED_TABLE)
            LIST_EACH (key, entry->piece.declared.table->foreign_keys) touch_parent(self, key);
    }
}

bool duties_list(const lineage *lineage, schema_duties *duties, diagnostics *found)
{
    lister self = {lineage->memory, lineage, .duties = duties};

    LIST_EACH (one, lineage->all) {
        if (!one.is_owned) continue;
        if (one.declared.kind == DECLARED_VIEW) list_for_view(&self, &one);
        if (one.declared.kind == DECLARED_TABLE && !list_for_table(&self, &one, found))
            return false;
    }
    list_for_dropped(&self);
    return true;
}

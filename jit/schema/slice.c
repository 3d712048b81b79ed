/*
 * Besides the edited declarations, a change plans again:
 *
 * 1. their users, and so on, except that a table which only references a changed table stays as it
 *    is for its own users;
 * 2. the *group* of each stored view or table among those: a view with all that it reads, the other
 *    views that read any of that, and so on. A view adds indexes to its inputs and points to their
 *    plans, so a group always lies in one part.
 */
#include "jit/schema/slice.h"

#include <assert.h>

enum { WALKED_UP = 1, WALKED_DOWN = 2 }; /* from inputs to views, and from views to inputs */

schema_slice slice_begin(arena *memory, const jit_version *base, slice_scope scope)
{
    return (schema_slice){memory, base, scope, ARENA_ARRAY(memory, unsigned char, base->slot_count),
                          .walked = ARENA_ARRAY(memory, unsigned char, base->slot_count)};
}

size_t slice_place(const schema_slice *self, const schema_entry *entry)
{
    const version_slot *slot = jit_version_find(self->base, entry->stored.name);

    assert(slot && slot->entry == entry);
    return (size_t)(slot - self->base->slots);
}

static catalog_kind kind_at(const schema_slice *self, size_t place)
{
    return self->base->slots[place].kind;
}

static bool is_in_scope(const schema_slice *self, size_t place)
{
    return self->scope == SLICE_ANY ||
           slice_entry(self, place)->mentions.is_temporary == (self->scope == SLICE_TEMPORARY);
}

/* ---- Searching ---- */

/* No SQL of a declaration names a procedure, and what lasts names nothing temporary. */
size_list slice_find_named(const schema_slice *self, const word_set *words)
{
    size_list found = {0};

    for (size_t place = 0; words->sorted.count && place < self->base->slot_count; place++) {
        const version_slot *slot = &self->base->slots[place];

        if (slot->kind != DECLARED_PROCEDURE && words_may_meet(words, slot->names) &&
            mentions_is_named(&slot->entry->mentions, words) &&
            (self->scope != SLICE_LASTING || is_in_scope(self, place)))
            LIST_PUSH(self->memory, found, place);
    }
    return found;
}

static size_list find_users(const schema_slice *self, size_t used, bool only_views)
{
    const schema_mentions *name = &slice_entry(self, used)->mentions;
    size_list found = {0};

    if (kind_at(self, used) == DECLARED_PROCEDURE) return found;
    for (size_t place = 0; place < self->base->slot_count; place++) {
        const version_slot *slot = &self->base->slots[place];

        if (only_views && slot->kind != DECLARED_VIEW && slot->kind != DECLARED_PLAIN_VIEW)
            continue;
        if (words_may_meet(&name->names, slot->mentions) &&
            mentions_is_named(name, &slot->entry->mentions.all) && is_in_scope(self, place))
            LIST_PUSH(self->memory, found, place);
    }
    return found;
}

/* ---- Adding ---- */

/* Returns whether the entry has just come to count as changed. */
static bool raise_role(schema_slice *self, size_t place, slice_role role)
{
    slice_role before = self->roles[place];

    if (before >= role) return false;
    if (before == SLICE_OUTSIDE) LIST_PUSH(self->memory, self->members, place);
    self->roles[place] = (unsigned char)role;
    return before < SLICE_CHANGED && role >= SLICE_CHANGED;
}

/* What is in a schema does not depend on how that is declared. */
void slice_add(schema_slice *self, size_t place, slice_role role)
{
    size_list changed = {0};

    if (raise_role(self, place, role)) LIST_PUSH(self->memory, changed, place);
    LIST_EACH (used, changed) {
        if (kind_at(self, used) == DECLARED_SCHEMA) continue;
        size_list users = find_users(self, used, false);

        LIST_EACH (user, users) {
            bool references =
                kind_at(self, used) == DECLARED_TABLE && kind_at(self, user) == DECLARED_TABLE;

            if (raise_role(self, user, references ? SLICE_WHOLE : SLICE_CHANGED))
                LIST_PUSH(self->memory, changed, user);
        }
    }
}

void slice_add_context(schema_slice *self, const word_set *more)
{
    word_set wanted = {0};

    words_add_all(self->memory, &wanted, more);
    for (size_t done = 0;; wanted = (word_set){0}) {
        for (; done < self->members.count; done++) {
            size_t place = self->members.items[done];
            const schema_mentions *mentions = &slice_entry(self, place)->mentions;

            if (self->roles[place] == SLICE_GONE) continue;
            words_add_all(self->memory, &wanted,
                          self->roles[place] == SLICE_CONTEXT ? &mentions->inner : &mentions->all);
        }
        if (!wanted.sorted.count) return;
        size_list named = slice_find_named(self, &wanted);

        LIST_EACH (place, named) raise_role(self, place, SLICE_CONTEXT);
    }
}

/* ---- Groups ---- */

static bool walks(schema_slice *self, size_t place, unsigned char direction)
{
    bool is_new = !(self->walked[place] & direction);

    self->walked[place] |= direction;
    return is_new;
}

/* Both walk through plain views, to the stored relations on their other side. */
static void add_inputs(schema_slice *self, const word_set *mentioned, size_list *group)
{
    size_list named = slice_find_named(self, mentioned);

    LIST_EACH (place, named) {
        catalog_kind kind = kind_at(self, place);

        if (kind == DECLARED_TABLE || kind == DECLARED_VIEW) LIST_PUSH(self->memory, *group, place);
        if (kind == DECLARED_PLAIN_VIEW && walks(self, place, WALKED_DOWN))
            add_inputs(self, &slice_entry(self, place)->mentions.all, group);
    }
}

static void add_readers(schema_slice *self, size_t input, size_list *group)
{
    size_list readers = find_users(self, input, true);

    LIST_EACH (place, readers) {
        if (kind_at(self, place) == DECLARED_VIEW)
            LIST_PUSH(self->memory, *group, place);
        else if (walks(self, place, WALKED_UP))
            add_readers(self, place, group);
    }
}

static void add_groups(schema_slice *self, const schema_edits *edits)
{
    bool has_views = self->base->schema.model->views.count > 0, plans_views = false;
    size_list group = {0};

    LIST_EACH (place, self->members) {
        catalog_kind kind = kind_at(self, place);

        if (kind == DECLARED_TABLE || kind == DECLARED_VIEW) LIST_PUSH(self->memory, group, place);
        plans_views |= kind == DECLARED_VIEW;
    }
    LIST_EACH (edit, edits->all) plans_views |= edit.declared.kind == DECLARED_VIEW;
    LIST_EACH (edit, edits->all) {
        catalog_kind kind = edit.declared.kind;

        if (!plans_views || (kind != DECLARED_VIEW && kind != DECLARED_PLAIN_VIEW)) continue;
        schema_mentions mentions = mentions_of(self->memory, edit.model, edit.declared);

        add_inputs(self, &mentions.all, &group);
    }
    LIST_EACH (place, group) {
        if (!walks(self, place, WALKED_UP)) continue;
        raise_role(self, place, SLICE_WHOLE);
        if (has_views) add_readers(self, place, &group);
        if (kind_at(self, place) == DECLARED_VIEW)
            add_inputs(self, &slice_entry(self, place)->mentions.all, &group);
    }
}

schema_slice slice_for_edits(arena *memory, const jit_version *base, const schema_edits *edits,
                             slice_scope scope)
{
    schema_slice self = slice_begin(memory, base, scope);
    word_set mentioned = {0};

    LIST_EACH (edit, edits->all) {
        const version_slot *namesake = jit_version_find(base, edit.key);

        if (edit.former) slice_add(&self, slice_place(&self, edit.former), SLICE_GONE);
        if (namesake) slice_add(&self, (size_t)(namesake - base->slots), SLICE_GONE);
        if (!edit.declared.object) continue;
        schema_mentions mentions = mentions_of(memory, edit.model, edit.declared);

        words_add_all(memory, &mentioned, &mentions.all);
    }
    if (scope != SLICE_TEMPORARY) add_groups(&self, edits);
    slice_add_context(&self, &mentioned);
    return self;
}

/* ---- Loading ---- */

/* Another connection may have dropped the type of a temporary table's column. */
static catalog_column *with_known_type(const schema_slice *self, catalog_column *column)
{
    const catalog *model = self->base->schema.model;
    const char *name = column->type_name.text;

    if (!name || catalog_find_enum(model, name) || catalog_find_domain(model, name)) return column;
    data_type type = column->type;

    if (type_element(type).kind == TYPE_ENUM)
        type = type_is_array(type) ? type_array_of(PLAIN_TYPE(TYPE_TEXT)) : PLAIN_TYPE(TYPE_TEXT);
    return ARENA_MAKE(self->memory, catalog_column, column->name, column->id, type,
                      .not_null = column->not_null);
}

static void print_temporary_table(const schema_slice *self, const catalog_table *table, buffer *out)
{
    catalog_table known = *table;

    known.columns = (catalog_columns){0};
    LIST_EACH (column, table->columns)
        LIST_PUSH(self->memory, known.columns, with_known_type(self, column));
    catalog_print_declaration((catalog_declaration){DECLARED_TABLE, .table = &known}, out);
}

static void print_member(const schema_slice *self, size_t place, buffer *out)
{
    const schema_entry *entry = slice_entry(self, place);

    if (self->roles[place] == SLICE_GONE) return;
    if (self->roles[place] > SLICE_CONTEXT && kind_at(self, place) == DECLARED_TABLE &&
        entry->mentions.is_temporary) {
        print_temporary_table(self, entry->piece.declared.table, out);
        return;
    }
    if (self->roles[place] > SLICE_CONTEXT || kind_at(self, place) != DECLARED_TABLE) {
        buffer_printf(out, "%s", entry->stored.source);
        return;
    }
    catalog_table stand_in = *entry->piece.declared.table;

    stand_in.foreign_keys.count = 0;
    stand_in.refresh = (sql_text){0};
    stand_in.is_unpopulated = false;
    catalog_print_declaration((catalog_declaration){DECLARED_TABLE, .table = &stand_in}, out);
}

catalog *slice_load(const schema_slice *self, arena *memory, const char *more, diagnostics *found)
{
    buffer text = {.memory = self->memory};

    LIST_EACH (place, self->members) print_member(self, place, &text);
    if (*more) buffer_printf(&text, "%s", more);
    catalog *model = schema_load(memory, &text, jit_version_c(self->base), found);

    if (!model) return NULL;
    /* The DSL cannot say this, since files have no temporary tables. */
    LIST_EACH (table, model->tables) {
        const catalog_table *known = catalog_find_table(self->base->schema.model, table->name.text);

        if (known) table->on_commit = known->on_commit;
    }
    return model;
}

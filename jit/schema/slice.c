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

enum { WALKED_UP = 1, WALKED_DOWN = 2 }; /* from inputs to views, and from views to inputs */

schema_slice slice_begin(arena *memory, const jit_version *base, slice_scope scope)
{
    return (schema_slice){memory, base, .scope = scope};
}

slice_role slice_role_of(const schema_slice *self, const schema_entry *entry)
{
    const size_t *number = map_find_by(&self->numbers, &MAP_ADDRESSES, entry);

    return number ? self->met.items[*number - 1]->role : SLICE_OUTSIDE;
}

static slice_member *meet(schema_slice *self, const schema_entry *entry)
{
    size_t *number = map_add_by(self->memory, &self->numbers, &MAP_ADDRESSES, entry);

    if (!*number) {
        LIST_PUSH(self->memory, self->met, ARENA_MAKE(self->memory, slice_member, .entry = entry));
        *number = self->met.count;
    }
    return self->met.items[*number - 1];
}

static catalog_kind kind_of(const schema_entry *entry)
{
    return entry->piece.declared.kind;
}

static bool is_in_scope(const schema_slice *self, const schema_entry *entry)
{
    return self->scope == SLICE_ANY ||
           entry->mentions.is_temporary == (self->scope == SLICE_TEMPORARY);
}

/* ---- Searching ---- */

/* No SQL of a declaration names a procedure, and what lasts names nothing temporary. */
schema_entries slice_find_named(const schema_slice *self, const word_set *words)
{
    schema_entries named = jit_version_named(self->memory, self->base, words), found = {0};

    LIST_EACH (entry, named)
        if (kind_of(entry) != DECLARED_PROCEDURE &&
            (self->scope != SLICE_LASTING || is_in_scope(self, entry)))
            LIST_PUSH(self->memory, found, entry);
    return found;
}

static schema_entries find_users(const schema_slice *self, const schema_entry *used)
{
    schema_entries found = {0};

    if (kind_of(used) == DECLARED_PROCEDURE) return found;
    schema_entries all = jit_version_mentioning(self->memory, self->base, &used->mentions.names);

    LIST_EACH (user, all)
        if (mentions_is_named(&used->mentions, &user->mentions.all) && is_in_scope(self, user))
            LIST_PUSH(self->memory, found, user);
    return found;
}

/* ---- Adding ---- */

/* Returns whether the entry has just come to count as changed. */
static bool raise_role(schema_slice *self, const schema_entry *entry, slice_role role)
{
    slice_member *member = meet(self, entry);
    slice_role before = member->role;

    if (before >= role) return false;
    if (before == SLICE_OUTSIDE) LIST_PUSH(self->memory, self->members, member);
    member->role = role;
    return before < SLICE_CHANGED && role >= SLICE_CHANGED;
}

/* What is in a schema does not depend on how that is declared. */
void slice_add(schema_slice *self, const schema_entry *entry, slice_role role)
{
    schema_entries changed = {0};

    if (raise_role(self, entry, role)) LIST_PUSH(self->memory, changed, entry);
    LIST_EACH (used, changed) {
        if (kind_of(used) == DECLARED_SCHEMA) continue;
        schema_entries users = find_users(self, used);

        LIST_EACH (user, users) {
            bool references = kind_of(used) == DECLARED_TABLE && kind_of(user) == DECLARED_TABLE;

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
            const slice_member *member = self->members.items[done];
            const schema_mentions *mentions = &member->entry->mentions;

            if (member->role == SLICE_GONE) continue;
            words_add_all(self->memory, &wanted,
                          member->role == SLICE_CONTEXT ? &mentions->inner : &mentions->all);
        }
        if (!wanted.sorted.count) return;
        schema_entries named = slice_find_named(self, &wanted);

        LIST_EACH (entry, named) raise_role(self, entry, SLICE_CONTEXT);
    }
}

/* ---- Groups ---- */

static bool walks(schema_slice *self, const schema_entry *entry, unsigned direction)
{
    slice_member *member = meet(self, entry);
    bool is_new = !(member->walked & direction);

    member->walked |= direction;
    return is_new;
}

/* Both walk through plain views, to the stored relations on their other side. */
static void add_inputs(schema_slice *self, const word_set *mentioned, schema_entries *group)
{
    schema_entries named = slice_find_named(self, mentioned);

    LIST_EACH (entry, named) {
        catalog_kind kind = kind_of(entry);

        if (kind == DECLARED_TABLE || kind == DECLARED_VIEW) LIST_PUSH(self->memory, *group, entry);
        if (kind == DECLARED_PLAIN_VIEW && walks(self, entry, WALKED_DOWN))
            add_inputs(self, &entry->mentions.all, group);
    }
}

static void add_readers(schema_slice *self, const schema_entry *input, schema_entries *group)
{
    schema_entries users = find_users(self, input);

    LIST_EACH (user, users) {
        if (kind_of(user) == DECLARED_VIEW) LIST_PUSH(self->memory, *group, user);
        if (kind_of(user) == DECLARED_PLAIN_VIEW && walks(self, user, WALKED_UP))
            add_readers(self, user, group);
    }
}

static void add_groups(schema_slice *self, const schema_edits *edits)
{
    bool plans_views = false;
    schema_entries group = {0};

    LIST_EACH (member, self->members) {
        catalog_kind kind = kind_of(member->entry);

        if (kind == DECLARED_TABLE || kind == DECLARED_VIEW)
            LIST_PUSH(self->memory, group, member->entry);
        plans_views |= kind == DECLARED_VIEW;
    }
    LIST_EACH (edit, edits->all) plans_views |= edit.declared.kind == DECLARED_VIEW;
    LIST_EACH (edit, edits->all) {
        catalog_kind kind = edit.declared.kind;

        if (!plans_views || (kind != DECLARED_VIEW && kind != DECLARED_PLAIN_VIEW)) continue;
        schema_mentions mentions = mentions_of(self->memory, edit.model, edit.declared);

        add_inputs(self, &mentions.all, &group);
    }
    LIST_EACH (entry, group) {
        if (!walks(self, entry, WALKED_UP)) continue;
        raise_role(self, entry, SLICE_WHOLE);
        add_readers(self, entry, &group);
        if (kind_of(entry) == DECLARED_VIEW) add_inputs(self, &entry->mentions.all, &group);
    }
}

schema_slice slice_for_edits(arena *memory, const jit_version *base, const schema_edits *edits,
                             slice_scope scope)
{
    schema_slice self = slice_begin(memory, base, scope);
    word_set mentioned = {0};

    LIST_EACH (edit, edits->all) {
        const schema_entry *namesake = jit_version_find(base, edit.key);

        if (edit.former) slice_add(&self, edit.former, SLICE_GONE);
        if (namesake) slice_add(&self, namesake, SLICE_GONE);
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
    const char *name = column->type_name.text;

    if (!name || jit_version_find(self->base, arena_format(self->memory, "type %s", name)))
        return column;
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

static void print_member(const schema_slice *self, const slice_member *member, buffer *out)
{
    const schema_entry *entry = member->entry;

    if (member->role == SLICE_GONE) return;
    if (member->role > SLICE_CONTEXT && kind_of(entry) == DECLARED_TABLE &&
        entry->mentions.is_temporary) {
        print_temporary_table(self, entry->piece.declared.table, out);
        return;
    }
    if (member->role > SLICE_CONTEXT || kind_of(entry) != DECLARED_TABLE) {
        buffer_printf(out, "%s", entry->stored.source);
        return;
    }
    catalog_table stand_in = *entry->piece.declared.table;

    stand_in.foreign_keys.count = stand_in.triggers.count = 0;
    stand_in.refresh = (sql_text){0};
    stand_in.is_unpopulated = false;
    catalog_print_declaration((catalog_declaration){DECLARED_TABLE, .table = &stand_in}, out);
}

catalog *slice_load(const schema_slice *self, arena *memory, const char *more, diagnostics *found)
{
    buffer text = {.memory = self->memory};

    LIST_EACH (member, self->members) print_member(self, member, &text);
    if (*more) buffer_printf(&text, "%s", more);
    catalog *model = schema_load(memory, &text, jit_version_c(self->base), found);

    if (!model) return NULL;
    /* The DSL cannot say this, since files have no temporary tables. */
    LIST_EACH (table, model->tables) {
        const schema_entry *known = jit_version_find(
            self->base,
            catalog_key(self->memory, (catalog_declaration){DECLARED_TABLE, .table = table}));

        if (known && kind_of(known) == DECLARED_TABLE)
            table->on_commit = known->piece.declared.table->on_commit;
    }
    return model;
}

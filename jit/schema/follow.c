/* A replica's revision: the edits that the primary's log describes. */
#include "jit/base/job.h"
#include "jit/schema/keeper.h"
#include "jit/schema/revision.h"

#include <string.h>
#include <tenon/read.h>

typedef struct follower {
    arena *memory;
    const jit_version *base;
    const tenon_logged_revision *logged;
    catalog *model;
    schema_edits edits;
    schema_slice slice;
} follower;

static const schema_entry *find_entry(const follower *self, const char *key, catalog_kind kind)
{
    const schema_entry *entry = jit_version_find(self->base, key);

    return entry && entry->piece.declared.kind == kind ? entry : NULL;
}

static const schema_entry *find_relation(const follower *self, const char *name, catalog_kind kind)
{
    return name ? find_entry(self, arena_format(self->memory, "relation %s", name), kind) : NULL;
}

static const tenon_logged_table *find_logged(const follower *self, const char *name)
{
    for (size_t i = 0; i < self->logged->table_count; i++)
        if (strcmp(self->logged->tables[i].name, name) == 0) return &self->logged->tables[i];
    return NULL;
}

/* The table or the declared sequence that it belongs to. */
static const char *owner_of(const tenon_logged_sequence *sequence)
{
    return sequence->table ? sequence->table : sequence->name;
}

/* A table may be rewritten, or a sequence restarted, and still be declared as it was. */
static bool is_logged(const follower *self, catalog_declaration declared)
{
    if (declared.kind != DECLARED_TABLE && declared.kind != DECLARED_SEQUENCE) return false;
    for (size_t i = 0; i < self->logged->sequence_count; i++)
        if (strcmp(owner_of(&self->logged->sequences[i]), declared.name->text) == 0) return true;
    return find_logged(self, declared.name->text) != NULL;
}

/* ---- The declarations, in a catalog of their own ---- */

static bool load_draft(follower *self, diagnostics *found)
{
    schema_slice slice = slice_begin(self->memory, self->base, SLICE_LASTING);
    buffer text = {.memory = self->memory};
    word_set words = {0};

    for (size_t i = 0; i < self->logged->declaration_count; i++) {
        const tenon_declaration *logged = &self->logged->declarations[i];
        const schema_entry *entry = jit_version_find(self->base, logged->name);

        if (strcmp(logged->name, CATALOG_KEY_OF_C) == 0) {
            if (entry && logged->source && !strcmp(logged->source, entry->stored.source)) continue;
            diagnose(found, (position){0}, "0A000",
                     "a running replica cannot change its C functions");
            return false;
        }
        if (entry) slice_add(&slice, entry, SLICE_GONE);
        if (logged->source) buffer_printf(&text, "%s", logged->source);
        words_add_text(self->memory, &words, logged->source);
        words_add_text(self->memory, &words, logged->name);
    }
    for (size_t i = 0; i < self->logged->sequence_count; i++)
        words_add_text(self->memory, &words, owner_of(&self->logged->sequences[i]));
    for (size_t i = 0; i < self->logged->table_count; i++)
        words_add_text(self->memory, &words, self->logged->tables[i].name);
    schema_entries named = slice_find_named(&slice, &words);

    LIST_EACH (entry, named)
        if (is_logged(self, entry->piece.declared)) slice_add(&slice, entry, SLICE_WHOLE);
    slice_add_context(&slice, &words);
    self->model = slice_load(&slice, self->memory, buffer_string(&text), found);
    return self->model != NULL;
}

/* ---- Lineage ---- */

static const plan_sequence *find_sequence(const follower *self, const char *table, const char *name)
{
    const schema_entry *owner = table ? find_relation(self, table, DECLARED_TABLE)
                                      : find_relation(self, name, DECLARED_SEQUENCE);

    if (!owner || !name) return NULL;
    LIST_EACH (sequence, owner->piece.sequences)
        if (!table || !strcmp(sequence.relation->columns.items[sequence.column].name, name))
            return &owner->piece.sequences.items[sequence_at];
    return NULL;
}

static void add_counter(follower *self, schema_edit *edit, size_t column, const char *table,
                        const char *name)
{
    const plan_sequence *former = find_sequence(self, table, name);

    for (size_t i = 0; i < self->logged->sequence_count; i++) {
        const tenon_logged_sequence *logged = &self->logged->sequences[i];

        if (!logged->table == !table && (!table || !strcmp(logged->table, table)) &&
            !strcmp(logged->name, name))
            former = find_sequence(self, logged->former_table, logged->former_name);
    }
    LIST_PUSH(self->memory, edit->counters, (edit_counter){column, true, .former = former});
}

static void follow_columns(follower *self, schema_edit *edit, const tenon_logged_table *logged)
{
    const catalog_table *table = edit->declared.table;

    LIST_EACH (column, table->columns) {
        if (column->identity)
            add_counter(self, edit, column_at, table->name.text, column->name.text);
        if (logged && edit->former)
            edit->sources[column_at] =
                logged->sources[column_at] == TENON_END ? PLAN_NONE : logged->sources[column_at];
    }
    if (table->row_id.is_given)
        add_counter(self, edit, table->columns.count, table->name.text, "row_id");
    if (logged) edit->missing = logged->missing;
}

static void add_edit(follower *self, catalog_declaration declared, const char *from_files)
{
    const char *name = declared.name->text;
    const tenon_logged_table *table =
        declared.kind == DECLARED_TABLE ? find_logged(self, name) : NULL;
    const schema_entry *former =
        table ? find_relation(self, table->former_name, DECLARED_TABLE)
              : find_entry(self, catalog_key(self->memory, declared), declared.kind);
    schema_edit *edit = edits_add(self->memory, &self->edits, self->model, declared, former);

    edit->from_files = from_files;
    if (declared.kind == DECLARED_TABLE) follow_columns(self, edit, table);
    if (declared.kind == DECLARED_SEQUENCE) add_counter(self, edit, 0, NULL, name);
}

static void claim_enum(follower *self, const tenon_enum *now, const tenon_enum *before)
{
    const schema_entry *former =
        find_entry(self, arena_format(self->memory, "type %s", before->name), DECLARED_ENUM);

    for (schema_edit *edit = self->edits.all.items;
         edit < self->edits.all.items + self->edits.all.count; edit++) {
        if (edit->declared.kind != DECLARED_ENUM) continue;
        if (&edit->declared.labels->labelled == now)
            edit->former = former;
        else if (edit->former == former)
            edit->former = NULL;
    }
}

/* The log does not say that an enum was renamed, but a column that keeps its values shows it. */
static void follow_enums(follower *self, const schema_edit *table)
{
    LIST_EACH (column, table->declared.table->columns) {
        size_t source = table->sources[column_at];

        if (source == PLAN_NONE || !column->type.labelled) continue;
        const tenon_enum *before =
            table->former->piece.declared.table->columns.items[source]->type.labelled;

        if (before) claim_enum(self, column->type.labelled, before);
    }
}

static tenon_status list_edits(void *context, diagnostics *found, tenon_error *error)
{
    follower *self = context;
    string_map places = {0};

    (void)error;
    if (!load_draft(self, found)) return TENON_INVALID_OBJECT_DEFINITION;
    catalog_declarations all = catalog_list(self->memory, self->model);

    for (size_t i = 0; i < self->logged->declaration_count; i++) {
        const tenon_declaration *logged = &self->logged->declarations[i];
        const schema_entry *entry = jit_version_find(self->base, logged->name);

        *map_add(self->memory, &places, logged->name) = i;
        if (entry && !logged->source) edits_drop(self->memory, &self->edits, entry);
    }
    LIST_EACH (declared, all) {
        const char *key = catalog_key(self->memory, declared);
        const size_t *place = declared.kind == DECLARED_C ? NULL : map_find(&places, key);

        if (place)
            add_edit(self, declared, self->logged->declarations[*place].from_files);
        else if (is_logged(self, declared))
            add_edit(self, declared, jit_version_find(self->base, key)->stored.from_files);
    }
    LIST_EACH (edit, self->edits.all)
        if (edit.sources) follow_enums(self, &edit);
    self->slice = slice_for_edits(self->memory, self->base, &self->edits, SLICE_LASTING);
    return TENON_OK;
}

tenon_status keeper_follow(tenon_keeper *face, tenon_connection *conn,
                           const tenon_logged_revision *logged, tenon_revision **revision)
{
    schema_keeper *keeper = (schema_keeper *)face;
    follower self = {arena_create(), jit_version_of(keeper->origin, tenon_program_of(conn)), logged,
                     .edits.is_proven = true};
    schema_revision *made = NULL;

    if (!self.memory) return jit_out_of_memory(tenon_error_of(conn));
    tenon_status status = jit_run_job(self.memory, list_edits, &self, tenon_error_of(conn), NULL);

    if (status == TENON_OK)
        status = revision_make(conn, keeper->plans, &self.edits, &self.slice, &made);
    arena_destroy(self.memory);
    *revision = made ? &made->revision : NULL;
    return status;
}

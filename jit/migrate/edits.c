/* A migration as edits: one for each declaration that differs from the stored one. */
#include "jit/migrate/migration.h"

#include "compiler/parse/names.h"
#include "compiler/parse/path.h"
#include "jit/schema/access.h"

#include <string.h>

_Static_assert(MIGRATION_NEW == PLAN_NONE, "a table's sources serve as those of its edit");

typedef struct lister {
    const migration *whole;
    arena *memory;
    schema_edits *edits;
    migration_counters counters;
    hash_map continued; /* the stored entries that some declaration follows */
} lister;

/* ---- Values ---- */

/* Whether an assignment does what migration_convert does, or the change relabels the values. */
static bool needs_no_cast(data_type from, data_type to)
{
    return type_equal(from, to) || (type_is_text(from) && type_is_text(to)) ||
           (type_is_exact(from) && (type_is_exact(to) || type_is_numeric(to))) ||
           (type_is_float(from) && type_is_float(to)) ||
           (type_has_date(from) && type_has_date(to)) ||
           (type_is_timestamp(from) && to.kind == TYPE_TIME);
}

/* A cast to a shorter text would cut the value, so that is left to the assignment. */
static const char *casts(const lister *self, data_type from, data_type to)
{
    data_type element = type_element(to);
    const char *brackets = type_is_array(to) ? "[]" : "";

    if (type_is_text(element)) return arena_format(self->memory, "::text::text%s", brackets);
    if (from.kind == TYPE_BOOLEAN && type_is_number(to)) return "::integer";
    if (type_is_number(from) && type_is_integer(to)) return "::text::decimal(38, 0)";
    return arena_format(
        self->memory, "::text::%s%s",
        element.kind == TYPE_ENUM
            ? sql_quote_object(self->memory, self->whole->declared.model, to.labelled->name)
            : type_name(self->memory, element),
        brackets);
}

static sql_text fill_of(const lister *self, const migration_table *table, size_t column)
{
    const catalog_column *to = table->declared->columns.items[column];

    if (migration_fills(table, column)) return to->fill;
    if (!migration_copies(table, column)) return (sql_text){0};
    const catalog_column *from = table->stored->columns.items[table->sources[column]];

    if (needs_no_cast(from->type, to->type)) return (sql_text){0};
    const char *text =
        arena_format(self->memory, "%s%s", sql_quote_name(self->memory, from->name.text),
                     casts(self, from->type, to->type));

    return (sql_text){text, strlen(text), .computed = true, .postgresql_rules = true};
}

/* ---- Lineage ---- */

static const migration_table *find_kept(const lister *self, catalog_declaration declared)
{
    LIST_EACH (kept, self->whole->kept)
        if (kept->declared == declared.object) return kept;
    return NULL;
}

static const schema_entry *find_former(const lister *self, catalog_declaration declared)
{
    const migration *whole = self->whole;
    const catalog *stored = whole->stored.model, *model = whole->declared.model;

    if (declared.kind == DECLARED_TABLE) {
        size_t source = whole->sources[CATALOG_PLACE(model->tables, declared.table)];

        if (source == MIGRATION_NEW) return NULL;
        declared.table = stored->tables.items[source];
    } else if (declared.kind == DECLARED_SEQUENCE) {
        size_t source = whole->sequence_sources[CATALOG_PLACE(model->sequences, declared.sequence)];

        if (source == MIGRATION_NEW) return NULL;
        declared.sequence = stored->sequences.items[source];
    }
    const schema_entry *entry = jit_version_find(whole->base, catalog_key(self->memory, declared));

    return entry && entry->piece.declared.kind == declared.kind ? entry : NULL;
}

static void note_restart(const lister *self, schema_edit *edit, const catalog_sequence *sequence,
                         size_t column)
{
    LIST_EACH (counter, self->counters)
        if (counter.declared == sequence && migration_restarts(self->whole, counter))
            LIST_PUSH(self->memory, edit->counters,
                      (edit_counter){column, .restarts = true, .restart = sequence->start.value});
}

/* The feed's readers learn which texts to index, and which to forget, from a rewrite's rows. */
static bool changes_full_text(const migration_table *table)
{
    size_t before = 0, now = 0, kept = 0;

    LIST_EACH (column, table->stored->columns) before += column->fulltext;
    LIST_EACH (column, table->declared->columns) {
        size_t source = table->sources[column_at];

        now += column->fulltext;
        kept += column->fulltext && source != MIGRATION_NEW &&
                table->stored->columns.items[source]->fulltext;
    }
    return kept != before || kept != now;
}

/* Returns whether some column has other values than the stored one in its place. */
static bool follow_columns(const lister *self, schema_edit *edit, const migration_table *table)
{
    bool differs = false;

    edit->sources = table->sources;
    edit->rewrites = changes_full_text(table);
    LIST_EACH (column, table->declared->columns) {
        edit->fills[column_at] = fill_of(self, table, column_at);
        differs |= edit->fills[column_at].text || table->sources[column_at] != column_at;
        if (column->identity) note_restart(self, edit, &column->sequence, column_at);
    }
    return differs;
}

/* Files take over what DDL has touched even if they say the same, since they now declare it. */
static void compare(lister *self, catalog_declaration declared)
{
    const schema_entry *former = find_former(self, declared);
    schema_edit *edit =
        edits_add(self->memory, self->edits, self->whole->declared.model, declared, former);

    if (!former) return;
    map_add_by(self->memory, &self->continued, &MAP_ADDRESSES, former);
    if (declared.kind == DECLARED_SEQUENCE) note_restart(self, edit, declared.sequence, 0);
    if (declared.kind == DECLARED_TABLE && follow_columns(self, edit, find_kept(self, declared)))
        return;
    if (!former->stored.from_files && strcmp(edit->source, former->stored.source) == 0)
        self->edits->all.count--;
}

void migration_list_edits(const migration *whole, schema_edits *edits)
{
    const catalog *model = whole->declared.model;
    lister self = {whole, whole->memory, edits, .counters = migration_list_counters(whole, model)};
    catalog_declarations now = catalog_list(self.memory, model);
    catalog_declarations before = catalog_list(self.memory, whole->stored.model);

    LIST_EACH (declared, now)
        if (declared.kind != DECLARED_C) compare(&self, declared);
    LIST_EACH (declared, before) {
        if (declared.kind == DECLARED_C) continue;
        const schema_entry *entry =
            jit_version_find(whole->base, catalog_key(self.memory, declared));

        if (!map_find_by(&self.continued, &MAP_ADDRESSES, entry))
            edits_drop(self.memory, edits, entry);
    }
    version_access known = version_access_of(whole->base);
    access_draft access;

    access_draft_begin(&access, self.memory, &known.source, ROLE_FOUNDER, ROLE_FOUNDER);
    access_add_edits(&access, whole->base, edits);
}

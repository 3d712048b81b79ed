/*
 * Tables and columns are compared pair by pair. All else is compared as opening does it, by the
 * lines of the two descriptions, once the stored schema has been given the new names.
 */
#include "jit/migrate/migration.h"

#include "catalog/model/sequence.h"
#include "compiler/emit/program/description.h"
#include "compiler/parse/names.h"

#include <stdlib.h>
#include <string.h>

typedef enum step_cost { HARMLESS, LOSSY } step_cost;

PRINTF_LIKE(3, 4) static void add_step(migration *self, step_cost cost, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    const char *step = arena_vformat(self->memory, format, arguments);
    va_end(arguments);
    buffer_printf(&self->plan, "%s%s\n", step, cost == LOSSY ? "  -- can lose data" : "");
    if (cost == LOSSY) LIST_PUSH(self->memory, self->losses, step);
}

/* Whether some declared column takes its values from the stored one at `place`. */
static bool keeps_column(const migration_table *table, size_t place)
{
    for (size_t i = 0; i < table->declared->columns.count; i++)
        if (table->sources[i] == place) return true;
    return false;
}

static const migration_table *find_kept(const migration *self, const catalog_table *stored)
{
    LIST_EACH (kept, self->kept)
        if (strcmp(kept->stored->name.text, stored->name.text) == 0) return kept;
    return NULL;
}

/* ---- Tables and columns ---- */

/* A `renamed_from` that names nothing may be misspelt, so the plan points it out. */
static const char *unused_hint(const migration *self, catalog_name hint)
{
    if (!hint.text) return "";
    return arena_format(self->memory, "  -- there is no %s to rename",
                        sql_quote_name(self->memory, hint.text));
}

static const char *column_path(const migration *self, const migration_table *table,
                               const catalog_column *column)
{
    return arena_format(self->memory, "%s.%s",
                        sql_quote_name(self->memory, table->declared->name.text),
                        sql_quote_name(self->memory, column->name.text));
}

static const char *column_form(const migration *self, const catalog_column *column)
{
    if (column->rowversion) return "rowversion";

    const char *value = column->default_value.text;
    char *form = arena_format(self->memory, "%s%s%s%s", type_name(self->memory, column->type),
                              column->identity   ? " identity"
                              : column->not_null ? " not null"
                                                 : "",
                              value ? " default " : "", value ? value : "");

    for (char *end = form; (end = strpbrk(end, "\r\n"));) *end = ' ';
    return form;
}

static void plan_column(migration *self, const migration_table *table, const catalog_column *from,
                        const catalog_column *to)
{
    const char *path = column_path(self, table, to);
    bool widens = migration_widens(from->type, to->type) && !to->fill.text;

    if (strcmp(from->name.text, to->name.text) != 0)
        add_step(self, HARMLESS, "rename column %s to %s", column_path(self, table, from),
                 sql_quote_name(self->memory, to->name.text));
    if (to->generated.text && !from->generated.text)
        add_step(self, LOSSY, "replace the values of column %s by generated ones", path);
    if (!type_equal(from->type, to->type))
        add_step(self, widens || to->generated.text ? HARMLESS : LOSSY,
                 "%s column %s from %s to %s", widens ? "widen" : "convert", path,
                 type_name(self->memory, from->type), type_name(self->memory, to->type));
    if (from->not_null != to->not_null)
        add_step(self, HARMLESS, "%s not null %s", to->not_null ? "add" : "drop", path);
    if (from->identity != to->identity)
        add_step(self, HARMLESS, "%s identity %s", to->identity ? "add" : "drop", path);
}

static void plan_columns(migration *self, const migration_table *table)
{
    const catalog_columns *stored = &table->stored->columns, *declared = &table->declared->columns;
    bool reordered = false;
    size_t latest = 0;

    LIST_EACH (column, *stored)
        if (!keeps_column(table, column_at))
            add_step(self, LOSSY, "drop column %s", column_path(self, table, column));
    LIST_EACH (column, *declared) {
        size_t source = table->sources[column_at];

        if (source == MIGRATION_NEW) {
            add_step(self, HARMLESS, "add column %s %s%s", column_path(self, table, column),
                     column_form(self, column), unused_hint(self, column->renamed_from));
            continue;
        }
        plan_column(self, table, stored->items[source], column);
        reordered |= source < latest;
        latest = source;
    }
    if (reordered)
        add_step(self, HARMLESS, "reorder the columns of %s",
                 sql_quote_name(self->memory, table->declared->name.text));
}

static void compare_tables(migration *self)
{
    LIST_EACH (table, self->stored.model->tables)
        if (!find_kept(self, table))
            add_step(self, LOSSY, "drop table %s", sql_quote_name(self->memory, table->name.text));
    LIST_EACH (table, self->kept) {
        const char *from = table->stored->name.text, *to = table->declared->name.text;

        if (strcmp(from, to) != 0)
            add_step(self, HARMLESS, "rename table %s to %s", sql_quote_name(self->memory, from),
                     sql_quote_name(self->memory, to));
        plan_columns(self, table);
    }
    LIST_EACH (table, self->declared.model->tables)
        if (self->sources[table_at] == MIGRATION_NEW)
            add_step(self, HARMLESS, "add table %s%s",
                     sql_quote_name(self->memory, table->name.text),
                     unused_hint(self, table->renamed_from));
}

/* ---- Sequences ---- */

static const char *sequence_form(const migration *self, const catalog_sequence *sequence)
{
    return arena_format(self->memory, "%s%s", type_describe(sequence->kind)->name,
                        catalog_sequence_options(self->memory, sequence));
}

static void compare_sequences(migration *self)
{
    const catalog *stored = self->stored.model;
    bool *is_kept = ARENA_ARRAY(self->memory, bool, stored->sequences.count);

    LIST_EACH (to, self->declared.model->sequences) {
        const char *name = sql_quote_name(self->memory, to->name.text),
                   *form = sequence_form(self, to);
        size_t source = self->sequence_sources[to_at];

        if (source == MIGRATION_NEW) {
            add_step(self, HARMLESS, "add sequence %s %s%s", name, form,
                     unused_hint(self, to->renamed_from));
            continue;
        }
        const catalog_sequence *from = stored->sequences.items[source];

        is_kept[source] = true;
        if (strcmp(from->name.text, to->name.text) != 0)
            add_step(self, HARMLESS, "rename sequence %s to %s",
                     sql_quote_name(self->memory, from->name.text), name);
        if (strcmp(sequence_form(self, from), form) != 0)
            add_step(self, HARMLESS, "change sequence %s to %s", name, form);
    }
    LIST_EACH (sequence, stored->sequences)
        if (!is_kept[sequence_at])
            add_step(self, LOSSY, "drop sequence %s",
                     sql_quote_name(self->memory, sequence->name.text));
}

/* ---- The stored schema under its new names ---- */

#define COPY(self, item) arena_copy((self)->memory, item, sizeof *(item))

/* The new name of the stored column at `place`. One that is dropped keeps its name. */
static catalog_name new_name(const migration_table *table, size_t place)
{
    LIST_EACH (column, table->declared->columns)
        if (table->sources[column_at] == place) return column->name;
    return table->stored->columns.items[place]->name;
}

/* `table` is NULL for one that is dropped. */
static catalog_key_parts renamed_parts(const migration *self, const migration_table *table,
                                       catalog_key_parts parts)
{
    catalog_key_parts renamed = {0};

    if (!table) return parts;
    LIST_EACH (part, parts) {
        if (!part.expression.text) part.name = new_name(table, part.column);
        LIST_PUSH(self->memory, renamed, part);
    }
    return renamed;
}

static catalog_table *renamed_table(const migration *self, const migration_table *table)
{
    catalog_table *renamed = COPY(self, table->stored);

    renamed->name = table->declared->name;
    renamed->columns = (catalog_columns){0};
    renamed->indexes = (catalog_indexes){0};
    memset(&renamed->foreign_keys, 0, sizeof renamed->foreign_keys);
    LIST_EACH (column, table->stored->columns) {
        catalog_column *copy = COPY(self, column);

        copy->name = new_name(table, column_at);
        LIST_PUSH(self->memory, renamed->columns, copy);
    }
    LIST_EACH (index, table->stored->indexes) {
        catalog_index *copy = COPY(self, index);

        copy->parts = renamed_parts(self, table, index->parts);
        LIST_PUSH(self->memory, renamed->indexes, copy);
    }
    LIST_EACH (key, table->stored->foreign_keys) {
        const migration_table *parent = find_kept(self, key->parent);
        catalog_foreign_key *copy = COPY(self, key);

        copy->child = table->declared;
        copy->parts = renamed_parts(self, table, key->parts);
        copy->on_delete_parts = renamed_parts(self, table, key->on_delete_parts);
        if (parent) copy->parent = parent->declared;
        copy->parent_parts = renamed_parts(self, parent, key->parent_parts);
        LIST_PUSH(self->memory, renamed->foreign_keys, copy);
    }
    return renamed;
}

static catalog renamed_schema(const migration *self)
{
    catalog renamed = *self->stored.model;

    memset(&renamed.tables, 0, sizeof renamed.tables);
    LIST_EACH (table, self->kept)
        LIST_PUSH(self->memory, renamed.tables, renamed_table(self, table));
    return renamed;
}

/* ---- Keys, checks and views ---- */

static string_list lines_of(const migration *self, const char *text)
{
    string_list lines = {0};

    for (char *rest = arena_string(self->memory, text, strlen(text)), *line;
         (line = strsep(&rest, "\n"));)
        if (*line) LIST_PUSH(self->memory, lines, line);
    return lines;
}

/* Sorted, and without the lines that compare_tables and compare_sequences deal with. */
static string_list described(const migration *self, const catalog *model)
{
    buffer text = {.memory = self->memory};
    string_list lines = {0};

    description_print(model, &text);
    string_list all = lines_of(self, buffer_string(&text));

    LIST_EACH (line, all)
        if (!has_prefix(line, "table ") && !has_prefix(line, "column ") &&
            !has_prefix(line, "sequence "))
            LIST_PUSH(self->memory, lines, line);
    if (lines.count) qsort(lines.items, lines.count, sizeof *lines.items, compare_strings);
    return lines;
}

/* What names a view, an assertion, a generated column, a type or the C functions, without the
 * definition; else all of it. */
static const char *subject_of(const migration *self, const char *line)
{
    if (has_prefix(line, "functions ")) return "functions in C that checks or views call";
    if (!has_prefix(line, "view ") && !has_prefix(line, "plain view ") &&
        !has_prefix(line, "assertion ") && !has_prefix(line, "generated ") &&
        !has_prefix(line, "enum ") && !has_prefix(line, "domain \""))
        return line;

    const char *end = strchr(line, '"');
    while (*end == '"' || (*end == '.' && end[1] == '"'))
        end = strchr(end + 1 + (*end == '.'), '"') + 1;
    return arena_string(self->memory, line, (size_t)(end - line));
}

static bool has_line(const string_list *sorted, const char *line)
{
    return sorted->count &&
           bsearch(&line, sorted->items, sorted->count, sizeof line, compare_strings);
}

static string_list missing_subjects(const migration *self, const string_list *lines,
                                    const string_list *others)
{
    string_list missing = {0};

    LIST_EACH (line, *lines)
        if (!has_line(others, line)) LIST_PUSH(self->memory, missing, subject_of(self, line));
    if (missing.count) qsort(missing.items, missing.count, sizeof *missing.items, compare_strings);
    return missing;
}

/* The subjects that no DSL file has declared, under their new names. No file can bring them back.
 */
static string_list made_by_ddl(const migration *self)
{
    string_list subjects = {0};

    ROSTER_EACH (item, self->base->entries, ROSTER_ALL, 0) {
        const schema_entry *entry = item->entry;
        catalog_declaration declared = entry->piece.declared;
        buffer before = {.memory = self->memory}, after = {.memory = self->memory};

        if (!entry->stored.from_files) continue;
        const migration_table *kept =
            declared.kind == DECLARED_TABLE ? find_kept(self, declared.table) : NULL;

        description_print_declaration(self->stored.model, declared, &before);
        if (kept) declared.table = renamed_table(self, kept);
        description_print_declaration(self->stored.model, declared, &after);
        string_list given = lines_of(self, entry->stored.from_files);
        string_list lines = lines_of(self, buffer_string(&before));
        string_list renamed = lines_of(self, buffer_string(&after));

        LIST_EACH (line, lines)
            if (!has_string(&given, line) && !has_prefix(line, "postgresql_rules "))
                LIST_PUSH(self->memory, subjects, subject_of(self, renamed.items[line_at]));
    }
    return subjects;
}

/* ---- What a database can be opened with, even if it stores something else ---- */

static void compare_sources(migration *self)
{
    const jit_version *declared = self->declared.jit->keeper.origin;

    LIST_EACH (procedure, self->stored.model->procedures)
        if (!catalog_find_procedure(self->declared.model, procedure->name.text))
            add_step(self, HARMLESS, "drop procedure %s",
                     sql_quote_name(self->memory, procedure->name.text));
    ROSTER_EACH (item, declared->entries, ROSTER_ALL, 0) {
        const tenon_declaration *now = &item->entry->stored;
        catalog_kind kind = item->entry->piece.declared.kind;
        const schema_entry *known = jit_version_find(self->base, now->name);

        if (kind == DECLARED_C || (known && !strcmp(known->stored.source, now->source))) continue;
        const char *name = sql_quote_name(self->memory, item->entry->piece.declared.name->text);

        if (kind == DECLARED_PROCEDURE)
            add_step(self, HARMLESS, "%s procedure %s", known ? "change" : "add", name);
        else if (known && !strcmp(known->stored.description, now->description))
            add_step(self, HARMLESS, "change the defaults, names or comments of %s", name);
    }
}

void migration_plan(migration *self)
{
    catalog renamed = renamed_schema(self);
    string_list before = described(self, &renamed), after = described(self, self->declared.model);
    string_list dropped = missing_subjects(self, &before, &after);
    string_list added = missing_subjects(self, &after, &before);
    string_list unfiled = made_by_ddl(self);

    compare_sequences(self);
    compare_tables(self);
    LIST_EACH (subject, dropped)
        if (!has_line(&added, subject))
            add_step(self, has_string(&unfiled, subject) ? LOSSY : HARMLESS, "drop %s", subject);
    LIST_EACH (subject, added)
        add_step(self, HARMLESS, "%s %s", has_line(&dropped, subject) ? "change" : "add", subject);
    /* With other C these would take a copy, which loses cursors and replicas. */
    if ((self->flags & TENON_JIT_EVERY_CHANGE) && !migration_changes_c(self)) compare_sources(self);
}

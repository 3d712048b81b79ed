/*
 * Sequences, tables, and the columns of each table are paired by one rule. A hint on X that names Y
 *
 * 1. means nothing if no Y is stored;
 * 2. renames Y if no X is stored, or if the stored X is itself renamed, as in a chain;
 * 3. has done its work if the stored X has the same hint, for the database records them;
 * 4. is otherwise refused. A swap is such a case: it may leave the schema looking as it was, so
 *    that nothing would stop a program from opening the database before the migration.
 */
#include "jit/migrate/migration.h"

#include <stdio.h>
#include <string.h>

typedef struct named {
    const char *name, *hint;
} named;

typedef struct pairing {
    const char *what, *owner; /* for messages */
    LIST(named) stored, declared;
    size_t *sources;
    const char **takers; /* for each stored item, the declared name that has it */
} pairing;

static size_t find_stored(const pairing *self, const char *name)
{
    LIST_EACH (item, self->stored)
        if (name && strcmp(item.name, name) == 0) return item_at;
    return MIGRATION_NEW;
}

static bool is_free(const pairing *self, const char *name)
{
    size_t stored = find_stored(self, name);

    return stored == MIGRATION_NEW || self->takers[stored];
}

static tenon_status follow_hints(pairing *self, bool *moved, tenon_error *error)
{
    LIST_EACH (item, self->declared) {
        size_t source = find_stored(self, item.hint);

        if (self->sources[item_at] != MIGRATION_NEW || source == MIGRATION_NEW ||
            strcmp(item.name, item.hint) == 0 || !is_free(self, item.name))
            continue;
        if (self->takers[source])
            return tenon_error_set(error, TENON_INVALID_TABLE_DEFINITION,
                                   "both \"%s\" and \"%s\" are renamed from %s \"%s\"%s",
                                   self->takers[source], item.name, self->what, item.hint,
                                   self->owner);
        self->takers[source] = item.name;
        self->sources[item_at] = source;
        *moved = true;
    }
    return TENON_OK;
}

static bool is_ambiguous(const pairing *self, named item, named namesake)
{
    return find_stored(self, item.hint) != MIGRATION_NEW && strcmp(item.hint, item.name) != 0 &&
           !(namesake.hint && strcmp(namesake.hint, item.hint) == 0);
}

static tenon_status refuse_hint(const pairing *self, named item, tenon_error *error)
{
    tenon_error_set(error, TENON_DUPLICATE_OBJECT,
                    "cannot rename %s \"%s\"%s to \"%s\": both are stored", self->what, item.hint,
                    self->owner, item.name);
    snprintf(error->hint, sizeof error->hint,
             "first drop \"%s\" or rename it to a new name, in a migration of its own; or remove "
             "the renamed_from",
             item.name);
    return error->status;
}

static tenon_status pair(migration *whole, pairing *self)
{
    self->sources = ARENA_ARRAY(whole->memory, size_t, self->declared.count);
    self->takers = ARENA_ARRAY(whole->memory, const char *, self->stored.count);
    for (size_t i = 0; i < self->declared.count; i++) self->sources[i] = MIGRATION_NEW;

    for (bool moved = true; moved;) {
        moved = false;
        TENON_TRY(follow_hints(self, &moved, whole->error));
    }
    LIST_EACH (item, self->declared) {
        if (is_free(self, item.name)) continue;
        size_t namesake = find_stored(self, item.name);

        if (is_ambiguous(self, item, self->stored.items[namesake]))
            return refuse_hint(self, item, whole->error);
        self->sources[item_at] = namesake;
    }
    return TENON_OK;
}

static tenon_status keep_table(migration *self, const catalog_table *stored,
                               const catalog_table *declared)
{
    pairing columns = {"column",
                       .owner = arena_format(self->memory, " of \"%s\"", declared->name.text)};
    migration_table *kept = ARENA_NEW(self->memory, migration_table);

    LIST_EACH (column, stored->columns)
        LIST_PUSH(self->memory, columns.stored,
                  (named){column->name.text, column->renamed_from.text});
    LIST_EACH (column, declared->columns)
        LIST_PUSH(self->memory, columns.declared,
                  (named){column->name.text, column->renamed_from.text});
    TENON_TRY(pair(self, &columns));
    *kept = (migration_table){stored, declared, .sources = columns.sources};
    LIST_PUSH(self->memory, self->kept, kept);
    return TENON_OK;
}

static tenon_status match_sequences(migration *self)
{
    pairing sequences = {"sequence", .owner = ""};

    LIST_EACH (sequence, self->stored.model->sequences)
        LIST_PUSH(self->memory, sequences.stored,
                  (named){sequence->name.text, sequence->renamed_from.text});
    LIST_EACH (sequence, self->declared.model->sequences)
        LIST_PUSH(self->memory, sequences.declared,
                  (named){sequence->name.text, sequence->renamed_from.text});
    TENON_TRY(pair(self, &sequences));
    self->sequence_sources = sequences.sources;
    return TENON_OK;
}

tenon_status migration_match(migration *self)
{
    const catalog *stored = self->stored.model, *declared = self->declared.model;
    pairing tables = {"table", .owner = ""};

    LIST_EACH (table, stored->tables)
        LIST_PUSH(self->memory, tables.stored, (named){table->name.text, table->renamed_from.text});
    LIST_EACH (table, declared->tables)
        LIST_PUSH(self->memory, tables.declared,
                  (named){table->name.text, table->renamed_from.text});
    TENON_TRY(pair(self, &tables));
    self->sources = tables.sources;
    LIST_EACH (table, declared->tables)
        if (tables.sources[table_at] != MIGRATION_NEW)
            TENON_TRY(keep_table(self, stored->tables.items[tables.sources[table_at]], table));
    return match_sequences(self);
}

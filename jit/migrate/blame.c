/*
 * A load stops at the first row that it refuses. To name more, it is run again without that row,
 * for as long as the next refusal cannot be due to the rows that are left out. What only a commit
 * checks, an assertion or a deferred key, is asked by a query instead.
 */
#include "jit/migrate/migration.h"

#include "compiler/parse/path.h"

#include "catalog/base/source.h"
#include "compiler/parse/names.h"

#include <stdio.h>
#include <string.h>

enum { MOST_NAMED_ROWS = 10, LONGEST_SHOWN_VALUE = 64 };

static const char more[] = "and more";

/* ---- Rows in words ---- */

static void print_value(buffer *out, const tenon_jit_result *rows, size_t row, size_t column)
{
    const tenon_jit_column *about = tenon_jit_result_column(rows, column);
    tenon_value value = tenon_jit_result_value(rows, row, column);
    data_type type = jit_data_type(about->type);
    bool is_bare = value.null || type.kind == TYPE_BOOLEAN || type_is_number(type);
    const char *quote = is_bare ? "" : "'";
    char shown[LONGEST_SHOWN_VALUE] = "null";
    size_t size = value.null ? 0 : tenon_value_format(about->type, &value, shown, sizeof shown);
    size_t kept = source_valid_prefix(shown, strcspn(shown, "\r\n"));

    buffer_printf(out, "%s%s = %s%.*s%s%s", out->size ? ", " : "", about->name, quote, (int)kept,
                  shown, kept < size ? "..." : "", quote);
}

/* By the primary key of `table`; without either, by every column. */
static const char *describe_row(const migration *self, const catalog_table *table, size_t row)
{
    const catalog_index *key = table ? catalog_primary_key(table) : NULL;
    size_t count = key     ? key->parts.count
                   : table ? table->columns.count
                           : tenon_jit_result_column_count(self->rows);
    buffer out = {.memory = self->memory};

    for (size_t i = 0; i < count; i++)
        print_value(&out, self->rows, row, key ? key->parts.items[i].column : i);
    return buffer_string(&out);
}

/* Returns false once the detail is full. */
static bool add_detail(tenon_error *error, const char *line, size_t named)
{
    size_t used = strlen(error->detail);
    bool fits =
        named < MOST_NAMED_ROWS && used + strlen(line) + sizeof more + 2 <= sizeof error->detail;

    snprintf(error->detail + used, sizeof error->detail - used, "%s%s", used ? "\n" : "",
             fits ? line : more);
    return fits;
}

/* ---- Refused by the load ---- */

static const char *describe_reason(const migration *self, migration_fault fault,
                                   const tenon_error *error)
{
    arena *memory = self->memory;

    if (fault.column)
        return arena_format(memory, "does not fit column \"%s\": %s", fault.column, error->message);
    switch (error->status) {
    case TENON_NOT_NULL_VIOLATION:
        return arena_format(memory, "has null in column \"%s\"", error->constraint);
    case TENON_CHECK_VIOLATION:
        return arena_format(memory, "violates check \"%s\"", error->constraint);
    case TENON_UNIQUE_VIOLATION:
        return arena_format(memory, "repeats %s in key \"%s\"", error->key, error->constraint);
    case TENON_FOREIGN_KEY_VIOLATION:
        return arena_format(memory, "has no match for %s in foreign key \"%s\"", error->key,
                            error->constraint);
    default: return arena_format(memory, "fails: %s", error->message);
    }
}

static const catalog_foreign_key *broken_key(const migration *self, const tenon_error *error)
{
    const catalog_table *table = catalog_find_table(self->declared.model, error->table);

    if (error->status != TENON_FOREIGN_KEY_VIOLATION || !table) return NULL;
    LIST_EACH (key, table->foreign_keys)
        if (strcmp(key->name.text, error->constraint) == 0) return key;
    return NULL;
}

/* Whether the row would be refused with every other row in place, too. */
static bool is_at_fault(const migration *self, migration_fault fault)
{
    const catalog_foreign_key *key = broken_key(self, self->error);

    if (!fault.table) return false;
    if (fault.is_own) return true;
    if (strcmp(self->error->table, fault.table->declared->name.text) != 0) return false;
    if (!key) return self->error->status == TENON_UNIQUE_VIOLATION;
    LIST_EACH (table, self->kept)
        if (table->declared == key->parent && table->has_offender) return false;
    return true;
}

/* The first refused row becomes the message of `told`, and each later one a line of its detail. */
static bool name_offender(migration *self, migration_fault fault, tenon_error *told)
{
    const catalog_table *stored = fault.table->stored;

    if (migration_query(self, &self->stored, fault.table->query) != TENON_OK) return false;
    const char *key = describe_row(self, stored, fault.row);
    const char *line = arena_format(self->memory, "the row of \"%s\" with %s %s", stored->name.text,
                                    key, describe_reason(self, fault, self->error));

    if (self->offenders.count) return add_detail(told, line, self->offenders.count);
    JIT_SET_TEXT(told->message, line);
    JIT_SET_TEXT(told->table, stored->name.text);
    JIT_SET_TEXT(told->key, key);
    *told->detail = '\0';
    JIT_SET_TEXT(told->hint,
                 told->status == TENON_NOT_NULL_VIOLATION
                     ? "give a new column a default; fill a stored one first, under the old schema"
                     : "change the rows first, under the old schema");
    return true;
}

tenon_status migration_blame_load(migration *self, migration_fault fault)
{
    tenon_error told = *self->error;

    while (is_at_fault(self, fault) && name_offender(self, fault, &told)) {
        LIST_PUSH(self->memory, self->offenders, fault.table->first_row + fault.row);
        fault.table->has_offender = true;
        migration_transfer(self, &fault);
    }
    *self->error = told;
    return told.status;
}

/* ---- Refused by the commit ---- */

static const char *orphans_query(arena *memory, const catalog_foreign_key *key)
{
    buffer sql = {.memory = memory}, matches = {.memory = memory};

    buffer_printf(&sql, "select * from %s c where (", sql_quote_table(memory, key->child));
    LIST_EACH (part, key->parts) {
        const char *own = sql_quote_name(memory, part.name.text);

        buffer_printf(&sql, "%sc.%s is not null",
                      !part_at          ? ""
                      : key->match_full ? " or "
                                        : " and ",
                      own);
        buffer_printf(&matches, "%s p.%s = c.%s", part_at ? " and" : "",
                      sql_quote_name(memory, key->parent_parts.items[part_at].name.text), own);
    }
    buffer_printf(&sql, ") and not exists (select 1 from %s p where%s)",
                  sql_quote_table(memory, key->parent), matches.data);
    return sql.data;
}

tenon_status migration_blame_commit(migration *self)
{
    tenon_error told = *tenon_last_error(self->declared.conn);
    const catalog_foreign_key *key = broken_key(self, &told);
    const char *sql = key ? orphans_query(self->memory, key) : NULL;
    migration_fault fault;

    LIST_EACH (view, self->declared.model->views)
        if (told.status == TENON_ASSERTION_VIOLATION && !strcmp(view->name.text, told.constraint))
            sql = view->query.text;
    if (sql && migration_transfer(self, &fault) == TENON_OK &&
        migration_query(self, &self->declared, sql) == TENON_OK)
        for (size_t row = 0; row < tenon_jit_result_row_count(self->rows); row++) {
            const char *shown = describe_row(self, key ? key->child : NULL, row);

            if (!add_detail(&told, arena_format(self->memory, "the row with %s", shown), row))
                break;
        }
    *self->error = told;
    return told.status;
}

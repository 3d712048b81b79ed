/* Rows and violations in words. */
#include "runtime/base/error/error.h"
#include "runtime/storage/row/row.h"

#include <stdio.h>
#include <string.h>

static void append_value(const tenon_field *field, tenon_value value, char *text, size_t capacity)
{
    char shown[128] = "null", before[512];
    tenon_type type = field->type;
    bool quoted = !value.null && type.kind != TENON_BOOLEAN &&
                  value_types[type.kind].family >= TENON_FAMILY_TEXT;

    if (!value.null && tenon_value_format(type, &value, shown, sizeof shown) >= sizeof shown) {
        size_t end = sizeof shown - sizeof "...";
        while ((shown[end] & 0xc0) == 0x80) end--;
        memcpy(shown + end, "...", sizeof "...");
    }
    ERROR_PRINT(before, "%s", text);
    error_print(text, capacity, "%s%s%s = %s%s%s", before, *before ? ", " : "", field->name,
                quoted ? "'" : "", shown, quoted ? "'" : "");
}

static void append_column(const tenon_field *field, const void *row, char *text, size_t capacity)
{
    append_value(field, row_get(field, row), text, capacity);
}

void row_describe(const tenon_store *store, const void *row, tenon_columns columns, char *text,
                  size_t capacity)
{
    *text = '\0';
    for (size_t i = 0; columns ? columns[i] != TENON_END : i < store->shown_count; i++)
        append_column(&store->row.fields[columns ? columns[i] : i], row, text, capacity);
}

void row_describe_key(const tenon_store *store, const tenon_index *index, const void *row,
                      char *text, size_t capacity)
{
    *text = '\0';
    for (size_t i = 0; i < index->part_count; i++) {
        /* A hidden key means nothing to users, so they get the row. */
        if (index->parts[i].column >= store->shown_count) {
            row_describe(store, row, NULL, text, capacity);
            return;
        }
        append_column(&store->row.fields[index->parts[i].column], row, text, capacity);
    }
}

void row_blame(connection *self, uint32_t store, const void *row)
{
    const tenon_store *blamed = store_of(self, store);

    ERROR_PRINT(self->error.table, "%s", blamed->name);
    row_describe_key(blamed, &blamed->indexes[0], row, self->error.key, sizeof self->error.key);
}

tenon_status tenon_violation(tenon_connection *conn, tenon_status status, const char *table,
                             const char *constraint, const char *column)
{
    tenon_error *error = tenon_error_of(conn);

    if (column)
        tenon_raise(conn, status, "column \"%s\" of \"%s\" cannot be null", column, table);
    else
        tenon_raise(conn, status, "a new row of \"%s\" violates check constraint \"%s\"", table,
                    constraint);
    ERROR_PRINT(error->table, "%s", table);
    ERROR_PRINT(error->constraint, "%s", constraint ? constraint : column);
    return status;
}

tenon_status tenon_blame_key(tenon_connection *conn, uint32_t store, const tenon_value *key,
                             tenon_status raised)
{
    const tenon_store *table = store_of(connection_of(conn), store);
    const tenon_index *primary = &table->indexes[0];
    tenon_error *error = tenon_error_of(conn);

    for (size_t i = 0; i < primary->part_count; i++)
        append_value(&table->row.fields[primary->parts[i].column], key[i], error->key,
                     sizeof error->key);
    ERROR_PRINT(error->detail, "the row has %s", error->key);
    return raised;
}

tenon_status tenon_key_violation(tenon_connection *conn, uint32_t store, const void *row,
                                 tenon_columns columns, const char *constraint, const char *other,
                                 bool referenced)
{
    tenon_error *error = tenon_error_of(conn);
    const tenon_store *table = store_of(connection_of(conn), store);
    char key[sizeof error->key];

    row_describe(table, row, columns, key, sizeof key);
    tenon_raise(conn, TENON_FOREIGN_KEY_VIOLATION,
                referenced ? "a row of \"%s\" (%s) is still referenced from \"%s\", by foreign key "
                             "\"%s\""
                           : "a row of \"%s\" (%s) has no match in \"%s\", as foreign key \"%s\" "
                             "requires",
                table->name, key, other, constraint);
    ERROR_PRINT(error->table, "%s", table->name);
    ERROR_PRINT(error->constraint, "%s", constraint);
    ERROR_PRINT(error->key, "%s", key);
    return TENON_FOREIGN_KEY_VIOLATION;
}

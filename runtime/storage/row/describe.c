/* Rows and violations in words. */
#include "runtime/base/error/error.h"
#include "runtime/storage/row/row.h"

#include <string.h>

enum { SHOWN_BYTES = 128 };

static void show_value(tenon_type type, tenon_value value, char shown[SHOWN_BYTES])
{
    value_output out = {.buffer = shown, .capacity = SHOWN_BYTES};

    memcpy(shown, "null", sizeof "null");
    if (!value.null && value_types[type.kind].codec->format) value_format(&out, type, &value);
    if (!value.null && out.size < SHOWN_BYTES) shown[out.size] = '\0';
    if (out.size >= SHOWN_BYTES) {
        size_t end = SHOWN_BYTES - sizeof "...";
        while ((shown[end] & 0xc0) == 0x80) end--;
        memcpy(shown + end, "...", sizeof "...");
    }
}

void row_describe_value(const tenon_field *field, tenon_value value, char *text, size_t capacity)
{
    char shown[SHOWN_BYTES], before[512];
    bool quoted = !value.null && field->type.kind != TENON_BOOLEAN &&
                  value_types[field->type.kind].family >= TENON_FAMILY_TEXT;

    show_value(field->type, value, shown);
    ERROR_PRINT(before, "%s", text);
    error_print(text, capacity, "%s%s%s = %s%s%s", before, *before ? ", " : "", field->name,
                quoted ? "'" : "", shown, quoted ? "'" : "");
}

static void append_column(const tenon_field *field, const void *row, char *text, size_t capacity)
{
    row_describe_value(field, row_get(field, row), text, capacity);
}

void row_describe(const tenon_relation *relation, const void *row, tenon_columns columns,
                  char *text, size_t capacity)
{
    *text = '\0';
    for (size_t i = 0; columns ? columns[i] != TENON_END : i < relation->shown_count; i++)
        append_column(&relation->row.fields[columns ? columns[i] : i], row, text, capacity);
}

void row_describe_key(const tenon_relation *relation, const tenon_index *index, const void *row,
                      char *text, size_t capacity)
{
    *text = '\0';
    for (size_t i = index->partial; i < index->part_count; i++) {
        /* A hidden identity means nothing to users, so they get the row. */
        if (index->parts[i].column >= relation->shown_count &&
            (index == relation->indexes || relation->kind != TENON_RELATION_TABLE)) {
            row_describe(relation, row, NULL, text, capacity);
            return;
        }
        append_column(&relation->row.fields[index->parts[i].column], row, text, capacity);
    }
}

void row_describe_duplicate(const tenon_relation *relation, const tenon_index *index,
                            const void *row, const char *fault, char *text, size_t capacity)
{
    char names[256] = "", values[256] = "", before[sizeof names], shown[SHOWN_BYTES];

    for (size_t i = index->partial; i < index->part_count; i++) {
        const tenon_field *field = &relation->row.fields[index->parts[i].column];
        const char *comma = i > index->partial ? ", " : "";

        show_value(field->type, row_get(field, row), shown);
        ERROR_PRINT(before, "%s", names);
        ERROR_PRINT(names, "%s%s%s", before, comma, field->name);
        ERROR_PRINT(before, "%s", values);
        ERROR_PRINT(values, "%s%s%s", before, comma, shown);
    }
    error_print(text, capacity, "Key (%s)=(%s) %s.", names, values, fault);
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
    if (!tenon_postgresql_rules(conn)) return status;
    if (column)
        error_reword(error,
                     "null value in column \"%s\" of relation \"%s\" violates not-null constraint",
                     column, error_bare_name(table));
    else
        error_reword(error, "new row for relation \"%s\" violates check constraint \"%s\"",
                     error_bare_name(table), constraint);
    return status;
}

/* Rows and violations in words. */
#include "runtime/base/error/error.h"
#include "runtime/storage/row/row.h"

#include <string.h>

void row_describe_value(const tenon_field *field, tenon_value value, char *text, size_t capacity)
{
    char shown[128] = "null", before[512];
    tenon_type type = field->type;
    bool quoted = !value.null && type.kind != TENON_BOOLEAN &&
                  value_types[type.kind].family >= TENON_FAMILY_TEXT;
    value_output out = {.buffer = shown, .capacity = sizeof shown};

    if (!value.null && value_types[type.kind].codec->format) value_format(&out, type, &value);
    if (!value.null && out.size < sizeof shown) shown[out.size] = '\0';
    if (out.size >= sizeof shown) {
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
    for (size_t i = 0; i < index->part_count; i++) {
        /* A hidden key means nothing to users, so they get the row. */
        if (index->parts[i].column >= relation->shown_count) {
            row_describe(relation, row, NULL, text, capacity);
            return;
        }
        append_column(&relation->row.fields[index->parts[i].column], row, text, capacity);
    }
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

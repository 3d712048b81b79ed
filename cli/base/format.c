#include "cli/base/format.h"

#include "catalog/base/source.h"
#include "cli/base/system.h"
#include "jit/base/json.h"
#include "jit/io/csv/writer.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <wchar.h>

void cell_set(cell *target, tenon_type type, tenon_value value)
{
    target->type = jit_data_type(type);
    target->value = value;
    target->text = jit_format_value(&target->storage, type, &value);
    if (!target->text.data) cli_out_of_memory();
}

void cell_read(cell *target, const tenon_jit_result *result, size_t row, size_t column)
{
    target->storage.conn = jit_result_connection(result);
    cell_set(target, tenon_jit_result_column(result, column)->type,
             tenon_jit_result_value(result, row, column));
}

static tenon_text as_text(const char *string)
{
    return (tenon_text){string, strlen(string)};
}

static tenon_text column_name(const tenon_jit_result *result, size_t column)
{
    return as_text(tenon_jit_result_column(result, column)->name);
}

/* As SQL and JSON both write a null and a boolean. */
static tenon_text spelt_out(const cell *value)
{
    if (value->value.null) return as_text("null");
    if (value->type.kind != TYPE_BOOLEAN) return value->text;
    return as_text(value->value.as.integer ? "true" : "false");
}

static void put_cells(FILE *out, const tenon_jit_result *result, size_t row, const char *separator,
                      void (*put_cell)(FILE *out, const cell *value))
{
    cell value = {0};

    for (size_t column = 0; column < tenon_jit_result_column_count(result); column++) {
        if (column) fputs(separator, out);
        cell_read(&value, result, row, column);
        put_cell(out, &value);
    }
    free(value.storage.data);
}

/* ---- Tables ---- */

size_t format_visible(FILE *out, tenon_text text)
{
    size_t width = 0;

    for (size_t at = 0, size; at < text.size; at += size) {
        unsigned char byte = (unsigned char)text.data[at];
        wchar_t character = byte;
        char escape[8];

        size =
            byte < 0x80 ? 1 : mbrtowc(&character, text.data + at, text.size - at, &(mbstate_t){0});
        if (size > text.size - at) size = 1;
        if (character >= ' ' && (character < 0x7f || character >= 0xa0)) {
            width += (size_t)abs(wcwidth(character));
            if (out) fwrite(text.data + at, 1, size, out);
            continue;
        }
        /* A control character would break the table, or command the terminal. */
        width +=
            (size_t)(byte == '\n' ? snprintf(escape, sizeof escape, "\\n")
                                  : snprintf(escape, sizeof escape, "\\x%02x", character & 0xff));
        if (out) fputs(escape, out);
    }
    return width;
}

static void put_repeated(FILE *out, char byte, size_t count)
{
    while (count-- > 0) fputc(byte, out);
}

static void put_aligned(FILE *out, const tenon_jit_result *result, size_t column, size_t width,
                        tenon_text text)
{
    data_type type = jit_data_type(tenon_jit_result_column(result, column)->type);
    bool right = type_is_number(type);
    bool last = column + 1 == tenon_jit_result_column_count(result);
    size_t padding = width - format_visible(NULL, text);

    fputs(column ? " | " : " ", out);
    put_repeated(out, ' ', right ? padding : 0);
    format_visible(out, text);
    put_repeated(out, ' ', right || last ? 0 : padding);
    if (last) fputc('\n', out);
}

static size_t measure_column(const tenon_jit_result *result, size_t column, cell *value)
{
    size_t widest = format_visible(NULL, column_name(result, column));

    for (size_t row = 0; row < tenon_jit_result_row_count(result); row++) {
        cell_read(value, result, row, column);
        size_t width = format_visible(NULL, spelt_out(value));
        if (width > widest) widest = width;
    }
    return widest;
}

void format_table(FILE *out, const tenon_jit_result *result)
{
    size_t columns = tenon_jit_result_column_count(result);
    size_t rows = tenon_jit_result_row_count(result);
    size_t *widths = cli_allocate(columns, sizeof *widths);
    cell value = {0};

    for (size_t column = 0; column < columns; column++) {
        widths[column] = measure_column(result, column, &value);
        put_aligned(out, result, column, widths[column], column_name(result, column));
    }
    for (size_t column = 0; column < columns; column++) {
        put_repeated(out, '-', widths[column] + 2);
        fputc(column + 1 < columns ? '+' : '\n', out);
    }
    for (size_t row = 0; row < rows; row++)
        for (size_t column = 0; column < columns; column++) {
            cell_read(&value, result, row, column);
            put_aligned(out, result, column, widths[column], spelt_out(&value));
        }
    fprintf(out, "(%zu row%s)\n", rows, cli_plural(rows));
    free(value.storage.data);
    free(widths);
}

/* ---- CSV ---- */

/* A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first. */
static void put_csv_cell(FILE *out, tenon_text text, bool guarded)
{
    if (!guarded || !text.size || !strchr("=+-@\t\r", *text.data)) {
        csv_write_field(out, text);
        return;
    }
    char *safe = cli_allocate(text.size + 2, 1);
    *safe = '\'';
    memcpy(safe + 1, text.data, text.size);
    csv_write_field(out, (tenon_text){safe, text.size + 1});
    free(safe);
}

void format_csv_rows(FILE *out, const tenon_jit_result *result, bool guard_formulas)
{
    size_t columns = tenon_jit_result_column_count(result);
    cell value = {0};

    for (size_t row = 0; row < tenon_jit_result_row_count(result) && !ferror(out); row++) {
        for (size_t column = 0; column < columns; column++) {
            if (column) fputc(',', out);
            cell_read(&value, result, row, column);
            if (!value.value.null)
                put_csv_cell(out, value.text, guard_formulas && type_is_text(value.type));
        }
        fputc('\n', out);
    }
    free(value.storage.data);
}

void format_csv(FILE *out, const tenon_jit_result *result, bool guard_formulas)
{
    for (size_t column = 0; column < tenon_jit_result_column_count(result); column++) {
        if (column) fputc(',', out);
        put_csv_cell(out, column_name(result, column), guard_formulas);
    }
    fputc('\n', out);
    format_csv_rows(out, result, guard_formulas);
}

/* ---- JSON ---- */

void format_json_string(FILE *out, const char *text)
{
    jit_json_text(out, as_text(text));
}

static void put_json_cell(FILE *out, const cell *value)
{
    jit_json_value(out, jit_type(value->type), &value->value, value->text);
}

void format_json(FILE *out, const tenon_jit_result *result)
{
    fputs("\"columns\":[", out);
    for (size_t column = 0; column < tenon_jit_result_column_count(result); column++) {
        if (column) fputc(',', out);
        jit_json_text(out, column_name(result, column));
    }
    fputs("],\"rows\":[", out);
    for (size_t row = 0; row < tenon_jit_result_row_count(result); row++) {
        fputs(row ? ",[" : "[", out);
        put_cells(out, result, row, ",", put_json_cell);
        fputc(']', out);
    }
    fputc(']', out);
}

/* ---- Timelines ---- */

void format_literal(FILE *out, const cell *value)
{
    tenon_text rest = value->text;

    if (jit_json_is_bare(jit_type(value->type), &value->value) || type_has_scale(value->type)) {
        fputs(spelt_out(value).data, out);
        return;
    }
    fputc('\'', out);
    for (const char *quote; (quote = memchr(rest.data, '\'', rest.size));) {
        size_t size = (size_t)(quote - rest.data) + 1;

        format_visible(out, (tenon_text){rest.data, size});
        fputc('\'', out);
        rest = (tenon_text){quote + 1, rest.size - size};
    }
    format_visible(out, rest);
    fputc('\'', out);
}

void format_tuple(FILE *out, const tenon_jit_result *result, size_t row)
{
    fputc('(', out);
    put_cells(out, result, row, ", ", format_literal);
    fputc(')', out);
}

void format_outcome(FILE *out, const tenon_jit_result *result, const char *before_count)
{
    enum { SHOWN_ROWS = 20 };
    uint64_t count = tenon_jit_result_row_count(result);

    if (!tenon_jit_result_has_rows(result)) {
        fprintf(out, "%s%" PRIu64 " row%s", before_count, count, cli_plural(count));
        return;
    }
    for (size_t row = 0; row < count && row < SHOWN_ROWS; row++) {
        if (row) fputs(", ", out);
        format_tuple(out, result, row);
    }
    if (count > SHOWN_ROWS) fprintf(out, ", ... (%" PRIu64 " rows)", count);
    if (!count) fputs("no rows", out);
}

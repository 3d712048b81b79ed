/* Each table's rows go to a CSV file as they are read. */
#include "jit/io/dump/importer.h"

#include "compiler/parse/names.h"
#include "compiler/parse/path.h"
#include "jit/io/csv/writer.h"

#include <string.h>
#include <unistd.h>

enum { COPY_BYTES = 16 * 1024 };

/* A table's name may change until the dump has been read, so its file goes by a number. */
static const char *numbered_draft(const importer *self, const dump_object *table)
{
    return arena_format(self->scratch, "%s/%zu.rows", self->drafts, table->serial);
}

static bool close_file(importer *self)
{
    FILE *out = self->out;

    self->out = NULL;
    self->out_table = NULL;
    if (!out) return true;
    bool written = !ferror(out);
    return (fclose(out) == 0 && written) || io_cannot(self->task, "write in", self->drafts);
}

static const char *header_of(arena *memory, const catalog_table *table)
{
    buffer header = {.memory = memory};

    LIST_EACH (column, table->columns) {
        const char *name = column->name.text;
        bool is_plain = !name[strspn(name, "abcdefghijklmnopqrstuvwxyz_0123456789")];

        if (!column->generated.text)
            buffer_printf(&header, "%s%s", header.size ? "," : "",
                          is_plain ? name : sql_quote_name(memory, name));
    }
    buffer_printf(&header, "\n");
    return buffer_string(&header);
}

static bool turn_to(importer *self, dump_object *table)
{
    if (self->out_table == table) return true;
    if (!close_file(self)) return false;
    self->out = fopen(numbered_draft(self, table), "ae");
    if (!self->out) return io_cannot(self->task, "write in", self->drafts);
    self->out_table = table;
    if (table->header) return true;
    table->header = header_of(self->memory, table->table);
    fputs(table->header, self->out);
    return true;
}

bool import_write_row(importer *self, dump_object *table, const char *const *fields)
{
    size_t written = 0;

    if (!turn_to(self, table)) return false;
    LIST_EACH (column, table->table->columns) {
        const char *text = fields[column_at];

        if (column->generated.text) continue;
        if (written++) fputc(',', self->out);
        if (text) csv_write_field(self->out, (tenon_text){text, strlen(text)});
    }
    fputc('\n', self->out);
    table->rows++;
    return true;
}

static const char *text_query(arena *memory, const catalog_table *view)
{
    buffer sql = {.memory = memory};

    LIST_EACH (column, view->columns)
        buffer_printf(&sql, "%s %s::text", column_at ? "," : "select",
                      sql_quote_name(memory, column->name.text));
    buffer_printf(&sql, " from %s", sql_quote_table(memory, view));
    return buffer_string(&sql);
}

static void write_result(FILE *out, const tenon_jit_result *result)
{
    size_t columns = tenon_jit_result_column_count(result);

    for (size_t row = 0; row < tenon_jit_result_row_count(result); row++)
        for (size_t column = 0; column < columns; column++) {
            tenon_value value = tenon_jit_result_value(result, row, column);

            if (!value.null) csv_write_quoted(out, value.as.text, '"');
            fputc(column + 1 < columns ? ',' : '\n', out);
        }
}

bool import_write_view(importer *self, tenon_jit *jit, tenon_connection *conn,
                       const catalog_table *view)
{
    arena *memory = self->scratch;
    const char *refresh =
        arena_format(memory, "refresh materialized view %s", sql_quote_table(memory, view));
    const char *query = text_query(memory, view), *header = header_of(memory, view);
    const char *path = import_draft(self, view->name.text, ".csv");
    tenon_jit_result *result;

    if (tenon_jit_query(jit, conn, refresh, NULL, 0, &result) != TENON_OK) return false;
    tenon_jit_result_free(result);
    if (tenon_jit_query(jit, conn, query, NULL, 0, &result) != TENON_OK) return false;
    self->out = fopen(path, "we");
    if (self->out) {
        fputs(header, self->out);
        write_result(self->out, result);
    }
    tenon_jit_result_free(result);
    return self->out ? close_file(self) : io_cannot(self->task, "write in", self->drafts);
}

/* A column has been renamed since the first row. Nothing allocates while the files are open. */
static bool copy_with_header(const char *from, const char *to, size_t skipped, const char *header)
{
    FILE *in = fopen(from, "re"), *out = fopen(to, "we");
    bool copied = in && out && fseek(in, (long)skipped, SEEK_SET) == 0 && fputs(header, out) >= 0;
    char bytes[COPY_BYTES];

    while (copied && !feof(in)) {
        size_t size = fread(bytes, 1, sizeof bytes, in);

        copied = !ferror(in) && fwrite(bytes, 1, size, out) == size;
    }
    if (in) fclose(in);
    return out && fclose(out) == 0 && copied && unlink(from) == 0;
}

bool import_name_file(importer *self, dump_object *table)
{
    if (!turn_to(self, table) || !close_file(self)) return false;
    const char *from = numbered_draft(self, table), *to = import_draft(self, table->name, ".csv");
    const char *old = table->header;

    table->header = header_of(self->memory, table->table);
    return (strcmp(old, table->header) ? copy_with_header(from, to, strlen(old), table->header)
                                       : rename(from, to) == 0) ||
           io_cannot(self->task, "write in", self->drafts);
}

bool import_take_back_file(importer *self, dump_object *table, bool keeps_rows)
{
    const char *named = import_draft(self, table->name, ".csv");

    if (!keeps_rows) {
        table->header = NULL;
        table->rows = 0;
    }
    return (keeps_rows ? rename(named, numbered_draft(self, table)) : unlink(named)) == 0 ||
           io_cannot(self->task, "write in", self->drafts);
}

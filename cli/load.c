/* The rows of the files stream into one compiled statement, which pulls them one at a time. */
#include "cli/load.h"

#include "cli/load_files.h"
#include "cli/progress.h"
#include "cli/system.h"

#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

enum {
    HEAVY_BYTES = 16 << 20, /* from here on, waiting for LLVM costs less than it saves */
    ROWS_BETWEEN_DRAWS = 4096,
};

typedef struct loader {
    tenon_load load; /* first, so that a pointer to it is one to this */
    tenon_connection *conn;
    load_files files;
    progress bar;

    size_t file;        /* the one being read */
    csv_reader *reader; /* NULL until that is open */
    uint64_t earlier_bytes;
    size_t rows;
    tenon_value *values;
    bool reported; /* a row was refused here, and not by the statement */
} loader;

static const load_file *current_file(const loader *self)
{
    return &self->files.items[self->file];
}

static const catalog_column *column_of(const load_file *file, size_t field)
{
    return file->target.table->columns.items[file->target.columns.items[field]];
}

/* Prints the connection's error as that of a field; past the last field, as that of the row. */
static tenon_status report(loader *self, csv_place place, size_t field)
{
    const load_file *file = current_file(self);
    const tenon_error *error = tenon_last_error(self->conn);

    progress_clear(&self->bar);
    if (field < file->target.columns.count)
        load_complain(file->path, place, "column \"%s\": %s", column_of(file, field)->name.text,
                      error->message);
    else
        load_complain(file->path, place, "%s", error->message);
    if (*error->detail) fprintf(stderr, "detail: %s\n", error->detail);
    if (*error->hint) fprintf(stderr, "hint: %s\n", error->hint);
    fprintf(stderr, "code: %s (%s)\n", error->name, error->sqlstate);
    self->reported = true;
    return error->status;
}

/* ---- Reading ---- */

static void close_reader(loader *self)
{
    csv_reader_close(self->reader);
    self->reader = NULL;
}

static tenon_status rewind_files(tenon_load *load)
{
    loader *self = (loader *)load;

    close_reader(self);
    self->file = self->rows = 0;
    self->earlier_bytes = 0;
    return TENON_OK;
}

/* Opens the current file, and passes over its header. */
static tenon_status open_reader(loader *self)
{
    const char *path = current_file(self)->path;
    csv_record header;

    self->reader = csv_reader_open(path);
    if (!self->reader)
        return tenon_raise(self->conn, TENON_IO_ERROR, "could not read \"%s\": %s", path,
                           strerror(errno));
    csv_reader_next(self->reader, &header);
    return TENON_OK;
}

/* With one column, a blank line is a null. */
static bool is_blank(const loader *self, const csv_record *record)
{
    return record->count == 1 && !record->fields[0].data &&
           current_file(self)->target.columns.count > 1;
}

/* After the last file, the record has no fields. */
static tenon_status read_record(loader *self, csv_record *record)
{
    while (self->file < self->files.count) {
        if (!self->reader) TENON_TRY(open_reader(self));
        csv_outcome outcome = csv_reader_next(self->reader, record);
        csv_place place;

        if (outcome == CSV_RECORD && !is_blank(self, record)) return TENON_OK;
        if (outcome == CSV_FAILED) {
            tenon_raise(self->conn, TENON_BAD_COPY_FILE_FORMAT, "%s",
                        csv_reader_failure(self->reader, &place));
            return report(self, place, SIZE_MAX);
        }
        if (outcome == CSV_END) {
            close_reader(self);
            self->earlier_bytes += self->files.items[self->file++].size;
        }
    }
    record->count = 0;
    return TENON_OK;
}

static tenon_status convert_field(loader *self, const catalog_column *column, csv_field field,
                                  tenon_value *value)
{
    if (field.data)
        return tenon_value_parse(jit_type(column->type), (tenon_text){field.data, field.size},
                                 field.data, value, tenon_error_of(self->conn));
    *value = (tenon_value){.null = true};
    if (!column->not_null) return TENON_OK;
    return tenon_raise(self->conn, TENON_NOT_NULL_VIOLATION,
                       "an empty field is null, which violates the not-null constraint");
}

static tenon_status convert_record(loader *self, const csv_record *record)
{
    const load_file *file = current_file(self);
    size_t count = file->target.columns.count;

    if (record->count != count) {
        tenon_raise(self->conn, TENON_BAD_COPY_FILE_FORMAT,
                    "the row has %zu field%s, but the header has %zu", record->count,
                    cli_plural(record->count), count);
        return report(self, csv_reader_place(self->reader, count), record->count);
    }
    for (size_t i = 0; i < count; i++)
        if (convert_field(self, column_of(file, i), record->fields[i], &self->values[i]))
            return report(self, csv_reader_place(self->reader, i), i);
    return TENON_OK;
}

static tenon_status next_row(tenon_load *load, size_t *target, const tenon_value **values)
{
    loader *self = (loader *)load;
    csv_record record;

    *values = NULL;
    TENON_TRY(read_record(self, &record));
    if (record.count == 0) return TENON_OK;
    TENON_TRY(convert_record(self, &record));
    if (++self->rows % ROWS_BETWEEN_DRAWS == 0)
        progress_show(&self->bar, self->earlier_bytes + csv_reader_offset(self->reader),
                      self->rows);
    *target = self->file;
    *values = self->values;
    return TENON_OK;
}

/* ---- A row that the statement refused ---- */

static bool is_name_byte(char byte)
{
    return isalnum((unsigned char)byte) || byte == '_';
}

static bool mentions(const char *sql, const char *name)
{
    for (const char *at = sql; (at = strcasestr(at, name)); at++)
        if ((at == sql || !is_name_byte(at[-1])) && !is_name_byte(at[strlen(name)])) return true;
    return false;
}

static bool has_part(const catalog_key_parts *parts, const char *name)
{
    LIST_EACH (part, *parts)
        if (strcmp(part.name.text, name) == 0) return true;
    return false;
}

static bool constrains(const catalog_table *table, const char *constraint, const char *column)
{
    LIST_EACH (index, table->indexes)
        if (!strcmp(index->name.text, constraint)) return has_part(&index->parts, column);
    LIST_EACH (key, table->foreign_keys)
        if (!strcmp(key->name.text, constraint)) return has_part(&key->parts, column);
    LIST_EACH (check, table->checks)
        if (!strcmp(check->name.text, constraint)) return mentions(check->condition.text, column);
    return false;
}

/* Reads the files again up to that row, and points at the first field that the constraint reads. */
static void report_refused_row(loader *self)
{
    const char *constraint = tenon_last_error(self->conn)->constraint;
    csv_record record;

    if (self->load.row >= self->rows) return;
    rewind_files(&self->load);
    for (size_t row = 0; row <= self->load.row; row++)
        if (read_record(self, &record) != TENON_OK || record.count == 0) return;

    const load_file *file = current_file(self);
    size_t count = file->target.columns.count, field = 0;
    while (field < count &&
           !constrains(file->target.table, constraint, column_of(file, field)->name.text))
        field++;
    report(self, csv_reader_place(self->reader, field < count ? field : 0), field);
}

bool load_paths(arena *memory, tenon_jit *jit, tenon_connection *conn, const string_list *paths)
{
    loader self = {.load = {next_row, rewind_files, .row = SIZE_MAX}, .conn = conn};
    uint64_t total_bytes = 0;
    size_t widest = 0;

    if (!load_files_find(&self.files, memory, jit->schema.model, paths)) return false;
    compiler_load_target *targets = ARENA_ARRAY(memory, compiler_load_target, self.files.count);
    LIST_EACH (file, self.files) {
        targets[file_at] = file.target;
        total_bytes += file.size;
        if (file.target.columns.count > widest) widest = file.target.columns.count;
    }
    self.values = ARENA_ARRAY(memory, tenon_value, widest);
    self.bar = progress_start("loading", total_bytes);

    bool loaded = jit_load(jit, conn, targets, self.files.count, total_bytes >= HEAVY_BYTES,
                           &self.load) == TENON_OK;
    progress_clear(&self.bar);
    if (!loaded && !self.reported) report_refused_row(&self);
    if (!loaded && !self.reported) cli_print_error(cli_errors(), tenon_last_error(conn));
    close_reader(&self);
    return loaded || cli_complain("nothing was loaded");
}

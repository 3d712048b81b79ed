/* The rows of the files stream into one compiled statement, which pulls them one at a time. */
#include "cli/load.h"

#include "cli/csv_value.h"
#include "cli/load_files.h"
#include "cli/progress.h"
#include "cli/read_ahead.h"
#include "cli/system.h"

#include <ctype.h>
#include <errno.h>
#include <stdalign.h>
#include <stdlib.h>
#include <string.h>

enum {
    HEAVY_BYTES = 16 << 20,   /* from here on, waiting for LLVM costs less than it saves */
    THREADED_BYTES = 1 << 20, /* and from here on, another thread reads while this one inserts */
    ROWS_BETWEEN_DRAWS = 4096,
};

typedef struct loader {
    tenon_load load;   /* first, so that a pointer to it is one to this */
    read_ahead *ahead; /* while there is one, all from `files` on is its thread's */
    tenon_connection *conn;
    alignas(64) load_files files;
    progress bar;
    const csv_options *options;
    bool quiet, threaded;

    size_t file;        /* the one being read */
    csv_reader *reader; /* NULL until that is open */
    csv_spelling spelling;
    bool had_empty_text; /* where a null could have stood */
    size_t finished;     /* the files that have been read to their end, at least once */
    uint64_t earlier_bytes;
    size_t rows;
    tenon_value *values;
    tenon_type **types;    /* of each file's fields */
    tenon_error error;     /* of a row that was refused here, and not by the statement */
    csv_place error_place; /* line 0 if the error has no place */
    size_t error_field;
    bool reported;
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

    if (self->quiet) return error->status;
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

/* An earlier row may yet fail in the statement, so the error waits until this row is wanted. */
static tenon_status refuse(loader *self, csv_place place, size_t field)
{
    self->error_place = place;
    self->error_field = field;
    return self->error.status;
}

/* ---- Reading ---- */

static void close_reader(loader *self)
{
    csv_reader_close(self->reader);
    self->reader = NULL;
}

static void stop_reading(loader *self)
{
    read_ahead_stop(self->ahead);
    self->ahead = NULL;
    close_reader(self);
}

static void rewind_files(loader *self)
{
    stop_reading(self);
    self->file = self->rows = 0;
    self->earlier_bytes = 0;
    self->error.status = TENON_OK;
}

/* Opens the current file, and passes over its header. */
static tenon_status open_reader(loader *self)
{
    const char *path = current_file(self)->path;
    csv_record header;

    self->spelling =
        (csv_spelling){self->options, .delimiter = current_file(self)->dialect.delimiter};
    self->reader = csv_reader_open(path, current_file(self)->dialect);
    if (!self->reader)
        return tenon_error_set(&self->error, TENON_IO_ERROR, "could not read \"%s\": %s", path,
                               strerror(errno));
    csv_reader_next(self->reader, &header);
    return TENON_OK;
}

static void give_notice(loader *self, bool applies, const char *assumption)
{
    if (!applies || self->quiet) return;
    progress_clear(&self->bar);
    cli_complain("notice: \"%s\" %s", current_file(self)->path, assumption);
}

/* Says what was taken for granted about the file. */
static void give_notices(loader *self)
{
    const load_file *file = current_file(self);
    char header[64];

    snprintf(header, sizeof header, "is read from its header, on line %zu",
             file->dialect.title_lines + 1);
    give_notice(self, file->dialect.title_lines > 0, header);
    give_notice(self, file->dialect.padded, "is read without the spaces round its fields");
    give_notice(self, text_input_is_guessed(csv_reader_input(self->reader)),
                "is not UTF-8, and is read as Windows-1252; --encoding names another");
    give_notice(self, file->quotes_all && self->had_empty_text && !self->options->null_text,
                "has \"\" read as empty text; if it stands for null, give --null ''");
}

static void finish_file(loader *self)
{
    const load_file *file = current_file(self);

    if (self->file == self->finished) {
        give_notices(self);
        self->finished++;
    }
    self->had_empty_text = false;
    close_reader(self);
    self->earlier_bytes += file->size;
    self->file++;
}

static bool is_blank(const csv_record *record)
{
    for (size_t i = 0; i < record->count; i++)
        if (!csv_field_is_blank(record->fields[i])) return false;
    return true;
}

/* Whether blank fields could be the values of a row. */
static bool could_be_row(const load_file *file, const csv_record *record)
{
    if (record->count != file->fields.count + file->unnamed.count) return false;
    LIST_EACH (place, file->fields) {
        const catalog_column *column = column_of(file, place_at);

        if (column->not_null && (!record->fields[place].data || !type_is_bytes(column->type)))
            return false;
    }
    return true;
}

/* A dump writes a row of nulls just as a spreadsheet writes an empty row. */
static tenon_status judge_blank(loader *self, const csv_record *record, bool *skipped)
{
    const load_file *file = current_file(self);
    csv_blank_rows said = self->options->blank_rows;

    *skipped = said == BLANKS_SKIPPED || !could_be_row(file, record);
    if (*skipped || said == BLANKS_NULL || file->is_plain) return TENON_OK;
    tenon_error_set(&self->error, TENON_BAD_COPY_FILE_FORMAT,
                    "this is ambiguous: it may be a blank row or a row of nulls");
    csv_value_hint(&self->error, "give --blank-rows skip or --blank-rows null");
    return refuse(self, csv_reader_place(self->reader, 0), SIZE_MAX);
}

/* After the last file, the record has no fields. */
static tenon_status read_record(loader *self, csv_record *record)
{
    while (self->file < self->files.count) {
        if (!self->reader) TENON_TRY(open_reader(self));
        csv_outcome outcome = csv_reader_next(self->reader, record);
        bool skipped = outcome == CSV_END;
        csv_place place;

        if (outcome == CSV_FAILED) {
            tenon_error_set(&self->error, TENON_BAD_COPY_FILE_FORMAT, "%s",
                            csv_reader_failure(self->reader, &place));
            return refuse(self, place, SIZE_MAX);
        }
        if (skipped)
            finish_file(self);
        else if (is_blank(record))
            TENON_TRY(judge_blank(self, record, &skipped));
        if (!skipped) return TENON_OK;
    }
    record->count = 0;
    return TENON_OK;
}

static tenon_status convert_field(loader *self, size_t number, csv_field field)
{
    const catalog_column *column = column_of(current_file(self), number);
    tenon_value *value = &self->values[number];

    TENON_TRY(csv_value_read(&self->spelling, self->types[self->file][number], field, value,
                             &self->error));
    self->had_empty_text |= field.size == 0 && !value->null && !column->not_null;
    if (!value->null || !column->not_null) return TENON_OK;
    return tenon_error_set(&self->error, TENON_NOT_NULL_VIOLATION,
                           "an empty field is null, which violates the not-null constraint");
}

static tenon_status check_shape(loader *self, const csv_record *record)
{
    const load_file *file = current_file(self);
    size_t count = file->fields.count + file->unnamed.count;

    /* A header may end in a delimiter that the rows lack. */
    if (record->count > count || record->count <= file->fields.items[file->fields.count - 1]) {
        tenon_error_set(&self->error, TENON_BAD_COPY_FILE_FORMAT,
                        "the row has %zu field%s, but the header has %zu", record->count,
                        cli_plural(record->count), count);
        if (count == 1)
            csv_value_hint(&self->error, "if its comma is part of the value, give --delimiter ';'");
        return refuse(self, csv_reader_place(self->reader, count),
                      file->unnamed.count ? SIZE_MAX : record->count);
    }
    LIST_EACH (place, file->unnamed) {
        if (place >= record->count || csv_field_is_blank(record->fields[place])) continue;
        tenon_error_set(&self->error, TENON_BAD_COPY_FILE_FORMAT,
                        "the header names no column for this field");
        return refuse(self, csv_reader_place(self->reader, place), SIZE_MAX);
    }
    return TENON_OK;
}

static tenon_status convert_record(loader *self, const csv_record *record)
{
    const load_file *file = current_file(self);

    TENON_TRY(check_shape(self, record));
    LIST_EACH (place, file->fields)
        if (convert_field(self, place_at, record->fields[place]))
            return refuse(self, csv_reader_place(self->reader, place), place_at);
    return TENON_OK;
}

/* False at the end, and after a refusal, which only then sets the status of `error`. */
static bool read_row(void *context, ahead_row *row)
{
    loader *self = context;
    csv_record record;
    tenon_status status = read_record(self, &record);

    if (status == TENON_OK && record.count) status = convert_record(self, &record);
    self->error.status = status;
    if (status != TENON_OK || record.count == 0) return false;
    if (++self->rows % ROWS_BETWEEN_DRAWS == 0)
        progress_show(&self->bar,
                      self->earlier_bytes + text_input_offset(csv_reader_input(self->reader)),
                      self->rows);
    *row = (ahead_row){self->file, current_file(self)->fields.count, self->values,
                       self->types[self->file]};
    return true;
}

static tenon_status start_pass(tenon_load *load)
{
    loader *self = (loader *)load;

    rewind_files(self);
    if (self->threaded) self->ahead = read_ahead_start(read_row, self);
    return TENON_OK;
}

static tenon_status next_row(tenon_load *load, size_t *target, const tenon_value **values)
{
    loader *self = (loader *)load;
    ahead_row row = {0};
    bool more = self->ahead ? read_ahead_next(self->ahead, &row) : read_row(self, &row);

    *target = row.target;
    *values = row.values;
    if (more || self->error.status == TENON_OK) return TENON_OK;
    *tenon_error_of(self->conn) = self->error;
    return self->error_place.line ? report(self, self->error_place, self->error_field)
                                  : self->error.status;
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
    rewind_files(self);
    for (size_t row = 0; row <= self->load.row; row++)
        if (read_record(self, &record) != TENON_OK || record.count == 0) return;

    const load_file *file = current_file(self);
    size_t count = file->target.columns.count, field = 0;
    while (field < count &&
           !constrains(file->target.table, constraint, column_of(file, field)->name.text))
        field++;
    report(self, csv_reader_place(self->reader, field < count ? file->fields.items[field] : 0),
           field);
}

static bool run_load(loader *self, arena *memory, tenon_jit *jit)
{
    compiler_load_target *targets = ARENA_ARRAY(memory, compiler_load_target, self->files.count);
    uint64_t total_bytes = 0;
    size_t widest = 0;

    self->types = ARENA_ARRAY(memory, tenon_type *, self->files.count);
    LIST_EACH (file, self->files) {
        self->types[file_at] = ARENA_ARRAY(memory, tenon_type, file.target.columns.count);
        for (size_t i = 0; i < file.target.columns.count; i++)
            self->types[file_at][i] = jit_type(column_of(&file, i)->type);
        targets[file_at] = file.target;
        total_bytes += file.size;
        if (file.target.columns.count > widest) widest = file.target.columns.count;
    }
    self->load = (tenon_load){next_row, start_pass, .row = SIZE_MAX};
    self->threaded = total_bytes >= THREADED_BYTES;
    self->values = ARENA_ARRAY(memory, tenon_value, widest);
    self->bar = progress_start("loading", total_bytes);

    tenon_status status = jit_load(jit, self->conn, targets, self->files.count,
                                   total_bytes >= HEAVY_BYTES, &self->load);
    stop_reading(self);
    progress_clear(&self->bar);
    return status == TENON_OK;
}

bool load_paths(arena *memory, tenon_jit *jit, tenon_connection *conn, const string_list *paths,
                const csv_options *options)
{
    loader self = {.conn = conn, .options = options};

    if (!load_files_find(&self.files, memory, jit->schema.model, paths, options)) return false;
    if (run_load(&self, memory, jit)) return true;
    if (tenon_last_error(conn)->status == TENON_TRANSACTION_RESOLUTION_UNKNOWN) {
        cli_print_error(cli_errors(), tenon_last_error(conn));
        return cli_complain("the outcome of the load is unknown: the database has all of its rows, "
                            "or none");
    }
    if (!self.reported) report_refused_row(&self);
    if (!self.reported) cli_print_error(cli_errors(), tenon_last_error(conn));
    close_reader(&self);
    return cli_complain("nothing was loaded");
}

bool load_quietly(arena *memory, tenon_jit *jit, tenon_connection *conn, const string_list *paths)
{
    loader self = {.conn = conn, .options = &(csv_options){0}, .quiet = true};

    return load_files_find(&self.files, memory, jit->schema.model, paths, self.options) &&
           run_load(&self, memory, jit);
}

/* The rows of the files stream into one compiled statement, which pulls them one at a time. */
#include "cli/load.h"

#include "cli/base/progress.h"
#include "cli/base/system.h"
#include "cli/load_rows.h"
#include "cli/read_ahead.h"

#include <ctype.h>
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
    load_rows *current; /* NULL until that is open */
    size_t finished;    /* the files that have been read to their end, at least once */
    uint64_t earlier_bytes;
    size_t rows;
    tenon_value *values;
    tenon_type **types; /* of each file's fields */
    load_fault fault; /* of a row that was refused here; it waits, as an earlier row may yet fail */
    bool reported;
} loader;

static const load_file *current_file(const loader *self)
{
    return &self->files.items[self->file];
}

/* Prints the connection's error as that of a field; past the last field, as that of the row. */
static tenon_status report(loader *self, csv_place place, size_t field)
{
    const load_file *file = current_file(self);
    const tenon_error *error = tenon_last_error(self->conn);

    if (self->quiet) return error->status;
    progress_clear(&self->bar);
    if (field < file->target.columns.count)
        load_complain(file->path, place, "column \"%s\": %s", load_column(file, field)->name.text,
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
    load_rows_close(self->current);
    self->current = NULL;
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
    self->fault.error.status = TENON_OK;
}

static void give_notice(void *context, const char *assumption)
{
    loader *self = context;

    progress_clear(&self->bar);
    cli_complain("notice: \"%s\" %s", current_file(self)->path, assumption);
}

static void finish_file(loader *self)
{
    if (self->file == self->finished) {
        if (!self->quiet) load_rows_give_notices(self->current, give_notice, self);
        self->finished++;
    }
    close_reader(self);
    self->earlier_bytes += current_file(self)->size;
    self->file++;
}

/* After the last file, the record has no fields. */
static tenon_status read_record(loader *self, csv_record *record)
{
    for (*record = (csv_record){0}; self->file < self->files.count; finish_file(self)) {
        if (!self->current)
            self->current = load_rows_open(current_file(self), self->options, &self->fault);
        if (!self->current) return self->fault.error.status;
        TENON_TRY(load_rows_next(self->current, record));
        if (record->count) break;
    }
    return TENON_OK;
}

/* False at the end, and after a refusal, which only then sets the status of `error`. */
static bool read_row(void *context, ahead_row *row)
{
    loader *self = context;
    csv_record record;
    tenon_status status = read_record(self, &record);

    if (status == TENON_OK && record.count)
        status = load_rows_convert(self->current, &record, self->values);
    self->fault.error.status = status;
    if (status != TENON_OK || record.count == 0) return false;
    if (++self->rows % ROWS_BETWEEN_DRAWS == 0)
        progress_show(&self->bar,
                      self->earlier_bytes +
                          text_input_offset(csv_reader_input(load_rows_reader(self->current))),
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
    if (more || self->fault.error.status == TENON_OK) return TENON_OK;
    *tenon_error_of(self->conn) = self->fault.error;
    return self->fault.place.line ? report(self, self->fault.place, self->fault.field)
                                  : self->fault.error.status;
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
           !constrains(file->target.table, constraint, load_column(file, field)->name.text))
        field++;
    report(self,
           csv_reader_place(load_rows_reader(self->current),
                            field < count ? file->fields.items[field] : 0),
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
            self->types[file_at][i] = jit_type(load_column(&file, i)->type);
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

/*
 * A load first finds its files and reads their headers, so that it knows the tables and columns.
 * Their rows then stream into one compiled statement, which pulls them one at a time. It may ask
 * for them again from the start, when it is retried. For large files, a second thread reads and
 * converts the rows while the caller's inserts them.
 *
 * Nothing allocates in the task's arena while the statement runs, because a failure there would
 * jump out of the statement.
 */
#include "jit/io/csv/load.h"

#include "compiler/parse/names.h"
#include "jit/io/csv/identities.h"
#include "jit/io/csv/read_ahead.h"

#include <stdalign.h>
#include <stdlib.h>
#include <string.h>
#include <tenon/state.h>

enum {
    HEAVY_BYTES = 16 << 20,   /* from here on, waiting for LLVM costs less than it saves */
    THREADED_BYTES = 1 << 20, /* and from here on, another thread reads while this one inserts */
    ROWS_BETWEEN_REPORTS = 4096,
};

typedef struct loader {
    tenon_load load;   /* first, so that a pointer to it is one to this */
    read_ahead *ahead; /* while it exists, its thread owns the members from `file` on */
    tenon_jit *jit;
    tenon_connection *conn;
    const char *const *paths;
    size_t path_count;
    bool wants_report, reported, threaded;
    io_task task;
    load_finder finder;
    uint64_t total_bytes;
    bool **has_bytes; /* for each field of each file */

    alignas(64) size_t file; /* the one being read */
    size_t finished;         /* the files that have been read to their end, at least once */
    uint64_t earlier_bytes;
    size_t rows;
    tenon_value *values;
    /* Its reader is NULL until the file is open. A refusal waits here to be reported, since the
     * statement may yet refuse an earlier row. */
    load_rows current;
} loader;

static const load_file *current_file(const loader *self)
{
    return &self->finder.files.items[self->file];
}

static void report_details(loader *self, const tenon_error *error)
{
    if (*error->detail) io_say(&self->task, "detail: %s\n", error->detail);
    if (*error->hint) io_say(&self->task, "hint: %s\n", error->hint);
}

/* Reports the connection's error as that of a field; past the last field, as that of the row. */
static void report_row(loader *self, io_place place, size_t field)
{
    const load_file *file = current_file(self);
    const tenon_error *error = tenon_last_error(self->conn);

    if (field < file->target.columns.count)
        io_fail_at(&self->task, error->status, file->path, place, "column \"%s\": %s",
                   load_column(file, field)->name.text, error->message);
    else
        io_fail_at(&self->task, error->status, file->path, place, "%s", error->message);
    report_details(self, error);
    io_say(&self->task, "code: %s (%s)\n", error->name, error->sqlstate);
    self->reported = true;
}

/* ---- Reading ---- */

static void close_reader(loader *self)
{
    csv_reader_close(self->current.reader);
    self->current.reader = NULL;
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
    self->current.error.status = TENON_OK;
}

static void finish_file(loader *self)
{
    if (self->file == self->finished) {
        load_rows_give_notices(&self->current);
        self->finished++;
    }
    close_reader(self);
    self->earlier_bytes += current_file(self)->size;
    self->file++;
}

/* After the last file, the record has no fields. */
static tenon_status read_record(loader *self, csv_record *record)
{
    for (*record = (csv_record){0}; self->file < self->finder.files.count; finish_file(self)) {
        if (!self->current.reader) TENON_TRY(load_rows_open(&self->current, current_file(self)));
        TENON_TRY(load_rows_next(&self->current, record));
        if (record->count) break;
    }
    return TENON_OK;
}

/* False at the end, and after a refusal, which only then sets the status of `error`. */
static bool read_row(void *context, read_ahead_row *row)
{
    loader *self = context;
    const tenon_jit_csv_options *options = self->current.options;
    csv_record record;
    tenon_status status = read_record(self, &record);

    if (status == TENON_OK && record.count)
        status = load_rows_convert(&self->current, &record, self->values);
    self->current.error.status = status;
    if (status != TENON_OK || record.count == 0) return false;
    if (++self->rows % ROWS_BETWEEN_REPORTS == 0 && options->progress)
        options->progress(options->context,
                          self->earlier_bytes + csv_reader_input(self->current.reader)->offset,
                          self->total_bytes, self->rows);
    *row = (read_ahead_row){self->file, current_file(self)->fields.count, self->values,
                            self->has_bytes[self->file]};
    return true;
}

static tenon_status start_pass(tenon_load *load)
{
    loader *self = (loader *)load;

    rewind_files(self);
    if (self->threaded) self->ahead = read_ahead_start(read_row, self, &self->current.error);
    return TENON_OK;
}

static tenon_status next_row(tenon_load *load, size_t *target, const tenon_value **values)
{
    loader *self = (loader *)load;
    read_ahead_row row = {0};
    bool more = self->ahead ? read_ahead_next(self->ahead, &row) : read_row(self, &row);

    *target = row.target;
    *values = row.values;
    if (more || self->current.error.status == TENON_OK) return TENON_OK;
    *tenon_error_of(self->conn) = self->current.error;
    if (self->current.place.line) report_row(self, self->current.place, self->current.field);
    return self->current.error.status;
}

/* ---- A row that the statement refused ---- */

static bool mentions(const char *sql, const char *name)
{
    for (const char *at = sql; (at = strcasestr(at, name)); at++)
        if ((at == sql || !sql_continues_word(at[-1])) && !sql_continues_word(at[strlen(name)]))
            return true;
    return false;
}

static bool indexes(const catalog_index *index, const char *column)
{
    LIST_EACH (part, index->parts)
        if (part.expression.text && mentions(part.expression.text, column)) return true;
    return catalog_has_part(&index->parts, column);
}

static bool constrains(const catalog_table *table, const char *constraint, const char *column)
{
    LIST_EACH (index, table->indexes)
        if (!strcmp(index->name.text, constraint)) return indexes(index, column);
    LIST_EACH (key, table->foreign_keys)
        if (!strcmp(key->name.text, constraint)) return catalog_has_part(&key->parts, column);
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
    report_row(
        self, csv_reader_place(self->current.reader, field < count ? file->fields.items[field] : 0),
        field);
}

static void report_failure(loader *self)
{
    const tenon_error *error = tenon_last_error(self->conn);
    bool is_unknown = error->status == TENON_TRANSACTION_RESOLUTION_UNKNOWN;

    if (!self->reported && !is_unknown) report_refused_row(self);
    if (!self->reported) {
        io_say(&self->task, "%s (%s): %s\n", error->name, error->sqlstate, error->message);
        report_details(self, error);
    }
    io_say(&self->task, "tenon: %s\n",
           is_unknown
               ? "the outcome of the load is unknown: the database has all of its rows, or none"
               : "nothing was loaded");
}

/* ---- The load ---- */

static void run_statement(loader *self)
{
    arena *memory = self->task.memory;
    size_t count = self->finder.files.count, widest = 0;
    compiler_load_target *targets = ARENA_ARRAY(memory, compiler_load_target, count);

    self->has_bytes = ARENA_ARRAY(memory, bool *, count);
    LIST_EACH (file, self->finder.files) {
        self->has_bytes[file_at] = ARENA_ARRAY(memory, bool, file.fields.count);
        for (size_t i = 0; i < file.fields.count; i++)
            self->has_bytes[file_at][i] = type_is_bytes(load_column(&file, i)->type);
        targets[file_at] = file.target;
        self->total_bytes += file.size;
        if (file.fields.count > widest) widest = file.fields.count;
    }
    self->threaded = self->total_bytes >= THREADED_BYTES;
    self->values = ARENA_ARRAY(memory, tenon_value, widest);
    self->current =
        (load_rows){self->finder.options, .columns = ARENA_ARRAY(memory, csv_column, widest),
                    .spelling.zones = self->conn->zone_folder};

    tenon_status status = jit_load(self->jit, self->conn, targets, count,
                                   self->total_bytes >= HEAVY_BYTES, &self->load);
    stop_reading(self);
    if (status == TENON_OK) return;
    self->task.error = *tenon_last_error(self->conn);
    if (self->wants_report) report_failure(self);
}

static bool are_valid(const tenon_jit_csv_options *options, const tenon_jit_csv_options *defaults)
{
    return (unsigned)options->date_order <= TENON_JIT_DATES_YMD &&
           (unsigned)options->decimal_mark <= TENON_JIT_MARK_COMMA &&
           (unsigned)options->blank_rows <= TENON_JIT_BLANKS_NULL &&
           (!options->delimiter || csv_can_delimit(options->delimiter)) &&
           (!options->encoding || text_input_knows(options->encoding)) &&
           memcmp(options->reserved, defaults->reserved, sizeof options->reserved) == 0;
}

static void load_paths(void *context)
{
    loader *self = context;
    bool found = true;

    for (size_t i = 0; i < self->path_count; i++)
        if (!identities_restore(&self->task, self->finder.model, self->conn, self->paths[i]))
            return;
    for (size_t i = 0; i < self->path_count; i++)
        found &= load_files_add(&self->finder, self->paths[i]);
    if (found && self->path_count) run_statement(self);
}

static void clean_up(void *context)
{
    loader *self = context;

    load_files_release(&self->finder);
    stop_reading(self);
}

tenon_status tenon_jit_load_csv(tenon_jit *jit, tenon_connection *conn, const char *const *paths,
                                size_t count, const tenon_jit_csv_options *options, char **report)
{
    static const tenon_jit_csv_options defaults;
    const jit_version *version = jit_refresh(jit, conn);
    const jit_schema *schema = version ? jit_version_schema(version) : NULL;
    loader self = {.load = {next_row, start_pass, .row = SIZE_MAX},
                   .jit = jit,
                   .conn = conn,
                   .paths = paths,
                   .path_count = count,
                   .wants_report = report != NULL,
                   .finder = {&self.task, schema ? schema->model : NULL,
                              .options = options ? options : &defaults}};

    if (report) *report = NULL;
    if (!version)
        return tenon_raise(conn, TENON_INVALID_PARAMETER_VALUE,
                           "the connection's database belongs to another program");
    if (!schema) return jit_out_of_memory(tenon_error_of(conn));
    if (!are_valid(self.finder.options, &defaults))
        return tenon_raise(conn, TENON_INVALID_PARAMETER_VALUE,
                           "the CSV options hold a value that version %s does not know",
                           TENON_VERSION);
    jit_version_acquire(version);
    if (!io_task_run(&self.task, load_paths, clean_up, &self))
        *tenon_error_of(conn) = self.task.error;
    jit_version_release(version);
    if (report) *report = self.task.report;
    if (!report) free(self.task.report);
    return self.task.error.status;
}

#include "cli/base/format.h"
#include "cli/served/served.h"
#include "jit/api/table.h"
#include "jit/io/csv/identities.h"
#include "jit/io/csv/restore.h"
#include "jit/io/csv/writer.h"

#include <inttypes.h>
#include <string.h>

typedef struct dumper {
    arena *memory;
    tenon_jit *jit;
    tenon_connection *conn;
    const catalog *model;
    const char *folder;
    drafts output;
    buffer identities;
    tenon_jit_result *result; /* of the table at hand, and the file for it */
    FILE *out;
    uint64_t rows;
    size_t tables;
    bool is_drafted;
} dumper;

/* A bare name that starts with a byte order mark would lose it. */
static void write_header(FILE *out, const catalog_table *table)
{
    LIST_EACH (column, table->columns) {
        tenon_text name = {column->name.text, strlen(column->name.text)};

        if (column_at) fputc(',', out);
        if (strstr(name.data, "\ufeff") == name.data)
            csv_write_quoted(out, name, '"');
        else
            csv_write_field(out, name);
    }
    fputc('\n', out);
}

static bool end_table(dumper *self)
{
    bool is_written = self->out && drafts_close(&self->output, self->out);

    tenon_jit_result_free(self->result);
    self->result = NULL;
    self->out = NULL;
    return is_written;
}

static bool dump_table(dumper *self, const catalog_table *table)
{
    const char *name =
        arena_format(self->memory, "%s.csv", path_stem(self->memory, table->name.text));
    const char *query = jit_table_query(self->memory, table);
    tenon_status status = tenon_jit_query(self->jit, self->conn, query, NULL, 0, &self->result);

    if (!cli_succeeded(status, tenon_last_error(self->conn), NULL)) return false;
    self->out = drafts_open(&self->output, path_join(self->memory, self->folder, name));
    if (self->out) {
        write_header(self->out, table);
        format_csv_rows(self->out, self->result, false);
        identities_describe(&self->identities, self->conn, table, self->result);
        self->rows += tenon_jit_result_row_count(self->result);
    }
    return end_table(self);
}

static void draft_files(void *context)
{
    dumper *self = context;

    if (!self->model) arena_run_out(self->memory);
    if (!cli_succeeded(tenon_begin(self->conn, TENON_SNAPSHOT | TENON_READ_ONLY),
                       tenon_last_error(self->conn), NULL))
        return;
    LIST_EACH (table, self->model->tables) {
        self->tables += !table->is_type;
        if (!table->is_type && !table->is_unpopulated && !dump_table(self, table)) return;
    }
    identities_describe_sequences(&self->identities, self->conn, self->model);
    self->is_drafted = identities_draft(&self->output, self->folder, &self->identities) &&
                       restore_draft_mark(&self->output, self->folder, self->model);
}

static bool dump_tables(const cli_arguments *given, tenon_jit *jit, tenon_db *db)
{
    jit_version *version = keeper_latest(&jit->keeper);
    const jit_schema *schema = jit_version_schema(version);
    io_task task = {.memory = given->memory};
    dumper self = {given->memory,
                   jit,
                   engine_connect(db),
                   schema ? schema->model : NULL,
                   given->values[OPTION_OUTPUT],
                   .output = {&task, .durable = true},
                   .identities.memory = given->memory};

    if (self.conn && !cli_guard(given->memory, draft_files, &self)) end_table(&self);
    tenon_disconnect(self.conn);
    jit_version_release(version);
    bool is_done = drafts_finish(&self.output, self.is_drafted);

    if (!cli_task_succeeded(&task) || !is_done) return false;
    fprintf(cli_output(), "dumped %" PRIu64 " row%s of %zu table%s to \"%s\"\n", self.rows,
            cli_plural(self.rows), self.tables, cli_plural(self.tables), self.folder);
    return true;
}

static cli_exit dump(const cli_arguments *given)
{
    if (!cli_require(given, OPTION_DB) || !cli_require(given, OPTION_OUTPUT)) return CLI_BAD_USAGE;
    return engine_with_database(given, given->values[OPTION_DB], dump_tables);
}

static cli_exit dump_served(const cli_arguments *given, visit *visitor)
{
    if (!cli_require(given, OPTION_OUTPUT)) return CLI_BAD_USAGE;
    visit_ignore_files(&given->files);
    return dump_tables(given, visitor->jit, visitor->db) ? CLI_DONE : CLI_FAILED;
}

const cli_command cli_dump = {
    .name = "dump",
    .synopsis = "[FILES] --db DIR -o DIR",
    .summary = "Writes each table as a CSV file that loads back exactly",
    .example = "tenon dump shop.lua --db shop.db -o data",
    .takes_stored_schema = true,
    .options = DB_OPTIONS | OPTION_BIT(OPTION_OUTPUT) | OPTION_BIT(OPTION_JIT) | SCHEMA_OPTIONS,
    .run = dump,
    .run_served = dump_served,
};

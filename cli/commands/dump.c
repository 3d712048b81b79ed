#include "cli/base/format.h"
#include "cli/commands/commands.h"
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
    const char *folder;
    drafts output;
    buffer identities;
    uint64_t rows;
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

static bool dump_table(dumper *self, const catalog_table *table)
{
    const char *name =
        arena_format(self->memory, "%s.csv", path_stem(self->memory, table->name.text));
    const char *query = jit_table_query(self->memory, table);
    tenon_jit_result *result;
    tenon_status status = tenon_jit_query(self->jit, self->conn, query, NULL, 0, &result);

    if (!cli_succeeded(status, tenon_last_error(self->conn), NULL)) return false;
    FILE *out = drafts_open(&self->output, path_join(self->memory, self->folder, name));
    if (out) {
        write_header(out, table);
        format_csv_rows(out, result, false);
        identities_describe(&self->identities, self->conn, table, result);
        self->rows += tenon_jit_result_row_count(result);
    }
    tenon_jit_result_free(result);
    return out && drafts_close(&self->output, out);
}

static bool dump_tables(const cli_arguments *given, tenon_jit *jit, tenon_db *db)
{
    jit_version *version = keeper_latest(&jit->keeper);
    const jit_schema *schema = jit_version_schema(version);

    if (!schema) arena_run_out(given->memory);
    const catalog *model = schema->model;
    size_t count = 0;
    io_task task = {.memory = given->memory};
    dumper self = {given->memory,
                   jit,
                   engine_connect(db),
                   given->values[OPTION_OUTPUT],
                   .output = {&task, .durable = true},
                   .identities.memory = given->memory};
    bool drafted =
        self.conn && cli_succeeded(tenon_begin(self.conn, TENON_SNAPSHOT | TENON_READ_ONLY),
                                   tenon_last_error(self.conn), NULL);

    LIST_EACH (table, model->tables) {
        count += !table->is_type;
        if (!table->is_type && !table->is_unpopulated)
            drafted = drafted && dump_table(&self, table);
    }
    if (drafted) identities_describe_sequences(&self.identities, self.conn, model);
    drafted = drafts_finish(
        &self.output, drafted && identities_draft(&self.output, self.folder, &self.identities) &&
                          restore_draft_mark(&self.output, self.folder, model));
    tenon_disconnect(self.conn);
    jit_version_release(version);
    if (!cli_task_succeeded(&task) || !drafted) return false;
    fprintf(cli_output(), "dumped %" PRIu64 " row%s of %zu table%s to \"%s\"\n", self.rows,
            cli_plural(self.rows), count, cli_plural(count), self.folder);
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

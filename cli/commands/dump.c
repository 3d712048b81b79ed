#include "cli/base/engine.h"
#include "cli/base/format.h"
#include "cli/base/system.h"
#include "cli/identities.h"
#include "cli/table_file.h"
#include "jit/api/table.h"

#include <inttypes.h>
#include <stdlib.h>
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
static void write_header(FILE *out, const catalog_table *table, arena *memory)
{
    LIST_EACH (column, table->columns) {
        const char *name = column->name.text;

        if (column_at) fputc(',', out);
        if (strstr(name, "\ufeff") == name)
            fputs(jit_quote(memory, name), out);
        else
            format_csv_field(out, (tenon_text){name, strlen(name)});
    }
    fputc('\n', out);
}

static void write_rows(FILE *out, const tenon_jit_result *result)
{
    size_t width = tenon_jit_result_column_count(result);
    cell field = {0};

    for (size_t row = 0; row < tenon_jit_result_row_count(result) && !ferror(out); row++)
        for (size_t column = 0; column < width; column++) {
            cell_read(&field, result, row, column);
            if (!field.value.null) format_csv_field(out, field.text);
            fputc_unlocked(column + 1 < width ? ',' : '\n', out);
        }
    free(field.storage);
}

static bool dump_table(dumper *self, const catalog_table *table)
{
    const char *name =
        arena_format(self->memory, "%s.csv", table_file_stem(self->memory, table->name.text));
    const char *query = jit_table_query(self->memory, table);
    tenon_jit_result *result;
    tenon_status status = tenon_jit_query(self->jit, self->conn, query, NULL, 0, &result);

    if (!cli_succeeded(status, tenon_last_error(self->conn), NULL)) return false;
    FILE *out = drafts_open(&self->output, cli_join_path(self->memory, self->folder, name));
    if (out) {
        write_header(out, table, self->memory);
        write_rows(out, result);
        identities_describe(&self->identities, self->conn, table, result);
        self->rows += tenon_jit_result_row_count(result);
    }
    tenon_jit_result_free(result);
    return out && drafts_close(&self->output, out);
}

static bool dump_tables(dumper *self)
{
    const catalog *model = self->jit->schema.model;
    tenon_status status = tenon_begin(self->conn, TENON_SNAPSHOT | TENON_READ_ONLY);
    bool drafted = cli_succeeded(status, tenon_last_error(self->conn), NULL);

    LIST_EACH (table, model->tables) drafted = drafted && dump_table(self, table);
    drafted = drafted && identities_draft(&self->output, self->folder, &self->identities);
    if (!drafts_finish(&self->output, drafted)) return false;
    printf("dumped %" PRIu64 " row%s of %zu table%s to \"%s\"\n", self->rows,
           cli_plural(self->rows), model->tables.count, cli_plural(model->tables.count),
           self->folder);
    return true;
}

static cli_exit dump(const cli_arguments *given)
{
    dumper self = {given->memory, .folder = given->values[OPTION_OUTPUT],
                   .output = {given->memory, .durable = true}, .identities.memory = given->memory};

    if (!cli_require(given, OPTION_DB) || !cli_require(given, OPTION_OUTPUT)) return CLI_BAD_USAGE;
    self.jit = engine_compile(given, &given->files);

    tenon_db *db = self.jit ? engine_reopen(given, self.jit, given->values[OPTION_DB]) : NULL;
    self.conn = db ? engine_connect(db) : NULL;
    bool done = self.conn && dump_tables(&self);

    tenon_close(db);
    tenon_jit_close(self.jit);
    return done ? CLI_DONE : CLI_FAILED;
}

const cli_command cli_dump = {
    .name = "dump",
    .synopsis = "FILES --db DIR -o DIR",
    .summary = "Writes each table as a CSV file that loads back exactly",
    .example = "tenon dump shop.lua --db shop.db -o data",
    .options = DB_OPTIONS | OPTION_BIT(OPTION_OUTPUT) | OPTION_BIT(OPTION_JIT) | SCHEMA_OPTIONS,
    .run = dump,
};

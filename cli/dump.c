/* Each file is drafted under a hidden name, and none gets its own until all are whole. */
#include "cli/engine.h"
#include "cli/format.h"
#include "cli/identities.h"
#include "cli/system.h"
#include "cli/table_file.h"
#include "jit/table.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

typedef struct dumper {
    arena *memory;
    tenon_jit *jit;
    tenon_connection *conn;
    const char *folder;
    string_list drafted; /* the names that the drafts will get */
    buffer identities;
    uint64_t rows;
} dumper;

/* ---- Files ---- */

static const char *final_path(const dumper *self, const char *name)
{
    return arena_format(self->memory, "%s/%s", self->folder, name);
}

static const char *draft_path(const dumper *self, const char *name)
{
    return arena_format(self->memory, "%s/.%s.new", self->folder, name);
}

static bool cannot_write(const char *path)
{
    return cli_complain("cannot write \"%s\": %s", path, strerror(errno));
}

static FILE *open_draft(dumper *self, const char *name)
{
    FILE *out = fopen(draft_path(self, name), "we");

    if (out)
        LIST_PUSH(self->memory, self->drafted, name);
    else
        cannot_write(final_path(self, name));
    return out;
}

static bool close_draft(const dumper *self, FILE *out, const char *name)
{
    const char *path = final_path(self, name);
    bool written =
        (fflush(out) == 0 && !ferror(out) && fsync(fileno(out)) == 0) || cannot_write(path);

    return fclose(out) == 0 ? written : written && cannot_write(path);
}

static bool install_drafts(const dumper *self)
{
    LIST_EACH (name, self->drafted)
        if (rename(draft_path(self, name), final_path(self, name)) != 0)
            return cannot_write(final_path(self, name));

    int folder = open(self->folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    bool synced = (folder >= 0 && fsync(folder) == 0) || cannot_write(self->folder);
    if (folder >= 0) close(folder);
    return synced;
}

/* ---- Rows ---- */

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
    FILE *out = open_draft(self, name);
    if (out) {
        write_header(out, table, self->memory);
        write_rows(out, result);
        identities_describe(&self->identities, self->conn, table, result);
        self->rows += tenon_jit_result_row_count(result);
    }
    tenon_jit_result_free(result);
    return out && close_draft(self, out, name);
}

/* An earlier dump's file is emptied, and otherwise none is made without need. */
static bool dump_identities(dumper *self)
{
    if (!self->identities.size && access(final_path(self, IDENTITIES_FILE), F_OK) != 0) return true;
    FILE *out = open_draft(self, IDENTITIES_FILE);
    if (out) fputs(buffer_string(&self->identities), out);
    return out && close_draft(self, out, IDENTITIES_FILE);
}

static bool dump_tables(dumper *self)
{
    const catalog *model = self->jit->schema.model;
    tenon_status status = tenon_begin(self->conn, TENON_SNAPSHOT | TENON_READ_ONLY);

    if (!cli_succeeded(status, tenon_last_error(self->conn), NULL)) return false;
    cli_make_folders(self->memory, final_path(self, ""));
    LIST_EACH (table, model->tables)
        if (!dump_table(self, table)) return false;
    if (!dump_identities(self) || !install_drafts(self)) return false;
    printf("dumped %" PRIu64 " row%s of %zu table%s to \"%s\"\n", self->rows,
           cli_plural(self->rows), model->tables.count, cli_plural(model->tables.count),
           self->folder);
    return true;
}

static cli_exit dump(const cli_arguments *given)
{
    dumper self = {given->memory, .folder = given->values[OPTION_OUTPUT],
                   .identities.memory = given->memory};

    if (!cli_require(given, OPTION_DB) || !cli_require(given, OPTION_OUTPUT)) return CLI_BAD_USAGE;
    self.jit = engine_compile(given, &given->files);

    tenon_db *db = self.jit ? engine_reopen(given, self.jit, given->values[OPTION_DB]) : NULL;
    self.conn = db ? engine_connect(db) : NULL;
    bool done = self.conn && dump_tables(&self);

    if (!done)
        LIST_EACH (name, self.drafted) unlink(draft_path(&self, name));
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

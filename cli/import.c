/* Everything is drafted in a hidden folder, so that a failure leaves the user's files alone. */
#include "cli/import.h"

#include "cli/base/arguments.h"
#include "cli/base/system.h"
#include "cli/identities.h"

#include <dirent.h>
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Notes on one line stay in the order of their text. */
static int compare_notes(const void *left, const void *right)
{
    const ddl_note *a = left, *b = right;

    return a->line != b->line ? (a->line > b->line) - (a->line < b->line)
                              : strcmp(a->text, b->text);
}

/* Returns whether any of them is an error. */
static bool print_notes(const importer *self, bool allows_loss)
{
    bool any_error = false;
    const ddl_schema *schema = &self->schema;

    if (schema->notes.count)
        qsort(schema->notes.items, schema->notes.count, sizeof(ddl_note), compare_notes);
    LIST_EACH (note, schema->notes) {
        bool is_error = note.is_loss && !allows_loss;

        fprintf(cli_errors(), "%s:%zu: %s: %s\n", self->path, note.line,
                is_error ? "error" : "warning", note.text);
        any_error |= is_error;
    }
    return any_error;
}

static void adopt_file(const importer *self, drafts *output, const char *folder, const char *name,
                       const char *extension)
{
    const char *hidden = import_draft(self, name, extension);

    drafts_adopt(output, hidden, cli_join_path(self->memory, folder, basename(hidden)));
}

static bool install(const importer *self, const char *folder)
{
    size_t tables = 0, views = 0, notes = self->schema.notes.count;
    uint64_t rows = 0;
    drafts output = {.memory = self->memory};
    buffer identities = {.memory = self->memory};

    LIST_EACH (relation, self->schema.relations) {
        if (relation->part.left_out) continue;
        *(relation->query.text ? &views : &tables) += 1;
        rows += relation->rows;
        if (!relation->query.text) adopt_file(self, &output, folder, relation->name, ".csv");
        LIST_EACH (column, relation->columns)
            if (column->last_id)
                identities_add(&identities, relation->name, column->name, column->last_id);
    }
    if (tables == 0)
        return cli_complain("\"%s\" creates no table that can be imported", self->path);
    adopt_file(self, &output, folder, "schema", ".lua");
    if (!drafts_finish(&output, identities_draft(&output, folder, &identities))) return false;
    printf("%s: %zu table%s and %zu view%s, with %" PRIu64 " row%s and %zu warning%s\n",
           cli_join_path(self->memory, folder, "schema.lua"), tables, cli_plural(tables), views,
           cli_plural(views), rows, cli_plural(rows), notes, cli_plural(notes));
    return true;
}

static void remove_folder(const char *path)
{
    DIR *folder = opendir(path);

    for (const struct dirent *entry; folder && (entry = readdir(folder));)
        unlinkat(dirfd(folder), entry->d_name, 0);
    if (folder) closedir(folder);
    rmdir(path);
}

static cli_exit import(const cli_arguments *given)
{
    const char *folder = given->values[OPTION_OUTPUT];

    if (given->files.count != 1) return cli_bad_usage(given->command, "give one dump");
    if (!cli_require(given, OPTION_OUTPUT)) return CLI_BAD_USAGE;

    char *hidden = arena_format(given->memory, "%s/.import-XXXXXX", folder);
    cli_make_folders(given->memory, hidden);
    if (!mkdtemp(hidden)) {
        cli_complain("cannot write in \"%s\": %s", folder, strerror(errno));
        return CLI_FAILED;
    }
    importer self = {given->memory, given->files.items[0], hidden, .schema.memory = given->memory};
    bool done = import_read_dump(&self, given->csv.encoding);

    if (done) {
        ddl_settle(&self.schema);
        done = import_finish_rows(&self) && import_draft_schema(&self);
        if (print_notes(&self, given->values[OPTION_ALLOW_DATA_LOSS] != NULL))
            done = cli_complain("the import would lose data, so nothing was written; to go on "
                                "without that data, give --allow-data-loss");
    }
    done = done && install(&self, folder);
    import_close_rows(&self);
    remove_folder(hidden);
    return done ? CLI_DONE : CLI_FAILED;
}

const cli_command cli_import = {
    .name = "import",
    .synopsis = "DUMP.sql -o DIR [--allow-data-loss]",
    .summary = "Turns a PostgreSQL schema or plain dump into schema.lua and CSV files",
    .example = "tenon import shop.sql -o shop",
    .operand = "dump",
    .options = OPTION_BIT(OPTION_OUTPUT) | OPTION_BIT(OPTION_ENCODING) |
               OPTION_BIT(OPTION_ALLOW_DATA_LOSS),
    .run = import,
};

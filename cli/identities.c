#include "cli/identities.h"

#include "cli/base/system.h"
#include "cli/load_files.h"
#include "cli/table_file.h"
#include "jit/api/table.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <tenon/write.h>
#include <unistd.h>

#define IDENTITIES_FILE "identities.txt"

enum { LONGEST_LINE = 512 };

static const char *identity_name(arena *memory, const char *table, const char *column)
{
    return arena_format(memory, "%s/%s", table_file_stem(memory, table),
                        table_file_stem(memory, column));
}

void identities_add(buffer *lines, const char *table, const char *column, int64_t last)
{
    buffer_printf(lines, "%" PRId64 " %s\n", last, identity_name(lines->memory, table, column));
}

void identities_describe(buffer *lines, tenon_connection *conn, const catalog_table *table,
                         const tenon_jit_result *rows)
{
    LIST_EACH (column, table->columns) {
        if (!column->identity) continue;
        int64_t last =
            tenon_last_id(conn, jit_sequence_of(tenon_program_of(conn), table, column_at));
        bool is_ahead = last > 0;

        for (size_t row = 0; is_ahead && row < tenon_jit_result_row_count(rows); row++)
            is_ahead = tenon_jit_result_value(rows, row, column_at).as.integer < last;
        if (is_ahead) identities_add(lines, table->name.text, column->name.text, last);
    }
}

bool identities_draft(drafts *output, const char *folder, const buffer *lines)
{
    const char *path = cli_join_path(output->memory, folder, IDENTITIES_FILE);

    return (!lines->size && access(path, F_OK) != 0) ||
           drafts_write(output, path, buffer_string(lines));
}

/* The schema may have changed since the dump, so a name that is no identity is passed over. */
static bool restore_line(arena *memory, const catalog *model, tenon_connection *conn, char *line)
{
    char *name;

    line[strcspn(line, "\r\n")] = '\0';
    errno = 0;
    int64_t last = strtoll(line, &name, 10);
    if (errno || last <= 0 || *name++ != ' ') return !*line;

    LIST_EACH (table, model->tables)
        LIST_EACH (column, table->columns)
            if (column->identity &&
                strcmp(identity_name(memory, table->name.text, column->name.text), name) == 0)
                tenon_skip_ids(conn, jit_sequence_of(tenon_program_of(conn), table, column_at),
                               last);
    return true;
}

static bool restore_file(arena *memory, const catalog *model, tenon_connection *conn,
                         const char *path)
{
    FILE *in = fopen(path, "re");
    char line[LONGEST_LINE];
    bool restored = true;

    if (!in && (errno == ENOENT || errno == ENOTDIR)) return true;
    for (size_t number = 1; in && restored && fgets(line, sizeof line, in); number++)
        restored =
            restore_line(memory, model, conn, line) ||
            load_complain(path, (csv_place){number, 1}, "expected a line such as \"7 orders/id\"");
    if (!in || ferror(in)) restored = cli_complain("cannot load \"%s\": %s", path, strerror(errno));
    if (in) fclose(in);
    return restored;
}

bool identities_restore(arena *memory, const catalog *model, tenon_connection *conn,
                        const string_list *paths)
{
    LIST_EACH (path, *paths)
        if (!restore_file(memory, model, conn, arena_format(memory, "%s/" IDENTITIES_FILE, path)))
            return false;
    return true;
}

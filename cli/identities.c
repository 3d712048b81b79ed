#include "cli/identities.h"

#include "cli/load_files.h"
#include "cli/system.h"
#include "cli/table_file.h"
#include "jit/table.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <tenon/write.h>

enum { LONGEST_LINE = 512 };

static const char *identity_name(arena *memory, const catalog_table *table, size_t column)
{
    return arena_format(memory, "%s/%s", table_file_stem(memory, table->name.text),
                        table_file_stem(memory, table->columns.items[column]->name.text));
}

void identities_describe(buffer *out, tenon_connection *conn, const catalog_table *table,
                         const tenon_jit_result *rows)
{
    LIST_EACH (column, table->columns) {
        if (!column->identity) continue;
        int64_t last =
            tenon_last_id(conn, jit_sequence_of(tenon_program_of(conn), table, column_at));
        bool is_ahead = last > 0;

        for (size_t row = 0; is_ahead && row < tenon_jit_result_row_count(rows); row++)
            is_ahead = tenon_jit_result_value(rows, row, column_at).as.integer < last;
        if (is_ahead)
            buffer_printf(out, "%" PRId64 " %s\n", last,
                          identity_name(out->memory, table, column_at));
    }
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
            if (column->identity && strcmp(identity_name(memory, table, column_at), name) == 0)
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

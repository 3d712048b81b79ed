#include "jit/io/csv/identities.h"

#include "catalog/base/map.h"
#include "jit/io/base/paths.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define IDENTITIES_FILE "identities.txt"

enum { LONGEST_LINE = 512 };

static const char *identity_name(arena *memory, const char *table, const char *column)
{
    if (!column) return path_stem(memory, table);
    return arena_format(memory, "%s/%s", path_stem(memory, table), path_stem(memory, column));
}

void identities_add(buffer *lines, const char *table, const char *column, int64_t last)
{
    buffer_printf(lines, "%" PRId64 " %s\n", last, identity_name(lines->memory, table, column));
}

void identities_describe(buffer *lines, tenon_connection *conn, const catalog_table *table,
                         const tenon_jit_result *rows)
{
    LIST_EACH (column, table->columns) {
        int64_t last = 0;
        bool is_ahead =
            column->identity && tenon_last_id(conn, (uint32_t)column->sequence.id.number, &last);

        for (size_t row = 0; is_ahead && row < tenon_jit_result_row_count(rows); row++) {
            int64_t value = tenon_jit_result_value(rows, row, column_at).as.integer;

            is_ahead = column->sequence.increment.value > 0 ? value < last : value > last;
        }
        if (is_ahead) identities_add(lines, table->name.text, column->name.text, last);
    }
}

void identities_describe_sequences(buffer *lines, tenon_connection *conn, const catalog *model)
{
    int64_t last;

    LIST_EACH (sequence, model->sequences)
        if (tenon_last_id(conn, (uint32_t)sequence->id.number, &last))
            identities_add(lines, sequence->name.text, NULL, last);
}

bool identities_draft(drafts *output, const char *folder, const buffer *lines)
{
    const char *path = path_join(output->task->memory, folder, IDENTITIES_FILE);

    return (!lines->size && access(path, F_OK) != 0) ||
           drafts_write(output, path, buffer_string(lines));
}

/* The schema may have changed since the dump, so a name that is no identity is passed over. */
static bool restore_line(tenon_connection *conn, const string_map *sequences, char *line)
{
    char *name;

    line[strcspn(line, "\r\n")] = '\0';
    errno = 0;
    int64_t last = strtoll(line, &name, 10);
    if (errno || name == line || *name++ != ' ') return !*line;

    const size_t *sequence = map_find(sequences, name);
    /* A log that has failed refuses the load's commit too. */
    if (sequence) tenon_resume_ids(conn, (uint32_t)*sequence, last);
    return true;
}

/* The names come first, so that the file is not open while the arena allocates. */
bool identities_restore(io_task *task, const catalog *model, tenon_connection *conn,
                        const char *folder)
{
    const char *path = arena_format(task->memory, "%s/" IDENTITIES_FILE, folder);
    string_map sequences = {0};
    char line[LONGEST_LINE];
    bool restored = true;

    if (access(path, F_OK) != 0 && (errno == ENOENT || errno == ENOTDIR)) return true;
    LIST_EACH (table, model->tables)
        LIST_EACH (column, table->columns)
            if (column->identity)
                *map_add(task->memory, &sequences,
                         identity_name(task->memory, table->name.text, column->name.text)) =
                    column->sequence.id.number;
    LIST_EACH (sequence, model->sequences)
        *map_add(task->memory, &sequences, identity_name(task->memory, sequence->name.text, NULL)) =
            sequence->id.number;

    FILE *in = fopen(path, "re");
    for (size_t number = 1; in && restored && fgets(line, sizeof line, in); number++)
        restored = restore_line(conn, &sequences, line) ||
                   io_fail_at(task, TENON_BAD_COPY_FILE_FORMAT, path, (io_place){number, 1},
                              "expected a line such as \"7 orders/id\"");
    if (!in || ferror(in)) restored = io_cannot(task, "load", path);
    if (in) fclose(in);
    return restored;
}

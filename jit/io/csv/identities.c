#include "jit/io/csv/identities.h"

#include "catalog/base/map.h"
#include "catalog/base/source.h"
#include "jit/io/base/paths.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define IDENTITIES_FILE "identities.txt"
#define BLANKS " \t"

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

/* A name may end in spaces of its own, or in those that an editor has left. */
static const size_t *find_sequence(const string_map *sequences, char *name)
{
    const size_t *sequence = map_find(sequences, name);

    for (size_t size = strlen(name); !sequence && size && strchr(BLANKS, name[size - 1]);) {
        name[--size] = '\0';
        sequence = map_find(sequences, name);
    }
    return sequence;
}

/* The schema may have changed since the dump, so a name that is no identity is passed over. */
static bool restore_line(tenon_connection *conn, const string_map *sequences, char *line)
{
    char *name;

    errno = 0;
    int64_t last = strtoll(line, &name, 10);
    if (errno || name == line || *name++ != ' ') return !line[strspn(line, BLANKS)];

    const size_t *sequence = find_sequence(sequences, name);
    /* A log that has failed refuses the load's commit too. */
    if (sequence) tenon_resume_ids(conn, (uint32_t)*sequence, last);
    return true;
}

static bool restore_lines(io_task *task, tenon_connection *conn, const string_map *sequences,
                          const char *path)
{
    diagnostics found = {.memory = task->memory};
    const source_file *file = source_read(task->memory, path, (position){0}, &found);

    if (!file) {
        const diagnostic *mistake = found.all.items[0];

        return io_fail_at(task, tenon_status_from_sqlstate(mistake->sqlstate),
                          mistake->at.file ? path : NULL, (io_place){0}, "%s", mistake->message);
    }
    char *rest = arena_string(task->memory, file->text, file->size);

    for (size_t number = 1; rest; number++)
        if (!restore_line(conn, sequences, strsep(&rest, "\n")))
            return io_fail_at(task, TENON_BAD_COPY_FILE_FORMAT, path, (io_place){number, 1},
                              "expected a line such as \"7 orders/id\"");
    return true;
}

bool identities_restore(io_task *task, const catalog *model, tenon_connection *conn,
                        const char *folder)
{
    const char *path = path_find(task->memory, folder, IDENTITIES_FILE);
    string_map sequences = {0};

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
    return restore_lines(task, conn, &sequences, path);
}

/*
 * The schema that a directory has, and how its tables came by their formats. It is read from the
 * checkpoint and the log before any row is, because rows go straight into the latest schema.
 */
#ifndef RUNTIME_LOG_HISTORY_H
#define RUNTIME_LOG_HISTORY_H

#include "runtime/log/reader.h"
#include "runtime/log/revision.h"
#include "runtime/log/targets.h"

/* One of a table's formats. Its bytes, and then those of its lineage, follow it. */
typedef struct table_step {
    struct table_step *earlier, *later;
    size_t format_size, lineage_size;
} table_step;

typedef struct table_history {
    uint64_t id;
    table_step *first, *last;
    bool is_dropped;
    bool is_in_checkpoint;     /* with its first format */
    bool lacks_hidden;         /* some rows were logged before it had one of its hidden columns */
    uint32_t relation;         /* once it is bound */
    const table_step *current; /* that recovery has come to */
} table_history;

typedef struct sequence_history {
    uint64_t key;
    char *name; /* NULL if it is dropped, or if only its counter has been met */
    uint64_t table;
    bool is_hidden, has_counter;
    uint64_t counter;
} sequence_history;

typedef struct schema_history {
    file_header checkpoint;
    declaration_set declarations;
    /* An earlier release wrote the checkpoint, and nothing since has listed the schema. So there
     * is one declaration, and the tables and sequences have the numbers that a program gives them.
     */
    bool is_unlisted;
    byte_buffer tables, sequences; /* each in order */
    uint64_t next_table_id, next_sequence_key;
    uint64_t revised_position; /* of the latest change, or 0 */
} schema_history;

#define HISTORY_EACH(type, at, list)                                                               \
    for (type *at = (void *)(list).data; at && (uint8_t *)at < (list).data + (list).size; at++)

/* These two read the checkpoint, and then the intact log up to `until`. history_free follows. */
tenon_status history_read_checkpoint(schema_history *self, const folder *home, tenon_error *error);
tenon_status history_read_log(schema_history *self, const folder *home, uint64_t until,
                              tenon_error *error);
void history_free(schema_history *self);

table_history *history_find_table(const schema_history *self, uint64_t id); /* or NULL */

/* ---- bind.c ---- */

struct redo_log;

/* Each gives the log's database its schema, and has the log name that. */
tenon_status bind_new(struct redo_log *log, tenon_error *error);
tenon_status bind_stored(struct redo_log *log, schema_history *history, tenon_error *error);

/* Names the tables and sequences by the program's numbers, and raises the next ones past those. */
bool bind_by_number(struct redo_log *log, tenon_db *db);

/* ---- lineage.c ---- */

/* Gives a bound table the target for its next format. It fails with no error set. */
tenon_status history_take_step(table_history *table, change_targets *targets,
                               const connection *conn);

static inline byte_reader history_format(const table_step *step)
{
    const uint8_t *bytes = (const uint8_t *)(step + 1);

    return (byte_reader){bytes, bytes + step->format_size, false};
}

static inline byte_reader history_lineage(const table_step *step)
{
    const uint8_t *bytes = history_format(step).end;

    return (byte_reader){bytes, bytes + step->lineage_size, false};
}

static inline uint64_t history_key(const uint32_t key[2])
{
    return (uint64_t)key[0] << 32 | key[1];
}

#endif

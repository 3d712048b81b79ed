/*
 * Changes to rows, as bytes that depend on a table's declared columns alone (docs/format.md).
 *
 * A row is cells and texts. A cell is a null flag or up to eight bytes of a value. A plan says
 * where each lies in this program's struct, so that encoding is one tight loop whatever the types.
 * A value of an ENCODED type is written as its text, so no codec's layout is part of the format.
 */
#ifndef RUNTIME_LOG_CHANGE_H
#define RUNTIME_LOG_CHANGE_H

#include "runtime/mvcc/state/database.h"

/* A commit as the log takes it. Deletions go first, to free the keys that other rows take. */
typedef struct change_list {
    byte_buffer deletions, others;
} change_list;

typedef enum change_kind { CHANGE_INSERT, CHANGE_UPDATE, CHANGE_DELETE } change_kind;

/* A head that is followed by the id of a prepared transaction, and then by its first change. */
enum { CHANGE_LABEL = 3 };

typedef struct change_cell {
    uint32_t word;       /* the offset of eight bytes that hold it */
    uint8_t lift, shift; /* to the left and then to the right, which leaves it alone in those */
    uint8_t size;        /* in a record, where a null flag takes a byte */
    uint8_t span;        /* the cells of its column, if it is the first of them; otherwise 0 */
    bool fulltext;
} change_cell;

typedef struct change_columns {
    change_cell *cells;
    uint32_t *texts;             /* their numbers among the row's */
    bool *fulltext;              /* for each text */
    const tenon_field **encoded; /* for each text, its column if the record holds it printed */
    uint32_t cell_count, text_count;
} change_columns;

typedef struct change_plan {
    const tenon_relation *relation;
    change_columns key, rest;
    size_t most_bytes; /* of a change, without the bytes of its texts */
    bool has_encoded;
} change_plan;

typedef struct change_plans {
    change_plan *tables; /* indexed by id; `relation` is NULL where that is not a table's */
    uint32_t count;
    uint32_t largest_row, most_columns; /* of any table; the first counts extra words */
} change_plans;

static inline bool change_is_table(const change_plans *plans, uint64_t id)
{
    return id < plans->count && plans->tables[id].relation;
}

/* False without memory; change_plans_free follows either way. */
bool change_plans_create(change_plans *plans, const tenon_program *program);
void change_plans_free(change_plans *plans);

bool change_is_in_key(const tenon_relation *relation, uint32_t column);
bool change_is_fulltext(const tenon_relation *relation, uint32_t column);

static inline void change_list_free(change_list *changes)
{
    bytes_free(&changes->deletions);
    bytes_free(&changes->others);
}

/* ---- Encoding: false without memory ---- */

/* Appends what the connection's transaction did to the tables, in all. */
bool change_encode_transaction(const change_plans *plans, const tenon_connection *conn,
                               change_list *out);
bool change_encode_insert(const change_plans *plans, uint32_t table, const void *row,
                          byte_buffer *out);
bool change_encode_delete(const change_plans *plans, uint32_t table, const void *row,
                          byte_buffer *out);

/*
 * ---- Decoding ----
 *
 * A change is read by change_read_head, change_read_key and, unless it deletes, change_read_rest.
 * Cells go into `row`. Texts go into `texts`, by their numbers, and point into the record. The
 * reader's `overrun` tells of malformed bytes.
 */

/* Passes over a label. NULL if it is malformed. */
const change_plan *change_read_head(const change_plans *plans, byte_reader *in, change_kind *kind);
void change_read_key(const change_plan *plan, byte_reader *in, void *row, tenon_text *texts);
/* Leaves alone what an update does not change. Returns whether it set any text. */
bool change_read_rest(const change_plan *plan, change_kind kind, byte_reader *in, void *row,
                      tenon_text *texts);

/* Before the rest of an update is read: for each cell that it has, sets the lowest bit of that
 * cell's place in `present`, which is laid out as a row. */
void change_mark_cells(const change_plan *plan, byte_reader in, uint8_t *present);

/* Bit for bit. */
bool change_same_key(const change_plan *plan, const void *a, const void *b);

#endif

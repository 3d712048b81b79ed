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
    bool wants_old_rows;
    byte_buffer deleted, updated; /* then, each row as it was, as an insert */
} change_list;

typedef enum change_kind { CHANGE_INSERT, CHANGE_UPDATE, CHANGE_DELETE } change_kind;

/* Heads that may come first in a commit. Each is followed by a text, and then by any changes. */
enum {
    CHANGE_LABEL = 3,    /* the id of a prepared transaction */
    CHANGE_REVISION = 7, /* see revision.h */
    CHANGE_DETAILS = 11, /* it may follow either of those: see change_details */
};

/* What a commit records only while a cursor of the feed asks for it. */
typedef struct change_details {
    int64_t time_us;
    byte_reader role;
    byte_reader deleted, updated; /* in the order of their changes */
} change_details;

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

/* For a table whose rows are natural. False without memory; change_plan_free follows either way. */
bool change_plan_create(change_plan *plan, const tenon_relation *relation);
void change_plan_free(change_plan *plan);

bool change_is_in_key(const tenon_relation *relation, uint32_t column);
bool change_is_fulltext(const tenon_relation *relation, uint32_t column);

static inline void change_list_free(change_list *changes)
{
    bytes_free(&changes->deletions);
    bytes_free(&changes->others);
    bytes_free(&changes->deleted);
    bytes_free(&changes->updated);
}

/* ---- Encoding: false without memory ---- */

/* Appends what the transaction did in all to the logged tables, but for any that are `skipped`. */
bool change_encode_transaction(connection *self, const bool *skipped, change_list *out);

/* Those two parts of the list alone. */
bool change_encode_old_rows(connection *self, const bool *skipped, change_list *out);

/* Puts the details into a commit that is complete but for them. */
bool change_add_details(change_list *commit, int64_t time_us, const char *role);

/* `table` is an edition's. */
bool change_encode_insert(connection *self, const tenon_relation *table, const void *row,
                          byte_buffer *out);
bool change_encode_delete(connection *self, const tenon_relation *table, const void *row,
                          byte_buffer *out);

/*
 * ---- Decoding ----
 *
 * A change is read by change_read_head, change_read_key and, unless it deletes, change_read_rest.
 * Cells go into `row`. Texts go into `texts`, by their numbers, and point into the record. The
 * reader's `overrun` tells of malformed bytes.
 */

/* Passes over what comes before a commit's changes, and gives its revision, which may be empty. */
byte_reader change_take_preface(byte_reader *commit);

bool change_read_details(byte_reader commit, change_details *details); /* false if it has none */

uint64_t change_read_head(byte_reader *in, change_kind *kind); /* gives the table's logged id */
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

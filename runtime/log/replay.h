/* Making recorded changes again: in a database that nobody else uses yet, or as ordinary writes. */
#ifndef RUNTIME_LOG_REPLAY_H
#define RUNTIME_LOG_REPLAY_H

#include "runtime/log/targets.h"

typedef struct replay {
    connection *conn; /* which has the error after a failure */
    change_targets targets;
} replay;

/* Gives it a connection with a running transaction, and no targets yet. replay_close follows. */
tenon_status replay_open(replay *self, tenon_db *db);

/* Changes that are malformed, or do not fit the rows, are data_corrupted, with no error set. */
tenon_status replay_changes(replay *self, byte_reader changes);
void replay_close(replay *self);

/* After the last change: gives every row of a table the values of its hidden columns. */
tenon_status replay_compute_hidden(replay *self, uint32_t table);

/* Makes a commit's changes writes of the running transaction, without any implicit action. */
tenon_status replay_as_writes(replay *rows, byte_reader changes);

/* ---- The decoding that both share. Each reads on from the head of a change. ---- */

/* Leaves the new row without index entries. */
tenon_status replay_insert_row(replay *self, const change_target *target, byte_reader *in);
tenon_status replay_read_key(replay *self, const change_target *target, byte_reader *in,
                             row_key *key);
tenon_status replay_find_row(replay *self, const change_target *target, byte_reader *in,
                             tenon_image *found);

/* Sets the cells of `row`. If a text changes too, it says so, with all texts in `texts`. */
tenon_status replay_read_update(replay *self, const change_plan *plan, byte_reader *in, void *row,
                                bool *has_texts);

/*
 * For a flat target: reads a whole insert, or with `old`, an update of that row. It leaves the
 * values of the relation's row in `targets.values`.
 */
tenon_status replay_read_values(replay *self, const change_target *target, byte_reader *in,
                                const void *old);

#endif

/* What the rest of the runtime asks about prepared transactions. */
#ifndef RUNTIME_SERVICES_PREPARED_PREPARED_H
#define RUNTIME_SERVICES_PREPARED_PREPARED_H

#include "runtime/log/log.h"

typedef struct prepared_list {
    /*
     * Held while a transaction joins or leaves and its record is appended, so that whoever has it
     * finds the list in step with the log. It comes before group latches and the log's mutex.
     */
    platform_mutex turn;
    platform_mutex mutex; /* comes after all others; a change to the list needs both */
    struct prepared *first;
    size_t count;
} prepared_list;

bool prepared_open(tenon_db *db); /* false without memory; prepared_close follows either way */
void prepared_close(tenon_db *db);

/* ---- In a commit ---- */

tenon_status prepared_check_writes(connection *self); /* see prepared_hooks */

/* For a connection that commits a prepared transaction: its record, and the end of its holds. */
tenon_status prepared_encode_commit(connection *holder);
void prepared_let_go(connection *holder);

/* ---- Checkpoints and recovery ---- */

/* Appends each one's RECORD_PREPARE, as a text. Call it with the list's turn. */
bool prepared_copy_records(const tenon_db *db, byte_buffer *out);

/*
 * Takes in any record of the log or a checkpoint, and notes who is in doubt after it. These hold
 * nothing yet. A record that does not fit is data_corrupted, with no error set.
 */
tenon_status prepared_replay(tenon_db *db, const record *found);

/* Gives those their writes, locks and reads back, while no other transaction writes. */
tenon_status prepared_restore(tenon_db *db, tenon_error *error);

#endif

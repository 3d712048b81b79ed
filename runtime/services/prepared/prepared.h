/* What the rest of the runtime asks about prepared transactions. */
#ifndef RUNTIME_SERVICES_PREPARED_PREPARED_H
#define RUNTIME_SERVICES_PREPARED_PREPARED_H

#include "runtime/log/change.h"
#include "runtime/log/record.h"

void prepared_list_create(prepared_list *list);
void prepared_list_destroy(prepared_list *list);

/* ---- In a commit ---- */

static inline bool prepared_reads_are_held(const tenon_db *db)
{
    /* The clock orders this: see prepare.c. */
    return atomic_load_explicit(&db->prepared.holding, memory_order_relaxed) != 0;
}

/*
 * Whether the writes of a transaction that has its stamp leave the held reads alone. If not, it is
 * an error, or TENON_RESTART: then prepared_give_way, and commit again.
 */
tenon_status prepared_check_writes(connection *self);

/* Undoes the writes from number `kept` on, and waits for the transaction that was in the way. */
tenon_status prepared_give_way(connection *self, size_t kept);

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
tenon_status prepared_restore(tenon_db *db, const change_plans *plans, tenon_error *error);

#endif

/* A database that takes its records from another's log. `error` is never NULL here. */
#ifndef RUNTIME_SERVICES_REPLICA_REPLICA_H
#define RUNTIME_SERVICES_REPLICA_REPLICA_H

#include "runtime/log/replay.h"
#include "runtime/log/revision.h"
#include "runtime/log/state.h"

typedef struct replica {
    redo_log *log;

    /* Guards all from here to `advanced`, and is taken before the log's. */
    platform_mutex mutex;
    replay rows;         /* its connection is the only writer */
    bool has_targets;    /* in that, for the present schema */
    byte_buffer batch;   /* of `record`: commits that are written, and not yet published */
    size_t batch_bytes;  /* of their data */
    byte_buffer partial; /* the pieces so far of the record at `partial_position` */
    uint64_t partial_position;
    /* The log's last record when it was opened, to compare with the primary's; position 0 if none.
     */
    struct {
        uint64_t position;
        uint32_t checksum;
    } seam;

    /* The log's mutex guards these. */
    platform_condition advanced;
    uint64_t primary_position;
    int64_t delay_us;
} replica;

/* ---- role.c ---- */

/* Before recovery: sets `log->db->replica` if the directory is one, and finishes a promotion. */
tenon_status replica_read_role(redo_log *log, tenon_error *error);
tenon_status replica_become(redo_log *log, tenon_error *error); /* for a backup, once it is open */
void replica_free(replica *self);                               /* NULL is ignored */

tenon_status replica_refuse_primary(const redo_log *log, tenon_error *error);

/* Fails unless `db` is a replica now. Otherwise it gives that, with its mutex held. */
tenon_status replica_enter(tenon_db *db, replica **self, tenon_error *error);

/* ---- apply.c ---- */

/*
 * Takes the log's next record. A commit may stay in the batch, and its data is needed, until
 * replica_publish. After a failure the batch is gone.
 */
tenon_status replica_apply(replica *self, const record *next, tenon_error *error);
tenon_status replica_publish(replica *self, tenon_error *error);

/* ---- revise.c ---- */

/* Makes a revision and the changes that follow it part of the running transaction. */
tenon_status replica_revise(replica *self, uint64_t position, const revision_record *found,
                            byte_reader changes);

/* The last position that it has taken. */
static inline uint64_t replica_taken(const replica *self)
{
    return log_appended(self->log) + self->batch.size / sizeof(record);
}

#endif

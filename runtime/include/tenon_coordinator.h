/*
 * Atomic commits over several databases: a coordinator of two-phase commit with presumed abort.
 * Threads may share one. `error` may be NULL. docs/two-phase-commit.md has an example.
 */
#ifndef TENON_COORDINATOR_H
#define TENON_COORDINATOR_H

#include "tenon.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct tenon_coordinator tenon_coordinator;

/*
 * A database, and a transaction that is open there. The functions get `context` first, run on the
 * caller's thread, and say what went wrong in `error->message`. Ids are ASCII, of under 100 bytes.
 */
typedef struct tenon_participant {
    /* The database's own among a coordinator's, and the same after a restart; up to 63 bytes. */
    const char *name;
    void *context;
    /*
     * Ends the open transaction, whatever it returns. TENON_OK promises that it can commit as `id`,
     * even after a crash; or, if it sets `*read_only`, that it is over and changed nothing.
     */
    tenon_status (*prepare)(void *context, const char *id, bool *read_only, tenon_error *error);
    /* Both return once the outcome is durable. An id that is not in doubt is undefined_object. */
    tenon_status (*commit)(void *context, const char *id, tenon_error *error);
    tenon_status (*rollback)(void *context, const char *id, tenon_error *error);
    /* Calls `found` with `finder` and the id of each transaction in doubt. */
    tenon_status (*list)(void *context, void (*found)(void *finder, const char *id), void *finder,
                         tenon_error *error);
    /* Rolls back the open transaction, which was never asked to prepare. */
    void (*abandon)(void *context);
    uint64_t reserved[8]; /* zero */
} tenon_participant;

/* For the transaction that is open on `conn`. `name` is not copied. */
TENON_API tenon_participant tenon_participant_of(tenon_connection *conn, const char *name);

/*
 * Takes the directory `path` for its decisions, and makes it if need be. Call
 * tenon_coordinator_recover next.
 */
TENON_API tenon_status tenon_coordinator_open(const char *path, tenon_coordinator **coordinator,
                                              tenon_error *error);

/* No thread may be inside a call. NULL is ignored. */
TENON_API void tenon_coordinator_close(tenon_coordinator *coordinator);

/*
 * Commits the participants' open transactions, all or none. TENON_OK means all. Only
 * transaction_resolution_unknown means that the decision could not be recorded: then open the
 * coordinator again, and recovery settles it. Any other error means none, and leaves no transaction
 * open unless it is about the arguments.
 *
 * `*unfinished`, which may be NULL, says whether a participant could not be told the outcome. It
 * then keeps its locks until tenon_coordinator_recover reaches it.
 */
TENON_API tenon_status tenon_coordinator_commit(tenon_coordinator *coordinator,
                                                const tenon_participant *participants, size_t count,
                                                bool *unfinished, tenon_error *error);

/*
 * Finishes what this coordinator has left in doubt in the participants, which have no transaction
 * open. It leaves alone the ids of others, and commits that are under way. It tries all of the
 * participants, and reports the first failure. It may be called at any time, with any of them.
 */
TENON_API tenon_status tenon_coordinator_recover(tenon_coordinator *coordinator,
                                                 const tenon_participant *participants,
                                                 size_t count, tenon_error *error);

#ifdef __cplusplus
}
#endif

#endif

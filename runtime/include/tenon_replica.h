/*
 * Read-only replicas, over any transport that keeps messages in order: a shipper cuts a database's
 * log into messages, and a replica receives them. tenon_nats.h does both over NATS, and
 * docs/scaling.md is the guide. `error` may be NULL.
 */
#ifndef TENON_REPLICA_H
#define TENON_REPLICA_H

#include "tenon.h"

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Replicas. Any thread may make these calls. ---- */

/*
 * As tenon_open, for a backup in `options->path`, which it makes a replica. That lasts until it is
 * promoted, however it is opened: writes get read_only_sql_transaction.
 */
TENON_API tenon_status tenon_replica_open(const tenon_program *program,
                                          const tenon_options *options, tenon_db **db,
                                          tenon_error *error);

/* Positions are the primary's. */
typedef struct tenon_replica_state {
    bool is_replica;
    uint64_t position;         /* a transaction that begins now sees every commit up to here */
    uint64_t primary_position; /* the greatest that it has heard of; the difference is its lag */
    int64_t delay_us; /* from shipping the latest message to applying it, by the two wall clocks */
    uint64_t reserved[12];
} tenon_replica_state;

TENON_API void tenon_replica_get_state(tenon_db *db, tenon_replica_state *state);

/*
 * Waits until it has the commit whose tenon_commit_position on the primary was `position`. After
 * `timeout_ms`, unless that is negative, it gives query_canceled.
 */
TENON_API tenon_status tenon_replica_wait(tenon_db *db, uint64_t position, int64_t timeout_ms,
                                          tenon_error *error);

/*
 * Makes it a writable database with an id of its own, so that it takes no more of the old primary's
 * messages, and that one's replicas take none of its. It writes a checkpoint; readers go on.
 */
TENON_API tenon_status tenon_replica_promote(tenon_db *db, tenon_error *error);

/* ---- For transports: the receiving end ---- */

/*
 * Applies the message's commits up to position `until`, and skips those that it has. A gap, another
 * schema or another database is object_not_in_prerequisite_state, and damage is data_corrupted.
 * Whatever it returns, the replica has whole commits, and no gap.
 */
TENON_API tenon_status tenon_replica_receive(tenon_db *db, tenon_text message, uint64_t until,
                                             tenon_error *error);

/*
 * Checks a message, and learns the primary's position from it. Receiving should start at the last
 * message that is `*early_enough`, or else at the first. `*end` is the position that it leads to.
 */
TENON_API tenon_status tenon_replica_inspect(tenon_db *db, tenon_text message, bool *early_enough,
                                             uint64_t *end, tenon_error *error);

/* ---- For transports: the sending end. A shipper is used by one thread at a time. ---- */

typedef struct tenon_shipper tenon_shipper;

/*
 * Reads the durable log in `path`, whether or not any process has the database open. It makes the
 * cursor of tenon_feed.h that keeps the log for it, if need be; 0 leaves that one's limit as it is.
 */
TENON_API tenon_status tenon_shipper_open(const char *path, const char *cursor,
                                          uint64_t limit_bytes, tenon_shipper **shipper,
                                          tenon_error *error);
TENON_API void tenon_shipper_close(tenon_shipper *shipper); /* NULL is ignored */

/*
 * Comes first, and after any doubt about a delivery. It goes on behind `last`, the last message
 * that the transport holds, which must agree with the log. If that is empty, it starts at the
 * oldest log that the checkpoint or a cursor needs.
 */
TENON_API tenon_status tenon_shipper_resume(tenon_shipper *shipper, tenon_text last,
                                            tenon_error *error);

/*
 * Gives a message of at most `most_bytes`, which is 256 or more, with nothing past position
 * `until`; or an empty one after `timeout_ms`. It lasts until the next call, which also tells the
 * shipper that it was delivered.
 */
TENON_API tenon_status tenon_shipper_next(tenon_shipper *shipper, size_t most_bytes, uint64_t until,
                                          int64_t timeout_ms, tenon_text *message,
                                          tenon_error *error);

/* How far its messages have come, and how far it knows the log to be durable. */
TENON_API uint64_t tenon_shipper_position(const tenon_shipper *shipper);
TENON_API uint64_t tenon_shipper_durable_position(const tenon_shipper *shipper);

#ifdef __cplusplus
}
#endif

#endif

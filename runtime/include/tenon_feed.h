/*
 * The change feed: the durable commits of a database with a directory, read through named cursors.
 * docs/notifications.md is the guide.
 *
 * The calls that take a `path` work from any process, whether or not the database is open. `error`
 * may be NULL. A tenon_feed is used by one thread at a time.
 */
#ifndef TENON_FEED_H
#define TENON_FEED_H

#include "tenon.h"

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Cursors ---- */

/*
 * Makes a cursor behind the latest durable commit. Its name is 1 to 63 ASCII letters, digits, `_`
 * and `-`. It keeps up to `limit_bytes` of log that checkpoints would drop, or 1 GiB if that is 0.
 * A cursor that needs more, or that a migration has passed, is lost: opening or reading it gives
 * object_not_in_prerequisite_state.
 */
TENON_API tenon_status tenon_feed_create(const char *path, const char *name, uint64_t limit_bytes,
                                         tenon_error *error);

/*
 * The same, and begins a read-only transaction on `conn` that sees exactly the commits before the
 * cursor. The error is the connection's.
 */
TENON_API tenon_status tenon_feed_begin(tenon_connection *conn, const char *name,
                                        uint64_t limit_bytes);

TENON_API tenon_status tenon_feed_drop(const char *path, const char *name, tenon_error *error);

/* Later versions add members. */
typedef struct tenon_feed_info {
    const char *name;
    uint64_t position;
    uint64_t kept_bytes, limit_bytes;
    const char *lost; /* why it is; or NULL */
    bool wants_details;
} tenon_feed_info;

/* Calls `visit` for each cursor, in order of name. `info` lasts for that call. */
TENON_API tenon_status tenon_feed_list(const char *path,
                                       void (*visit)(void *context, const tenon_feed_info *info),
                                       void *context, tenon_error *error);

/* ---- Reading ---- */

typedef struct tenon_feed tenon_feed;

/*
 * Both read from the cursor's position. A cursor has one reader at a time: another, or dropping it,
 * gets object_in_use. `db` must outlive the feed, and so must `program`. That may be NULL, unless
 * Tenon 0.1.0 wrote the database's checkpoint.
 */
TENON_API tenon_status tenon_feed_open(tenon_db *db, const char *name, tenon_feed **feed,
                                       tenon_error *error);
TENON_API tenon_status tenon_feed_open_directory(const tenon_program *program, const char *path,
                                                 const char *name, tenon_feed **feed,
                                                 tenon_error *error);
TENON_API void tenon_feed_close(tenon_feed *feed); /* NULL is ignored */

/*
 * Moves to the next commit, and gives its position; or 0 if none becomes durable in `timeout_ms`.
 * A negative timeout never ends. The cursor stays where it is.
 */
TENON_API tenon_status tenon_feed_read(tenon_feed *feed, int64_t timeout_ms, uint64_t *position,
                                       tenon_error *error);

/*
 * Whether that commit has changed the schema. Its changes then have the new names and columns. A
 * table that it has rewritten may come as a delete of each old row, and an insert of each new one.
 */
TENON_API bool tenon_feed_changes_schema(const tenon_feed *feed);

/*
 * Durably has the cursor ask for details: each commit's time and role, and the old values of its
 * rows. Commits record those only while some cursor asks. On a feed from tenon_feed_open, that
 * holds for those that begin after this call; otherwise, from the database's next checkpoint or
 * opening.
 */
TENON_API tenon_status tenon_feed_want_details(tenon_feed *feed, bool wanted, tenon_error *error);

/* Later versions add members. */
typedef struct tenon_feed_details {
    int64_t time;     /* as a timestamptz, by the system's clock while it committed */
    const char *role; /* `current_user` at that time */
} tenon_feed_details;

/* Those of the commit in hand, which last as it does. NULL if it has none, or the cursor asks not.
 */
TENON_API const tenon_feed_details *tenon_feed_get_details(tenon_feed *feed);

typedef enum tenon_feed_operation {
    TENON_FEED_INSERT = 1,
    TENON_FEED_UPDATE,
    TENON_FEED_DELETE,
} tenon_feed_operation;

typedef struct tenon_feed_value {
    const char *column;
    tenon_type type;
    bool fulltext;
    tenon_value value;
    uint64_t reserved[2];
} tenon_feed_value;

/*
 * A commit's net effect on a row. A change of key is a delete and an insert. Later versions add
 * members.
 */
typedef struct tenon_feed_change {
    const char *table;
    tenon_feed_operation operation;
    /* A full-text event: unless it deletes, it has every full-text column of the table. */
    bool fulltext;
    const tenon_feed_value *key; /* the primary key, or else a hidden row id */
    size_t key_count;
    const tenon_feed_value *values; /* the other columns of an insert; what an update changed */
    size_t value_count;
    /* With details: the other columns of a deleted or updated row, all as they were. Or NULL. */
    const tenon_feed_value *old_values;
    size_t old_value_count;
} tenon_feed_change;

/* The commit's next change, deletes first; NULL after the last. It lasts until the next call. */
TENON_API tenon_status tenon_feed_next(tenon_feed *feed, const tenon_feed_change **change,
                                       tenon_error *error);

/*
 * Durably moves the cursor behind `position`, which must be durable; never backwards. Reading goes
 * on from there, if it has not come so far.
 */
TENON_API tenon_status tenon_feed_advance(tenon_feed *feed, uint64_t position, tenon_error *error);

TENON_API uint64_t tenon_feed_position(const tenon_feed *feed); /* of the cursor */

TENON_API tenon_status tenon_feed_set_limit(tenon_feed *feed, uint64_t limit_bytes,
                                            tenon_error *error);

#ifdef __cplusplus
}
#endif

#endif

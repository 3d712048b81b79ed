/* Opening and closing a database's log, and how it reaches the services above it. */
#ifndef RUNTIME_LOG_LOG_H
#define RUNTIME_LOG_LOG_H

#include "runtime/log/change.h"
#include "runtime/log/record.h"

struct redo_log;

/* What the log asks of the services. All must be set. */
typedef struct log_hooks {
    /* Gives the database the relations of a program, which it takes. False without memory. */
    bool (*take_schema)(tenon_db *db, const tenon_program *program);
    /* The directory is locked and holds a database, which has not been read yet. */
    tenon_status (*before_recovery)(struct redo_log *log, tenon_error *error);
    /* Recovery has met a commit, or a record about a prepared transaction. */
    tenon_status (*replay)(tenon_db *db, const record *found);
    /* The tables and views of a primary are whole, and no file has been changed yet. */
    tenon_status (*after_recovery)(tenon_db *db, tenon_error *error);
    /* Encodes the commit of a prepared transaction, in place of its writes. */
    tenon_status (*encode_prepared)(connection *holder);
    /* A checkpoint holds `turn` while it has the records of those in doubt appended, as texts. */
    platform_mutex *turn;
    bool (*at_checkpoint)(const tenon_db *db, byte_buffer *out);
    /* May lower the position through which a checkpoint drops the log. */
    tenon_status (*retain)(const folder *home, const folder_listing *listing, uint64_t *through,
                           tenon_error *error);
    /* After that, and on opening: sets `has_details` by what the cursors ask for. */
    void (*heed_cursors)(struct redo_log *log);
    const char *(*role_of)(const connection *committer); /* its name */
} log_hooks;

/* A record's place among those that are pending, and the stamp that goes with it. */
typedef struct log_reservation {
    uint8_t *data; /* NULL without memory */
    uint64_t position, stamp;
    size_t room_after; /* the free bytes that are known to follow it */
} log_reservation;

/* What a connection keeps for the log. It has one in a database in memory too. */
typedef struct log_user {
    change_list changes;
    log_reservation place;    /* of the commit that is being decided */
    uint64_t logged_position; /* of the commit that is ending, or 0 if it logged nothing */
    uint64_t commit_position;
    bool defers_durability;
    bool logs_itself; /* it applies records to a replica */
} log_user;

/*
 * Takes the directory, and creates a database there or recovers it into `db`, which has no
 * schema yet. After a failure, `db` can only be closed.
 */
tenon_status log_open(tenon_db *db, const tenon_options *options, const log_hooks *hooks,
                      tenon_error *error);
void log_close(tenon_db *db);

/* For the edition of a revision; false without memory. */
bool log_describe(tenon_db *db, relation_edition *edition);

bool log_connect(connection *self); /* false without memory */
void log_free_user(log_user *user); /* NULL is ignored */

#endif

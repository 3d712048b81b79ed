/* Working out a watched result, and how a commit changes it. Errors are the connection's. */
#ifndef RUNTIME_SERVICES_NOTIFY_RESULT_H
#define RUNTIME_SERVICES_NOTIFY_RESULT_H

#include "runtime/services/notify/bag.h"
#include "runtime/services/notify/hub.h"

#include <tenon/subscribe.h>

typedef struct watched_result {
    tenon_watched source;
    tenon_connection *conn;
    uint64_t stamp;     /* of the snapshot or the commit that it has come to */
    row_bag difference; /* from what the subscriber had before */
    row_bag rows;       /* all of them, if it has no projection */
} watched_result;

/* The first takes a new snapshot, and its difference is all rows. */
tenon_status result_start(watched_result *self);
tenon_status result_follow(watched_result *self, const commit_note *note);

/* The projection of a table, whose number is its `view`. */
tenon_status result_project_table(tenon_connection *conn, const void *arguments);

#endif

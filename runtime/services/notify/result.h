/* Working out a watched result, and how a commit changes it. Errors are the connection's. */
#ifndef RUNTIME_SERVICES_NOTIFY_RESULT_H
#define RUNTIME_SERVICES_NOTIFY_RESULT_H

#include "runtime/services/notify/bag.h"
#include "runtime/services/notify/hub.h"

#include <tenon/subscribe.h>

typedef struct watched_result {
    tenon_watched source;
    const char *name; /* of the table or the view, until the source can renew itself */
    hub_member *member;
    uint64_t era; /* the number of the one that the source was made for, from 1 */
    tenon_connection *conn;
    uint64_t stamp;     /* of the snapshot or the commit that it has come to */
    row_bag difference; /* from what the subscriber had before */
    row_bag rows;       /* all of them, if it has no projection */
} watched_result;

/* Makes the source suit the present schema. It gives TENON_RESTART if it then reads other
 * relations. */
tenon_status result_renew(watched_result *self);

/* The first takes a new snapshot, and its difference is all rows. The second may give
 * TENON_RESTART. */
tenon_status result_start(watched_result *self);
tenon_status result_follow(watched_result *self, const commit_note *note);

/* The projection of a table, whose number is its `view`. */
tenon_status result_project_table(tenon_connection *conn, const void *arguments);

#endif

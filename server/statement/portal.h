/* A portal is a statement with its arguments, and any rows that the client has yet to fetch. */
#ifndef SERVER_STATEMENT_PORTAL_H
#define SERVER_STATEMENT_PORTAL_H

#include "server/statement/run.h"

typedef struct portal {
    registry_entry entry;
    memory_pool memory; /* for all that it points to */
    statement *prepared;
    tenon_value *arguments;
    wire_formats formats;
    bool has_run, is_running;
    sql_cursor_options cursor; /* as it was declared, if it is one */
    bool outlives_transaction; /* it is held, and its transaction has committed */
    size_t savepoints;         /* how many of the present ones are older than it */
    int64_t made_us;           /* if it has a name */
    completion done;
    statement *source; /* whose columns the stored rows have; NULL without any */
    row_store store;
    uint64_t wanted;      /* its select pauses once the store has so many rows */
    tenon_status outcome; /* of that select */
    bool is_cut_short;    /* that has failed or was abandoned, so the store may lack rows */
} portal;

/* It holds the statement, and has room for the arguments. An empty name replaces its namesake. */
tenon_status portal_open(session *self, const char *name, statement *prepared, portal **opened);
void portal_start(portal *self, statement *source);
tenon_status portal_find(session *self, const char *name, portal **found);
void portal_close(session *self, const char *name);
void portal_close_all(session *self); /* but for one that is running */

/* If a transaction has ended, closes the portals that end with it. None may be running. */
void portal_sweep(session *self);

/* After a savepoint's release, or a rollback to one, which closes the portals that are newer. */
void portal_leave_savepoints(session *self, bool has_rolled_back);

#endif

/* Subscribing to any query, for the JIT. The functions here report the connection's error. */
#ifndef TENON_SUBSCRIBE_H
#define TENON_SUBSCRIBE_H

#include "../tenon_notify.h"
#include "live.h"

/* The compiled form of a query, which serves any values of its variables. */
typedef struct tenon_watched {
    const void *identity; /* those that have the same share a plan */
    const tenon_live_code *code;
    /* Runs the task with the best version of that code. */
    tenon_status (*run)(struct tenon_watched *self, tenon_connection *conn, tenon_live_task *task);
    /*
     * Leaves `*successor` NULL if the code suits the connection's schema and snapshot. Otherwise it
     * compiles one that does, or gives TENON_RESTART if the query's meaning has changed.
     */
    tenon_status (*renew)(struct tenon_watched *self, tenon_connection *conn,
                          struct tenon_watched **successor);
    void (*release)(struct tenon_watched *self);
} tenon_watched;

typedef struct tenon_resolution {
    const tenon_field *columns; /* that the subscription has; NULL the first time */
    size_t column_count;
    tenon_watched *watched; /* which the caller releases */
    tenon_value *arguments; /* for its variables: one block, which the caller frees; or NULL */
} tenon_resolution;

/* What one subscription has asked for. */
typedef struct tenon_wish {
    /*
     * Sets the last two members of `found`, for the connection's schema. If it gives the connection
     * a role, the plan runs as that, and no other role shares it.
     */
    tenon_status (*resolve)(struct tenon_wish *self, tenon_connection *conn,
                            tenon_resolution *found);
    /* Fails if that schema does not let it read the result. It may be NULL. */
    tenon_status (*permit)(struct tenon_wish *self, const tenon_watched *watched,
                           tenon_connection *conn);
    void (*release)(struct tenon_wish *self);
} tenon_wish;

/* It releases `wish` at the end, and if subscribing fails. */
TENON_API tenon_status tenon_subscribe_to(tenon_db *db, tenon_wish *wish,
                                          const tenon_subscribe_options *options,
                                          tenon_subscription **subscription, tenon_error *error);

#endif

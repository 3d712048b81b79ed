/* Subscribing to any result, for the JIT. */
#ifndef TENON_SUBSCRIBE_H
#define TENON_SUBSCRIBE_H

#include "../tenon_notify.h"
#include "program.h"

/* Both bodies take a tenon_projection, and leave their rows as that says. It has at least one. */
typedef struct tenon_watched {
    const tenon_program *program; /* that it was made for */
    const tenon_field *columns;
    size_t column_count;
    const uint32_t *relations; /* all that it reads */
    size_t relation_count;
    tenon_body query;   /* gives the whole result */
    tenon_body project; /* if each row of the result comes from one row of its only relation */
    uint32_t view;
    const tenon_value *arguments;
    void *context;
    void (*release)(void *context); /* or NULL; called at the end, and if subscribing fails */
    /*
     * Makes it anew for the connection's program and snapshot, or fails with that connection's
     * error if its columns would change. NULL for a table or a view of a compiled program.
     */
    tenon_status (*renew)(struct tenon_watched *self, tenon_connection *conn);
} tenon_watched;

/* What `watched` points to must last until it is released. */
TENON_API tenon_status tenon_subscribe_to(tenon_db *db, const tenon_watched *watched,
                                          const tenon_subscribe_options *options,
                                          tenon_subscription **subscription, tenon_error *error);

#endif

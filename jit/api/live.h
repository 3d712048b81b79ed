/* The compiled forms of live queries, which subscriptions share while any of them lasts. */
#ifndef JIT_API_LIVE_H
#define JIT_API_LIVE_H

#include "jit/api/statement.h"

#include <tenon/subscribe.h>

typedef struct live_code {
    tenon_watched face; /* first, so that a pointer to it is one to this */
    tenon_jit_statement *statement;
    size_t holders; /* these two are under the keeper's lock */
    struct live_code *next;
} live_code;

/* Code that serves a text, and the values that its recipe gives for that: one block, to free. */
typedef struct live_found {
    live_code *code;
    sql_value *steps;
} live_found;

/* For the connection's schema. A failure is the connection's error, and perhaps a `report`. */
tenon_status live_find(tenon_jit *jit, tenon_connection *conn, const sql_text *sql,
                       live_found *found, char **report);

#endif

/* The shell's subscriptions, from \watch. */
#ifndef CLI_SHELL_WATCH_H
#define CLI_SHELL_WATCH_H

#include "jit/api/jit.h"

#include <stdio.h>

/* The caller sets the first four members, and the rest start as zero. */
typedef struct watch_list {
    tenon_jit *jit;
    tenon_db *db;
    FILE *out;
    bool as_json;
    tenon_subscription **items; /* by number from 1; NULL once ended */
    size_t count, capacity;
    bool failed; /* a watch has failed, and its error has been printed */
} watch_list;

/* Prints why it fails. */
void watch_start(watch_list *self, const sql_text *query);

bool watch_stop(watch_list *self, size_t number); /* false if none has that number */
void watch_stop_all(watch_list *self);

/* Prints what has changed since the last call. */
void watch_report(watch_list *self);

#endif

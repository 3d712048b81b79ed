/*
 * What writes set off. A statement with triggers, or one that calls a function which runs
 * statements, is *ordered*: it does all that PostgreSQL does, in the same order.
 *
 * 1. It fires its `before` statement triggers, and then for each row the `before` row triggers.
 * 2. Each row that it writes queues an event for each of its *reactions*: the `after` row triggers,
 *    and among them its foreign keys. The `after` statement triggers are queued last.
 * 3. It acts on the queue in order. A cascade is a write like the first, and adds to that queue.
 *
 * Unique keys and views are not events. They follow the writes so far whenever another statement is
 * about to run, and at the end (runtime/mvcc/transaction/nested.c).
 *
 * A `before` row trigger that touches no table needs none of this, and is just part of its row's
 * write in an ordinary pipeline.
 */
#ifndef COMPILER_PLAN_FIRING_H
#define COMPILER_PLAN_FIRING_H

#include "catalog/model/trigger.h"
#include "compiler/plan/pipeline.h"
#include "compiler/tree/routine.h"

/* A trigger, or else the keys of a row. */
typedef struct plan_reaction {
    const sql_trigger *trigger;
    const sql_routine *function; /* as that trigger calls it for this kind of write */
    plan_key_scans keys;
    bool checks_unique; /* the deferrable keys that are not deferred */
    unsigned number;    /* of its events, from 1 */
} plan_reaction;

typedef LIST(plan_reaction *) plan_reactions;

/* One way in which a statement writes one table or view. */
struct plan_firing {
    const char *name;
    const plan_relation *relation; /* NULL for a view */
    sql_columns columns;           /* those that users know */
    catalog_event event;
    const bool *named; /* of an update: the columns after `set` */
    plan_reactions before_statement, before_row, after_row, after_statement;
    /* A view's `instead of` triggers are its `before_row`. */

    bool *sets;    /* the columns that `before_row` may change; or NULL */
    bool may_skip; /* the row */
    bool is_cascade, is_ordered;
    size_t batch; /* the number of its tenon_batch, or PLAN_NONE */
    bool keeps_old_rows, keeps_new_rows;
};

#endif

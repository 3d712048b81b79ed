/* The hash table of grants. A target that has several is changed only with the wait_mutex. */
#ifndef RUNTIME_MVCC_LOCK_GRANT_H
#define RUNTIME_MVCC_LOCK_GRANT_H

#include "runtime/mvcc/state/database.h"

#include <string.h>

void grant_table_create(lock_table *table);
void grant_table_destroy(lock_table *table);

/* The connection's grant for `target`, made without any mode if need be. NULL without memory. */
lock_grant *grant_for(connection *self, lock_target target);

lock_grant *grant_find(const connection *self, lock_target target); /* NULL if it has none */
void grant_add_lasting(lock_grant *grant);

typedef enum grant_outcome {
    GRANT_HELD, /* already */
    GRANT_ADDED,
    GRANT_REFUSED,
    GRANT_CONTESTED, /* another has a grant for the row, or there is no memory */
} grant_outcome;

/*
 * Adds `modes` to the connection's grant for a row, which it leaves in `*grant`, if nobody else has
 * one. It is refused, and makes no grant, if another holds any of the modes `refusing`.
 */
grant_outcome grant_try_row(connection *self, lock_target row, unsigned modes, unsigned refusing,
                            lock_grant **grant);

void grant_set_modes(lock_grant *grant, unsigned modes);
void grant_set_row(lock_grant *grant, const void *row); /* needs no wait_mutex */

/* Both take the link to it in its owner's list. The second needs no wait_mutex. */
void grant_remove(lock_grant **of_owner);
bool grant_remove_if_sole(lock_grant **of_owner); /* if it is the only one for a row */

/* Returns true to end the visit. */
typedef bool (*lock_visitor)(connection *blocker, void *context);

/* Visits the others who hold any of `modes` of the target. True if the visitor ended it. */
bool grant_visit_holders(const connection *self, lock_target target, unsigned modes,
                         lock_visitor visit, void *context);

/* Between these, no connection's list of grants changes. Call nothing else here meanwhile. */
void grant_freeze_all(lock_table *table);
void grant_thaw_all(lock_table *table);

static inline bool lock_is_same_target(lock_target a, lock_target b)
{
    return a.record == b.record && a.relation == b.relation &&
           (!lock_is_on_name(a) || strcmp(a.row, b.row) == 0);
}

#endif

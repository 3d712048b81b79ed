/*
 * Advisory locks. Each is a lasting grant on a name, with a count of how often the connection has
 * taken it in each mode, for the session and for the transaction. Every taking is an action: one
 * for the transaction is given back however that ends, and one for the session only if it is
 * abandoned.
 */
#include "runtime/services/session/session.h"

#include "runtime/mvcc/lock/lock.h"
#include "runtime/mvcc/lock/table.h"

#include <inttypes.h>
#include <stdio.h>
#include <tenon/functions/session.h>
#include <tenon/value.h>

TENON_ADVISORY_FUNCTIONS(TENON_DECLARE_FUNCTION)

/* The first two bits of a manner choose one of a lock's counts. */
enum { SHARED = 1, OF_TRANSACTION = 2, COUNTS = 4, TRIES = 4, TWO_KEYS = 8 };

enum { NAME_SIZE = 48 };

typedef struct advisory_lock {
    lock_grant grant; /* first, so that a pointer to it is one to this */
    uint64_t counts[COUNTS];
    size_t takings; /* that are still to be settled */
    char name[NAME_SIZE];
} advisory_lock;

typedef struct taking {
    transaction_action action;
    advisory_lock *lock;
    int count; /* which one it has raised */
} taking;

static void name_lock(const tenon_value *keys, int manner, char name[NAME_SIZE])
{
    if (manner & TWO_KEYS)
        snprintf(name, NAME_SIZE, TENON_ADVISORY_PREFIX "(%d, %d)", (int)keys[0].as.integer,
                 (int)keys[1].as.integer);
    else
        snprintf(name, NAME_SIZE, TENON_ADVISORY_PREFIX "%" PRId64, keys[0].as.integer);
}

static int mode_of(int manner)
{
    return manner & SHARED ? TENON_LOCK_SHARE : TENON_LOCK_EXCLUSIVE;
}

/* Gives up the modes that no count needs any more, and perhaps frees the lock. */
static void tidy(connection *self, advisory_lock *lock)
{
    unsigned modes = 0;

    for (int i = 0; i < COUNTS; i++) modes |= lock->counts[i] ? lock_bit(mode_of(i)) : 0;
    lock_keep_modes(self, &lock->grant, modes);
    if (modes || lock->takings) return;
    lock_remove_lasting(self, &lock->grant);
    platform_free(lock);
}

/* ---- Taking ---- */

static void settle_taking(connection *self, transaction_action *action, action_outcome outcome)
{
    const taking *made = (taking *)action;
    uint64_t *count = &made->lock->counts[made->count];

    if (*count && ((made->count & OF_TRANSACTION) || outcome == ACTION_ABANDONED)) --*count;
    made->lock->takings--;
    tidy(self, made->lock);
    platform_free(action);
}

static advisory_lock *find_or_add(connection *self, const char name[NAME_SIZE])
{
    advisory_lock *lock = (advisory_lock *)lock_find_name(self, name);

    if (lock || !(lock = platform_alloc(sizeof *lock))) return lock;
    lock_add_lasting(self, &lock->grant, memcpy(lock->name, name, strlen(name) + 1));
    return lock;
}

static tenon_status take(tenon_connection *conn, const tenon_value *keys, int manner,
                         tenon_value *result)
{
    connection *self = connection_of(conn);
    char name[NAME_SIZE];
    bool is_taken = false;

    name_lock(keys, manner, name);
    taking *made = platform_alloc(sizeof *made);
    advisory_lock *lock = made ? find_or_add(self, name) : NULL;
    tenon_status status =
        lock ? lock_try_name(self, name, mode_of(manner), !(manner & TRIES), &is_taken)
             : session_no_memory(self);

    if (manner & TRIES)
        result->as.integer = is_taken;
    else
        result->as.text = TENON_STRING("");
    if (!lock || !is_taken) {
        if (lock) tidy(self, lock);
        platform_free(made);
        return status;
    }
    *made = (taking){{.settle = settle_taking, .bars_preparing = (manner & OF_TRANSACTION) != 0},
                     lock,
                     manner % COUNTS};
    lock->counts[made->count]++;
    lock->takings++;
    action_add(self, &made->action);
    return TENON_OK;
}

/* ---- Releasing ---- */

static tenon_status release(tenon_connection *conn, const tenon_value *keys, int manner,
                            tenon_value *result)
{
    char name[NAME_SIZE];

    name_lock(keys, manner, name);
    advisory_lock *lock = (advisory_lock *)lock_find_name(connection_of(conn), name);

    result->as.integer = lock && lock->counts[manner & SHARED];
    if (!result->as.integer) return TENON_OK;
    lock->counts[manner & SHARED]--;
    tidy(connection_of(conn), lock);
    return TENON_OK;
}

void advisory_release_all(connection *self)
{
    for (lock_grant *grant = self->locks.lasting, *next; grant; grant = next) {
        advisory_lock *lock = (advisory_lock *)grant;

        next = grant->next_of_owner;
        lock->counts[0] = lock->counts[SHARED] = 0;
        tidy(self, lock);
    }
}

tenon_status tenon_advisory_unlock_all(tenon_connection *conn, const tenon_value *arguments,
                                       tenon_value *result)
{
    (void)arguments;
    advisory_release_all(connection_of(conn));
    result->as.text = TENON_STRING("");
    return TENON_OK;
}

/* ---- The functions, each with one key and with two ---- */

#define DEFINE(function, work, manner)                                                             \
    tenon_status function(tenon_connection *conn, const tenon_value *keys, tenon_value *result)    \
    {                                                                                              \
        return work(conn, keys, manner, result);                                                   \
    }
#define DEFINE_BOTH(name, work, manner)                                                            \
    DEFINE(tenon_##name, work, manner)                                                             \
    DEFINE(tenon_##name##_pair, work, (manner) | TWO_KEYS)

DEFINE_BOTH(advisory_lock, take, 0)
DEFINE_BOTH(advisory_lock_shared, take, SHARED)
DEFINE_BOTH(advisory_xact_lock, take, OF_TRANSACTION)
DEFINE_BOTH(advisory_xact_lock_shared, take, OF_TRANSACTION | SHARED)
DEFINE_BOTH(try_advisory_lock, take, TRIES)
DEFINE_BOTH(try_advisory_lock_shared, take, TRIES | SHARED)
DEFINE_BOTH(try_advisory_xact_lock, take, TRIES | OF_TRANSACTION)
DEFINE_BOTH(try_advisory_xact_lock_shared, take, TRIES | OF_TRANSACTION | SHARED)
DEFINE_BOTH(advisory_unlock, release, 0)
DEFINE_BOTH(advisory_unlock_shared, release, SHARED)

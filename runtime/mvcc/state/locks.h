/* What a database and its connections keep for locks and waits. */
#ifndef RUNTIME_MVCC_STATE_LOCKS_H
#define RUNTIME_MVCC_STATE_LOCKS_H

#include "runtime/base/platform/latch.h"
#include "runtime/mvcc/state/hooks.h"

/* A table, one of its rows, or a name. */
typedef struct lock_target {
    uint32_t relation;    /* TENON_NO_RELATION for a name */
    tenon_record *record; /* NULL but for a row */
    const void *row;      /* a version that names the row to people, or NULL; or the name's text */
} lock_target;

static inline bool lock_is_on_name(lock_target target)
{
    return target.relation == TENON_NO_RELATION;
}

/* How a revision waits for a table's writers without keeping the others waiting for long. */
typedef struct lock_patience {
    int64_t ns; /* after which it gives up; 0 for an ordinary wait */
    /* If not 0, it only waits for the transactions that began by then to end, and bars nobody. */
    uint64_t outwaits;
} lock_patience;

/* What one transaction has of one target. */
typedef struct lock_grant {
    lock_target target;
    connection *owner;
    struct lock_grant *next_in_bucket, *next_of_owner;
    uint64_t number; /* its owner had made so many before */
    unsigned held;   /* a bit for each mode; none while it only waits */
    bool guards;     /* it counts in its table's guard */
} lock_grant;

enum { LOCK_PARTITIONS = 256, LOCK_FIRST_BUCKETS = 4 };

/* See lock/grant.c. */
typedef struct lock_partition {
    alignas(CACHE_LINE) spin_latch latch;
    lock_grant **buckets;
    size_t bucket_count, grant_count;
    lock_grant *first_buckets[LOCK_FIRST_BUCKETS];
} lock_partition;

typedef struct lock_table {
    shared_word sleepers;      /* the connections that wait for another, or back off */
    platform_mutex wait_mutex; /* guards the next two */
    connection *waiters;       /* in order of arrival */
    uint64_t search_serial;    /* counts the searches for a deadlock */
    lock_partition partitions[LOCK_PARTITIONS];
} lock_table;

typedef struct lock_holdings {
    bool any;            /* it has a grant or an intent, or something of the schema to give up */
    size_t intent_words; /* in each of its two sets; it changes under the wait_mutex */
    lock_grant *grants;
    lock_grant *lasting;     /* those that outlive transactions; see lock_add_lasting */
    lock_grant *settled;     /* from here on, see lock_settle */
    uint64_t restarted_step; /* the latest step that a conflict made start again… */
    unsigned restarts;       /* …and how often in a row that has happened */
    uint64_t grants_made;
} lock_holdings;

typedef enum wait_kind {
    WAIT_NONE,
    WAIT_FOR_WRITE,  /* until `pending`, of `holder`, loses its `stamp` */
    WAIT_IN_TURN,    /* until the statement of `holder`, who came first, ends or waits again */
    WAIT_GIVING_WAY, /* until the statement of `holder`, with which it raced, ends */
    WAIT_FOR_LOCK,   /* until `grant` can have `mode` */
} wait_kind;

typedef enum wait_verdict {
    WAIT_ON,
    WAIT_OVER,
    WAIT_YIELD,
    WAIT_DEADLOCK,
    WAIT_TIMED_OUT,
    WAIT_CANCELLED,
} wait_verdict;

/* Under the database's wait_mutex, but for the first three. */
typedef struct wait_state {
    alignas(CACHE_LINE) atomic_bool has_waiters;
    atomic_bool cancelled;
    tenon_version holds_token; /* its stamp changes when a prepared transaction's holds end */
    char name[64];             /* of the connection */
    wait_kind kind;
    connection *next;
    lock_target target;
    connection *holder;
    const tenon_version *pending;
    uint64_t stamp;
    lock_grant *grant;
    int mode;
    bool upgrades; /* it holds the target already, in another mode */
    lock_patience patience;
    wait_verdict verdict;
    unsigned undos_met; /* its latest waits in a row whose write was undone; only it looks */
    platform_condition wake;
    void (*notify)(void *context);
    void *context;

    /* The search for a deadlock that last reached it, from whom, and who is next in its queue. */
    uint64_t search_serial;
    connection *reached_from, *next_to_search;
    connection *next_in_cycle;
} wait_state;

#endif

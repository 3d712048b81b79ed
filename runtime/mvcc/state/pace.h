/* What a database and its connections keep for transaction/pace.c and transaction/turns.c. */
#ifndef RUNTIME_MVCC_STATE_PACE_H
#define RUNTIME_MVCC_STATE_PACE_H

#include "runtime/base/platform/platform.h"

typedef struct pace_state {
    size_t until_look;        /* in transactions */
    uint64_t looked_at;       /* the clock at the last look */
    uint64_t excused_before;  /* older transactions have outlasted a nap */
    unsigned naps_in_vain;    /* in a row, for transactions that were between statements… */
    unsigned looks_past_idle; /* …which this many more looks pass over */
    bool has_written;         /* since the last look */

    unsigned collisions;    /* the transactions since the last look that met another's row… */
    uint64_t last_collided; /* …and the serial number of the latest */
    int64_t calm_ns;        /* how long it has run since they were frequent */
    bool is_rival;
    bool is_busy; /* it ran its transactions back to back before the last look */
    int64_t looked_ns, turn_end_ns;
} pace_state;

/* Where a connection's thread last ran. Others read it often, and it seldom changes. */
typedef struct processor_seat {
    alignas(CACHE_LINE) atomic_int processor;
    atomic_bool is_napping;
    atomic_bool is_blocked; /* it is among the waiters for locks and writes */
} processor_seat;

typedef struct turn_table {
    alignas(CACHE_LINE) platform_mutex mutex; /* guards the rest */
    platform_condition lifted;
    atomic_bool in_force;
    _Atomic int64_t phase_end_ns;
    int64_t booked_until_ns;
    bool is_trial;
    int64_t began_ns, long_ns; /* when this phase began, and how long the long ones are */
    uint64_t began_at;         /* the clock then */
    double merit;              /* of the phase before */
} turn_table;

/* The running transaction wants a row that another has locked or has just changed. */
static inline void pace_note_collision(pace_state *pace, uint64_t serial)
{
    pace->collisions += pace->last_collided != serial;
    /* One collision is usual. More mean that it is stepping over the rows of stragglers. */
    if (pace->last_collided == serial) pace->until_look -= pace->until_look / 8;
    pace->last_collided = serial;
}

#endif

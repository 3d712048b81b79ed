/*
 * The way from commits to subscribers.
 *
 *     commit ──▶ inbox ──▶ batches ──▶ each plan that they concern ──▶ its subscribers' queues
 *
 * A commit only notes its changes in the inbox (inbox.c). A *plan* is the code and the private
 * state of all subscriptions to one query, whatever their arguments. Each follows the batches at
 * its own pace, on the thread of whoever *drives* it (drive.c). That is a subscriber that wants
 * news (subscriber.c), or for a plan with many subscribers one of the hub's workers (worker.c).
 *
 * Locks are taken in this order: a subscriber's, a plan's, the hub's, that of the sleepers, and the
 * inbox's. A commit waits only for the last two, which nobody holds for long.
 */
#ifndef RUNTIME_SERVICES_NOTIFY_HUB_H
#define RUNTIME_SERVICES_NOTIFY_HUB_H

#include "runtime/base/platform/latch.h"
#include "runtime/base/platform/thread.h"
#include "runtime/exec/live/live.h"

#include <sys/queue.h>
#include <tenon/subscribe.h>

enum {
    STAMP_STEP = 2,
    NOTES_PER_SLICE = 256, /* that a driver follows before it posts their news */
    FEW_SUBSCRIBERS = 8,   /* a commit wakes up to so many of a plan itself */
};

/* So that sums with the count of written rows cannot overflow. */
#define MOST_BACKLOG_ROWS ((uint64_t)1 << 62)

/* A mask has a bit for each relation, which several may share, and one for all. */
#define MASK_OF_ALL ((uint64_t)1 << 63)

static inline uint64_t mask_of(uint32_t relation)
{
    return (uint64_t)1 << relation % 63;
}

/* ---- Notes ---- */

/* A commit's net changes to the relations that anyone reads. */
typedef struct commit_note {
    uint64_t stamp, position;
    uint64_t written; /* the hub's count, with this commit */
    uint64_t mask;
    size_t count;
    noted_change *many; /* if not NULL, the changes lie there */
    noted_change few[];
} commit_note;

static inline const noted_change *note_changes(const commit_note *note)
{
    return note->many ? note->many : note->few;
}

/* All notes up to a stamp that no earlier batch has. The versions that they need last as it does.
 */
typedef struct note_batch {
    TAILQ_ENTRY(note_batch) link;
    size_t readers;
    uint64_t needed; /* the oldest snapshot */
    uint64_t stamp;
    bool is_mark;
    uint64_t position; /* in the log at that stamp; only for a mark */
    uint64_t written;  /* when it was made */
    byte_buffer bytes;
    byte_buffer notes; /* of pointers into those, in order of stamp */
} note_batch;

typedef struct note_inbox {
    alignas(CACHE_LINE) spin_latch latch; /* guards the rest */
    bool is_open;                         /* there is a plan */
    uint64_t lost; /* the stamp of the latest note for which there was no memory, or 0 */
    byte_buffer bytes;
    uint64_t mask, needed, latest; /* of its notes; `needed` is UINT64_MAX without any */
    uint64_t awaited;              /* the sleepers' masks */
    uint64_t written;              /* rows, by the transactions that ended while it was open */
    uint64_t expires_at;           /* no backlog is too long until so many are written */
    uint64_t least_backlog;
} note_inbox;

/* ---- Sleepers ---- */

/* Whoever waits for news, on a descriptor or without one. The sleepers' mutex guards it. */
typedef struct sleeper {
    LIST_ENTRY(sleeper) link;
    uint64_t mask; /* of the commits that wake it; it is listed unless that is 0 */
    bool is_rung;
    int bell; /* or -1 */
    platform_condition rings;
} sleeper;

/* ---- Plans ---- */

/* A result's columns, which outlive its plan while a subscription has them. */
typedef struct result_columns {
    _Atomic size_t holders;
    size_t count;
    tenon_notification_column *shown;
    tenon_field fields[];
} result_columns;

/* The subscriptions to a plan that have the same arguments. The plan's mutex guards it. */
typedef struct audience {
    LIST_ENTRY(audience) link;
    LIST_HEAD(, tenon_subscription) listeners;
    live_instance *result;
    row_bag *rows; /* all of the result, if that is rerun; or NULL */
    bool is_started;
    /* Once maintenance has failed where the query does not: the commits until it is tried again. */
    uint32_t patience, reruns_left;
} audience;

/* Says that a subscriber has subscriptions to a plan. It changes under both's mutexes and the
 * hub's. */
typedef struct membership {
    LIST_ENTRY(membership) in_plan, in_subscriber;
    struct live_plan *plan;
    tenon_subscriber *subscriber;
    size_t count;
} membership;

typedef struct live_plan {
    tenon_db *db;
    result_columns *columns;
    uint64_t backlog_rows;
    uint64_t mask;
    bool is_rerun;
    uint32_t role; /* that it runs as, or 0 */

    /* The hub's mutex guards these. */
    TAILQ_ENTRY(live_plan) link;
    const void *identity; /* NULL once it takes no new subscriptions */
    bool is_obsolete;     /* the schema has left it behind, and its subscriptions must move */
    bool has_worker;
    size_t holds;
    LIST_HEAD(, membership) members;
    size_t member_count;
    byte_buffer queue; /* of pointers to batches, from `first` on */
    size_t first;
    size_t notes_done; /* of the first batch */
    uint64_t done;     /* while it has a batch, all news up to this stamp has been posted */
    uint64_t epoch;    /* counts the times that it has fallen behind */
    bool is_behind;    /* it gets no batches until somebody asks to start */
    TAILQ_HEAD(, tenon_subscription) requests; /* in order of `due` */

    platform_mutex mutex; /* its driver's, which guards the rest */
    tenon_watched *watched;
    live_state state;
    uint64_t state_epoch;
    uint64_t reached; /* the stamp that the state has come to */
    uint64_t era;     /* the number of the one that the code was last checked against, from 1 */
    LIST_HEAD(, audience) audiences;
    size_t fallen_count; /* of those that are started but not built */
    bool has_deserted;   /* one that a failure has left without listeners */
    byte_buffer outbox;  /* of messages */

    uint32_t read_count;
    uint32_t reads[]; /* the ids of its relations */
} live_plan;

/* ---- Subscribers ---- */

/* Rows as a bag lists them follow it: the removed ones, and then the added. */
typedef struct message {
    void *to; /* an audience in an outbox; and then a subscription, or NULL if that has ended */
    uint64_t stamp, position, written;
    size_t removed_count, added_count;
    size_t size; /* with its rows and their padding */
    bool is_whole_result;
} message;

#define EACH_MESSAGE(one, buffer)                                                                  \
    for (message *one = (message *)(buffer).data;                                                  \
         one && (uint8_t *)one < (buffer).data + (buffer).size;                                    \
         one = (message *)((uint8_t *)one + one->size))

struct tenon_subscription {
    tenon_subscriber *subscriber;
    tenon_wish *wish;
    void *context;
    uint64_t backlog_rows;

    /* Its subscriber's mutex guards these. */
    LIST_ENTRY(tenon_subscription) in_subscriber;
    result_columns *columns;
    membership *member; /* NULL once its failure has been told */
    bool has_started;

    /* Its plan's guards these. */
    audience *audience; /* NULL once it has failed */
    LIST_ENTRY(tenon_subscription) in_audience;

    /* The hub's guards these. */
    bool is_listening; /* it has had its whole result, and needs each change since */
    uint64_t due;      /* unless 0, it awaits its whole result as of this stamp */
    TAILQ_ENTRY(tenon_subscription) in_requests;
    tenon_error *error;
    uint64_t failed_at;
    bool is_failure_untold;
    TAILQ_ENTRY(tenon_subscription) in_failures;
};

struct tenon_subscriber {
    tenon_db *db;
    void (*notify)(void *context, const tenon_notification *notification);
    void *context;
    bool is_implied; /* it was made for its one subscription */
    bool is_served;  /* by a session, which has the descriptor */
    atomic_bool is_closing;
    const atomic_bool *stop; /* ends a query that runs only for it */
    platform_thread thread;
    sleeper sleeper;

    /* The hub's mutex guards these. */
    LIST_ENTRY(tenon_subscriber) link;
    byte_buffer arrived; /* of messages */
    size_t change_bytes; /* among those */
    uint64_t first_written, latest_stamp;
    TAILQ_HEAD(, tenon_subscription) failures; /* untold, in order of stamp */
    bool is_behind;
    bool is_abandoned; /* its callback has closed it, and another thread must finish that */

    platform_mutex mutex; /* guards the rest */
    LIST_HEAD(, tenon_subscription) subscriptions;
    LIST_HEAD(, membership) plans;
    byte_buffer ready; /* of messages, in order of stamp */
    size_t ready_at;
    uint64_t horizon;            /* it has all news up to this stamp */
    bool has_failures;           /* up to that */
    bool has_backlog;            /* its plans had more work when it last looked */
    size_t notes_seen;           /* since it last slept */
    tenon_subscription *current; /* whose notification is in use… */
    bool has_current_ended;      /* …and which is to be freed after that */
    bool ends_itself;            /* its callback has closed it */
    uint64_t calls_ended;
    platform_condition returns; /* from each of those */
    tenon_notification news;
    byte_buffer values;
};

/* ---- The whole ---- */

typedef struct plan_worker {
    tenon_db *db;
    bool drives_reruns;
    platform_thread thread;
    sleeper sleeper;
} plan_worker;

typedef struct notify_hub {
    note_inbox inbox;
    /* What commits and subscribers read often, and nobody writes often. */
    alignas(CACHE_LINE) _Atomic uint64_t most_untold; /* writes that a connection may keep */
    _Atomic uint64_t written;                         /* the inbox's count, a little earlier */
    atomic_bool is_closing;

    alignas(CACHE_LINE) platform_mutex sleepers_mutex;
    LIST_HEAD(, sleeper) sleepers;

    alignas(CACHE_LINE) platform_mutex mutex; /* guards the rest */
    uint64_t collected;                       /* every commit up to this stamp is in a batch */
    byte_buffer early;                        /* notes of later ones */
    TAILQ_HEAD(, note_batch) batches;
    note_batch *spare;
    TAILQ_HEAD(, live_plan) plans;
    LIST_HEAD(, tenon_subscriber) subscribers;
    size_t abandoned_count;
    plan_worker workers[2]; /* so that a rerun keeps no maintained plan waiting */
    heap *memory;           /* of the plans' states */
    byte_buffer caches;     /* of pointers to its caches that no plan has */
    size_t cache_count;     /* that plans have */
} notify_hub;

/* ---- inbox.c ---- */

void inbox_open(tenon_db *db); /* sets the hooks */
bool inbox_has(notify_hub *hub, uint64_t mask);

/* ---- batch.c: with the hub's mutex ---- */

/* Hands the commits that have ended to their plans. Only a commit itself may not wait for others.
 */
void batch_collect(tenon_db *db, bool may_wait);

/* The same, up to this moment. The caller releases the batch that ends there. NULL without memory.
 */
note_batch *batch_mark(tenon_db *db);

void batch_enqueue(live_plan *plan, note_batch *batch);
note_batch *batch_first(const live_plan *plan); /* or NULL */
void batch_dequeue(live_plan *plan);
void batch_release(tenon_db *db, note_batch *batch);

/* Drops the plan's backlog. Its subscribers must start again. */
void batch_fall_behind(live_plan *plan);

/* Does that for each backlog that is too long, and says when the next might be. */
void batch_expire(tenon_db *db);
void batch_free_all(tenon_db *db); /* once there is no plan */

static inline size_t batch_note_count(const note_batch *batch)
{
    return batch->notes.size / sizeof(commit_note *);
}

static inline const commit_note *batch_note(const note_batch *batch, size_t place)
{
    return ((const commit_note *const *)batch->notes.data)[place];
}

/* ---- sleeper.c ---- */

void sleeper_init(sleeper *self); /* as rung */
void sleeper_end(notify_hub *hub, sleeper *self);

/* From now on it is woken by a ring, and by a commit in `mask`. Look for work after this. */
void sleeper_arm(notify_hub *hub, sleeper *self, uint64_t mask);
void sleeper_ring(notify_hub *hub, sleeper *self);
void sleeper_ring_all(notify_hub *hub, uint64_t mask);
bool sleeper_wait(notify_hub *hub, sleeper *self, int64_t deadline_ns); /* false if that passes */

/* While commits keep coming, lets some gather, which spares each its wake-up and its shared lines.
 */
void sleeper_pace(size_t *notes_seen);

/* ---- plan.c: with the subscriber's mutex ---- */

/* Resolves the subscription's wish, and makes it a listener. It must then ask to start. */
tenon_status plan_join(tenon_subscription *subscription, tenon_error *error);
void plan_leave(tenon_subscription *subscription);

void plan_release(live_plan *plan); /* ends a hold; with no mutex of the hub's or the plan's */

static inline bool plan_is_crowded(const live_plan *plan)
{
    return plan->member_count > FEW_SUBSCRIBERS;
}

bool columns_match(const result_columns *self, const tenon_live_code *code);
void columns_release(result_columns *self); /* NULL is ignored */

/* ---- audience.c: with the plan's mutex, and all but the first three within its transaction ----
 */

bool audience_join(live_plan *plan, tenon_subscription *subscription, const tenon_value *arguments);
void audience_leave(live_plan *plan, tenon_subscription *subscription);
void audience_sweep(live_plan *plan); /* frees the deserted */

/* Drops the private rows. Unless it `stops`, audience_resume_all builds them for another code. */
void audience_unbuild_all(live_plan *plan, bool stops);
void audience_resume_all(live_plan *plan);

/* These add messages to the outbox, or fail the subscriptions that they concern. */
void audience_follow(live_plan *plan, const commit_note *note);
void audience_start(live_plan *plan, tenon_subscription *subscription, const note_batch *mark);

/* Ends a subscription with the error of the plan's connection, after its news so far. */
void audience_fail(live_plan *plan, tenon_subscription *subscription);

/* ---- queue.c: with the hub's mutex ---- */

void queue_post(live_plan *plan);        /* empties its outbox into its subscribers' queues */
void queue_drop(tenon_subscriber *self); /* it has fallen behind */
void queue_fail(tenon_subscription *subscription, const tenon_error *error, uint64_t stamp);

/* Has the subscription await its whole result as of the mark. */
void queue_request(tenon_subscription *subscription, note_batch *mark);
void queue_cancel_request(tenon_subscription *subscription);

/* With the subscriber's mutex too. The first moves what has arrived up to its horizon to `ready`.
 */
void queue_take(tenon_subscriber *self);
void queue_forget(tenon_subscription *subscription);

void queue_free_error(tenon_error *error);

/* ---- drive.c ---- */

/* Works off a little of the plan's queue, with its mutex, and returns how many notes that was. */
size_t drive_plan(live_plan *plan, const tenon_subscriber *driver);

/* ---- worker.c ---- */

/* With the hub's mutex: has a worker look after the plan. False if there is no thread for that. */
bool worker_take(live_plan *plan);
void worker_stop_all(tenon_db *db);

/* ---- subscriber.c ---- */

/* With its mutex: drives its plan until the subscription has its first result, or an error. */
void subscriber_await_start(tenon_subscription *subscription);

/* These too. The first gives it up while it waits. */
const tenon_notification *subscriber_next(tenon_subscriber *self, int64_t deadline_ns);
void subscriber_end_news(tenon_subscriber *self); /* frees what the latest notification had */
void subscriber_arm(tenon_subscriber *self);      /* or rings it, if there is work */

/* ---- subscription.c ---- */

void subscription_free(tenon_subscription *subscription);

bool notify_open(tenon_db *db); /* false without memory; notify_close follows either way */
void notify_close(tenon_db *db);

#endif

/*
 * Query notifications: the current rows of a table, a view or a query, and then what each commit
 * removes and adds, in commit order and once it is durable. docs/notifications.md is the guide.
 */
#ifndef TENON_NOTIFY_H
#define TENON_NOTIFY_H

#include "tenon.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct tenon_subscription tenon_subscription;

/* Receives the notifications of any number of subscriptions, commit by commit. */
typedef struct tenon_subscriber tenon_subscriber;

typedef enum tenon_notification_kind {
    TENON_NOTIFY_START = 1, /* `added` is the whole result */
    TENON_NOTIFY_CHANGE,    /* one commit */
    TENON_NOTIFY_RESTART,   /* the subscriber fell too far behind: `added` replaces all it has */
    TENON_NOTIFY_FAILED,    /* `error` has ended the subscription */
} tenon_notification_kind;

typedef struct tenon_notification_column {
    const char *name;
    tenon_type type;
    uint64_t reserved[2];
} tenon_notification_column;

/* A result is a multiset: rows have no order, and may repeat. Later versions add members. */
typedef struct tenon_notification {
    tenon_notification_kind kind;
    uint64_t clock;    /* as in tenon_activity; subscriptions agree on it for one commit */
    uint64_t position; /* in the log, which is durable that far */
    const tenon_notification_column *columns;
    size_t column_count;
    const tenon_value *removed, *added; /* row after row; a NUL follows each text */
    size_t removed_count, added_count;  /* of rows */
    const tenon_error *error;
    tenon_subscription *subscription;
    void *context; /* from that one's options */
    bool last;     /* all of the subscriber's results are now those of this commit */
} tenon_notification;

/* Zero means the default in every field. */
typedef struct tenon_subscribe_options {
    /*
     * Gets each notification, on a thread of the subscription's own, perhaps before subscribing
     * returns. It may use the library, but not close the database.
     */
    void (*notify)(void *context, const tenon_notification *notification);
    void *context;
    /* How many rows the database may write, anywhere, while a commit waits for this subscriber.
     * After that it must start again. 1,000,000 by default. */
    uint64_t backlog_rows;
    /* If not NULL, the notifications go there, and `notify` must be NULL. */
    tenon_subscriber *subscriber;
    uint64_t reserved[12];
} tenon_subscribe_options;

/* To a table or a view; tenon_jit.h has queries. `options` and `error` may be NULL. */
TENON_API tenon_status tenon_subscribe(tenon_db *db, const char *name,
                                       const tenon_subscribe_options *options,
                                       tenon_subscription **subscription, tenon_error *error);

/*
 * Without a callback or a subscriber, for one thread at a time: the next notification, which lasts
 * until the next call; or NULL if there is none in `timeout_ms`. A negative timeout never ends.
 * Working out the rows, and syncing a commit that has been made, may take longer.
 */
TENON_API const tenon_notification *tenon_subscription_next(tenon_subscription *subscription,
                                                            int64_t timeout_ms);

/*
 * A descriptor to poll, but not to read or close; -1 with a callback or a subscriber, or if the
 * system has none left. It is readable from when a commit writes something that the result depends
 * on, until tenon_subscription_next has caught up. While over eight subscribers share the query's
 * plan, it becomes readable a moment later instead, and only if the result has changed.
 */
TENON_API int tenon_subscription_descriptor(const tenon_subscription *subscription);

/*
 * Waits for a callback that is running, unless that is the caller; none follows. tenon_close ends
 * the subscriptions that are left. NULL is ignored.
 */
TENON_API void tenon_unsubscribe(tenon_subscription *subscription);

/* ---- Many subscriptions on one thread ---- */

/* Zero means the default in every field. */
typedef struct tenon_subscriber_options {
    /* As in tenon_subscribe_options, but on one thread for all of its subscriptions. */
    void (*notify)(void *context, const tenon_notification *notification);
    void *context;
    uint64_t reserved[14];
} tenon_subscriber_options;

/* `options` and `error` may be NULL. Any thread may then subscribe and unsubscribe with it. */
TENON_API tenon_status tenon_subscriber_open(tenon_db *db, const tenon_subscriber_options *options,
                                             tenon_subscriber **subscriber, tenon_error *error);

/*
 * As the two for a subscription. Each subscription that fails says so once. If one falls behind,
 * all of them start again, from the same commit.
 */
TENON_API const tenon_notification *tenon_subscriber_next(tenon_subscriber *subscriber,
                                                          int64_t timeout_ms);
TENON_API int tenon_subscriber_descriptor(tenon_subscriber *subscriber);

/* As tenon_unsubscribe, for all of its subscriptions and itself. */
TENON_API void tenon_subscriber_close(tenon_subscriber *subscriber);

#ifdef __cplusplus
}
#endif

#endif

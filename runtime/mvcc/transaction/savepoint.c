/* Named points to which a transaction can go back. What it has read stays. */
#include "runtime/mvcc/transaction/transaction.h"

#include "runtime/mvcc/lock/lock.h"
#include "runtime/mvcc/transaction/compact.h"
#include "runtime/mvcc/transaction/pause.h"

#include <string.h>
#include <tenon/session.h>

typedef struct savepoint {
    struct savepoint *earlier;
    size_t depth; /* 1 for the earliest */
    undo_point place;
    int mode;
    session_settings settings;
    uint64_t grants_made;
    size_t size;
    const char *name; /* after the intents */
    size_t intent_words;
    uint64_t intents[];
} savepoint;

size_t tenon_savepoint_depth(const tenon_connection *conn)
{
    const savepoint *latest = connection_of(conn)->transaction.savepoints;

    return latest ? latest->depth : 0;
}

static tenon_status check_name(connection *self, const char *name)
{
    TENON_TRY(transaction_require_open(self, "a savepoint"));
    if (name) return TENON_OK;
    tenon_raise(&self->hot, TENON_INVALID_PARAMETER_VALUE, "a savepoint needs a name");
    return TENON_INVALID_PARAMETER_VALUE;
}

tenon_status tenon_savepoint(tenon_connection *conn, const char *name)
{
    connection *self = connection_of(conn);

    TENON_TRY(check_name(self, name));
    size_t words = self->locks.intent_words, name_size = strlen(name) + 1;
    size_t size = sizeof(savepoint) + 2 * words * sizeof(uint64_t) + name_size;
    savepoint *point = heap_alloc(conn->heap, size);
    if (!point) return tenon_raise(conn, TENON_OUT_OF_MEMORY, "out of memory");
    *point = (savepoint){.earlier = self->transaction.savepoints,
                         .depth = tenon_savepoint_depth(conn) + 1,
                         .mode = self->transaction.mode,
                         .settings = self->settings,
                         .grants_made = self->locks.grants_made,
                         .size = size,
                         .name = memcpy(point->intents + 2 * words, name, name_size),
                         .intent_words = words};
    lock_save_intents(self, point->intents);
    compact_add_point(self, &point->place);
    self->transaction.savepoints = point;
    return TENON_OK;
}

void transaction_drop_savepoints(connection *self, const savepoint *kept)
{
    while (self->transaction.savepoints != kept) {
        savepoint *point = self->transaction.savepoints;

        self->transaction.savepoints = point->earlier;
        compact_drop_point(self);
        heap_free(self->hot.heap, point, point->size);
    }
}

static tenon_status report_missing(connection *self, const char *name)
{
    tenon_raise(&self->hot, TENON_INVALID_SAVEPOINT_SPECIFICATION,
                "savepoint \"%s\" does not exist", name);
    return TENON_INVALID_SAVEPOINT_SPECIFICATION;
}

/* The latest of that name. */
static tenon_status find(connection *self, const char *name, const savepoint **found)
{
    TENON_TRY(check_name(self, name));
    for (*found = self->transaction.savepoints; *found; *found = (*found)->earlier)
        if (strcmp((*found)->name, name) == 0) return TENON_OK;
    return report_missing(self, name);
}

tenon_status tenon_release_savepoint(tenon_connection *conn, const char *name)
{
    connection *self = connection_of(conn);
    const savepoint *point;

    TENON_TRY(find(self, name, &point));
    transaction_resume(self);
    transaction_drop_savepoints(self, point->earlier);
    transaction_pause(self);
    return TENON_OK;
}

static void go_back(connection *self, const savepoint *point)
{
    transaction_resume(self);
    transaction_drop_savepoints(self, point);
    transaction_go_back(self, point->place.mark);
    *compact_last_segment(self) = (tenon_segment){.start = self->hot.write_count};
    if (point->settings.postgresql_rules) {
        connection_use_settings(self, point->settings);
        lock_release_since(self, point->grants_made);
        lock_restore_intents(self, point->intents, point->intent_words);
    }
    transaction_use_mode(self, point->mode, 0);
    transaction_pause(self);
}

void transaction_await_savepoint(connection *self)
{
    go_back(self, self->transaction.savepoints);
    self->transaction.awaits_savepoint = true;
}

tenon_status tenon_rollback_to(tenon_connection *conn, const char *name)
{
    connection *self = connection_of(conn);
    bool had_failed = self->transaction.awaits_savepoint;
    const savepoint *point;

    if (name && self->settings.postgresql_rules && !had_failed && transaction_has_failed(self) &&
        !self->transaction.savepoints)
        return report_missing(self, name);
    self->transaction.awaits_savepoint = false;
    tenon_status status = find(self, name, &point);
    if (status == TENON_OK)
        go_back(self, point);
    else
        self->transaction.awaits_savepoint = had_failed;
    return status;
}

/*
 * Events: what a statement's writes leave to be done once they are all made. Generated code keeps a
 * statement's own queue, and acts on it in order. An event names its write by number, so it copies
 * no row.
 *
 * Those of deferred triggers move to a list of the transaction's. Each step that adds to that list
 * or fires from it leaves an action, by which a rollback takes that back.
 */
#include "runtime/mvcc/transaction/transaction.h"

#include <string.h>
#include <tenon/routine.h>

/* ---- A statement's queue ---- */

tenon_status tenon_queue(tenon_connection *conn, tenon_list *events, uint32_t action, size_t at,
                         tenon_batch *batch)
{
    tenon_event *event = tenon_list_add(conn, events, sizeof *event);

    if (!event) return TENON_OUT_OF_MEMORY;
    *event = (tenon_event){action, at, batch};
    return TENON_OK;
}

tenon_status tenon_open_batch(tenon_connection *conn, tenon_batch **batch)
{
    if (*batch && !(*batch)->is_closed) return TENON_OK;
    *batch = tenon_region_alloc(conn, &conn->held, sizeof **batch);
    if (!*batch) return TENON_OUT_OF_MEMORY;
    **batch = (tenon_batch){0};
    return TENON_OK;
}

void tenon_end_batch(tenon_list *events, tenon_batch *batch)
{
    tenon_event *all = events->rows;

    for (size_t i = batch->endings - 1;
         i < events->count && all[i].batch == batch && all[i].at == TENON_NOW; i++)
        all[i].action = TENON_CANCELLED_EVENT;
    batch->endings = events->count + 1;
}

const void *tenon_row_before(const tenon_connection *conn, size_t at)
{
    return tenon_older(conn->writes[at].version);
}

const void *tenon_row_after(const tenon_connection *conn, size_t at)
{
    return tenon_row_of(conn->writes[at].version);
}

const void *tenon_row_now(const tenon_connection *conn, size_t at)
{
    return tenon_row_of(tenon_head(conn->writes[at].record));
}

/* ---- Deferred events ---- */

enum { FIRST_DEFERRED_CAPACITY = 16 };

typedef struct deferred_event {
    tenon_deferred_event event;
    uint64_t fired_in; /* the serial of a step, or 0 while it waits */
} deferred_event;

typedef struct deferred_action {
    transaction_action action;
    size_t count; /* of the events before it */
} deferred_action;

/* The list lies in the transaction's memory, so it is forgotten when the first action is. */
static void shorten(deferred_events *list, size_t count)
{
    list->count = count;
    if (!count) *list = (deferred_events){0};
}

static void settle_deferring(connection *self, transaction_action *action, action_outcome outcome)
{
    (void)outcome;
    shorten(&self->transaction.deferred, ((deferred_action *)action)->count);
}

static void settle_firing(connection *self, transaction_action *action, action_outcome outcome)
{
    const deferred_events *list = &self->transaction.deferred;

    for (size_t i = 0; outcome != ACTION_KEPT && i < list->count; i++)
        if (list->items[i].fired_in >= action->step_serial) list->items[i].fired_in = 0;
}

static bool note_action(connection *self,
                        void (*settle)(connection *, transaction_action *, action_outcome))
{
    const transaction_action *latest = self->transaction.actions;

    if (latest && latest->settle == settle && latest->step_serial == self->hot.step_serial)
        return true;
    deferred_action *made = tenon_region_alloc(&self->hot, &self->transaction.memory, sizeof *made);

    if (!made) return false;
    *made = (deferred_action){{.settle = settle}, self->transaction.deferred.count};
    action_add(self, &made->action);
    return true;
}

static bool make_room(connection *self, deferred_events *list)
{
    if (list->count < list->capacity) return true;
    size_t capacity = list->capacity ? 2 * list->capacity : FIRST_DEFERRED_CAPACITY;
    deferred_event *items =
        tenon_region_alloc(&self->hot, &self->transaction.memory, capacity * sizeof *items);

    if (!items) return false;
    if (list->count) memcpy(items, list->items, list->count * sizeof *items);
    *list = (deferred_events){items, list->count, capacity};
    return true;
}

tenon_status tenon_defer(tenon_connection *conn, uint32_t number, size_t at)
{
    connection *self = connection_of(conn);
    deferred_events *list = &self->transaction.deferred;

    TENON_TRY(tenon_check_unconfined(conn, "defer a trigger"));
    if (!note_action(self, settle_deferring) || !make_room(self, list)) return TENON_OUT_OF_MEMORY;
    list->items[list->count++] = (deferred_event){{number, at}, 0};
    /* The write must keep its number and its versions. */
    self->compaction.fixed = conn->write_count;
    return TENON_OK;
}

/* The trigger's code belongs to a version of the schema, and is looked up again if that changes. */
static tenon_status fire(connection *self, tenon_deferred_event event)
{
    tenon_connection *conn = &self->hot;
    const tenon_marks marks = {conn->scratch.free, conn->held.free};
    tenon_validity *validity = conn->validity;
    tenon_status status;

    conn->validity = NULL;
    do {
        tenon_body body = self->schema.program->fire_deferred;

        status = body ? body(conn, &event) : TENON_OK;
    } while (status == TENON_STALE && !self->nesting.innermost);
    conn->validity = validity;
    return status == TENON_OK ? tenon_free_except(conn, &marks, NULL, 0) : status;
}

static bool is_chosen(const tenon_text *chosen, uint32_t number)
{
    return !chosen || (number < chosen->size && chosen->data[number] == '1');
}

tenon_status transaction_fire_deferred(connection *self, const tenon_text *chosen)
{
    const deferred_events *list = &self->transaction.deferred;
    uint64_t serial = self->hot.step_serial;

    if (chosen && !note_action(self, settle_firing)) return TENON_OUT_OF_MEMORY;
    /* A trigger may add to the list, which may then move. */
    for (size_t i = 0; i < list->count; i++) {
        if (list->items[i].fired_in || !is_chosen(chosen, list->items[i].event.number)) continue;
        list->items[i].fired_in = serial;
        TENON_TRY(fire(self, list->items[i].event));
    }
    return TENON_OK;
}

bool transaction_has_deferred(const connection *self, uint32_t relation)
{
    const deferred_events *list = &self->transaction.deferred;

    for (size_t i = 0; i < list->count; i++)
        if (!list->items[i].fired_in &&
            self->hot.writes[list->items[i].event.at].relation == relation)
            return true;
    return false;
}

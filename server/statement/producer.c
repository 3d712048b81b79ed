/*
 * The engine pushes rows, and a connection runs one statement at a time. So a select whose rows are
 * fetched in parts runs as a coroutine, which *pauses* inside its sink. A session has at most one:
 *
 * 1. Fetching needs no connection, and resumes the select when the store runs short.
 * 2. Closing the portal, or ending its transaction, abandons the select.
 * 3. Anything else that needs the connection first runs the select to its end, into the store.
 */
#include "server/statement/producer.h"

#include "server/session/watch.h"

#include <assert.h>

/* A short result ends at once, and a long one is not resumed for each row. */
enum { ROWS_AHEAD = 256 };

typedef struct pausing_sink {
    row_sink sink;
    portal *owner;
} pausing_sink;

static tenon_status take_and_pause(row_sink *sink, const statement *source, const tenon_value *row)
{
    portal *owner = ((pausing_sink *)sink)->owner;
    row_store *store = &owner->store;

    TENON_TRY(store->sink.take(&store->sink, source, row));
    if (store->count >= owner->wanted) coroutine_pause(store->owner->coroutine);
    return owner->is_cut_short ? rows_refuse_more(sink) : TENON_OK;
}

static void produce(void *context)
{
    session *self = context;
    portal *owner = self->paused;
    pausing_sink rows = {{.take = take_and_pause}, owner};

    tenon_note_stack(self->conn, coroutine_stack(self->coroutine), COROUTINE_STACK_BYTES);
    owner->outcome = run_compiled(self, owner->source, owner->arguments, &rows.sink, &owner->done);
    tenon_note_stack(self->conn, NULL, 0);
    owner->is_cut_short |= owner->outcome != TENON_OK;
    self->paused = NULL;
}

tenon_status producer_start(session *self, portal *owner)
{
    assert(!self->paused);
    if (!tenon_in_transaction(self->conn))
        return run_compiled(self, owner->source, owner->arguments, &owner->store.sink,
                            &owner->done);
    if (!self->coroutine && !(self->coroutine = coroutine_create())) {
        owner->is_cut_short = true;
        return statement_no_memory(self);
    }
    owner->wanted = ROWS_AHEAD;
    self->paused = owner;
    coroutine_start(self->coroutine, produce, self);
    return owner->outcome;
}

tenon_status producer_reach(session *self, portal *owner, uint64_t count)
{
    if (owner->is_cut_short)
        return tenon_raise(self->conn, TENON_OBJECT_NOT_IN_PREREQUISITE_STATE,
                           "portal \"%s\" cannot be run", owner->entry.name);
    if (self->paused != owner || count <= owner->store.count) return TENON_OK;
    if (owner->cursor.never_scrolls && count == owner->store.position + 1)
        store_forget_passed(&owner->store);
    owner->wanted = count < UINT64_MAX - ROWS_AHEAD ? count + ROWS_AHEAD : UINT64_MAX;
    coroutine_resume(self->coroutine);
    return owner->outcome;
}

tenon_status producer_step(session *self, portal *owner, row_sink *sink, bool *has_row)
{
    row_store *store = &owner->store;

    TENON_TRY(producer_reach(self, owner, store->position + 1));
    *has_row = store->position < store->count;
    TENON_TRY(store_seek(store, *has_row ? store->position + 1 : store->count + 1));
    return *has_row && sink ? store_yield(store, owner->source, sink) : TENON_OK;
}

void producer_abandon(session *self)
{
    if (!self->paused) return;
    self->paused->is_cut_short = true;
    coroutine_resume(self->coroutine);
    assert(!self->paused);
}

tenon_status producer_make_way(session *self, sql_command_kind kind)
{
    if (!self->paused || kind == COMMAND_FETCH || kind == COMMAND_MOVE || kind == COMMAND_CLOSE ||
        kind == COMMAND_EMPTY)
        return TENON_OK;
    if (kind != COMMAND_ROLLBACK && (kind != COMMAND_COMMIT || self->paused->cursor.is_held))
        return producer_reach(self, self->paused, UINT64_MAX);
    producer_abandon(self);
    return TENON_OK;
}

tenon_status producer_finish(session *self)
{
    if (!self->paused) return TENON_OK;
    watch_begin_statement(self, self->paused->source->text);
    return watch_end_statement(self, producer_reach(self, self->paused, UINT64_MAX));
}

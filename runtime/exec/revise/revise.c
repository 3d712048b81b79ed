/*
 * A revision, from the JIT's hands into a transaction. It is staged first (schema/stage.c), so the
 * connection can write what nobody else sees yet. Then, inside a larger transaction, it:
 *
 * 1. drains the writers of the tables concerned (drain.c), who then wait until it ends;
 * 2. builds from the latest committed rows and its own (fill.c).
 *
 * Alone in its transaction, it builds first, from a snapshot. It then catches up with the commits
 * since (round.c), and drains the writers only for the last few.
 *
 * What is built has no older versions. So each new index records the stamp of the latest change to
 * the rows that it was built from, and is *young* to a snapshot before that. Such a snapshot can
 * still write: a flagged scan then meets the latest rows, which are what the writes must suit.
 */
#include "runtime/exec/revise/build.h"

#include "runtime/base/memory/region.h"
#include "runtime/mvcc/lock/lock.h"
#include "runtime/mvcc/transaction/sequence.h"
#include "runtime/mvcc/version/index.h"

#include <tenon/routine.h>

/* ---- What it reads ---- */

/* Whether an older snapshot could find a null where the edition's code expects none. */
static bool forbids_nulls(const build *work, size_t at)
{
    const tenon_relation_change *change = &work->revision->relations[at];
    const relation_edition *before = work->stage->relations[at]->previous;

    for (uint32_t i = 0; change->relation && before && i < change->relation->row.count; i++) {
        const tenon_field *field = &change->relation->row.fields[i];
        uint32_t source = change->sources ? change->sources[i] : i;

        if (!field->nullable &&
            (source == TENON_END ? row_missing_value(field).null
                                 : before->declared.row.fields[source].nullable))
            return true;
    }
    return false;
}

/* Notes a pass over a relation, and returns roughly how many rows that has. */
static size_t add_input(build *work, uint32_t id)
{
    work->inputs[id] = true;
    return index_estimate_rows(work->self, id);
}

/* Returns roughly how many rows the build will read. */
static size_t find_inputs(build *work)
{
    const tenon_revision *revision = work->revision;
    size_t rows = 0, largest = 0;

    for (size_t i = 0; i < revision->read.count; i++) {
        size_t size = add_input(work, revision->read.items[i]);

        if (size > largest) largest = size;
    }
    for (size_t at = 0; at < revision->relation_count; at++) {
        const tenon_relation_change *change = &revision->relations[at];
        size_t indexes = (size_t)__builtin_popcountll(build_new_indexes(work, at));
        size_t converted = build_converts(change) ? add_input(work, change->former) : 0;

        if (indexes || forbids_nulls(work, at)) rows += indexes * add_input(work, change->id);
        if (converted > largest) largest = converted;
        rows += converted + (build_fills(work, at) ? largest * change->relation->index_count : 0);
    }
    for (size_t i = 0; i < revision->checked.count; i++) {
        size_t size = add_input(work, revision->checked.items[i]);

        rows += size ? size : largest;
    }
    return rows;
}

static tenon_status begin(build *work, connection *self, tenon_revision *revision, size_t *rows)
{
    *work = (build){self, .revision = revision};
    work->copies.memory = &work->memory;
    TENON_TRY(schema_stage(self, revision));
    work->stage = self->schema.staged;
    work->id_limit = schema_limit(self, TENON_ID_RELATION);
    work->inputs = tenon_region_alloc(&self->hot, &work->memory, work->id_limit);
    if (!work->inputs) return TENON_OUT_OF_MEMORY;
    memset(work->inputs, 0, work->id_limit);
    *rows = find_inputs(work);
    atomic_store_explicit(&self->shared.rows_built, 0, memory_order_relaxed);
    atomic_store_explicit(&self->shared.rows_to_build, *rows, memory_order_relaxed);
    return TENON_OK;
}

static tenon_status end(build *work, tenon_status status)
{
    connection *self = work->self;

    region_release(&work->memory, self->hot.heap);
    atomic_store_explicit(&self->shared.rows_built, 0, memory_order_relaxed);
    atomic_store_explicit(&self->shared.rows_to_build, 0, memory_order_relaxed);
    return transaction_outcome(self, status);
}

/* ---- Sequences ---- */

/* With `is_final`, nobody takes another value from the former ones. */
static tenon_status carry_sequences(build *work, bool is_final)
{
    for (size_t i = 0; i < work->revision->sequence_count; i++) {
        const tenon_sequence_change *change = &work->revision->sequences[i];
        bool continues =
            change->sequence && change->former != TENON_NO_ID && change->former != change->id;

        if (continues && is_final) TENON_TRY(sequence_freeze(work->self, change->former));
        if (change->restarts && !is_final)
            sequence_restart(work->self, change->id, change->restart);
        if (continues && !change->restarts)
            sequence_continue(work->self, change->id, change->former);
    }
    return TENON_OK;
}

/* ---- Young indexes ---- */

/* Dates them, and returns a relation that `snapshot` cannot read at all, or TENON_NO_ID. */
static uint32_t date_indexes(build *work, uint64_t snapshot)
{
    uint32_t unreadable = TENON_NO_ID;

    for (size_t at = 0; at < work->revision->relation_count; at++) {
        relation_edition *edition = work->stage->relations[at];
        bool is_whole = build_fills(work, at) || build_converts(&work->revision->relations[at]) ||
                        forbids_nulls(work, at);
        uint64_t bits = is_whole ? edition->all_indexes : build_new_indexes(work, at);

        for (uint32_t i = 0; i < edition->declared.index_count; i++) {
            if (!(edition->indexes[i].bit & bits)) continue;
            edition->indexes[i].built_at = work->newest;
            edition->indexes[i].has_own_writes = work->has_own_writes;
        }
        if (is_whole && work->newest > snapshot) unreadable = edition->links.id;
    }
    return unreadable;
}

/* ---- On a primary ---- */

static tenon_status build_all(build *work)
{
    transaction_take_snapshot(work->self);
    TENON_TRY(build_note_newest(work));
    TENON_TRY(build_tables(work));
    TENON_TRY(build_views(work));
    return build_check_rows(work);
}

static tenon_status build_online(build *work)
{
    build_watch(work);
    tenon_status status = build_all(work);

    if (status == TENON_OK) status = build_check_assertions(work);
    if (status == TENON_OK) status = build_drain(work, true);
    build_stop_watching(work);
    return status;
}

static tenon_status build_under_locks(build *work, bool is_alone)
{
    TENON_TRY(build_drain(work, is_alone));
    TENON_TRY(carry_sequences(work, true));
    return build_all(work);
}

/* `snapshot` is the one that the transaction will go on with. */
static tenon_status revise(build *work, connection *self, tenon_revision *revision, bool is_alone,
                           uint64_t snapshot)
{
    size_t rows;

    TENON_TRY(begin(work, self, revision, &rows));
    TENON_TRY(carry_sequences(work, false));
    work->is_online = is_alone && rows > 0;
    TENON_TRY(work->is_online ? build_online(work) : build_under_locks(work, is_alone));
    if (work->is_online) TENON_TRY(carry_sequences(work, true));
    TENON_TRY(build_check_assertions(work));
    uint32_t unreadable = date_indexes(work, snapshot);

    return unreadable == TENON_NO_ID ? TENON_OK : tenon_refuse_young(&self->hot, unreadable);
}

static bool converts_any(const tenon_revision *revision)
{
    for (size_t at = 0; at < revision->relation_count; at++)
        if (build_converts(&revision->relations[at])) return true;
    return false;
}

/* The code that has called a function cannot change, so neither can the tables that it writes. */
static tenon_status check_unused(connection *self, const tenon_revision *revision)
{
    for (size_t i = 0; self->routines.innermost && i < revision->drained.count; i++)
        if (tenon_is_in_use(&self->hot, revision->drained.items[i]))
            return tenon_raise(&self->hot, TENON_OBJECT_IN_USE,
                               "cannot change \"%s\" because a running statement writes it",
                               relation_of(self, revision->drained.items[i])->name);
    return TENON_OK;
}

/* Both the commit and a deferred trigger would miss the writes to a table that is gone. */
static tenon_status finish_deferred(connection *self, const tenon_revision *revision)
{
    for (size_t at = 0; at < revision->relation_count; at++) {
        uint32_t id = revision->relations[at].id;

        if (!revision->relations[at].relation && transaction_has_deferred(self, id))
            return tenon_raise(&self->hot, TENON_OBJECT_IN_USE,
                               "cannot drop or rewrite \"%s\", which has pending trigger events",
                               relation_of(self, id)->name);
    }
    return converts_any(revision) ? transaction_check_deferred(self, NULL) : TENON_OK;
}

tenon_status tenon_revise(tenon_connection *conn, tenon_revision *revision, int flags)
{
    connection *self = connection_of(conn);
    const tenon_connection before = *conn;
    /* One that has read nothing cannot tell a later snapshot from its own. */
    bool may_renew =
        conn->snapshot_per_step || conn->step_serial == self->transaction.first_step_serial;
    bool is_alone = (flags & TENON_REVISE_ALONE) && !conn->write_count && !conn->deltas.count &&
                    self->transaction.state == TRANSACTION_IMPLICIT;
    build work;

    tenon_status status = check_unused(self, revision);

    if (status == TENON_OK) status = finish_deferred(self, revision);
    if (status != TENON_OK) {
        schema_refuse(self, revision);
        return transaction_outcome(self, status);
    }
    self->schema.is_fixed = true;
    conn->snapshot_per_step = false;
    conn->tracked = 0;
    conn->overseer = NULL;
    status = end(&work,
                 revise(&work, self, revision, is_alone, may_renew ? UINT64_MAX : conn->snapshot));
    self->schema.is_fixed = false;
    conn->snapshot_per_step = before.snapshot_per_step;
    conn->tracked = before.tracked;
    conn->overseer = before.overseer;
    if (!may_renew) conn->snapshot = before.snapshot;
    /* The later snapshot may have commits of another revision. */
    return status == TENON_OK ? tenon_refresh_schema(conn) : status;
}

tenon_status tenon_lock_name(tenon_connection *conn, const char *name, bool is_exclusive,
                             bool *has_changed)
{
    connection *self = connection_of(conn);
    const tenon_program *before = self->schema.program;

    TENON_TRY(lock_name(self, name, is_exclusive ? TENON_LOCK_EXCLUSIVE : TENON_LOCK_SHARE));
    TENON_TRY(tenon_refresh_schema(conn));
    *has_changed |= self->schema.program != before;
    return TENON_OK;
}

bool tenon_relation_is_empty(tenon_connection *conn, uint32_t relation)
{
    return index_estimate_rows(connection_of(conn), relation) == 0;
}

/* ---- On a replica ---- */

static tenon_status follow_primary(build *work, connection *self, tenon_revision *revision,
                                   tenon_status (*apply)(void *context), void *context)
{
    const size_t first_write = 0;
    size_t rows;

    TENON_TRY(begin(work, self, revision, &rows));
    TENON_TRY(build_drain(work, false));
    TENON_TRY(build_tables(work));
    TENON_TRY(apply(context));
    if (self->hot.write_count) TENON_TRY(build_serve(work, TENON_TASK_KEEP_OLD, &first_write));
    TENON_TRY(build_views(work));
    TENON_TRY(build_note_newest(work));
    work->has_own_writes |= self->hot.write_count != 0;
    date_indexes(work, UINT64_MAX);
    return TENON_OK;
}

tenon_status revise_replica(connection *self, tenon_revision *revision,
                            tenon_status (*apply)(void *context), void *context)
{
    build work;

    return end(&work, follow_primary(&work, self, revision, apply, context));
}

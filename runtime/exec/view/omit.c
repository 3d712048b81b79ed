/*
 * Tuples for which a view's expression fails. A write that would make one is refused, but a stored
 * database can have them, since a release may correct an expression's value. The view then omits
 * the tuple. That is decided anew each time the expression fails:
 *
 * 1. Opening, a replica and a restored transaction cannot refuse anything.
 * 2. A tuple of the state before the statement was omitted, so there is nothing to take away.
 * 3. A tuple that failed before the statement may go on failing. Otherwise the rows of a failing
 *    group could not be corrected one at a time.
 * 4. In a view that omits tuples, a condition may fail on rows that the statement did not write. A
 *    search for other rows can pass over them.
 * 5. Once the statement has changed a failing tuple, any expression may fail on such rows.
 * Otherwise a repaired row could not join one that is still to be repaired.
 *
 * Any other failure is new, and fails the statement.
 */
#include "runtime/exec/view/view.h"

#include <stdarg.h>

static uint64_t mix(uint64_t word)
{
    word = (word ^ word >> 32) * 0x9e3779b97f4a7c15U;
    word = (word ^ word >> 29) * 0xd6e8feb86659fd93U;
    return word ^ word >> 32;
}

void tenon_digest(uint64_t *sum, const uint64_t *key, size_t words)
{
    uint64_t hash = mix(words + 1);

    for (size_t i = 0; i < words; i++) hash = mix(hash ^ key[i]);
    *sum += hash;
}

/* A hash of the rows' identities, which an update leaves as it is. */
static uint64_t identify(connection *self, const view_tuple *tuple)
{
    uint64_t hash = 0;

    for (unsigned i = 0; i < tuple->count; i++) {
        row_key key;

        hash = mix(hash + tuple->rows[i].relation);
        if (view_pack_key(self, relation_of(self, tuple->rows[i].relation), tuple->rows[i].row,
                          &key))
            tenon_digest(&hash, key.packed.words, key.packed.count);
    }
    return hash;
}

/* The tuples that have failed in the running step. */
static tenon_spool *failures_of_step(connection *self)
{
    view_omissions *state = &self->views->omissions;

    if (!state->failures.memory || state->step_serial != self->hot.step_serial)
        state->failures = (tenon_spool){.memory = &self->hot.held};
    state->step_serial = self->hot.step_serial;
    return &state->failures;
}

/* Returns whether it is the first time. */
static bool note_failure(connection *self, uint32_t view, const view_tuple *tuple)
{
    uint64_t key[] = {view, identify(self, tuple)};
    bool added;

    return tenon_spool_put(&self->hot, failures_of_step(self), key, 2, 0, &added) && added;
}

static bool failed_before(connection *self, uint32_t view, const view_tuple *tuple)
{
    uint64_t key[] = {view, identify(self, tuple)};

    return tenon_spool_find(&self->hot, failures_of_step(self), key, 2) != NULL;
}

static bool reads_only_old_rows(const connection *self, const view_tuple *tuple, uint64_t inputs)
{
    for (unsigned i = 0; i < tuple->count; i++)
        if ((inputs >> i & 1) &&
            tenon_is_own_since(&self->hot, tuple->rows[i].row, self->hot.step_start))
            return false;
    return inputs != 0;
}

bool tenon_omits_tuples(const tenon_connection *conn, uint32_t view)
{
    /* Whoever sees the rows of such a tuple has seen the commit that followed the relation. */
    return atomic_load_explicit(&stored_in(connection_of(conn), view)->omits_tuples,
                                memory_order_relaxed);
}

static bool may_omit(connection *self, uint32_t view, const view_tuple *tuple, uint64_t inputs,
                     bool is_admitted)
{
    if (self->transaction.repeats_writes || failed_before(self, view, tuple)) return true;
    if (!reads_only_old_rows(self, tuple, inputs)) return false;
    return (!is_admitted && tenon_omits_tuples(&self->hot, view)) || failures_of_step(self)->count;
}

bool tenon_omit_tuple(tenon_connection *conn, tenon_status status, uint32_t view, size_t as_of,
                      uint64_t inputs, bool is_admitted, unsigned count, ...)
{
    connection *self = connection_of(conn);
    view_tuple tuple = {.count = count};
    va_list rows;

    if (!error_is_about_data(status) || conn->failure != TENON_OK) return false;
    va_start(rows, count);
    for (unsigned i = 0; i < count; i++) {
        tuple.rows[i].relation = (uint32_t)va_arg(rows, int);
        tuple.rows[i].row = va_arg(rows, const void *);
    }
    va_end(rows);

    if (self->views->verifier) {
        if (note_failure(self, view, &tuple)) verify_report_omission(self, view, &tuple);
    } else if (as_of != TENON_NOW) {
        if (!self->transaction.repeats_writes) note_failure(self, view, &tuple);
    } else {
        if (!may_omit(self, view, &tuple, inputs, is_admitted)) return false;
        atomic_store_explicit(&stored_in(self, view)->omits_tuples, true, memory_order_relaxed);
    }
    return true;
}

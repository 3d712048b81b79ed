/*
 * `set constraints`. Nothing is queued for a deferred key: a commit checks the keys that are
 * deferred by then against all of the transaction's writes. A key that is made immediate is checked
 * in the same way at that moment, against the writes since it was last made so. Undoing that only
 * has to bring back the earlier timings.
 */
#include "runtime/mvcc/transaction/transaction.h"

/* A key may be made later in the transaction, so each array has its length before it. */
static size_t length_of(const void *array)
{
    return array ? ((const size_t *)array)[-1] : 0;
}

static void *create_array(connection *self, size_t count, size_t size)
{
    size_t *block =
        tenon_region_alloc(&self->hot, &self->transaction.memory, sizeof count + count * size);

    if (block) *block = count;
    return block ? block + 1 : NULL;
}

/* The connection's timings, with `timing` for each key whose mark in `chosen` is `mark`. */
static uint8_t *timings_with(connection *self, tenon_text chosen, char mark, uint8_t timing)
{
    const uint8_t *now = self->hot.timings;
    uint8_t *timings = create_array(self, chosen.size, 1);

    for (size_t i = 0; i < length_of(timings); i++)
        timings[i] = chosen.data[i] == mark ? timing
                     : i < length_of(now)   ? now[i]
                                            : TENON_AS_DECLARED;
    return timings;
}

/* How many of the writes are known to satisfy the key. */
static size_t writes_checked(const connection *self, size_t key)
{
    const side_effect *latest = self->transaction.side_effects;

    return latest && key < length_of(latest->checked) ? latest->checked[key] : 0;
}

/* Checks the chosen keys that the first `start` writes are known to satisfy. */
static tenon_status check_from(connection *self, tenon_text chosen, size_t start)
{
    tenon_connection *conn = &self->hot;
    const uint8_t *before = conn->timings;
    uint8_t *due = timings_with(self, chosen, '0', TENON_IMMEDIATE);

    if (!due) return TENON_OUT_OF_MEMORY;
    for (size_t i = 0; i < chosen.size; i++)
        if (writes_checked(self, i) != start) due[i] = TENON_IMMEDIATE;
    conn->timings = due;
    tenon_status status = transaction_check_deferred(self, &start);
    conn->timings = before;
    return status;
}

/* A check looks at net changes, so it must start from a state in which its key held. */
static tenon_status check_chosen(connection *self, tenon_text chosen)
{
    for (size_t least = 0;;) {
        size_t start = self->hot.write_count;

        for (size_t i = 0; i < chosen.size; i++) {
            size_t checked = writes_checked(self, i);

            if (chosen.data[i] == '1' && checked >= least && checked < start) start = checked;
        }
        if (start == self->hot.write_count) return TENON_OK;
        TENON_TRY(check_from(self, chosen, start));
        least = start + 1;
    }
}

/* The writes so far must then keep their numbers, and no later one may be merged into them. */
static size_t *note_checked(connection *self, tenon_text chosen)
{
    size_t *checked = create_array(self, chosen.size, sizeof *checked);

    for (size_t i = 0; checked && i < chosen.size; i++)
        checked[i] = chosen.data[i] == '1' ? self->hot.write_count : writes_checked(self, i);
    self->compaction.fixed = self->hot.write_count;
    return checked;
}

static tenon_status fire_chosen(connection *self, tenon_text chosen)
{
    tenon_nesting interrupted;

    if (!self->transaction.deferred.count) return TENON_OK;
    tenon_status status = tenon_nest(&self->hot, &interrupted);

    if (status == TENON_OK) status = transaction_fire_deferred(self, &chosen);
    return tenon_unnest(&self->hot, &interrupted, status);
}

tenon_status tenon_set_constraints(tenon_connection *conn, tenon_text chosen, bool defers,
                                   bool *has_row)
{
    connection *self = connection_of(conn);
    const size_t *checked = NULL;

    *has_row = false;
    if (!chosen.size) return TENON_OK;
    if (!defers) {
        TENON_TRY(fire_chosen(self, chosen));
        TENON_TRY(check_chosen(self, chosen));
        if (!(checked = note_checked(self, chosen))) return TENON_OUT_OF_MEMORY;
    }
    const uint8_t *timings =
        timings_with(self, chosen, '1', defers ? TENON_DEFERRED : TENON_IMMEDIATE);
    side_effect *effect = timings ? transaction_add_side_effect(self) : NULL;

    if (!effect) return TENON_OUT_OF_MEMORY;
    if (checked) effect->checked = checked;
    conn->timings = timings;
    return TENON_OK;
}

/*
 * Sequences, identities and hidden row ids. No transaction holds or undoes a value that it takes.
 *
 * A sequence that cycles runs in *laps* of one length, so that its counter goes on growing. A
 * counter goes back only by `setval`, by a restart, and when it would overflow.
 */
#include "runtime/mvcc/transaction/sequence.h"

#include "runtime/mvcc/lock/lock.h"
#include "runtime/mvcc/transaction/transaction.h"

#include <inttypes.h>
#include <tenon/routine.h>

enum { IDS_TAKEN_SINGLY = 64, LARGEST_ID_RANGE = 16384, LOCK_NAME_BYTES = 48 };

static const tenon_sequence *sequence_of(const tenon_connection *conn, uint32_t id)
{
    return &connection_of(conn)->schema.arrays.sequences[id]->declared;
}

static stored_sequence *stored_sequence_of(const tenon_connection *conn, uint32_t id)
{
    return connection_of(conn)->schema.arrays.sequences[id]->stored;
}

/* Each access pairs with those of the log, whose sequence_rewind needs one order of them all. */
static _Atomic uint64_t *counter_of(const tenon_connection *conn, uint32_t id)
{
    return &stored_sequence_of(conn, id)->counter;
}

/* ---- Counters and values ---- */

/* A whole number of strides; 0 if it has no laps, or they are too long to count. */
static uint64_t lap_length(const tenon_sequence *sequence)
{
    uint64_t span = sequence_span(sequence), stride = sequence_stride(sequence);

    if (!sequence->cycle || !stride) return 0;
    uint64_t length = span - span % stride + stride;

    return length > span ? length : 0;
}

static uint64_t place_in_lap(const tenon_sequence *sequence, uint64_t count)
{
    uint64_t length = lap_length(sequence);

    return length ? count % length : count;
}

/* Where the lap after that of `count` starts, or 0 if the counter has no room for it. */
static uint64_t next_lap(const tenon_sequence *sequence, uint64_t count)
{
    uint64_t length = lap_length(sequence), start = count - place_in_lap(sequence, count) + length;

    return length && start > count && start + length > start ? start : 0;
}

static bool is_beyond_end(const tenon_sequence *sequence, uint64_t place)
{
    return place > sequence_span(sequence) || place == UINT64_MAX;
}

static int64_t value_at(const tenon_sequence *sequence, uint64_t place)
{
    return (int64_t)(sequence->increment > 0 ? (uint64_t)sequence->min + place
                                             : (uint64_t)sequence->max - place);
}

/* The counter once `value` has been given. That may lie outside the bounds. */
static uint64_t count_after(const tenon_sequence *sequence, int64_t value)
{
    uint64_t place = sequence_place_of(sequence, value), stride = sequence_stride(sequence);

    if (sequence->increment > 0 ? value < sequence->min : value > sequence->max)
        return -place < stride ? place + stride : 0;
    uint64_t count = sequence_add(place, stride);

    return sequence->cycle && is_beyond_end(sequence, count) ? next_lap(sequence, 0) : count;
}

/* ---- After a counter has moved ---- */

static void name_lock(uint32_t id, char name[LOCK_NAME_BYTES])
{
    error_print(name, LOCK_NAME_BYTES, "the counter of sequence %u", id);
}

/* The value may come again from the sequence that replaces this one, so it cannot be used. */
static TENON_COLD tenon_status await_replacement(connection *self, uint32_t id)
{
    char name[LOCK_NAME_BYTES];

    name_lock(id, name);
    TENON_TRY(lock_name(self, name, TENON_LOCK_SHARE));
    return TENON_STALE;
}

static inline bool is_frozen(const connection *self, uint32_t id)
{
    /* Pairs with sequence_freeze: that sees the counter's change, or this sees its mark. */
    return TENON_UNLIKELY(atomic_load(&stored_sequence_of(&self->hot, id)->is_frozen));
}

static inline tenon_status reserve(connection *self, uint32_t id, uint64_t count)
{
    const durability_hooks *log = self->db->hooks.log;

    if (is_frozen(self, id)) return await_replacement(self, id);
    return !log || log->reserve_ids(self, id, count) ? TENON_OK : failure_raise(&self->hot);
}

static tenon_status log_rewind(connection *self, uint32_t id)
{
    const durability_hooks *log = self->db->hooks.log;

    if (is_frozen(self, id)) return await_replacement(self, id);
    return !log || log->rewind_ids(self, id) ? TENON_OK : failure_raise(&self->hot);
}

tenon_status sequence_freeze(connection *self, uint32_t id)
{
    char name[LOCK_NAME_BYTES];

    name_lock(id, name);
    TENON_TRY(lock_name(self, name, TENON_LOCK_EXCLUSIVE));
    atomic_store(&stored_sequence_of(&self->hot, id)->is_frozen, true);
    return TENON_OK;
}

/* ---- Taking values ---- */

static TENON_COLD tenon_status run_out(connection *self, const tenon_sequence *sequence)
{
    const tenon_status status = TENON_SEQUENCE_GENERATOR_LIMIT_EXCEEDED;

    if (sequence->relation != TENON_NO_RELATION)
        return tenon_raise(&self->hot, status,
                           "column \"%s\" of \"%s\" has no identity values left", sequence->name,
                           relation_of(self, sequence->relation)->name);
    return tenon_raise(&self->hot, status, "sequence \"%s\" has reached its %s value (%" PRId64 ")",
                       sequence->name, sequence->increment > 0 ? "maximum" : "minimum",
                       sequence->increment > 0 ? sequence->max : sequence->min);
}

tenon_status tenon_next_id(tenon_connection *conn, uint32_t sequence, int64_t *id)
{
    connection *self = connection_of(conn);
    id_range *range = &self->storage.ids[sequence];

    if (range->next == range->end) {
        /* Hidden ids come in ever larger ranges, so that busy writers share no leaf and no counter.
         */
        bool ranged = sequence_of(conn, sequence)->hidden && range->taken >= IDS_TAKEN_SINGLY;
        int64_t count = !ranged                           ? 1
                        : range->taken < LARGEST_ID_RANGE ? range->taken
                                                          : LARGEST_ID_RANGE;
        uint64_t last = atomic_fetch_add(counter_of(conn, sequence), (uint64_t)count);

        if (last >= (uint64_t)(INT64_MAX - count))
            return run_out(self, sequence_of(conn, sequence));
        TENON_TRY(reserve(self, sequence, last + (uint64_t)count));
        range->next = (int64_t)last + 1;
        range->end = range->next + count;
        range->taken += count;
    }
    *id = range->next++;
    return TENON_OK;
}

__attribute__((noinline)) static tenon_status take_by_options(connection *self, uint32_t id,
                                                              int64_t *value)
{
    const tenon_sequence *sequence = sequence_of(&self->hot, id);
    _Atomic uint64_t *counter = counter_of(&self->hot, id);
    uint64_t seen = atomic_load(counter), stride = sequence_stride(sequence), place, count;

    do {
        place = place_in_lap(sequence, count = seen);
        if (is_beyond_end(sequence, place)) {
            if (!sequence->cycle) return run_out(self, sequence);
            count = next_lap(sequence, seen);
            place = 0;
        }
        bool ends_lap = sequence->cycle && is_beyond_end(sequence, sequence_add(place, stride));
        count = ends_lap ? next_lap(sequence, count) : sequence_add(count, stride);
    } while (!atomic_compare_exchange_weak(counter, &seen, count));
    *value = value_at(sequence, place);
    return count < seen ? log_rewind(self, id) : reserve(self, id, count);
}

static void note_value(connection *self, uint32_t id, int64_t value)
{
    self->storage.ids[id].current = value;
    self->storage.ids[id].has_current = true;
}

/* The default of a temporary table may use any sequence, even in a read-only transaction. */
static tenon_status check_may_change(tenon_connection *conn, uint32_t sequence)
{
    return TENON_UNLIKELY(connection_of(conn)->transaction.read_only) &&
                   !stored_sequence_of(conn, sequence)->is_temporary
               ? tenon_check_writable(conn)
               : TENON_OK;
}

tenon_status tenon_next_value(tenon_connection *conn, uint32_t sequence, int64_t *value)
{
    connection *self = connection_of(conn);
    const tenon_sequence *options = sequence_of(conn, sequence);

    TENON_TRY(check_may_change(conn, sequence));
    /* Adding never has to try again, and this counter is too far from overflowing to need a test.
     */
    if (TENON_LIKELY(options->increment == 1 && options->min == 1 && !options->cycle)) {
        uint64_t count = atomic_fetch_add(counter_of(conn, sequence), 1) + 1;

        if (TENON_UNLIKELY(count > (uint64_t)options->max)) return run_out(self, options);
        TENON_TRY(reserve(self, sequence, count));
        *value = (int64_t)count;
    } else {
        TENON_TRY(take_by_options(self, sequence, value));
    }
    note_value(self, sequence, *value);
    self->storage.latest_ids = sequence + 1;
    return TENON_OK;
}

/* ---- What a connection has taken ---- */

tenon_status tenon_current_value(tenon_connection *conn, uint32_t sequence, int64_t *value)
{
    const id_range *range = &connection_of(conn)->storage.ids[sequence];
    const tenon_sequence *options = sequence_of(conn, sequence);

    *value = range->current;
    if (range->has_current) return TENON_OK;
    return tenon_raise(conn, TENON_OBJECT_NOT_IN_PREREQUISITE_STATE,
                       "this connection has not yet taken a value from %s \"%s\"",
                       options->relation == TENON_NO_RELATION ? "sequence" : "identity",
                       options->name);
}

tenon_status tenon_last_value(tenon_connection *conn, int64_t *value)
{
    const storage_user *own = &connection_of(conn)->storage;
    const id_range *range = own->latest_ids ? &own->ids[own->latest_ids - 1] : NULL;

    if (!range || !range->has_current)
        return tenon_raise(conn, TENON_OBJECT_NOT_IN_PREREQUISITE_STATE,
                           "this connection has not yet taken a value from any sequence");
    *value = range->current;
    return TENON_OK;
}

void sequence_forget_values(connection *self)
{
    for (uint32_t id = 0; id < schema_limit(self, TENON_ID_SEQUENCE); id++)
        self->storage.ids[id].has_current = false;
    self->storage.latest_ids = 0;
}

/* ---- Moving a sequence ---- */

tenon_status tenon_set_value(tenon_connection *conn, uint32_t sequence, int64_t wanted,
                             bool is_used, int64_t *value)
{
    const tenon_sequence *options = sequence_of(conn, sequence);

    TENON_TRY(check_may_change(conn, sequence));
    if (wanted < options->min || wanted > options->max)
        return tenon_raise(conn, TENON_NUMERIC_VALUE_OUT_OF_RANGE,
                           "%" PRId64 " is outside the sequence's range, from %" PRId64
                           " to %" PRId64,
                           wanted, options->min, options->max);
    atomic_store(counter_of(conn, sequence),
                 is_used ? count_after(options, wanted) : sequence_place_of(options, wanted));
    if (is_used) note_value(connection_of(conn), sequence, wanted);
    *value = wanted;
    return log_rewind(connection_of(conn), sequence);
}

/* A row that the snapshot lacks would outlive the truncate, and its value would come again. */
static tenon_status require_all_rows_seen(connection *self, uint32_t table)
{
    const tenon_relation *relation = relation_of(self, table);
    const tenon_sink sink = {"truncate of", relation->name};
    const uint16_t no_columns = TENON_END;
    tenon_image image = {0};
    tenon_cursor cursor;

    tenon_seek(&self->hot, &cursor, relation->first_index, NULL, 0, NULL, 0, false, 0);
    while (tenon_next_flagged(&self->hot, &cursor, TENON_NOW, &no_columns, &image))
        TENON_CHECK_BITS(&self->hot, &sink, image.bits, &image);
    return self->hot.failure;
}

/* The log keeps its limit, since a crash may bring back the rows that have the old values. */
tenon_status tenon_restart_identity(tenon_connection *conn, uint32_t table, uint32_t sequence)
{
    connection *self = connection_of(conn);
    const tenon_sequence *options = sequence_of(conn, sequence);

    TENON_TRY(lock_named_table(self, relation_of(self, table)->name, TENON_LOCK_EXCLUSIVE));
    TENON_TRY(require_all_rows_seen(self, table));
    side_effect *effect = transaction_add_side_effect(self);
    if (!effect) return TENON_OUT_OF_MEMORY;
    effect->counter = counter_of(conn, sequence);
    effect->count = atomic_exchange(effect->counter, sequence_place_of(options, options->start));
    return TENON_OK;
}

void sequence_undo_restarts(const connection *self)
{
    for (const side_effect *at = self->transaction.side_effects; at; at = at->earlier)
        if (at->counter) counter_raise(at->counter, at->count);
}

void tenon_skip_ids(tenon_connection *conn, uint32_t sequence, int64_t used)
{
    uint64_t count = count_after(sequence_of(conn, sequence), used);

    if (database_is_replica(connection_of(conn)->db)) return;
    counter_raise(counter_of(conn, sequence), count);
    if (reserve(connection_of(conn), sequence, count) == TENON_STALE) conn->failure = TENON_STALE;
}

bool tenon_last_id(const tenon_connection *conn, uint32_t sequence, int64_t *last)
{
    const tenon_sequence *options = sequence_of(conn, sequence);
    uint64_t count = atomic_load(counter_of(conn, sequence)), place = place_in_lap(options, count);
    uint64_t stride = sequence_stride(options), span = sequence_span(options);

    if (place >= stride)
        *last = value_at(options, place - stride < span ? place - stride : span);
    else if (__builtin_sub_overflow(value_at(options, place), options->increment, last))
        *last = options->increment > 0 ? INT64_MIN : INT64_MAX;
    return count != sequence_place_of(options, options->start);
}

tenon_status tenon_resume_ids(tenon_connection *conn, uint32_t sequence, int64_t last)
{
    connection *self = connection_of(conn);
    const tenon_sequence *options = sequence_of(conn, sequence);
    uint64_t start = sequence_place_of(options, options->start), count = count_after(options, last);

    if (database_is_replica(self->db)) return TENON_OK;
    if (count < start && atomic_compare_exchange_strong(counter_of(conn, sequence), &start, count))
        return transaction_outcome(self, log_rewind(self, sequence));
    tenon_skip_ids(conn, sequence, last);
    return transaction_outcome(self, TENON_OK);
}

/* ---- Replacing one ---- */

void sequence_restart(connection *self, uint32_t id, int64_t next)
{
    atomic_store(counter_of(&self->hot, id), sequence_place_of(sequence_of(&self->hot, id), next));
}

void sequence_continue(connection *self, uint32_t id, uint32_t former)
{
    const tenon_sequence *options = sequence_of(&self->hot, id),
                         *old = sequence_of(&self->hot, former);
    uint64_t start = sequence_place_of(options, options->start);
    int64_t last;

    self->storage.ids[id].current = self->storage.ids[former].current;
    self->storage.ids[id].has_current = self->storage.ids[former].has_current;
    if (!tenon_last_id(&self->hot, former, &last)) return;
    uint64_t count = count_after(options, last);

    /* A start that has been moved further on takes effect. */
    if (options->start == old->start || count > start)
        atomic_compare_exchange_strong(counter_of(&self->hot, id), &start, count);
    counter_raise(counter_of(&self->hot, id), count);
}

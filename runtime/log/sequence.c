/*
 * A sequence never gives a value twice, not even one that a lost or rolled-back transaction saw.
 *
 * It counts only up to a limit that a durable record grants, and recovery continues from the last
 * such record. The next limit is requested halfway to this one, so a busy sequence does not wait.
 * Steps double, so a crash skips about as many values as were used. A clean close skips none.
 */
#include "runtime/log/state.h"

#include "runtime/log/history.h"
#include "runtime/mvcc/transaction/sequence.h"
#include "runtime/mvcc/version/undo.h"

/* In values. A step is also at most a small share of all that the sequence has. */
enum { FIRST_STEP = 32, LARGEST_STEP = 1 << 20, STEPS_IN_RANGE = 1 << 15 };

static uint64_t count_of(const stored_sequence *sequence)
{
    /* Pairs with each change of it, as sequence_rewind explains. */
    return atomic_load(&sequence->counter);
}

const sequence_edition *sequence_with_key(const schema_arrays *arrays, uint64_t key)
{
    for (uint32_t id = 0; id < arrays->limits[TENON_ID_SEQUENCE]; id++) {
        const sequence_edition *edition = arrays->sequences[id];

        if (edition && !edition->stored->is_private &&
            history_key(edition->stored->reserve.key) == key)
            return edition;
    }
    return NULL;
}

void sequence_start_reserve(stored_sequence *sequence)
{
    id_reserve *reserve = &sequence->reserve;

    reserve->granted = reserve->requested = count_of(sequence);
    atomic_store_explicit(&reserve->unchecked, reserve->granted, memory_order_relaxed);
}

/* A statement that was still running may have reserved values of one that had been dropped. */
bool sequence_replay(redo_log *log, const record *found)
{
    database_schema *schema = &log->db->schema;

    if (found->size != SEQUENCE_RECORD_SIZE) return false;
    platform_lock(&schema->mutex);
    const sequence_edition *edition = sequence_with_key(
        &schema->committed,
        history_key((uint32_t[]){bytes_load32(found->data), bytes_load32(found->data + 4)}));

    if (edition) {
        atomic_store_explicit(&edition->stored->counter, bytes_load64(found->data + 8),
                              memory_order_relaxed);
        sequence_start_reserve(edition->stored);
    }
    platform_unlock(&schema->mutex);
    return true;
}

static bool request(redo_log *log, id_reserve *reserve, uint64_t limit)
{
    log_reservation place = log_append(log, RECORD_SEQUENCE, SEQUENCE_RECORD_SIZE);

    if (!place.data) return false;
    bytes_store32(place.data, reserve->key[0]);
    bytes_store32(place.data + 4, reserve->key[1]);
    bytes_store64(place.data + 8, limit);
    reserve->requested = limit;
    reserve->position = place.position;
    return true;
}

void sequence_return_reserves(redo_log *log)
{
    const schema_arrays *arrays = &log->db->schema.committed;

    for (uint32_t id = 0; id < arrays->limits[TENON_ID_SEQUENCE]; id++) {
        stored_sequence *stored = arrays->sequences[id] ? arrays->sequences[id]->stored : NULL;

        if (stored && count_of(stored) != stored->reserve.requested)
            request(log, &stored->reserve, count_of(stored));
    }
}

static uint64_t next_step(const tenon_sequence *sequence, uint64_t step)
{
    uint64_t stride = sequence_stride(sequence), values = 2 * (step / stride);
    uint64_t most = sequence_span(sequence) / stride / STEPS_IN_RANGE + 1;

    if (values > most) values = most;
    values = values < FIRST_STEP ? FIRST_STEP : values < LARGEST_STEP ? values : LARGEST_STEP;
    return __builtin_mul_overflow(values, stride, &step) ? UINT64_MAX : step;
}

static tenon_status extend(redo_log *log, const sequence_edition *sequence, uint64_t last)
{
    id_reserve *reserve = &sequence->stored->reserve;

    /* A sync lets go of the mutex, and the sequence may be rewound meanwhile. */
    for (;;) {
        bool may_request = log_admits(log, RECORD_HEADER_SIZE + SEQUENCE_RECORD_SIZE);

        if (log_durable(log) >= reserve->position) reserve->granted = reserve->requested;
        if (may_request && sequence_add(last, reserve->step / 2) > reserve->requested) {
            reserve->step = next_step(&sequence->declared, reserve->step);
            if (!request(log, reserve, sequence_add(last, reserve->step)))
                return TENON_OUT_OF_MEMORY;
            if (last <= reserve->granted) log_hurry(log);
        }
        if (last <= reserve->granted) break;
        if (last > reserve->requested || !log_sync_locked(log, reserve->position))
            return TENON_IO_ERROR;
    }
    assert(last <= reserve->granted && reserve->granted <= reserve->requested);
    uint64_t halfway = reserve->requested - reserve->step / 2;
    atomic_store_explicit(&reserve->unchecked,
                          halfway < reserve->granted ? halfway : reserve->granted,
                          memory_order_relaxed);
    return TENON_OK;
}

bool sequence_reserve(connection *self, uint32_t sequence, uint64_t last)
{
    const sequence_edition *edition = self->schema.arrays.sequences[sequence];
    redo_log *log = self->db->log;

    /* Pairs with the store in sequence_rewind. */
    if (last <= atomic_load(&edition->stored->reserve.unchecked)) return true;
    platform_lock(&log->mutex);
    tenon_status status = extend(log, edition, last);
    platform_unlock(&log->mutex);
    if (status != TENON_OK) self->hot.failure = status;
    return status == TENON_OK;
}

bool sequence_rewind(connection *self, uint32_t sequence)
{
    redo_log *log = self->db->log;
    stored_sequence *stored = self->schema.arrays.sequences[sequence]->stored;
    id_reserve *reserve = &stored->reserve;
    tenon_status status = TENON_IO_ERROR;

    if (stored->is_private) return true;
    platform_lock(&log->mutex);
    /* Whoever takes a value sees this and waits for the mutex, or else is in the count below. */
    atomic_store(&reserve->unchecked, 0);
    reserve->granted = reserve->step = 0;
    if (log->refusal == TENON_OK && !request(log, reserve, count_of(stored)))
        status = TENON_OUT_OF_MEMORY;
    else if (log->refusal == TENON_OK && log_sync_locked(log, reserve->position))
        status = TENON_OK;
    platform_unlock(&log->mutex);
    if (status != TENON_OK) self->hot.failure = status;
    return status == TENON_OK;
}

/* Whether they belong to columns of the same name, and their counters mean the same. */
static bool are_namesakes(const tenon_program *left, const tenon_sequence *a,
                          const tenon_program *right, const tenon_sequence *b)
{
    return a->exists && b->exists && a->relation != TENON_NO_RELATION &&
           b->relation != TENON_NO_RELATION && a->hidden == b->hidden && !a->cycle && !b->cycle &&
           a->start == b->start && a->increment == b->increment &&
           (a->increment > 0 ? a->min == b->min : a->max == b->max) &&
           strcmp(left->relations[a->relation].name, right->relations[b->relation].name) == 0 &&
           strcmp(a->name, b->name) == 0;
}

void sequence_carry_over(const tenon_db *from, tenon_db *to)
{
    const tenon_program *old = from->schema.program->program, *new = to->schema.program->program;

    for (uint32_t i = 0; i < new->sequence_count; i++)
        for (uint32_t j = 0; j < old->sequence_count; j++)
            if (are_namesakes(new, &new->sequences[i], old, &old->sequences[j]))
                counter_raise(&to->schema.committed.sequences[i]->stored->counter,
                              count_of(from->schema.committed.sequences[j]->stored));
}

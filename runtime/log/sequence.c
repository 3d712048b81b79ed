/*
 * A sequence never gives a value twice, not even one that a lost or rolled-back transaction saw.
 *
 * It counts only up to a limit that a durable record grants, and recovery continues from the last
 * such record. The next limit is requested halfway to this one, so a busy sequence does not wait.
 * Steps double, so a crash skips about as many values as were used. A clean close skips none.
 */
#include "runtime/log/state.h"

#include "runtime/mvcc/transaction/sequence.h"

/* In values. A step is also at most a small share of all that the sequence has. */
enum { FIRST_STEP = 32, LARGEST_STEP = 1 << 20, STEPS_IN_RANGE = 1 << 15 };

uint64_t sequence_count(const tenon_db *db, uint32_t sequence)
{
    /* Pairs with each change of it, as sequence_rewind explains. */
    return atomic_load(&db->storage.sequences[sequence].value);
}

void sequence_encode(const tenon_sequence *sequence, uint64_t value,
                     uint8_t bytes[SEQUENCE_RECORD_SIZE])
{
    bytes_store32(bytes, sequence->relation);
    bytes_store32(bytes + 4, sequence->column_id);
    bytes_store64(bytes + 8, value);
}

bool sequence_replay(tenon_db *db, const record *found)
{
    for (uint32_t i = 0; found->size == SEQUENCE_RECORD_SIZE && i < db->program->sequence_count;
         i++) {
        const tenon_sequence *sequence = &db->program->sequences[i];

        if (!sequence->exists || sequence->relation != bytes_load32(found->data) ||
            sequence->column_id != bytes_load32(found->data + 4))
            continue;
        atomic_store_explicit(&db->storage.sequences[i].value, bytes_load64(found->data + 8),
                              memory_order_relaxed);
        return true;
    }
    return false;
}

void sequence_start_reserves(redo_log *log)
{
    for (uint32_t i = 0; i < log->db->program->sequence_count; i++) {
        id_reserve *reserve = &log->reserves[i];

        reserve->granted = reserve->requested = sequence_count(log->db, i);
        atomic_init(&reserve->unchecked, reserve->granted);
    }
}

static bool request(redo_log *log, uint32_t sequence, uint64_t limit)
{
    log_reservation place = log_append(log, RECORD_SEQUENCE, SEQUENCE_RECORD_SIZE);

    if (!place.data) return false;
    sequence_encode(&log->db->program->sequences[sequence], limit, place.data);
    log->reserves[sequence].requested = limit;
    log->reserves[sequence].position = place.position;
    return true;
}

void sequence_return_reserves(redo_log *log)
{
    for (uint32_t i = 0; i < log->db->program->sequence_count; i++)
        if (sequence_count(log->db, i) != log->reserves[i].requested)
            request(log, i, sequence_count(log->db, i));
}

static uint64_t next_step(const tenon_sequence *sequence, uint64_t step)
{
    uint64_t stride = sequence_stride(sequence), values = 2 * (step / stride);
    uint64_t most = sequence_span(sequence) / stride / STEPS_IN_RANGE + 1;

    if (values > most) values = most;
    values = values < FIRST_STEP ? FIRST_STEP : values < LARGEST_STEP ? values : LARGEST_STEP;
    return __builtin_mul_overflow(values, stride, &step) ? UINT64_MAX : step;
}

static tenon_status extend(redo_log *log, uint32_t sequence, uint64_t last)
{
    id_reserve *reserve = &log->reserves[sequence];

    /* A sync lets go of the mutex, and the sequence may be rewound meanwhile. */
    for (;;) {
        if (log_durable(log) >= reserve->position) reserve->granted = reserve->requested;
        if (log->refusal == TENON_OK &&
            sequence_add(last, reserve->step / 2) > reserve->requested) {
            reserve->step = next_step(&log->db->program->sequences[sequence], reserve->step);
            if (!request(log, sequence, sequence_add(last, reserve->step)))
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
    redo_log *log = self->db->log;

    /* Pairs with the store in sequence_rewind. */
    if (last <= atomic_load(&log->reserves[sequence].unchecked)) return true;
    platform_lock(&log->mutex);
    tenon_status status = extend(log, sequence, last);
    platform_unlock(&log->mutex);
    if (status != TENON_OK) self->hot.failure = status;
    return status == TENON_OK;
}

bool sequence_rewind(connection *self, uint32_t sequence)
{
    redo_log *log = self->db->log;
    id_reserve *reserve = &log->reserves[sequence];
    tenon_status status = TENON_IO_ERROR;

    platform_lock(&log->mutex);
    /* Whoever takes a value sees this and waits for the mutex, or else is in the count below. */
    atomic_store(&reserve->unchecked, 0);
    reserve->granted = reserve->step = 0;
    if (log->refusal == TENON_OK && !request(log, sequence, sequence_count(log->db, sequence)))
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
    const tenon_program *old = from->program, *new = to->program;

    for (uint32_t i = 0; i < new->sequence_count; i++)
        for (uint32_t j = 0; j < old->sequence_count; j++)
            if (are_namesakes(new, &new->sequences[i], old, &old->sequences[j]) &&
                sequence_count(to, i) < sequence_count(from, j))
                atomic_store_explicit(&to->storage.sequences[i].value, sequence_count(from, j),
                                      memory_order_relaxed);
}

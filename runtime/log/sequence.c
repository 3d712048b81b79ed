/*
 * A sequence never gives a value twice, not even one that a lost or rolled-back transaction saw.
 *
 * It counts only up to a limit that a durable record grants, and recovery continues from the last
 * such record. The next limit is requested halfway to this one, so a busy sequence does not wait.
 * Steps double, so a crash skips about as many values as were used. A clean close skips none.
 */
#include "runtime/log/state.h"

enum { FIRST_STEP = 32, LARGEST_INTEGER_STEP = 1 << 16, LARGEST_BIGINT_STEP = 1 << 20 };

static uint64_t counter(const tenon_db *db, uint32_t sequence)
{
    return atomic_load_explicit(&db->storage.sequences[sequence].value, memory_order_relaxed);
}

static const tenon_field *column_of(const tenon_program *program, const tenon_sequence *sequence)
{
    return &program->relations[sequence->relation].row.fields[sequence->column];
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

        reserve->granted = reserve->requested = counter(log->db, i);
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
        if (counter(log->db, i) < log->reserves[i].requested) request(log, i, counter(log->db, i));
}

static uint64_t next_step(const tenon_program *program, uint32_t sequence, uint64_t step)
{
    tenon_kind kind = column_of(program, &program->sequences[sequence])->type.kind;
    uint64_t largest = kind == TENON_BIGINT    ? LARGEST_BIGINT_STEP
                       : kind == TENON_INTEGER ? LARGEST_INTEGER_STEP
                                               : FIRST_STEP;

    return !step ? FIRST_STEP : step < largest ? 2 * step : largest;
}

static tenon_status extend(redo_log *log, uint32_t sequence, uint64_t last)
{
    id_reserve *reserve = &log->reserves[sequence];

    if (log_durable(log) >= reserve->position) reserve->granted = reserve->requested;
    if (log->refusal == TENON_OK && last + reserve->step / 2 > reserve->requested) {
        reserve->step = next_step(log->db->program, sequence, reserve->step);
        if (!request(log, sequence, last + reserve->step)) return TENON_OUT_OF_MEMORY;
        if (last <= reserve->granted) log_hurry(log);
    }
    if (last > reserve->granted) {
        uint64_t requested = reserve->requested;

        if (last > requested || !log_sync_locked(log, reserve->position)) return TENON_IO_ERROR;
        if (reserve->granted < requested) reserve->granted = requested;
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

    if (last <= atomic_load_explicit(&log->reserves[sequence].unchecked, memory_order_relaxed))
        return true;
    platform_lock(&log->mutex);
    tenon_status status = extend(log, sequence, last);
    platform_unlock(&log->mutex);
    if (status != TENON_OK) self->hot.failure = status;
    return status == TENON_OK;
}

static bool are_namesakes(const tenon_program *left, const tenon_sequence *a,
                          const tenon_program *right, const tenon_sequence *b)
{
    return a->exists && b->exists && a->hidden == b->hidden &&
           strcmp(left->relations[a->relation].name, right->relations[b->relation].name) == 0 &&
           strcmp(column_of(left, a)->name, column_of(right, b)->name) == 0;
}

void sequence_carry_over(const tenon_db *from, tenon_db *to)
{
    const tenon_program *old = from->program, *new = to->program;

    for (uint32_t i = 0; i < new->sequence_count; i++)
        for (uint32_t j = 0; j < old->sequence_count; j++)
            if (are_namesakes(new, &new->sequences[i], old, &old->sequences[j]) &&
                counter(to, i) < counter(from, j))
                atomic_store_explicit(&to->storage.sequences[i].value, counter(from, j),
                                      memory_order_relaxed);
}

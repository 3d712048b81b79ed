/* The bodies of write.h. */
#ifndef TENON_WRITE_INLINE_H
#define TENON_WRITE_INLINE_H

#include "write.h"

#include <stdatomic.h>

TENON_INLINE void tenon_step_begin(tenon_connection *conn)
{
    conn->step_start = conn->write_count;
    conn->step_serial++;
    if (TENON_UNLIKELY(conn->snapshot_per_step)) tenon_renew_snapshot(conn);
}

TENON_INLINE bool tenon_compaction_is_due(const tenon_connection *conn,
                                          const tenon_segment *segment)
{
    return conn->write_count - segment->start - segment->compacted >= TENON_COMPACTED_TOGETHER;
}

TENON_INLINE void tenon_fence(void)
{
    /* Pairs with the same fence in every other writer. */
#if defined(__x86_64__) && !defined(TENON_PORTABLE_FENCE)
    /* As strong as mfence, which clang would choose, at a quarter of its cost. */
    __asm__ volatile("lock orq $0, -8(%%rsp)" ::: "memory", "cc");
#else
    atomic_thread_fence(memory_order_seq_cst);
#endif
}

TENON_HELPER bool tenon_reserve_write(tenon_connection *conn)
{
    return TENON_LIKELY(conn->write_count < conn->write_capacity) || tenon_grow_writes(conn);
}

/* Stamps `version` as the next write, which has been reserved, and logs it. */
TENON_HELPER void tenon_log_write(tenon_connection *conn, uint32_t relation, tenon_record *record,
                                  tenon_version *version, const void *older, uint64_t deleted)
{
    uint64_t stamp = conn->own + 2 * (uint64_t)conn->write_count + deleted;

    atomic_store_explicit(&version->stamp, stamp, memory_order_relaxed);
    conn->writes[conn->write_count++] =
        (tenon_write){record, version, 0, relation, !older, false, false};
    tenon_remember(conn, relation, record);
}

/* `size` is a multiple of 8. NULL without memory. */
TENON_HELPER tenon_record *tenon_record_alloc(tenon_connection *conn, uint32_t relation,
                                              size_t size)
{
    tenon_room *room = &conn->rooms[relation];
    char *start = room->free;

    if (TENON_UNLIKELY(size > (size_t)((uintptr_t)room->end - (uintptr_t)start)))
        return tenon_record_alloc_slow(conn, relation, size);
    room->free = start + size;
    return (tenon_record *)start;
}

TENON_INLINE void *tenon_insert(tenon_connection *conn, uint32_t relation, size_t size,
                                size_t texts_at, const tenon_text *values, size_t count)
{
    if (!tenon_reserve_write(conn)) return NULL;
    size_t extra = tenon_words_wanted(size, texts_at, values, count);
    tenon_record *record = tenon_record_alloc(conn, relation, sizeof *record + size + 8 * extra);
    if (TENON_UNLIKELY(!record)) return tenon_no_memory(conn);

    tenon_version *version = tenon_inner(record);
    __builtin_memset((void *)(version + 1), 0, size - sizeof *version);
    if (texts_at) ((uint8_t *)version)[texts_at] = (uint8_t)extra;
    atomic_store_explicit(&record->word, (uintptr_t)version + TENON_IS_RECORD + 2 * TENON_HOLD,
                          memory_order_relaxed);
    tenon_log_write(conn, relation, record, version, NULL, 0);
    return version;
}

TENON_HELPER void tenon_set_older(tenon_version *version, const void *older)
{
    atomic_store_explicit(tenon_link_of(version), (uintptr_t)older | tenon_extension(version),
                          memory_order_relaxed);
}

/* A version outside its record, with only its link set; NULL without memory. */
TENON_HELPER tenon_version *tenon_alloc_version(tenon_connection *conn, const void *older,
                                                size_t size)
{
    tenon_link *link = (tenon_link *)tenon_heap_alloc(conn->heap, sizeof *link + size);

    if (TENON_UNLIKELY(!link)) return NULL;
    atomic_init(link, (uintptr_t)older);
    return (tenon_version *)(link + 1);
}

/* Logs a version to replace `old`, and leaves its columns to the caller. */
TENON_HELPER tenon_version *tenon_new_version(tenon_connection *conn, uint32_t relation,
                                              tenon_record *record, const void *old, size_t size)
{
    if (!tenon_reserve_write(conn)) return NULL;
    tenon_version *version = tenon_alloc_version(conn, old, size);
    if (TENON_UNLIKELY(!version)) return tenon_no_memory(conn);

    tenon_log_write(conn, relation, record, version, old, 0);
    return version;
}

TENON_INLINE void *tenon_draft(tenon_connection *conn, uint32_t relation, const tenon_image *old,
                               size_t size, size_t texts_at)
{
    const char *row = (const char *)old->row;
    size_t whole = size + 8 * tenon_extra_words(row, texts_at);
    tenon_version *version = tenon_new_version(conn, relation, old->record, row, whole);

    if (TENON_UNLIKELY(!version)) return NULL;
    __builtin_memcpy((void *)(version + 1), row + sizeof *version, size - sizeof *version);
    for (size_t at = size; at < whole; at += 8) __builtin_memcpy((char *)version + at, row + at, 8);
    return version;
}

/*
 * Makes the latest write its record's head, if the version that it replaces still is, and if the
 * record's word has none of the bits in `obstacles`.
 */
TENON_HELPER bool tenon_try_publish(tenon_connection *conn, uint64_t obstacles)
{
    tenon_write *write = &conn->writes[conn->write_count - 1];
    _Atomic uint64_t *word = &write->record->word;
    uint64_t older =
        atomic_load_explicit(tenon_link_of(write->version), memory_order_relaxed) & TENON_ADDRESS;
    uint64_t seen = atomic_load_explicit(word, memory_order_relaxed);

    while (TENON_LIKELY((seen & (TENON_ADDRESS | obstacles)) == older))
        /* Pairs with tenon_head, and with the fence after a row is locked. */
        if (TENON_LIKELY(atomic_compare_exchange_weak(word, &seen,
                                                      seen - older + (uintptr_t)write->version)))
            return write->published = true;
    return false;
}

TENON_HELPER bool tenon_is_locked(tenon_record *record)
{
    /* Pairs with the lock table's changes to this bit. */
    return (atomic_load(&record->word) & TENON_LOCKED) != 0;
}

TENON_INLINE tenon_status tenon_publish(tenon_connection *conn)
{
    return TENON_LIKELY(tenon_try_publish(conn, TENON_LOCKED)) ? TENON_OK
                                                               : tenon_publish_contended(conn);
}

TENON_INLINE tenon_status tenon_await(tenon_connection *conn, uint32_t relation,
                                      const tenon_image *image)
{
    if (TENON_LIKELY((const void *)tenon_head(image->record) == image->row)) return TENON_OK;
    return tenon_await_latest(conn, relation, image->record, image->row);
}

TENON_HELPER bool tenon_is_own_since(const tenon_connection *conn, const tenon_version *version,
                                     size_t start)
{
    return tenon_stamp(version) - conn->own - 2 * (uint64_t)start < 2 * (TENON_NOW - start);
}

TENON_INLINE bool tenon_written_since(const tenon_connection *conn, const tenon_record *record,
                                      size_t start)
{
    return tenon_is_own_since(conn, tenon_head(record), start);
}

TENON_HELPER const void *tenon_row_of(const tenon_version *version)
{
    return version && !(tenon_stamp(version) & TENON_DELETED) ? version : NULL;
}

TENON_INLINE bool tenon_catch_up(const tenon_connection *conn, tenon_image *image)
{
    if (tenon_written_since(conn, image->record, 0))
        image->row = tenon_row_of(tenon_head(image->record));
    return image->row != NULL;
}

TENON_INLINE bool tenon_net_change(const tenon_connection *conn, size_t at, size_t start,
                                   size_t end, tenon_change *change)
{
    const tenon_write *write = &conn->writes[at];
    const tenon_version *before = tenon_older(write->version);
    const tenon_version *after = tenon_head(write->record);

    if (before && TENON_UNLIKELY(tenon_is_own_since(conn, before, start))) return false;
    while (TENON_UNLIKELY(after != write->version) && tenon_is_own_since(conn, after, end))
        after = tenon_older(after);
    change->record = write->record;
    change->before = before;
    change->after = tenon_row_of(after);
    return true;
}

TENON_INLINE bool tenon_changed(const tenon_connection *conn, uint32_t relation,
                                const tenon_record *record, size_t start, tenon_columns columns)
{
    return tenon_written_since(conn, record, start) &&
           (!tenon_older(tenon_head(record)) ||
            tenon_changed_columns(conn, relation, record, start, columns));
}

TENON_INLINE bool tenon_is_deferred(const tenon_connection *conn, uint32_t number, bool by_default)
{
    if (TENON_LIKELY(!conn->timings) ||
        number >= ((const size_t *)(const void *)conn->timings)[-1] ||
        conn->timings[number] == TENON_AS_DECLARED)
        return by_default;
    return conn->timings[number] == TENON_DEFERRED;
}

TENON_INLINE tenon_status tenon_check_unique(tenon_connection *conn, size_t at)
{
    return TENON_UNLIKELY(conn->writes[at].contested) ? tenon_check_contested(conn, at) : TENON_OK;
}

/* Aligned to 8 bytes and not zeroed. Without memory, fails the step and gives NULL. */
TENON_HELPER void *tenon_region_alloc(tenon_connection *conn, tenon_region *region, size_t size)
{
    if (TENON_UNLIKELY(size >= (size_t)((uintptr_t)region->end - (uintptr_t)region->free)))
        return tenon_grow_region(conn, region, size);
    void *block = region->free;
    region->free += (size + 7) & ~(size_t)7;
    return block;
}

TENON_HELPER size_t *tenon_delta_slot(const tenon_deltas *log, uint32_t relation, uint64_t hash)
{
    return &log->cache[(hash + relation * 0xd6e8feb86659fd93U) >> log->shift];
}

TENON_INLINE void *tenon_recent_delta(tenon_connection *conn, uint32_t relation, uint64_t hash)
{
    const tenon_deltas *log = &conn->deltas;

    if (!log->count) return NULL;
    size_t at = *tenon_delta_slot(log, relation, hash);
    const tenon_delta *delta = &log->items[at];
    bool current = (delta->step_serial == conn->step_serial) & (delta->hash == hash);

    return current && at < log->count && delta->relation == relation ? delta->row : NULL;
}

TENON_INLINE void *tenon_add_delta(tenon_connection *conn, uint32_t relation, uint32_t index,
                                   uint64_t hash, size_t size)
{
    tenon_deltas *log = &conn->deltas;

    if (TENON_UNLIKELY(log->count == log->capacity) && !tenon_grow_deltas(conn)) return NULL;
    void *row = tenon_region_alloc(conn, &log->memory, size);
    if (TENON_UNLIKELY(!row)) return NULL;

    __builtin_prefetch((const void *)tenon_slots(conn, index, hash));
    *tenon_delta_slot(log, relation, hash) = log->count;
    log->items[log->count++] = (tenon_delta){row, hash, conn->step_serial, NULL, relation};
    return __builtin_memset(row, 0, size);
}

TENON_INLINE void tenon_mark_row(void *row, unsigned mark)
{
    _Atomic uint64_t *marks = &((tenon_version *)row)->stamp;

    atomic_store_explicit(marks, atomic_load_explicit(marks, memory_order_relaxed) | mark,
                          memory_order_relaxed);
}

#endif

/* The pages that hold one relation's records, and that a scan can read in order of address. */
#ifndef RUNTIME_STORAGE_ROW_RECORDS_H
#define RUNTIME_STORAGE_ROW_RECORDS_H

#include "runtime/base/memory/heap.h"

#include <tenon/scan.h>

typedef struct record_pages {
    alignas(CACHE_LINE) platform_mutex mutex;
    struct record_span **places; /* each span keeps its place; NULL where there is none */
    size_t place_count, place_capacity;
    size_t first_gap; /* no earlier place is NULL */
    size_t span_count;
    TAILQ_HEAD(, record_span) reusable;
} record_pages;

void records_init(record_pages *pages);
void records_destroy(record_pages *pages); /* the spans go with their heap */

size_t records_bytes(record_pages *pages); /* of its spans, with their free room */

/* Frees every record and span. No room is open, and nobody else can reach the pages. */
void records_free_all(record_pages *pages, heap_cache *memory);

/* `room` is the caller's own for these pages, and all zero at first. NULL without memory. */
tenon_record *records_alloc(record_pages *pages, heap_cache *memory, tenon_room *room, size_t size);
void records_leave_room(record_pages *pages, heap_cache *memory, tenon_room *room);

/* The record is not listed, and no scan that has met it is still running. */
void records_free(record_pages *pages, heap_cache *memory, tenon_record *record, size_t size);

/* Each span starts with a bit for each of its words, which says that a listed record starts there.
 */
static inline _Atomic uint64_t *records_bits(const tenon_record *record, uint64_t *bit)
{
    char *start = span_start(span_of(record));
    size_t word = (size_t)((const char *)record - start) / sizeof(uint64_t);

    *bit = (uint64_t)1 << word % 64;
    return (_Atomic uint64_t *)start + word / 64;
}

/* From now on scans meet the record, so its first version must be complete. */
static inline void records_list(const tenon_record *record)
{
    uint64_t bit;
    _Atomic uint64_t *bits = records_bits(record, &bit);

    /* Pairs with the load in records_next. */
    atomic_fetch_or_explicit(bits, bit, memory_order_release);
}

/* The record need not be listed. */
static inline void records_unlist(const tenon_record *record)
{
    uint64_t bit;
    _Atomic uint64_t *bits = records_bits(record, &bit);

    atomic_fetch_and_explicit(bits, ~bit, memory_order_relaxed);
}

/*
 * Gives up to TENON_CURSOR_BATCH further records, or none at the end. The stretch starts with
 * `place`, `end`, `at` and `count` as 0. Each record that is listed throughout comes once.
 */
uint32_t records_next(record_pages *pages, tenon_stretch *stretch, tenon_record **records);

#endif

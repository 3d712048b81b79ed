/*
 * A scan in storage order meets the records that are listed in its relation's pages. A record is
 * listed from when it gets its first index entry until it has lost its last, and is freed a grace
 * period after that. So it is as safe to read as one that an index leads to, and each row that the
 * scan may see is listed throughout. The record's versions then decide, as in any other read.
 *
 * The first index serves instead in three cases:
 *
 * 1. The relation is small, and so has little to gain from the taking of its pages' mutex.
 * 2. A recent scan met hardly any rows among the records. An index can jump over those (dead.c).
 * 3. The caller asks, since it may stop early and will have to say how far it has read.
 */
#include "runtime/mvcc/version/index.h"
#include "runtime/mvcc/version/visibility.h"

#ifndef LEAST_ROWS_IN_STORAGE_ORDER /* the simulator lowers it */
#define LEAST_ROWS_IN_STORAGE_ORDER ((size_t)256)
#endif

enum { PREFETCH_BYTES = 4096 };
enum { MISSES_PER_ROW = 8, SCANS_BY_KEY = 64 }; /* for case 2 */

static size_t *scans_by_key(connection *self, uint32_t relation)
{
    return &self->storage.indexes[relation_of(self, relation)->first_index].scans_by_key;
}

static bool key_order_is_better(connection *self, uint32_t relation)
{
    const stored_index *first = index_of(self, relation_of(self, relation)->first_index);
    size_t *left = scans_by_key(self, relation);

    if (!*left) return tree_estimate(first->entries) < LEAST_ROWS_IN_STORAGE_ORDER;
    --*left;
    return true;
}

void tenon_scan_start(tenon_connection *conn, tenon_scan *scan, uint32_t relation, bool by_key)
{
    connection *self = connection_of(conn);

    scan->at = scan->count = 0;
    scan->met = scan->missed = 0;
    scan->relation = relation;
    scan->by_key = by_key || key_order_is_better(self, relation);
    if (scan->by_key)
        tenon_seek(conn, &scan->cursor, relation_of(self, relation)->first_index, NULL, 0, NULL, 0,
                   false, 0);
    else
        scan->stretch.place = scan->stretch.end = scan->stretch.at = scan->stretch.count = 0;
}

/* It stops at the end of the cursor's batch, so as to read no further ahead than that does. */
static uint32_t fill_by_key(tenon_connection *conn, tenon_scan *scan, size_t as_of)
{
    uint32_t count = 0;

    for (tenon_image image; count < TENON_CURSOR_BATCH &&
                            (!count || scan->cursor.at < scan->cursor.count) &&
                            tenon_next_row(conn, &scan->cursor, as_of, &image);)
        scan->records[count++] = image.record;
    return count;
}

static uint32_t fill_by_address(tenon_connection *conn, tenon_scan *scan)
{
    record_pages *pages = &stored_in(connection_of(conn), scan->relation)->records;

    if (tenon_poll(conn) != TENON_OK) return 0;
    uint32_t count = records_next(pages, &scan->stretch, scan->records);

    /* The records to come are likely to lie just beyond these. */
    for (uint32_t i = 0; i < count; i++) {
        __builtin_prefetch((const void *)((uintptr_t)scan->records[i] + PREFETCH_BYTES));
        __builtin_prefetch(
            (const void *)((uintptr_t)scan->records[i] + PREFETCH_BYTES + CACHE_LINE));
    }
    return count;
}

bool tenon_scan_refill(tenon_connection *conn, tenon_scan *scan, size_t as_of)
{
    scan->at = 0;
    scan->count = scan->by_key ? fill_by_key(conn, scan, as_of) : fill_by_address(conn, scan);
    scan->met += scan->count;
    return scan->count > 0;
}

const void *tenon_scan_older(tenon_connection *conn, tenon_scan *scan, size_t as_of)
{
    connection *self = connection_of(conn);
    const void *row =
        version_visible(self, version_standin(self, scan->records[scan->at - 1]), as_of);

    if (!row && ++scan->missed >= LEAST_ROWS_IN_STORAGE_ORDER)
        *scans_by_key(self, scan->relation) =
            scan->missed > MISSES_PER_ROW * (scan->met - scan->missed) ? SCANS_BY_KEY : 0;
    return row;
}

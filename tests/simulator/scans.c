/* The model's queries show their order, so scans in storage order get a check of their own. */
#include "tests/simulator/world.h"

#include "runtime/mvcc/state/database.h"
#include "tests/simulator/report.h"

/* The records are added up, which no order changes. */
static uintptr_t sum_rows(tenon_connection *conn, uint32_t relation, size_t as_of, bool by_key)
{
    uintptr_t sum = 0;
    tenon_scan scan;

    tenon_scan_start(conn, &scan, relation, by_key);
    report->counts[COUNT_STORAGE_SCANS] += !scan.by_key;
    for (tenon_image image; tenon_scan_next(conn, &scan, as_of, &image);)
        sum += (uintptr_t)image.record;
    return sum;
}

void scans_compare_orders(tenon_connection *conn, size_t as_of)
{
    connection *self = connection_of(conn);

    /* Two dirty reads need not agree. */
    if (conn->failure != TENON_OK || conn->snapshot & TENON_UNCOMMITTED) return;
    self->keeps_error = true;
    for (uint32_t i = 0; i < schema_limit(self, TENON_ID_RELATION); i++) {
        if (!relation_is_live(self, i)) continue;
        uintptr_t stored = sum_rows(conn, i, as_of, false), keyed = sum_rows(conn, i, as_of, true);

        REQUIRE(stored == keyed || conn->failure != TENON_OK,
                "the pages of %s hold other rows than its index", relation_of(self, i)->name);
    }
    self->keeps_error = false;
    conn->failure = TENON_OK;
}

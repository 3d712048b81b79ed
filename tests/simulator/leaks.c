/* Closing a database frees its whole heap, which would hide the rows that reclamation forgets. */
#include "tests/simulator/world.h"

#include "runtime/mvcc/state/database.h"
#include "runtime/mvcc/version/garbage.h"
#include "runtime/mvcc/version/index.h"
#include "runtime/storage/row/row.h"
#include "runtime/storage/tree/tree_node.h"
#include "tests/simulator/memory.h"
#include "tests/simulator/wrap.h"

/* The rest of a long key lives as long as an index's fence may share it. */
WRAP(tree_tail *, tree_tail_create, (heap_cache * memory, tree_key words))
{
    tree_tail *tail = REAL(tree_tail_create)(memory, words);

    if (tail) memory_leave_uncounted(tail);
    return tail;
}

static size_t count_blocks(connection *self, const tenon_relation *store)
{
    size_t count = 0;
    tenon_cursor cursor;

    index_seek_key(self, &cursor, store->first_index, NULL, 0);
    for (const tenon_record *record; (record = index_next_record(self, &cursor));) {
        tenon_version *version = tenon_head(record);

        count += memory_is_counted(record);
        if (version != (const void *)(record + 1)) count += memory_is_counted(version);
        if (row_block(store, version)) count += memory_is_counted(row_block(store, version));
    }
    return count;
}

size_t leaks_count_other_blocks(tenon_connection *conn)
{
    connection *self = connection_of(conn);
    size_t in_rows = 0;

    tenon_begin(conn, TENON_READ_ONLY);
    garbage_sweep(self);
    for (uint32_t i = 0; i < schema_limit(self, TENON_ID_RELATION); i++)
        if (relation_is_live(self, i)) in_rows += count_blocks(self, relation_of(self, i));
    tenon_rollback(conn);
    return memory_small_blocks() - in_rows;
}

/* Sizes are measured when they are asked for, so that no write has to count them. */
#include "runtime/mvcc/transaction/transaction.h"
#include "runtime/mvcc/version/directory.h"
#include "runtime/mvcc/version/index.h"

#include <tenon/usage.h>
#include <tenon_monitor.h>

tenon_status tenon_measure_rows(tenon_connection *conn, uint32_t relation, uint64_t *rows,
                                uint64_t *bytes)
{
    connection *self = connection_of(conn);
    const tenon_relation *declared = relation_of(self, relation);
    tenon_cursor cursor;
    tenon_image image;

    *bytes += records_bytes(&stored_in(self, relation)->records);
    index_seek_all(self, &cursor, declared->first_index);
    for (; tenon_next_row(conn, &cursor, TENON_NOW, &image); ++*rows) {
        const void *block = row_block(declared, image.row);

        if (block) *bytes += row_block_size(block);
    }
    return tenon_poll(conn);
}

uint64_t tenon_index_bytes(tenon_connection *conn, uint32_t index)
{
    const stored_index *stored = index_of(connection_of(conn), index);

    return tree_bytes(stored->entries) + directory_bytes(stored);
}

typedef struct listing {
    void (*visit)(void *context, const tenon_size_info *size);
    void *context;
} listing;

static tenon_status list_relation(tenon_connection *conn, uint32_t id, const listing *out)
{
    const tenon_relation *relation = relation_of(connection_of(conn), id);
    tenon_size_info size = {.relation = relation->name};

    TENON_TRY(tenon_measure_rows(conn, id, &size.rows, &size.bytes));
    out->visit(out->context, &size);
    for (uint32_t i = 0; i < relation->index_count; i++) {
        size.index = relation->indexes[i].name;
        size.bytes = tenon_index_bytes(conn, relation->indexes[i].id);
        out->visit(out->context, &size);
    }
    return TENON_OK;
}

static tenon_status list_all(tenon_connection *conn, const void *arguments)
{
    EACH_RELATION (connection_of(conn), id) TENON_TRY(list_relation(conn, id, arguments));
    return TENON_OK;
}

tenon_status tenon_list_sizes(tenon_connection *conn,
                              void (*visit)(void *context, const tenon_size_info *size),
                              void *context)
{
    static const tenon_routine routine = {"sizes", list_all, .mode = TENON_SNAPSHOT};

    return tenon_run(conn, &routine, list_all, &(listing){visit, context}, NULL);
}

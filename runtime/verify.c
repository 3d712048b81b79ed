/* Compares each index with its store. Generated code checks the constraints and the views. */
#include "runtime/index/index.h"
#include "runtime/row/row.h"

typedef struct index_summary {
    size_t rows;
    uint64_t records; /* a hash of which they are, whatever their order */
} index_summary;

static tenon_status corrupted(connection *self, const stored_index *index, const void *row,
                              const char *fault)
{
    tenon_raise(&self->hot, TENON_DATA_CORRUPTED, "index \"%s\" of \"%s\" %s",
                index->declared->name, index->store->name, fault);
    if (row) row_blame(self, index->store_number, row);
    return TENON_DATA_CORRUPTED;
}

/* A probe for the row's key, by way of the hash table too, finds that row. */
static bool probe_finds(connection *self, uint32_t number, const row_key *key,
                        const tenon_image *expected)
{
    const stored_index *index = &self->db->indexes[number];
    tenon_cursor cursor;
    tenon_image found;

    if (tenon_hashed_row(&self->hot, index->store_number, number, tenon_key_hash(&key->packed),
                         TENON_NOW, &found) &&
        found.record != expected->record && index_agree(index, found.row, expected->row))
        return false;
    index_seek_key(self, &cursor, number, key->packed.words, key->packed.count);
    return tenon_next_row(&self->hot, &cursor, TENON_NOW, &found) &&
           found.record == expected->record;
}

static tenon_status summarise(connection *self, uint32_t number, index_summary *summary)
{
    const stored_index *index = &self->db->indexes[number];
    bool is_identity = number == index->store->first_index;
    tenon_cursor cursor;
    tenon_image image;

    *summary = (index_summary){0};
    tenon_seek(&self->hot, &cursor, number, NULL, 0, NULL, 0, false, 0);
    while (tenon_next_row(&self->hot, &cursor, TENON_NOW, &image))
        TENON_THEN_FREE (&self->hot, mark) {
            uint64_t mixed = (uintptr_t)image.record * 0x9e3779b97f4a7c15U;
            row_key key;

            if (!row_pack(self, index, image.row, &key)) return TENON_OUT_OF_MEMORY;
            if (!tree_cursor_has_key(&cursor, row_tree_key(&key)))
                return corrupted(self, index, image.row, "has a row under another key");
            if (index->declared->unique && (is_identity || !index_has_null(index, image.row)) &&
                !probe_finds(self, number, &key, &image))
                return corrupted(self, index, image.row, "has a key twice, or out of order");
            summary->rows++;
            summary->records += mixed ^ mixed >> 29;
        }
    return TENON_OK;
}

static tenon_status verify_store(connection *self, const tenon_store *store)
{
    index_summary identity, other;

    TENON_TRY(summarise(self, store->first_index, &identity));
    for (uint32_t i = store->first_index + 1; i < store->first_index + store->index_count; i++) {
        TENON_TRY(summarise(self, i, &other));
        if (other.rows != identity.rows || other.records != identity.records)
            return corrupted(self, &self->db->indexes[i], NULL, "does not have the same rows");
    }
    return TENON_OK;
}

static tenon_status verify_all(tenon_connection *conn, const void *arguments)
{
    const tenon_program *program = tenon_program_of(conn);

    for (uint32_t i = 0; i < program->store_count; i++)
        TENON_TRY(verify_store(connection_of(conn), &program->stores[i]));
    return program->verify ? program->verify(conn, arguments) : TENON_OK;
}

tenon_status tenon_verify(tenon_connection *conn)
{
    static const tenon_routine routine = {.name = "verify",
                                          .mode = TENON_SNAPSHOT | TENON_READ_ONLY};

    return tenon_run(conn, &routine, verify_all, NULL, NULL);
}

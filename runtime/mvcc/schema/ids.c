/*
 * Ids, and the arrays that they index. A returned id is the first to be given again, so the arrays
 * stay as long as the largest schema that the database has had.
 *
 * Garbage finds its relation through `schema.stored`, without a lock. That array grows by copying,
 * and the former ones, which add up to less than the last, stay until the database closes.
 */
#include "runtime/mvcc/schema/schema.h"

enum { LEAST_CAPACITY = 16 };

bool ids_lengthen(void *array, size_t former, size_t count, size_t size)
{
    void *old, *longer = platform_alloc((count + 1) * size);

    if (!longer) return false;
    memcpy(&old, array, sizeof old);
    if (old) memcpy(longer, old, former * size);
    memcpy(array, &longer, sizeof longer);
    platform_free(old);
    return true;
}

/* Arrays grow in steps, so that a run of new tables does not copy them each time. */
static uint32_t capacity_for(uint32_t count)
{
    uint32_t capacity = LEAST_CAPACITY;

    while (capacity < count) capacity *= 2;
    return capacity;
}

static bool add_stored_relation(database_schema *schema, uint32_t id)
{
    stored_relation **all = atomic_load_explicit(&schema->stored, memory_order_relaxed);

    if (!all || (id && capacity_for(id) == id)) {
        stored_relation **longer = platform_alloc(capacity_for(id + 1) * sizeof(stored_relation *));

        if (!longer || (all && !bytes_append(&schema->outgrown, (void *)&all, sizeof all))) {
            platform_free((void *)longer);
            return false;
        }
        if (all) memcpy((void *)longer, (void *)all, id * sizeof(stored_relation *));
        /* Pairs with stored_of. */
        atomic_store_explicit(&schema->stored, all = longer, memory_order_release);
    }
    if (!(all[id] = platform_alloc(sizeof(stored_relation)))) return false;
    records_init(&all[id]->records);
    return true;
}

static uint32_t take(database_schema *schema, tenon_id_kind kind)
{
    id_pool *pool = &schema->ids[kind];

    if (pool->returned.size) {
        pool->returned.size -= sizeof(uint32_t);
        return bytes_load32(pool->returned.data + pool->returned.size);
    }
    if (!bytes_reserve(&pool->returned, ((size_t)pool->next + 1) * sizeof(uint32_t)) ||
        (kind == TENON_ID_RELATION && !add_stored_relation(schema, pool->next)))
        return TENON_NO_ID;
    return pool->next++;
}

uint32_t tenon_take_id(tenon_db *db, tenon_id_kind kind)
{
    platform_lock(&db->schema.id_mutex);
    uint32_t id = take(&db->schema, kind);
    platform_unlock(&db->schema.id_mutex);
    return id;
}

void tenon_return_id(tenon_db *db, tenon_id_kind kind, uint32_t id)
{
    platform_lock(&db->schema.id_mutex);
    assert(id < db->schema.ids[kind].next);
    bytes_append(&db->schema.ids[kind].returned, &id, sizeof id);
    platform_unlock(&db->schema.id_mutex);
}

bool ids_take_program(tenon_db *db, const tenon_program *program)
{
    const uint32_t counts[TENON_ID_KINDS] = {program->relation_count, program->index_id_limit,
                                             program->sequence_count};

    for (tenon_id_kind kind = 0; kind < TENON_ID_KINDS; kind++)
        for (uint32_t i = 0; i < counts[kind]; i++)
            if (take(&db->schema, kind) == TENON_NO_ID) return false;
    return true;
}

void ids_free(tenon_db *db)
{
    database_schema *schema = &db->schema;
    stored_relation **all = atomic_load_explicit(&schema->stored, memory_order_relaxed);

    for (uint32_t id = 0; id < schema->ids[TENON_ID_RELATION].next; id++) {
        records_destroy(&all[id]->records);
        platform_free(all[id]);
    }
    platform_free((void *)all);
    for (size_t at = 0; at < schema->outgrown.size; at += sizeof(void *))
        platform_free(*(void **)(void *)(schema->outgrown.data + at));
    bytes_free(&schema->outgrown);
    for (tenon_id_kind kind = 0; kind < TENON_ID_KINDS; kind++)
        bytes_free(&schema->ids[kind].returned);
}

bool ids_fit_arrays(tenon_db *db, schema_arrays *arrays)
{
    void *const places[] = {&arrays->relations, &arrays->indexes, &arrays->sequences};

    for (tenon_id_kind kind = 0; kind < TENON_ID_KINDS; kind++) {
        platform_lock(&db->schema.id_mutex);
        uint32_t count = db->schema.ids[kind].next;
        platform_unlock(&db->schema.id_mutex);

        if (count <= arrays->limits[kind] && arrays->limits[kind]) continue;
        /* A schema that never changes gets no more than it needs. */
        count = arrays->limits[kind] ? capacity_for(count) : count + 1;
        if (!ids_lengthen(places[kind], arrays->limits[kind], count, sizeof(void *))) return false;
        arrays->limits[kind] = count;
    }
    return true;
}

void ids_free_arrays(schema_arrays *arrays)
{
    platform_free((void *)arrays->relations);
    platform_free((void *)arrays->indexes);
    platform_free((void *)arrays->sequences);
}

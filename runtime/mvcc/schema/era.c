/*
 * The life of what a schema is made of. Each change starts a new *era*, and what it has replaced or
 * dropped is retired to the era that it ends. Statements take no lock to read the schema:
 *
 * 1. A connection holds one era, and has its own copy of that era's arrays. Whenever it takes a
 *    snapshot it compares that era with the one on the clock's cache line (follow.c).
 * 2. A batch of garbage holds the era in which it was opened, since its items name relations and
 *    indexes. Freeing an item of a dropped relation makes no new one.
 * 3. An era is freed, oldest first, once nobody holds it and every transaction that began in it has
 *    ended. A transaction may thus go on to a later era, and still use what it took from this one.
 * 4. A connection that is between transactions may never come back. So whoever tidies up *evicts*
 *    it: takes its garbage, its room for records and its hold. That is safe under the mutex, since
 *    the connection's next transaction finds the era changed, and takes the mutex first.
 * 5. An era's end leaves an item of garbage. Whoever frees any batch of a past era tidies up.
 */
#include "runtime/mvcc/schema/schema.h"

#include "runtime/mvcc/version/garbage.h"

/* ---- Programs ---- */

tenon_keeper *schema_keeper(tenon_db *db)
{
    database_schema *schema = &db->schema;

    platform_lock(&schema->id_mutex);
    if (!schema->keeper && schema->origin->keeper) {
        /* Pairs with the store that attaches the JIT. */
        schema->keeper = atomic_load(schema->origin->keeper);
        if (schema->keeper) schema->keeper->retain(schema->keeper);
    }
    tenon_keeper *keeper = schema->keeper;
    platform_unlock(&schema->id_mutex);
    return keeper;
}

held_program *schema_hold_program(const tenon_program *program)
{
    held_program *held = platform_alloc(sizeof *held);

    if (!held) return NULL;
    held->program = program;
    atomic_init(&held->holds, 1);
    return held;
}

static void forget_program(tenon_db *db, const tenon_program *program)
{
    if (program != db->schema.origin) db->schema.keeper->forget(db->schema.keeper, program);
}

void schema_release_program(tenon_db *db, held_program *held)
{
    /* Pairs with itself: the last holder comes after all the others. */
    if (!held || atomic_fetch_sub_explicit(&held->holds, 1, memory_order_acq_rel) > 1) return;
    forget_program(db, held->program);
    platform_free(held);
}

/* ---- Eras ---- */

void era_advance(connection *self)
{
    database_schema *schema = &self->db->schema;
    era *ended = atomic_load_explicit(&schema->era, memory_order_relaxed);
    era *next = self->schema.next_era;

    self->schema.next_era = NULL;
    next->number = ended->number + 1;
    ended->next = next;
    /* These pair with schema_is_current, and with the load after a table's intent. */
    atomic_store(&schema->era, next);
    if (!schema->changer) atomic_store(&self->db->clock.era, next);
    ended->ended_at = atomic_fetch_add(&self->db->clock.value, 2) + 2;
    if (self->schema.era) garbage_add(self, (garbage){.kind = GARBAGE_ERA});
    self->garbage.shrink_is_due = self->garbage.met_past_era = true;
}

/* The edition that ends a relation's storage goes last, since it frees the id for another. */
static void free_relations(tenon_db *db, connection *self, era *past, bool ending)
{
    for (relation_edition **link = &past->relations; *link;) {
        relation_edition *edition = *link;

        if (edition->links.ends_storage != ending) {
            link = &edition->next;
            continue;
        }
        *link = edition->next;
        edition_free(db, self, edition);
    }
}

static void free_era(tenon_db *db, connection *self, era *past)
{
    free_relations(db, self, past, false);
    free_relations(db, self, past, true);
    while (past->sequences) {
        sequence_edition *edition = past->sequences;

        past->sequences = edition->next;
        edition_free_sequence(db, edition);
    }
    schema_release_program(db, past->program);
    platform_free(past);
}

static void evict_idle(connection *self)
{
    tenon_db *db = self->db;

    platform_lock(&db->schema.mutex);
    const era *present = atomic_load_explicit(&db->schema.era, memory_order_relaxed);
    /* Pairs with the store that adds a connection. */
    size_t count = atomic_load(&db->connections.count);

    for (size_t i = 0; i < count; i++) {
        connection *other = db->connections.items[i];

        /* Pairs with transaction_start: this sees the pin, or that sees the new era. */
        if (other->schema.era && other->schema.era != present &&
            atomic_load(&other->shared.pinned) == UINT64_MAX && !atomic_load(&other->schema.stays))
            schema_evict(self, other);
    }
    platform_unlock(&db->schema.mutex);
}

/* Takes the oldest era off the list if it can be freed. */
static era *take_unused(connection *self)
{
    database_schema *schema = &self->db->schema;

    platform_lock(&schema->mutex);
    era *oldest = schema->oldest;
    /* Pairs with each release of a hold. */
    bool is_unused = oldest->next && !atomic_load(&oldest->holds) && !schema->is_reclaiming &&
                     oldest->ended_at <= garbage_oldest_snapshot(self);

    if (is_unused) schema->oldest = oldest->next;
    schema->is_reclaiming |= is_unused;
    platform_unlock(&schema->mutex);
    return is_unused ? oldest : NULL;
}

/* One thread at a time frees eras, since an edition may use storage that ends with a later one. */
void era_reclaim(connection *self)
{
    size_t allowance = heap_allow(self->hot.heap, SIZE_MAX);
    const tenon_error error = self->error; /* the transaction may be ending because of this */

    self->schema.is_fixed = false;
    if (schema_follow(self) == TENON_OK) {
        evict_idle(self);
        garbage_sweep(self);
        for (era *unused; (unused = take_unused(self));) {
            free_era(self->db, self, unused);
            platform_lock(&self->db->schema.mutex);
            self->db->schema.is_reclaiming = false;
            platform_unlock(&self->db->schema.mutex);
        }
    }
    self->error = error;
    self->garbage.met_past_era = false;
    heap_allow(self->hot.heap, allowance);
}

/* ---- Opening and closing ---- */

static bool enter_program(tenon_db *db, const tenon_program *program, heap_cache *memory)
{
    schema_arrays *arrays = &db->schema.committed;

    for (uint32_t id = 0; id < program->relation_count; id++) {
        if (program->relations[id].kind == TENON_RELATION_NONE) continue;
        relation_edition *made = edition_create(db, memory, id, &program->relations[id], NULL);

        if (!made) return false;
        edition_enter(arrays, made);
    }
    for (uint32_t id = 0; id < program->sequence_count; id++)
        if (program->sequences[id].exists && !(arrays->sequences[id] = edition_create_sequence(
                                                   db, id, &program->sequences[id], NULL)))
            return false;
    return true;
}

bool schema_open(tenon_db *db, const tenon_program *program, heap_cache *memory)
{
    database_schema *schema = &db->schema;

    schema->program = schema_hold_program(program);
    if (schema->program) atomic_init(&(schema->opened = schema->program)->holds, 2);
    if (!schema->program) forget_program(db, program);
    schema->oldest = platform_alloc(sizeof(era));
    atomic_init(&schema->era, schema->oldest);
    atomic_init(&db->clock.era, schema->oldest);
    return schema->program && schema->oldest && ids_take_program(db, program) &&
           ids_fit_arrays(db, &schema->committed) && enter_program(db, program, memory);
}

void schema_close(tenon_db *db)
{
    database_schema *schema = &db->schema;
    const schema_arrays *arrays = &schema->committed;

    for (era *past = schema->oldest, *next; past; past = next) {
        next = past->next;
        free_era(db, NULL, past);
    }
    for (uint32_t id = 0; id < arrays->limits[TENON_ID_RELATION]; id++) {
        relation_edition *edition = arrays->relations[id];

        if (!edition) continue;
        edition->ending_indexes = edition->all_indexes;
        edition_free(db, NULL, edition);
    }
    for (uint32_t id = 0; id < arrays->limits[TENON_ID_SEQUENCE]; id++) {
        if (!arrays->sequences[id]) continue;
        arrays->sequences[id]->links.ends_storage = true;
        edition_free_sequence(db, arrays->sequences[id]);
    }
    schema_release_program(db, schema->program);
    schema_release_program(db, schema->opened);
    ids_free_arrays(&schema->committed);
    ids_free(db);
    if (schema->keeper) schema->keeper->release(schema->keeper);
}

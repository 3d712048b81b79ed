/*
 * How a connection comes to the latest schema. Its arrays are a copy of the committed ones, with
 * its temporary objects and its transaction's revisions on top. Those concern only names that it
 * has locked, so they fit whatever others have committed meanwhile.
 *
 * A commit with a revision marks the clock before it takes its stamp, and publishes once it is
 * decided. A snapshot that may have that stamp finds the mark, and waits here for the outcome.
 */
#include "runtime/mvcc/schema/schema.h"

#include "runtime/mvcc/lock/table.h"
#include "runtime/mvcc/version/garbage.h"
#include "runtime/mvcc/version/shrink.h"

/* Takes the mutex at a moment when no other revision has a stamp and is still to be published. */
static void lock_when_settled(connection *self)
{
    database_schema *schema = &self->db->schema;

    for (unsigned turns = 0;; platform_spin(&turns)) {
        platform_lock(&schema->mutex);
        /* Pairs with transaction_take_stamp, by way of the clock. */
        if (!schema->changer || schema->changer == self ||
            !atomic_load(&schema->changer->shared.commit_stamp))
            return;
        platform_unlock(&schema->mutex);
    }
}

bool schema_is_still_latest(connection *self)
{
    lock_when_settled(self);
    bool is_latest =
        self->schema.era == atomic_load_explicit(&self->db->schema.era, memory_order_relaxed);
    platform_unlock(&self->db->schema.mutex);
    return is_latest;
}

/* ---- What a connection keeps for each id ---- */

static bool fit_relations(connection *self, size_t former, size_t count)
{
    return ids_lengthen((void *)&self->hot.recent, former, count, sizeof *self->hot.recent) &&
           ids_lengthen((void *)&self->hot.rooms, former, count, sizeof *self->hot.rooms) &&
           lock_fit_intents(self, count) && self->db->hooks.schema.fit(self, count);
}

static bool fit_indexes(connection *self, size_t former, size_t count)
{
    return ids_lengthen((void *)&self->hot.directories, former, count, sizeof(void *)) &&
           ids_lengthen((void *)&self->storage.indexes, former, count, sizeof(index_user));
}

static bool fit_sequences(connection *self, size_t former, size_t count)
{
    return ids_lengthen((void *)&self->storage.ids, former, count, sizeof(id_range));
}

bool schema_fit_connection(connection *self)
{
    static bool (*const fit[])(connection *, size_t, size_t) = {fit_relations, fit_indexes,
                                                                fit_sequences};
    schema_arrays *arrays = &self->schema.arrays;
    uint32_t former[TENON_ID_KINDS];

    memcpy(former, arrays->limits, sizeof former);
    bool fits = ids_fit_arrays(self->db, arrays);

    for (tenon_id_kind kind = 0; fits && kind < TENON_ID_KINDS; kind++)
        fits = arrays->limits[kind] == former[kind] ||
               fit[kind](self, former[kind], arrays->limits[kind]);
    if (!fits) memcpy(arrays->limits, former, sizeof former);
    return fits;
}

/* A finger and a range of ids belong to the storage, and not to the id. */
static void forget_replaced(connection *self)
{
    const schema_arrays *arrays = &self->schema.arrays;

    for (uint32_t id = 0; id < arrays->limits[TENON_ID_INDEX]; id++)
        connection_note_index(self, id);
    for (uint32_t id = 0; id < arrays->limits[TENON_ID_SEQUENCE]; id++)
        connection_note_sequence(self, id);
    self->storage.coming.next = self->storage.coming.count = 0;
    self->hot.serial++;
}

/* ---- Laying out the arrays ---- */

static void copy_array(void *to, size_t length, const void *from, size_t count)
{
    if (count > length) count = length; /* the rest is for ids that nothing has yet */
    memcpy(to, from, count * sizeof(void *));
    memset((void **)to + count, 0, (length - count) * sizeof(void *));
}

static void copy_arrays(schema_arrays *to, const schema_arrays *from)
{
    copy_array((void *)to->relations, to->limits[TENON_ID_RELATION], (void *)from->relations,
               from->limits[TENON_ID_RELATION]);
    copy_array((void *)to->indexes, to->limits[TENON_ID_INDEX], (void *)from->indexes,
               from->limits[TENON_ID_INDEX]);
    copy_array((void *)to->sequences, to->limits[TENON_ID_SEQUENCE], (void *)from->sequences,
               from->limits[TENON_ID_SEQUENCE]);
    to->has_assertions = from->has_assertions;
}

staged_revision *schema_reverse_stages(staged_revision *stage)
{
    staged_revision *later = NULL;

    while (stage) {
        staged_revision *earlier = stage->earlier;

        stage->earlier = later;
        later = stage;
        stage = earlier;
    }
    return later;
}

/* What an undone one has made stays, behind whatever it had replaced. */
static void enter_stage(schema_arrays *arrays, const staged_revision *stage)
{
    const tenon_revision *revision = stage->revision;

    for (size_t i = 0; i < revision->relation_count; i++) {
        relation_edition *made = revision->relations[i].relation ? stage->relations[i] : NULL;

        if (!made) continue;
        relation_edition *kept = arrays->relations[made->links.id];

        edition_enter(arrays, made);
        if (stage->is_undone && kept) edition_enter(arrays, kept);
    }
    for (size_t i = 0; i < revision->sequence_count; i++) {
        sequence_edition *made = revision->sequences[i].sequence ? stage->sequences[i] : NULL;

        if (made && !(stage->is_undone && made->previous)) arrays->sequences[made->links.id] = made;
    }
}

static void lay_out(connection *self)
{
    connection_schema *own = &self->schema;
    schema_arrays *arrays = &own->arrays;

    copy_arrays(arrays, &self->db->schema.committed);
    for (relation_edition *edition = own->temporary_relations; edition; edition = edition->next)
        edition_enter(arrays, edition);
    for (sequence_edition *edition = own->temporary_sequences; edition; edition = edition->next)
        arrays->sequences[edition->links.id] = edition;
    own->staged = schema_reverse_stages(own->staged);
    for (const staged_revision *stage = own->staged; stage; stage = stage->earlier)
        enter_stage(arrays, stage);
    own->staged = schema_reverse_stages(own->staged);
    forget_replaced(self);
}

/* ---- Programs ---- */

static size_t list_revisions(const staged_revision *stage, bool with_temporary, byte_buffer *list)
{
    size_t count = 0;

    for (; stage; stage = stage->earlier) {
        if (stage->is_undone || (stage->revision->is_temporary && !with_temporary)) continue;
        if (list) bytes_append(list, (const void *)&stage->revision, sizeof(tenon_revision *));
        count++;
    }
    return count;
}

static size_t list_all_revisions(const connection *self, bool with_temporary, byte_buffer *list)
{
    return list_revisions(self->schema.staged, with_temporary, list) +
           list_revisions(self->schema.kept, with_temporary, list);
}

const tenon_program *schema_combine(connection *self, bool with_temporary)
{
    size_t count = list_all_revisions(self, with_temporary, NULL);
    tenon_keeper *keeper = schema_keeper(self->db);
    byte_buffer list = {0};

    if (!bytes_reserve(&list, count * sizeof(tenon_revision *))) return NULL;
    list_all_revisions(self, with_temporary, &list);
    tenon_revision **revisions = (tenon_revision **)(void *)list.data;

    for (size_t i = 0; i < count / 2; i++) {
        tenon_revision *later = revisions[i];

        revisions[i] = revisions[count - 1 - i];
        revisions[count - 1 - i] = later;
    }
    const tenon_program *combined =
        keeper->combine(keeper, self->schema.base->program, revisions, count);

    bytes_free(&list);
    return combined;
}

/* Code of the former program may be running, so that goes only when the transaction ends. */
bool schema_use_program(connection *self, const tenon_program *program)
{
    connection_schema *own = &self->schema;
    held_program *held = program ? schema_hold_program(program) : NULL;

    if (program && !held) {
        self->db->schema.keeper->forget(self->db->schema.keeper, program);
        return false;
    }
    if (own->own) {
        own->own->next = own->replaced;
        own->replaced = own->own;
        self->locks.any = true; /* so that the end looks */
    }
    own->own = held;
    own->program = program ? program : own->base->program;
    own->is_revised = own->program != self->db->schema.origin;
    return true;
}

static bool renew_program(connection *self)
{
    if (!list_all_revisions(self, true, NULL)) return schema_use_program(self, NULL);
    const tenon_program *combined = schema_combine(self, true);

    return combined && schema_use_program(self, combined);
}

/* ---- Following ---- */

static void release_era(connection *owner)
{
    /* Pairs with the load that finds the era unused. */
    if (owner->schema.era) atomic_fetch_sub(&owner->schema.era->holds, 1);
    owner->schema.era = NULL;
}

/* With the mutex. Returns the program that the connection no longer needs, or NULL. */
static held_program *enter_era(connection *self, era *present)
{
    connection_schema *own = &self->schema;
    held_program *former = own->base, *latest = self->db->schema.program;

    if (own->era) {
        garbage_abandon(self);
        shrink_leave_rooms(self, self, true);
    }
    release_era(self);
    atomic_fetch_add_explicit(&present->holds, 1, memory_order_relaxed);
    own->era = present;
    lay_out(self);
    if (former == latest) return NULL;
    atomic_fetch_add_explicit(&latest->holds, 1, memory_order_relaxed);
    own->base = latest;
    own->is_outdated = true;
    /* Until it is renewed, a program must stay that outlives the former one. */
    if (!own->own) own->program = latest->program;
    return former;
}

tenon_status schema_follow(connection *self)
{
    connection_schema *own = &self->schema;
    database_schema *schema = &self->db->schema;

    if (own->is_fixed) return TENON_OK;
    lock_when_settled(self);
    era *present = atomic_load_explicit(&schema->era, memory_order_relaxed);
    bool fits = own->era == present || schema_fit_connection(self);
    held_program *former = fits && own->era != present ? enter_era(self, present) : NULL;

    if (fits) atomic_store_explicit(&own->checked, present, memory_order_relaxed);
    platform_unlock(&schema->mutex);
    schema_release_program(self->db, former);
    if (fits && own->is_outdated) fits = renew_program(self);
    if (fits) own->is_outdated = false;
    if (fits) return TENON_OK;
    atomic_store_explicit(&own->checked, NULL, memory_order_relaxed);
    return tenon_raise(&self->hot, TENON_OUT_OF_MEMORY, "out of memory");
}

void schema_evict(connection *self, connection *idle)
{
    if (!idle->schema.era) return;
    garbage_abandon(idle);
    shrink_leave_rooms(self, idle, false);
    /* Its trees may be freed, and others made at the same addresses. */
    memset((void *)idle->hot.directories, 0,
           idle->schema.arrays.limits[TENON_ID_INDEX] * sizeof(void *));
    release_era(idle);
    atomic_store_explicit(&idle->schema.checked, NULL, memory_order_relaxed);
}

void schema_abandon_garbage(connection *self)
{
    platform_lock(&self->db->schema.mutex);
    garbage_abandon(self);
    platform_unlock(&self->db->schema.mutex);
}

bool schema_share(connection *sampler, const connection *owner)
{
    const connection_schema *shared = &owner->schema;

    if (sampler->schema.base != shared->base || shared->is_outdated) return false;
    if (!shared->own) return true;
    if (!schema_fit_connection(sampler)) return false;
    /* Only a connection that is pinned has staged anything, so its arrays are safe to read. */
    if (shared->staged) copy_arrays(&sampler->schema.arrays, &shared->arrays);
    for (relation_edition *edition = shared->temporary_relations; edition && !shared->staged;
         edition = edition->next)
        edition_enter(&sampler->schema.arrays, edition);
    forget_replaced(sampler);
    return true;
}

/* ---- Leaving ---- */

void schema_disconnect(connection *self)
{
    connection_schema *own = &self->schema;

    platform_lock(&self->db->schema.mutex);
    schema_evict(self, self);
    platform_unlock(&self->db->schema.mutex);
    schema_release_programs(self);
    schema_release_program(self->db, own->own);
    schema_release_program(self->db, own->base);
    own->own = own->base = NULL;
    own->is_fixed = false;
    atomic_store(&own->stays, false);
}

void schema_release_programs(connection *self)
{
    while (self->schema.replaced) {
        held_program *held = self->schema.replaced;

        self->schema.replaced = held->next;
        schema_release_program(self->db, held);
    }
}

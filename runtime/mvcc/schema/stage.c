/*
 * A transaction's revisions. Each is *staged*: its editions exist, and only its connection has
 * them. What the transaction drops or undoes stays in its arrays, with itself as the `dropper`,
 * because its writes and its reads may name that until it ends.
 *
 * A commit publishes the stages that were not undone. Either way, what is left over is retired.
 */
#include "runtime/mvcc/schema/schema.h"

#include "runtime/mvcc/version/undo.h"

/* ---- Staging ---- */

static bool has_bits_for(const tenon_relation *declared, const relation_edition *previous)
{
    int wanted = (int)declared->index_count;

    for (uint32_t i = 0; i < declared->index_count; i++)
        for (uint32_t j = 0; j < previous->declared.index_count; j++)
            wanted -= declared->indexes[i].id == previous->declared.indexes[j].id;
    return wanted <= __builtin_popcountll(~atomic_load(&previous->stored->bits_taken));
}

static tenon_status refuse_index(connection *self, const tenon_relation *relation)
{
    tenon_raise(&self->hot, TENON_PROGRAM_LIMIT_EXCEEDED,
                "\"%s\" has %d indexes, with those that were dropped and may still be in use",
                relation->name, SCHEMA_INDEX_BITS);
    return error_hint(&self->error, "try again once the transactions that are open now have ended");
}

static tenon_status make_relation(connection *self, staged_revision *stage, size_t at)
{
    const tenon_relation_change *change = &stage->revision->relations[at];
    relation_edition *previous = self->schema.arrays.relations[change->id], *made = previous;

    assert(previous ? relation_is_live(self, change->id) : change->relation != NULL);
    if (change->relation) {
        if (previous && !has_bits_for(change->relation, previous))
            return refuse_index(self, change->relation);
        if (!previous)
            stored_of(self->db, change->id)->is_temporary = stage->revision->is_temporary;
        made = edition_create(self->db, self->hot.heap, change->id, change->relation, previous);
        if (!made) return error_no_memory(&self->hot);
        made->links.owner = stage;
        made->links.is_staged = true;
        made->sources = change->sources;
        atomic_fetch_add_explicit(&stage->holds, 1, memory_order_relaxed);
        edition_enter(&self->schema.arrays, made);
        for (uint32_t i = 0; i < made->declared.index_count; i++)
            connection_note_index(self, made->declared.indexes[i].id);
    } else {
        atomic_store_explicit(&previous->stored->dropper, self, memory_order_relaxed);
    }
    stage->relations[at] = made;
    return TENON_OK;
}

static tenon_status make_sequence(connection *self, staged_revision *stage, size_t at)
{
    const tenon_sequence_change *change = &stage->revision->sequences[at];
    sequence_edition **place = &self->schema.arrays.sequences[change->id];

    if (change->sequence) {
        sequence_edition *made =
            edition_create_sequence(self->db, change->id, change->sequence, *place);

        if (!made) return error_no_memory(&self->hot);
        if (!made->previous) {
            made->stored->is_private = true;
            made->stored->is_temporary = stage->revision->is_temporary;
            atomic_init(&made->stored->reserve.unchecked, UINT64_MAX);
        }
        made->links.is_staged = true;
        made->links.owner = stage;
        atomic_fetch_add_explicit(&stage->holds, 1, memory_order_relaxed);
        *place = made;
        connection_note_sequence(self, change->id);
    } else {
        atomic_store_explicit(&(*place)->stored->dropper, self, memory_order_relaxed);
    }
    stage->sequences[at] = *place;
    return TENON_OK;
}

static bool has_id(void *const *array, uint32_t limit, uint32_t id)
{
    return id < limit && array[id];
}

/* Returns the new ids that a revision which has failed got no edition for. */
static void return_unused_ids(connection *self, const tenon_revision *revision)
{
    const schema_arrays *arrays = &self->schema.arrays;

    for (size_t i = 0; i < revision->relation_count; i++) {
        const tenon_relation_change *change = &revision->relations[i];

        if (!has_id((void *)arrays->relations, arrays->limits[TENON_ID_RELATION], change->id))
            tenon_return_id(self->db, TENON_ID_RELATION, change->id);
        for (uint32_t j = 0; change->relation && j < change->relation->index_count; j++) {
            uint32_t id = change->relation->indexes[j].id;

            if (!has_id((void *)arrays->indexes, arrays->limits[TENON_ID_INDEX], id))
                tenon_return_id(self->db, TENON_ID_INDEX, id);
        }
    }
    for (size_t i = 0; i < revision->sequence_count; i++)
        if (!has_id((void *)arrays->sequences, arrays->limits[TENON_ID_SEQUENCE],
                    revision->sequences[i].id))
            tenon_return_id(self->db, TENON_ID_SEQUENCE, revision->sequences[i].id);
}

static staged_revision *create_stage(connection *self, tenon_revision *revision)
{
    connection_schema *own = &self->schema;
    size_t count = revision->relation_count + revision->sequence_count;

    if (!own->next_era) own->next_era = platform_alloc(sizeof(era));
    if (!own->last_era) own->last_era = platform_alloc(sizeof(era));
    if (!own->next_era || !own->last_era || !schema_fit_connection(self)) return NULL;
    staged_revision *stage = platform_alloc(sizeof *stage + count * sizeof(void *));

    if (!stage) return NULL;
    stage->revision = revision;
    stage->earlier = own->staged;
    atomic_init(&stage->holds, 1);
    stage->step_serial = ++self->hot.step_serial;
    stage->relations = (relation_edition **)(stage + 1);
    stage->sequences = (sequence_edition **)(stage->relations + revision->relation_count);
    self->locks.any = true; /* so that the end looks */
    /* A row's writes from before and after would not agree on its indexes. */
    self->compaction.fixed = self->hot.write_count;
    return own->staged = stage;
}

static tenon_status make_editions(connection *self, staged_revision *stage)
{
    tenon_revision *revision = stage->revision;
    tenon_keeper *keeper = schema_keeper(self->db);

    for (size_t i = 0; i < revision->relation_count; i++) TENON_TRY(make_relation(self, stage, i));
    for (size_t i = 0; i < revision->sequence_count; i++) TENON_TRY(make_sequence(self, stage, i));
    const tenon_program *combined = keeper->combine(keeper, self->schema.program, &revision, 1);

    return combined && schema_use_program(self, combined) ? TENON_OK : error_no_memory(&self->hot);
}

void schema_refuse(connection *self, tenon_revision *revision)
{
    return_unused_ids(self, revision);
    revision->release(revision);
}

tenon_status schema_stage(connection *self, tenon_revision *revision)
{
    bool is_first = !self->schema.staged;
    staged_revision *stage = create_stage(self, revision);

    if (!stage) {
        schema_refuse(self, revision);
        return error_no_memory(&self->hot);
    }
    if (is_first) atomic_fetch_add_explicit(&self->db->schema.revisers, 1, memory_order_relaxed);
    tenon_status status = make_editions(self, stage);

    if (status == TENON_OK) return status;
    return_unused_ids(self, revision);
    transaction_undo_revisions(self, stage->step_serial);
    return status;
}

/* ---- Retiring. These need the mutex. ---- */

static era *present_era(const connection *self)
{
    return atomic_load_explicit(&self->db->schema.era, memory_order_relaxed);
}

/* `successor` is the edition that goes on with its storage, or NULL. */
static void retire_relation(connection *self, relation_edition *edition,
                            const relation_edition *successor)
{
    era *present = present_era(self);

    edition->ending_indexes = edition_indexes_beyond(edition, successor);
    edition->links.ends_storage = !successor;
    if (!successor) atomic_store_explicit(&edition->stored->is_dropped, true, memory_order_relaxed);
    edition->next = present->relations;
    present->relations = edition;
}

static void retire_sequence(connection *self, sequence_edition *edition, bool ends_storage)
{
    era *present = present_era(self);

    edition->links.ends_storage = ends_storage;
    edition->next = present->sequences;
    present->sequences = edition;
}

static void retire_undone(connection *self, const staged_revision *stage)
{
    const tenon_revision *revision = stage->revision;

    for (size_t i = 0; i < revision->relation_count; i++)
        if (stage->relations[i] && revision->relations[i].relation)
            retire_relation(self, stage->relations[i], stage->relations[i]->previous);
    for (size_t i = 0; i < revision->sequence_count; i++)
        if (stage->sequences[i] && revision->sequences[i].sequence)
            retire_sequence(self, stage->sequences[i], !stage->sequences[i]->previous);
}

/* ---- Publishing. These need the mutex too. ---- */

#define UNLINK(first, edition)                                                                     \
    for (__typeof__(edition) *link = &(first); *link; link = &(*link)->next)                       \
        if (*link == (edition)) {                                                                  \
            *link = (edition)->next;                                                               \
            break;                                                                                 \
        }

static void date_indexes(const connection *self, relation_edition *made)
{
    for (stored_index *index = made->indexes; index < made->indexes + made->declared.index_count;
         index++) {
        if (index->has_own_writes)
            index->built_at =
                atomic_load_explicit(&self->shared.commit_stamp, memory_order_relaxed);
        index->has_own_writes = false;
    }
}

static void publish_relation(connection *self, relation_edition *old, relation_edition *made,
                             bool is_temporary)
{
    schema_arrays *committed = &self->db->schema.committed;

    if (old && is_temporary) {
        UNLINK(self->schema.temporary_relations, old)
    } else if (old) {
        committed->relations[old->links.id] = NULL;
        for (uint32_t i = 0; i < old->declared.index_count; i++)
            committed->indexes[old->declared.indexes[i].id] = NULL;
    }
    if (old) retire_relation(self, old, made);
    if (!made) return;
    made->links.is_staged = false;
    date_indexes(self, made);
    edition_make_common(made);
    if (is_temporary) {
        made->next = self->schema.temporary_relations;
        self->schema.temporary_relations = made;
    } else {
        edition_enter(committed, made);
    }
}

static void publish_sequence(connection *self, sequence_edition *old, sequence_edition *made,
                             bool is_temporary)
{
    if (old && is_temporary) UNLINK(self->schema.temporary_sequences, old)
    if (old) retire_sequence(self, old, !made);
    if (made) made->links.is_staged = false;
    if (!is_temporary) {
        self->db->schema.committed.sequences[(made ? made : old)->links.id] = made;
        if (made && !old) made->stored->is_private = false;
    } else if (made) {
        made->next = self->schema.temporary_sequences;
        self->schema.temporary_sequences = made;
    }
}

static void publish_stage(connection *self, const staged_revision *stage)
{
    const tenon_revision *revision = stage->revision;

    for (size_t i = 0; i < revision->relation_count; i++) {
        relation_edition *edition = stage->relations[i];
        bool stays = revision->relations[i].relation != NULL;

        publish_relation(self, stays ? edition->previous : edition, stays ? edition : NULL,
                         revision->is_temporary);
    }
    for (size_t i = 0; i < revision->sequence_count; i++) {
        sequence_edition *edition = stage->sequences[i];
        bool stays = revision->sequences[i].sequence != NULL;

        publish_sequence(self, stays ? edition->previous : edition, stays ? edition : NULL,
                         revision->is_temporary);
    }
}

/* ---- Temporary revisions, which a connection keeps so as to combine them again ---- */

static const tenon_declaration *find_declaration(const staged_revision *stage, const char *name)
{
    const tenon_revision *revision = stage->revision;

    for (size_t i = 0; i < revision->declaration_count; i++)
        if (strcmp(revision->declarations[i].name, name) == 0) return &revision->declarations[i];
    return NULL;
}

static bool mentions(const staged_revision *first, const staged_revision *end, const char *name)
{
    for (; first != end; first = first->earlier)
        if (find_declaration(first, name)) return true;
    return false;
}

/* It does if a later one has not replaced all that it declares, or it drops what an earlier has. */
static bool matters(const connection *self, const staged_revision *stage)
{
    for (size_t i = 0; i < stage->revision->declaration_count; i++) {
        const tenon_declaration *declared = &stage->revision->declarations[i];

        if (mentions(self->schema.kept, stage, declared->name)) continue;
        if (declared->source || mentions(stage->earlier, NULL, declared->name)) return true;
    }
    return false;
}

static void prune_kept(connection *self)
{
    for (staged_revision **link = &self->schema.kept; *link;) {
        staged_revision *stage = *link;

        if (matters(self, stage)) {
            link = &stage->earlier;
            continue;
        }
        *link = stage->earlier;
        edition_release_stage(stage);
        link = &self->schema.kept;
    }
}

/* ---- The end of a transaction ---- */

/* Whether the connection has a revision to commit that is not temporary. */
static bool schema_has_lasting_revision(const connection *self)
{
    for (const staged_revision *stage = self->schema.staged; stage; stage = stage->earlier)
        if (!stage->is_undone && !stage->revision->is_temporary) return true;
    return false;
}

/* A replica's revisions come from one thread, which holds the log's mutex as it commits. */
static bool takes_turn(const connection *self)
{
    return !database_is_replica(self->db);
}

static bool prepare_commit(connection *self)
{
    database_schema *schema = &self->db->schema;

    if (!schema_has_lasting_revision(self)) return true;
    const tenon_program *combined = schema_combine(self, false);

    self->schema.committing = combined ? schema_hold_program(combined) : NULL;
    if (combined && !self->schema.committing) schema->keeper->forget(schema->keeper, combined);
    platform_lock(&schema->mutex);
    bool fits = ids_fit_arrays(self->db, &schema->committed);
    platform_unlock(&schema->mutex);
    return fits && self->schema.committing;
}

tenon_status schema_begin_commit(connection *self)
{
    if (takes_turn(self)) platform_lock(&self->db->schema.turn);
    TENON_TRY(schema_follow(self));
    return prepare_commit(self) ? TENON_OK
                                : tenon_raise(&self->hot, TENON_OUT_OF_MEMORY, "out of memory");
}

void schema_show_commit(connection *self)
{
    static era changing;

    if (!self->schema.committing) return;
    platform_lock(&self->db->schema.mutex);
    self->db->schema.changer = self;
    /* Pairs with schema_is_current. */
    atomic_store(&self->db->clock.era, &changing);
    platform_unlock(&self->db->schema.mutex);
}

void schema_cancel_commit(connection *self)
{
    database_schema *schema = &self->db->schema;

    platform_lock(&schema->mutex);
    schema->changer = NULL;
    atomic_store(&self->db->clock.era, present_era(self));
    platform_unlock(&schema->mutex);
    schema_release_program(self->db, self->schema.committing);
    self->schema.committing = NULL;
    if (takes_turn(self)) platform_unlock(&schema->turn);
}

/* With the mutex: publishes or retires each stage, the earliest first, and starts an era. */
static staged_revision *settle_stages(connection *self)
{
    staged_revision *earliest = schema_reverse_stages(self->schema.staged);

    self->schema.staged = NULL;
    for (const staged_revision *stage = earliest; stage; stage = stage->earlier)
        (stage->is_undone ? retire_undone : publish_stage)(self, stage);
    self->schema.is_outdated = true;
    era_advance(self);
    /* Pairs with a dirty read, which must find either this reviser or the new era. */
    atomic_fetch_sub(&self->db->schema.revisers, 1);
    return earliest;
}

static void release_stages(connection *self, staged_revision *earliest)
{
    while (earliest) {
        staged_revision *stage = earliest;

        earliest = stage->earlier;
        if (stage->is_undone || !stage->revision->is_temporary) {
            edition_release_stage(stage);
            continue;
        }
        stage->earlier = self->schema.kept;
        self->schema.kept = stage;
        prune_kept(self);
    }
}

void schema_publish(connection *self)
{
    database_schema *schema = &self->db->schema;
    held_program *committed = self->schema.committing;

    self->schema.committing = NULL;
    platform_lock(&schema->mutex);
    if (committed) {
        present_era(self)->program = schema->program;
        schema->program = committed;
        schema->changer = NULL;
        if (self->db->hooks.log) self->db->hooks.log->publish_revision(self);
    }
    staged_revision *earliest = settle_stages(self);
    platform_unlock(&schema->mutex);
    if (committed) schema->keeper->announce(schema->keeper, committed->program);
    if (committed && database_has_subscribers(self->db)) self->db->hooks.subscribers.wake(self->db);
    if (takes_turn(self)) platform_unlock(&schema->turn);
    release_stages(self, earliest);
}

void schema_end_transaction(connection *self)
{
    if (self->schema.staged) {
        platform_lock(&self->db->schema.mutex);
        staged_revision *earliest = settle_stages(self);
        platform_unlock(&self->db->schema.mutex);
        release_stages(self, earliest);
    }
    schema_release_programs(self);
}

void schema_drop_temporary(connection *self)
{
    connection_schema *own = &self->schema;

    platform_lock(&self->db->schema.mutex);
    while (own->temporary_relations) publish_relation(self, own->temporary_relations, NULL, true);
    while (own->temporary_sequences) publish_sequence(self, own->temporary_sequences, NULL, true);
    if (!own->next_era) own->next_era = own->last_era, own->last_era = NULL;
    own->is_outdated = true;
    era_advance(self);
    platform_unlock(&self->db->schema.mutex);
    while (own->kept) {
        staged_revision *stage = own->kept;

        own->kept = stage->earlier;
        edition_release_stage(stage);
    }
}

void schema_close_connection(connection *self)
{
    connection_schema *own = &self->schema;

    own->era = NULL; /* so that it leaves no garbage, and visits no room */
    transaction_undo_revisions(self, 0);
    schema_end_transaction(self);
    if (own->kept) schema_drop_temporary(self);
    schema_disconnect(self);
    ids_free_arrays(&own->arrays);
    platform_free(own->next_era);
    platform_free(own->last_era);
}

/*
 * A commit that has changed the primary's schema. The JIT makes a revision from its declarations,
 * and the record's lineage tells it which tables and columns go on. The replica then builds the new
 * indexes and views from its own rows, as it does new hidden columns. A table that was rewritten
 * for any other reason gets its rows from the record.
 */
#include "runtime/exec/revise/build.h"
#include "runtime/log/history.h"
#include "runtime/mvcc/transaction/sequence.h"
#include "runtime/services/replica/replica.h"

#include "runtime/base/memory/region.h"

#include <inttypes.h>

typedef struct follower {
    replica *self;
    connection *conn;
    revision_record found;
    byte_reader changes;
    tenon_region memory;
    byte_buffer tables, sequences; /* lists for a tenon_logged_revision */
} follower;

static bool is_empty(byte_reader bytes)
{
    return bytes.at == bytes.end;
}

/* ---- Declarations ---- */

static tenon_status note_declaration(follower *work, const tenon_declaration *declared)
{
    redo_log *log = work->self->log;
    const tenon_declaration *known = declarations_find(&log->declarations, declared->name);

    if (known ? declarations_agree(known, declared) : !declared->source) return TENON_OK;
    return declarations_put(&log->coming, declared) ? TENON_OK : TENON_OUT_OF_MEMORY;
}

/* Leaves those that differ from the replica's in the log's `coming`. */
static tenon_status read_declarations(follower *work)
{
    redo_log *log = work->self->log;
    byte_reader in = work->found.declarations;
    declaration_set listed = {0};
    tenon_status status = TENON_OK;

    declarations_free(&log->coming);
    for (tenon_declaration one; status == TENON_OK && revision_next_declaration(&in, &one);)
        status = declarations_put(&listed, &(tenon_declaration){.name = one.name})
                     ? note_declaration(work, &one)
                     : TENON_OUT_OF_MEMORY;
    for (size_t i = 0; status == TENON_OK && work->found.is_whole && i < log->declarations.count;
         i++)
        if (!declarations_find(&listed, log->declarations.items[i].name))
            status = note_declaration(
                work, &(tenon_declaration){.name = log->declarations.items[i].name});
    declarations_free(&listed);
    if (status == TENON_OK && !log_expect_declarations(log)) status = TENON_OUT_OF_MEMORY;
    return in.overrun ? TENON_DATA_CORRUPTED : status;
}

/* ---- Lineage ---- */

static const tenon_relation *present_table(const follower *work, uint64_t id)
{
    const change_target *target = targets_find(&work->self->rows.targets, id);

    return target && target->relation != TENON_NO_ID ? relation_of(work->conn, target->relation)
                                                     : NULL;
}

static tenon_status trace_table(follower *work, const revision_table *table,
                                const tenon_relation *after, tenon_logged_table *logged)
{
    const tenon_relation *before = present_table(work, table->id);
    size_t count = after->row.count;
    tenon_value *missing = tenon_region_alloc(&work->conn->hot, &work->memory,
                                              count * (sizeof *missing + sizeof(uint16_t)));

    if (!missing) return TENON_OUT_OF_MEMORY;
    uint16_t *sources = (uint16_t *)(missing + count);

    if (!before ||
        !revision_read_lineage(table->lineage, after, before->row.count, sources, missing))
        return TENON_DATA_CORRUPTED;
    *logged = (tenon_logged_table){logged->name, before->name, sources, missing};
    return TENON_OK;
}

static tenon_status read_tables(follower *work)
{
    byte_reader in = work->found.tables;

    for (revision_table table; revision_next_table(&in, &table);) {
        if (is_empty(table.after)) continue;
        tenon_logged_table logged = {.name = format_name(table.after)};
        table_format *after;

        TENON_TRY(format_decode(table.after, &after));
        tenon_status status =
            is_empty(table.before) ? TENON_OK : trace_table(work, &table, &after->flat, &logged);

        format_free(after);
        TENON_TRY(status);
        if (!bytes_append(&work->tables, &logged, sizeof logged)) return TENON_OUT_OF_MEMORY;
    }
    return in.overrun ? TENON_DATA_CORRUPTED : TENON_OK;
}

/* The name that the table of a sequence will have, or NULL. */
static const char *owner_name(const follower *work, const revision_sequence *sequence)
{
    byte_reader in = work->found.tables;

    if (!sequence->table) return NULL;
    for (revision_table table; revision_next_table(&in, &table);)
        if (table.id == sequence->table - 1) return format_name(table.after);
    const tenon_relation *present = present_table(work, sequence->table - 1);

    return present ? present->name : NULL;
}

static const char *table_of(const connection *conn, const tenon_sequence *sequence)
{
    return sequence->relation == TENON_NO_RELATION ? NULL
                                                   : relation_of(conn, sequence->relation)->name;
}

static tenon_status read_sequences(follower *work)
{
    byte_reader in = work->found.sequences;

    for (revision_sequence one; revision_next_sequence(&in, &one);) {
        const sequence_edition *former =
            sequence_with_key(&work->conn->schema.arrays, history_key(one.key));
        tenon_logged_sequence logged = {owner_name(work, &one), one.name,
                                        former ? table_of(work->conn, &former->declared) : NULL,
                                        former ? former->declared.name : NULL};

        if (one.name && !bytes_append(&work->sequences, &logged, sizeof logged))
            return TENON_OUT_OF_MEMORY;
    }
    return in.overrun ? TENON_DATA_CORRUPTED : TENON_OK;
}

/* ---- Giving what is new the primary's numbers ---- */

static relation_edition *staged_table(const follower *work, const char *name)
{
    const staged_revision *stage = work->conn->schema.staged;

    for (size_t i = 0; name && i < stage->revision->relation_count; i++)
        if (stage->revision->relations[i].relation && stage->relations[i]->logged &&
            strcmp(stage->relations[i]->declared.name, name) == 0)
            return stage->relations[i];
    return NULL;
}

static tenon_status number_table(follower *work, const revision_table *table)
{
    change_targets *targets = &work->self->rows.targets;
    redo_log *log = work->self->log;

    if (is_empty(table->after)) return targets_put_format(targets, table->id, table->before);
    relation_edition *edition = staged_table(work, format_name(table->after));
    const tenon_relation *now = edition ? &edition->declared : present_table(work, table->id);
    tenon_text bytes = {(const char *)table->after.at,
                        (size_t)(table->after.end - table->after.at)};

    if (!now || !tenon_text_equal(edition_of(now)->logged->format->bytes, bytes))
        return TENON_DATA_CORRUPTED;
    if (!edition) return TENON_OK;
    bool continues = edition->sources != NULL;

    if (continues == is_empty(table->before) ||
        (edition->previous && edition->logged->id != table->id))
        return TENON_DATA_CORRUPTED;
    edition->logged->id = table->id;
    if (table->id >= atomic_load(&log->next_table_id))
        atomic_store(&log->next_table_id, table->id + 1);
    /* An older snapshot would find it empty. */
    for (uint32_t i = 0; table->is_rewritten && i < edition->declared.index_count; i++)
        edition->indexes[i].has_own_writes = true;
    return TENON_OK;
}

static bool is_named(const follower *work, const sequence_edition *edition,
                     const revision_sequence *wanted)
{
    const tenon_sequence *declared = &edition->declared;
    uint64_t table = declared->relation == TENON_NO_RELATION
                         ? 0
                         : edition_of(relation_of(work->conn, declared->relation))->logged->id + 1;

    return table == wanted->table && declared->hidden == wanted->is_hidden &&
           strcmp(declared->name, wanted->name) == 0;
}

/* The replica may have a new counter where the primary has kept one, or the other way round. */
static void number_sequence(follower *work, const revision_sequence *wanted)
{
    const staged_revision *stage = work->conn->schema.staged;
    redo_log *log = work->self->log;

    for (size_t i = 0; wanted->name && i < stage->revision->sequence_count; i++) {
        if (!stage->revision->sequences[i].sequence || !is_named(work, stage->sequences[i], wanted))
            continue;
        stored_sequence *stored = stage->sequences[i]->stored;
        const sequence_edition *former =
            sequence_with_key(&work->conn->schema.arrays, history_key(wanted->key));
        uint64_t counter = wanted->has_counter || !former ? wanted->counter
                                                          : atomic_load(&former->stored->counter);

        platform_lock(&log->mutex);
        memcpy(stored->reserve.key, wanted->key, sizeof wanted->key);
        atomic_store(&stored->counter, counter);
        sequence_start_reserve(stored);
        if (wanted->key[0] == TENON_NO_RELATION && wanted->key[1] >= log->next_sequence_key)
            log->next_sequence_key = wanted->key[1] + 1;
        platform_unlock(&log->mutex);
    }
}

static tenon_status apply(void *context)
{
    follower *work = context;
    const staged_revision *stage = work->conn->schema.staged;
    byte_reader tables = work->found.tables, sequences = work->found.sequences;

    for (revision_table table; revision_next_table(&tables, &table);)
        TENON_TRY(number_table(work, &table));
    for (revision_sequence one; revision_next_sequence(&sequences, &one);)
        number_sequence(work, &one);
    for (size_t i = 0; i < stage->revision->relation_count; i++)
        if (stage->revision->relations[i].relation && stage->relations[i]->logged &&
            !targets_put_edition(&work->self->rows.targets, stage->relations[i]))
            return TENON_OUT_OF_MEMORY;
    return replay_as_writes(&work->self->rows, work->changes);
}

/* ---- The whole ---- */

#define LIST_OF(buffer, type)                                                                      \
    (const type *)(const void *)(buffer).data, (buffer).size / sizeof(type)

static tenon_status follow(follower *work, tenon_keeper *keeper)
{
    const declaration_set *coming = &work->self->log->coming;
    tenon_revision *revision;

    TENON_TRY(read_declarations(work));
    TENON_TRY(read_tables(work));
    TENON_TRY(read_sequences(work));
    tenon_logged_revision logged = {coming->items, coming->count,
                                    LIST_OF(work->tables, tenon_logged_table),
                                    LIST_OF(work->sequences, tenon_logged_sequence)};

    TENON_TRY(keeper->follow(keeper, &work->conn->hot, &logged, &revision));
    return revise_replica(work->conn, revision, apply, work);
}

tenon_status replica_revise(replica *self, uint64_t position, const revision_record *found,
                            byte_reader changes)
{
    follower work = {self, self->rows.conn, *found, .changes = changes};
    tenon_keeper *keeper = schema_keeper(self->log->db);

    if (!keeper) {
        tenon_raise(&work.conn->hot, TENON_OBJECT_NOT_IN_PREREQUISITE_STATE,
                    "the primary's schema changed at position %" PRIu64
                    ", and a program without the JIT cannot follow that",
                    position);
        return error_hint(&work.conn->error, "attach the JIT, or run `tenon follow`");
    }
    tenon_status status = follow(&work, keeper);

    region_release(&work.memory, work.conn->hot.heap);
    bytes_free(&work.tables);
    bytes_free(&work.sequences);
    return status;
}

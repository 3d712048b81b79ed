/*
 * Joining what a directory stores to the program that opens it. Tables and sequences are found by
 * name. A table's columns are in the same order in both, because their descriptions agree.
 */
#include "runtime/log/history.h"
#include "runtime/log/state.h"
#include "runtime/mvcc/schema/schema.h"

#include <stdlib.h>

#define EACH_COMMITTED(db, type, member, kind, edition)                                            \
    for (type **edition##_at = (db)->schema.committed.member, *edition;                            \
         edition##_at < (db)->schema.committed.member + (db)->schema.committed.limits[kind];       \
         edition##_at++)                                                                           \
        if ((edition = *edition##_at))

static bool is_table(const relation_edition *edition)
{
    return edition->declared.kind == TENON_RELATION_TABLE;
}

/* ---- By the program's own numbers ---- */

bool bind_by_number(redo_log *log, tenon_db *db)
{
    EACH_COMMITTED (db, relation_edition, relations, TENON_ID_RELATION, edition) {
        if (is_table(edition) && !edition->logged && !format_describe(edition, edition->links.id))
            return false;
        if (edition->links.id >= log->next_table_id) log->next_table_id = edition->links.id + 1;
    }
    EACH_COMMITTED (db, sequence_edition, sequences, TENON_ID_SEQUENCE, edition) {
        const tenon_sequence *declared = &edition->declared;

        edition->stored->reserve.key[0] = declared->relation;
        edition->stored->reserve.key[1] = declared->column_id;
        sequence_start_reserve(edition->stored);
        if (declared->relation == TENON_NO_RELATION &&
            declared->column_id >= log->next_sequence_key)
            log->next_sequence_key = declared->column_id + 1;
    }
    return true;
}

/* ---- By name ---- */

/* A table of the directory's, or one of its sequences. */
typedef struct named {
    uint64_t owner; /* as in sequence_history, and doubled to tell a hidden one */
    const char *name;
    void *history;
} named;

static int compare_names(const void *left, const void *right)
{
    const named *a = left, *b = right;

    return a->owner != b->owner ? (a->owner > b->owner) - (a->owner < b->owner)
                                : strcmp(a->name, b->name);
}

static void sort_names(byte_buffer *list)
{
    if (list->size) qsort(list->data, list->size / sizeof(named), sizeof(named), compare_names);
}

static void *find_named(const byte_buffer *list, uint64_t owner, const char *name)
{
    const named *found = list->size
                             ? bsearch(&(named){owner, name, NULL}, list->data,
                                       list->size / sizeof(named), sizeof(named), compare_names)
                             : NULL;

    return found ? found->history : NULL;
}

static bool has_columns_of(const tenon_relation *flat, const tenon_relation *table)
{
    for (uint32_t i = 0; i < flat->row.count && i < table->row.count; i++)
        if (flat->row.fields[i].type.kind != table->row.fields[i].type.kind ||
            row_field_size(&flat->row.fields[i]) != row_field_size(&table->row.fields[i]) ||
            flat->row.fields[i].nullable != table->row.fields[i].nullable)
            return false;
    return flat->row.count == table->row.count;
}

static tenon_status bind_table(relation_edition *edition, table_history *stored)
{
    table_format *format;

    if (!stored) return TENON_DATA_CORRUPTED;
    TENON_TRY(format_decode(history_format(stored->last), &format));
    bool fits = has_columns_of(&format->flat, &edition->declared);

    format_free(format);
    if (!fits) return TENON_DATA_CORRUPTED;
    stored->relation = edition->links.id;
    format_forget(edition);
    return format_describe(edition, stored->id) ? TENON_OK : TENON_OUT_OF_MEMORY;
}

static tenon_status bind_tables(redo_log *log, schema_history *history, byte_buffer *list)
{
    size_t bound = 0;

    HISTORY_EACH (table_history, table, history->tables) {
        named item = {0, table->is_dropped ? NULL : format_name(history_format(table->last)),
                      table};

        table->relation = TENON_NO_ID;
        if (item.name && !bytes_append(list, &item, sizeof item)) return TENON_OUT_OF_MEMORY;
    }
    sort_names(list);
    EACH_COMMITTED (log->db, relation_edition, relations, TENON_ID_RELATION, edition) {
        if (!is_table(edition)) continue;
        TENON_TRY(bind_table(edition, find_named(list, 0, edition->declared.name)));
        if (edition->logged->id != edition->links.id)
            atomic_store(&log->db->schema.has_program_ids, false);
        bound++;
    }
    return bound == list->size / sizeof(named) ? TENON_OK : TENON_DATA_CORRUPTED;
}

static void resume(stored_sequence *sequence, const sequence_history *stored)
{
    sequence->reserve.key[0] = (uint32_t)(stored->key >> 32);
    sequence->reserve.key[1] = (uint32_t)stored->key;
    if (stored->has_counter)
        atomic_store_explicit(&sequence->counter, stored->counter, memory_order_relaxed);
    sequence_start_reserve(sequence);
}

static tenon_status bind_sequences(tenon_db *db, const schema_history *history, byte_buffer *list)
{
    HISTORY_EACH (sequence_history, sequence, history->sequences) {
        named item = {2 * sequence->table + sequence->is_hidden, sequence->name, sequence};

        if (item.name && !bytes_append(list, &item, sizeof item)) return TENON_OUT_OF_MEMORY;
    }
    sort_names(list);
    EACH_COMMITTED (db, sequence_edition, sequences, TENON_ID_SEQUENCE, edition) {
        const tenon_sequence *declared = &edition->declared;
        uint64_t table = declared->relation == TENON_NO_RELATION
                             ? 0
                             : db->schema.committed.relations[declared->relation]->logged->id + 1;
        const sequence_history *stored =
            find_named(list, 2 * table + declared->hidden, declared->name);

        if (!stored) return TENON_DATA_CORRUPTED;
        resume(edition->stored, stored);
    }
    return TENON_OK;
}

static tenon_status bind_by_name(redo_log *log, schema_history *history)
{
    byte_buffer list = {0};
    tenon_status status = bind_tables(log, history, &list);

    list.size = 0;
    if (status == TENON_OK) status = bind_sequences(log->db, history, &list);
    bytes_free(&list);
    return status;
}

static tenon_status bind_unlisted(redo_log *log, const schema_history *history)
{
    if (!bind_by_number(log, log->db)) return TENON_OUT_OF_MEMORY;
    HISTORY_EACH (sequence_history, stored, history->sequences) {
        const sequence_edition *sequence =
            sequence_with_key(&log->db->schema.committed, stored->key);

        if (!sequence) return TENON_DATA_CORRUPTED;
        resume(sequence->stored, stored);
    }
    return TENON_OK;
}

/* ---- Declarations ---- */

/* The program's procedures, defaults and names take over, but for what DDL has made or changed. */
static bool take_declarations(redo_log *log, const declaration_set *stored,
                              const tenon_program *program)
{
    declaration_set *kept = &log->declarations;

    declarations_free(kept);
    for (uint32_t i = 0; i < program->declaration_count; i++)
        if (!declarations_put(kept, &program->declarations[i])) return false;
    for (size_t i = 0; i < stored->count; i++)
        if (stored->items[i].from_files && !declarations_put(kept, &stored->items[i])) return false;
    log->has_unlogged_schema = kept->count != stored->count;
    for (size_t i = 0; i < kept->count && !log->has_unlogged_schema; i++)
        log->has_unlogged_schema = strcmp(kept->items[i].name, stored->items[i].name) != 0 ||
                                   !declarations_agree(&kept->items[i], &stored->items[i]);
    return true;
}

/* ---- The whole ---- */

static bool has_ddl(const declaration_set *stored)
{
    for (size_t i = 0; i < stored->count; i++)
        if (stored->items[i].from_files) return true;
    return false;
}

/* The program that the database was given, or one that its JIT makes for what is stored. */
static tenon_status choose_program(redo_log *log, const declaration_set *stored,
                                   const tenon_program **program, tenon_error *error)
{
    const tenon_program *origin = log->db->schema.origin, *made = NULL;
    tenon_status status = schema_compare(origin, log->home.path, stored, error);
    bool differs = status == TENON_OBJECT_NOT_IN_PREREQUISITE_STATE;
    tenon_keeper *keeper =
        differs || (status == TENON_OK && has_ddl(stored)) ? schema_keeper(log->db) : NULL;
    tenon_error own;

    if (keeper)
        TENON_TRY(error_hand_over(
            keeper->reconcile(keeper, stored->items, stored->count, &made, &own), &own, error));
    *program = made ? made : origin;
    return made ? TENON_OK : status;
}

tenon_status bind_new(redo_log *log, tenon_error *error)
{
    if (!log->hooks.take_schema(log->db, log->db->schema.origin) || !bind_by_number(log, log->db) ||
        !take_declarations(log, &(declaration_set){0}, log->db->schema.origin))
        return folder_no_memory(error);
    return TENON_OK;
}

tenon_status bind_stored(redo_log *log, schema_history *history, tenon_error *error)
{
    tenon_db *db = log->db;
    const tenon_program *program = db->schema.origin;

    if (!db->schema.program) {
        TENON_TRY(choose_program(log, &history->declarations, &program, error));
        if (!log->hooks.take_schema(db, program)) return folder_no_memory(error);
    }
    atomic_store_explicit(&log->next_table_id, history->next_table_id, memory_order_relaxed);
    log->next_sequence_key = (uint32_t)history->next_sequence_key;
    log->revised_position = history->revised_position;
    atomic_store(&log->db->schema.has_program_ids, true);
    tenon_status status =
        history->is_unlisted ? bind_unlisted(log, history) : bind_by_name(log, history);

    if (status == TENON_DATA_CORRUPTED)
        return tenon_error_set(error, status, "the tables in \"%s\" do not fit its declarations",
                               log->home.path);
    if (status != TENON_OK || !take_declarations(log, &history->declarations, program))
        return folder_no_memory(error);
    log->has_unlogged_schema |= history->is_unlisted;
    return TENON_OK;
}

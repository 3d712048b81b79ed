/*
 * Making recorded changes the writes of a running transaction, beside readers. A replica applies
 * commits this way, and a prepared transaction gets its writes back. The changes were checked when
 * they were first made, and have their cascades in them, so only the unique keys are checked again.
 */
#include "runtime/log/replay.h"

#include "runtime/mvcc/version/index.h"
#include "runtime/mvcc/version/prefetch.h"

enum { INSERTS_PASSED = 3 };

/* An old version must own the texts of the entries that it takes away when it is freed. */
static bool moves_text_key(const connection *conn, const tenon_relation *relation, const void *old,
                           const void *row)
{
    for (uint32_t i = 1; i < relation->index_count; i++) {
        const stored_index *index = index_of(conn, relation->indexes[i].id);

        for (size_t part = 0; part < index->declared->part_count; part++)
            if (row_field_is_text(&relation->row.fields[index->declared->parts[part].column]) &&
                !index_agree(index, old, row))
                return true;
    }
    return false;
}

static tenon_status update_row(replay *rows, const change_plan *plan, uint32_t table,
                               byte_reader *in, const tenon_image *old)
{
    tenon_connection *conn = &rows->conn->hot;
    const tenon_relation *relation = plan->relation;
    void *row = row_draft(conn, table, relation, old);
    bool has_texts;

    if (!row) return TENON_OUT_OF_MEMORY;
    TENON_TRY(replay_read_update(rows, plan, in, row, &has_texts));
    if (has_texts)
        TENON_TRY(tenon_set_texts(conn, row_texts(relation, row), rows->targets.texts,
                                  relation->text_count));
    else if (row_block(relation, row) && moves_text_key(rows->conn, relation, old->row, row))
        TENON_TRY(row_copy_texts(&rows->conn->hot, relation, row, row));
    TENON_TRY(tenon_publish(conn));
    return relation->index_count > 1 ? index_add_row(rows->conn) : TENON_OK;
}

static tenon_status change_row(replay *rows, const change_target *target, change_kind kind,
                               byte_reader *in)
{
    tenon_connection *conn = &rows->conn->hot;
    uint32_t table = target->relation;
    byte_reader whole = *in;
    tenon_image old;

    if (kind == CHANGE_INSERT) {
        TENON_TRY(replay_insert_row(rows, target, in));
        return index_add_row(rows->conn);
    }
    TENON_TRY(replay_find_row(rows, target, in, &old));
    if (kind == CHANGE_DELETE) return tenon_delete(conn, table, &old);
    if (!target->is_flat) return update_row(rows, target->plan, table, in, &old);
    *in = whole;
    TENON_TRY(replay_read_values(rows, target, in, old.row));
    TENON_TRY(
        row_write_values(conn, table, relation_of(rows->conn, table), rows->targets.values, &old));
    TENON_TRY(tenon_publish(conn));
    return index_add_row(rows->conn);
}

/* A bit for each index in which new rows' entries are likely to lie far apart. */
static uint64_t scattered_indexes(const tenon_relation *relation)
{
    uint64_t indexes = 0;

    for (uint32_t i = 1; i < relation->index_count; i++)
        if (relation->indexes[i].wide) indexes |= edition_of(relation)->indexes[i].bit;
    return indexes;
}

/*
 * Fetches the rows of the next few updates and deletes, and the leaves that the inserts among them
 * will need, side by side. It stops in a run of other inserts, which would be decoded twice for
 * nothing. Returns where it has come to.
 */
static const uint8_t *prefetch_rows(replay *rows, byte_reader in)
{
    tenon_prefetch batch;
    unsigned inserts = 0;
    size_t entries = 0;

    batch.count = 0;
    while (in.at < in.end && batch.count < TENON_PREFETCH_ROWS && entries < TENON_PREFETCH_ROWS &&
           inserts < INSERTS_PASSED) {
        change_kind kind;
        const change_target *target = targets_read_head(&rows->targets, &in, &kind);
        row_key key;

        if (!target || target->is_flat) break;
        const change_plan *plan = target->plan;

        if (kind == CHANGE_INSERT) {
            change_read_key(plan, &in, rows->targets.row, rows->targets.texts);
            inserts++;
        } else if (replay_read_key(rows, target, &in, &key) == TENON_OK) {
            tenon_prefetch_add(&rows->conn->hot, &batch, plan->relation->first_index,
                               tenon_key_hash(&key.packed), plan->relation->row.size, 0, 0);
            inserts = 0;
        }
        if (kind != CHANGE_DELETE)
            change_read_rest(plan, kind, &in, rows->targets.row, rows->targets.texts);
        uint64_t scattered = kind == CHANGE_INSERT ? scattered_indexes(plan->relation) : 0;
        if (!scattered) continue;
        entries = prefetch_expect_row(rows->conn, entries, plan->relation, scattered, NULL,
                                      rows->targets.row);
        inserts = 0;
    }
    prefetch_expected(rows->conn, entries);
    tenon_prefetch_run(&batch);
    return in.at;
}

tenon_status replay_as_writes(replay *rows, byte_reader changes)
{
    tenon_connection *conn = &rows->conn->hot;
    size_t start = conn->write_count;

    for (const uint8_t *fetched = changes.at; changes.at < changes.end && !changes.overrun;) {
        const uint8_t *head = changes.at;
        change_kind kind;
        const change_target *target = targets_read_head(&rows->targets, &changes, &kind);

        if (!target) break;
        if (target->relation == TENON_NO_ID) {
            targets_read_flat(&rows->targets, target->plan, kind, &changes);
            continue;
        }
        if (head >= fetched && !target->is_flat &&
            (kind != CHANGE_INSERT || scattered_indexes(target->plan->relation)))
            fetched = prefetch_rows(rows, (byte_reader){head, changes.end, false});
        TENON_TRY(change_row(rows, target, kind, &changes));
    }
    if (changes.overrun) return TENON_DATA_CORRUPTED;
    /* The rows may have broken a key until this very commit, which also makes it. */
    for (size_t at = start; !rows->conn->schema.staged && at < conn->write_count; at++)
        TENON_TRY(tenon_check_unique(conn, at));
    return TENON_OK;
}

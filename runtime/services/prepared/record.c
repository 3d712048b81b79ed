/* The records of prepared transactions. docs/format.md has the bytes. */
#include "runtime/services/prepared/entry.h"

#include "runtime/log/format.h"
#include "runtime/log/state.h"

/* ---- Writing. Without memory, each gives false. ---- */

static bool put_changes(byte_buffer *out, connection *writer)
{
    change_list changes = {0};
    bool done = change_encode_transaction(writer, NULL, &changes) &&
                bytes_append_varint(out, changes.deletions.size + changes.others.size) &&
                bytes_append(out, changes.deletions.data, changes.deletions.size) &&
                bytes_append(out, changes.others.data, changes.others.size);

    change_list_free(&changes);
    return done;
}

static bool put_lock(byte_buffer *out, connection *writer, const lock_grant *grant)
{
    lock_target target = grant->target;
    const tenon_relation *table = relation_of(writer, target.relation);

    return bytes_append_varint(out, target.record ? ITEM_ROW_LOCK : ITEM_TABLE_LOCK) &&
           bytes_append_varint(out, grant->held) &&
           (target.record ? change_encode_delete(writer, table, target.row, out)
                          : bytes_append_varint(out, edition_of(table)->logged->id));
}

/* A write that leaves its row as it was is no change, but it is a lock and a conflict. */
static bool put_touched_rows(byte_buffer *out, connection *writer)
{
    const tenon_connection *conn = &writer->hot;

    for (size_t at = 0; at < conn->write_count; at++) {
        const tenon_relation *table = relation_of(writer, conn->writes[at].relation);
        tenon_change change;

        if (edition_of(table)->logged &&
            tenon_net_change(conn, at, 0, conn->write_count, &change) && change.before &&
            change.after && row_agree(table, change.before, change.after, NULL) &&
            !(bytes_append_varint(out, ITEM_TOUCHED_ROW) &&
              change_encode_delete(writer, table, change.before, out)))
            return false;
    }
    return true;
}

uint64_t prepared_fingerprint(const connection *self)
{
    return atomic_load(&self->db->schema.has_program_ids) && !self->schema.is_revised
               ? self->schema.program->fingerprint
               : 0;
}

static bool put_read(byte_buffer *out, const connection *writer, uint64_t fingerprint,
                     const hold *range)
{
    const stored_index *index = index_of(writer, range->index);
    const logged_table *table = edition_of(index->relation)->logged;

    return bytes_append_varint(out, ITEM_READ) &&
           bytes_append_varint(out, table         ? table->id
                                    : fingerprint ? index->relation_number
                                                  : UINT64_MAX) &&
           bytes_append_varint(out, (uint64_t)(index->declared - index->relation->indexes)) &&
           bytes_append_text(out, range->low.words, range->low.count * sizeof(uint64_t)) &&
           bytes_append_text(out, range->high.words, range->high.count * sizeof(uint64_t));
}

bool prepared_encode(prepared *entry, connection *writer)
{
    uint64_t fingerprint = prepared_fingerprint(writer);
    const hold *holds = (const void *)entry->holds.data;
    byte_buffer *out = &entry->record;
    bool done = bytes_append_text(out, entry->id, strlen(entry->id)) &&
                bytes_append_varint(out, (uint64_t)entry->time_us) &&
                bytes_append_varint(out, (uint64_t)entry->level) &&
                bytes_append_varint(out, fingerprint) &&
                bytes_append_varint(out, TENON_ABI_VERSION) && put_changes(out, writer);

    if (entry->owner)
        done =
            done && bytes_append_varint(out, ITEM_OWNER) && bytes_append_varint(out, entry->owner);
    for (const lock_grant *grant = entry->holder->locks.grants; grant; grant = grant->next_of_owner)
        done = done && put_lock(out, writer, grant);
    for (size_t i = 0; i < holds_count(entry); i++)
        done = done && put_read(out, writer, fingerprint, &holds[i]);
    return done && put_touched_rows(out, writer);
}

tenon_status prepared_encode_commit(connection *holder)
{
    const prepared *entry = holder->prepared;
    byte_buffer *out = &holder->log->changes.deletions;
    prepared_record parts;

    prepared_decode(entry, &parts);
    size_t size = (size_t)(parts.changes.end - parts.changes.at);
    if (!size || (bytes_append_varint(out, CHANGE_LABEL) &&
                  bytes_append_text(out, entry->id, strlen(entry->id)) &&
                  bytes_append(out, parts.changes.at, size)))
        return TENON_OK;
    return folder_no_memory(&holder->error);
}

/* ---- Reading ---- */

bool prepared_decode(const prepared *entry, prepared_record *parts)
{
    byte_reader in = {entry->record.data, entry->record.data + entry->record.size, false};

    bytes_take_text(&in);
    parts->time_us = (int64_t)bytes_take_varint(&in);
    parts->level = bytes_take_varint(&in);
    parts->fingerprint = bytes_take_varint(&in);
    parts->abi_version = bytes_take_varint(&in);
    parts->changes = bytes_take_text(&in);
    parts->items = in;
    return !in.overrun && parts->level <= TENON_SERIALIZABLE;
}

static tenon_status replay_prepare(tenon_db *db, const record *found)
{
    prepared *entry = platform_alloc(sizeof *entry);
    byte_reader in = record_bytes(found);
    prepared_record parts;

    if (!entry || !bytes_append(&entry->record, found->data, found->size)) {
        prepared_discard(db, entry);
        return TENON_OUT_OF_MEMORY;
    }
    if (!bytes_to_string(bytes_take_text(&in), entry->id, sizeof entry->id) ||
        !prepared_decode(entry, &parts) || prepared_find(db, entry->id)) {
        prepared_discard(db, entry);
        return TENON_DATA_CORRUPTED;
    }
    entry->time_us = parts.time_us;
    entry->level = (int)parts.level;
    prepared_link(db, entry);
    return TENON_OK;
}

static tenon_status replay_end(tenon_db *db, byte_reader text)
{
    char id[PREPARED_ID_SIZE];
    prepared *entry = bytes_to_string(text, id, sizeof id) ? prepared_find(db, id) : NULL;

    if (!entry) return TENON_DATA_CORRUPTED;
    prepared_discard(db, entry);
    return TENON_OK;
}

tenon_status prepared_replay(tenon_db *db, const record *found)
{
    byte_reader in = record_bytes(found);

    if (found->type == RECORD_PREPARE) return replay_prepare(db, found);
    if (found->type == RECORD_PREPARED_END) return replay_end(db, in);
    if (found->type == RECORD_CHANGES && bytes_take_varint(&in) == CHANGE_LABEL)
        return replay_end(db, bytes_take_text(&in));
    return TENON_OK;
}

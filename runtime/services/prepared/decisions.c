/*
 * Few decisions are unfinished at any time, so each record holds all of them, and the last whole
 * one counts. A finished decision is simply missing from the next.
 *
 * Opening starts a new file. That makes durable what was read before anyone acts on it, along with
 * the number of this life, which keeps ids from being given twice.
 */
#include "runtime/services/prepared/decisions.h"

#define DECISIONS "decisions"
#define NEW_DECISIONS "decisions.new"

enum { LARGEST_FILE_BYTES = 1 << 20 };

static tenon_status append(decision_log *self, const byte_buffer *state, tenon_error *error)
{
    TENON_TRY(record_write(&self->out, RECORD_DECISIONS, state->data, state->size, error));
    return record_writer_sync(&self->out, error);
}

static tenon_status start_file(decision_log *self, const byte_buffer *state, tenon_error *error)
{
    file_header header = {KIND_DECISIONS, self->id, self->life, 0};

    record_writer_close(&self->out);
    TENON_TRY(record_writer_open(&self->out, &self->home, NEW_DECISIONS, &header, error));
    TENON_TRY(append(self, state, error));
    TENON_TRY(folder_rename(&self->home, NEW_DECISIONS, DECISIONS, error));
    memcpy(self->out.file.name.text, DECISIONS, sizeof DECISIONS);
    return folder_sync(&self->home, error);
}

static tenon_status read_last(record_reader *in, byte_buffer *stored, tenon_error *error)
{
    for (record found;;) {
        TENON_TRY(record_search(in, &found, error));
        if (found.type == RECORD_NONE) break;
        stored->size = 0;
        if (!bytes_append(stored, found.data, found.size)) return folder_no_memory(error);
    }
    /* The first was synced before the file got its name. */
    return in->next > 1 ? TENON_OK : file_damaged(&in->file, in->offset, "it has no record", error);
}

static tenon_status read_file(decision_log *self, byte_buffer *stored, tenon_error *error)
{
    record_reader in;
    tenon_status status = reader_open_file(&in, &self->home, DECISIONS, KIND_DECISIONS, error);

    if (status == TENON_UNDEFINED_FILE) {
        self->id = database_id_create();
        return folder_sync_parent(&self->home, error);
    }
    if (status == TENON_OK) status = read_last(&in, stored, error);
    self->id = in.header.id;
    self->life = in.header.position;
    record_reader_close(&in);
    return status;
}

tenon_status decisions_open(decision_log *self, const char *path, byte_buffer *stored,
                            tenon_error *error)
{
    TENON_TRY(folder_open(&self->home, path, true, error));
    TENON_TRY(folder_lock(&self->home, FOLDER_DYING_OWNER_MS, error));
    TENON_TRY(read_file(self, stored, error));
    self->life++;
    return start_file(self, stored, error);
}

tenon_status decisions_store(decision_log *self, const byte_buffer *state, tenon_error *error)
{
    return self->out.offset < LARGEST_FILE_BYTES ? append(self, state, error)
                                                 : start_file(self, state, error);
}

void decisions_close(decision_log *self)
{
    record_writer_close(&self->out);
    folder_close(&self->home);
}

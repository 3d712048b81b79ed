#include "runtime/services/feed/decoder.h"

void decoder_free(feed_decoder *self)
{
    targets_free(&self->targets);
    bytes_free(&self->dropped);
    bytes_free(&self->values);
    *self = (feed_decoder){0};
}

/* ---- Formats ---- */

static tenon_status put_program(feed_decoder *self, const tenon_program *program)
{
    byte_buffer bytes = {0};
    tenon_status status = TENON_OK;

    for (uint32_t id = 0; id < program->relation_count && status == TENON_OK; id++) {
        if (program->relations[id].kind != TENON_RELATION_TABLE) continue;
        bytes.size = 0;
        status = format_encode(&program->relations[id], &bytes)
                     ? targets_put_format(&self->targets, id, bytes_reader(&bytes))
                     : TENON_OUT_OF_MEMORY;
    }
    bytes_free(&bytes);
    return status;
}

/* Each table that a revision changes gets the format that it had before, unless it has one. */
static tenon_status put_former(feed_decoder *self, byte_reader commit)
{
    revision_record found;

    if (!revision_of_commit(&commit, &found)) return TENON_OK;
    for (revision_table table; revision_next_table(&found.tables, &table);)
        if (table.before.at != table.before.end && !targets_find(&self->targets, table.id))
            TENON_TRY(targets_put_format(&self->targets, table.id, table.before));
    return TENON_OK;
}

/* The checkpoint may be later than the position, and the log between has what has changed. */
static tenon_status look_back(feed_decoder *self, const schema_history *history, const folder *home,
                              uint64_t position, tenon_error *error)
{
    log_reader records;
    tenon_status status = log_reader_open(&records, home, history->checkpoint.id, position, error);

    for (record found = {.position = position};
         status == TENON_OK && found.position < history->revised_position;) {
        status = log_reader_next(&records, &found, error);
        if (status == TENON_OK && found.type == RECORD_NONE)
            status = log_reader_check_end(&records, UINT64_MAX, error);
        if (status == TENON_OK && found.type == RECORD_CHANGES &&
            put_former(self, record_bytes(&found)) != TENON_OK)
            status = folder_no_memory(error);
    }
    log_reader_close(&records);
    return status;
}

static tenon_status load(feed_decoder *self, schema_history *history, const folder *home,
                         uint64_t position, const tenon_program *program, tenon_error *error)
{
    TENON_TRY(history_read_checkpoint(history, home, error));
    if (history->is_unlisted)
        TENON_TRY(history_read_log(history, home, UINT64_MAX, error));
    else if (position > history->checkpoint.position)
        TENON_TRY(history_read_log(history, home, position, error));
    if (history->is_unlisted && !program)
        return tenon_error_set(
            error, TENON_INVALID_PARAMETER_VALUE,
            "the changes of a database that an earlier release stored need a program");
    if (history->revised_position > position)
        TENON_TRY(look_back(self, history, home, position, error));
    tenon_status status = history->is_unlisted ? put_program(self, program) : TENON_OK;

    HISTORY_EACH (table_history, table, history->tables)
        if (status == TENON_OK && !table->is_dropped && !targets_find(&self->targets, table->id))
            status = targets_put_format(&self->targets, table->id, history_format(table->last));
    return status == TENON_OK
               ? status
               : tenon_error_set(error, status, "cannot read the formats of the tables");
}

/* A checkpoint may drop the log that lies between the former one and the position. */
tenon_status decoder_load(feed_decoder *self, const folder *home, uint64_t position,
                          const tenon_program *program, tenon_error *error)
{
    enum { ATTEMPTS = 4 };
    tenon_status status = TENON_DATA_CORRUPTED;

    for (int i = 0;
         i < ATTEMPTS && (status == TENON_DATA_CORRUPTED || status == TENON_UNDEFINED_FILE); i++) {
        schema_history history;

        decoder_free(self);
        status = load(self, &history, home, position, program, error);
        history_free(&history);
    }
    self->has_formats = status == TENON_OK;
    return status;
}

tenon_status decoder_start(feed_decoder *self, byte_reader commit)
{
    revision_record found;

    for (size_t at = 0; at < self->dropped.size; at += sizeof(uint64_t))
        targets_remove(&self->targets, bytes_load64(self->dropped.data + at));
    self->dropped.size = 0;
    self->in = commit;
    change_read_details(commit, &self->details);
    if (!revision_of_commit(&self->in, &found)) return TENON_OK;
    for (revision_table table; revision_next_table(&found.tables, &table);)
        if (table.after.at != table.after.end)
            TENON_TRY(targets_put_format(&self->targets, table.id, table.after));
        else if (!bytes_append(&self->dropped, &table.id, sizeof table.id))
            return TENON_OUT_OF_MEMORY;
    return found.tables.overrun ? TENON_DATA_CORRUPTED : TENON_OK;
}

/* ---- Changes ---- */

static tenon_feed_value value_of(const feed_decoder *self, const tenon_relation *relation,
                                 uint32_t column)
{
    const tenon_field *field = &relation->row.fields[column];

    return (tenon_feed_value){field->name, field->type, change_is_fulltext(relation, column),
                              .value = targets_flat_value(&self->targets, field)};
}

static void list_values(feed_decoder *self, const tenon_relation *relation, change_kind kind)
{
    static const tenon_feed_operation operations[] = {[CHANGE_INSERT] = TENON_FEED_INSERT,
                                                      [CHANGE_UPDATE] = TENON_FEED_UPDATE,
                                                      [CHANGE_DELETE] = TENON_FEED_DELETE};
    const tenon_index *key = &relation->indexes[0];
    tenon_feed_value *keys = (void *)self->values.data, *values = keys + key->part_count;
    bool fulltext = relation->fulltext && kind != CHANGE_UPDATE;
    size_t count = 0;

    for (size_t i = 0; i < key->part_count; i++)
        keys[i] = value_of(self, relation, key->parts[i].column);
    for (uint32_t i = 0; kind != CHANGE_DELETE && i < relation->shown_count; i++) {
        if (change_is_in_key(relation, i)) continue;
        if (kind == CHANGE_UPDATE && !targets_flat_has(&self->targets, &relation->row.fields[i]))
            continue;
        values[count] = value_of(self, relation, i);
        fulltext |= values[count++].fulltext;
    }
    self->change = (tenon_feed_change){
        relation->name,   operations[kind],    fulltext, keys, .key_count = key->part_count,
        .values = values, .value_count = count};
}

/* Passes over the head and the key of a change, and gives the bytes of the key. */
static byte_reader take_key(feed_decoder *self, byte_reader *in, const change_target **target)
{
    change_kind kind;

    *target = targets_read_head(&self->targets, in, &kind);
    byte_reader key = *in;

    if (*target) targets_read_flat(&self->targets, (*target)->plan, CHANGE_DELETE, in);
    key.end = in->at;
    return key;
}

/* Whether the next of the old rows is that of the change. One of a rewritten table has none. */
static bool is_old_row_of(feed_decoder *self, byte_reader old, byte_reader change)
{
    const change_target *table, *old_table;

    if (old.at == old.end) return false;
    byte_reader key = take_key(self, &change, &table), old_key = take_key(self, &old, &old_table);

    return table == old_table && key.end - key.at == old_key.end - old_key.at &&
           memcmp(key.at, old_key.at, (size_t)(key.end - key.at)) == 0;
}

/* Texts point into the record, so the change's values outlast the decoding of this row. */
static bool list_old_values(feed_decoder *self, const change_plan *plan, byte_reader *old)
{
    tenon_feed_value *values =
        (tenon_feed_value *)self->values.data + 2 * self->targets.column_count;
    change_kind kind;

    targets_read_head(&self->targets, old, &kind);
    targets_read_flat(&self->targets, plan, CHANGE_INSERT, old);
    self->change.old_values = values;
    for (uint32_t i = 0; i < plan->relation->shown_count; i++)
        if (!change_is_in_key(plan->relation, i))
            values[self->change.old_value_count++] = value_of(self, plan->relation, i);
    return !old->overrun;
}

tenon_status decoder_next(feed_decoder *self, bool with_old_values,
                          const tenon_feed_change **change)
{
    byte_reader start = self->in;
    change_kind kind;

    if (self->in.overrun) return TENON_DATA_CORRUPTED;
    if (self->in.at == self->in.end) return TENON_OK;
    if (!bytes_reserve(&self->values, 3 * self->targets.column_count * sizeof(tenon_feed_value)))
        return TENON_OUT_OF_MEMORY;
    const change_target *target = targets_read_head(&self->targets, &self->in, &kind);

    if (target) targets_read_flat(&self->targets, target->plan, kind, &self->in);
    if (!target || self->in.overrun) return TENON_DATA_CORRUPTED;
    list_values(self, target->plan->relation, kind);
    byte_reader *old = kind == CHANGE_DELETE ? &self->details.deleted : &self->details.updated;

    if (with_old_values && kind != CHANGE_INSERT && is_old_row_of(self, *old, start) &&
        !list_old_values(self, target->plan, old))
        return TENON_DATA_CORRUPTED;
    *change = &self->change;
    return TENON_OK;
}

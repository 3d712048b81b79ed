#include "runtime/log/history.h"

#include "runtime/log/state.h"

/* ---- Lists in order of the number that starts each item ---- */

static size_t search(const byte_buffer *list, size_t size, uint64_t number)
{
    size_t low = 0, high = list->size / size;

    while (low < high) {
        size_t middle = low + (high - low) / 2;

        if (bytes_load64(list->data + middle * size) < number)
            low = middle + 1;
        else
            high = middle;
    }
    return low * size;
}

static void *find(const byte_buffer *list, size_t size, uint64_t number)
{
    size_t at = search(list, size, number);

    return at < list->size && bytes_load64(list->data + at) == number ? list->data + at : NULL;
}

/* A new one is zero but for its number. NULL without memory. */
static void *find_or_add(byte_buffer *list, size_t size, uint64_t number)
{
    uint8_t *item = find(list, size, number);

    if (item || !bytes_reserve(list, size)) return item;
    size_t at = search(list, size, number);

    item = list->data + at;
    memmove(item + size, item, list->size - at);
    list->size += size;
    bytes_store64(memset(item, 0, size), number);
    return item;
}

table_history *history_find_table(const schema_history *self, uint64_t id)
{
    return find(&self->tables, sizeof(table_history), id);
}

/* ---- Taking in a change ---- */

static bool add_step(table_history *table, byte_reader format, byte_reader lineage)
{
    size_t format_size = (size_t)(format.end - format.at),
           lineage_size = (size_t)(lineage.end - lineage.at);
    table_step *step = platform_alloc(sizeof *step + format_size + lineage_size);

    if (!step) return false;
    *step = (table_step){table->last, NULL, format_size, lineage_size};
    memcpy(step + 1, format.at, format_size);
    if (lineage_size) memcpy((uint8_t *)(step + 1) + format_size, lineage.at, lineage_size);
    *(table->last ? &table->last->later : &table->first) = step;
    table->last = step;
    return true;
}

static tenon_status take_table(schema_history *self, const revision_table *found,
                               bool is_checkpoint)
{
    table_history *table = find_or_add(&self->tables, sizeof *table, found->id);
    bool was_there = found->before.at != found->before.end,
         stays = found->after.at != found->after.end;

    if (!table) return TENON_OUT_OF_MEMORY;
    if (table->is_dropped || (!was_there && !stays) ||
        (was_there != (table->last != NULL) && !(was_there && self->is_unlisted)))
        return TENON_DATA_CORRUPTED;
    if (!table->last) table->is_in_checkpoint = is_checkpoint || was_there;
    if (was_there && !table->last && !add_step(table, found->before, (byte_reader){0}))
        return TENON_OUT_OF_MEMORY;
    if (found->id >= self->next_table_id) self->next_table_id = found->id + 1;
    table->is_dropped = !stays;
    return !stays || add_step(table, found->after, found->lineage) ? TENON_OK : TENON_OUT_OF_MEMORY;
}

static sequence_history *find_sequence(schema_history *self, const uint32_t key[2])
{
    if (key[0] == TENON_NO_RELATION && key[1] >= self->next_sequence_key)
        self->next_sequence_key = (uint64_t)key[1] + 1;
    return find_or_add(&self->sequences, sizeof(sequence_history), history_key(key));
}

static tenon_status take_sequence(schema_history *self, const revision_sequence *found)
{
    sequence_history *sequence = find_sequence(self, found->key);
    char *name = sequence && found->name ? platform_alloc(strlen(found->name) + 1) : NULL;

    if (!sequence || (found->name && !name)) return TENON_OUT_OF_MEMORY;
    platform_free(sequence->name);
    sequence->name = name ? memcpy(name, found->name, strlen(found->name) + 1) : NULL;
    sequence->table = found->table;
    sequence->is_hidden = found->is_hidden;
    sequence->has_counter |= found->has_counter;
    if (found->has_counter) sequence->counter = found->counter;
    return TENON_OK;
}

static tenon_status take_revision(schema_history *self, revision_record *found, bool is_checkpoint)
{
    if (found->is_whole) declarations_free(&self->declarations);
    for (tenon_declaration declared; revision_next_declaration(&found->declarations, &declared);)
        if (!declared.source)
            declarations_remove(&self->declarations, declared.name);
        else if (!declarations_put(&self->declarations, &declared))
            return TENON_OUT_OF_MEMORY;
    for (revision_table table; revision_next_table(&found->tables, &table);)
        TENON_TRY(take_table(self, &table, is_checkpoint));
    for (revision_sequence sequence; revision_next_sequence(&found->sequences, &sequence);)
        TENON_TRY(take_sequence(self, &sequence));
    self->is_unlisted &= !found->is_whole;
    return found->declarations.overrun || found->tables.overrun || found->sequences.overrun ||
                   self->is_unlisted
               ? TENON_DATA_CORRUPTED
               : TENON_OK;
}

static tenon_status take_counter(schema_history *self, const record *found)
{
    if (found->size != SEQUENCE_RECORD_SIZE) return TENON_DATA_CORRUPTED;
    sequence_history *sequence =
        find_sequence(self, (uint32_t[]){bytes_load32(found->data), bytes_load32(found->data + 4)});

    if (!sequence) return TENON_OUT_OF_MEMORY;
    sequence->has_counter = true;
    sequence->counter = bytes_load64(found->data + 8);
    return TENON_OK;
}

/* The description and the source of an earlier release make one declaration without a name. */
static tenon_status take_unlisted(schema_history *self, const record *found)
{
    const tenon_declaration *known = declarations_find(&self->declarations, "");
    tenon_declaration whole = known ? *known : (tenon_declaration){"", "", "", NULL};
    char *text = platform_alloc(found->size + 1);

    if (!text) return TENON_OUT_OF_MEMORY;
    if (found->size) memcpy(text, found->data, found->size);
    *(found->type == RECORD_SOURCE ? &whole.source : &whole.description) = text;
    bool done = declarations_put(&self->declarations, &whole);

    platform_free(text);
    self->is_unlisted = true;
    return done ? TENON_OK : TENON_OUT_OF_MEMORY;
}

static tenon_status take_record(schema_history *self, const record *found)
{
    byte_reader in = record_bytes(found);
    revision_record revision;

    switch (found->type) {
    case RECORD_DESCRIPTION:
    case RECORD_SOURCE: return take_unlisted(self, found);
    case RECORD_SEQUENCE: return take_counter(self, found);
    case RECORD_SCHEMA:
        self->next_table_id = bytes_take_varint(&in);
        self->next_sequence_key = bytes_take_varint(&in);
        self->revised_position = bytes_take_varint(&in);
        return revision_open(in, &revision) ? take_revision(self, &revision, true)
                                            : TENON_DATA_CORRUPTED;
    case RECORD_CHANGES:
        if (!revision_of_commit(&in, &revision))
            return in.overrun ? TENON_DATA_CORRUPTED : TENON_OK;
        self->revised_position = found->position;
        return take_revision(self, &revision, false);
    default: return TENON_OK;
    }
}

static tenon_status take(schema_history *self, const record_reader *from, const record *found,
                         tenon_error *error)
{
    tenon_status status = take_record(self, found);

    if (status == TENON_DATA_CORRUPTED)
        return file_damaged(&from->file, from->latest, "a record does not fit the schema", error);
    return status == TENON_OK ? status : folder_no_memory(error);
}

/* ---- Reading ---- */

/* All that it has of the schema comes before its rows. */
static tenon_status read_sections(schema_history *self, record_reader *file, tenon_error *error)
{
    self->checkpoint = file->header;
    for (record found;;) {
        TENON_TRY(reader_next_section(file, &found, error));
        if (found.type == RECORD_CHANGES || found.type == RECORD_END) return TENON_OK;
        TENON_TRY(take(self, file, &found, error));
    }
}

tenon_status history_read_checkpoint(schema_history *self, const folder *home, tenon_error *error)
{
    record_reader file;
    tenon_status status = reader_open_checkpoint(&file, home, error);

    *self = (schema_history){0};
    if (status == TENON_OK) status = read_sections(self, &file, error);
    record_reader_close(&file);
    return status;
}

tenon_status history_read_log(schema_history *self, const folder *home, uint64_t until,
                              tenon_error *error)
{
    const file_header *start = &self->checkpoint;
    log_reader records;
    tenon_status status = log_reader_open(&records, home, start->id, start->position, error);

    for (record found = {.position = start->position};
         status == TENON_OK && found.position < until;) {
        status = log_reader_next(&records, &found, error);
        if (status != TENON_OK || found.type == RECORD_NONE) break;
        status = take(self, &records.segment, &found, error);
    }
    log_reader_close(&records);
    return status;
}

void history_free(schema_history *self)
{
    declarations_free(&self->declarations);
    HISTORY_EACH (table_history, table, self->tables)
        for (table_step *step = table->first, *later; step; step = later) {
            later = step->later;
            platform_free(step);
        }
    HISTORY_EACH (sequence_history, sequence, self->sequences) platform_free(sequence->name);
    bytes_free(&self->tables);
    bytes_free(&self->sequences);
}

/*
 * Writing a change of schema. A transaction may have changed a table several times, so each of its
 * editions is traced back to the committed one. Its writes are logged in the final formats, except
 * that a rewritten table is logged as the deletion of every old row and the insert of every new
 * one.
 *
 * A table that is rewritten only to gain hidden columns is logged as if it had kept its rows, where
 * a reader can compute those columns. Its writers then need not wait for all of it to be written.
 */
#include "runtime/log/revision.h"

#include "runtime/log/state.h"
#include "runtime/mvcc/version/index.h"
#include "runtime/mvcc/version/visibility.h"

typedef struct sections {
    byte_buffer declarations, tables, sequences;
    byte_buffer lineage; /* of the table in hand */
} sections;

/* Appends them and frees them. */
static bool finish(sections *parts, bool done, bool is_whole, byte_buffer *out)
{
    done = done && bytes_append_varint(out, is_whole) &&
           bytes_append_text(out, parts->declarations.data, parts->declarations.size) &&
           bytes_append_text(out, parts->tables.data, parts->tables.size) &&
           bytes_append_text(out, parts->sequences.data, parts->sequences.size);
    bytes_free(&parts->declarations);
    bytes_free(&parts->tables);
    bytes_free(&parts->sequences);
    bytes_free(&parts->lineage);
    return done;
}

static bool put_byte(byte_buffer *out, bool value)
{
    return bytes_append_varint(out, value);
}

/* ---- Declarations ---- */

/* Leaves out those that `except`, which may be NULL, has too. */
static bool put_declarations(byte_buffer *out, const declaration_set *set,
                             const declaration_set *except)
{
    for (const tenon_declaration *at = set->items; at && at < set->items + set->count; at++)
        if (!(except && declarations_find(except, at->name)) &&
            !(format_put_string(out, at->name) && format_put_string(out, at->source) &&
              format_put_string(out, at->description) && format_put_string(out, at->from_files)))
            return false;
    return true;
}

/* Runs what follows for each stage that the commit logs, the latest first. */
#define EACH_LASTING_STAGE(self, stage)                                                            \
    for (const staged_revision *stage = (self)->schema.staged; stage; stage = stage->earlier)      \
        if (!stage->is_undone && !stage->revision->is_temporary)

static bool gather_declarations(const connection *self, declaration_set *net)
{
    EACH_LASTING_STAGE (self, stage)
        for (size_t i = stage->revision->declaration_count; i-- > 0;) {
            const tenon_declaration *declared = &stage->revision->declarations[i];

            if (!declarations_find(net, declared->name) && !declarations_put(net, declared))
                return false;
        }
    return true;
}

/* ---- Tables ---- */

static const relation_edition *committed_edition(const relation_edition *edition)
{
    while (edition && edition->links.is_staged) edition = edition->previous;
    return edition;
}

/* The column's place in the committed edition, or TENON_END. */
static uint16_t trace_column(const relation_edition *edition, uint16_t place)
{
    for (; edition && edition->links.is_staged && place != TENON_END; edition = edition->previous)
        if (edition->sources) place = edition->sources[place];
    return place;
}

static bool put_printed(byte_buffer *out, const tenon_field *field, const tenon_value *value)
{
    value_output measured = {0};

    value_format(&measured, field->type, value);
    if (!bytes_append_varint(out, measured.size) || !bytes_reserve(out, measured.size + 1))
        return false;
    value_output printed = {.buffer = (char *)out->data + out->size, .capacity = measured.size + 1};

    value_format(&printed, field->type, value);
    out->size += measured.size;
    return true;
}

static bool put_missing(byte_buffer *out, const tenon_field *field)
{
    tenon_value value = field->added ? row_missing_value(field) : (tenon_value){.null = true};
    uint64_t member[2];

    if (!put_byte(out, value.null)) return false;
    if (value.null) return true;
    if (value_is_encoded(field->type.kind)) return put_printed(out, field, &value);
    if (row_field_is_text(field))
        return bytes_append_text(out, value.as.text.data, value.as.text.size);
    tenon_field_set(&(tenon_field){.type = field->type}, member, &value);
    return bytes_append_text(out, member, row_field_size(field));
}

/* Sets `*is_same` if each column has its former place. */
static bool put_lineage(byte_buffer *out, const relation_edition *after, bool *is_same)
{
    *is_same = true;
    for (uint16_t i = 0; i < after->declared.row.count; i++) {
        uint16_t source = trace_column(after, i);

        *is_same &= source == i;
        if (!bytes_append_varint(out, source == TENON_END ? 0 : source + 1U) ||
            (source == TENON_END && !put_missing(out, &after->declared.row.fields[i])))
            return false;
    }
    return true;
}

static tenon_text format_of(const relation_edition *edition)
{
    return edition ? edition->logged->format->bytes : (tenon_text){0};
}

/* Either edition may be NULL. Unless `is_listed`, it leaves out a table whose format stays. */
static bool put_table(sections *parts, const relation_edition *before,
                      const relation_edition *after, bool is_rewritten, bool is_listed)
{
    byte_buffer *out = &parts->tables;
    bool is_same = false;

    parts->lineage.size = 0;
    if (before && after && !put_lineage(&parts->lineage, after, &is_same)) return false;
    if ((!before && !after) ||
        (is_same && !is_listed && tenon_text_equal(format_of(before), format_of(after))))
        return true;
    return bytes_append_varint(out, (after ? after : before)->logged->id) &&
           put_byte(out, is_rewritten) &&
           bytes_append_text(out, format_of(before).data, format_of(before).size) &&
           bytes_append_text(out, format_of(after).data, format_of(after).size) &&
           bytes_append_text(out, parts->lineage.data, parts->lineage.size);
}

/* The change that has converted rows into the relation, or out of it; or NULL. */
static const tenon_relation_change *conversion_of(const connection *self, uint32_t id)
{
    EACH_LASTING_STAGE (self, stage)
        for (size_t i = 0; i < stage->revision->relation_count; i++) {
            const tenon_relation_change *change = &stage->revision->relations[i];

            if (change->relation && change->former != change->id && change->former != TENON_NO_ID &&
                (relation_is_live(self, id) ? change->id : change->former) == id)
                return change;
        }
    return NULL;
}

/* Whether a reader gets the new table by computing hidden columns for the committed rows. */
static bool can_be_repeated(const connection *self, const tenon_relation_change *conversion)
{
    relation_edition *const *editions = self->schema.arrays.relations;

    if (!conversion->sources || editions[conversion->former]->links.is_staged ||
        !relation_is_live(self, conversion->id) || editions[conversion->id]->previous)
        return false;
    for (size_t at = 0; at < self->hot.write_count; at++)
        if (self->hot.writes[at].relation == conversion->former) return false;
    return true;
}

static bool put_rows(connection *self, const relation_edition *edition, bool inserts,
                     change_list *out)
{
    const tenon_relation *table = &edition->declared;
    uint64_t snapshot = self->hot.snapshot;
    bool done = true;
    tenon_cursor cursor;
    tenon_image image;

    /* Its writers have been drained, so this sees the latest rows. */
    self->hot.snapshot = TENON_UNCOMMITTED - 1;
    index_seek_all(self, &cursor, table->first_index);
    while (done && tenon_next_row(&self->hot, &cursor, inserts ? TENON_NOW : 0, &image))
        done = inserts ? change_encode_insert(self, table, image.row, &out->others)
                       : change_encode_delete(self, table, image.row, &out->deletions);
    self->hot.snapshot = snapshot;
    return done && self->hot.failure == TENON_OK;
}

/* What the commit makes of a table. Either edition may be NULL. */
typedef struct table_fate {
    const relation_edition *before, *after;
    bool is_rewritten;
} table_fate;

static table_fate fate_of(const connection *self, uint32_t id)
{
    const relation_edition *edition = self->schema.arrays.relations[id];
    bool is_live = relation_is_live(self, id);

    if (!edition || (is_live && !edition->links.is_staged) || !edition->logged)
        return (table_fate){0};
    const tenon_relation_change *conversion = conversion_of(self, id);

    if (!conversion || !can_be_repeated(self, conversion))
        return (table_fate){committed_edition(edition), is_live ? edition : NULL,
                            conversion != NULL};
    if (!is_live) return (table_fate){0};
    return (table_fate){self->schema.arrays.relations[conversion->former], edition, false};
}

/* For each relation's id, whether the commit's revisions concern it. NULL without memory. */
static bool *mark_revised(const connection *self)
{
    bool *revised = platform_alloc(schema_limit(self, TENON_ID_RELATION) * sizeof *revised);

    EACH_LASTING_STAGE (self, stage)
        for (size_t i = 0; revised && i < stage->revision->relation_count; i++)
            revised[stage->revision->relations[i].id] = true;
    return revised;
}

static bool put_tables(const connection *self, const bool *revised, sections *parts, bool is_whole)
{
    for (uint32_t id = 0; id < schema_limit(self, TENON_ID_RELATION); id++) {
        if (!revised[id] && !is_whole) continue;
        const relation_edition *edition = self->schema.arrays.relations[id];
        table_fate fate = fate_of(self, id);

        if (is_whole && relation_is_live(self, id) && edition->logged && !edition->links.is_staged)
            fate.before = fate.after = edition;
        /* A conversion that is not logged hands the id on. */
        if (fate.before && fate.after) fate.after->logged->id = fate.before->logged->id;
        if (!put_table(parts, fate.before, fate.after, fate.is_rewritten, is_whole)) return false;
    }
    return true;
}

/* Of the revised tables, it leaves marked those whose writes are not to be logged one by one. */
static bool put_rewritten_rows(connection *self, bool *marks, change_list *out)
{
    for (uint32_t id = 0; id < schema_limit(self, TENON_ID_RELATION); id++) {
        if (!marks[id]) continue;
        table_fate fate = fate_of(self, id);
        const relation_edition *rows = fate.after ? fate.after : fate.before;

        marks[id] = fate.is_rewritten || !relation_is_live(self, id);
        if (fate.is_rewritten && rows && !put_rows(self, rows, fate.after != NULL, out))
            return false;
    }
    return true;
}

/* ---- Sequences ---- */

static bool is_dropped(const connection *self, const sequence_edition *edition)
{
    return atomic_load_explicit(&edition->stored->dropper, memory_order_relaxed) == self;
}

/* `counter` is NULL for one that goes on as it is. */
static bool put_sequence(const connection *self, const sequence_edition *edition,
                         const uint64_t *counter, byte_buffer *out)
{
    const tenon_sequence *declared = &edition->declared;
    bool stays = !is_dropped(self, edition),
         has_table = stays && declared->relation != TENON_NO_RELATION;

    return bytes_append_varint(out, edition->stored->reserve.key[0]) &&
           bytes_append_varint(out, edition->stored->reserve.key[1]) &&
           format_put_string(out, stays ? declared->name : NULL) &&
           bytes_append_varint(
               out,
               has_table ? edition_of(relation_of(self, declared->relation))->logged->id + 1 : 0) &&
           put_byte(out, declared->hidden) && put_byte(out, counter != NULL) &&
           bytes_append_varint(out, counter ? *counter : 0);
}

static bool put_sequences(const connection *self, byte_buffer *out, bool is_whole)
{
    for (uint32_t id = 0; id < schema_limit(self, TENON_ID_SEQUENCE); id++) {
        const sequence_edition *edition = self->schema.arrays.sequences[id];

        if (!edition || edition->stored->is_temporary) continue;
        stored_sequence *stored = edition->stored;
        bool is_new = stored->is_private, is_gone = is_dropped(self, edition);
        /* Nobody else has a new one. */
        uint64_t counter =
            is_new ? atomic_load_explicit(&stored->counter, memory_order_relaxed) : 0;

        if (is_new ? is_gone : !is_whole && !is_gone && !edition->links.is_staged) continue;
        if (is_new) {
            stored->reserve.key[0] = TENON_NO_RELATION;
            stored->reserve.key[1] = self->db->log->next_sequence_key++;
        }
        if (!put_sequence(self, edition, is_new ? &counter : NULL, out)) return false;
    }
    return true;
}

/* ---- Wholes ---- */

bool revision_encode_whole(const connection *reader, const declaration_set *declarations,
                           byte_buffer *out)
{
    sections parts = {0};
    bool done = put_declarations(&parts.declarations, declarations, NULL);

    EACH_RELATION (reader, id)
        if (done && edition_of(relation_of(reader, id))->logged)
            done = put_table(&parts, NULL, edition_of(relation_of(reader, id)), false, true);
    for (uint32_t id = 0; done && id < schema_limit(reader, TENON_ID_SEQUENCE); id++) {
        const sequence_edition *edition = reader->schema.arrays.sequences[id];

        done = !edition ||
               put_sequence(reader, edition, &edition->stored->reserve.requested, &parts.sequences);
    }
    return finish(&parts, done, true, out);
}

static bool put_revision(connection *self, const bool *revised, byte_buffer *out)
{
    redo_log *log = self->db->log;
    bool is_whole = log->has_unlogged_schema;
    byte_buffer body = {0};
    sections parts = {0};

    bool done =
        (!is_whole || put_declarations(&parts.declarations, &log->declarations, &log->coming)) &&
        put_declarations(&parts.declarations, &log->coming, NULL) &&
        put_tables(self, revised, &parts, is_whole) &&
        put_sequences(self, &parts.sequences, is_whole);
    done = finish(&parts, done, is_whole, &body) && bytes_append_varint(out, CHANGE_REVISION) &&
           bytes_append_text(out, body.data, body.size);
    bytes_free(&body);
    return done;
}

bool revision_encode_commit(connection *self, change_list *out)
{
    redo_log *log = self->db->log;
    bool *marks = mark_revised(self);

    declarations_free(&log->coming);
    bool done = marks &&
                (!self->schema.committing ||
                 (gather_declarations(self, &log->coming) && log_expect_declarations(log) &&
                  put_revision(self, marks, &out->deletions))) &&
                put_rewritten_rows(self, marks, out) && change_encode_transaction(self, marks, out);

    platform_free(marks);
    return done;
}

void revision_publish(connection *self)
{
    redo_log *log = self->db->log;

    declarations_apply(&log->declarations, &log->coming);
    log->has_unlogged_schema = false;
    atomic_store(&log->db->schema.has_program_ids, false);
    log->revised_position = self->log->logged_position;
    EACH_LASTING_STAGE (self, stage)
        for (size_t i = 0; i < stage->revision->sequence_count; i++)
            if (stage->sequences[i]->stored->is_private)
                sequence_start_reserve(stage->sequences[i]->stored);
}

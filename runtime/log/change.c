#include "runtime/log/change.h"

#include "runtime/log/format.h"

enum { WORD = 8, WORD_BITS = 64, CELLS_PER_MASK = 8, KIND_BITS = 2, MOST_CELLS_PER_COLUMN = 3 };

/* ---- Plans ---- */

/* Members are aligned, so one that is smaller than a word lies within a word. */
static void add_cell(change_columns *columns, size_t offset, size_t first_bit, size_t bits)
{
    size_t word = bits == WORD_BITS ? offset : offset / WORD * WORD;

    columns->cells[columns->cell_count++] =
        (change_cell){.word = (uint32_t)word,
                      .lift = (uint8_t)(WORD_BITS - 8 * (offset - word) - first_bit - bits),
                      .shift = (uint8_t)(WORD_BITS - bits),
                      .size = (uint8_t)((bits + 7) / 8)};
}

/* In bits, from the start of the row. */
static inline size_t place_of(change_cell cell)
{
    return 8 * (size_t)cell.word + cell.shift - cell.lift;
}

static void add_column(change_columns *columns, const tenon_field *field, bool fulltext)
{
    uint32_t first = columns->cell_count;
    size_t size = row_field_is_text(field) ? 0 : row_field_size(field);

    if (field->nullable) add_cell(columns, field->flag_offset, field->flag_bit, 1);
    for (size_t at = 0; at < size; at += WORD)
        add_cell(columns, field->offset + at, 0, size < WORD ? 8 * size : WORD_BITS);
    if (columns->cell_count > first) {
        columns->cells[first].span = (uint8_t)(columns->cell_count - first);
        columns->cells[first].fulltext = fulltext;
    }
    if (!row_field_is_text(field)) return;
    columns->fulltext[columns->text_count] = fulltext;
    columns->encoded[columns->text_count] = value_is_encoded(field->type.kind) ? field : NULL;
    columns->texts[columns->text_count++] = field->text_number;
}

bool change_is_fulltext(const tenon_relation *relation, uint32_t column)
{
    for (const uint16_t *at = relation->fulltext; at && *at != TENON_END; at++)
        if (*at == column) return true;
    return false;
}

bool change_is_in_key(const tenon_relation *relation, uint32_t column)
{
    for (size_t i = 0; i < relation->indexes[0].part_count; i++)
        if (relation->indexes[0].parts[i].column == column) return true;
    return false;
}

static bool plan_columns(change_columns *columns, const tenon_relation *relation, bool key)
{
    size_t count = relation->row.count;

    columns->cells = platform_alloc(MOST_CELLS_PER_COLUMN * count * sizeof *columns->cells);
    columns->texts = platform_alloc(count * sizeof *columns->texts);
    columns->fulltext = platform_alloc(count * sizeof *columns->fulltext);
    columns->encoded = platform_alloc(count * sizeof(const tenon_field *));
    if (!columns->cells || !columns->texts || !columns->fulltext || !columns->encoded) return false;
    for (uint32_t at = 0; at < count; at++)
        if (change_is_in_key(relation, at) == key)
            add_column(columns, &relation->row.fields[at], change_is_fulltext(relation, at));
    return true;
}

bool change_plan_create(change_plan *plan, const tenon_relation *relation)
{
    *plan = (change_plan){.relation = relation};
    if (!plan_columns(&plan->key, relation, true) || !plan_columns(&plan->rest, relation, false))
        return false;
    for (size_t i = 0; i < relation->row.count; i++)
        plan->has_encoded |= value_is_encoded(relation->row.fields[i].type.kind);
    plan->most_bytes = (size_t)(plan->key.cell_count + plan->rest.cell_count) * (WORD + 1) +
                       (size_t)(relation->text_count + 1) * 2 * BYTES_LONGEST_VARINT;
    return true;
}

static void free_columns(change_columns *columns)
{
    platform_free(columns->cells);
    platform_free(columns->texts);
    platform_free(columns->fulltext);
    platform_free(columns->encoded);
}

void change_plan_free(change_plan *plan)
{
    free_columns(&plan->key);
    free_columns(&plan->rest);
}

/* ---- Encoding. A cell is stored as a whole word, of which the next overwrites the excess. ---- */

static inline uint64_t cell_of(const void *row, change_cell cell)
{
    return bytes_load64((const char *)row + cell.word) << cell.lift >> cell.shift;
}

static inline bool same_text(const change_plan *plan, const void *a, const void *b, uint32_t number)
{
    tenon_text left = row_text(plan->relation, a, number);
    tenon_text right = row_text(plan->relation, b, number);

    return left.size == right.size &&
           (left.data == right.data || memcmp(left.data, right.data, left.size) == 0);
}

bool change_same_key(const change_plan *plan, const void *a, const void *b)
{
    uint64_t differences = 0;

    for (uint32_t i = 0; i < plan->key.cell_count; i++)
        differences |= cell_of(a, plan->key.cells[i]) ^ cell_of(b, plan->key.cells[i]);
    for (uint32_t i = 0; i < plan->key.text_count; i++)
        differences |= !same_text(plan, a, b, plan->key.texts[i]);
    return !differences;
}

/* Prints as much of the value as fits, and returns its whole size. A null is empty. */
static size_t print_encoded(const tenon_field *field, const void *row, char *text, size_t capacity)
{
    value_output out = {.buffer = text, .capacity = capacity};
    tenon_value value = row_get(field, row);

    if (!value.null) value_format(&out, field->type, &value);
    return out.size;
}

static size_t printed_size(const change_columns *columns, const void *row)
{
    size_t size = 0;

    for (uint32_t i = 0; i < columns->text_count; i++)
        if (columns->encoded[i]) size += print_encoded(columns->encoded[i], row, NULL, 0);
    return size;
}

/* The text is printed past the longest size that can precede it, and then moved down. */
static TENON_COLD uint8_t *put_encoded(uint8_t *at, const tenon_field *field, const void *row)
{
    char *text = (char *)at + BYTES_LONGEST_VARINT;
    size_t size = print_encoded(field, row, text, SIZE_MAX);

    at = bytes_put_varint(at, size);
    memmove(at, text, size);
    return at + size;
}

static inline uint8_t *put_text(uint8_t *at, const change_plan *plan, const change_columns *columns,
                                uint32_t place, const void *row)
{
    if (TENON_UNLIKELY(columns->encoded[place]))
        return put_encoded(at, columns->encoded[place], row);
    tenon_text text = row_text(plan->relation, row, columns->texts[place]);

    at = bytes_put_varint(at, text.size);
    memcpy(at, text.data, text.size);
    return at + text.size;
}

static inline uint8_t *put_columns(uint8_t *at, const change_plan *plan, change_columns columns,
                                   const void *row)
{
    for (uint32_t i = 0; i < columns.cell_count; i++) {
        change_cell cell = columns.cells[i];

        bytes_store64(at, cell_of(row, cell));
        at += cell.size;
    }
    for (uint32_t i = 0; i < columns.text_count; i++) at = put_text(at, plan, &columns, i, row);
    return at;
}

/* Makes room for any change of `row`, and writes its head and its key. NULL without memory. */
static inline uint8_t *begin_change(byte_buffer *out, const change_plan *plan, uint64_t table,
                                    change_kind kind, const void *row, bool with_texts)
{
    size_t texts = with_texts ? row_texts_size(plan->relation, row) : 0;

    if (TENON_UNLIKELY(plan->has_encoded) && with_texts)
        texts += printed_size(&plan->key, row) +
                 (kind == CHANGE_DELETE ? 0 : printed_size(&plan->rest, row));
    if (!bytes_reserve(out, plan->most_bytes + texts)) return NULL;
    uint8_t *at = bytes_put_varint(out->data + out->size, table << KIND_BITS | kind);
    return put_columns(at, plan, plan->key, row);
}

static bool put_insert(byte_buffer *out, const change_plan *plan, uint64_t table, const void *row)
{
    uint8_t *at =
        begin_change(out, plan, table, CHANGE_INSERT, row, plan->relation->text_count != 0);

    if (at) out->size = (size_t)(put_columns(at, plan, plan->rest, row) - out->data);
    return at != NULL;
}

static bool put_delete(byte_buffer *out, const change_plan *plan, uint64_t table, const void *row)
{
    uint8_t *at = begin_change(out, plan, table, CHANGE_DELETE, row, plan->key.text_count != 0);

    if (at) out->size = (size_t)(at - out->data);
    return at != NULL;
}

/* A column goes whole or not at all, so that the feed can give its value without the old row. */
static inline uint8_t *put_changed_cells(uint8_t *at, change_columns columns,
                                         const tenon_change *change, bool fulltext,
                                         unsigned *changed)
{
    const void *before = change->before, *after = change->after;
    unsigned differs = 0;

    for (uint32_t i = 0; i < columns.cell_count;) {
        uint8_t *mask_at = at++;
        unsigned mask = 0;

        for (unsigned bit = 0; bit < CELLS_PER_MASK && i < columns.cell_count; bit++, i++) {
            change_cell cell = columns.cells[i];
            uint64_t value = cell_of(after, cell);

            if (cell.span) differs = (value != cell_of(before, cell)) | (fulltext & cell.fulltext);
            for (uint32_t next = i + 1; TENON_UNLIKELY(next < i + cell.span); next++)
                differs |=
                    cell_of(after, columns.cells[next]) != cell_of(before, columns.cells[next]);
            bytes_store64(at, value);
            at += cell.size & -differs;
            mask |= differs << bit;
        }
        *mask_at = (uint8_t)mask;
        *changed |= mask;
    }
    return at;
}

static inline bool put_update(byte_buffer *out, const change_plan *plan, uint64_t table,
                              const tenon_change *change)
{
    bool new_texts = row_texts_may_differ(plan->relation, change->after, change->before);
    /* If one full-text column changes, the feed needs them all. */
    bool fulltext =
        TENON_UNLIKELY(plan->relation->fulltext) &&
        !row_agree(plan->relation, change->before, change->after, plan->relation->fulltext);

    new_texts |= fulltext;
    uint8_t *at = begin_change(out, plan, table, CHANGE_UPDATE, change->after,
                               new_texts || plan->key.text_count);
    unsigned changed = 0;

    if (!at) return false;
    at = put_changed_cells(at, plan->rest, change, fulltext, &changed);
    for (uint32_t i = 0; new_texts && i < plan->rest.text_count; i++) {
        const tenon_field *encoded = plan->rest.encoded[i];

        /* A value that is encoded in no bytes, as a null is, still has a text. */
        if (!(fulltext && plan->rest.fulltext[i]) &&
            !(encoded &&
              row_is_null(encoded, change->before) != row_is_null(encoded, change->after)) &&
            same_text(plan, change->before, change->after, plan->rest.texts[i]))
            continue;
        at = put_text(bytes_put_varint(at, i + 1), plan, &plan->rest, i, change->after);
        changed = 1;
    }
    if (plan->rest.text_count) *at++ = 0;
    if (changed) out->size = (size_t)(at - out->data);
    return true;
}

static inline bool put_change(const change_plan *plan, uint64_t table, const tenon_change *change,
                              byte_buffer *deletions, byte_buffer *others)
{
    if (change->before && change->after && change_same_key(plan, change->before, change->after))
        return put_update(others, plan, table, change);
    return (!change->before || put_delete(deletions, plan, table, change->before)) &&
           (!change->after || put_insert(others, plan, table, change->after));
}

/* Replaces `*row`, which may be NULL, by a flat copy in scratch memory. */
static bool flatten(tenon_connection *conn, const tenon_relation *table, const tenon_relation *flat,
                    const void **row)
{
    if (!*row) return true;
    char *copy = tenon_scratch(conn, flat->row.size + flat->text_count * sizeof(tenon_text));

    if (!copy) return false;
    tenon_text *texts = (tenon_text *)(void *)(copy + flat->row.size);

    memset(copy, 0, flat->row.size);
    for (uint32_t i = 0; i < flat->row.count; i++) {
        const tenon_field *field = &flat->row.fields[i];
        tenon_value value = row_get(&table->row.fields[i], *row);

        if (!row_field_is_text(field)) row_set(field, copy, &value);
        if (!row_field_is_text(field)) continue;
        row_set_null(field, copy, value.null && field->nullable);
        texts[field->text_number] = value.null ? (tenon_text){"", 0} : value.as.text;
    }
    *row = copy;
    return !flat->text_count ||
           tenon_scratch_texts(conn, row_texts(flat, copy), texts, flat->text_count) == TENON_OK;
}

__attribute__((noinline)) static bool put_flat(connection *self, const tenon_relation *table,
                                               tenon_change change, byte_buffer *deletions,
                                               byte_buffer *others)
{
    const logged_table *logged = edition_of(table)->logged;
    const change_plan *plan = &logged->format->plan;
    bool done = false;

    TENON_THEN_FREE (&self->hot, mark)
        done = flatten(&self->hot, table, plan->relation, &change.before) &&
               flatten(&self->hot, table, plan->relation, &change.after) &&
               put_change(plan, logged->id, &change, deletions, others);
    if (!done) self->hot.failure = TENON_OK;
    return done;
}

bool change_encode_insert(connection *self, const tenon_relation *table, const void *row,
                          byte_buffer *out)
{
    const logged_table *logged = edition_of(table)->logged;

    return logged->own.relation ? put_insert(out, &logged->own, logged->id, row)
                                : put_flat(self, table, (tenon_change){.after = row}, out, out);
}

bool change_encode_delete(connection *self, const tenon_relation *table, const void *row,
                          byte_buffer *out)
{
    const logged_table *logged = edition_of(table)->logged;

    return logged->own.relation ? put_delete(out, &logged->own, logged->id, row)
                                : put_flat(self, table, (tenon_change){.before = row}, out, out);
}

/* It encodes each change again, to see whether the log has that as a delete or as an update. */
bool change_encode_old_rows(connection *self, const bool *skipped, change_list *out)
{
    const tenon_connection *conn = &self->hot;
    byte_buffer deletion = {0}, other = {0};
    bool done = true;

    for (size_t at = 0, count = conn->write_count; done && at < count; at++) {
        uint32_t id = conn->writes[at].relation;
        const tenon_relation *table = relation_of(self, id);
        tenon_change change;

        if (!edition_of(table)->logged || (skipped && skipped[id]) ||
            !tenon_net_change(conn, at, 0, count, &change) || !change.before)
            continue;
        deletion.size = other.size = 0;
        done = put_flat(self, table, change, &deletion, &other) &&
               (!(deletion.size || other.size) ||
                change_encode_insert(self, table, change.before,
                                     deletion.size ? &out->deleted : &out->updated));
    }
    bytes_free(&deletion);
    bytes_free(&other);
    return done;
}

bool change_encode_transaction(connection *self, const bool *skipped, change_list *out)
{
    const tenon_connection *conn = &self->hot;

    for (size_t at = 0, count = conn->write_count; at < count; at++) {
        uint32_t table = conn->writes[at].relation;
        const relation_edition *edition = self->schema.arrays.relations[table];
        const logged_table *logged = edition->logged;
        tenon_change change;

        if (!logged || (TENON_UNLIKELY(skipped != NULL) && skipped[table]) ||
            !tenon_net_change(conn, at, 0, count, &change))
            continue;
        if (!(TENON_LIKELY(logged->own.relation != NULL)
                  ? put_change(&logged->own, logged->id, &change, &out->deletions, &out->others)
                  : put_flat(self, &edition->declared, change, &out->deletions, &out->others)))
            return false;
    }
    return TENON_LIKELY(!out->wants_old_rows) || change_encode_old_rows(self, skipped, out);
}

/* ---- Decoding ---- */

uint64_t change_read_head(byte_reader *in, change_kind *kind)
{
    uint64_t head = bytes_take_varint(in);

    *kind = (change_kind)(head & ((1U << KIND_BITS) - 1));
    in->overrun |= *kind > CHANGE_DELETE;
    return head >> KIND_BITS;
}

static inline void take_cell(byte_reader *in, change_cell cell, void *row)
{
    const uint8_t *from = bytes_take(in, cell.size);
    uint8_t *to = (uint8_t *)row + place_of(cell) / 8;
    unsigned bit = place_of(cell) % 8, others = cell.shift == WORD_BITS - 1 ? ~(1U << bit) : 0;

    if (!from) return;
    switch (cell.size) {
    case 8: memcpy(to, from, 8); break;
    case 4: memcpy(to, from, 4); break;
    case 2: memcpy(to, from, 2); break;
    default: *to = (uint8_t)((*to & others) | (unsigned)(*from != 0) << bit); break;
    }
}

static inline tenon_text take_text(byte_reader *in)
{
    uint64_t size = bytes_take_varint(in);
    const uint8_t *data = bytes_take(in, size);

    return (tenon_text){(const char *)data, data ? size : 0};
}

static inline void take_columns(byte_reader *in, change_columns columns, void *row,
                                tenon_text *texts)
{
    byte_reader local = *in; /* which relations to the row cannot alias */

    for (uint32_t i = 0; i < columns.cell_count; i++) take_cell(&local, columns.cells[i], row);
    for (uint32_t i = 0; i < columns.text_count; i++) texts[columns.texts[i]] = take_text(&local);
    *in = local;
}

void change_read_key(const change_plan *plan, byte_reader *in, void *row, tenon_text *texts)
{
    take_columns(in, plan->key, row, texts);
}

static void take_changed_cells(byte_reader *in, change_columns columns, void *row)
{
    for (uint32_t first = 0; first < columns.cell_count; first += CELLS_PER_MASK) {
        for (unsigned mask = bytes_take_byte(in); mask; mask &= mask - 1) {
            uint32_t number = first + (uint32_t)__builtin_ctz(mask);

            if (number < columns.cell_count)
                take_cell(in, columns.cells[number], row);
            else
                in->overrun = true;
        }
    }
}

static bool take_changed_texts(byte_reader *in, change_columns columns, tenon_text *texts)
{
    bool any = false;

    for (uint64_t number; (number = bytes_take_varint(in)); any = true) {
        if (number > columns.text_count) {
            in->overrun = true;
            break;
        }
        texts[columns.texts[number - 1]] = take_text(in);
    }
    return any;
}

void change_mark_cells(const change_plan *plan, byte_reader in, uint8_t *present)
{
    unsigned mask = 0;

    for (uint32_t i = 0; i < plan->rest.cell_count; i++, mask >>= 1) {
        change_cell cell = plan->rest.cells[i];

        if (i % CELLS_PER_MASK == 0) mask = bytes_take_byte(&in);
        if (!(mask & 1)) continue;
        present[place_of(cell) / 8] |= (uint8_t)(1U << place_of(cell) % 8);
        bytes_take(&in, cell.size);
    }
}

bool change_read_rest(const change_plan *plan, change_kind kind, byte_reader *in, void *row,
                      tenon_text *texts)
{
    if (kind == CHANGE_INSERT) {
        take_columns(in, plan->rest, row, texts);
        return plan->rest.text_count != 0;
    }
    take_changed_cells(in, plan->rest, row);
    return plan->rest.text_count && take_changed_texts(in, plan->rest, texts);
}

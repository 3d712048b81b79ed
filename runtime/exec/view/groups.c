/*
 * Groups: adding deltas to them, and writing those that do not commute.
 *
 * An extreme cannot be kept by deltas. A helper relation counts the rows of each value in each
 * group, in order, and the extreme is its first or last. Every writer of such a group writes its
 * row, so whoever holds that row has the latest values in its snapshot.
 */
#include "runtime/exec/view/view.h"

#include "runtime/mvcc/version/index.h"

void view_add_delta(const tenon_relation *relation, void *group, const void *delta)
{
    for (uint32_t column = relation->indexes[0].part_count; column < relation->row.count;
         column++) {
        const tenon_field *field = &relation->row.fields[column];
        uint64_t *sum = (uint64_t *)((char *)group + field->offset);
        const uint64_t *addend = (const uint64_t *)((const char *)delta + field->offset);
        uint64_t carry = 0;

        for (size_t i = 0, words = view_sum_words(field); i < words; i++) {
            uint64_t carried = __builtin_add_overflow(sum[i], carry, &sum[i]);
            carry = carried + __builtin_add_overflow(sum[i], addend[i], &sum[i]);
        }
    }
}

bool view_cancels(const tenon_relation *relation, const void *group, const void *delta)
{
    for (uint32_t column = relation->indexes[0].part_count; column < relation->row.count;
         column++) {
        const tenon_field *field = &relation->row.fields[column];
        const uint64_t *sum = (const uint64_t *)((const char *)group + field->offset);
        const uint64_t *addend = delta ? (const void *)((const char *)delta + field->offset) : NULL;
        uint64_t carry = 0;

        for (size_t i = 0, words = view_sum_words(field); i < words; i++) {
            if (sum[i] + (addend ? addend[i] : 0) + carry) return false;
            carry |= sum[i] != 0;
        }
    }
    return true;
}

/* The keys between which a helper has the values of one group. */
typedef struct value_range {
    row_key low, high;
} value_range;

static bool find_range(connection *self, const stored_index *keys, const void *group,
                       value_range *range)
{
    if (!row_pack(&self->hot, keys, group, &range->low) ||
        !row_pack(&self->hot, keys, group, &range->high))
        return false;
    tenon_key_pad(&range->high.packed);
    return true;
}

typedef struct stored_values {
    view_values face;
    connection *reader;
    tenon_cursor cursor;
} stored_values;

static const stored_index *seek_stored(view_values *face, const tenon_extreme *extreme,
                                       const tenon_key *low, const tenon_key *high)
{
    stored_values *self = (stored_values *)face;
    uint32_t index = extreme->collection
                         ? extreme->collection->index
                         : relation_of(self->reader, extreme->relation)->first_index;

    tenon_seek(&self->reader->hot, &self->cursor, index, low->words, low->count, high->words,
               high->count, extreme->greatest, extreme->collection ? 0 : 1);
    return index_of(self->reader, index);
}

static const void *next_stored(view_values *face)
{
    stored_values *self = (stored_values *)face;
    tenon_image image;

    return tenon_next_row(&self->reader->hot, &self->cursor, TENON_NOW, &image) ? image.row : NULL;
}

static void open_stored(stored_values *values, connection *reader)
{
    values->face = (view_values){seek_stored, next_stored};
    values->reader = reader;
}

static tenon_status find_extreme(connection *self, const stored_index *keys, const void *group,
                                 const tenon_extreme *extreme, view_values *values,
                                 tenon_value *value)
{
    value_range range;

    if (!find_range(self, keys, group, &range)) return TENON_OUT_OF_MEMORY;
    const stored_index *order =
        values->seek(values, extreme, &range.low.packed, &range.high.packed);

    if (extreme->collection) return view_collect(self, extreme->collection, order, values, value);
    const void *first = values->next(values);

    *value = first ? row_get(&order->relation->row.fields[keys->declared->part_count], first)
                   : (tenon_value){.null = true};
    return TENON_OK;
}

tenon_status view_set_extremes(connection *self, const tenon_relation *relation, void *group)
{
    stored_values values;

    open_stored(&values, self);
    return view_set_extremes_from(self, index_of(self, relation->first_index), group, &values.face);
}

tenon_status view_set_extremes_from(connection *self, const stored_index *keys, void *group,
                                    view_values *values)
{
    const tenon_relation *relation = keys->relation;
    tenon_text *texts = tenon_scratch(&self->hot, relation->text_count * sizeof *texts);

    if (!texts) return TENON_OUT_OF_MEMORY;
    row_list_texts(relation, group, texts);
    for (uint32_t i = 0; i < relation->extreme_count; i++) {
        const tenon_field *field = &relation->row.fields[relation->extremes[i].column];
        tenon_value value;

        TENON_TRY(find_extreme(self, keys, group, &relation->extremes[i], values, &value));
        if (row_field_is_text(field)) {
            row_set_null(field, group, value.null);
            texts[field->text_number] = value.null ? (tenon_text){0} : value.as.text;
        } else {
            row_set(field, group, &value);
        }
    }
    if (!relation->text_count) return TENON_OK;
    return tenon_scratch_texts(&self->hot, row_texts(relation, group), texts, relation->text_count);
}

/*
 * Whether a delta of zero leaves the group alone. A restored transaction has each change of key as
 * a delete and an insert, and must not lock a group for that: another in doubt may hold it.
 */
static bool spares_extremes(connection *self, const tenon_relation *relation, const void *group)
{
    for (uint32_t i = 0; i < relation->extreme_count; i++) {
        stored_values scan;
        value_range range;

        if (!self->prepared ||
            !find_range(self, index_of(self, relation->first_index), group, &range))
            return false;
        open_stored(&scan, self);
        seek_stored(&scan.face, &relation->extremes[i], &range.low.packed, &range.high.packed);
        for (const tenon_record *value; (value = index_next_record(self, &scan.cursor));)
            if (tenon_written_since(&self->hot, value, 0)) return false;
    }
    return true;
}

/* Turns `delta` into the group's new row, and writes that. */
static tenon_status apply_group(connection *self, uint32_t number, void *delta)
{
    tenon_connection *conn = &self->hot;
    const tenon_relation *relation = relation_of(self, number);
    tenon_image old;

    if (view_cancels(relation, delta, NULL) && spares_extremes(self, relation, delta))
        return TENON_OK;
    bool existed = view_find(self, number, delta, &old);

    if (existed) view_add_delta(relation, delta, old.row);
    assert(conn->failure != TENON_OK || view_group_rows(relation, delta) >= 0);
    if (!view_group_exists(relation, delta))
        return existed ? tenon_delete(conn, number, &old) : TENON_OK;
    if (relation->extreme_count) TENON_TRY(view_set_extremes(self, relation, delta));
    return existed ? view_update(self, number, &old, delta) : view_insert(self, number, delta);
}

tenon_status tenon_apply_groups(tenon_connection *conn, uint32_t relation,
                                const tenon_spool *changes)
{
    size_t start = conn->write_count;

    for (size_t i = 0; i < changes->count; i++)
        TENON_THEN_FREE (conn, mark)
            TENON_TRY(apply_group(connection_of(conn), relation, changes->items[i]));
    return view_check_keys(connection_of(conn), start);
}

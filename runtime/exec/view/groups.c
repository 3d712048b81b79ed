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

/* A scan of the values that one group has for an extreme. */
typedef struct value_scan {
    tenon_cursor cursor;
    row_key low, high;
} value_scan;

static bool seek_values(connection *self, const tenon_relation *relation, const void *group,
                        const tenon_extreme *extreme, value_scan *scan)
{
    const tenon_key *low = &scan->low.packed, *high = &scan->high.packed;

    if (!view_pack_key(self, relation, group, &scan->low) ||
        !view_pack_key(self, relation, group, &scan->high))
        return false;
    tenon_key_pad(&scan->high.packed);
    uint32_t index = extreme->collection ? extreme->collection->index
                                         : relation_of(self, extreme->relation)->first_index;
    tenon_seek(&self->hot, &scan->cursor, index, low->words, low->count, high->words, high->count,
               extreme->greatest, extreme->collection ? 0 : 1);
    return true;
}

static tenon_status find_extreme(connection *self, const tenon_relation *relation,
                                 const void *group, const tenon_extreme *extreme,
                                 tenon_value *value)
{
    const tenon_relation *values = relation_of(self, extreme->relation);
    size_t parts = relation->indexes[0].part_count;
    tenon_image image;
    value_scan scan;

    if (!seek_values(self, relation, group, extreme, &scan)) return TENON_OUT_OF_MEMORY;
    if (extreme->collection) return view_collect(self, extreme->collection, &scan.cursor, value);
    *value = tenon_next_row(&self->hot, &scan.cursor, TENON_NOW, &image)
                 ? row_get(&values->row.fields[parts], image.row)
                 : (tenon_value){.null = true};
    return TENON_OK;
}

tenon_status view_set_extremes(connection *self, const tenon_relation *relation, void *group)
{
    tenon_text *texts = tenon_scratch(&self->hot, relation->text_count * sizeof *texts);

    if (!texts) return TENON_OUT_OF_MEMORY;
    row_list_texts(relation, group, texts);
    for (uint32_t i = 0; i < relation->extreme_count; i++) {
        const tenon_field *field = &relation->row.fields[relation->extremes[i].column];
        tenon_value value;

        TENON_TRY(find_extreme(self, relation, group, &relation->extremes[i], &value));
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
        value_scan scan;

        if (!self->prepared || !seek_values(self, relation, group, &relation->extremes[i], &scan))
            return false;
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

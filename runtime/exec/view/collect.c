/*
 * string_agg and array_agg in a view. A helper relation has a row for each value, with an index in
 * the aggregate's order. Whenever a group is written, its values are put together again from that.
 */
#include "runtime/exec/view/view.h"

#include "runtime/base/value/composite.h"

typedef struct collector {
    const tenon_collection *collection;
    const tenon_field *fields; /* of the helper */
    value_builder built;       /* the text, or the elements as tenon_values */
    size_t count;
} collector;

static void add_row(collector *self, const void *row)
{
    const tenon_collection *collection = self->collection;
    tenon_value value = row_get(&self->fields[collection->value_column], row);

    self->count++;
    if (collection->separator_column == TENON_END) {
        value_append(&self->built, &value, sizeof value);
        return;
    }
    tenon_value separator = row_get(&self->fields[collection->separator_column], row);

    if (self->count > 1 && !separator.null)
        value_append(&self->built, separator.as.text.data, separator.as.text.size);
    value_append(&self->built, value.as.text.data, value.as.text.size);
}

tenon_status view_collect(connection *self, const tenon_collection *collection,
                          const stored_index *order, view_values *values, tenon_value *result)
{
    tenon_connection *conn = &self->hot;
    value_context context = value_context_of(conn);
    collector all = {collection, order->relation->row.fields, .built.context = &context};

    for (const void *row, *previous = NULL; (row = values->next(values)); previous = row)
        if (!previous || !collection->distinct_parts ||
            !view_share_prefix(conn, order, collection->distinct_parts, previous, row))
            add_row(&all, row);
    *result = (tenon_value){.null = !all.count};
    TENON_TRY(value_built(&all.built, &result->as.text));
    if (!all.count || collection->separator_column != TENON_END) return TENON_OK;
    value_array shape = {all.fields[collection->value_column].type, .lower = 1, .count = all.count};

    return value_new_array(&context, &shape, (const void *)all.built.bytes, &result->as.text);
}

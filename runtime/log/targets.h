/* Where the changes in records go: for each logged id, a format to read and a relation to write. */
#ifndef RUNTIME_LOG_TARGETS_H
#define RUNTIME_LOG_TARGETS_H

#include "runtime/log/format.h"

typedef struct change_target {
    uint64_t id;
    uint32_t relation; /* TENON_NO_ID if its changes are passed over */
    /* It reads straight into the relation's rows, or else into a flat one. */
    const change_plan *plan;
    bool is_flat;
    /* For a flat one, and for each of the relation's columns: its place in the format, or TENON_END
     * and its value, in public form. NULL where the columns are the same. */
    uint16_t *sources;
    tenon_value *missing;
    table_format *format; /* if it has one of its own */
} change_target;

/* It owns what they point to, but for their plans. All zero is empty. */
typedef struct change_targets {
    byte_buffer items; /* in order of id */
    /* Each has room for a row of any of them. */
    void *row, *flat;
    uint8_t *present; /* laid out as `flat` */
    tenon_text *texts;
    tenon_value *values;
    size_t row_bytes, column_count;
} change_targets;

/* These take what `target` owns, and replace any with its id. They give false without memory. */
bool targets_put(change_targets *self, change_target target, const tenon_relation *relation);
bool targets_put_edition(change_targets *self, const relation_edition *edition);
bool targets_put_schema(change_targets *self, const connection *conn); /* all of its tables */

/* For a table that is only read. It gives out_of_memory or data_corrupted, with no error set. */
tenon_status targets_put_format(change_targets *self, uint64_t id, byte_reader format);

void targets_remove(change_targets *self, uint64_t id);
void targets_free_one(const change_target *target); /* one that has not been put */
void targets_free(change_targets *self);

const change_target *targets_search(const change_targets *self, uint64_t id);

static inline const change_target *targets_find(const change_targets *self, uint64_t id)
{
    const change_target *items = (const void *)self->items.data;

    if (TENON_LIKELY(id < self->items.size / sizeof *items && items[id].id == id))
        return &items[id];
    return targets_search(self, id);
}

/* Reads the head of a change. NULL, with `overrun` set, if it is malformed. */
static inline const change_target *targets_read_head(const change_targets *self, byte_reader *in,
                                                     change_kind *kind)
{
    const change_target *target = targets_find(self, change_read_head(in, kind));

    in->overrun |= !target;
    return in->overrun ? NULL : target;
}

/* ---- A change in a flat row, which stays in `self` until the next ---- */

void targets_read_flat(change_targets *self, const change_plan *plan, change_kind kind,
                       byte_reader *in);
bool targets_flat_has(const change_targets *self, const tenon_field *field); /* after an update */
tenon_value targets_flat_value(const change_targets *self,
                               const tenon_field *field); /* in public form */

#endif

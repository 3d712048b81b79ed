/*
 * Recovery reads each record in the format of its time, and puts its rows into the latest one. So a
 * table's target changes at each of its steps, and tells where its latest columns then were.
 */
#include "runtime/log/history.h"
#include "runtime/log/targets.h"

typedef struct tracing {
    uint32_t count; /* of the latest columns */
    uint16_t *places, *sources;
    tenon_value *missing, *added;
} tracing;

/* Takes `places` from the format of `step` to that of the step before, which has `former` columns.
 */
static tenon_status trace_step(tracing *self, const table_step *step, uint32_t former)
{
    table_format *format;

    TENON_TRY(format_decode(history_format(step), &format));
    size_t count = format->flat.row.count;

    platform_free(self->sources);
    platform_free(self->added);
    self->sources = platform_alloc(count * sizeof *self->sources);
    self->added = platform_alloc(count * sizeof *self->added);
    tenon_status status = !self->sources || !self->added ? TENON_OUT_OF_MEMORY
                          : revision_read_lineage(history_lineage(step), &format->flat, former,
                                                  self->sources, self->added)
                              ? TENON_OK
                              : TENON_DATA_CORRUPTED;

    format_free(format);
    for (uint32_t i = 0; status == TENON_OK && i < self->count; i++) {
        if (self->places[i] == TENON_END) continue;
        self->missing[i] = self->added[self->places[i]];
        self->places[i] = self->sources[self->places[i]];
    }
    return status;
}

static uint32_t column_count(const table_step *step)
{
    byte_reader format = history_format(step);

    return (uint32_t)bytes_take_varint(&format);
}

static tenon_status trace(tracing *self, const table_history *table)
{
    for (const table_step *step = table->last; step != table->current; step = step->earlier)
        TENON_TRY(trace_step(self, step, column_count(step->earlier)));
    return TENON_OK;
}

/* Damage or a fault must not make a value of one type pass for another's. */
static bool fits(const change_target *target, const tenon_relation *relation)
{
    const tenon_relation *flat = &target->format->flat;

    for (uint32_t i = 0; i < relation->row.count; i++)
        if (target->sources[i] != TENON_END &&
            row_representation(&flat->row.fields[target->sources[i]]) !=
                row_representation(&relation->row.fields[i]))
            return false;
    for (uint32_t i = 0; i < relation->indexes[0].part_count; i++)
        if (target->sources[relation->indexes[0].parts[i].column] == TENON_END) return false;
    return true;
}

static bool is_unchanged(const change_target *target, const tenon_relation *relation)
{
    const tenon_shape *flat = &target->format->flat.row;

    for (uint32_t i = 0; i < relation->row.count; i++)
        if (target->sources[i] != i || flat->fields[i].nullable != relation->row.fields[i].nullable)
            return false;
    return flat->count == relation->row.count;
}

static tenon_status put_traced(change_targets *targets, table_history *table,
                               const relation_edition *edition)
{
    const tenon_relation *relation = &edition->declared;
    uint32_t count = relation->row.count;
    tracing work = {count, platform_alloc(count * sizeof(uint16_t)),
                    .missing = platform_alloc(count * sizeof(tenon_value))};
    change_target target = {table->id, table->relation, .is_flat = true, work.places, work.missing};
    tenon_status status = work.places && work.missing ? TENON_OK : TENON_OUT_OF_MEMORY;

    for (uint32_t i = 0; status == TENON_OK && i < count; i++) work.places[i] = (uint16_t)i;
    if (status == TENON_OK) status = trace(&work, table);
    if (status == TENON_OK) status = format_decode(history_format(table->current), &target.format);
    if (status == TENON_OK && !fits(&target, relation)) status = TENON_DATA_CORRUPTED;
    for (uint32_t i = relation->shown_count; status == TENON_OK && i < count; i++)
        table->lacks_hidden |= work.places[i] == TENON_END;
    platform_free(work.sources);
    platform_free(work.added);
    if (status == TENON_OK && !is_unchanged(&target, relation)) {
        target.plan = &target.format->plan;
        return targets_put(targets, target, relation) ? TENON_OK : TENON_OUT_OF_MEMORY;
    }
    targets_free_one(&target);
    return status != TENON_OK || targets_put_edition(targets, edition) ? status
                                                                       : TENON_OUT_OF_MEMORY;
}

tenon_status history_take_step(table_history *table, change_targets *targets,
                               const connection *conn)
{
    table->current = table->current ? table->current->later : table->first;
    if (!table->current) return TENON_DATA_CORRUPTED;
    if (table->is_dropped)
        return targets_put_format(targets, table->id, history_format(table->current));
    const relation_edition *edition = edition_of(relation_of(conn, table->relation));

    if (table->current != table->last) return put_traced(targets, table, edition);
    return targets_put_edition(targets, edition) ? TENON_OK : TENON_OUT_OF_MEMORY;
}

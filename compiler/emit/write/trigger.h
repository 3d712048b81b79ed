/* The code of plan/firing.h. An ordered statement has the locals `events` and `batches`. */
#ifndef COMPILER_EMIT_WRITE_TRIGGER_H
#define COMPILER_EMIT_WRITE_TRIGGER_H

#include "compiler/emit/write/write.h"
#include "compiler/plan/firing.h"

/* How a function that writes for an ordered statement takes those. */
#define TRIGGER_PARAMETERS ", tenon_list *events, tenon_batch **batches"
#define TRIGGER_ARGUMENTS ", events, batches"

static inline bool trigger_is_ordered(const plan_firing *firing)
{
    return firing && firing->is_ordered;
}

static inline bool trigger_precedes_row(const plan_firing *firing)
{
    return firing && firing->before_row.count;
}

static inline bool trigger_has_transition(const plan_reaction *reaction)
{
    const catalog_trigger *declared = reaction->trigger ? reaction->trigger->declared : NULL;

    return declared && (declared->old_table || declared->new_table);
}

/* ---- trigger.c ---- */

void trigger_fire_each(emitter *e, const plan_reactions *reactions); /* of statements, at once */
void trigger_begin_statement(emitter *e, const plan_firing *firing);
void trigger_end_statement(emitter *e, const plan_firing *firing);

/*
 * These two take a NULL firing, and NULL for a row that there is not. The first replaces those of
 * `values` that a trigger may set, and goes on only if none skips the row. The second directly
 * follows the row's write.
 */
void trigger_before_row(nest *rows, const plan_firing *firing, const c_value *old, c_value *values);
void trigger_after_row(emitter *e, const plan_firing *firing, const c_value *old,
                       const c_value *new);

/* ---- events.c ---- */

/* These go round the writes of a statement, whose pipeline may or may not be ordered. `position` is
 * as for emit_pipeline. */
void emit_before_writes(emitter *e, const plan_pipeline *pipeline);
void emit_after_writes(emitter *e, const plan_pipeline *pipeline, const char *position);

/* Fires the trigger of the tenon_deferred_event in `arguments`. */
void emit_deferred_triggers(emitter *e, const plan_service *service);

#endif

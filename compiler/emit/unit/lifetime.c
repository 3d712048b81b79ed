#include "compiler/emit/unit/lifetime.h"

/* ---- Loops ---- */

void lifetime_open_loop(emitter *e, const char *head)
{
    open_loop loop = {.before = leave_gap(e->out), .temporaries = e->eval.temporaries};

    loop.after_head = open_block_with_gap(e->out, head);
    LIST_PUSH(e->memory, e->loops, loop);
}

void lifetime_end_loops(emitter *e, size_t count)
{
    while (e->loops.count > count) {
        open_loop loop = e->loops.items[--e->loops.count];

        if (loop.is_span || loop.temporaries == e->eval.temporaries) continue;
        const char *mark = local(e, "mark");

        local(e, "%s_due", mark);
        fill_gap(e->out, loop.after_head, text(e, "TENON_THEN_FREE(conn, %s)", mark));
    }
}

const char *lifetime_call(emitter *e, const char *function)
{
    if (map_find(&e->unit->taking_memory, function)) e->eval.temporaries++;
    return function;
}

/* ---- Values that outlive their iteration ---- */

struct c_holder {
    size_t loop_count; /* of those that enclose it */
    size_t gap;        /* where its region can be made, if it is in a loop */
    const char *region;
};

c_holder *holder_of_function(emitter *e)
{
    return ARENA_NEW(e->memory, c_holder);
}

c_holder *holder_declare(emitter *e)
{
    c_holder *holder = holder_of_function(e);

    holder->loop_count = e->loops.count;
    if (holder->loop_count) holder->gap = leave_gap(e->out);
    return holder;
}

c_holder *holder_in_region(emitter *e, const char *region)
{
    return ARENA_MAKE(e->memory, c_holder, e->loops.count, .region = region);
}

const char *holder_region(emitter *e, c_holder *holder)
{
    if (!holder->loop_count && !holder->region) {
        e->holds = true;
        return "&conn->held";
    }
    if (!holder->region) {
        const char *region = holder->region = local(e, "region");

        fill_gap(e->out, holder->gap,
                 text(e, "tenon_region *%s = tenon_new_region(conn);", region));
        fill_gap(e->out, holder->gap, text(e, "if (!%s) return TENON_OUT_OF_MEMORY;", region));
        e->eval.temporaries++;
    }
    return holder->region;
}

bool holder_must_copy(const emitter *e, const c_holder *holder, c_value value)
{
    return value.value && type_is_bytes(value.type) && value.form != FORM_STORED_TEXT &&
           e->loops.count > holder->loop_count &&
           e->loops.items[holder->loop_count].temporaries != e->eval.temporaries;
}

const char *holder_gather(emitter *e, const c_holder *holder, const c_value **values, size_t count)
{
    size_list copied = {0};

    for (size_t i = 0; i < count; i++)
        if (holder_must_copy(e, holder, (*values)[i])) LIST_PUSH(e->memory, copied, i);
    if (!copied.count) return NULL;
    c_value *moved = arena_copy(e->memory, *values, count * sizeof *moved);
    const char *array = local(e, "kept");

    line(e->out, "tenon_text %s[%zu];", array, copied.count);
    LIST_EACH (i, copied) {
        line(e->out, "%s[%zu] = %s;", array, i_at, c_or_zero(e->memory, moved[i]));
        moved[i] = c_variable(text(e, "%s[%zu]", array, i_at), moved[i].null, moved[i].type);
    }
    *values = moved;
    return text(e, "%s, %zu", array, copied.count);
}

const c_value *holder_keep(emitter *e, c_holder *holder, const c_value *values, size_t count)
{
    const char *gathered = holder_gather(e, holder, &values, count);

    if (gathered)
        line(e->out, "TENON_TRY(tenon_keep(conn, %s, %s));", holder_region(e, holder), gathered);
    return values;
}

/* ---- Steps of procedures ---- */

c_span span_begin(emitter *e)
{
    return (c_span){leave_gap(e->out), e->eval.temporaries};
}

c_span span_of_loop(emitter *e)
{
    open_loop *loop = &e->loops.items[e->loops.count - 1];

    loop->is_span = true;
    return (c_span){loop->before, loop->temporaries};
}

void span_end(emitter *e, c_span span, const string_list *variables)
{
    if (e->eval.temporaries == span.temporaries) return;
    const char *marks = local(e, "marks"), *live = variables->count ? local(e, "live") : "NULL";

    fill_gap(e->out, span.gap,
             text(e, "const tenon_marks %s = {conn->scratch.free, conn->held.free};", marks));
    if (variables->count) line(e->out, "tenon_text *%s[%zu];", live, variables->count);
    LIST_EACH (variable, *variables) line(e->out, "%s[%zu] = &%s;", live, variable_at, variable);
    line(e->out, "TENON_TRY(tenon_free_except(conn, &%s, %s, %zu));", marks, live,
         variables->count);
    /* Nothing is left for an enclosing span to free. */
    if (!variables->count) e->eval.temporaries = span.temporaries;
}

/*
 * Each branch is a scan of its first source, joined as if each of those rows had just been
 * inserted. So it finds rows through the indexes that maintain the view, and gathers nothing. The
 * scans are plain: they see one snapshot, which lets the verifier run them beside writers.
 */
#include "compiler/emit/program/fill.h"

#include "compiler/emit/unit/omit.h"
#include "compiler/emit/write/write.h"

/* Hands the runtime the tuple's row, or what it adds to its group. */
static void yield_tuple(emitter *e, const plan_delta *delta)
{
    const plan_store *view = delta->view;
    const c_store *names = unit_store(e->unit, view);
    const char *room = local(e, "room"), *row = local(e, "row");
    bool is_group = view->kind != STORE_ROWS;

    e->eval.omission.is_admitted = true;
    const c_value *values =
        is_group ? emit_group_key(e, delta) : emit_values(e, &delta->branch->values);
    line(e->out, "%s %s, *%s = tenon_blank_row(&%s, sizeof %s);", names->row.type, room, row, room,
         room);
    emit_fill(e, view, row, values, "tenon_scratch_texts");
    if (is_group) emit_group_totals(e, delta, row, "true");
    line(e->out, "TENON_TRY(fill->take(conn, %s, %s));", names->number, row);
    e->eval.temporaries++; /* the row's texts, and long keys */
}

/* Opens a loop over the rows of the delta's source, and binds them. */
static void open_source(nest *rows, const plan_delta *delta)
{
    emitter *e = rows->e;
    const sql_source *source = delta->changed;
    const char *row = local(e, "%s", source->alias), *cursor = local(e, "%s_cursor", row),
               *image = local(e, "%s_image", row);

    omit_begin(e, delta->view);
    line(e->out, "tenon_cursor %s;", cursor);
    line(e->out, "tenon_image %s;", image);
    line(e->out, "tenon_seek(conn, &%s, %s, NULL, 0, NULL, 0, false, 0);", cursor,
         unit_index(e->unit, source->store->indexes.items[0]));
    nest_loop(rows, "while (tenon_next_row(conn, &%s, TENON_NOW, &%s))", cursor, image);
    line(e->out, "TENON_LOCAL const %s *%s = %s.row;", unit_store(e->unit, source->store)->row.type,
         row, image);
    omit_provide_row(e, source, row);
}

static const char *define_branch(unit *owner, const plan_delta *delta)
{
    const char *name = fresh_name(owner->names, "fill_%s", delta->view->name);
    emitter *e = function_begin(owner);
    nest tuples = nest_open(e);

    local(e, "fill");
    open_source(&tuples, delta);
    open_join(&tuples, delta->join);
    nest_filter(&tuples, &delta->branch->guards);
    yield_tuple(e, delta);
    nest_close(&tuples);
    function_end_ok(e, NULL, name, "const tenon_fill *fill");
    return name;
}

/*
 * A subquery stops at its first match, and would not meet the rows behind that one for which its
 * conditions fail. They are looked for now, or a later change could be refused because of them.
 */
static const char *define_subquery_trial(unit *owner, const plan_delta *delta)
{
    const char *name = fresh_name(owner->names, "try_%s", delta->view->name);
    emitter *e = function_begin(owner);
    nest rows = nest_open(e);

    open_source(&rows, delta);
    nest_filter(&rows, &delta->join->filters);
    nest_close(&rows);
    function_end_ok(e, NULL, name, "");
    return name;
}

static bool has_subquery(const plan_store *view)
{
    LIST_EACH (branch, view->branches)
        if (upkeep_has_subquery(branch)) return true;
    return false;
}

static void fill_store(emitter *e, const plan_store *view, const plan_effect *effects)
{
    plan_deltas branches = upkeep_plan(e->memory, view, effects, true), all = {0};

    if (has_subquery(view)) all = upkeep_plan(e->memory, view, effects, false);
    open_block(e->out, "if (fill->store == %s)", unit_store(e->unit, view)->number);
    LIST_EACH (delta, branches)
        line(e->out, "TENON_TRY(%s(conn, fill));", define_branch(e->unit, delta));
    LIST_EACH (delta, all)
        if (delta->exists && tree_any_may_fail(&delta->join->filters))
            line(e->out, "TENON_TRY(%s(conn));", define_subquery_trial(e->unit, delta));
    close_block(e->out);
}

void emit_fill_views(emitter *e)
{
    const plan_schema *plan = e->unit->plan;
    plan_effect *effects = pipeline_no_effects(e->memory, plan);

    line(&e->head, "TENON_LOCAL const tenon_fill *fill = arguments;");
    LIST_EACH (store, plan->stores) effects[store->number].inserts = true;
    LIST_EACH (store, plan->stores)
        if (store->branches.count) fill_store(e, store, effects);
}

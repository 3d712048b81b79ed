/*
 * Each branch is a scan of its first source, joined as if each of those rows had just been
 * inserted. So it finds rows through the indexes that maintain the view, and gathers nothing. The
 * scans are plain: they see one snapshot, which lets the verifier run them beside writers.
 */
#include "compiler/emit/program/program.h"

const char *emit_tuple(emitter *e, const plan_delta *delta, const char *adding)
{
    const plan_relation *view = delta->view;
    const char *room = local(e, "room"), *row = local(e, "row");
    bool is_group = view->kind != RELATION_ROWS;

    e->eval.omission.is_admitted = true;
    const c_value *values = is_group ? emit_group_key(e, delta) : emit_values(e, &delta->values);
    line(e->out, "%s %s, *%s = tenon_blank_row(&%s, sizeof %s);", row_type(e, view), room, row,
         room, room);
    emit_fill(e, view, row, values, "tenon_scratch_texts");
    if (is_group) emit_group_totals(e, delta, row, adding);
    e->eval.temporaries++; /* the row's texts, and long keys */
    return row;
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
         unit_index(e->unit, source->relation->indexes.items[0]));
    nest_loop(rows, "while (tenon_next_row(conn, &%s, TENON_NOW, &%s))", cursor, image);
    declare_row(e, source->relation, row, image);
    omit_provide_row(e, source, row);
}

static const char *define_branch(unit *owner, const plan_delta *delta)
{
    const char *name = fresh_name(owner->names, "fill_%s", delta->view->name);
    emitter *e = function_begin(owner);
    nest tuples = nest_open(e);

    local(e, "fill");
    open_source(&tuples, delta);
    open_operator(&tuples, delta->join);
    open_operator(&tuples, delta->sink);
    const char *row = emit_tuple(e, delta, C_TRUE);
    line(e->out, "TENON_TRY(fill->take(conn, %s, %s));", relation_id(e, delta->view), row);
    nest_close(&tuples);
    function_end_ok(e, NULL, name, "const tenon_fill *fill");
    return name;
}

/* Evaluates a subquery's conditions on all of its rows, to meet those for which they fail. */
static const char *define_subquery_trial(unit *owner, const plan_delta *delta)
{
    const char *name = fresh_name(owner->names, "try_%s", delta->view->name);
    emitter *e = function_begin(owner);
    nest rows = nest_open(e);

    open_source(&rows, delta);
    open_operator(&rows, delta->join);
    nest_close(&rows);
    function_end_ok(e, NULL, name, "");
    return name;
}

void emit_fill_views(emitter *e, const plan_service *service)
{
    line(&e->head, "TENON_LOCAL const tenon_fill *fill = arguments;");
    LIST_EACH (fill, service->fills) {
        open_block(e->out, "if (fill->relation == %s)", relation_id(e, fill.view));
        LIST_EACH (delta, fill.branches)
            line(e->out, "TENON_TRY(%s(conn, fill));", define_branch(e->unit, delta));
        LIST_EACH (delta, fill.trials)
            line(e->out, "TENON_TRY(%s(conn));", define_subquery_trial(e->unit, delta));
        close_block(e->out);
    }
}

/* Bodies that take a tenon_projection: a select of one relation, applied to the rows that it is
 * given.
 */
#include "compiler/emit/program/program.h"

static void emit_boxed_row(emitter *e, const sql_query *query, c_value *values, const char *result)
{
    LIST_EACH (column, query->columns) {
        values[column_at].type = column.type;
        values[column_at] = emit_output(&e->eval, values[column_at]);
    }
    const c_value *kept = holder_keep(e, holder_of_function(e), values, query->columns.count);
    const char *boxed =
        emit_allocation(e, "tenon_value", local(e, "values"),
                        text(e, "tenon_list_add(conn, &%s, %zu * sizeof(tenon_value))", result,
                             query->columns.count));
    for (size_t i = 0; i < query->columns.count; i++)
        emit_box(&e->eval, text(e, "%s[%zu]", boxed, i), kept[i]);
}

static const char *emit_projection(unit *owner, const plan_projection *plan)
{
    const sql_source *source = plan->query->from->source;
    const char *name = fresh_name(owner->names, "project_%s", plan->name);
    emitter *e = function_begin(owner);
    const char *given = local(e, "given"), *result = local(e, "result"), *at = local(e, "at"),
               *row = local(e, "row");

    line(&e->head, "const tenon_projection *%s = arguments;", given);
    line(&e->head, "tenon_list %s = {0};", result);
    nest rows = nest_open(e);
    nest_loop(&rows, "for (size_t %s = 0; %s < %s->count; %s++)", at, at, given, at);
    line(e->out, "TENON_LOCAL const %s *%s = %s->rows[%s];", row_type(e, source->relation), row,
         given, at);
    provide_row(e, source, stored_values(e, source->relation, row), NULL);
    emit_boxed_row(e, plan->query, open_operator(&rows, plan->rows), result);
    nest_close(&rows);
    line(e->out, "conn->result = (tenon_rows){%s.rows, %s.count};", result, result);
    function_end_ok(e, NULL, name, "const void *arguments");
    return name;
}

const char *emit_view_projections(unit *owner, const plan_service *service)
{
    if (!service->projections.count) return NULL;
    emitter *e = function_begin(owner);

    open_block(e->out, "switch (((const tenon_projection *)arguments)->view)");
    LIST_EACH (plan, service->projections)
        line(e->out, "case %zu: return %s(conn, arguments);", plan_at,
             emit_projection(owner, &plan));
    close_block(e->out);

    const char *name = fresh_name(owner->names, "project_view");
    function_end_ok(e, "Stored rows of a view, as its subscribers see them.", name,
                    "const void *arguments");
    return name;
}

const char *describe_columns(unit *owner, const char *stem, const sql_columns *columns)
{
    string_list fields = {0};

    LIST_EACH (column, *columns)
        LIST_PUSH(owner->memory, fields,
                  text(owner, "{.name = %s, .type = {%s, %d, %d}}", quoted(owner, column.name),
                       c_kind(type_shown(column.type)), column.type.precision, column.type.scale));
    return emit_array(owner, "tenon_field", stem, &fields, NULL);
}

static const char *describe_view(unit *owner, const char *name, const sql_query *reading)
{
    const char *columns =
        describe_columns(owner, text(owner, "%s_view_columns", name), &reading->columns);

    return text(owner, "{%s, %s, %s}", quoted(owner, name),
                unit_relation(owner, reading->from->source->relation)->number, columns);
}

string_list describe_views(unit *owner)
{
    string_list views = {0};

    LIST_EACH (view, owner->plan->bound->model->views)
        if (!view->assertion)
            LIST_PUSH(owner->memory, views,
                      describe_view(owner, view->name.text, owner->plan->readings[view_at]));
    return views;
}

/* `unnest`: the elements of several arrays in lockstep. The shorter ones end in nulls. */
#include "compiler/emit/operator/operator.h"

#include "compiler/functions/table.h"

enum { ELEMENTS_BETWEEN_POLLS = 64 };

/* Whether these are the rows of a routine, or its one row, whose fields are about to be read. */
static bool has_routine_rows(const sql_expr *array, data_type element)
{
    if (array->function && array->function->emission == EMIT_ARRAY && array->args.count == 1)
        array = array->args.items[0];
    return array->function && array->function->routine && element.kind == TYPE_RECORD &&
           element.fields && element.fields->list.count;
}

c_value *open_unnest(nest *loops, const sql_source *source, const sql_exprs *arrays)
{
    emitter *e = loops->e;
    const c_value *values = emit_values(e, arrays);
    const char **opened = ARENA_ARRAY(e->memory, const char *, arrays->count);
    const char *count = local(e, "%s_count", source->alias), *at = local(e, "%s_at", source->alias);
    c_value *columns = ARENA_ARRAY(e->memory, c_value, source->columns.count);

    for (size_t i = 0; i < arrays->count; i++) opened[i] = emit_open_array(&e->eval, values[i]);
    line(e->out, "size_t %s = %s.count;", count, opened[0]);
    for (size_t i = 1; i < arrays->count; i++)
        line(e->out, "if (%s < %s.count) %s = %s.count;", count, opened[i], count, opened[i]);
    nest_loop(loops, "for (size_t %s = 0; %s < %s; %s++)", at, at, count, at);
    line(e->out, "if ((%s + 1) %% %d == 0) TENON_TRY(tenon_poll(conn));", at,
         ELEMENTS_BETWEEN_POLLS);
    LIST_EACH (column, source->columns)
        columns[column_at] = column_at < arrays->count
                                 ? emit_element(&e->eval, opened[column_at], at, column.type)
                                 : c_variable(text(e, "((int64_t)%s + 1)", at), NULL, column.type);
    LIST_EACH (array, *arrays)
        if (has_routine_rows(array, columns[array_at].type))
            emit_open_record(&e->eval, columns[array_at]);
    return columns;
}

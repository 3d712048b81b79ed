/*
 * Expressions that loop over the elements of an array. The loops are written with `goto`, since a
 * view's code may leave a failing expression by `continue`, which is meant for the loop over rows.
 */
#include "compiler/emit/expression/parts.h"

const char *emit_open_array(evaluator *eval, c_value array)
{
    const char *opened = fresh_name(eval->names, "elements");

    line(eval->out, "tenon_array %s;", opened);
    line(eval->out, "tenon_array_open(&%s, %s);", opened, c_or_zero(eval->memory, array));
    return opened;
}

c_value emit_element(evaluator *eval, const char *opened, const char *at, data_type type)
{
    const char *element = fresh_name(eval->names, "element");

    line(eval->out, "tenon_value %s;", element);
    line(eval->out, "tenon_array_get(&%s, %s, &%s);", opened, at, element);
    return c_unbox(eval->memory, element, type, true);
}

typedef struct element_loop {
    const char *opened, *at, *label;
    const char *null; /* of the array */
    c_value *columns; /* of the loop's source */
} element_loop;

static element_loop start_loop(evaluator *eval, const sql_expr *expr)
{
    c_value *args = ARENA_ARRAY(eval->memory, c_value, expr->args.count);

    LIST_EACH (arg, expr->args) args[arg_at] = emit_value(eval, arg);
    const char *opened = emit_open_array(eval, args[0]);

    return (element_loop){opened, fresh_name(eval->names, "%s_at", opened),
                          fresh_name(eval->names, "next_element"), args[0].null, args};
}

/* Opens the loop, whose condition ends in `goes_on`, and returns the value of its body. */
static c_value open_loop(evaluator *eval, const sql_expr *expr, element_loop loop,
                         const char *goes_on)
{
    const c_value *outer = eval->loop_columns;

    line(eval->out, "size_t %s = 0;", loop.at);
    line(eval->out, "%s:;", loop.label);
    open_block(eval->out, "if (%s < %s.count%s)", loop.at, loop.opened, goes_on);
    loop.columns[0] = emit_element(eval, loop.opened, loop.at, expr->source->columns.items[0].type);
    eval->loop_columns = loop.columns;
    c_value body = emit_value(eval, expr->source->values.items[0]);

    eval->loop_columns = outer;
    return body;
}

static void close_loop(evaluator *eval, element_loop loop)
{
    line(eval->out, "%s++;", loop.at);
    line(eval->out, "goto %s;", loop.label);
    close_block(eval->out);
}

c_value expression_any_element(evaluator *eval, const sql_expr *any)
{
    element_loop loop = start_loop(eval, any);
    c_value found = emit_declare(eval, "found", any->type, false);
    const char *unknown =
        expression_local(eval, "unknown", any->type, NULL, loop.null ? loop.null : C_FALSE).value;
    c_value test = open_loop(eval, any, loop, text(eval, " && !%s", found.value));

    line(eval->out, "%s = %s;", found.value, expression_unless_null(eval, test.null, test.value));
    if (test.null) line(eval->out, "if (%s) %s = true;", test.null, unknown);
    close_loop(eval, loop);
    found.null = expression_unless_null(eval, found.value, unknown);
    return found;
}

c_value expression_each_element(evaluator *eval, const sql_expr *each)
{
    element_loop loop = start_loop(eval, each);
    const char *room = fresh_name(eval->names, "room");
    data_type type = type_element(each->type);

    line(eval->out, "tenon_value *%s = tenon_scratch(conn, (%s.count + 1) * sizeof *%s);", room,
         loop.opened, room);
    line(eval->out, "if (!%s) return TENON_OUT_OF_MEMORY;", room);
    c_value element = open_loop(eval, each, loop, "");

    emit_box(eval, text(eval, "%s[%s]", room, loop.at), c_retyped(element, type));
    close_loop(eval, loop);
    return expression_checked(eval, "array", each->type, loop.null, "tenon_array_remake",
                              "conn, &%s, %s, %d, %d, %s", loop.opened, c_kind(type),
                              type.precision, type.scale, room);
}

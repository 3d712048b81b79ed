/* Calls of the runtime that take their arguments as an array of tenon_value. */
#include "compiler/emit/expression/parts.h"
#include "compiler/functions/table.h"

#include <string.h>

static const char *box_all(evaluator *eval, const sql_expr *call, const c_value *args)
{
    const char *boxed = fresh_name(eval->names, "arguments");

    if (!call->args.count) return "NULL";
    line(eval->out, "tenon_value %s[%zu];", boxed, call->args.count);
    for (size_t at = 0; at < call->args.count; at++)
        emit_box(eval, text(eval, "%s[%zu]", boxed, at), args[at]);
    return boxed;
}

c_value expression_call(evaluator *eval, const sql_expr *call, const c_value *args,
                        const char *null)
{
    const sql_function *function = call->function;
    const char *boxed = box_all(eval, call, args), *result = fresh_name(eval->names, "called");

    line(eval->out, "extern tenon_function %s;", function->code);
    line(eval->out, "tenon_value %s = {.null = false};", result);
    eval->temporaries++;
    expression_try(eval, null, text(eval, "%s(conn, %s, &%s)", function->code, boxed, result));

    c_value value = c_unbox(eval->memory, result, call->type, function->gives_null);
    return c_variable(value.value, expression_either_null(eval, null, value.null), call->type);
}

c_value expression_array(evaluator *eval, const sql_expr *call, const c_value *args)
{
    data_type element = type_element(call->type);
    const char *boxed = box_all(eval, call, args);

    return expression_checked(eval, "array", call->type, NULL, "tenon_make_array",
                              "conn, %s, %d, %d, %s, %zu", c_kind(element), element.precision,
                              element.scale, boxed, call->args.count);
}

c_value expression_record(evaluator *eval, const sql_expr *call, const c_value *args)
{
    const char *boxed = box_all(eval, call, args), *members = "NULL";

    if (call->args.count) {
        members = fresh_name(eval->names, "members");
        open_block(eval->out, "static const tenon_member %s[] =", members);
        LIST_EACH (field, call->type.fields->list)
            line(eval->out, "{{%s, %zu}, {%s, %d, %d}},", quoted(eval, field.name),
                 strlen(field.name), c_kind(field.type), field.type.precision, field.type.scale);
        close_block_with(eval->out, ";");
    }
    return expression_checked(eval, "record", call->type, NULL, "tenon_make_record",
                              "conn, %s, %s, %zu", members, boxed, call->args.count);
}

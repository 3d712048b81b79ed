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

static const char *declare_members(evaluator *eval, const type_fields *fields)
{
    const char *members = fresh_name(eval->names, "members");

    open_block(eval->out, "static const tenon_member %s[] =", members);
    LIST_EACH (field, fields->list)
        line(eval->out, "{{%s, %zu}, {%s, %d, %d}},", quoted(eval, field.name), strlen(field.name),
             c_kind(field.type), field.type.precision, field.type.scale);
    close_block_with(eval->out, ";");
    return members;
}

void emit_open_record(evaluator *eval, c_value record)
{
    size_t count = record.type.fields->list.count;
    const char *members = declare_members(eval, record.type.fields),
               *fields = fresh_name(eval->names, "fields");

    line(eval->out, "tenon_value %s[%zu];", fields, count);
    expression_try(eval, record.null,
                   text(eval, "tenon_open_record(conn, %s, %s, %zu, %s)", record.value, members,
                        count, fields));
    LIST_PUSH(eval->memory, eval->opened,
              (opened_record){record.value, record.type.fields, fields});
}

bool expression_opened_field(evaluator *eval, const sql_expr *call, c_value record, c_value *field)
{
    if (!eval->opened.count || strcmp(call->function->name, "record field") != 0) return false;
    size_t position = (size_t)call->args.items[1]->constant.integer;

    LIST_EACH (opened, eval->opened) {
        if (strcmp(opened.record, record.value) != 0 || position >= opened.types->list.count ||
            !type_equal(opened.types->list.items[position].type, call->type))
            continue;
        *field =
            c_unbox(eval->memory, text(eval, "%s[%zu]", opened.fields, position), call->type, true);
        field->null = expression_either_null(eval, record.null, field->null);
        return true;
    }
    return false;
}

c_value expression_record(evaluator *eval, const sql_expr *call, const c_value *args)
{
    const char *boxed = box_all(eval, call, args),
               *members = call->args.count ? declare_members(eval, call->type.fields) : "NULL";

    return expression_checked(eval, "record", call->type, NULL, "tenon_make_record",
                              "conn, %s, %s, %zu", members, boxed, call->args.count);
}

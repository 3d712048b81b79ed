/* `call`: the callee's functions join the caller's unit, and it is called as from C. */
#include "compiler/emit/program/program.h"

static void pass_rows(emitter *e, const c_member *parameter, const char *args,
                      const plan_node *query)
{
    const char *list = local(e, "%s", parameter->name);

    line(e->out, "tenon_list %s = {0};", list);
    nest rows = nest_open(e);
    size_t count = parameter->rows->members.count;
    c_value *values = arena_copy(e->memory, open_operator(&rows, query), count * sizeof *values);

    for (size_t i = 0; i < count; i++) values[i] = emit_decode(&e->eval, values[i]);
    LIST_EACH (field, parameter->rows->members)
        if (!field.null && values[field_at].null)
            emit_raise_if(e, values[field_at].null, "TENON_NULL_VALUE_NOT_ALLOWED",
                          text(e, "column \"%s\" of parameter \"%s\" cannot be null",
                               field.column.name, parameter->column.name));
    append_to_list(e, list, parameter->rows, values);
    nest_close(&rows);
    line(e->out, "%s.%s = %s.rows;", args, parameter->name, list);
    line(e->out, "%s.%s = %s.count;", args, parameter->null, list);
}

static const char *emit_arguments(emitter *e, const plan_node *node, const c_record *record)
{
    const char *args = local(e, "passed");

    line(e->out, "%s %s = {0};", record->type, args);
    LIST_EACH (argument, node->call.arguments) {
        const c_member *parameter = &record->members.items[argument_at];

        if (parameter->rows) {
            if (argument.rows) pass_rows(e, parameter, args, argument.rows);
            continue;
        }
        c_value value = emit_decode(&e->eval, emit_value(&e->eval, argument.value));
        if (!parameter->null && value.null)
            emit_raise_if(e, value.null, "TENON_NULL_VALUE_NOT_ALLOWED",
                          text(e, "parameter \"%s\" cannot be null", parameter->column.name));
        record_assign(e->out, record, text(e, "%s.", args), argument_at, value);
    }
    return text(e, "&%s", args);
}

c_value *open_call(nest *loops, const plan_node *node)
{
    emitter *e = loops->e;
    const c_procedure *callee = procedure_body(e->unit, node->call.procedure);
    const char *args = callee->args ? emit_arguments(e, node, callee->args) : "NULL";

    line(e->out, "TENON_TRY(%s(conn, %s));", lifetime_call(e, callee->body), args);
    if (!callee->row) return NULL;

    const char *returned = local(e, "returned"), *at = local(e, "returned_at"),
               *row = local(e, "row");
    c_value *values = record_values(e->memory, callee->row, text(e, "%s->", row));
    line(e->out, "const tenon_rows %s = conn->result;", returned);
    nest_loop(loops, "for (size_t %s = 0; %s < %s.count; %s++)", at, at, returned, at);
    line(e->out, "TENON_LOCAL const %s *%s = (const %s *)%s.rows + %s;", callee->row->type, row,
         callee->row->type, returned, at);
    LIST_EACH (member, callee->row->members)
        if (member.column.type.kind == TYPE_CHAR || type_is_encoded(member.column.type))
            values[member_at] = emit_admit(&e->eval, values[member_at], member.column.name);
    return values;
}

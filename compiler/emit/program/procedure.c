/* A procedure of the DSL: the function that checks its arguments, and then runs its steps. */
#include "compiler/emit/program/step.h"

#include "catalog/model/schema.h"

routine_access procedure_access(const sql_procedure *procedure)
{
    return procedure->writes ? ACCESS_WRITES : procedure->nests ? ACCESS_MAY_WRITE : ACCESS_READS;
}

/* A read-only transaction may do that. A trigger, or a default's sequence, checks for itself. */
static bool writes_only_temporary(const sql_statement *statement)
{
    LIST_EACH (part, statement->parts)
        if (part != statement && !writes_only_temporary(part)) return false;
    if (statement->kind == STATEMENT_SELECT) return true;
    return statement->target && statement->target->table &&
           catalog_is_temporary(statement->target->table->name.text);
}

routine_access statement_access(const sql_statement *statement)
{
    routine_access called =
        statement->procedure ? procedure_access(statement->procedure) : ACCESS_READS;

    if (statement->locks_rows) return ACCESS_WRITES;
    if (sql_is_write(statement))
        return writes_only_temporary(statement) ? ACCESS_MAY_WRITE : ACCESS_WRITES;
    return called ? called : statement->nests ? ACCESS_MAY_WRITE : ACCESS_READS;
}

static void admit_rows(emitter *e, const c_member *parameter)
{
    const char *at = local(e, "%s_at", parameter->name);
    const c_value *fields =
        record_values(e->memory, parameter->rows, text(e, "args->%s[%s].", parameter->name, at));

    line(e->out,
         "if (args->%s && !args->%s) return tenon_raise(conn, TENON_NULL_VALUE_NOT_ALLOWED, "
         "\"%%s\", %s);",
         parameter->null, parameter->name,
         quoted(e, text(e, "parameter \"%s\" has a count but no rows", parameter->column.name)));
    open_block(e->out, "for (size_t %s = 0; %s < args->%s; %s++)", at, at, parameter->null, at);
    LIST_EACH (field, parameter->rows->members)
        emit_admit(&e->eval, fields[field_at], field.column.name);
    close_block(e->out);
}

static void admit_arguments(step_writer *self)
{
    emitter *e = self->body;
    const c_record *args = self->types->args;
    const c_value *values = record_values(e->memory, args, "args->");

    line(&e->head, "const %s *args = frame->args = arguments;", args->type);
    line(e->out, "if (!args) return tenon_raise(conn, TENON_NULL_VALUE_NOT_ALLOWED, \"the "
                 "arguments are missing\");");
    LIST_EACH (parameter, self->procedure->parameters) {
        if (parameter->is_rows)
            admit_rows(e, &args->members.items[parameter_at]);
        else
            frame_set(self, e, parameter,
                      emit_admit(&e->eval, values[parameter_at], parameter->name));
    }
    blank_line(e->out);
}

static void declare_frame(step_writer *self)
{
    arena *memory = self->unit->memory;
    string_list extra = {0};

    LIST_EACH (parameter, self->procedure->parameters)
        if (!parameter->is_rows) LIST_PUSH(memory, self->variables, parameter);
    LIST_EACH (variable, self->procedure->locals)
        if (variable != self->procedure->row_count) LIST_PUSH(memory, self->variables, variable);
    LIST_PUSH(memory, self->variables, self->procedure->row_count);

    LIST_EACH (parameter, self->procedure->parameters) {
        const c_member *member = &self->types->args->members.items[parameter_at];

        if (parameter->is_rows)
            LIST_PUSH(memory, self->tables,
                      (variable_binding){parameter,
                                         {0},
                                         member->rows,
                                         arena_format(memory, "frame->args->%s", member->name),
                                         arena_format(memory, "frame->args->%s", member->null)});
    }
    if (self->types->args)
        LIST_PUSH(memory, extra, arena_format(memory, "const %s *args", self->types->args->type));
    frame_declare(self, &extra);
}

const c_procedure *procedure_body(unit *owner, const sql_procedure *procedure)
{
    c_procedure *types = procedure_types(owner, procedure, NULL);
    step_writer self = {owner, procedure, procedure->declared->name.text, .types = types};
    const sql_steps *steps = &procedure->steps;
    const plan_procedure *plan =
        &owner->schema->procedures[sql_procedure_place(owner->plan->bound, procedure)];

    if (types->body) return types;
    types->body = fresh_name(owner->names, "%s_body", procedure->declared->name.text);
    declare_frame(&self);
    emitter *e = self.body = frame_begin_function(&self);
    const char *variables = local(e, "variables");

    line(&e->head, "TENON_LOCAL %s %s = {0}, *frame = &%s;", self.frame.type, variables, variables);
    LIST_EACH (member, self.frame.members)
        if (member.null) line(&e->head, "frame->%s = true;", member.null);
    if (types->args) admit_arguments(&self);
    emit_procedure_prefetch(e, &plan->prefetches);
    emit_steps(&self, &plan->steps);
    if (!steps->count || (steps->items[steps->count - 1]->kind != STEP_RESULT &&
                          steps->items[steps->count - 1]->kind != STEP_FAIL)) {
        line(e->out, "conn->result = (tenon_rows){NULL, 0};");
        line(e->out, "conn->row_count = 0;");
        line(e->out, "return TENON_OK;");
    }
    function_end(e, text(e, "Procedure \"%s\".", procedure->declared->name.text), "tenon_status",
                 types->body, "const void *arguments");
    return types;
}

const char *procedure_routine(unit *owner, const sql_procedure *procedure)
{
    const c_procedure *types = procedure_body(owner, procedure);

    return describe_routine(owner, procedure->declared->name.text, types->body, types->args,
                            types->row, procedure_mode(owner->memory, procedure->declared),
                            procedure_access(procedure));
}

const char *procedure_mode(arena *memory, const catalog_procedure *procedure)
{
    static const char *const levels[] = {"TENON_DEFAULT_ISOLATION", "TENON_READ_UNCOMMITTED",
                                         "TENON_READ_COMMITTED",    "TENON_REPEATABLE_READ",
                                         "TENON_SNAPSHOT",          "TENON_SERIALIZABLE"};

    return arena_format(memory, "%s%s", levels[procedure->isolation],
                        procedure->read_only    ? " | TENON_READ_ONLY"
                        : procedure->read_write ? " | TENON_READ_WRITE"
                                                : "");
}

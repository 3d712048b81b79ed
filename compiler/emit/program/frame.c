/* The frame: a struct with the variables, which all of a procedure's functions share. */
#include "compiler/emit/program/step.h"

sql_columns frame_columns(arena *memory, const sql_variables *variables)
{
    sql_columns columns = {0};

    LIST_EACH (variable, *variables)
        LIST_PUSH(memory, columns,
                  (sql_column){variable->name, variable->type, variable->nullable});
    return columns;
}

void frame_declare(step_writer *self, const string_list *extra)
{
    arena *memory = self->unit->memory;
    sql_columns columns = frame_columns(memory, &self->variables);

    self->frame = record_create(memory, fresh_name(self->unit->names, "%s_frame", self->name),
                                &columns, RECORD_PRIVATE);
    record_declare(&self->unit->types, &self->frame, extra);
}

emitter *frame_begin_function(const step_writer *self)
{
    emitter *e = function_begin(self->unit);
    const c_value *values = record_values(e->memory, &self->frame, "frame->");

    LIST_EACH (variable, self->variables)
        LIST_PUSH(e->memory, e->variables,
                  (variable_binding){.variable = variable, .value = values[variable_at]});
    LIST_EACH (table, self->tables) LIST_PUSH(e->memory, e->variables, table);
    e->eval.literals = self->literals;
    if (self->literals)
        line(&e->head, "TENON_LOCAL const tenon_value *literals = frame->tenon_literals;");
    return e;
}

void frame_set(step_writer *self, emitter *e, const sql_variable *variable, c_value value)
{
    size_t member = frame_place(&self->variables, variable);

    if (member == self->variables.count) return;
    record_assign(e->out, &self->frame, "frame->", member, value);
    if (type_is_bytes(variable->type)) LIST_PUSH(e->memory, self->assigned, member);
}

/* Takes back those that made new variables. A routine's variables outlive their loops. */
void frame_end_scope(step_writer *self, size_t first)
{
    size_list earlier = {self->assigned.items, first, 0};
    size_t kept = first;

    if (self->procedure->routine) return;
    for (size_t i = first; i < self->assigned.count; i++)
        if (LIST_HAS(earlier, self->assigned.items[i]))
            self->assigned.items[kept++] = self->assigned.items[i];
    self->assigned.count = kept;
}

/* Their variables, each once. */
static string_list assigned_since(const step_writer *self, size_t first)
{
    emitter *body = self->body;
    size_list members = {0};
    string_list variables = {0};

    for (size_t i = first; i < self->assigned.count; i++) {
        size_t member = self->assigned.items[i];

        if (LIST_HAS(members, member)) continue;
        LIST_PUSH(body->memory, members, member);
        LIST_PUSH(body->memory, variables,
                  text(body, "frame->%s", self->frame.members.items[member].name));
    }
    return variables;
}

void frame_free_span(const step_writer *self, c_span span, size_t first)
{
    string_list variables = assigned_since(self, first);

    span_end(self->body, span, &variables);
}

void frame_copy_values(const step_writer *self, size_t first)
{
    string_list variables = assigned_since(self, first);

    LIST_EACH (variable, variables) {
        line(self->body->out, "TENON_TRY(tenon_keep(conn, &conn->scratch, &%s, 1));", variable);
        self->body->eval.temporaries++;
    }
}

/*
 * A routine of SQL is two functions. The inner one has its steps. The outer one is what a call
 * sees: it guards the stack, applies the settings, names the routine in an error, and gives memory
 * back.
 */
#include "compiler/emit/program/step.h"

#include "catalog/access/packed.h"
#include "catalog/model/schema.h"
#include "compiler/functions/table.h"

#include <string.h>

/* ---- Declaring ---- */

static void declare_table(step_writer *self, c_routine *made, const sql_variable *table,
                          const char *member, string_list *extra)
{
    arena *memory = self->unit->memory;

    if (!table) return;
    if (!made->table_row) {
        c_record row = record_create(memory, fresh_name(self->unit->names, "%s_row", self->name),
                                     &table->fields, RECORD_PRIVATE);

        record_declare(&self->unit->types, &row, NULL);
        made->table_row = arena_copy(memory, &row, sizeof row);
    }
    LIST_PUSH(memory, *extra, arena_format(memory, "tenon_list %s", member));
    LIST_PUSH(memory, self->tables,
              (variable_binding){table,
                                 {0},
                                 made->table_row,
                                 arena_format(memory, "((const %s *)frame->%s.rows)",
                                              made->table_row->type, member),
                                 arena_format(memory, "frame->%s.count", member)});
}

static c_routine *declare(unit *owner, const sql_routine *routine, sql_literals *literals)
{
    arena *memory = owner->memory;
    c_routine *made =
        ARENA_MAKE(memory, c_routine, routine, .plan = owner->linker->link(owner->linker, routine));
    const sql_procedure *body = made->plan->bound;
    step_writer *self = made->writer =
        ARENA_MAKE(memory, step_writer, owner, body, routine->declared->name.text,
                   .variables = body->locals, .literals = literals);
    string_list extra = {0};

    LIST_PUSH(memory, extra, "const char *tenon_place");
    LIST_PUSH(memory, extra, "unsigned tenon_turns, tenon_jump");
    if (literals) LIST_PUSH(memory, extra, "const tenon_value *tenon_literals");
    if (routine->declared->returns_set) LIST_PUSH(memory, extra, "tenon_yielded tenon_rows");
    if (body->trigger) declare_table(self, made, body->trigger->old_table, "tenon_old", &extra);
    if (body->trigger) declare_table(self, made, body->trigger->new_table, "tenon_new", &extra);
    frame_declare(self, &extra);
    made->frame = self->frame;
    made->variables = self->variables;
    made->name = fresh_name(owner->names, "%s_routine", self->name);
    line(&owner->types, "static tenon_status %s(tenon_connection *conn, %s *frame);", made->name,
         made->frame.type);
    LIST_PUSH(memory, owner->routines, made);
    return made;
}

/* ---- The steps ---- */

void emit_demands(emitter *e, const access_demands *demands)
{
    open_block(e->out, "if (conn->role)");
    line(e->out, "static const char demands[] =");
    LIST_EACH (demand, *demands) {
        string_list fields = access_pack(e->memory, &demand);
        buffer joined = {.memory = e->memory};

        LIST_EACH (field, fields) buffer_printf(&joined, " %s \"\\0\"", quoted(e, field));
        line(e->out, "   %s%s", joined.data, demand_at + 1 < demands->count ? "" : ";");
    }
    line(e->out, "TENON_TRY(tenon_authorize(conn, demands, sizeof demands - 1));");
    close_block(e->out);
}

static bool is_passed(const sql_procedure *body, sql_variable *variable)
{
    return LIST_HAS(body->parameters, variable) ||
           (body->trigger && (LIST_HAS(body->trigger->new_fields, variable) ||
                              LIST_HAS(body->trigger->old_fields, variable)));
}

static void gather_rows(step_writer *self)
{
    emitter *e = self->body;
    const sql_variable *outcome = self->procedure->outcome;
    data_type element = type_element(outcome->type);
    const char *array = local(e, "set");

    line(e->out, "tenon_text %s;", array);
    line(e->out,
         "TENON_TRY(tenon_make_array(conn, %s, %d, %d, frame->tenon_rows.values, "
         "frame->tenon_rows.count, &%s));",
         c_kind(element), element.precision, element.scale, array);
    frame_set(self, e, outcome, c_variable(array, NULL, outcome->type));
}

static const char *write_steps(step_writer *self, const plan_procedure *plan)
{
    const sql_procedure *body = self->procedure;
    bool is_set = body->routine->declared->returns_set;
    emitter *e = self->body = frame_begin_function(self);
    const char *name = fresh_name(self->unit->names, "%s_body", self->name);

    LIST_EACH (member, self->frame.members)
        if (member.null && !is_passed(body, self->variables.items[member_at]))
            line(&e->head, "frame->%s = true;", member.null);
    if (is_set)
        line(e->out, "if (!(frame->tenon_rows.memory = tenon_new_region(conn))) return "
                     "TENON_OUT_OF_MEMORY;");
    emit_procedure_prefetch(e, &plan->prefetches);
    emit_steps(self, &plan->steps);
    if (is_set) gather_rows(self);
    function_end_ok(e, NULL, name, text(e, "%s *frame", self->frame.type));
    return name;
}

/* ---- The entry ---- */

static bool calls_routines(arena *memory, const sql_steps *steps)
{
    LIST_EACH (step, *steps) {
        sql_exprs exprs =
            step->condition ? (sql_exprs){(sql_expr **)&step->condition, 1, 1} : step->values;
        tree_parts parts = tree_parts_in(memory, exprs);

        LIST_EACH (part, parts.exprs)
            if (part->query || (part->kind == SQL_FUNCTION && part->function->routine)) return true;
        if (step->statement || calls_routines(memory, &step->body) ||
            calls_routines(memory, &step->otherwise))
            return true;
    }
    return false;
}

static void give_back(const step_writer *self, emitter *e)
{
    const sql_procedure *body = self->procedure;
    sql_variables results = {0};
    buffer kept = {.memory = e->memory};

    LIST_PUSH(e->memory, results, body->outcome);
    for (size_t i = 0; body->trigger && i < body->trigger->new_fields.count; i++)
        if (body->sets[i]) LIST_PUSH(e->memory, results, body->trigger->new_fields.items[i]);
    LIST_EACH (result, results)
        if (type_is_bytes(result->type))
            buffer_printf(&kept, "&frame->%s, ",
                          self->frame.members.items[frame_place(&self->variables, result)].name);
    open_block(e->out, "if (conn->held.free != held)");
    line(e->out, "tenon_text *results[] = {%sNULL};", buffer_string(&kept));
    line(e->out, "status = tenon_give_back(conn, status, held, results);");
    close_block(e->out);
}

/* The search path is the compiler's concern, so it is only noted for late statements. */
static void run_under_settings(emitter *e, const catalog_routine *declared, const char *steps)
{
    string_list restores = {0};

    LIST_EACH (setting, declared->settings) {
        if (!strcmp(setting.name, "search_path")) continue;
        const char *former = local(e, "former");

        line(e->out, "tenon_overridden %s = {%s, NULL, false};", former, quoted(e, setting.name));
        line(e->out, "if (status == TENON_OK) status = tenon_override(conn, &%s, %s);", former,
             quoted(e, setting.value));
        LIST_PUSH(e->memory, restores, former);
    }
    line(e->out, "if (status == TENON_OK) status = %s(conn, frame);", steps);
    LIST_EACH (former, restores)
        line(e->out, "status = tenon_end_override(conn, &%s, status);", former);
}

static void run_as_owner(emitter *e, const catalog_routine *declared, const char *steps)
{
    const char *key =
        catalog_key(e->memory, (catalog_declaration){DECLARED_ROUTINE, .object = (void *)declared});

    line(e->out, "tenon_role caller;");
    line(e->out, "if (status == TENON_OK) status = tenon_act_as_owner(conn, %s, &caller);",
         quoted(e, key));
    open_block(e->out, "if (status == TENON_OK)");
    run_under_settings(e, declared, steps);
    line(e->out, "tenon_act_as(conn, &caller);");
    close_block(e->out);
}

static void write_routine(const c_routine *made)
{
    step_writer *self = made->writer;
    const sql_procedure *body = self->procedure;
    const catalog_routine *declared = made->routine->declared;
    const char *steps = write_steps(self, made->plan),
               *path = catalog_routine_setting(declared, "search_path");
    bool may_recur = body->is_late || calls_routines(self->unit->memory, &body->steps);
    emitter *e = function_begin(self->unit);

    line(e->out, "const char *held = conn->held.free;");
    if (may_recur)
        line(e->out, "tenon_activation activation = {.writes = %s, .search_path = %s};",
             body->is_late ? unit_writes_test(self->unit) : "NULL",
             path ? quoted(e, path) : "NULL");
    line(e->out, "tenon_status status = %s;",
         may_recur ? "tenon_enter(conn, &activation)" : "TENON_OK");
    blank_line(e->out);
    if (body->trigger) line(e->out, "conn->trigger_depth++;");
    if (declared->security_definer && !catalog_is_temporary(declared->name.text))
        run_as_owner(e, declared, steps);
    else
        run_under_settings(e, declared, steps);
    if (body->trigger) line(e->out, "conn->trigger_depth--;");
    if (may_recur) line(e->out, "tenon_leave(conn, &activation);");
    give_back(self, e);
    if (body->title)
        line(e->out,
             "if (TENON_UNLIKELY(status != TENON_OK)) tenon_add_context(conn, status, %s, "
             "frame->tenon_place);",
             quoted(e, body->title));
    line(e->out, "return status;");
    function_end(e, body->title, "tenon_status", made->name,
                 text(e, "%s *frame", made->frame.type));
}

/* Those that it calls wait their turn, so a long chain of calls takes no stack here. */
static const c_routine *define(unit *owner, const sql_routine *routine, sql_literals *literals)
{
    bool is_outermost = owner->routines_written == owner->routines.count;
    const c_routine *made = declare(owner, routine, literals);

    for (; is_outermost && owner->routines_written < owner->routines.count;
         owner->routines_written++)
        write_routine(owner->routines.items[owner->routines_written]);
    return made;
}

const c_routine *emit_routine(unit *owner, const sql_routine *routine)
{
    LIST_EACH (known, owner->routines)
        if (strcmp(known->routine->key, routine->key) == 0) return known;
    return define(owner, routine, NULL);
}

const char *late_routine(unit *owner, const sql_routine *routine, sql_literals *literals)
{
    const c_routine *made = define(owner, routine, literals);
    const sql_procedure *body = made->plan->bound;
    const c_value *members = record_values(owner->memory, &made->frame, "frame.");
    const char *name = fresh_name(owner->names, "run_late");
    emitter *e = function_begin(owner);

    line(e->out, "tenon_late_call *call = (tenon_late_call *)arguments;");
    line(e->out, "%s frame = {.tenon_literals = call->literals};", made->frame.type);
    blank_line(e->out);
    line(e->out, "%s = call->variables;",
         members[frame_place(&made->variables, body->parameters.items[0])].value);
    line(e->out, "TENON_TRY(%s(conn, &frame));", made->name);
    line(e->out, "call->rows = %s;", members[frame_place(&made->variables, body->outcome)].value);
    line(e->out, "conn->row_count = (uint64_t)%s;",
         members[frame_place(&made->variables, body->row_count)].value);
    function_end_ok(e, NULL, name, "const void *arguments");
    return describe_routine(owner, "late", name, NULL, NULL, "0", ACCESS_MAY_WRITE);
}

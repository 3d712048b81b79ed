#include "compiler/emit/unit/routine.h"

#include <assert.h>

#include <string.h>

/* The names that emitted code spells out, which no name from a schema may take. */
static const char *const FIXED_NAMES[] = {
    "adding", "after",  "args",  "as_of", "at",   "batches", "before",
    "change", "events", "frame", "from",  "load", "round",   "start",
};

unit *unit_create(arena *memory, const compiler_schema *schema, subquery_writer *subquery)
{
    unit *self =
        ARENA_MAKE(memory, unit, .schema = schema, .plan = schema->plan, .subquery = subquery);

    self->memory = self->types.text.memory = self->functions.text.memory = memory;
    self->names = name_scope_create(memory, NULL);
    self->relations = ARENA_ARRAY(memory, c_relation *, self->plan->id_limit);
    self->procedures = ARENA_ARRAY(memory, c_procedure *, self->plan->bound->procedures.count);
    for (size_t i = 0; i < COUNT_OF(FIXED_NAMES); i++)
        fresh_name(self->names, "%s", FIXED_NAMES[i]);
    LIST_EACH (name, self->plan->bound->model->c.names) name_scope_reserve(self->names, name);
    return self;
}

const char *unit_writes_test(unit *self)
{
    if (self->writes_test) return self->writes_test;
    self->writes_test = fresh_name(self->names, "is_written");
    line(&self->types, "static bool %s(uint32_t relation);", self->writes_test);
    return self->writes_test;
}

static const char *define_writes_test(const unit *self)
{
    buffer text = {.memory = self->memory};

    if (!self->writes_test) return "";
    buffer_printf(&text, "\nstatic bool %s(uint32_t relation)\n{\n", self->writes_test);
    LIST_EACH (id, self->written)
        buffer_printf(&text, "    if (relation == %zu) return true;\n", id);
    buffer_printf(&text, "    return false;\n}\n");
    return text.data;
}

const char *unit_text(const unit *self)
{
    return arena_format(self->memory, "%s%s%s%s", buffer_string(&self->types.text),
                        self->types.text.size ? "\n" : "", buffer_string(&self->functions.text),
                        define_writes_test(self));
}

static const char *constant_name(unit *self, const char *name, const char *suffix)
{
    char *upper = arena_format(self->memory, "%.40s_%s", name, suffix);

    for (char *at = upper; *at; at++)
        if (*at >= 'a' && *at <= 'z') *at = (char)(*at - 'a' + 'A');
    return fresh_name(self->names, "%s", upper);
}

const c_relation *unit_relation(unit *self, const plan_relation *relation)
{
    if (self->relations[relation->id]) return self->relations[relation->id];
    c_relation *names = self->relations[relation->id] = ARENA_NEW(self->memory, c_relation);

    names->row = record_declare_stored(&self->types, self->names,
                                       fresh_name(self->names, "%s_row", relation->name), relation);
    names->number = constant_name(self, relation->name, "relation");
    names->indexes = ARENA_ARRAY(self->memory, const char *, relation->indexes.count);

    blank_line(&self->types);
    open_block(&self->types, "enum");
    line(&self->types, "%s = %zu,", names->number, relation->id);
    LIST_EACH (index, relation->indexes) {
        names->indexes[index_at] = constant_name(self, index->name, "index");
        line(&self->types, "%s = %zu,", names->indexes[index_at], index->id);
    }
    close_block_with(&self->types, ";");
    return names;
}

const char *unit_index(unit *self, const plan_index *index)
{
    size_t place = 0;

    while (index->relation->indexes.items[place] != index) place++;
    return unit_relation(self, index->relation)->indexes[place];
}

const char *unit_find(const unit *self, const char *key)
{
    const size_t *place = map_find(&self->defined, key);

    return place ? self->definitions.items[*place] : NULL;
}

const char *unit_define(unit *self, const char *key, const char *stem)
{
    const char *name = fresh_name(self->names, "%s", stem);

    if (!unit_find(self, key))
        *map_add(self->memory, &self->defined, key) = self->definitions.count;
    LIST_PUSH(self->memory, self->definitions, name);
    return name;
}

const char *unit_number(unit *self, const char *key, const char *stem)
{
    const char *name = unit_find(self, key);

    if (name) return name;
    name = unit_define(self, key, stem);
    blank_line(&self->types);
    line(&self->types, "enum { %s = %zu };", name, self->definitions.count);
    return name;
}

const char *unit_columns(unit *self, const plan_relation *relation, const bool *chosen)
{
    buffer numbers = {.memory = self->memory}, stem = {.memory = self->memory};

    buffer_printf(&stem, "%s", relation->name);
    LIST_EACH (column, relation->columns) {
        if (chosen && !chosen[column_at]) continue;
        buffer_printf(&numbers, "%zu, ", column_at);
        if (chosen) buffer_printf(&stem, "_%s", column.name);
    }
    const char *key =
        arena_format(self->memory, "columns %zu: %s", relation->id, buffer_string(&numbers));
    const char *name = unit_find(self, key);
    if (name) return name;

    name = unit_define(self, key, arena_format(self->memory, "%s_columns", buffer_string(&stem)));
    blank_line(&self->types);
    line(&self->types, "static const uint16_t %s[] = {%sTENON_END};", name,
         buffer_string(&numbers));
    return name;
}

const char *unit_sink(unit *self, const char *kind, const char *sink)
{
    const char *key = arena_format(self->memory, "sink %s %s", kind, sink);
    const char *name = unit_find(self, key);

    if (name) return name;
    name = unit_define(self, key, arena_format(self->memory, "%s_sink", sink));
    blank_line(&self->types);
    line(&self->types, "TENON_LOCAL static const tenon_sink %s = {\"%s\", %s};", name, kind,
         quoted(self, sink));
    return name;
}

/* ---- Functions ---- */

static c_value emit_let(emitter *e, const sql_expr *let)
{
    size_t count = let->args.count - 1;

    provide_row(e, let->source, emit_values(e, &(sql_exprs){let->args.items, count, count}), NULL);
    return emit_value(&e->eval, let->args.items[count]);
}

static c_value emit_leaf(evaluator *eval, const sql_expr *expr)
{
    emitter *e = (emitter *)eval;

    if (expr->kind == SQL_COLUMN) return binding_of(e, expr->source)->columns[expr->column];
    if (expr->kind == SQL_VARIABLE) return variable_of(e, expr->variable)->value;
    return expr->kind == SQL_LET ? emit_let(e, expr) : e->unit->subquery(e, expr);
}

emitter *function_begin(unit *self)
{
    emitter *e = ARENA_MAKE(self->memory, emitter, .memory = self->memory, .unit = self);

    e->head = e->body = (writer){.text.memory = self->memory, .depth = 1};
    e->out = &e->body;
    e->eval = (evaluator){.memory = self->memory,
                          .out = e->out,
                          .leaf = emit_leaf,
                          .hoist = hoist_call,
                          .call = emit_routine_call,
                          .omit = omit_on_failure,
                          .natives = &self->natives,
                          .names = name_scope_create(self->memory, self->names)};
    e->as_of = "TENON_NOW";
    return e;
}

static const char *declare_set(evaluator *eval)
{
    emitter *e = (emitter *)eval;
    const char *set = local(e, "list");

    line(&e->head, "tenon_set %s = {0};", set);
    e->holds = true;
    return set;
}

void function_fix_variables(emitter *e)
{
    e->eval.declare_set = declare_set;
}

void function_end(emitter *e, const char *comment, const char *type, const char *name,
                  const char *parameters)
{
    writer *out = &e->unit->functions;
    const char *code = text(e, "%s%s%s", buffer_string(&e->head.text),
                            e->head.text.size ? "\n" : "", writer_text(&e->body));

    if (e->eval.temporaries || e->holds) map_add(e->memory, &e->unit->taking_memory, name);
    blank_line(out);
    if (comment) c_comment(out, "%s", comment);
    line(out, "static %s %s(tenon_connection *conn%s%s)", type, name, *parameters ? ", " : "",
         parameters);
    open_scope(out);
    buffer_append(&out->text, code, strlen(code));
    close_block(out);
}

void function_end_ok(emitter *e, const char *comment, const char *name, const char *parameters)
{
    line(e->out, "return TENON_OK;");
    function_end(e, comment, "tenon_status", name, parameters);
}

const char *row_type(emitter *e, const plan_relation *relation)
{
    return unit_relation(e->unit, relation)->row.type;
}

const char *relation_id(emitter *e, const plan_relation *relation)
{
    return unit_relation(e->unit, relation)->number;
}

void declare_row(emitter *e, const plan_relation *relation, const char *row, const char *image)
{
    line(e->out, "TENON_LOCAL const %s *%s = %s.row;", row_type(e, relation), row, image);
}

void emit_raise_if(emitter *e, const char *condition, const char *status, const char *message)
{
    line(e->out, "if (%s) return tenon_raise(conn, %s, \"%%s\", %s);", condition, status,
         quoted(e, message));
}

const char *emit_allocation(emitter *e, const char *type, const char *name, const char *call)
{
    line(e->out, "%s *%s = %s;", type, name, call);
    line(e->out, "if (!%s) return TENON_OUT_OF_MEMORY;", name);
    return name;
}

c_value *emit_values(emitter *e, const sql_exprs *exprs)
{
    c_value *values = ARENA_ARRAY(e->memory, c_value, exprs->count);

    LIST_EACH (expr, *exprs)
        if (expr) values[expr_at] = emit_value(&e->eval, expr);
    return values;
}

void provide_row(emitter *e, const sql_source *source, const c_value *columns, const char *image)
{
    LIST_PUSH(e->memory, e->sources, (source_binding){source, columns, .image = image});
}

void provide_parameters(emitter *e, const sql_variables *parameters, const char *boxes)
{
    LIST_EACH (parameter, *parameters) {
        const char *boxed = text(e, "%s[%zu]", boxes, parameter_at);
        c_value value = emit_encode(&e->eval, c_unbox(e->memory, boxed, parameter->type, true));

        LIST_PUSH(e->memory, e->variables,
                  (variable_binding){.variable = parameter, .value = value});
    }
}

const source_binding *binding_of(const emitter *e, const sql_source *source)
{
    const source_binding *binding = e->sources.items + e->sources.count - 1;

    for (; binding->source != source; binding--) assert(binding > e->sources.items);
    return binding;
}

const variable_binding *variable_of(const emitter *e, const sql_variable *variable)
{
    const variable_binding *binding = e->variables.items + e->variables.count - 1;

    for (; binding->variable != variable; binding--) assert(binding > e->variables.items);
    return binding;
}

c_value *stored_values(emitter *e, const plan_relation *relation, const char *row)
{
    c_value *values =
        record_values(e->memory, &unit_relation(e->unit, relation)->row, text(e, "%s->", row));

    /* A group plus the transaction's deltas is a temporary row, with its short texts inside. */
    for (size_t i = 0; relation->kind == RELATION_COMMUTING && i < relation->columns.count; i++)
        if (values[i].form == FORM_STORED_TEXT) values[i].form = FORM_VARIABLE;
    return values;
}

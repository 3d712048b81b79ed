/*
 * An application calls a routine as it does a procedure of the DSL: through an *entry*, which is
 * such a procedure with the routine's signature for a name, and one step that makes the call.
 */
#include "compiler/bind/routine.h"

#include "compiler/bind/bind.h"

#include <string.h>

/* A parameter's name if it has one, since that is its name in C too. */
static const char *name_of(arena *memory, const catalog_parameter *parameter, size_t position)
{
    return parameter->name && !strchr(parameter->name, '"') &&
                   strcmp(parameter->name, "row_count") != 0
               ? parameter->name
               : arena_format(memory, "argument%zu", position + 1);
}

/* C has no type for a row, nor for what only a call decides. */
static bool add_parameter(binder *bind, catalog_procedure *entry,
                          const catalog_parameter *parameter, buffer *arguments)
{
    catalog_column *column = ARENA_NEW(bind->memory, catalog_column);

    if (catalog_is_pseudo_type(parameter->type.name) ||
        !routine_type_named(bind, parameter->type, &column->type) ||
        type_element(column->type).kind == TYPE_RECORD || type_is_system(column->type))
        return false;
    column->name =
        (catalog_name){name_of(bind->memory, parameter, entry->parameters.count), entry->name.at};
    LIST_PUSH(bind->memory, entry->parameters, column);
    buffer_printf(arguments, "%s:\"%s\"", parameter->mode == MODE_VARIADIC ? "variadic " : "",
                  column->name.text);
    return true;
}

static const char *stem_of(arena *memory, const catalog *model, const catalog_routine *declared)
{
    size_t namesakes = catalog_find_procedure(model, declared->name.text) != NULL;
    buffer stem = {.memory = memory};

    LIST_EACH (other, model->routines) namesakes += !strcmp(other->name.text, declared->name.text);
    buffer_printf(&stem, "%s", declared->name.text);
    LIST_EACH (parameter, declared->parameters)
        if (namesakes > 1 && catalog_is_input(&parameter))
            buffer_printf(&stem, "_%s%s", parameter.type.name,
                          parameter.type.is_array ? "_array" : "");
    if (namesakes > 1 && stem.size == strlen(declared->name.text)) buffer_printf(&stem, "_void");
    return buffer_string(&stem);
}

static catalog_step *make_call(binder *bind, const catalog_routine *declared, const char *arguments)
{
    const char *name = sql_spell_in_full(bind->memory, bind->schema->model, declared->name.text);
    bool is_void = catalog_type_is(declared->result, "void");
    bool has_fields =
        !is_void && (catalog_type_is(declared->result, "record") ||
                     sql_lookup_relation(bind->schema->model, declared->result.name).table ||
                     sql_lookup_relation(bind->schema->model, declared->result.name).view);
    const char *output = NULL;

    LIST_EACH (parameter, declared->parameters)
        if (catalog_is_output(&parameter)) output = parameter.name;
    const char *text = declared->is_procedure
                           ? arena_format(bind->memory, "call %s(%s)", name, arguments)
                       : has_fields || declared->returns_set
                           ? arena_format(bind->memory, "select * from %s(%s)", name, arguments)
                           : arena_format(bind->memory, "select %s(%s) as %s", name, arguments,
                                          sql_quote_name(bind->memory, output ? output : "value"));

    return ARENA_MAKE(bind->memory, catalog_step, is_void ? STEP_RUN : STEP_RESULT,
                      .sql = {text, strlen(text), declared->name.at, .computed = true,
                              .postgresql_rules = declared->postgresql_rules});
}

catalog_procedure *sql_routine_entry(arena *memory, const sql_schema *schema,
                                     const catalog_routine *declared)
{
    binder bind = routine_root_binder(memory, schema,
                                      ARENA_MAKE(memory, diagnostics, .memory = memory), declared);
    catalog_procedure *entry = ARENA_MAKE(
        memory, catalog_procedure, {catalog_routine_signature(memory, declared), declared->name.at},
        declared->comment, .postgresql_rules = declared->postgresql_rules,
        .entry_stem = stem_of(memory, schema->model, declared));
    buffer arguments = {.memory = memory};

    if (catalog_type_is(declared->result, "trigger")) return NULL;
    LIST_EACH (parameter, declared->parameters) {
        if (!catalog_is_input(&parameter) && !declared->is_procedure) continue;
        if (arguments.size) buffer_printf(&arguments, ", ");
        if (!catalog_is_input(&parameter))
            buffer_printf(&arguments, "null");
        else if (!add_parameter(&bind, entry, &parameter, &arguments))
            return NULL;
    }
    LIST_PUSH(memory, entry->steps, make_call(&bind, declared, buffer_string(&arguments)));
    return entry;
}

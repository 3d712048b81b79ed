/* Routines of SQL, of the DSL and of the schema's C. Built-in ones are shown here too. */
#include "jit/system/rows.h"

#include "catalog/model/declaration.h"
#include "compiler/define/print/routine.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static void add_procedure(system_directory *self, const catalog_procedure *declared)
{
    system_object *routine =
        directory_declare(self, declared->name.text,
                          (system_object){0, CLASS_ROUTINE, 'p', .comment = declared->documentation,
                                          .procedure = declared});

    LIST_EACH (parameter, declared->parameters)
        LIST_PUSH(self->memory, routine->columns, directory_column(self, parameter));
}

static void add_function(system_directory *self, const catalog_function *declared)
{
    system_object *routine =
        directory_declare(self, declared->name.text,
                          (system_object){0, CLASS_ROUTINE, 'f', .function = declared,
                                          .row_type = directory_type(self, declared->result.type)});

    LIST_EACH (parameter, declared->parameters)
        LIST_PUSH(self->memory, routine->columns,
                  (system_column){.type = directory_type(self, parameter.type), .modifier = -1});
}

const system_object *directory_signature_type(const system_directory *self, catalog_type_name type)
{
    type_kind kind = catalog_kind_spelt(type.name);
    const system_object *element =
        kind ? self->built_in[kind]
        : catalog_is_pseudo_type(type.name)
            ? directory_find(self, CLASS_TYPE, self->system_schema, type.name)
            : directory_named(self, CLASS_TYPE, type.name);

    if (!type.is_array) return element;
    return element->array ? element->array : self->built_in[ARRAY_OF(TYPE_RECORD)];
}

/* Its OID follows from its whole signature, so another overload leaves it as it is. */
static void add_routine(system_directory *self, const catalog_routine *declared)
{
    uint32_t oid =
        oid_of_hash(oid_hash(CLASS_ROUTINE, 0, catalog_routine_signature(self->memory, declared)));
    system_object *routine = directory_declare(
        self, declared->name.text,
        (system_object){directory_at(self, oid) ? 0 : oid, CLASS_ROUTINE,
                        declared->is_procedure ? 'p' : 'f', .comment = declared->comment,
                        .routine = declared,
                        .row_type = directory_signature_type(self, declared->result)});

    LIST_EACH (parameter, declared->parameters)
        if (catalog_is_input(&parameter))
            LIST_PUSH(self->memory, routine->columns,
                      (system_column){parameter.name,
                                      directory_signature_type(self, parameter.type),
                                      .modifier = -1});
}

void directory_add_routines(system_directory *self)
{
    LIST_EACH (routine, self->model->routines) add_routine(self, routine);
    LIST_EACH (procedure, self->model->procedures) add_procedure(self, procedure);
    LIST_EACH (function, self->model->c.functions)
        if (!function->refusal) add_function(self, function);
}

uint32_t system_language_of(const system_object *routine)
{
    if (routine->routine)
        return routine->routine->language == LANGUAGE_SQL ? OID_LANGUAGE_SQL : OID_LANGUAGE_PLPGSQL;
    if (routine->kind == 'p') return OID_LANGUAGE_LUA;
    return routine->function ? OID_LANGUAGE_C : OID_LANGUAGE_INTERNAL;
}

/* ---- As text ---- */

static const char *spell_type(const void *context, catalog_type_name type)
{
    const system_call *call = context;

    return system_spell_type(call, directory_signature_type(call->directory, type), -1, false);
}

static const char *spell_sql(const void *call, const char *stored, parse_goal goal)
{
    return system_respell(call, stored, goal);
}

static const char *spell_default(const void *context, const catalog_parameter *parameter)
{
    const system_call *call = context;

    return system_show_expression(
        call, parameter->default_value.text,
        (system_scope){.assigned = directory_signature_type(call->directory, parameter->type)});
}

static routine_speller speller_for(const system_call *call)
{
    return (routine_speller){call->memory, call, spell_type, spell_sql, spell_default};
}

static const char *source_of(arena *memory, const system_object *routine)
{
    buffer source = {.memory = memory};

    if (routine->routine) return routine->routine->body.text ? routine->routine->body.text : "";
    if (routine->kind != 'p') return routine->name;
    catalog_print_declaration(
        (catalog_declaration){DECLARED_PROCEDURE, .object = (void *)routine->procedure}, &source);
    return buffer_string(&source) + strspn(buffer_string(&source), "\n");
}

const char *system_show_routine(const system_call *call, const system_object *routine)
{
    routine_speller spell = speller_for(call);

    if (!routine->routine) return source_of(call->memory, routine);
    return arena_format(
        call->memory, "CREATE OR REPLACE %s %s.%s%s\n",
        routine->kind == 'p' ? "PROCEDURE" : "FUNCTION", system_quote(call, routine->schema->name),
        system_quote(call, routine->name), print_routine_definition(&spell, routine->routine));
}

const char *system_show_result(const system_call *call, const system_object *routine)
{
    routine_speller spell = speller_for(call);

    if (routine->routine) return print_routine_result(&spell, routine->routine);
    if (routine->kind == 'p') return NULL;
    return arena_format(call->memory, "%s%s", routine->manner.returns_set ? "SETOF " : "",
                        system_spell_type(call, routine->row_type, -1, false));
}

const char *system_show_statements(const system_call *call, const system_object *routine)
{
    routine_speller spell = speller_for(call);

    return routine->routine ? print_routine_statements(&spell, routine->routine) : NULL;
}

const char *system_show_arguments(const system_call *call, const system_object *routine,
                                  bool has_defaults)
{
    buffer out = {.memory = call->memory};
    routine_speller spell = speller_for(call);

    if (routine->routine) return print_routine_arguments(&spell, routine->routine, has_defaults);
    LIST_EACH (parameter, routine->columns) {
        const char *preset = parameter.declared ? directory_default_of(parameter.declared) : NULL;

        if (parameter_at) buffer_printf(&out, ", ");
        if (routine->manner.is_variadic && parameter_at + 1 == routine->columns.count)
            buffer_printf(&out, "VARIADIC ");
        if (parameter.name) buffer_printf(&out, "IN %s ", system_quote(call, parameter.name));
        buffer_printf(&out, "%s", system_spell_type(call, parameter.type, -1, false));
        if (preset && has_defaults)
            buffer_printf(
                &out, " DEFAULT %s",
                system_show_expression(call, preset, (system_scope){.assigned = parameter.type}));
    }
    return buffer_string(&out);
}

/* ---- As a row of pg_proc ---- */

/* As the text of an array, or null if all are empty. */
static tenon_value texts_value(arena *memory, const string_list *texts)
{
    buffer out = {.memory = memory};
    bool has_any = false;

    LIST_EACH (text, *texts) {
        buffer_printf(&out, "%s\"", text_at ? "," : "{");
        for (const char *at = text; at && *at; at++)
            buffer_printf(&out, "%s%c", *at == '"' || *at == '\\' ? "\\" : "", *at);
        buffer_printf(&out, "\"%s", text_at + 1 < texts->count ? "" : "}");
        has_any |= text && *text;
    }
    return system_text(has_any ? out.data : NULL);
}

typedef struct parameter_cells {
    system_numbers inputs, all;
    string_list modes, names, settings;
    int64_t defaults, variadic;
    bool has_modes;
} parameter_cells;

static void describe_declared(const system_rows *rows, const catalog_routine *declared,
                              parameter_cells *cells)
{
    static const char *const modes[] = {"i", "o", "b", "v", "t"};

    cells->names.count = 0;
    LIST_EACH (parameter, declared->parameters) {
        const system_object *type = directory_signature_type(rows->call->directory, parameter.type);

        system_add_number(&cells->all, type->oid);
        LIST_PUSH(rows->memory, cells->modes, modes[parameter.mode]);
        LIST_PUSH(rows->memory, cells->names, parameter.name);
        cells->has_modes |= parameter.mode != MODE_IN;
        cells->defaults += parameter.default_value.text != NULL;
        if (parameter.mode == MODE_VARIADIC)
            cells->variadic = (type->parent ? type->parent : type)->oid;
    }
    LIST_EACH (setting, declared->settings)
        LIST_PUSH(rows->memory, cells->settings,
                  arena_format(rows->memory, "%s=%s", setting.name, setting.value));
}

static parameter_cells describe_parameters(const system_rows *rows, const system_object *routine)
{
    parameter_cells cells = {{{.memory = rows->memory}, true}, .all.text.memory = rows->memory};

    LIST_EACH (parameter, routine->columns) {
        system_add_number(&cells.inputs, parameter.type->oid);
        LIST_PUSH(rows->memory, cells.names, parameter.name);
        cells.defaults =
            parameter.declared && directory_default_of(parameter.declared) ? cells.defaults + 1 : 0;
    }
    if (routine->manner.is_variadic)
        cells.variadic = routine->columns.items[routine->columns.count - 1].type->oid;
    if (routine->routine) describe_declared(rows, routine->routine, &cells);
    return cells;
}

static tenon_value estimate(const char *given, int64_t usual)
{
    return system_number(given ? (int64_t)fmin(ceil(strtod(given, NULL)), INT32_MAX) : usual);
}

/* Of a routine that SQL does not declare. */
static catalog_routine manner_of(const system_object *routine)
{
    system_manner manner = routine->manner;

    if (routine->kind == 'p')
        return (catalog_routine){.volatility = VOLATILITY_VOLATILE, .security_definer = true};
    if (routine->function)
        manner =
            (system_manner){routine->function->is_pure ? VOLATILITY_IMMUTABLE : VOLATILITY_VOLATILE,
                            .is_strict = true};
    return (catalog_routine){.volatility = manner.volatility,
                             .is_strict = manner.is_strict,
                             .returns_set = manner.returns_set};
}

void system_list_routine(system_rows *rows, const system_object *routine)
{
    const catalog_routine other = manner_of(routine);
    const catalog_routine *declared = routine->routine ? routine->routine : &other;
    parameter_cells cells = describe_parameters(rows, routine);

    ADD_ROW(rows, system_oid(routine), system_text(routine->name), system_oid(routine->schema),
            system_number(system_owner_of(rows->call, routine)),
            system_number(system_language_of(routine)), estimate(declared->cost, 100),
            estimate(declared->rows, declared->returns_set ? 1000 : 0),
            system_number(cells.variadic), system_letter(routine->kind),
            system_number(declared->security_definer), system_number(declared->is_leakproof),
            system_number(declared->is_strict), system_number(declared->returns_set),
            system_letter(*catalog_volatilities[declared->volatility]),
            system_letter(declared->parallel ? *declared->parallel : 'u'),
            system_number((int64_t)routine->columns.count), system_number(cells.defaults),
            system_number(routine->row_type ? routine->row_type->oid : OID_VOID),
            system_numbers_value(&cells.inputs),
            cells.has_modes ? system_numbers_value(&cells.all) : SYSTEM_NULL,
            cells.has_modes ? texts_value(rows->memory, &cells.modes) : SYSTEM_NULL,
            texts_value(rows->memory, &cells.names), system_text(source_of(rows->memory, routine)),
            system_text(routine->routine && !declared->body.text ? "statements" : NULL),
            texts_value(rows->memory, &cells.settings), system_acl_of(rows, routine, NULL));
}

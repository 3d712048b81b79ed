/* The DSL's procedures and the schema's C functions. The types' own functions have only names. */
#include "jit/system/rows.h"

#include "catalog/model/declaration.h"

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

void directory_add_routines(system_directory *self)
{
    LIST_EACH (procedure, self->model->procedures) add_procedure(self, procedure);
    LIST_EACH (function, self->model->c.functions)
        if (!function->refusal) add_function(self, function);
}

uint32_t system_language_of(const system_object *routine)
{
    if (routine->kind == 'p') return OID_LANGUAGE_LUA;
    return routine->function ? OID_LANGUAGE_C : OID_LANGUAGE_INTERNAL;
}

const char *system_routine_source(arena *memory, const system_object *routine)
{
    buffer source = {.memory = memory};

    if (routine->kind != 'p') return routine->name;
    catalog_print_declaration(
        (catalog_declaration){DECLARED_PROCEDURE, .object = (void *)routine->procedure}, &source);
    return buffer_string(&source) + strspn(buffer_string(&source), "\n");
}

const char *system_show_arguments(const system_call *call, const system_object *routine,
                                  bool has_defaults)
{
    buffer out = {.memory = call->memory};

    LIST_EACH (parameter, routine->columns) {
        const char *preset = parameter.declared ? directory_default_of(parameter.declared) : NULL;

        if (parameter_at) buffer_printf(&out, ", ");
        if (parameter.name) buffer_printf(&out, "IN %s ", system_quote(call, parameter.name));
        buffer_printf(&out, "%s", system_spell_type(call, parameter.type, -1, false));
        if (preset && has_defaults)
            buffer_printf(
                &out, " DEFAULT %s",
                system_show_expression(call, preset, (system_scope){.assigned = parameter.type}));
    }
    return buffer_string(&out);
}

/* As the text of an array. */
static const char *parameter_names(arena *memory, const system_object *routine)
{
    buffer out = {.memory = memory};

    if (routine->kind != 'p' || !routine->columns.count) return NULL;
    LIST_EACH (parameter, routine->columns) {
        buffer_printf(&out, "%s\"", parameter_at ? "," : "{");
        for (const char *at = parameter.name; *at; at++)
            buffer_printf(&out, "%s%c", *at == '"' || *at == '\\' ? "\\" : "", *at);
        buffer_printf(&out, "\"");
    }
    buffer_printf(&out, "}");
    return buffer_string(&out);
}

void system_list_routine(system_rows *rows, const system_object *routine)
{
    system_numbers types = {{.memory = rows->memory}, true};
    bool is_procedure = routine->kind == 'p';
    bool is_volatile = is_procedure || (routine->function && !routine->function->is_pure);
    int64_t defaults = 0;

    LIST_EACH (parameter, routine->columns) {
        system_add_number(&types, parameter.type->oid);
        defaults =
            parameter.declared && directory_default_of(parameter.declared) ? defaults + 1 : 0;
    }
    ADD_ROW(rows, system_oid(routine), system_text(routine->name), system_oid(routine->schema),
            system_number(system_owner_of(rows->call, routine)),
            system_number(system_language_of(routine)), system_letter(routine->kind),
            system_number(is_procedure), system_number(!is_procedure), system_number(false),
            system_letter(is_volatile ? 'v' : 'i'), system_number((int64_t)routine->columns.count),
            system_number(defaults),
            system_number(routine->row_type ? routine->row_type->oid : OID_VOID),
            system_numbers_value(&types), SYSTEM_NULL, SYSTEM_NULL,
            system_text(parameter_names(rows->memory, routine)),
            system_text(system_routine_source(rows->memory, routine)),
            system_acl_of(rows, routine, NULL));
}

#include "catalog/model/routine.h"

#include <stdlib.h>
#include <string.h>

const char *const catalog_modes[] = {"in", "out", "inout", "variadic", "table", NULL};
const char *const catalog_languages[] = {"sql", "plpgsql", NULL};
const char *const catalog_volatilities[] = {"volatile", "stable", "immutable", NULL};

/* ---- Types ---- */

#define SPELLING(id, number, name, internal, shown, ...) [number] = (shown),
static const char *const spellings[] = {TENON_COLUMN_TYPES(SPELLING) TENON_SYSTEM_TYPES(SPELLING)};

const char *catalog_kind_spelling(type_kind kind)
{
    return kind == TYPE_TIMESTAMP ? "timestamp without time zone"
           : kind == TYPE_TIME    ? "time without time zone"
                                  : spellings[kind];
}

type_kind catalog_kind_spelt(const char *name)
{
    for (type_kind kind = 0; kind < COUNT_OF(spellings); kind++)
        if (spellings[kind] && kind != TYPE_DECIMAL && !strcmp(catalog_kind_spelling(kind), name))
            return kind;
    return 0;
}

bool catalog_is_polymorphic(catalog_type_name type)
{
    return is_word_in(type.name,
                      " anyarray anycompatible anycompatiblearray anycompatiblenonarray anyelement"
                      " anyenum anynonarray ");
}

bool catalog_is_pseudo_type(const char *name)
{
    return is_word_in(name, " record trigger void ") ||
           catalog_is_polymorphic((catalog_type_name){.name = name});
}

bool catalog_type_is(catalog_type_name type, const char *name)
{
    return !type.is_array && strcmp(type.name, name) == 0;
}

bool catalog_same_type(catalog_type_name a, catalog_type_name b)
{
    return a.is_array == b.is_array && strcmp(a.name, b.name) == 0;
}

const char *catalog_type_text(arena *memory, catalog_type_name type)
{
    return type.is_array ? arena_format(memory, "%s[]", type.name) : type.name;
}

/* ---- Signatures ---- */

const char *catalog_routine_signature(arena *memory, const catalog_routine *routine)
{
    buffer types = {.memory = memory};

    LIST_EACH (parameter, routine->parameters)
        if (catalog_is_input(&parameter))
            buffer_printf(&types, "%s%s", types.size ? ", " : "",
                          catalog_type_text(memory, parameter.type));
    return arena_format(memory, "%s(%s)", routine->name.text, buffer_string(&types));
}

static const catalog_type_name *next_input(const catalog_routine *routine, size_t *place)
{
    while (*place < routine->parameters.count)
        if (catalog_is_input(&routine->parameters.items[(*place)++]))
            return &routine->parameters.items[*place - 1].type;
    return NULL;
}

static int compare_inputs(const catalog_routine *a, const catalog_routine *b)
{
    for (size_t in_a = 0, in_b = 0;;) {
        const catalog_type_name *one = next_input(a, &in_a), *other = next_input(b, &in_b);

        if (!one || !other) return (one != NULL) - (other != NULL);
        int order = strcmp(one->name, other->name);

        if (order || one->is_array != other->is_array)
            return order ? order : one->is_array - other->is_array;
    }
}

bool catalog_same_inputs(const catalog_routine *a, const catalog_routine *b)
{
    return compare_inputs(a, b) == 0;
}

const char *catalog_routine_setting(const catalog_routine *routine, const char *name)
{
    LIST_EACH (setting, routine->settings)
        if (strcmp(setting.name, name) == 0) return setting.value;
    return NULL;
}

const catalog_routine *catalog_find_trigger_function(const catalog *model, const char *name)
{
    LIST_EACH (routine, model->routines)
        if (strcmp(routine->name.text, name) == 0 && !next_input(routine, &(size_t){0}))
            return routine;
    return NULL;
}

static bool has_signature(const catalog_routine *routine, const char *text)
{
    const char *separator = "(";

    for (size_t place = 0;;) {
        const catalog_type_name *type = next_input(routine, &place);

        if (!type) return strcmp(text, *separator == '(' ? "()" : ")") == 0;
        const char *const pieces[] = {separator, type->name, type->is_array ? "[]" : ""};

        for (size_t i = 0; i < COUNT_OF(pieces); text += strlen(pieces[i++]))
            if (!has_prefix(text, pieces[i])) return false;
        separator = ", ";
    }
}

const catalog_routine *catalog_find_routine(const catalog *model, const char *name, size_t *place)
{
    size_t count = 0;

    LIST_EACH (routine, model->routines) {
        size_t size = strlen(routine->name.text);

        if (strncmp(name, routine->name.text, size) != 0 ||
            (name[size] && !has_signature(routine, name + size)))
            continue;
        *place = routine_at;
        count++;
    }
    return count == 1 ? model->routines.items[*place] : NULL;
}

/* ---- Validation ---- */

static bool is_array_type(catalog_type_name type)
{
    return type.is_array || (catalog_is_polymorphic(type) && strstr(type.name, "array") &&
                             !strstr(type.name, "nonarray"));
}

static bool determines(const catalog_routine *routine, catalog_type_name output)
{
    if (!catalog_is_polymorphic(output)) return true;
    LIST_EACH (parameter, routine->parameters)
        if (catalog_is_input(&parameter) && catalog_is_polymorphic(parameter.type) &&
            !strstr(parameter.type.name, "compatible") == !strstr(output.name, "compatible"))
            return true;
    return false;
}

/* An input and an output may share a name. */
static bool clash(const catalog_parameter *a, const catalog_parameter *b)
{
    return a->name && b->name && strcmp(a->name, b->name) == 0 &&
           ((catalog_is_input(a) && catalog_is_input(b)) ||
            (catalog_is_output(a) && catalog_is_output(b)));
}

static const char *fault_of_parameter(arena *memory, const catalog_routine *routine, size_t place)
{
    const catalog_parameter *own = &routine->parameters.items[place];
    bool is_passed = catalog_is_input(own) || routine->is_procedure;

    if (own->default_value.text && !catalog_is_input(own))
        return "only input parameters can have default values";
    if (own->mode == MODE_VARIADIC && !is_array_type(own->type))
        return "VARIADIC parameter must be an array";
    if (!catalog_is_input(own) && !determines(routine, own->type))
        return "cannot determine result data type";
    if (catalog_type_is(own->type, "void") || catalog_type_is(own->type, "trigger"))
        return arena_format(memory, "a parameter cannot have type %s", own->type.name);
    for (const catalog_parameter *earlier = routine->parameters.items; earlier < own; earlier++) {
        if (clash(earlier, own))
            return arena_format(memory, "parameter name \"%s\" used more than once", own->name);
        if (is_passed && earlier->mode == MODE_VARIADIC)
            return "VARIADIC parameter must be the last input parameter";
        if (is_passed && earlier->default_value.text && !own->default_value.text)
            return "input parameters after one with a default value must also have defaults";
    }
    return NULL;
}

static const char *fault_of(arena *memory, const catalog_routine *routine)
{
    bool is_trigger = catalog_type_is(routine->result, "trigger");

    for (size_t place = 0; place < routine->parameters.count; place++) {
        const char *fault = fault_of_parameter(memory, routine, place);

        if (fault) return fault;
    }
    if (!determines(routine, routine->result)) return "cannot determine result data type";
    if (is_trigger && routine->language == LANGUAGE_SQL)
        return "SQL functions cannot return type trigger";
    if (is_trigger && routine->parameters.count)
        return "trigger functions cannot have declared arguments";
    LIST_EACH (parameter, routine->parameters)
        if (!routine->body.text && catalog_is_polymorphic(parameter.type))
            return "SQL function with unquoted function body cannot have polymorphic arguments";
    if (!routine->body.text && routine->language != LANGUAGE_SQL)
        return "inline SQL function body only valid for language SQL";
    return NULL;
}

bool catalog_check_signature(const catalog_routine *routine, diagnostics *found)
{
    if (routine->parameters.count > CATALOG_MAX_ARGUMENTS) {
        diagnose(found, routine->name.at, "54023", "functions cannot have more than %d arguments",
                 CATALOG_MAX_ARGUMENTS);
        return false;
    }
    const char *fault = fault_of(found->memory, routine);

    if (fault) diagnose(found, routine->name.at, "42P13", "%s", fault);
    return !fault;
}

static int compare_routines(const void *left, const void *right)
{
    const catalog_routine *a = *(catalog_routine *const *)left;
    const catalog_routine *b = *(catalog_routine *const *)right;
    int order = strcmp(a->name.text, b->name.text);

    return order ? order : compare_inputs(a, b);
}

void catalog_check_routines(catalog *model, diagnostics *found)
{
    catalog_routine **all = model->routines.items;

    if (!model->routines.count) return;
    qsort((void *)all, model->routines.count, sizeof(void *), compare_routines);
    LIST_EACH (routine, model->routines) {
        catalog_check_signature(routine, found);
        if (routine_at && compare_routines((void *)&all[routine_at - 1], (void *)&routine) == 0)
            diagnose(found, routine->name.at, "42723", "function %s is declared twice",
                     catalog_routine_signature(model->memory, routine));
    }
}

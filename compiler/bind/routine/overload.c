/*
 * Which overload a call means. Among those that take its arguments by implicit casts, it is the one
 * with the most exact types, then with the most preferred types, and then the one that makes the
 * most of the untyped arguments. This follows PostgreSQL.
 */
#include "compiler/bind/routine.h"

#include <string.h>

routine_overloads routine_overloads_of(binder *bind, const PgQuery__FuncCall *call)
{
    const catalog *model = bind->schema->model;
    routine_overloads found = {0};

    if (!model->routines.count) return found;
    size_t parts = call->n_funcname;
    string_list names =
        binder_candidates(bind, parts > 1 ? call->funcname[parts - 2]->string->sval : "",
                          call->funcname[parts - 1]->string->sval);

    LIST_EACH (name, names) {
        /* No search path finds a temporary function. */
        if (parts == 1 && catalog_is_temporary(name)) continue;
        size_t earlier = found.count;

        for (size_t i =
                 catalog_place((const void *)model->routines.items, model->routines.count, name);
             i < model->routines.count && !strcmp(model->routines.items[i]->name.text, name); i++) {
            bool is_hidden = false;

            for (size_t other = 0; other < earlier; other++)
                is_hidden |= catalog_same_inputs(found.items[other], model->routines.items[i]);
            if (!is_hidden) LIST_PUSH(bind->memory, found, model->routines.items[i]);
        }
    }
    return found;
}

/* ---- Arguments to parameters ---- */

static bool is_passed(const catalog_routine *routine, size_t place)
{
    return routine->is_procedure || catalog_is_input(&routine->parameters.items[place]);
}

static size_t place_named(const catalog_routine *routine, const char *name)
{
    LIST_EACH (parameter, routine->parameters)
        if (is_passed(routine, parameter_at) && parameter.name && !strcmp(parameter.name, name))
            return parameter_at;
    return routine->parameters.count;
}

static bool place_arguments(binder *bind, const routine_arguments *given, routine_match *match)
{
    const catalog_routine *routine = match->declared;
    size_t count = routine->parameters.count, next = 0;
    bool *is_given = ARENA_ARRAY(bind->memory, bool, count + 1);

    match->places = ARENA_ARRAY(bind->memory, size_t, given->values.count + 1);
    LIST_EACH (name, given->names) {
        while (next < count && !is_passed(routine, next)) next++;
        size_t place = match->places[name_at] = name ? place_named(routine, name) : next;

        if (place == count || (is_given[place] && (name || !match->gathers))) return false;
        is_given[place] = true;
        match->gathers =
            routine->parameters.items[place].mode == MODE_VARIADIC && !given->is_spread;
        if (match->gathers && name) return false;
        next += !match->gathers;
    }
    LIST_EACH (parameter, routine->parameters)
        if (is_passed(routine, parameter_at) && !is_given[parameter_at] &&
            !parameter.default_value.text)
            return false;
    return true;
}

/* ---- Types ---- */

static bool is_polymorphic_array(catalog_type_name name)
{
    return strstr(name.name, "array") && !strstr(name.name, "nonarray");
}

/* A signature has no lengths, precisions or scales. */
static data_type unmodified(data_type type)
{
    data_type element = type_element(type);

    if (type_has_scale(element)) element = PLAIN_TYPE(TYPE_NUMERIC);
    if (type_is_text(element)) element.precision = 0;
    return type_is_array(type) ? type_array_of(element) : element;
}

static bool same_fields(const type_fields *a, const type_fields *b)
{
    if (!a || !b) return true;
    if (a->list.count != b->list.count) return false;
    LIST_EACH (field, a->list)
        if (unmodified(field.type).kind != unmodified(b->list.items[field_at].type).kind &&
            !sql_can_cast(&(sql_expr){.type = field.type}, b->list.items[field_at].type,
                          CAST_ASSIGNMENT))
            return false;
    return true;
}

static bool is_same_type(data_type a, data_type b)
{
    if (type_element(a).kind == TYPE_RECORD) return a.kind == b.kind && type_equal(a, b);
    return unmodified(a).kind == unmodified(b).kind &&
           (type_element(a).kind != TYPE_ENUM || type_same_enum(a, b));
}

static bool deduce(routine_match *match, catalog_type_name name, bool is_array, const sql_expr *arg)
{
    bool is_compatible = strstr(name.name, "compatible") != NULL;
    data_type *known = is_compatible ? &match->compatible : &match->any;

    if (arg->untyped) return true;
    if (is_array ? !type_is_array(arg->type)
                 : strstr(name.name, "nonarray") && type_is_array(arg->type))
        return false;
    data_type type = unmodified(is_array ? type_element(arg->type) : arg->type);

    if (!strcmp(name.name, "anyenum") && type.kind != TYPE_ENUM) return false;
    if (known->kind && is_same_type(*known, type)) return true;
    if (known->kind && !is_compatible) return false;
    if (known->kind && sql_can_cast(&(sql_expr){.type = type}, *known, CAST_IMPLICIT)) return true;
    if (known->kind && !sql_can_cast(&(sql_expr){.type = *known}, type, CAST_IMPLICIT))
        return false;
    *known = type;
    return true;
}

bool routine_matched_type(binder *bind, const routine_match *match, catalog_type_name name,
                          data_type *type)
{
    if (!catalog_is_polymorphic(name)) return routine_type_named(bind, name, type);
    bool is_compatible = strstr(name.name, "compatible") != NULL;

    *type = is_compatible ? match->compatible : match->any;
    if (!type->kind && !is_compatible)
        return binder_error(bind, bind->last, "42804",
                            "could not determine polymorphic type because input has type unknown");
    if (!type->kind) *type = PLAIN_TYPE(TYPE_TEXT);
    if (!is_polymorphic_array(name)) return true;
    if (type_is_array(*type)) return sql_refuse_dimensions(&bind->typing, bind->last);
    *type = type_array_of(*type);
    return true;
}

/* ---- Choosing ---- */

/* Each counts for more than all of the next can. */
enum {
    FOR_EXACT_TYPE = 1 << 24,
    FOR_PREFERRED_TYPE = 1 << 16,
    FOR_UNTYPED = 2, /* up to three times */
    FOR_NOT_GATHERING = 1,
};

static bool is_preferred(data_type type)
{
    return type.kind == TYPE_TEXT || type.kind == TYPE_DOUBLE || type.kind == TYPE_TIMESTAMPTZ;
}

/* An untyped argument is best a text, or else of the type that all the others have. */
static int64_t rate_untyped(const routine_arguments *given, data_type type)
{
    bool is_alike = false;

    if (type_is_text(type)) return type.kind == TYPE_TEXT ? 3 : 2;
    LIST_EACH (other, given->values) {
        if (!other->untyped && !is_same_type(other->type, type)) return 0;
        is_alike |= !other->untyped;
    }
    return is_alike || is_preferred(type);
}

/* Negative if it does not take the argument. */
static int64_t rate_argument(binder *bind, const routine_arguments *given, size_t position,
                             routine_match *match)
{
    const catalog_parameter *parameter =
        &match->declared->parameters.items[match->places[position]];
    const sql_expr *arg = given->values.items[position];
    bool is_element = match->gathers && parameter->mode == MODE_VARIADIC;
    data_type type;

    if (!catalog_is_input(parameter)) return 0;
    if (catalog_is_polymorphic(parameter->type))
        return deduce(match, parameter->type, is_polymorphic_array(parameter->type) && !is_element,
                      arg)
                   ? 0
                   : -1;
    if (!routine_type_named(bind, parameter->type, &type)) return -1;
    if (is_element) type = type_element(type);
    if (arg->untyped) return FOR_UNTYPED * rate_untyped(given, type);
    if (is_same_type(arg->type, type)) return FOR_EXACT_TYPE;
    if (!sql_can_cast(arg, type, CAST_IMPLICIT) || !same_fields(arg->type.fields, type.fields))
        return -1;
    return is_preferred(type) ? FOR_PREFERRED_TYPE : 0;
}

static int64_t rate(binder *bind, const routine_arguments *given, routine_match *match)
{
    if (!place_arguments(bind, given, match)) return -1;
    int64_t total = match->gathers ? 0 : FOR_NOT_GATHERING;

    match->is_exact = true;
    for (size_t position = 0; position < given->values.count; position++) {
        int64_t rating = rate_argument(bind, given, position, match);

        if (rating < 0) return -1;
        match->is_exact &= rating == FOR_EXACT_TYPE;
        total += rating;
    }
    return total;
}

size_t routine_choose(binder *bind, const routine_overloads *overloads,
                      const routine_arguments *given, routine_match *best)
{
    int64_t highest = -1;
    size_t count = 0;

    LIST_EACH (declared, *overloads) {
        routine_match match = {.declared = declared};
        int64_t rating = rate(bind, given, &match);

        if (rating < 0 || rating < highest) continue;
        count = rating > highest ? 1 : count + 1;
        highest = rating;
        *best = match;
    }
    return count;
}

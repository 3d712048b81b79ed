/* Between objects and their names, under the connection's search path. */
#include "jit/system/call.h"

#include "compiler/functions/system.h"
#include "compiler/parse/names.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <tenon/schema.h>
#include <tenon/value.h>

TENON_API tenon_function tenon_text_quote_name;

/* ---- Searching ---- */

/* A name that the DSL has declared with capitals is also found without quotes. */
static const system_object *find_folded(const system_directory *directory, system_class class,
                                        const char *name)
{
    sql_relation relation =
        class == CLASS_RELATION ? sql_lookup_relation(directory->model, name) : (sql_relation){0};

    if (!relation.table && !relation.view) return NULL;
    return directory_named(directory, class,
                           relation.table ? relation.table->name.text : relation.view->name.text);
}

static const system_object *search(const system_call *call, const char *path, system_class class,
                                   const char *schema, const char *word)
{
    const system_directory *directory = call->directory;
    string_list candidates = sql_candidates(call->memory, directory->model, path, schema, word);
    const system_object *found =
        *schema || class == CLASS_RELATION
            ? NULL
            : directory_find(directory, class, directory->system_schema, word);

    LIST_EACH (name, candidates)
        if (!found) found = directory_named(directory, class, name);
    LIST_EACH (name, candidates)
        if (!found) found = find_folded(directory, class, name);
    return found;
}

const system_object *system_find_stored(const system_call *call, system_class class,
                                        const char *schema, const char *word)
{
    return search(call, SQL_STORED_PATH, class, schema, word);
}

/* Two indexes may have one name, and then the path finds both. */
bool system_is_visible(const system_call *call, const system_object *object)
{
    const system_directory *directory = call->directory;

    if (!object->schema || object->schema == directory->system_schema) return true;
    if (directory_find(directory, object->class, directory->system_schema, object->name))
        return false;
    string_list candidates = sql_candidates(call->memory, directory->model,
                                            tenon_search_path(call->conn), "", object->name);

    LIST_EACH (name, candidates) {
        const system_object *found = directory_named(directory, object->class, name);

        if (found) return found->schema == object->schema;
    }
    return false;
}

/* ---- Spelling ---- */

const char *system_quote(const system_call *call, const char *name)
{
    tenon_value plain = system_text(name), quoted;

    if (tenon_text_quote_name(call->conn, &plain, &quoted) != TENON_OK) arena_run_out(call->memory);
    return arena_string(call->memory, quoted.as.text.data, quoted.as.text.size);
}

const char *system_spell_in_full(const system_call *call, const system_object *object)
{
    return arena_format(call->memory, "%s.%s", system_quote(call, object->schema->name),
                        system_quote(call, object->name));
}

const char *system_spell(const system_call *call, const system_object *object)
{
    return system_is_visible(call, object) ? system_quote(call, object->name)
                                           : system_spell_in_full(call, object);
}

const char *system_spell_function(const system_call *call, const char *name)
{
    const system_object function = {
        .class = CLASS_ROUTINE, .name = name, .schema = call->directory->public_schema};
    string_list path =
        sql_path_schemas(call->memory, call->directory->model, tenon_search_path(call->conn));

    return directory_extension_of(name) && !has_string(&path, CATALOG_PUBLIC)
               ? system_spell_in_full(call, &function)
               : system_quote(call, name);
}

/* ---- Types ---- */

enum { MODIFIER_HEADER = 4, NO_DIGITS = 0xffff };

static const char *spell_interval(arena *memory, int32_t modifier)
{
    data_type type = PLAIN_TYPE(TYPE_INTERVAL);
    const char *fields = "";

    for (type.scale = 1; type_interval_fields[type.scale]; type.scale++)
        if (type_modifier(type) >> 16 == modifier >> 16) fields = type_interval_fields[type.scale];
    const char *name = arena_format(memory, "interval%s%s", *fields ? " " : "", fields);

    return (modifier & NO_DIGITS) == NO_DIGITS
               ? name
               : arena_format(memory, "%s(%d)", name, modifier & NO_DIGITS);
}

static const char *spell_moment(arena *memory, type_kind kind, int32_t modifier)
{
    return arena_format(memory, "%s%s with%s time zone",
                        kind == TYPE_TIME || kind == TYPE_TIMETZ ? "time" : "timestamp",
                        modifier < 0 ? "" : arena_format(memory, "(%d)", modifier),
                        kind == TYPE_TIMESTAMPTZ || kind == TYPE_TIMETZ ? "" : "out");
}

static const char *spell_built_in(arena *memory, data_type type, int32_t modifier)
{
#define LONG_NAME(id, number, name, catalog_name, long_name, ...) [number] = (long_name),
    static const char *const names[] = {TENON_COLUMN_TYPES(LONG_NAME)
                                            TENON_HIDDEN_TYPES(LONG_NAME)};
    int32_t size = modifier - (modifier < 0 ? 0 : MODIFIER_HEADER);

    if (type_has_clock(type) || type.kind == TYPE_TIMETZ)
        return spell_moment(memory, type.kind, modifier);
    if (modifier >= 0 && type.kind == TYPE_INTERVAL) return spell_interval(memory, modifier);
    if (size < 0 || !TYPE_MODIFIERS(type.kind)) return names[type.kind];
    if (type.kind != TYPE_NUMERIC) return arena_format(memory, "%s(%d)", names[type.kind], size);
    return arena_format(memory, "numeric(%d,%d)", size >> 16, ((size & 0x7ff) ^ 0x400) - 0x400);
}

const char *system_spell_type(const system_call *call, const system_object *type, int32_t modifier,
                              bool has_modifier)
{
    const system_object *element = type->kind == 'c' ? NULL : type->parent;

    if (element && element->array == type)
        return arena_format(call->memory, "%s[]",
                            system_spell_type(call, element, modifier, has_modifier));
    if (call->directory->built_in[type->type.kind] != type || type->type.kind == TYPE_CITEXT)
        return system_spell(call, type);
    if (type->type.kind == TYPE_CHAR && has_modifier && modifier < 0) return "bpchar";
    return spell_built_in(call->memory, type->type, modifier);
}

static int32_t modifier_of(const system_call *call, const PgQuery__TypeName *named,
                           const char *word)
{
    sql_typing quiet = {.memory = call->memory, .found = &(diagnostics){.memory = call->memory}};
    int modifiers[2] = {0};
    data_type type;

    for (size_t i = 0; i < named->n_typmods; i++) {
        if (i == COUNT_OF(modifiers) || !CONSTANT_IS(named->typmods[i], IVAL)) return -1;
        modifiers[i] = named->typmods[i]->a_const->ival->ival;
    }
    return sql_named_type(&quiet, (sql_place){&(sql_text){.text = ""}, 0}, word, modifiers,
                          named->n_typmods, &type)
               ? type_modifier(type)
               : -1;
}

/* Tenon has names of its own for some types, and finds citext in any schema. */
static const system_object *find_by_own_name(const system_call *call, const char *word)
{
    sql_typing quiet = {.memory = call->memory, .found = &(diagnostics){.memory = call->memory}};
    data_type type;

    return sql_named_type(&quiet, (sql_place){&(sql_text){.text = ""}, 0}, word, NULL, 0, &type)
               ? directory_type(call->directory, type)
               : NULL;
}

static system_column find_type(const system_call *call, const char *path,
                               const PgQuery__TypeName *named)
{
    const char *schema = edit_schema_name(named->names, named->n_names);
    const char *word = edit_last_name(named->names, named->n_names);
    const system_object *type = search(call, path, CLASS_TYPE, schema, word);

    if (!type && (!*schema || sql_is_of_extension(word))) type = find_by_own_name(call, word);
    if (type && named->n_array_bounds) type = type->array;
    return (system_column){.type = type,
                           .modifier = named->n_typmods ? modifier_of(call, named, word) : -1};
}

system_column system_stored_type(const system_call *call, const PgQuery__TypeName *named)
{
    return find_type(call, SQL_STORED_PATH, named);
}

/* ---- References ---- */

static const struct {
    system_class class;
    const char *noun, *sqlstate;
} referents[] = {
    [TYPE_REGCLASS] = {CLASS_RELATION, "relation", "42P01"},
    [TYPE_REGTYPE] = {CLASS_TYPE, "type", "42704"},
    [TYPE_REGPROC] = {CLASS_ROUTINE, "function", "42883"},
    [TYPE_REGPROCEDURE] = {CLASS_ROUTINE, "function", "42883"},
    [TYPE_REGNAMESPACE] = {CLASS_SCHEMA, "schema", "3F000"},
    [TYPE_REGROLE] = {CLASS_ROLE, "role", "42704"},
};

static const char *spell_signature(const system_call *call, const system_object *routine)
{
    buffer out = {.memory = call->memory};

    LIST_EACH (parameter, routine->columns)
        buffer_printf(&out, "%s%s", parameter_at ? "," : "",
                      system_spell_type(call, parameter.type, -1, false));
    return arena_format(call->memory, "%s(%s)", system_spell(call, routine), buffer_string(&out));
}

const char *system_show_reference(const system_call *call, int64_t oid, type_kind kind)
{
    const system_object *object = directory_at(call->directory, oid);

    if (!object || object->class != referents[kind].class)
        return oid ? arena_format(call->memory, "%" PRId64, oid) : "-";
    if (kind == TYPE_REGTYPE) return system_spell_type(call, object, -1, false);
    return kind == TYPE_REGPROCEDURE ? spell_signature(call, object) : system_spell(call, object);
}

static const system_object *read_type(const system_call *call, const char *text)
{
    const parse_node *cast =
        edit_begin(call->memory, arena_format(call->memory, "null::%s", text), PARSE_EXPRESSION)
            .tree.root;

    if (!cast || !NODE_IS(cast, TYPE_CAST) || !NODE_IS(cast->type_cast->arg, A_CONST))
        return system_error(call, "42601", "invalid type name \"%s\"", text);
    return find_type(call, tenon_search_path(call->conn), cast->type_cast->type_name).type;
}

static const system_object *read_name(const system_call *call, const char *text, system_class class)
{
    bool has_schema = class != CLASS_SCHEMA && class != CLASS_ROLE;
    string_list parts = {0};

    if (!sql_split_names(call->memory, text, '.', &parts) || !parts.count ||
        parts.count > (has_schema ? 3 : 1))
        return system_error(call, "42602", "invalid name syntax");
    const char *word = parts.items[parts.count - 1];

    if (!has_schema) return directory_find(call->directory, class, NULL, word);
    return search(call, tenon_search_path(call->conn), class,
                  parts.count > 1 ? parts.items[parts.count - 2] : "", word);
}

static bool has_types(const system_call *call, const system_object *routine, const char *list)
{
    const parse_node *root =
        edit_begin(call->memory, arena_format(call->memory, "drop function f%s", list),
                   PARSE_STATEMENT)
            .tree.root;
    const PgQuery__ObjectWithArgs *written =
        root && NODE_IS(root, DROP_STMT) ? root->drop_stmt->objects[0]->object_with_args : NULL;

    if (!written || written->n_objargs != routine->columns.count) return false;
    LIST_EACH (parameter, routine->columns)
        if (find_type(call, tenon_search_path(call->conn),
                      written->objargs[parameter_at]->type_name)
                .type != parameter.type)
            return false;
    return true;
}

/*
 * Chooses among the routines of SQL that have the name of `first`, or without that among the
 * built-in functions named `word`. `list` has the types, or is NULL.
 */
static const system_object *choose_overload(const system_call *call, const system_object *first,
                                            const char *word, const char *list)
{
    const system_object *found = NULL;

    LIST_EACH (other, call->directory->objects) {
        bool is_candidate = first ? other->routine && other->schema == first->schema
                                  : other->is_built_in && other->class == CLASS_ROUTINE;

        if (!is_candidate || strcmp(other->name, word) != 0 ||
            (list && !has_types(call, other, list)))
            continue;
        if (found) return system_error(call, "42725", "more than one function named \"%s\"", word);
        found = other;
    }
    return found;
}

static const system_object *read_routine(const system_call *call, const char *text)
{
    const char *list = strchr(text, '('),
               *name = arena_string(call->memory, text, strcspn(text, "("));
    const system_object *found = read_name(call, name, CLASS_ROUTINE);
    string_list parts = {0};

    if (found && found->routine) found = choose_overload(call, found, found->name, list);
    if (found || call->found->error_count) return found;
    sql_split_names(call->memory, name, '.', &parts);
    return parts.count == 1 || strcmp(parts.items[parts.count - 2], CATALOG_SYSTEM) == 0
               ? choose_overload(call, NULL, parts.items[parts.count - 1], list)
               : NULL;
}

int64_t system_read_reference(const system_call *call, const char *text, type_kind kind,
                              bool is_quiet)
{
    if (!is_quiet && strcmp(text, "-") == 0) return 0;
    if (!is_quiet && *text && !text[strspn(text, "0123456789")]) {
        unsigned long long number = strtoull(text, NULL, 10);

        if (number <= UINT32_MAX) return (int64_t)number;
        (void)system_error(call, "22003", "value \"%s\" is out of range for type oid", text);
        return -1;
    }
    system_class class = referents[kind].class;
    const system_object *found = class == CLASS_TYPE      ? read_type(call, text)
                                 : class == CLASS_ROUTINE ? read_routine(call, text)
                                                          : read_name(call, text, class);

    if (!found && !is_quiet)
        (void)system_error(call, referents[kind].sqlstate, "%s \"%s\" does not exist",
                           referents[kind].noun, text);
    return found ? (int64_t)found->oid : -1;
}

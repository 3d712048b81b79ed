/*
 * Schemas fold into one namespace. An object keeps its name until another schema wants it too. Then
 * the one in `public` has it, and the others have their schema's name in front.
 */
#include "jit/io/dump/importer.h"

#include "catalog/base/source.h"

#include <string.h>

enum { SUFFIX_BYTES = 8 };

dump_name import_name_of(parse_node *const *parts, size_t count, bool is_type)
{
    return (dump_name){count > 1 ? edit_last_name(parts, count - 1) : NULL,
                       edit_last_name(parts, count), is_type};
}

dump_name import_name_of_range(const PgQuery__RangeVar *range)
{
    const char *schema = *range->relpersistence == 't' ? "pg_temp" : range->schemaname;

    return (dump_name){*schema ? schema : NULL, range->relname, false};
}

static bool is_public(dump_name name)
{
    return !name.schema || strcmp(name.schema, "public") == 0;
}

bool import_is_temporary(const dump_object *object)
{
    return strcmp(object->original.schema, "pg_temp") == 0;
}

const char *import_show_name(arena *memory, dump_name name)
{
    return is_public(name) || !strcmp(name.schema, "pg_temp")
               ? name.name
               : arena_format(memory, "%s.%s", name.schema, name.name);
}

/* ---- Finding ---- */

static const char *key_of(arena *memory, dump_name name)
{
    const char *schema = name.schema ? name.schema : "";

    return arena_format(memory, "%d %zu %s%s", name.is_type, strlen(schema), schema, name.name);
}

static dump_object *look_up(const importer *self, const string_map *map, dump_name name)
{
    const size_t *place = map_find(map, key_of(self->scratch, name));

    return place && *place ? self->objects.items[*place - 1] : NULL;
}

static bool is_taken(const importer *self, const char *name, bool is_type)
{
    return is_type ? define_find_type(self->model, name) != NULL
                   : define_find_relation(self->model, name).kind != RELATION_NONE;
}

dump_object *import_named(const importer *self, const char *name, bool is_type)
{
    dump_object *object = look_up(self, &self->by_name, (dump_name){NULL, name, is_type});

    return object && is_taken(self, name, is_type) ? object : NULL;
}

bool import_exists(const importer *self, const dump_object *object)
{
    return import_named(self, object->name, object->original.is_type) == object;
}

static dump_object *find_in(const importer *self, const char *schema, dump_name name)
{
    dump_object *pending = self->pending;

    if (pending && pending->original.is_type == name.is_type &&
        !strcmp(pending->original.schema, schema) && !strcmp(pending->original.name, name.name))
        return pending;
    dump_object *object =
        look_up(self, &self->by_original, (dump_name){schema, name.name, name.is_type});

    return object && import_exists(self, object) ? object : NULL;
}

dump_object *import_find(importer *self, dump_name name)
{
    dump_object *found = find_in(self, name.schema ? name.schema : "pg_temp", name);

    if (name.schema) return found;
    LIST_EACH (schema, self->path)
        if (!found) found = find_in(self, schema, name);
    return found ? found : find_in(self, "public", name);
}

dump_object *import_find_range(importer *self, const PgQuery__RangeVar *range)
{
    return import_find(self, import_name_of_range(range));
}

const char *import_fold(importer *self, dump_name name)
{
    const dump_object *object = import_find(self, name);

    if (object) return object->name;
    if (is_public(name) && !import_named(self, name.name, name.is_type)) return name.name;
    return arena_format(self->memory, "%s.%s", name.schema ? name.schema : "public", name.name);
}

/* ---- Naming ---- */

static void enter(importer *self, string_map *map, dump_name name, size_t place)
{
    *map_add(self->memory, map, key_of(self->memory, name)) = place;
}

static void index_object(importer *self, const dump_object *object, size_t place)
{
    enter(self, &self->by_original, object->original, place);
    enter(self, &self->by_name, (dump_name){NULL, object->name, object->original.is_type}, place);
}

void import_register(importer *self, dump_object *object)
{
    object->serial = self->objects.count;
    LIST_PUSH(self->memory, self->objects, object);
    index_object(self, object, object->serial + 1);
}

static dump_name keep_name(arena *memory, dump_name name)
{
    return (dump_name){arena_format(memory, "%s", name.schema),
                       arena_format(memory, "%s", name.name), name.is_type};
}

void import_move(importer *self, dump_object *object, dump_name original, const char *name)
{
    index_object(self, object, 0);
    object->original = keep_name(self->memory, original);
    object->name = name;
    index_object(self, object, object->serial + 1);
}

const char *import_prefixed_stem(const importer *self, dump_name name)
{
    const char *whole = arena_format(self->memory, "%s_%s", name.schema, name.name);

    return arena_string(
        self->memory, whole,
        source_valid_prefix(whole, strnlen(whole, CATALOG_MAX_NAME_BYTES - SUFFIX_BYTES)));
}

static const char *prefixed_name(const importer *self, dump_name name)
{
    const char *stem = import_prefixed_stem(self, name);
    const char *free_name = stem;

    for (int number = 2; is_taken(self, free_name, name.is_type); number++)
        free_name = arena_format(self->memory, "%s_%d", stem, number);
    return free_name;
}

static void step_aside(importer *self, dump_object *holder)
{
    const char *name = prefixed_name(self, holder->original);

    if (import_run(self,
                   arena_format(self->memory, "alter %s %s rename to %s",
                                holder->original.is_type ? "type" : "table",
                                sql_quote_if_needed(self->scratch, holder->name),
                                sql_quote_if_needed(self->scratch, name)),
                   holder->line))
        import_move(self, holder, holder->original, name);
}

dump_object *import_propose(importer *self, dump_name name, size_t line)
{
    if (!name.schema) name.schema = self->path.count ? self->path.items[0] : "public";
    dump_object *same = import_find(self, name);

    if (same) return same;
    dump_object *holder = import_named(self, name.name, name.is_type);
    dump_object *object = ARENA_MAKE(self->memory, dump_object, keep_name(self->memory, name),
                                     .line = line, .serial = SIZE_MAX);
    dump_name bare = {NULL, name.name, name.is_type};

    if (holder && !import_is_temporary(object)) {
        enter(self, &self->contested, bare, 1);
        if (!is_public(holder->original)) step_aside(self, holder);
    }
    bool is_contested = import_is_temporary(object) || is_taken(self, name.name, name.is_type) ||
                        map_find(&self->contested, key_of(self->scratch, bare));

    object->name =
        is_contested && !is_public(name) ? prefixed_name(self, name) : object->original.name;
    return object;
}

/* ---- Tables and columns ---- */

dump_object *import_root(dump_object *table)
{
    while (table && table->whole) table = table->whole;
    return table;
}

dump_objects import_family(importer *self, dump_object *table)
{
    dump_objects family = {0};
    hash_map seen = {0};

    LIST_PUSH(self->scratch, family, table);
    LIST_EACH (member, family)
        LIST_EACH (child, member->children)
            if (!(*map_add_by(self->scratch, &seen, &MAP_ADDRESSES, child))++ &&
                import_exists(self, child))
                LIST_PUSH(self->scratch, family, child);
    return family;
}

dump_column *import_column(importer *self, const catalog_column *column)
{
    size_t *place = map_add_by(self->memory, &self->column_places, &MAP_ADDRESSES, column);

    if (!*place) {
        LIST_PUSH(self->memory, self->columns, ARENA_NEW(self->memory, dump_column));
        *place = self->columns.count;
    }
    return self->columns.items[*place - 1];
}

const catalog_column *import_base(const importer *self, const catalog_column *column)
{
    const catalog_domain *domain =
        column->type_name.text ? DEFINE_FIND(self->model->domains, column->type_name.text) : NULL;

    return domain ? domain->value : NULL;
}

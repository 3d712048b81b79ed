#include "catalog/model/schema.h"

#include "catalog/model/routine.h"

#include <string.h>

static bool spells(const char *schema, const char *text, size_t size)
{
    return strncmp(schema, text, size) == 0 && !schema[size];
}

/* Any schema but `public`, which is no prefix. */
static const char *find_schema(const catalog *model, const char *text, size_t size)
{
    static const char *const built_in[] = {CATALOG_TEMPORARY, CATALOG_SYSTEM, CATALOG_INFORMATION};

    for (size_t i = 0; i < COUNT_OF(built_in); i++)
        if (spells(built_in[i], text, size)) return built_in[i];
    LIST_EACH (schema, model->schemas)
        if (spells(schema->name.text, text, size)) return schema->name.text;
    return NULL;
}

static const char *find_prefix(const catalog *model, const char *name)
{
    const char *dot = strchr(name, '.');

    return dot ? find_schema(model, name, (size_t)(dot - name)) : NULL;
}

bool catalog_has_schema(const catalog *model, const char *schema)
{
    return strcmp(schema, CATALOG_PUBLIC) == 0 || find_schema(model, schema, strlen(schema));
}

const char *catalog_schema_of(const catalog *model, const char *name)
{
    const char *schema = find_prefix(model, name);

    return schema ? schema : CATALOG_PUBLIC;
}

static size_t prefix_size(const catalog *model, const char *name)
{
    const char *schema = find_prefix(model, name);

    return schema ? strlen(schema) + 1 : 0;
}

const char *catalog_bare_name(const catalog *model, const char *name)
{
    return name + prefix_size(model, name);
}

bool catalog_is_temporary(const char *name)
{
    return has_prefix(name, CATALOG_TEMPORARY ".");
}

const char *catalog_qualify(arena *memory, const char *schema, const char *bare)
{
    return strcmp(schema, CATALOG_PUBLIC) == 0 ? bare : arena_format(memory, "%s.%s", schema, bare);
}

const char *catalog_name_beside(arena *memory, const catalog *model, const char *neighbour,
                                const char *bare)
{
    return catalog_qualify(memory, catalog_schema_of(model, neighbour), bare);
}

catalog_names catalog_all_names(arena *memory, const catalog *model)
{
    catalog_names names = {0};

    LIST_EACH (declared, model->enums) LIST_PUSH(memory, names, &declared->name);
    LIST_EACH (domain, model->domains) LIST_PUSH(memory, names, &domain->name);
    LIST_EACH (sequence, model->sequences) LIST_PUSH(memory, names, &sequence->name);
    LIST_EACH (table, model->tables) LIST_PUSH(memory, names, &table->name);
    LIST_EACH (view, model->views) LIST_PUSH(memory, names, &view->name);
    LIST_EACH (view, model->plain_views) LIST_PUSH(memory, names, &view->name);
    LIST_EACH (procedure, model->procedures) LIST_PUSH(memory, names, &procedure->name);
    LIST_EACH (routine, model->routines) LIST_PUSH(memory, names, &routine->name);
    return names;
}

void catalog_place_names(const catalog *model)
{
    LIST_EACH (domain, model->domains) domain->bare_at = prefix_size(model, domain->name.text);
    LIST_EACH (table, model->tables) table->bare_at = prefix_size(model, table->name.text);
    LIST_EACH (view, model->views) view->bare_at = prefix_size(model, view->name.text);
    LIST_EACH (view, model->plain_views) view->bare_at = prefix_size(model, view->name.text);
}

bool catalog_check_schema_name(catalog_name name, diagnostics *found)
{
    if (has_prefix(name.text, "pg_"))
        diagnose(found, name.at, "42939", "unacceptable schema name \"%s\"", name.text)->hint =
            "names that start with pg_ are reserved for the system";
    else if (!strcmp(name.text, CATALOG_PUBLIC) || !strcmp(name.text, CATALOG_INFORMATION))
        diagnose(found, name.at, "42P06", "schema \"%s\" already exists", name.text);
    else if (strchr(name.text, '.'))
        diagnose(found, name.at, "0A000", "a dot in a schema's name is not supported");
    else
        return true;
    return false;
}

bool catalog_has_temporaries(arena *memory, const catalog *model)
{
    catalog_names names = catalog_all_names(memory, model);

    LIST_EACH (name, names)
        if (catalog_is_temporary(name->text)) return true;
    return false;
}

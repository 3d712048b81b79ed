/* Names, which are found along the search path as in PostgreSQL. */
#include "compiler/ddl/reader.h"

#include <string.h>

ddl_name ddl_name_of(parse_node *const *parts, size_t count)
{
    return (ddl_name){count > 1 ? parts[count - 2]->string->sval : NULL,
                      parts[count - 1]->string->sval};
}

ddl_name ddl_name_of_range(const PgQuery__RangeVar *range)
{
    return (ddl_name){*range->schemaname ? range->schemaname : NULL, range->relname};
}

ddl_name ddl_declare_name(const ddl_reader *in, ddl_name name)
{
    const string_list *path = &in->schema->path;

    if (!name.schema) name.schema = path->count ? path->items[0] : "public";
    return (ddl_name){ddl_keep(in, name.schema), ddl_keep(in, name.name)};
}

const char *ddl_show_name(arena *memory, ddl_name name)
{
    if (!name.schema || strcmp(name.schema, "public") == 0) return name.name;
    return arena_format(memory, "%s.%s", name.schema, name.name);
}

/* It searches from the newest, which is the one that a dump's next statement usually names. */
void *ddl_find_named(const void *items, size_t count, ddl_name name, const string_list *path)
{
    for (size_t step = 0; step <= (name.schema ? 0 : path->count); step++) {
        const char *schema = name.schema          ? name.schema
                             : step < path->count ? path->items[step]
                                                  : "public";

        for (size_t i = count; i-- > 0;) {
            ddl_name *known;

            memcpy((void *)&known, (const char *)items + i * sizeof(void *), sizeof(void *));
            if (strcmp(known->name, name.name) == 0 && strcmp(known->schema, schema) == 0)
                return known;
        }
    }
    return NULL;
}

ddl_relation *ddl_find_relation(const ddl_schema *schema, ddl_name name, const string_list *path)
{
    return ddl_find_named((const void *)schema->relations.items, schema->relations.count, name,
                          path);
}

ddl_relation *ddl_relation_of(const ddl_reader *in, const PgQuery__RangeVar *range)
{
    return ddl_find_relation(in->schema, ddl_name_of_range(range), &in->schema->path);
}

ddl_relation *ddl_add_relation(ddl_schema *schema, ddl_name name, const char *kind, size_t line)
{
    const char *what =
        arena_format(schema->memory, "%s \"%s\"", kind, ddl_show_name(schema->memory, name));
    ddl_relation *relation =
        ARENA_MAKE(schema->memory, ddl_relation, .original = name,
                   .part = {.line = line, .what = what}, .serial = schema->relations_made++);

    LIST_PUSH(schema->memory, schema->relations, relation);
    return relation;
}

size_t ddl_find_column(const ddl_relation *table, const char *name)
{
    LIST_EACH (column, table->columns)
        if (strcmp(column->name, name) == 0) return column_at;
    return table->columns.count;
}

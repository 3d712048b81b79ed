/* A settled schema as a catalog, and as DSL text in the dump's order and with its comments. */
#include "compiler/ddl/reader.h"

#include <string.h>

static position place_of(const ddl_part *part)
{
    return (position){&part->tag, 0};
}

static sql_text sql_of(const ddl_part *part, const ddl_sql *sql)
{
    return (sql_text){sql->text, strlen(sql->text), place_of(part), .computed = true};
}

static catalog_key_parts copy_parts(arena *memory, const ddl_item *item,
                                    const catalog_key_parts *parts)
{
    catalog_key_parts copy = {0};

    LIST_EACH (part, *parts) {
        part.name.at = place_of(&item->part);
        LIST_PUSH(memory, copy, part);
    }
    return copy;
}

/* Each builder gives the name in what it built, which validation fills in if it is missing. */
static catalog_name *build_key(arena *memory, const ddl_item *item, catalog_indexes *indexes)
{
    catalog_index *index = ARENA_MAKE(memory, catalog_index, .kind = item->key_kind,
                                      .parts = copy_parts(memory, item, &item->parts));

    LIST_PUSH(memory, *indexes, index);
    return &index->name;
}

static catalog_name *build_check(arena *memory, const ddl_item *item, catalog_table *table)
{
    catalog_check *check =
        ARENA_MAKE(memory, catalog_check, .condition = sql_of(&item->part, &item->sql));

    LIST_PUSH(memory, table->checks, check);
    return &check->name;
}

/* An unknown parent gets a name that no table has. */
static catalog_name *build_foreign_key(const ddl_schema *schema, arena *memory,
                                       const ddl_item *item, catalog_table *table)
{
    const ddl_relation *parent = ddl_find_relation(schema, item->parent, &item->sql.path);
    catalog_foreign_key *key = arena_copy(memory, &item->reference, sizeof *key);
    const char *qualifier = item->parent.schema ? item->parent.schema : "public";

    key->parts = copy_parts(memory, item, &item->parts);
    key->parent_parts = copy_parts(memory, item, &item->reference.parent_parts);
    key->parent_name = (catalog_name){
        parent ? parent->name : arena_format(memory, "%s.%s", qualifier, item->parent.name),
        place_of(&item->part)};
    LIST_PUSH(memory, table->foreign_keys, key);
    return &key->name;
}

static void build_items(const ddl_schema *schema, arena *memory, const ddl_relation *relation,
                        catalog_table *table)
{
    LIST_EACH (item, relation->items) {
        item->built = NULL;
        if (item->part.left_out) continue;
        catalog_name *name = item->kind == DDL_KEY ? build_key(memory, item, &table->indexes)
                             : item->kind == DDL_CHECK
                                 ? build_check(memory, item, table)
                                 : build_foreign_key(schema, memory, item, table);
        *name = (catalog_name){item->name, place_of(&item->part)};
        item->built = name;
    }
}

static catalog_column *build_column(arena *memory, const ddl_relation *table,
                                    const ddl_column *column)
{
    catalog_column built = {{column->name, place_of(&table->part)},
                            .type = column->type.held,
                            .not_null = column->not_null,
                            .identity = column->sequence != NULL};

    if (column->default_value.text && !column->default_part.left_out && !built.identity)
        built.default_value = sql_of(&column->default_part, &column->default_value);
    return arena_copy(memory, &built, sizeof built);
}

catalog *ddl_build(const ddl_schema *schema, arena *memory)
{
    catalog *model = ARENA_MAKE(memory, catalog, .memory = memory);

    LIST_EACH (relation, schema->relations) {
        if (relation->part.left_out) continue;
        catalog_table table = {.name = {relation->name, place_of(&relation->part)}};

        LIST_EACH (column, relation->columns)
            LIST_PUSH(memory, table.columns, build_column(memory, relation, column));
        build_items(schema, memory, relation, &table);
        if (relation->query.text) {
            catalog_view view = {table.name, .query = sql_of(&relation->part, &relation->query),
                                 .indexes = table.indexes};

            LIST_PUSH(memory, model->views, arena_copy(memory, &view, sizeof view));
        } else {
            LIST_PUSH(memory, model->tables, arena_copy(memory, &table, sizeof table));
        }
    }
    return model;
}

/* Lua ends a comment at a return too. */
static void print_comment(buffer *out, const char *text)
{
    while (*text) {
        size_t size = strcspn(text, "\r\n");

        buffer_printf(out, "-- %.*s\n", (int)size, text);
        text += size + strspn(text + size, "\r\n");
    }
}

void ddl_print(const ddl_schema *schema, const catalog *model, buffer *out)
{
    LIST_EACH (relation, schema->relations) {
        if (relation->part.left_out) continue;
        catalog one = {.memory = out->memory};

        if (relation->query.text)
            LIST_PUSH(out->memory, one.views,
                      model->views.items[catalog_find_view(model, relation->name)->ordinal]);
        else
            LIST_PUSH(out->memory, one.tables,
                      model->tables.items[catalog_find_table(model, relation->name)->ordinal]);
        if (out->size) buffer_printf(out, "\n");
        if (relation->comment) print_comment(out, relation->comment);
        LIST_EACH (column, relation->columns)
            if (column->comment)
                print_comment(out,
                              arena_format(out->memory, "%s: %s", column->name, column->comment));
        catalog_print(&one, out);
    }
}

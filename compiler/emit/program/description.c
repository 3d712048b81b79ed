#include "compiler/emit/program/description.h"

#include "catalog/base/locale.h"
#include "compiler/emit/c/writer.h"
#include "compiler/parse/names.h"
#include "compiler/parse/script.h"

#include <inttypes.h>
#include <string.h>

/* Keeps an item on its line. */
static void print_escaped(buffer *out, const char *text, size_t size)
{
    for (const char *at = text; at < text + size; at++) {
        if (*at == '\\') buffer_printf(out, "\\");
        if (*at == '\n')
            buffer_printf(out, "\\n");
        else
            buffer_append(out, at, 1);
    }
}

static void print_name(buffer *out, const char *before, const char *name)
{
    const char *quoted = sql_quote_name(out->memory, name);

    buffer_printf(out, "%s", before);
    print_escaped(out, quoted, strlen(quoted));
}

/* ---- SQL, without its comments, its spacing and the case of its words ---- */

/* A dollar sign, or a backslash in quotes, may start any kind of string: all the rest is taken. */
static size_t token_size(const char *at)
{
    size_t size = strspn(at, "<>=!|:");

    if (size) return size;
    while (ascii_is_word_byte(at[size])) size++;
    if (size) return size;
    if (*at != '\'' && *at != '"') return *at == '$' ? strlen(at) : 1;
    do {
        size += 1 + strcspn(at + size + 1, *at == '"' ? "\"" : "'\\");
        if (at[size] != *at) return strlen(at);
    } while (at[++size] == *at);
    return size;
}

static void print_sql(buffer *out, const char *sql)
{
    size_t length = strlen(sql);
    char previous = ' ';

    for (const char *at = sql + sql_skip_blanks(sql, length, 0); *at;) {
        size_t size = token_size(at);

        if (!strchr("(.", previous) && !strchr(").,", *at)) buffer_printf(out, " ");
        if (ascii_is_word_byte(*at))
            buffer_append(out, sql_fold(out->memory, at, size), size);
        else
            print_escaped(out, at, size);
        previous = *at;
        at = sql + sql_skip_blanks(sql, length, (size_t)(at - sql) + size);
    }
    buffer_printf(out, "\n");
}

/* ---- Items ---- */

static void print_parts(buffer *out, const catalog_key_parts *parts)
{
    LIST_EACH (part, *parts) {
        print_name(out, part_at ? ", " : " (", part.name.text);
        if (part.descending) buffer_printf(out, " desc");
    }
    buffer_printf(out, ")");
}

static void print_indexes(buffer *out, const char *owner, const catalog_indexes *indexes)
{
    static const char *const words[] = {
        [INDEX_PLAIN] = "index ", [INDEX_UNIQUE] = "unique ", [INDEX_PRIMARY] = "primary key "};

    LIST_EACH (index, *indexes) {
        print_name(out, words[index->kind], owner);
        print_parts(out, &index->parts);
        buffer_printf(out, "\n");
    }
}

static void print_foreign_key(buffer *out, const catalog_foreign_key *key)
{
    print_name(out, "foreign key ", key->child->name.text);
    print_parts(out, &key->parts);
    print_name(out, " references ", key->parent->name.text);
    print_parts(out, &key->parent_parts);
    if (key->on_delete) buffer_printf(out, " on delete %s", catalog_action_name(key->on_delete));
    if (key->on_update) buffer_printf(out, " on update %s", catalog_action_name(key->on_update));
    buffer_printf(out, "%s\n", key->deferred ? " deferred" : "");
}

/* The columns in order of id, and then the ids, unless that order and the tables' imply them. */
static void print_layout(buffer *out, const catalog_table *table)
{
    buffer ids = {.memory = out->memory};
    bool implied = table->id.number == table->ordinal;

    print_name(out, "table ", table->name.text);
    LIST_EACH (place, table->by_id) {
        size_t id = catalog_column_id(table, place);

        implied &= id == place_at && (place < table->columns.count || place == place_at);
        if (place == table->columns.count) continue;
        print_name(out, ids.size ? ", " : " (", table->columns.items[place]->name.text);
        buffer_printf(&ids, " %zu", id);
    }
    if (table->row_id.is_given) buffer_printf(&ids, " %zu", table->row_id.number);
    buffer_printf(out, ")");
    if (!implied) buffer_printf(out, " ids %zu:%s", table->id.number, buffer_string(&ids));
    buffer_printf(out, "\n");
}

static void print_table(buffer *out, const catalog_table *table)
{
    const char *name = table->name.text;

    print_layout(out, table);
    LIST_EACH (column, table->columns) {
        print_name(out, "column ", name);
        print_name(out, ".", column->name.text);
        buffer_printf(out, " %s%s%s\n", type_name(out->memory, column->type),
                      column->not_null ? " not null" : "", column->identity ? " identity" : "");
    }
    LIST_EACH (column, table->columns) {
        if (!column->fulltext) continue;
        print_name(out, "fulltext ", name);
        print_name(out, ".", column->name.text);
        buffer_printf(out, "\n");
    }
    print_indexes(out, name, &table->indexes);
    LIST_EACH (key, table->foreign_keys) print_foreign_key(out, key);
    LIST_EACH (check, table->checks) {
        print_name(out, "check ", name);
        print_sql(out, check->condition.text);
    }
}

/* The schema's own C is part of the meaning of the checks and views that may call it. */
static void print_functions(buffer *out, const catalog *model)
{
    bool called = false;

    LIST_EACH (function, model->c.functions) {
        if (!function->is_pure) continue;
        LIST_EACH (view, model->views)
            called |= strcasestr(view->query.text, function->name.text) != NULL;
        LIST_EACH (table, model->tables)
            LIST_EACH (check, table->checks)
                called |= strcasestr(check->condition.text, function->name.text) != NULL;
    }
    if (called)
        buffer_printf(out, "functions in C whose text has the hash %016" PRIx64 "\n",
                      text_hash(model->c.text));
}

void description_print(const catalog *model, buffer *out)
{
    print_functions(out, model);
    LIST_EACH (table, model->tables) print_table(out, table);
    LIST_EACH (view, model->views) {
        print_name(out, view->assertion ? "assertion " : "view ", view->name.text);
        print_sql(out, view->query.text);
        print_indexes(out, view->name.text, &view->indexes);
    }
}

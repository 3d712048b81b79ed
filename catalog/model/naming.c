#include "catalog/model/naming.h"

#include "catalog/base/locale.h"
#include "catalog/base/source.h"
#include "catalog/model/schema.h"

#include <string.h>

const char *naming_part(arena *memory, const catalog_key_part *part)
{
    const char *at = part->expression.text;
    buffer word = {.memory = memory};

    if (!at) return part->name.text;
    for (; ascii_is_word_byte(*at); at++) buffer_append(&word, &(char){ascii_lower(*at)}, 1);
    return word.size && *at == '(' ? buffer_string(&word) : "expr";
}

/* A name that comes again gets a number. */
static const char *join_parts(arena *memory, const catalog_key_parts *parts)
{
    buffer joined = {.memory = memory};
    string_list taken = {0};

    LIST_EACH (part, *parts) {
        const char *stem = naming_part(memory, &part), *name = stem;

        for (unsigned number = 1; has_string(&taken, name); number++)
            name = arena_format(memory, "%s%u", stem, number);
        LIST_PUSH(memory, taken, name);
        buffer_printf(&joined, "%s%s", part_at ? "_" : "", name);
    }
    return buffer_string(&joined);
}

naming_recipe naming_index(arena *memory, const char *owner, const catalog_index *index)
{
    if (index->kind == INDEX_PRIMARY) return (naming_recipe){owner, "", "pkey"};
    catalog_key_parts parts = {0};

    LIST_EACH (part, index->parts) LIST_PUSH(memory, parts, part);
    LIST_EACH (part, index->included) LIST_PUSH(memory, parts, part);
    return (naming_recipe){owner, join_parts(memory, &parts),
                           index->kind == INDEX_UNIQUE ? "key" : "idx"};
}

naming_recipe naming_foreign_key(arena *memory, const char *owner, const catalog_foreign_key *key)
{
    return (naming_recipe){owner, join_parts(memory, &key->parts), "fkey"};
}

static const char *skip_past(const char *at, const char *end)
{
    const char *found = strstr(at, end);

    return found ? found + strlen(end) : at + strlen(at);
}

/* Passes one piece of SQL. If it is a name, that goes to `word` as SQL reads it. */
static const char *read_piece(const char *at, buffer *word)
{
    if (*at == '\'') return skip_past(at + 1, "'");
    if (strncmp(at, "--", 2) == 0) return skip_past(at, "\n");
    if (strncmp(at, "/*", 2) == 0) return skip_past(at + 2, "*/");
    if (*at == '"') {
        for (at++; *at && (*at != '"' || *++at == '"'); at++) buffer_append(word, at, 1);
        return at;
    }
    if (!ascii_is_word_byte(*at)) return at + 1;
    for (; ascii_is_word_byte(*at); at++) buffer_append(word, &(char){ascii_lower(*at)}, 1);
    return at;
}

naming_recipe naming_domain_check(const catalog_domain *domain)
{
    return (naming_recipe){CATALOG_BARE(domain), "", "check"};
}

/* A check is named after a column if it mentions exactly one. */
naming_recipe naming_check(arena *memory, const catalog_table *table, const catalog_check *check)
{
    naming_recipe recipe = {CATALOG_BARE(table), "", "check"};
    buffer word = {.memory = memory};

    for (const char *at = check->condition.text; *at; word.size = 0) {
        at = read_piece(at, &word);

        /* A function, a qualifier, or the type of a literal, is no column. */
        char next = at[strspn(at, " \t\n")];

        if (!word.size || next == '(' || next == '.' || next == '\'') continue;

        size_t column = catalog_find_column(&table->columns, word.data);

        if (column == table->columns.count) continue;
        if (*recipe.columns && strcmp(recipe.columns, word.data) != 0)
            return (naming_recipe){recipe.owner, "", recipe.label};
        recipe.columns = table->columns.items[column]->name.text;
    }
    return recipe;
}

const char *naming_spell(arena *memory, naming_recipe recipe, unsigned number)
{
    const char *label = number ? arena_format(memory, "%s%u", recipe.label, number) : recipe.label;
    size_t owner = strlen(recipe.owner), columns = strlen(recipe.columns);
    size_t room = CATALOG_MAX_NAME_BYTES - strlen(label) - (columns ? 2 : 1);

    while (owner + columns > room) --*(owner > columns ? &owner : &columns);
    return arena_format(memory, "%.*s%s%.*s_%s", (int)source_valid_prefix(recipe.owner, owner),
                        recipe.owner, columns ? "_" : "",
                        (int)source_valid_prefix(recipe.columns, columns), recipe.columns, label);
}

bool naming_is_default(arena *memory, catalog_name name, naming_recipe recipe)
{
    return strcmp(name.text, naming_spell(memory, recipe, 0)) == 0;
}

#include "compiler/parse/path.h"

#include "catalog/base/locale.h"
#include "catalog/base/source.h"
#include "compiler/parse/tokens.h"

const char SQL_STORED_PATH[] = CATALOG_PUBLIC;

/* ---- Lists of names ---- */

#define BLANKS " \t\n\r\f"

/* Moves past one name and the blanks round it. NULL if there is none. */
static const char *read_name(arena *memory, const char **text, char separator)
{
    const char *at = *text + strspn(*text, BLANKS);
    buffer name = {.memory = memory};

    if (*at == '"') {
        for (at++; *at != '"' || *++at == '"'; at++) {
            if (!*at) return NULL;
            buffer_append(&name, at, 1);
        }
    } else {
        for (; *at && *at != separator && !strchr(BLANKS, *at); at++)
            buffer_append(&name, &(char){ascii_lower(*at)}, 1);
        if (!name.size) return NULL;
    }
    *text = at + strspn(at, BLANKS);
    if (name.size <= CATALOG_MAX_NAME_BYTES) return buffer_string(&name);
    return arena_string(memory, name.data, source_valid_prefix(name.data, CATALOG_MAX_NAME_BYTES));
}

bool sql_split_names(arena *memory, const char *text, char separator, string_list *names)
{
    if (!text[strspn(text, BLANKS)]) return true;
    do {
        const char *name = read_name(memory, &text, separator);

        if (!name) return false;
        LIST_PUSH(memory, *names, name);
    } while (*text++ == separator);
    return !text[-1];
}

/* ---- Searching ---- */

const char *sql_lookup_schema(const catalog *model, const char *written)
{
    name_search search = {.wanted = written};
    const char *match = NULL;

    if (!model || catalog_has_schema(model, written)) return written;
    LIST_EACH (schema, model->schemas)
        if (name_search_offer(&search, schema->name.text)) match = schema->name.text;
    return search.count == 1 ? match : NULL;
}

string_list sql_path_schemas(arena *memory, const catalog *model, const char *path)
{
    static const char *usual[] = {SQL_USER_NAME, CATALOG_PUBLIC};
    string_list listed = {0}, schemas = {0};

    if (path)
        sql_split_names(memory, path, ',', &listed);
    else
        listed = (string_list){usual, COUNT_OF(usual), 0};
    LIST_EACH (written, listed) {
        const char *schema =
            sql_lookup_schema(model, strcmp(written, "$user") ? written : SQL_USER_NAME);

        if (schema && !has_string(&schemas, schema)) LIST_PUSH(memory, schemas, schema);
    }
    return schemas;
}

/* In `public`, a word with a dot must not reach into another schema. */
static void add_candidate(arena *memory, const catalog *model, string_list *names,
                          const char *schema, const char *word)
{
    const char *name = catalog_qualify(memory, schema, word);

    if (name != word || !model || catalog_bare_name(model, word) == word)
        LIST_PUSH(memory, *names, name);
}

/* `pg_temp` and `pg_catalog` come first, unless the path gives them a place. */
string_list sql_candidates(arena *memory, const catalog *model, const char *path,
                           const char *schema, const char *word)
{
    string_list names = {0};

    if (schema && *schema) {
        schema = sql_lookup_schema(model, schema);
        if (schema) add_candidate(memory, model, &names, schema, word);
        return names;
    }
    string_list schemas = sql_path_schemas(memory, model, path);

    if (path != SQL_STORED_PATH && !has_string(&schemas, CATALOG_TEMPORARY))
        add_candidate(memory, model, &names, CATALOG_TEMPORARY, word);
    if (has_prefix(word, "pg_") && !has_string(&schemas, CATALOG_SYSTEM))
        add_candidate(memory, model, &names, CATALOG_SYSTEM, word);
    LIST_EACH (listed, schemas) add_candidate(memory, model, &names, listed, word);
    return names;
}

sql_relation sql_search_relation(arena *memory, const catalog *model, const char *path,
                                 const char *schema, const char *word)
{
    string_list candidates = sql_candidates(memory, model, path, schema, word);

    LIST_EACH (name, candidates) {
        sql_relation found = sql_lookup_relation(model, name);

        if (found.table || found.view || catalog_find_sequence(model, name)) return found;
    }
    return (sql_relation){0};
}

bool sql_is_of_extension(const char *word)
{
    return is_word_in(word, " citext digest gen_random_bytes gen_random_uuid ") ||
           has_prefix(word, "uuid_");
}

/* ---- Spelling ---- */

const char *sql_written_name(arena *memory, const char *schema, const char *word)
{
    return schema && *schema ? arena_format(memory, "%s.%s", schema, word) : word;
}

const char *sql_spell_in_full(arena *memory, const catalog *model, const char *name)
{
    return sql_written_name(memory, sql_quote_if_needed(memory, catalog_schema_of(model, name)),
                            sql_quote_if_needed(memory, catalog_bare_name(model, name)));
}

const char *sql_spell_object(arena *memory, const catalog *model, const char *name)
{
    return catalog_bare_name(model, name) == name ? sql_quote_if_needed(memory, name)
                                                  : sql_spell_in_full(memory, model, name);
}

const char *sql_quote_object(arena *memory, const catalog *model, const char *name)
{
    const char *bare = catalog_bare_name(model, name);

    return sql_written_name(
        memory, bare == name ? NULL : sql_quote_name(memory, catalog_schema_of(model, name)),
        sql_quote_name(memory, bare));
}

const char *sql_quote_table(arena *memory, const catalog_table *table)
{
    const char *schema = table->bare_at ? arena_string(memory, table->name.text, table->bare_at - 1)
                                        : CATALOG_PUBLIC;

    return sql_written_name(memory, sql_quote_name(memory, schema),
                            sql_quote_name(memory, CATALOG_BARE(table)));
}

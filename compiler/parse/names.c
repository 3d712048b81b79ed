#include "compiler/parse/names.h"

#include "catalog/base/locale.h"

#include <string.h>

bool sql_starts_word(char c)
{
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_' || (unsigned char)c >= 0x80;
}

bool sql_continues_word(char c)
{
    return sql_starts_word(c) || (c >= '0' && c <= '9') || c == '$';
}

char *sql_fold(arena *memory, const char *word, size_t size)
{
    char *folded = arena_string(memory, word, size);

    for (size_t i = 0; i < size; i++) folded[i] = ascii_lower(folded[i]);
    return folded;
}

const char *sql_quote(arena *memory, const char *text, char quote)
{
    buffer out = {.memory = memory};

    buffer_append(&out, &quote, 1);
    for (; *text; text++) {
        if (*text == quote) buffer_append(&out, text, 1);
        buffer_append(&out, text, 1);
    }
    buffer_append(&out, &quote, 1);
    return buffer_string(&out);
}

/* The parser cuts a name to 63 bytes, or up to three fewer to keep its last character whole. */
static bool was_cut(const char *rest, size_t length)
{
    if (length < 60 || length > 63) return false;
    for (size_t i = 1; length + i <= 63; i++)
        if (((unsigned char)rest[i] & 0xC0) != 0x80) return false;
    return true;
}

static bool folds_to(const char *candidate, const char *wanted)
{
    size_t length = 0;

    for (; wanted[length]; length++)
        if (ascii_lower(candidate[length]) != wanted[length]) return false;
    return !candidate[length] || (was_cut(candidate + length, length) && !strchr(wanted, '.'));
}

bool name_search_offer(name_search *search, const char *candidate)
{
    if (strcmp(candidate, search->wanted) == 0) {
        search->count = search->exact ? search->count + 1 : 1;
        search->exact = true;
        return true;
    }
    if (search->exact || !folds_to(candidate, search->wanted)) return false;
    search->count++;
    return true;
}

/* Tables and views share one name space, so one search covers both. */
sql_relation sql_lookup_relation(const catalog *model, const char *name)
{
    name_search search = {.wanted = name};
    sql_relation best = {.table = catalog_find_table(model, name)};

    if (best.table) return best;
    LIST_EACH (table, model->tables)
        if (name_search_offer(&search, table->name.text)) best = (sql_relation){.table = table};
    LIST_EACH (view, model->views)
        if (!view->assertion && name_search_offer(&search, view->name.text))
            best = (sql_relation){.view = view};
    LIST_EACH (view, model->plain_views)
        if (name_search_offer(&search, view->name.text))
            best = (sql_relation){.view = view, .is_plain = true};
    return search.count == 1 ? best : (sql_relation){0};
}

const catalog_procedure *sql_lookup_procedure(const catalog *model, const char *name)
{
    name_search search = {.wanted = name};
    const catalog_procedure *procedure = NULL;

    LIST_EACH (candidate, model->procedures)
        if (name_search_offer(&search, candidate->name.text)) procedure = candidate;
    return search.count == 1 ? procedure : NULL;
}

void sql_relation_names(arena *memory, const catalog *model, string_list *names)
{
    LIST_EACH (table, model->tables) LIST_PUSH(memory, *names, table->name.text);
    LIST_EACH (view, model->views)
        if (!view->assertion) LIST_PUSH(memory, *names, view->name.text);
    LIST_EACH (view, model->plain_views) LIST_PUSH(memory, *names, view->name.text);
}

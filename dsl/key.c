/* Keys, indexes and checks. */
#include "dsl/build.h"

#include <string.h>
#include <strings.h>

#define KEY_OPTIONS                                                                                \
    "name", "columns", "on_delete", "on_delete_columns", "on_update", "match", "deferred",         \
        "deferrable", "once_enabled", "index", "valid", "comment"

static const char *const check_options[] = {"name", "valid", "comment", NULL};
static const char *const index_options[] = {
    "name",  "where",   "nulls_distinct", "deferred", "deferrable", "constraint", "built",
    "using", "classes", "nulls",          "include",  "comment",    NULL};

static void read_name_option(builder *out, const dsl_term *list, catalog_name *name)
{
    const dsl_term *given = term_option(list, "name");

    if (given) term_name(out, given, "a name", name);
}

static void split_direction(builder *out, catalog_key_part *part)
{
    const char *text = part->name.text, *space = strrchr(text, ' ');

    if (!space) return;
    part->descending = strcasecmp(space, " desc") == 0;
    if (part->descending || strcasecmp(space, " asc") == 0)
        part->name.text = arena_string(out->memory, text, (size_t)(space - text));
}

/* Only validation knows whether a column has this name. */
static void propose_expression(catalog_key_part *part, const dsl_term *item)
{
    if (!catalog_reads_as_expression(part->name.text)) return;
    part->expression = item->string;
    part->expression.text = part->name.text;
    part->expression.size = strlen(part->name.text);
}

static bool read_parts(builder *out, const dsl_term *list, bool ordered, catalog_key_parts *parts)
{
    dsl_terms items = term_items(out, list);

    LIST_EACH (item, items) {
        catalog_key_part part = {0};

        if (!term_name(out, item, "a column's name", &part.name)) continue;
        if (ordered) split_direction(out, &part);
        if (ordered) propose_expression(&part, item);
        LIST_PUSH(out->memory, *parts, part);
    }
    return parts->count == items.count;
}

catalog_timing build_timing(builder *out, const dsl_term *list)
{
    bool deferred = term_flag(out, list, "deferred", false);
    bool deferrable = term_flag(out, list, "deferrable", deferred);

    if (deferred && !deferrable)
        diagnose(out->found, list->at, "42601", "a deferred key must be deferrable");
    return (catalog_timing){.deferrable = deferrable, .deferred = deferred};
}

static bool read_column_list(builder *out, const dsl_term *columns, const char *what,
                             catalog_key_parts *parts)
{
    if (!columns) return true;
    if (!term_expect(out, columns, TERM_LIST, what)) return false;
    term_allow_options(out, columns, NULL);
    if (!read_parts(out, columns, false, parts)) return false;
    if (!parts->count)
        diagnose(out->found, columns->at, "42830", "a key needs at least one column");
    return true;
}

static void read_classes(builder *out, const dsl_term *classes, catalog_index *index)
{
    if (!classes || !term_expect(out, classes, TERM_LIST, "a list of operator classes")) return;
    LIST_EACH (item, classes->items) {
        sql_text name;

        if (term_text(out, item, "an operator class", &name))
            LIST_PUSH(out->memory, index->classes, name.text);
    }
}

static void read_nulls(builder *out, const dsl_term *ends, catalog_index *index)
{
    if (!ends || !term_expect(out, ends, TERM_LIST, "a list of places for nulls")) return;
    LIST_EACH (item, ends->items) {
        sql_text end;

        if (!term_text(out, item, "a place for nulls", &end)) continue;
        if (*end.text && strcmp(end.text, "first") && strcmp(end.text, "last"))
            diagnose(out->found, item->at, "42601", "nulls come \"first\" or \"last\"");
        LIST_PUSH(out->memory, index->nulls, end.text);
    }
}

static void read_method(builder *out, const dsl_term *method, catalog_index *index)
{
    catalog_name name;

    if (!method || !term_name(out, method, "an index method", &name)) return;
    if (index->kind == INDEX_PLAIN)
        index->method = strcmp(name.text, "btree") == 0 ? NULL : name.text;
    else
        diagnose(out->found, method->at, "0A000", "a unique index is always a B-tree");
}

static void read_index_options(builder *out, const dsl_term *list, catalog_index *index)
{
    const dsl_term *where = term_option(list, "where");

    read_name_option(out, list, &index->name);
    if (where) term_text(out, where, "an SQL condition", &index->where);
    index->nulls_not_distinct = !term_flag(out, list, "nulls_distinct", true);
    index->timing = build_timing(out, list);
    index->is_bare = !term_flag(out, list, "constraint", true);
    index->is_inert = !term_flag(out, list, "built", true);
    if (index->is_inert && index->kind != INDEX_PLAIN)
        diagnose(out->found, list->at, "42P16", "a unique index must be built");
    index->comment = build_comment(out, list);
    read_method(out, term_option(list, "using"), index);
    read_classes(out, term_option(list, "classes"), index);
    read_nulls(out, term_option(list, "nulls"), index);
    read_column_list(out, term_option(list, "include"), "a list of columns", &index->included);
}

void build_index(builder *out, const dsl_phrase *phrase, catalog_indexes *built,
                 catalog_indexes *unbuilt)
{
    const dsl_term *list = phrase_list(out, phrase, index_options);
    catalog_index *index = ARENA_MAKE(out->memory, catalog_index, .name.at = phrase->head.at,
                                      .kind = (catalog_index_kind)phrase->word->variant);

    if (!list) return;
    read_index_options(out, list, index);
    catalog_indexes *indexes = catalog_builds_index(index) ? built : unbuilt;

    if (read_parts(out, list, true, &index->parts)) LIST_PUSH(out->memory, *indexes, index);
}

static catalog_action read_action(builder *out, const dsl_term *list, const char *option)
{
    string_list actions = {0};

    for (catalog_action action = 0; action <= ACTION_SET_DEFAULT; action++)
        LIST_PUSH(out->memory, actions, catalog_action_name(action));
    return (catalog_action)term_choice(out, list, option, &actions);
}

static bool read_key_options(builder *out, const dsl_term *list, catalog_foreign_key *key)
{
    const char *matches[] = {"simple", "full"}, *timings[] = {NULL, "immediate", "deferrable"};

    read_name_option(out, list, &key->name);
    key->on_delete = read_action(out, list, "on_delete");
    key->on_update = read_action(out, list, "on_update");
    key->match_full = term_choice(out, list, "match", &(string_list){matches, 2, 2}) == 1;
    key->timing = build_timing(out, list);
    key->suspended =
        (catalog_suspension)term_choice(out, list, "once_enabled", &(string_list){timings, 3, 3});
    key->unindexed = !term_flag(out, list, "index", true);
    key->not_valid = !term_flag(out, list, "valid", true);
    key->comment = build_comment(out, list);
    return read_column_list(out, term_option(list, "columns"), "a list of the parent's columns",
                            &key->parent_parts) &&
           read_column_list(out, term_option(list, "on_delete_columns"),
                            "a list of the key's columns", &key->on_delete_parts);
}

void build_foreign_key(builder *out, const dsl_phrase *phrase, catalog_table *table)
{
    static const char *const options[] = {"references", KEY_OPTIONS, NULL};
    const dsl_term *list = phrase_list(out, phrase, options);
    catalog_foreign_key *key =
        ARENA_MAKE(out->memory, catalog_foreign_key, .name.at = phrase->head.at);

    if (!list) return;

    const dsl_term *parent = term_option(list, "references");
    bool has_parts = read_parts(out, list, false, &key->parts);
    bool has_options = read_key_options(out, list, key);

    if (!parent)
        diagnose(out->found, phrase->head.at, "42830",
                 "this foreign key needs references = \"table\"");
    else if (term_name(out, parent, "a table's name", &key->parent_name) && has_parts &&
             has_options)
        LIST_PUSH(out->memory, table->foreign_keys, key);
}

/* Takes "SQL", or { "SQL", name = "name" }. */
void build_check(builder *out, const dsl_clause *clause, catalog_table *table)
{
    const dsl_term *condition = clause->arguments.items[0];
    catalog_check *check = ARENA_MAKE(out->memory, catalog_check, .name.at = clause->at);

    if (condition->kind == TERM_LIST) {
        dsl_clause inner = {clause->name, clause->at, condition->items};

        term_allow_options(out, condition, check_options);
        check->not_valid = !term_flag(out, condition, "valid", true);
        check->comment = build_comment(out, condition);
        read_name_option(out, condition, &check->name);
        if (!clause_takes(out, &inner, 1, 1, "check { \"SQL\", name = \"name\" }")) return;
        condition = condition->items.items[0];
    }
    if (term_text(out, condition, "an SQL condition", &check->condition))
        LIST_PUSH(out->memory, table->checks, check);
}

void build_references(builder *out, const dsl_clause *method, const catalog_column *column,
                      catalog_table *table)
{
    static const char *const known[] = {KEY_OPTIONS, NULL};
    catalog_foreign_key *key = ARENA_MAKE(out->memory, catalog_foreign_key, .name.at = method->at);

    LIST_PUSH(out->memory, key->parts, (catalog_key_part){.name = column->name});
    if (method->arguments.count > 1 && method->arguments.items[1]->kind != TERM_NIL) {
        const dsl_term *options = method->arguments.items[1];

        if (!term_expect(out, options, TERM_LIST, "options such as { columns = { \"id\" } }"))
            return;
        term_allow_options(out, options, known);
        LIST_EACH (item, options->items) term_unexpected(out, item, "an option such as columns =");
        if (!read_key_options(out, options, key)) return;
    }
    if (term_name(out, method->arguments.items[0], "a table's name", &key->parent_name))
        LIST_PUSH(out->memory, table->foreign_keys, key);
}

void build_column_key(builder *out, const dsl_clause *method, catalog_index_kind kind,
                      const catalog_column *column, catalog_table *table)
{
    catalog_index *index =
        ARENA_MAKE(out->memory, catalog_index, .name.at = method->at, .kind = kind);
    const dsl_term *options = clause_options(out, method, 0, index_options);

    clause_takes(out, method, 0, 1, arena_format(out->memory, ":%s()", method->name));
    if (options) read_index_options(out, options, index);
    LIST_PUSH(out->memory, index->parts, (catalog_key_part){.name = column->name});
    LIST_PUSH(out->memory, table->indexes, index);
}
